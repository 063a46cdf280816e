//! What file times cannot tell: that a command never finished, that it or its inputs have changed,
//! and what it read.

mod commands;
mod footprints;
mod inputs;
mod journal;
mod learned;
mod other_runs;
mod readers;

use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::Duration;

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use jam_analysis::files::{FileKind, Metadata};
use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::values::Sym;
use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::command_text::{CommandTexts, only_makes_folder};
use super::folder::StateFolder;
use super::footprint::Group;
use super::locations::Locations;
use super::log::{Log, Made, records_stamp};
use super::stamp::{Stamp, Time};
use crate::error::Result;
use crate::settings::{Options, Policy};
pub(crate) use footprints::FileUse;
pub(crate) use inputs::{FileSet, Input, Snapshot};
pub(crate) use journal::Outcome;
use learned::Learned;
pub(crate) use learned::LearnedInputs;
pub(crate) use readers::Readers;

/// The suffixes of the files that only a compiler should write.
const OBJECT_SUFFIXES: &[&str] = &[".o", ".obj", ".gch", ".pch"];

/// A log of more bytes than this is worth loading on another thread.
const LARGE_LOG: usize = 32 << 10;

/// Why the records say that a file is out of date, whatever its time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Staleness {
    /// The file's last command did not finish.
    Interrupted,
    CommandChanged,
    /// The command is the same, except that it has more sources.
    SourcesAdded,
    /// The file is an object, and something else has written it.
    Rewritten,
    /// The build is audited, and the accesses of the file's commands are not on record.
    Unobserved,
}

/// A target whose file a command may write.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Output {
    pub(crate) target: TargetId,
    pub(crate) staleness: Option<Staleness>,
}

/// Compares targets with their records, and keeps the records up to date.
///
/// A file's key in the log is the hash of its stored path; see [`Locations`].
pub(crate) struct Tracker {
    state: Option<StateFolder>,
    /// The log, which is loaded on first use.
    log: Option<Log>,
    /// The log's size when this run began.
    log_size: usize,
    /// The thread that reads a large log while the Jamfiles are evaluated.
    loader: Option<JoinHandle<Log>>,
    locations: Locations,
    folder_hash: u64,
    run_started: Time,
    tracks_commands: bool,
    learns_headers: bool,
    policy: &'static Policy,
    checked: FxHashMap<TargetId, Checked>,
    /// For each key, the first target with actions that was checked.
    owners: FxHashMap<u64, TargetId>,
    /// The keys that this update has announced and not started, except those of interrupted
    /// outputs. Each has its file's path.
    unstarted: FxHashMap<u64, Sym>,
    started: FxHashSet<u64>,
    /// The stamp that each announced file had when the update was planned.
    planned_stamps: FxHashMap<u64, Stamp>,
    learned: Learned,
    /// Whether a target is out of date unless the accesses of its commands are on record.
    is_audited: bool,
    /// The probes of the targets that have failed or are no files, in an audited run.
    unrecorded: FxHashMap<TargetId, Group>,
    texts: CommandTexts,
    /// How each new command differs from an old one, by the hashes of the old folder and of both.
    comparisons: FxHashMap<[u64; 3], Option<Staleness>>,
}

/// What [`Tracker::check`] worked out for a target.
#[derive(Clone, Copy)]
struct Checked {
    /// The key of the target's file.
    file: u64,
    /// The key of the target's record, which is `file` unless another target has that.
    key: u64,
    /// The hash of the target's commands, if commands are tracked.
    command: Option<u64>,
}

impl Tracker {
    pub(crate) fn new(state: Option<StateFolder>, folder: &Path, options: &Options) -> Self {
        let (root, origin) = state.as_ref().map_or((folder, folder), |it| (it.root(), it.origin()));
        let locations = Locations::new(folder, root, origin);
        let log_size = state.as_ref().map_or(0, Log::size);
        let loader = if log_size > LARGE_LOG {
            let state = state.clone();
            std::thread::Builder::new().spawn(move || Log::load_since(state, log_size)).ok()
        } else {
            None
        };
        let (checked, owners, unstarted, started, planned_stamps) = Default::default();
        Self {
            state,
            log: None,
            log_size,
            loader,
            folder_hash: xxh3_64(locations.stored_working_folder()),
            locations,
            run_started: Time::now(),
            tracks_commands: options.extras.tracks_commands,
            learns_headers: options.extras.learns_headers,
            policy: options.policy,
            checked,
            owners,
            unstarted,
            started,
            planned_stamps,
            learned: Learned::default(),
            is_audited: options.extras.audit.is_some() && options.extras.observes,
            unrecorded: FxHashMap::default(),
            texts: CommandTexts::default(),
            comparisons: FxHashMap::default(),
        }
    }

    fn log(&mut self) -> &mut Log {
        self.log.get_or_insert_with(|| {
            let loaded = self.loader.take().and_then(|loader| loader.join().ok());
            let log = loaded.unwrap_or_else(|| Log::load_since(self.state.clone(), self.log_size));
            self.checked.reserve(log.output_count());
            self.owners.reserve(log.output_count());
            log
        })
    }

    /// A number that is the same for every spelling of `path`.
    pub(crate) fn key(&mut self, evaluator: &Evaluator, path: Sym) -> u64 {
        self.key_of(&evaluator.strings()[path])
    }

    pub(crate) fn key_of(&mut self, path: &[u8]) -> u64 {
        self.locations.key(path)
    }

    pub(crate) fn working_folder(&self) -> PathBuf {
        [self.locations.working_folder(), b"/"].concat().to_path_lossy().components().collect()
    }

    pub(crate) fn is_same_file(&mut self, evaluator: &Evaluator, one: Sym, other: Sym) -> bool {
        self.key(evaluator, one) == self.key(evaluator, other)
    }

    /// `path` as an absolute path, with the links in its folders resolved.
    pub(crate) fn absolute(&mut self, evaluator: &mut Evaluator, path: Sym) -> Sym {
        let real = self.locations.real(&evaluator.strings()[path]);
        evaluator.intern(real)
    }

    /// The key of a file that has records, to which those under its former key are carried over.
    fn record_key(&mut self, evaluator: &Evaluator, path: Sym) -> u64 {
        let path = &evaluator.strings()[path];
        let key = self.locations.key(path);
        if self.locations.is_behind_link(path) || path.ends_with(b".") || path.ends_with(b"/") {
            let former = self.locations.textual_key(path);
            if former != key {
                self.log().carry_over(former, key);
            }
        }
        key
    }

    /// A hash of where `path` leads if it is or passes through a link, and otherwise 0.
    pub(crate) fn link_hash(&mut self, evaluator: &Evaluator, path: Sym) -> u64 {
        let text = &evaluator.strings()[path];
        if evaluator.is_link(path) {
            self.locations.key_behind_link(text)
        } else if self.tracks_commands && self.locations.is_behind_link(text) {
            self.locations.key(text)
        } else {
            0
        }
    }

    /// Compares a target that has actions with its record. `path` is the target's bound path.
    pub(crate) fn check(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        path: Sym,
        is_missing: bool,
    ) -> Result<Option<Staleness>> {
        if self.log().is_empty() && !self.tracks_commands && !self.learns_headers {
            return Ok(None);
        }
        let file = self.record_key(evaluator, path);
        let metadata = evaluator.metadata(path);
        let is_dated = !evaluator.graph()[target].flags.contains(Flags::NO_UPDATE)
            && metadata.is_none_or(|metadata| metadata.kind != FileKind::Special);
        let text = (self.tracks_commands && is_dated)
            .then(|| self.texts.of(evaluator, target))
            .transpose()?;
        let command = text.as_ref().map(|text| text.hash);
        let key = self.choose_key(evaluator, target, file);
        let is_owner = key == file;
        self.checked.insert(target, Checked { file, key, command });

        let was_touched = |(before, now): (Stamp, Metadata)| match now.kind {
            FileKind::File => before != Stamp::of(&now),
            // A folder's stamp says nothing of what is deeper in it.
            FileKind::Folder => true,
            FileKind::Special => false,
        };
        if self.log().unsettled(file).zip(metadata).is_some_and(was_touched)
            && (is_dated || !only_makes_folder(&self.texts.of(evaluator, target)?.bytes))
        {
            return Ok(Some(Staleness::Interrupted));
        }
        let Some(text) = text else { return Ok(None) };
        if is_missing {
            return Ok(None);
        }
        let change = self.check_command(evaluator, target, key, &text)?;
        if change.is_none() && is_owner && self.is_rewritten_object(evaluator, path, key) {
            return Ok(Some(Staleness::Rewritten));
        }
        // A folder's command may be one that fails when it is run again.
        let is_folder = metadata.is_some_and(|it| it.kind == FileKind::Folder);
        if change.is_none() && self.is_audited && !is_folder && !self.is_observed(target) {
            return Ok(Some(Staleness::Unobserved));
        }
        Ok(change)
    }

    /// The key of a target's record. Several targets may write one file in turn, as Boost's tests
    /// that must fail do, and only the first of them gets the file's key.
    fn choose_key(&mut self, evaluator: &Evaluator, target: TargetId, file: u64) -> u64 {
        let is_first = *self.owners.entry(file).or_insert(target) == target;
        if is_first && self.log().made(file).is_some() {
            return file;
        }
        let target = &evaluator.graph()[target];
        let own_key = xxh3_64_with_seed(&evaluator.strings()[target.name], file);
        // An `Always` target may be the first only while its file is new. Boost.Build saves its cache
        // with one, and once that file exists, declares another target that would empty it.
        let keeps_apart =
            target.flags.contains(Flags::ALWAYS) || self.log().made(own_key).is_some();
        if is_first && !keeps_apart { file } else { own_key }
    }

    /// Other outputs may differ from their records, since people edit, strip and sign them.
    fn is_rewritten_object(&mut self, evaluator: &mut Evaluator, path: Sym, key: u64) -> bool {
        let name = &evaluator.strings()[path];
        OBJECT_SUFFIXES.iter().any(|suffix| name.ends_with(suffix.as_bytes()))
            && self.log().stamps(key).is_some_and(|recorded| {
                ![Stamp::MISSING, recorded.output].contains(&self.stamp(evaluator, path))
            })
    }

    /// The text of the commands that last made a target.
    pub(crate) fn old_command(&mut self, target: TargetId) -> Option<Vec<u8>> {
        let old = self.made(target)?.command;
        self.log().text(old).map(<[u8]>::to_vec)
    }

    fn made(&self, target: TargetId) -> Option<&Made> {
        self.log.as_ref()?.made(self.checked.get(&target)?.key)
    }

    pub(crate) fn last_duration(&self, target: TargetId) -> Option<Duration> {
        self.made(target)
            .filter(|made| made.milliseconds > 0)
            .map(|made| Duration::from_millis(made.milliseconds.into()))
    }

    /// The most bytes of memory that a process of the target's last commands took, if that is known.
    pub(crate) fn last_peak(&self, target: TargetId) -> Option<u64> {
        Some(self.made(target)?.peak).filter(|&peak| peak > 0)
    }

    /// When an archive member, such as `lib.a(x.o)`, went into its archive.
    pub(crate) fn time_archived(&mut self, evaluator: &Evaluator, member: Sym) -> Option<Time> {
        let key = self.record_key(evaluator, member);
        self.log().archived(key)
    }

    /// The state folder and the stamp of its records, unless another run has changed those since
    /// this one read them.
    pub(crate) fn undisturbed_state(&self) -> Option<(&StateFolder, Stamp)> {
        let state = self.state.as_ref()?;
        let stamp = records_stamp(state);
        self.log.as_ref().is_none_or(Log::is_undisturbed).then_some((state, stamp))
    }

    /// Prepares for another update of the same targets, as a new run would do it.
    pub(crate) fn begin_again(&mut self, evaluator: &mut Evaluator) {
        self.forget_files(evaluator);
        self.learned.forget_files();
        self.run_started = Time::now();
        self.started.clear();
        self.log().expire_details();
    }

    pub(crate) fn has_many_obsolete_records(&self) -> bool {
        self.log.as_ref().is_some_and(Log::is_mostly_obsolete)
    }

    /// Compacts the log if it needs that. Call this at the end of a run.
    pub(crate) fn finish(&mut self) {
        if let Some(log) = &mut self.log {
            log.compact();
        }
    }
}
