//! The learned inputs of a target: what its compiles and links read, and looked for, when it was made.

use std::sync::Arc;

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use jam_analysis::files::{Disk, FileKind, Files};
use jam_analysis::graph::TargetId;
use jam_analysis::values::Sym;
use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::Tracker;
use crate::state::footprint::{Group, Probe};
use crate::state::stamp::{Stamp, StampSum, Time};

/// What the planner needs to know of a target's learned inputs.
#[derive(Default)]
pub(crate) struct LearnedInputs {
    /// The targets of the files that were read and that the build makes.
    pub(crate) generated: Vec<TargetId>,
    /// Among the other files that were read, one that is gone, or else the newest.
    pub(crate) newest: Option<(Sym, Option<Time>)>,
    /// A path that was only looked at, and where something has come, gone or been linked elsewhere.
    pub(crate) surprise: Option<Sym>,
    /// The paths that were absent and are folders now.
    new_folders: Vec<Sym>,
    stamps: StampSum,
}

/// What has been found out about learned inputs since the last plan began.
#[derive(Default)]
pub(super) struct Learned {
    groups: FxHashMap<u64, Arc<LearnedInputs>>,
    /// The path and the key of each stored path, by its hash.
    paths: FxHashMap<u64, (Sym, u64)>,
    /// The targets that have actions, by key.
    makers: Option<FxHashMap<u64, TargetId>>,
}

impl Learned {
    /// Drops what has been found on the disk, and keeps what follows from the graph.
    pub(super) fn forget_files(&mut self) {
        self.groups.clear();
    }
}

impl LearnedInputs {
    /// The stamps of all the files that were read.
    pub(crate) fn stamp(&self) -> Stamp {
        self.stamps.finish()
    }

    fn note_time(&mut self, path: Sym, time: Option<Time>) {
        let rank = |time: Option<Time>| (time.is_none(), time);
        if self.newest.is_none_or(|(_, newest)| rank(time) >= rank(newest)) {
            self.newest = Some((path, time));
        }
    }

    fn add(&mut self, other: &LearnedInputs) {
        self.generated.extend(&other.generated);
        self.new_folders.extend(&other.new_folders);
        self.surprise = self.surprise.or(other.surprise);
        self.stamps.add_all(other.stamps);
        if let Some((path, time)) = other.newest {
            self.note_time(path, time);
        }
    }
}

impl Tracker {
    /// Drops what is known about inputs and commands, which may have changed since the last plan.
    pub(crate) fn forget_learned(&mut self) {
        self.learned = Learned::default();
        self.texts.clear();
    }

    pub(crate) fn learned_inputs(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
    ) -> LearnedInputs {
        if !self.learns_headers || evaluator.graph()[target].actions().is_empty() {
            return LearnedInputs::default();
        }
        let Some(made) = self.made(target) else { return LearnedInputs::default() };
        let (headers, footprint) = (made.headers.clone(), made.footprint.clone());
        let headers: Group = headers.into_iter().map(|path| (Probe::Read, path)).collect();
        let mut inputs = self.examine(evaluator, &headers);
        for &hash in footprint.iter().flat_map(|footprint| &footprint.inputs) {
            if !self.learned.groups.contains_key(&hash) {
                let group = self.log().group(hash).to_vec();
                let examined = self.examine(evaluator, &group);
                self.learned.groups.insert(hash, examined.into());
            }
            inputs.add(&self.learned.groups[&hash]);
        }
        if inputs.surprise.is_none() && !inputs.new_folders.is_empty() {
            inputs.surprise = self.find_in_new_folders(evaluator, target, &inputs.new_folders);
        }
        inputs
    }

    fn examine(&mut self, evaluator: &mut Evaluator, group: &[(Probe, u64)]) -> LearnedInputs {
        let mut inputs = LearnedInputs::default();
        for &(probe, hash) in group {
            let Some((path, key)) = self.learned_path(evaluator, hash) else { continue };
            let found = evaluator.metadata(path);
            let is_as_it_was = match probe {
                Probe::Read => {
                    inputs.stamps.add(self.stamp_of_read(evaluator, path));
                    match self.maker_of(evaluator, key) {
                        Some(maker) => inputs.generated.push(maker),
                        None => inputs.note_time(path, found.map(|it| it.modified.into())),
                    }
                    true
                }
                Probe::Absent if found.is_some_and(|it| it.kind == FileKind::Folder) => {
                    inputs.new_folders.push(path);
                    true
                }
                Probe::Absent => found.is_none(),
                Probe::Present => found.is_some(),
                Probe::Link(text) => (Disk.read_link(&evaluator.strings().path(path)))
                    .is_some_and(|now| xxh3_64(now.as_os_str().as_encoded_bytes()) == text),
                Probe::Written => true,
            };
            if !is_as_it_was {
                inputs.surprise.get_or_insert(path);
            }
        }
        inputs
    }

    /// A compiler never searches a folder that it has once found missing. Such a folder matters only
    /// when it has an entry that a search could have found, and a build makes many that do not.
    fn find_in_new_folders(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        folders: &[Sym],
    ) -> Option<Sym> {
        let mut names = FxHashSet::default();
        for (_, path, _) in self.recorded_probes(evaluator, target, false) {
            let parts = evaluator.strings()[path].split_str("/");
            names.extend(parts.filter(|it| !matches!(*it, b"" | b"..")).map(<[u8]>::to_vec));
        }
        let mut paths = folders.iter().flat_map(|&folder| names.iter().map(move |it| (folder, it)));
        paths.find_map(|(folder, name)| {
            let path = evaluator.intern([&evaluator.strings()[folder], name].join(&b'/'));
            evaluator.metadata(path).map(|_| path)
        })
    }

    /// The stamp of a file that was read. A deleted temporary keeps the stamp that it was made with.
    fn stamp_of_read(&mut self, evaluator: &mut Evaluator, path: Sym) -> Stamp {
        let (stamp, key) = (self.stamp(evaluator, path), self.key(evaluator, path));
        if stamp == Stamp::MISSING
            && let Some(maker) = self.maker_of(evaluator, key)
        {
            return self.stamp_of_target(evaluator, maker);
        }
        stamp
    }

    /// The path and the key for the hash of a stored path.
    pub(super) fn learned_path(
        &mut self,
        evaluator: &mut Evaluator,
        hash: u64,
    ) -> Option<(Sym, u64)> {
        if let Some(&known) = self.learned.paths.get(&hash) {
            return Some(known);
        }
        // The header scan has probably cached the metadata under the relative path.
        let path =
            evaluator.intern(self.locations.restore_relative(self.log.as_ref()?.path(hash)?));
        let key = self.key(evaluator, path);
        Some(*self.learned.paths.entry(hash).or_insert((path, key)))
    }

    /// The target that makes the file with this key. Files outside the tree have none, or a build
    /// that reads an installed header would go and install it.
    pub(crate) fn maker_of(&mut self, evaluator: &mut Evaluator, key: u64) -> Option<TargetId> {
        if self.learned.makers.is_none() {
            let mut makers = FxHashMap::default();
            for target in evaluator.graph().targets() {
                if !evaluator.graph()[target].actions().is_empty() {
                    let path = evaluator.path_of(target);
                    if self.locations.is_in_tree(&evaluator.strings()[path]) {
                        makers.insert(self.key(evaluator, path), target);
                    }
                }
            }
            self.learned.makers = Some(makers);
        }
        self.learned.makers.as_ref()?.get(&key).copied()
    }

    /// The recorded probes of a target, each with its path and its key.
    pub(super) fn recorded_probes(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        wants_others: bool,
    ) -> Vec<(Probe, Sym, u64)> {
        let (Some(made), Some(log)) = (self.made(target), &self.log) else { return Vec::new() };
        let mut probes: Group = made.headers.iter().map(|&path| (Probe::Read, path)).collect();
        if let Some(footprint) = &made.footprint {
            let others = if wants_others { &footprint.others[..] } else { &[] };
            probes.extend(footprint.inputs.iter().chain(others).flat_map(|&it| log.group(it)));
        }
        let with_path = |(probe, hash)| {
            self.learned_path(evaluator, hash).map(|(path, key)| (probe, path, key))
        };
        probes.into_iter().filter_map(with_path).collect()
    }

    /// The path and the stamp of each file that a target's compiles and links read.
    pub(super) fn learned_stamps(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
    ) -> Vec<(Sym, Stamp)> {
        let mut probes = self.recorded_probes(evaluator, target, false);
        probes.retain(|&(probe, ..)| probe == Probe::Read && self.learns_headers);
        probes.into_iter().map(|(_, path, _)| (path, self.stamp_of_read(evaluator, path))).collect()
    }
}
