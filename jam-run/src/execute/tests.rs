//! Boost's tests in a build: which of them to build, and how each has ended.

mod affected;
mod revision;
mod shards;

use std::collections::BTreeSet;
use std::time::Duration;

use jam_analysis::boost::{Test, generated_tests};
use jam_analysis::eval::Evaluator;
use jam_analysis::graph::{Flags, TargetId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::scheduler::NodeStates;
use crate::plan::{NodeId, Plan};
use crate::report::{Failure, Outcome, TestName, TestResult};
use crate::state::Tracker;
pub(super) use affected::affected_nodes;
pub(crate) use revision::Revision;
pub(super) use shards::shard_of_each;

/// The actions that run a test's program.
const RUNNERS: [&[u8]; 2] = [b"testing.capture-output", b"testing.unit-test"];

/// What the scheduler notes of the commands that have gone wrong, by their targets.
#[derive(Default)]
pub(super) struct Incidents {
    pub(super) failures: FxHashMap<TargetId, Failure>,
    /// The failures that were followed by another try.
    pub(super) retries: FxHashMap<TargetId, Vec<Failure>>,
}

/// One test in one configuration.
pub(super) struct Case {
    pub(super) name: TestName,
    pub(super) test: Test,
}

pub(super) fn runs_test(rule: &[u8]) -> bool {
    RUNNERS.contains(&rule)
}

/// The tests of the build, in an order that every checkout agrees on. `arguments` is the command line.
pub(super) fn cases(evaluator: &Evaluator, arguments: &[String]) -> Vec<Case> {
    let mut products = FxHashSet::default();
    let mut tests = generated_tests(evaluator);
    tests.retain(|test| test.product.as_ref().map_or(true, |&product| products.insert(product)));
    let named: BTreeSet<&str> = (arguments.iter().filter(|word| !word.starts_with('-')))
        .filter_map(|word| Some(word.split_once('=')?.0))
        .chain(varying_features(&tests))
        .collect();
    let mut cases: Vec<Case> = (tests.iter())
        .map(|test| {
            let (name, project) = (test.name.clone(), test.project.clone());
            Case {
                name: TestName { project, name, configuration: configuration(test, &named) },
                test: test.clone(),
            }
        })
        .collect();
    cases.sort_by(|one, other| one.name.cmp(&other.name));
    cases.dedup_by(|one, other| one.name == other.name && one.test.product == other.test.product);
    cases
}

fn feature_and_value(property: &str) -> Option<(&str, &str)> {
    property.strip_prefix('<')?.split_once('>')
}

/// The features that tell two builds of one test apart in one variant, as a default build may ask.
fn varying_features(tests: &[Test]) -> BTreeSet<&str> {
    let (mut firsts, mut features) = (FxHashMap::default(), BTreeSet::new());
    for test in tests {
        let key = (&test.project, &test.name, configuration(test, &BTreeSet::new()));
        let first: &Test = firsts.entry(key).or_insert(test);
        let own = test.properties.iter().filter(|property| !first.properties.contains(property));
        features.extend(own.filter_map(|property| Some(feature_and_value(property)?.0)));
    }
    features.retain(|feature| !feature.contains(':'));
    features
}

/// The words of a command line that ask for a test's toolset, its variant and the `named` features.
fn configuration(test: &Test, named: &BTreeSet<&str>) -> Vec<String> {
    let properties = || test.properties.iter().filter_map(|property| feature_and_value(property));
    let word = |(feature, value): (&str, &str)| {
        let is_part = |(other, _): &(&str, &str)| other.starts_with(&format!("{feature}-{value}:"));
        let parts: String =
            properties().filter(is_part).map(|(_, part)| format!("-{part}")).collect();
        format!("{feature}={value}{parts}")
    };
    let others = named.iter().copied().filter(|feature| !matches!(*feature, "toolset" | "variant"));
    let features = ["toolset", "variant"].into_iter().chain(others);
    features.flat_map(|feature| properties().filter(move |it| it.0 == feature)).map(word).collect()
}

/// What is known of a build that has ended.
pub(super) struct Ending<'a> {
    pub(super) evaluator: &'a Evaluator,
    pub(super) plan: &'a Plan,
    pub(super) states: &'a NodeStates,
    pub(super) tracker: &'a Tracker,
    pub(super) incidents: &'a Incidents,
}

impl Ending<'_> {
    pub(super) fn results(&self, cases: &[Case]) -> Vec<TestResult> {
        let product = |case: &Case| self.plan.node_of(*case.test.product.as_ref().ok()?);
        let steps: Vec<Vec<NodeId>> = cases.iter().map(|it| self.steps_of(product(it))).collect();
        let mut users = FxHashMap::<NodeId, usize>::default();
        steps.iter().flatten().for_each(|&step| *users.entry(step).or_default() += 1);
        let result = |(case, steps): (&Case, &Vec<NodeId>)| {
            // What several tests need, such as a library, is in the time of none.
            let own = steps.iter().filter(|step| users[step] == 1).map(|&it| self.plan[it].target);
            let retries = own.clone().filter_map(|target| self.incidents.retries.get(&target));
            TestResult {
                name: case.name.clone(),
                location: case.test.location.clone(),
                outcome: self.outcome(case, product(case)),
                earlier_tries: retries.flatten().cloned().collect(),
                time: own.map(|target| self.time_of(target)).sum(),
                has_run: product(case).is_some_and(|node| self.plan[node].has_work),
            }
        };
        cases.iter().zip(&steps).map(result).collect()
    }

    fn time_of(&self, target: TargetId) -> Duration {
        let failed = self.incidents.failures.get(&target).map(|failure| failure.took);
        failed.or_else(|| self.tracker.last_duration(target)).unwrap_or_default()
    }

    /// The nodes with actions that `Depends` leads to from a test's product.
    fn steps_of(&self, product: Option<NodeId>) -> Vec<NodeId> {
        let mut found: Vec<NodeId> = product.into_iter().collect();
        let (mut seen, mut next) = (FxHashSet::default(), 0);
        while let Some(&node) = found.get(next) {
            let edges = self.plan.edges(node).iter().filter(|&&edge| !self.plan[edge].is_includes);
            found.extend(edges.filter(|&&edge| seen.insert(edge)));
            next += 1;
        }
        found.retain(|&node| self.plan[node].has_actions);
        found
    }

    fn outcome(&self, case: &Case, product: Option<NodeId>) -> Outcome {
        if let Err(reason) = &case.test.product {
            return Outcome::Skipped(reason.clone());
        }
        let Some(product) = product else { return Outcome::not_reached() };
        if !self.plan[product].has_work || self.states.has_succeeded(product) {
            return Outcome::Passed;
        }
        // After `-q` or an interrupt, a test may still be waiting for a step that has failed.
        let steps = self.steps_of(Some(product)).into_iter().rev();
        let failed = steps
            .chain(self.states.root_cause(product))
            .find_map(|step| self.incidents.failures.get(&self.plan[step].target));
        match (failed, self.states.root_cause(product)) {
            (Some(failure), _) => Outcome::Failed(self.in_words(case, failure.clone())),
            (None, Some(cause)) if !self.plan[cause].has_actions => {
                Outcome::Failed(self.lack_of(cause))
            }
            (None, _) => Outcome::not_reached(),
        }
    }

    fn in_words(&self, case: &Case, mut failure: Failure) -> Failure {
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

    fn lack_of(&self, cause: NodeId) -> Failure {
        let target = &self.evaluator.graph()[self.plan[cause].target];
        let name = if target.flags.contains(Flags::NOT_FILE) { None } else { target.path() };
        let name = self.evaluator.strings().text(name.unwrap_or(target.name));
        Failure { summary: format!("it needs {name}, which is missing"), ..Failure::default() }
    }
}
