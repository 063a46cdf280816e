//! Looks for what would go wrong if the targets were built.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::findings::{Finding, FindingKind};
use super::host::SandboxHost;
use super::missing_sources;
use super::recorder::Recorded;
use super::recording::Recording;
use crate::eval::Evaluator;
use crate::files::unify;
use crate::graph::{Flags, Graph, TargetId};

use crate::values::Sym;

const MAX_CYCLES: usize = 20;
const MAX_TARGETS_SEARCHED: usize = 5000;
const MAX_NAMES_SHOWN: usize = 8;

/// Finds dependency cycles, files that two targets make, and missing sources.
pub(super) fn check(
    evaluator: &mut Evaluator,
    recorded: &mut Recorded,
    host: &SandboxHost,
) -> Vec<Finding> {
    // Boost.Build's library makes the graph long after the statements that ask for it, and
    // checks it itself.
    if evaluator.library().is_some() {
        return Vec::new();
    }
    let is_needed = needed_targets(evaluator);
    let (recording, unknowns) = (&recorded.recording, &recorded.unknowns);
    let mut checker = Checker {
        evaluator,
        recording,
        directory: &host.start.directory,
        is_needed: &is_needed,
        findings: Vec::new(),
    };
    checker.cycles();
    let outputs = checker.outputs();
    let mut findings = checker.findings;
    for finding in &mut findings {
        let subject = evaluator.strings().find(&finding.subject);
        finding.is_certain = !finding.spans.iter().any(|&span| unknowns.covers(span))
            && subject.is_none_or(|name| !unknowns.targets.contains(&name));
    }
    findings.extend(missing_sources::check(evaluator, recorded, host, &is_needed, &outputs));
    findings
}

/// Finds the missing sources of a run from a checkpoint, which had `earlier_targets` targets.
pub(super) fn check_sources(
    evaluator: &mut Evaluator,
    recorded: &mut Recorded,
    host: &SandboxHost,
    earlier_targets: usize,
) -> Vec<Finding> {
    if evaluator.library().is_some() {
        return Vec::new();
    }
    let mut outputs = FxHashSet::default();
    for target in evaluator.graph().targets().skip(earlier_targets) {
        if !evaluator.graph()[target].actions().is_empty() {
            let bound = evaluator.path_of(target);
            outputs.insert(unify(&host.start.directory.join(evaluator.strings().path(bound))));
        }
    }
    let is_needed = needed_targets(evaluator);
    missing_sources::check(evaluator, recorded, host, &is_needed, &outputs)
}

/// For each target, by its index, whether the requested build reaches it.
fn needed_targets(evaluator: &Evaluator) -> Vec<bool> {
    let graph = evaluator.graph();
    let mut is_needed = vec![false; graph.targets().len()];
    let mut pending: Vec<_> =
        evaluator.requested_targets().iter().filter_map(|&name| graph.find(name)).collect();
    while let Some(target) = pending.pop() {
        if !std::mem::replace(&mut is_needed[target.index()], true) {
            pending.extend(graph[target].depends().iter().chain(graph[target].includes()));
        }
    }
    is_needed
}

struct Checker<'c> {
    evaluator: &'c mut Evaluator,
    recording: &'c Recording,
    directory: &'c Path,
    is_needed: &'c [bool],
    findings: Vec<Finding>,
}

impl Checker<'_> {
    fn name(&self, target: TargetId) -> String {
        self.evaluator.strings().text(self.evaluator.graph()[target].name).into_owned()
    }

    fn cycles(&mut self) {
        let graph = self.evaluator.graph();
        for cycle in find_cycles(graph) {
            let (first, last) = (cycle[0], cycle[cycle.len() - 1]);
            // The latest statement that names both ends of an edge is the one that closed it.
            let names: Vec<Sym> =
                cycle.iter().chain([&first]).map(|&target| graph[target].name).collect();
            let closing = self.recording.mentions.iter().rev().find_map(|mentions| {
                let edge = names
                    .windows(2)
                    .take(MAX_NAMES_SHOWN)
                    .find(|edge| edge.iter().all(|name| mentions.targets.contains(name)))?;
                Some((mentions.statement, edge[1]))
            });
            let closing = closing.or_else(|| {
                Some((self.recording.declaration(graph[last].name)?, graph[last].name))
            });
            let Some((statement, subject)) = closing else { continue };
            let mut shown: Vec<String> =
                cycle.iter().take(MAX_NAMES_SHOWN).map(|&it| self.name(it)).collect();
            if cycle.len() > MAX_NAMES_SHOWN {
                shown.push("…".to_owned());
            }
            let message =
                format!("`{0}` depends on itself: {1} → {0}", shown[0], shown.join(" → "));
            self.findings.push(Finding {
                subject: self.evaluator.strings().text(subject).into_owned(),
                ..Finding::new(FindingKind::Cycle, message, vec![statement])
            });
        }
    }

    /// Reports the files that two targets make, and returns the paths of all outputs.
    fn outputs(&mut self) -> FxHashSet<PathBuf> {
        let mut makers = FxHashMap::default();
        let mut collisions = Vec::new();
        for target in self.evaluator.graph().targets() {
            let own = &self.evaluator.graph()[target];
            if own.actions().is_empty() || own.flags.contains(Flags::NOT_FILE) {
                continue;
            }
            // Many targets may make one folder, since each makes it only if it is missing.
            let is_made_once = own.flags.contains(Flags::NO_UPDATE);
            let bound = self.evaluator.path_of(target);
            let path = unify(&self.directory.join(self.evaluator.strings().path(bound)));
            let other = *makers.entry(path).or_insert(target);
            let graph = self.evaluator.graph();
            // Targets in a chain write one file in turn, on purpose.
            if other != target
                && !is_made_once
                && !may_depend_on(graph, target, other)
                && !may_depend_on(graph, other, target)
            {
                collisions.push((other, target, bound));
            }
        }
        self.report_collisions(&collisions);
        makers.into_keys().collect()
    }

    /// Gives one finding for each cause. Targets that the same two calls gave their actions collide
    /// for the same reason, but each Jamfile whose default build suffers is told.
    fn report_collisions(&mut self, collisions: &[(TargetId, TargetId, Sym)]) {
        let graph = self.evaluator.graph();
        let mut causes = FxHashMap::default();
        let mut found: Vec<(Finding, usize)> = Vec::new();
        for &(other, target, path) in collisions {
            let Some(statement) = self.recording.declaration(graph[target].name) else { continue };
            let affects_build = self.is_needed[target.index()] && self.is_needed[other.index()];
            let calls = [other, target].map(|it| graph[graph[it].actions()[0]].place);
            let index = *causes
                .entry((calls, affects_build.then_some(statement.file)))
                .or_insert(found.len());
            if let Some((_, repeats)) = found.get_mut(index) {
                *repeats += 1;
                continue;
            }
            let message = format!(
                "`{}` and `{}` both have actions, and both are the file `{}`",
                self.name(other),
                self.name(target),
                self.evaluator.strings().text(path),
            );
            let finding = Finding::new(FindingKind::SharedOutput, message, vec![statement]);
            found.push((Finding { subject: self.name(target), affects_build, ..finding }, 0));
        }
        for (mut finding, repeats) in found {
            match repeats {
                0 => {}
                1 => finding.message += "; one more file is shared in the same way",
                _ => {
                    finding.message += &format!("; {repeats} more files are shared in the same way")
                }
            }
            self.findings.push(finding);
        }
    }
}

/// Whether `target` depends on `source`, to any depth. A search that takes too long answers yes.
fn may_depend_on(graph: &Graph, target: TargetId, source: TargetId) -> bool {
    let mut seen = FxHashSet::default();
    let mut pending = VecDeque::from([target]);
    while let Some(next) = pending.pop_front() {
        if next == source || seen.len() > MAX_TARGETS_SEARCHED {
            return true;
        }
        pending.extend(graph[next].depends().iter().filter(|&&it| seen.insert(it)));
    }
    false
}

fn find_cycles(graph: &Graph) -> Vec<Vec<TargetId>> {
    #[derive(Clone, Copy, PartialEq)]
    enum State {
        Unseen,
        OnPath,
        Done,
    }
    let mut states = vec![State::Unseen; graph.targets().len()];
    let mut cycles = Vec::new();
    let mut path: Vec<(TargetId, std::slice::Iter<TargetId>)> = Vec::new();
    for root in graph.targets() {
        let mut next = Some(root);
        loop {
            match next.map(|target| (target, states[target.index()])) {
                Some((target, State::Unseen)) => {
                    states[target.index()] = State::OnPath;
                    path.push((target, graph[target].depends().iter()));
                }
                Some((target, State::OnPath)) if cycles.len() < MAX_CYCLES => {
                    let cycle =
                        path.iter().map(|(own, _)| *own).skip_while(|&own| own != target).collect();
                    if !cycles.contains(&cycle) {
                        cycles.push(cycle);
                    }
                }
                Some(_) => {}
                None => {
                    if let Some((target, _)) = path.pop() {
                        states[target.index()] = State::Done;
                    }
                }
            }
            let Some((_, sources)) = path.last_mut() else { break };
            next = sources.next().copied();
        }
    }
    cycles
}
