//! Recording the inputs of an output, and finding those that have changed since.

use std::sync::Arc;

use jam_analysis::eval::Evaluator;
use jam_analysis::files::{Disk, FileKind, Files};
use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::values::Sym;
use rustc_hash::FxHashSet;

use super::Tracker;
use crate::state::log::Stamps;
use crate::state::stamp::{Stamp, Time};

/// A file that the commands of a target may read.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Input {
    pub(crate) target: TargetId,
    pub(crate) path: Sym,
    pub(crate) stamp: Stamp,
    /// Whether `Depends` leads to the file. Otherwise a scan or the compiler has found it.
    pub(crate) is_declared: bool,
}

/// The inputs of a target, as they were before its commands started.
pub(crate) struct Snapshot {
    pub(crate) started: Time,
    /// The stamp of all `inputs` together, as the planner works it out.
    pub(crate) stamp: Stamp,
    pub(crate) inputs: Vec<Input>,
    /// The files that the commands write themselves, which count as they are afterwards.
    pub(crate) written: Vec<Sym>,
    /// More such files: the targets of each action that has several.
    pub(crate) written_together: Vec<FileSet>,
}

/// The keys of some files, which many snapshots can share.
#[derive(Clone)]
pub(crate) struct FileSet(Arc<FxHashSet<u64>>);

/// What a target's record holds about its last successful commands.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Record {
    /// The stamp of the inputs and the learned headers together.
    pub(crate) inputs: Stamp,
    pub(crate) output: Stamp,
    pub(crate) finished: Time,
}

/// How the inputs of a target differ from those in its record.
#[derive(Debug, Default)]
pub(crate) struct InputChange {
    /// The present inputs that are new or have changed.
    pub(crate) changed: FxHashSet<TargetId>,
    /// One file that has changed, come or gone, unless the record is too damaged to tell.
    pub(crate) example: Option<Sym>,
}

impl Tracker {
    /// The stamp of the file at `path`, as an input or an output.
    pub(crate) fn stamp(&mut self, evaluator: &mut Evaluator, path: Sym) -> Stamp {
        let Some(metadata) = evaluator.metadata(path) else { return Stamp::MISSING };
        let text = &evaluator.strings()[path];
        let key = if evaluator.is_link(path) {
            self.locations.key_behind_link(text)
        } else {
            self.locations.key(text)
        };
        Stamp::of_contents(key, &metadata)
    }

    /// Like [`Self::stamp`], but a link that leads nowhere has a stamp too, since a command may be
    /// meant to make one.
    fn stamp_of_output(&mut self, evaluator: &mut Evaluator, path: Sym) -> Stamp {
        let stamp = self.stamp(evaluator, path);
        if stamp == Stamp::MISSING
            && let Some(text) = Disk.read_link(&evaluator.strings().path(path))
        {
            return Stamp::of_link(self.key(evaluator, path), text.as_os_str().as_encoded_bytes());
        }
        stamp
    }

    /// If the missing output at `path` is the dangling link that its commands left, when they did.
    pub(crate) fn time_of_dangling_link(
        &mut self,
        evaluator: &mut Evaluator,
        path: Sym,
    ) -> Option<Time> {
        if !self.tracks_commands {
            return None;
        }
        let key = self.key(evaluator, path);
        let recorded = self.log().stamps(key).filter(|it| it.output != Stamp::MISSING)?;
        let is_as_made = self.log().unsettled(key).is_none()
            && self.stamp_of_output(evaluator, path) == recorded.output;
        is_as_made.then_some(recorded.finished)
    }

    /// The stamp of a target's file. A deleted temporary keeps the stamp that it had when it was made.
    pub(crate) fn stamp_of_target(&mut self, evaluator: &mut Evaluator, target: TargetId) -> Stamp {
        let Some(path) = evaluator.graph()[target].path() else { return Stamp::MISSING };
        if evaluator.graph()[target].actions().is_empty() {
            return self.stamp(evaluator, path);
        }
        let stamp = self.stamp_of_output(evaluator, path);
        if stamp == Stamp::MISSING && evaluator.graph()[target].flags.contains(Flags::TEMPORARY) {
            return self.record(target).map_or(stamp, |record| record.output);
        }
        stamp
    }

    pub(crate) fn file_set(&mut self, evaluator: &Evaluator, paths: &[Sym]) -> FileSet {
        FileSet(Arc::new(paths.iter().map(|&path| self.key(evaluator, path)).collect()))
    }

    /// The record of a target that has been checked, if its commands are tracked.
    pub(crate) fn record(&self, target: TargetId) -> Option<Record> {
        let checked = self.checked.get(&target).filter(|checked| checked.command.is_some())?;
        let Stamps { inputs, output, finished, .. } = self.log.as_ref()?.stamps(checked.key)?;
        Some(Record { inputs, output, finished })
    }

    /// Compares a target's inputs with its record one by one. Returns `None` if the commands would
    /// read the same files in the same state.
    pub(crate) fn find_change(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        inputs: &[Input],
    ) -> Option<InputChange> {
        let key = self.checked.get(&target)?.key;
        let started = self.log().stamps(key)?.started;
        let Some(recorded) = self.log().inputs(key) else {
            let changed = inputs.iter().map(|input| input.target).collect();
            return Some(InputChange { changed, example: None });
        };
        let old_stamps: FxHashSet<Stamp> = recorded.iter().map(|&(_, stamp)| stamp).collect();
        let new_stamps: FxHashSet<Stamp> = inputs.iter().map(|input| input.stamp).collect();
        let mut change = InputChange::default();
        let mut changed_paths = FxHashSet::default();
        for (hash, stamp) in recorded.into_iter().filter(|(_, stamp)| !new_stamps.contains(stamp)) {
            let stored = self.log().input_lists().path(hash).unwrap_or_default().to_vec();
            let path = evaluator.intern(self.locations.restore_relative(&stored));
            if self.stamp(evaluator, path) != stamp {
                change.example.get_or_insert(path);
                changed_paths.insert(self.key(evaluator, path));
            }
        }
        for input in inputs.iter().filter(|input| !old_stamps.contains(&input.stamp)) {
            // A scan finds more headers once the build has made them, or if it starts elsewhere.
            // Such a header is no change if it was there for the commands to read.
            if input.is_declared
                || changed_paths.contains(&self.key(evaluator, input.path))
                || has_changed_since(evaluator, input.path, started)
            {
                change.example.get_or_insert(input.path);
                change.changed.insert(input.target);
            }
        }
        change.example.is_some().then_some(change)
    }

    /// Records the present inputs of a target that is current, so that one comparison will show
    /// that in the next run. `stamp` is that of `inputs` and the learned headers together.
    pub(crate) fn adopt(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        stamp: Stamp,
        inputs: &[Input],
    ) {
        let Some(&checked) = self.checked.get(&target) else { return };
        if checked.command.is_none() || self.log().unsettled(checked.file).is_some() {
            return;
        }
        let stamps = self.log().stamps(checked.key).unwrap_or_else(|| {
            let (output, now) = (self.stamp_of_target(evaluator, target), Time::now());
            Stamps { inputs: stamp, output, started: now, finished: now }
        });
        let mut files = self.learned_stamps(evaluator, target);
        files.extend(inputs.iter().map(|input| (input.path, input.stamp)));
        self.store(evaluator, checked.key, Stamps { inputs: stamp, ..stamps }, files);
    }

    /// Records the inputs of the output at `path`, which has just been made. The files
    /// that were read, `headers`, are known only now, so one that has changed since the start voids the record.
    pub(super) fn record_stamps(
        &mut self,
        evaluator: &mut Evaluator,
        key: u64,
        path: Sym,
        snapshot: Snapshot,
        headers: &[Sym],
    ) {
        let Snapshot { started, stamp: mut declared, inputs, written, written_together } = snapshot;
        let written: FxHashSet<u64> = written.iter().map(|&it| self.key(evaluator, it)).collect();
        let is_written =
            |key| written.contains(&key) || written_together.iter().any(|it| it.0.contains(&key));
        let mut files = Vec::with_capacity(inputs.len() + headers.len());
        for Input { path, stamp: before, .. } in inputs {
            let after = if is_written(self.key(evaluator, path)) {
                self.stamp(evaluator, path)
            } else {
                before
            };
            if after != before {
                declared = Stamp::UNKNOWN;
            }
            files.push((path, after));
        }
        let first_header = files.len();
        let known: FxHashSet<Stamp> = files.iter().map(|&(_, stamp)| stamp).collect();
        for &path in headers {
            let stamp = self.stamp(evaluator, path);
            let is_void = !known.contains(&stamp)
                && has_changed_since(evaluator, path, started)
                && !is_written(self.key(evaluator, path));
            files.push((path, if is_void { Stamp::UNKNOWN } else { stamp }));
        }
        let learned = Stamp::of_all(files[first_header..].iter().map(|&(_, stamp)| stamp));
        let inputs = Stamp::of_all([declared, learned]);
        let output = self.stamp_of_output(evaluator, path);
        self.store(
            evaluator,
            key,
            Stamps { inputs, output, started, finished: Time::now() },
            files,
        );
    }

    fn store(&mut self, evaluator: &Evaluator, key: u64, stamps: Stamps, files: Vec<(Sym, Stamp)>) {
        let mut entries = Vec::with_capacity(files.len());
        for (path, stamp) in files.into_iter().filter(|&(_, stamp)| stamp != Stamp::MISSING) {
            let stored = self.locations.store(&evaluator.strings()[path]);
            entries.push((self.log().input_lists().add_path(&stored), stamp));
        }
        entries.sort_unstable_by_key(|&(path, stamp)| (path, stamp.0));
        entries.dedup();
        self.log().input_lists().add(key, stamps.started, &entries);
        self.log().set_stamps(key, Some(stamps));
    }

    /// Notes that this build itself has changed the output at `path` after making it.
    pub(crate) fn note_adjusted(&mut self, evaluator: &mut Evaluator, path: Sym) {
        let (key, output) = (self.key(evaluator, path), self.stamp(evaluator, path));
        if let Some(stamps) = self.log().stamps(key) {
            self.log().set_stamps(key, Some(Stamps { output, ..stamps }));
        }
    }

    /// Drops what is known about the disk. Call it after running a command.
    pub(crate) fn forget_files(&mut self, evaluator: &mut Evaluator) {
        evaluator.forget_files();
        self.locations.forget_missing_folders();
        self.texts.clear();
        self.comparisons.clear();
    }
}

/// Whether the file at `path`, or the link there, has been written, moved or made since `time`.
fn has_changed_since(evaluator: &mut Evaluator, path: Sym, time: Time) -> bool {
    let is_later = |later: std::time::SystemTime| Time::from(later) > time;
    let Some(metadata) = evaluator.metadata(path) else { return true };
    let link_time = || evaluator.strings().path(path).symlink_metadata()?.modified();
    (metadata.kind != FileKind::Special && is_later(metadata.changed))
        || (evaluator.is_link(path) && link_time().is_ok_and(is_later))
}
