//! Which targets have each file among their learned inputs.

use jam_analysis::eval::Evaluator;
use jam_analysis::graph::TargetId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Tracker;

/// Many targets share a group of probes, so a file leads to groups and those to targets. A target
/// stays among the readers of a file that it no longer reads.
#[derive(Default)]
pub(crate) struct Readers {
    groups: FxHashMap<u64, Vec<u64>>,
    targets: FxHashMap<u64, FxHashSet<TargetId>>,
}

impl Readers {
    /// The targets whose commands have read, or looked for, the file with this key.
    pub(crate) fn of(&self, key: u64) -> impl Iterator<Item = TargetId> {
        self.groups.get(&key).into_iter().flatten().flat_map(|group| &self.targets[group]).copied()
    }
}

impl Tracker {
    pub(crate) fn note_reader(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        readers: &mut Readers,
    ) {
        let Some(made) = self.made(target).cloned() else { return };
        let groups = made.footprint.iter().flat_map(|footprint| &footprint.inputs);
        // A header in a record from before there were footprints is a group of its own.
        for &group in groups.chain(&made.headers) {
            let targets = readers.targets.entry(group).or_default();
            if targets.insert(target) && targets.len() == 1 {
                let paths = self.log().group(group).iter().map(|&(_, path)| path);
                for path in Vec::from_iter(paths.chain([group])) {
                    if let Some((_, key)) = self.learned_path(evaluator, path) {
                        readers.groups.entry(key).or_default().push(group);
                    }
                }
            }
        }
    }
}
