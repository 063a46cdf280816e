//! The part of a build that points out the configuration checks whose stored failure is out of date.

use std::collections::BTreeSet;

use bstr::ByteSlice;
use jam_analysis::boost::running_check;
use jam_analysis::eval::Evaluator;
use jam_analysis::platform::terminal::printable;
use jam_analysis::values::Sym;
use rustc_hash::FxHashSet;

use super::Build;
use crate::plan::NodeId;
use crate::state::FailedCheck;

impl Build {
    /// Records how the check that has updated `targets` has ended.
    pub(super) fn note_check(
        &mut self,
        evaluator: &mut Evaluator,
        targets: &[Sym],
        has_passed: bool,
    ) {
        let Self { failed_checks: Some(checks), plan, tracker, .. } = self else { return };
        let node_of = |&name: &Sym| plan.node_of(evaluator.graph().find(name)?);
        let mut nodes: Vec<NodeId> = targets.iter().filter_map(node_of).collect();
        let Some(&first) = nodes.first() else { return };
        let output = evaluator.path_of(plan[first].target);
        let output = tracker.key(evaluator, output);
        if has_passed {
            return checks.replace(output, None);
        }
        let (mut seen, mut sources) = (FxHashSet::default(), Vec::new());
        while let Some(id) = nodes.pop() {
            nodes.extend(plan.edges(id).iter().filter(|&&edge| seen.insert(edge)));
            if plan[id].exists && !plan[id].has_actions {
                let path = evaluator.path_of(plan[id].target);
                let path = tracker.absolute(evaluator, path);
                sources.push(evaluator.strings()[path].into());
            }
        }
        let name = running_check(evaluator).unwrap_or_default();
        checks.replace(output, Some(FailedCheck::new(output, name, sources)));
    }

    /// Names the checks of this run whose sources have changed since they failed.
    pub(crate) fn report_outdated_checks(&mut self, evaluator: &mut Evaluator) {
        let Self { failed_checks: Some(checks), tracker, console, .. } = self else { return };
        let outdated = checks.outdated(evaluator);
        if outdated.is_empty() {
            return;
        }
        // The library declares the targets of a check even when it has the answer already.
        let mut outputs = FxHashSet::default();
        for target in evaluator.graph().targets() {
            if !evaluator.graph()[target].actions().is_empty() {
                let path = evaluator.path_of(target);
                outputs.insert(tracker.key(evaluator, path));
            }
        }
        let folder = std::env::current_dir().unwrap_or_default();
        let asked = outdated.iter().filter(|(check, _)| outputs.contains(&check.output));
        for (name, source) in BTreeSet::from_iter(asked.map(|(check, path)| (&check.name, *path))) {
            let source = source.to_path_lossy();
            console.print_message(printable(&format!(
                "warning: {} has changed since the check `{name}` failed; --reconfigure tries it again",
                source.strip_prefix(&folder).unwrap_or(&source).display()
            )));
        }
    }
}
