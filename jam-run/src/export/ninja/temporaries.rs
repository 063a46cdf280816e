//! Keeps `Temporary` files. Ninja would make a missing one again in every run.

use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::platform::HOST;
use jam_analysis::platform::shell::quote;
use jam_analysis::values::Sym;
use rustc_hash::FxHashSet;

use super::Exporter;
use super::edges::Edge;
use super::recipe::Action;
use crate::execute::shell;

/// The action with which every Jambase, and Boost.Build, removes temporaries.
const REMOVING_RULE: &[u8] = b"RmTemps";

impl Exporter<'_> {
    /// Drops the actions that only remove temporaries. Returns the paths of the other temporaries
    /// that the actions are given, since any command might remove those.
    pub(super) fn spare_temporaries(&mut self, edge: &Edge, actions: &mut Vec<Action>) -> Vec<Sym> {
        let removals = actions.extract_if(.., |action| self.only_removes_temporaries(action));
        let mut seen: FxHashSet<Sym> = removals.flat_map(|it| it.step.sources.to_vec()).collect();
        let mut paths = Vec::new();
        for action in actions {
            // A pseudo-target such as `clean` is meant to remove them.
            if !self.makes_files(action) {
                continue;
            }
            for &name in action.step.sources.iter() {
                if let Some(target) = self.temporary(name)
                    && seen.insert(name)
                    && let Some(node) = self.plan.node_of(target)
                    && self.has_edge(node)
                    && !edge.outputs.contains(&self.names[&node])
                {
                    paths.push(self.file_of(node).0);
                }
            }
        }
        paths
    }

    /// `script`, between commands that copy the `temporaries` aside and put back any that are gone.
    pub(super) fn restoring(
        &mut self,
        owner: TargetId,
        temporaries: &[Sym],
        script: &[u8],
    ) -> Vec<u8> {
        let folder = self.own_file("kept", owner);
        let strings = self.evaluator.strings();
        let folder = strings.text(folder);
        let mut before = format!("{{ rm -rf {folder}; mkdir -p {folder}; ").into_bytes();
        let mut after = b"; status=$?; ".to_vec();
        for (number, &path) in temporaries.iter().enumerate() {
            let (path, copy) = (quote(&strings[path]), format!("{folder}/{number}").into_bytes());
            let (path, copy) = (path.as_slice(), copy.as_slice());
            before.extend([b"cp -pR -- ", path, b" ", copy, b" 2>/dev/null; "].concat());
            after.extend(
                [b"test -e ", path, b" || mv -- ", copy, b" ", path, b" 2>/dev/null; "].concat(),
            );
        }
        after.extend(format!("rm -rf {folder}; (exit $status); }}").bytes());
        [&before, script, &after].concat()
    }

    fn only_removes_temporaries(&self, action: &Action) -> bool {
        let Action { step, command, .. } = action;
        if step.sources.is_empty() || step.sources.iter().any(|&it| self.temporary(it).is_none()) {
            return false;
        }
        let rule = &self.evaluator.strings()[self.evaluator.rule_name(step.rule)];
        let is_rm = |words: &Vec<shell::Word>| {
            matches!(&*HOST.program_name(&words[0].text), b"rm" | b"del")
        };
        rule.rsplit(|&byte| byte == b'.').next() == Some(REMOVING_RULE)
            || (self.makes_files(action) && shell::simple_commands(&command.text).iter().all(is_rm))
    }

    fn makes_files(&self, action: &Action) -> bool {
        let graph = self.evaluator.graph();
        let is_file = |target: TargetId| !graph[target].flags.contains(Flags::NOT_FILE);
        action.step.targets.iter().all(|&name| graph.find(name).is_some_and(is_file))
    }

    fn temporary(&self, name: Sym) -> Option<TargetId> {
        let graph = self.evaluator.graph();
        graph.find(name).filter(|&target| graph[target].flags.contains(Flags::TEMPORARY))
    }
}
