//! Turning the accesses of a target's commands into its record, and handing them to an audit.

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use jam_analysis::graph::TargetId;
use jam_analysis::values::Sym;
use rustc_hash::FxHashSet;

use super::Tracker;
use crate::platform::{Access, Before, Uses};
use crate::state::footprint::{Footprint, Group, Probe, StoredFootprint, groups};

const SOURCE_SUFFIXES: &[&str] =
    &["h", "hh", "hpp", "hxx", "ipp", "inc", "inl", "def", "c", "cc", "cpp", "cxx", "s", "S"];

/// One use of a file by the commands of a target.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FileUse {
    pub(crate) probe: Probe,
    pub(crate) path: Sym,
    /// A number that is the same for every spelling of the path.
    pub(crate) key: u64,
}

impl Tracker {
    /// Stores the groups of a footprint. The files at `undated` count as no inputs, whoever read them.
    /// It also returns the learned inputs that were read.
    pub(super) fn store_footprint(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        footprint: &Footprint,
        undated: &[Sym],
    ) -> (StoredFootprint, Vec<Sym>) {
        let (mut inputs, mut others) = self.probes_of(footprint);
        if footprint.lacks_inputs {
            let last = self.recorded_probes(evaluator, target, false);
            for (_, path, _) in last.into_iter().filter(|&(probe, ..)| probe == Probe::Read) {
                let stored = self.locations.store(&evaluator.strings()[path]);
                let probe = (Probe::Read, self.log().add_path(&stored));
                if evaluator.metadata(path).is_some() && !inputs.contains(&probe) {
                    inputs.push(probe);
                }
            }
        }
        let undated: FxHashSet<u64> = undated.iter().map(|&it| self.key(evaluator, it)).collect();
        let mut read = Vec::new();
        others.extend(inputs.extract_if(.., |&mut (probe, hash)| {
            let Some((path, key)) = self.learned_path(evaluator, hash) else { return true };
            let is_undated = undated.contains(&key);
            if probe == Probe::Read && !is_undated {
                read.push(path);
            }
            is_undated
        }));
        let mut add = |probes: &Group| groups(probes).map(|it| self.log().add_group(it)).collect();
        let (inputs, others) = (add(&inputs), add(&others));
        (StoredFootprint { inputs, others, is_whole: !footprint.has_unobserved }, read)
    }

    /// The probes of compiles and links, and the rest. Each path has one.
    fn probes_of(&mut self, footprint: &Footprint) -> (Group, Group) {
        let (mut seen, mut inputs, mut others) = (FxHashSet::default(), Group::new(), Group::new());
        for access in footprint.all().filter(|it| it.is_written() && !stays_input(it)) {
            let is_temporary =
                access.uses.contains(Uses::EXCLUSIVE) && !access.path.to_path_lossy().exists();
            if seen.insert(&access.path) && !is_temporary && access.before != Before::Folder {
                others.push((Probe::Written, self.add_path_of(access)));
            }
        }
        for access in footprint.all().filter(|it| it.is_changed_after_use() && stays_input(it)) {
            others.push((Probe::Written, self.add_path_of(access)));
        }
        let lists = [(&footprint.of_compilers, &mut inputs), (&footprint.of_others, &mut others)];
        for (accesses, probes) in lists {
            // Of two commands that use one file, the one that reads it counts.
            let is_read = |access: &&Access| access.uses.contains(Uses::READ);
            let read: FxHashSet<_> = accesses.iter().filter(is_read).map(|it| &it.path).collect();
            for access in accesses.iter().filter(|it| is_read(it) || !read.contains(&it.path)) {
                if let Some(probe) = Probe::of(access)
                    && seen.insert(&access.path)
                {
                    probes.push((probe, self.add_path_of(access)));
                }
            }
        }
        (inputs, others)
    }

    fn add_path_of(&mut self, access: &Access) -> u64 {
        let stored = if access.uses.contains(Uses::LISTED) {
            self.locations.store(&access.path)
        } else {
            self.locations.store_real(&access.path)
        };
        self.log().add_path(&stored)
    }

    /// Keeps for this run the footprint of a target that gets no record, because it has failed or is
    /// no file.
    pub(crate) fn note_unrecorded(&mut self, target: TargetId, footprint: &Footprint) {
        let (inputs, others) = self.probes_of(footprint);
        self.unrecorded.insert(target, [inputs, others].concat());
    }

    /// What the last commands of a target did with files. Without `wants_all`, these are only the
    /// learned inputs.
    pub(crate) fn file_uses(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        wants_all: bool,
    ) -> Vec<FileUse> {
        let Some(probes) = self.unrecorded.get(&target).cloned() else {
            let recorded = self.recorded_probes(evaluator, target, wants_all).into_iter();
            return recorded.map(|(probe, path, key)| FileUse { probe, path, key }).collect();
        };
        let with_path = |(probe, hash)| {
            self.learned_path(evaluator, hash).map(|(path, key)| FileUse { probe, path, key })
        };
        probes.into_iter().filter_map(with_path).collect()
    }

    /// Whether the record of a target covers all its commands.
    pub(super) fn is_observed(&self, target: TargetId) -> bool {
        self.made(target).and_then(|made| made.footprint.as_ref()).is_some_and(|it| it.is_whole)
    }
}

/// Whether a file that a command writes is an input all the same. A depfile's header is only thought to
/// be written. A source that changes after its compile has outdated the object, whereas a file that
/// counts the compiles must not.
fn stays_input(access: &Access) -> bool {
    let suffix = access.path.rsplit_once_str(".").unwrap_or_default().1;
    access.uses.contains(Uses::LISTED)
        || (access.is_changed_after_use()
            && SOURCE_SUFFIXES.iter().any(|it| it.as_bytes() == suffix)
            && access.path.to_path_lossy().exists())
}
