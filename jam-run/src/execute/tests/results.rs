//! How each test of a build has ended.

use std::time::Duration;

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use jam_analysis::graph::{Flags, TargetId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Case, runs_test};
use crate::execute::scheduler::NodeStates;
use crate::execute::shell::simple_commands;
use crate::plan::{NodeId, Plan};
use crate::report::{Failure, Line, Outcome, Program, ResultStream, TestResult};
use crate::state::Tracker;

/// The tests of a build, and what has become of them so far.
#[derive(Default)]
pub(in crate::execute) struct Results {
    /// There are none until they have been chosen, or if the build has none.
    cases: Option<Vec<Case>>,
    /// For each case, the steps that no other needs. A library is in the time of no test.
    own_steps: Vec<Vec<NodeId>>,
    /// For each case, the program that it runs, and the step that makes that.
    programs: Vec<Option<(NodeId, Program)>>,
    /// The cases that the stream has yet to get, by the nodes of their products.
    awaited: FxHashMap<NodeId, usize>,
    stream: Option<ResultStream>,
    /// The commands that have failed for good, by their targets.
    pub(in crate::execute) failures: FxHashMap<TargetId, Failure>,
    /// The failures that were followed by another try.
    pub(in crate::execute) retries: FxHashMap<TargetId, Vec<Failure>>,
}

/// The parts of a build that tell what has become of a test.
#[derive(Clone, Copy)]
pub(in crate::execute) struct Standing<'a> {
    pub(in crate::execute) evaluator: &'a Evaluator,
    pub(in crate::execute) plan: &'a Plan,
    pub(in crate::execute) states: &'a NodeStates,
    pub(in crate::execute) tracker: &'a Tracker,
}

impl Results {
    pub(in crate::execute) fn send_to(&mut self, stream: ResultStream) {
        self.stream = Some(stream);
    }

    pub(in crate::execute) fn expect(&mut self, cases: Vec<Case>) {
        self.cases = Some(cases);
    }

    /// Takes note of the steps of each test, once they are planned.
    pub(in crate::execute) fn find_steps(&mut self, evaluator: &mut Evaluator, plan: &Plan) {
        let cases = self.cases.as_deref().unwrap_or_default();
        self.own_steps = cases.iter().map(|case| steps_of(plan, product_of(plan, case))).collect();
        let mut users = FxHashMap::<NodeId, usize>::default();
        self.own_steps.iter().flatten().for_each(|&step| *users.entry(step).or_default() += 1);
        if self.stream.is_some() {
            let program =
                |steps: &Vec<NodeId>| steps.iter().find_map(|&it| program_of(evaluator, plan, it));
            self.programs = self.own_steps.iter().map(program).collect();
        }
        self.own_steps.iter_mut().for_each(|steps| steps.retain(|step| users[step] == 1));
    }

    /// Sends the results of the tests that need no work.
    pub(in crate::execute) fn begin(&mut self, standing: Standing<'_>) {
        for index in 0..self.own_steps.len() {
            match self.cases.as_ref().and_then(|cases| product_of(standing.plan, &cases[index])) {
                Some(node) if standing.plan[node].has_work => _ = self.awaited.insert(node, index),
                _ => self.send(standing, index),
            }
        }
    }

    /// Sends a test's result, if this node is its product.
    pub(in crate::execute) fn note_end(&mut self, standing: Standing<'_>, node: NodeId) {
        if let Some(index) = self.awaited.remove(&node) {
            self.send(standing, index);
        }
    }

    fn send(&mut self, standing: Standing<'_>, index: usize) {
        if let Some(mut stream) = self.stream.take() {
            self.result(standing, index).iter().for_each(|result| stream.write(result));
            self.stream = Some(stream);
        }
    }

    /// Returns all results, and whether the stream has got them.
    pub(in crate::execute) fn finish(
        &mut self,
        standing: Standing<'_>,
    ) -> (Option<Vec<TestResult>>, std::io::Result<()>) {
        let mut unreached: Vec<usize> = self.awaited.drain().map(|(_, index)| index).collect();
        unreached.sort_unstable();
        unreached.into_iter().for_each(|index| self.send(standing, index));
        let all = |cases: &Vec<Case>| {
            (0..cases.len()).filter_map(|it| self.result(standing, it)).collect()
        };
        let results = self.cases.as_ref().map(all);
        (self.failures, self.retries) = Default::default();
        (results, self.stream.take().map_or(Ok(()), ResultStream::finish))
    }

    fn result(&self, standing: Standing<'_>, index: usize) -> Option<TestResult> {
        let (case, plan) = (self.cases.as_ref()?.get(index)?, standing.plan);
        let own = self.own_steps.get(index).into_iter().flatten().map(|&step| plan[step].target);
        let retries = own.clone().filter_map(|target| self.retries.get(&target));
        let program = self.programs.get(index).cloned().flatten();
        Some(TestResult {
            name: case.name.clone(),
            declaration: Line { file: case.test.file.clone(), line: case.test.line },
            outcome: self.outcome(standing, case),
            earlier_tries: retries.flatten().cloned().collect(),
            time: own.map(|target| self.time_of(standing, target)).sum(),
            has_run: product_of(plan, case).is_some_and(|node| plan[node].has_work),
            program: program.filter(|&(node, _)| standing.is_made(node)).map(|(_, it)| it),
        })
    }

    fn time_of(&self, standing: Standing<'_>, target: TargetId) -> Duration {
        let failed = self.failures.get(&target).map(|failure| failure.took);
        failed.or_else(|| standing.tracker.last_duration(target)).unwrap_or_default()
    }

    fn outcome(&self, standing: Standing<'_>, case: &Case) -> Outcome {
        let Standing { plan, states, .. } = standing;
        if let Err(reason) = &case.test.product {
            return Outcome::Skipped(reason.clone());
        }
        let Some(product) = product_of(plan, case) else { return Outcome::not_reached() };
        if standing.is_made(product) {
            return Outcome::Passed;
        }
        // After `-q` or an interrupt, a test may still be waiting for a step that has failed.
        let steps = steps_of(plan, Some(product)).into_iter().rev();
        let failed = steps
            .chain(states.root_cause(product))
            .find_map(|step| self.failures.get(&plan[step].target));
        match (failed, states.root_cause(product)) {
            (Some(failure), _) => Outcome::Failed(in_words(case, failure.clone())),
            (None, Some(cause)) if !plan[cause].has_actions => {
                Outcome::Failed(standing.lack_of(cause))
            }
            (None, _) => Outcome::not_reached(),
        }
    }
}

impl Standing<'_> {
    fn is_made(self, node: NodeId) -> bool {
        !self.plan[node].has_work || self.states.has_succeeded(node)
    }

    fn lack_of(self, cause: NodeId) -> Failure {
        let target = &self.evaluator.graph()[self.plan[cause].target];
        let name = if target.flags.contains(Flags::NOT_FILE) { None } else { target.path() };
        let name = self.evaluator.strings().text(name.unwrap_or(target.name));
        Failure { summary: format!("it needs {name}, which is missing"), ..Failure::default() }
    }
}

fn product_of(plan: &Plan, case: &Case) -> Option<NodeId> {
    plan.node_of(*case.test.product.as_ref().ok()?)
}

/// The nodes with actions that `Depends` leads to from a test's product.
fn steps_of(plan: &Plan, product: Option<NodeId>) -> Vec<NodeId> {
    let mut found: Vec<NodeId> = product.into_iter().collect();
    let (mut seen, mut next) = (FxHashSet::default(), 0);
    while let Some(&node) = found.get(next) {
        let edges = plan.edges(node).iter().filter(|&&edge| !plan[edge].is_includes);
        found.extend(edges.filter(|&&edge| seen.insert(edge)));
        next += 1;
    }
    found.retain(|&node| plan[node].has_actions);
    found
}

/// The program that a step runs as a test, and the node that makes it.
fn program_of(evaluator: &mut Evaluator, plan: &Plan, step: NodeId) -> Option<(NodeId, Program)> {
    let target = plan[step].target;
    let runner = evaluator
        .steps(target, |_| false)
        .into_iter()
        .find(|it| runs_test(&evaluator.strings()[evaluator.rule_name(it.rule)]))?;
    let program = evaluator.graph().find(*runner.sources.first()?)?;
    let command = evaluator.whole_command(target, &runner).ok()?;
    let run_path = evaluator.intern("RUN_PATH");
    let (strings, path) = (evaluator.strings(), *command.sources.first()?);
    let words = simple_commands(&command.text).into_iter().find_map(|words| {
        let position = words.iter().position(|word| word.text == strings[path])?;
        Some(words[position + 1..].to_vec())
    })?;
    let arguments = words.iter().map(|word| word.text.to_str_lossy().into_owned());
    let folders = evaluator.variable_on(program, run_path).iter();
    let description = Program {
        path: strings.text(path).into_owned(),
        arguments: arguments.collect(),
        library_folders: folders.map(|&it| strings.text(it).into_owned()).collect(),
    };
    Some((plan.node_of(program)?, description))
}

fn in_words(case: &Case, mut failure: Failure) -> Failure {
    if failure.is_unexpected_success {
        failure.summary = match &*case.test.kind {
            "COMPILE_FAIL" => "it compiles, and is meant not to",
            "LINK_FAIL" => "it links, and is meant not to",
            _ => "its program succeeds, and is meant to fail",
        }
        .to_owned();
    }
    failure
}
