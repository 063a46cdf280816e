//! The log of outputs: which are being made, and by what command and from what each was last made.
//!
//! Runs append to the log, several at once if need be, and the last record of an output wins. When
//! most records are obsolete, a run that is the only writer compacts the log.

use std::borrow::Cow;
use std::fs::File;
use std::sync::Arc;

use bstr::BStr;
use jam_analysis::files::{Disk, Files};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::command_text::CommandText;
use super::folder::StateFolder;
use super::footprint::{Group, Probe, StoredFootprint, hash_of_group};
use super::frames;
use super::input_lists::{Entry, InputLists};
use super::record_file::RecordFile;
use super::stamp::{Stamp, Time};
use crate::platform::private_file;

const LOG_FILE: &str = "log.v1";
/// The text of each command, which is read only when one has changed.
const TEXTS_FILE: &str = "commands.v1";
/// The [`Stamps`] of each output, or `None` where they no longer hold.
const STAMPS_FILE: &str = "stamps.v1";
const LOCK_FILE: &str = "lock";

/// How an output was last made. Paths and commands appear as their hashes.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Made {
    pub(crate) folder: u64,
    pub(crate) command: u64,
    pub(crate) milliseconds: u32,
    /// The headers that the compiler read, in a record from before there were footprints.
    pub(crate) headers: Vec<u64>,
    /// The last two fields are stored as a record of their own, just after this one.
    #[serde(skip)]
    pub(crate) footprint: Option<Arc<StoredFootprint>>,
    /// The most bytes of memory that a process took, or 0 if that is not known.
    #[serde(skip)]
    pub(crate) peak: u64,
}

/// What an output and its inputs were like when it was last made.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Stamps {
    /// The stamps of all inputs together.
    pub(super) inputs: Stamp,
    pub(super) output: Stamp,
    pub(super) started: Time,
    pub(super) finished: Time,
}

#[derive(Serialize, Deserialize)]
enum Record<'a> {
    /// A run may start to write the output, which until then has this stamp.
    Announced {
        output: u64,
        run: u32,
        stamp: Stamp,
    },
    /// The run that announced the output has made it, or will not touch it.
    Settled {
        output: u64,
        run: u32,
    },
    Made {
        output: u64,
        made: Made,
    },
    Path(#[serde(borrow)] &'a BStr),
    /// When a member went into its archive, which `ar` records in whole seconds or not at all.
    Archived {
        member: u64,
        time: Time,
    },
    Group(Cow<'a, [(Probe, u64)]>),
    /// The rest of the [`Made`] that comes just before.
    Details {
        output: u64,
        footprint: Option<Cow<'a, StoredFootprint>>,
        peak: u64,
    },
}

impl Made {
    fn records(&self, output: u64) -> impl Iterator<Item = Record<'_>> {
        let (footprint, peak) = (self.footprint.as_deref().map(Cow::Borrowed), self.peak);
        let has_details = footprint.is_some() || peak > 0;
        let details = has_details.then_some(Record::Details { output, footprint, peak });
        [Record::Made { output, made: self.clone() }].into_iter().chain(details)
    }
}

/// Another run's announcement of an output, which this run has replaced with its own.
struct Replaced {
    run: u32,
    stamp: Stamp,
    is_settled: bool,
}

pub(crate) struct Log {
    folder: Option<StateFolder>,
    run: u32,
    /// The outputs that were announced and not settled, each with its run and its earlier stamp.
    unsettled: FxHashMap<u64, (u32, Stamp)>,
    /// The outputs that other runs have settled since this one began.
    settled_by_others: FxHashSet<u64>,
    replaced: FxHashMap<u64, Replaced>,
    made: FxHashMap<u64, Made>,
    stamps: FxHashMap<u64, Stamps>,
    paths: FxHashMap<u64, Box<[u8]>>,
    groups: FxHashMap<u64, Group>,
    archived: FxHashMap<u64, Time>,
    texts: FxHashMap<u64, Box<[u8]>>,
    has_read_texts: bool,
    /// The hashes of the texts that this run has added.
    added_texts: FxHashSet<u64>,
    /// Whether other runs' records have been read since the log was loaded.
    has_caught_up: bool,
    inputs: InputLists,
    record_count: usize,
    stamps_count: usize,
    /// The lock file, on which each run that writes holds a shared lock.
    lock: Option<File>,
    log_file: RecordFile,
    stamps_file: RecordFile,
    texts_file: RecordFile,
}

/// A stamp that changes whenever a run adds to the records in `folder`.
pub(crate) fn records_stamp(folder: &StateFolder) -> Stamp {
    let stamp = |name| Disk.stat(&folder.file(name)).map_or(Stamp::MISSING, |it| Stamp::of(&it));
    Stamp::of_all([LOG_FILE, STAMPS_FILE].map(stamp))
}

impl Log {
    pub(crate) fn load(folder: Option<StateFolder>) -> Log {
        Log::load_since(folder, usize::MAX)
    }

    /// Loads a log that had `size` bytes when this run began. The run may have looked at an output
    /// before another run settled it in the rest.
    pub(super) fn load_since(folder: Option<StateFolder>, size: usize) -> Log {
        let (unsettled, settled_by_others, made, stamps, paths, archived, texts) =
            Default::default();
        let mut log = Log {
            folder,
            run: std::process::id(),
            unsettled,
            settled_by_others,
            replaced: FxHashMap::default(),
            made,
            stamps,
            paths,
            groups: FxHashMap::default(),
            archived,
            texts,
            has_read_texts: false,
            added_texts: FxHashSet::default(),
            has_caught_up: false,
            inputs: InputLists::new(),
            record_count: 0,
            stamps_count: 0,
            lock: None,
            log_file: RecordFile::new(LOG_FILE),
            stamps_file: RecordFile::new(STAMPS_FILE),
            texts_file: RecordFile::new(TEXTS_FILE),
        };
        let bytes = log.log_file.read_new(log.folder.as_ref());
        frames::read(&bytes).for_each(|record| log.apply(record));
        for record in frames::read(bytes.get(size..).unwrap_or_default()) {
            if let Record::Settled { output, .. } = record {
                log.settled_by_others.insert(output);
            }
        }
        log.read_stamps();
        log
    }

    pub(super) fn size(folder: &StateFolder) -> usize {
        folder.file(LOG_FILE).metadata().map_or(0, |file| file.len() as usize)
    }

    fn read_stamps(&mut self) {
        for (output, stamps) in frames::read(&self.stamps_file.read_new(self.folder.as_ref())) {
            self.apply_stamps(output, stamps);
        }
    }

    /// Reads what other runs have appended since this one started to write.
    pub(super) fn catch_up(&mut self) {
        let is_behind = |folder| self.log_file.has_foreign_records(folder);
        if self.lock.is_none() || !self.folder.as_ref().is_some_and(is_behind) {
            return;
        }
        self.has_caught_up = true;
        self.write(false);
        for record in frames::read(&self.log_file.read_new(self.folder.as_ref())) {
            if let Record::Settled { output, run } = record
                && run != self.run
            {
                self.settled_by_others.insert(output);
            }
            if let Record::Announced { output, run, .. } | Record::Settled { output, run } = record
                && let Some(replaced) = self.replaced.get_mut(&output)
                && replaced.run == run
            {
                replaced.is_settled = matches!(record, Record::Settled { .. });
            }
            self.apply(record);
        }
        self.read_stamps();
        self.expire_details();
    }

    /// Notes that the files of texts and of inputs may have records which have not been read.
    pub(super) fn expire_details(&mut self) {
        self.has_read_texts = false;
        self.inputs.expire(false);
    }

    /// Whether the files hold nothing but what this run has read at its start or written since.
    pub(super) fn is_undisturbed(&self) -> bool {
        let is_disturbed = |folder| {
            [&self.log_file, &self.stamps_file].iter().any(|file| file.has_foreign_records(folder))
        };
        !self.has_caught_up && !self.folder.as_ref().is_some_and(is_disturbed)
    }

    /// Like [`Self::catch_up`], for a run that may not have written yet.
    pub(super) fn join(&mut self) {
        self.take_lock();
        self.catch_up();
    }

    fn apply_stamps(&mut self, output: u64, stamps: Option<Stamps>) {
        self.stamps_count += 1;
        match stamps {
            Some(stamps) => self.stamps.insert(output, stamps),
            None => self.stamps.remove(&output),
        };
    }

    fn apply(&mut self, record: Record<'_>) {
        self.record_count += 1;
        match record {
            Record::Announced { output, run, stamp } => {
                self.unsettled.insert(output, (run, stamp));
            }
            Record::Settled { output, run } => {
                if self.unsettled.get(&output).is_some_and(|&(announcer, _)| announcer == run) {
                    self.unsettled.remove(&output);
                }
            }
            Record::Made { output, made } => {
                self.made.insert(output, made);
            }
            Record::Archived { member, time } => {
                self.archived.insert(member, time);
            }
            Record::Group(group) => {
                self.groups.insert(hash_of_group(&group), group.into_owned());
            }
            Record::Details { output, footprint, peak } => {
                // This record and the one before count as one.
                self.record_count -= 1;
                if let Some(made) = self.made.get_mut(&output) {
                    made.footprint = footprint.map(|it| Arc::new(it.into_owned()));
                    made.peak = peak;
                }
            }
            Record::Path(path) => {
                self.paths.insert(xxh3_64(path), path.to_vec().into());
            }
        }
    }

    fn add(&mut self, record: Record<'_>) {
        self.log_file.add(&record);
        self.apply(record);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.unsettled.is_empty() && self.made.is_empty()
    }

    pub(super) fn has_unsettled(&self) -> bool {
        !self.unsettled.is_empty()
    }

    pub(super) fn output_count(&self) -> usize {
        self.made.len()
    }

    /// The stamp that an output had before a run that never settled it.
    pub(crate) fn unsettled(&self, output: u64) -> Option<Stamp> {
        self.unsettled.get(&output).map(|&(_, stamp)| stamp)
    }

    /// Whether the last run to announce an output, and not yet settle it, is this one.
    pub(super) fn is_announced_here(&self, output: u64) -> bool {
        self.unsettled.get(&output).is_some_and(|&(run, _)| run == self.run)
    }

    pub(super) fn is_settled_by_others(&self, output: u64) -> bool {
        self.settled_by_others.contains(&output)
    }

    /// The stamp that an output had before a run that was at work on it when this one announced it,
    /// if that run has settled it since.
    pub(super) fn stamp_before_other_run(&self, output: u64) -> Option<Stamp> {
        self.replaced.get(&output).filter(|it| it.is_settled).map(|it| it.stamp)
    }

    pub(super) fn stamps(&self, output: u64) -> Option<Stamps> {
        self.stamps.get(&output).copied()
    }

    pub(super) fn set_stamps(&mut self, output: u64, stamps: Option<Stamps>) {
        self.stamps_file.add(&(output, stamps));
        self.apply_stamps(output, stamps);
    }

    /// The inputs that went with an output's [`Stamps`].
    pub(super) fn inputs(&mut self, output: u64) -> Option<Vec<Entry>> {
        let started = self.stamps(output)?.started;
        self.inputs.get(self.folder.as_ref(), output, started)
    }

    pub(super) fn input_lists(&mut self) -> &mut InputLists {
        &mut self.inputs
    }

    /// Copies the records that version 0.1.0 kept under `old`, unless `new` has records of its own.
    pub(super) fn carry_over(&mut self, old: u64, new: u64) {
        let is_known = self.made.contains_key(&new) || self.archived.contains_key(&new);
        if is_known || self.stamps.contains_key(&old) {
            return;
        }
        if let Some(made) = self.made(old).cloned() {
            self.add_made(new, made);
        }
        if let Some(time) = self.archived(old) {
            self.add_archived(new, time);
        }
        if let Some((run, stamp)) = self.unsettled.get(&old).copied() {
            self.add(Record::Settled { output: old, run });
            self.add(Record::Announced { output: new, run, stamp });
        }
    }

    pub(crate) fn made(&self, output: u64) -> Option<&Made> {
        self.made.get(&output)
    }

    pub(crate) fn archived(&self, member: u64) -> Option<Time> {
        self.archived.get(&member).copied()
    }

    pub(crate) fn add_archived(&mut self, member: u64, time: Time) {
        self.add(Record::Archived { member, time });
    }

    pub(crate) fn path(&self, hash: u64) -> Option<&[u8]> {
        self.paths.get(&hash).map(AsRef::as_ref)
    }

    pub(crate) fn text(&mut self, hash: u64) -> Option<&[u8]> {
        if !std::mem::replace(&mut self.has_read_texts, true) {
            let bytes = self.texts_file.read_new(self.folder.as_ref());
            self.texts.extend(frames::read(&bytes).map(|text: &[u8]| (xxh3_64(text), text.into())));
        }
        self.texts.get(&hash).map(AsRef::as_ref)
    }

    pub(crate) fn announce(&mut self, output: u64, stamp: Stamp) {
        match self.unsettled.get(&output) {
            Some(&(run, stamp)) if run != self.run => {
                self.replaced.insert(output, Replaced { run, stamp, is_settled: false })
            }
            _ => self.replaced.remove(&output),
        };
        self.add(Record::Announced { output, run: self.run, stamp });
    }

    pub(crate) fn settle(&mut self, output: u64) {
        self.add(Record::Settled { output, run: self.run });
    }

    pub(crate) fn add_made(&mut self, output: u64, made: Made) {
        made.records(output).for_each(|record| self.add(record));
    }

    /// A group that a damaged log has lost is empty.
    pub(super) fn group(&self, hash: u64) -> &[(Probe, u64)] {
        self.groups.get(&hash).map_or(&[], Vec::as_slice)
    }

    pub(super) fn add_group(&mut self, group: &[(Probe, u64)]) -> u64 {
        let hash = hash_of_group(group);
        if !self.groups.contains_key(&hash) {
            self.add(Record::Group(group.into()));
        }
        hash
    }

    pub(super) fn add_text(&mut self, text: &CommandText) {
        if self.added_texts.insert(text.hash) {
            self.texts_file.add(&BStr::new(&text.bytes));
        }
    }

    pub(crate) fn add_path(&mut self, path: &[u8]) -> u64 {
        let hash = xxh3_64(path);
        if !self.paths.contains_key(&hash) {
            self.add(Record::Path(path.into()));
        }
        hash
    }

    /// Appends the new records to the files. With `is_durable`, they survive a power cut.
    pub(crate) fn write(&mut self, is_durable: bool) {
        if !self.log_file.has_unwritten() && !self.stamps_file.has_unwritten() {
            return;
        }
        let folder = if self.take_lock().is_some() { self.folder.as_ref() } else { None };
        // The log goes last, so that another run finds all that belongs to its records.
        self.texts_file.write(folder, false);
        self.inputs.write(folder);
        self.stamps_file.write(folder, false);
        self.log_file.write(folder, is_durable);
    }

    fn take_lock(&mut self) -> Option<()> {
        if self.lock.is_some() {
            return Some(());
        }
        let folder = self.folder.as_ref()?;
        folder.prepare()?;
        let lock = private_file().read(true).write(true).open(folder.file(LOCK_FILE)).ok()?;
        // Some network file systems have no locks. The log is then never rewritten.
        let _ = lock.lock_shared();
        self.lock = Some(lock);
        // Until now, another run was free to compact the files.
        if self.log_file.has_foreign_records(folder) {
            for file in [&mut self.log_file, &mut self.stamps_file, &mut self.texts_file] {
                file.rewind();
            }
            self.inputs.expire(true);
        }
        Some(())
    }

    pub(super) fn is_mostly_obsolete(&self) -> bool {
        let is_mostly_obsolete = |count: usize, live: usize| count > 2 * live + 1000;
        let live = self.unsettled.len() + self.made.len() + self.paths.len() + self.archived.len();
        is_mostly_obsolete(self.record_count, live + self.groups.len())
            || is_mostly_obsolete(self.stamps_count, self.stamps.len())
    }

    /// Rewrites the files without their obsolete records, if there are many and no other run is
    /// writing.
    pub(crate) fn compact(&mut self) -> Option<()> {
        if !self.is_mostly_obsolete() {
            return None;
        }
        let lock = self.lock.take()?;
        // Windows does not turn a shared lock into an exclusive one.
        lock.unlock().ok()?;
        lock.try_lock().ok()?;
        // Other runs may have written since this one read.
        Log::load(self.folder.clone()).rewrite()
    }

    fn rewrite(mut self) -> Option<()> {
        let folder = self.folder.clone()?;
        let [mut records, mut stamps, mut texts] =
            [LOG_FILE, STAMPS_FILE, TEXTS_FILE].map(RecordFile::new);
        let footprints = self.made.values().filter_map(|made| made.footprint.as_deref());
        let groups: FxHashSet<u64> =
            footprints.flat_map(|it| it.inputs.iter().chain(&it.others)).copied().collect();
        let paths: FxHashSet<u64> = (self.made.values())
            .flat_map(|made| made.headers.iter().copied().chain([made.folder]))
            .chain(groups.iter().flat_map(|&group| self.group(group)).map(|&(_, path)| path))
            .collect();
        for group in groups {
            records.add(&Record::Group(self.group(group).into()));
        }
        for path in paths.iter().filter_map(|&hash| self.path(hash)) {
            records.add(&Record::Path(path.into()));
        }
        for (&output, &(run, stamp)) in &self.unsettled {
            records.add(&Record::Announced { output, run, stamp });
        }
        for (&member, &time) in &self.archived {
            records.add(&Record::Archived { member, time });
        }
        let mut commands: FxHashSet<u64> = self.made.values().map(|made| made.command).collect();
        for text in frames::read::<&BStr>(&self.texts_file.read_new(Some(&folder))) {
            if commands.remove(&xxh3_64(text)) {
                texts.add(&text);
            }
        }
        for (output, made) in self.made {
            made.records(output).for_each(|record| records.add(&record));
        }
        for (output, live) in &self.stamps {
            stamps.add(&(output, Some(live)));
        }
        if !self.stamps.is_empty() {
            InputLists::compact(&folder, |output| self.stamps.contains_key(&output))?;
        }
        texts.replace(&folder)?;
        stamps.replace(&folder)?;
        records.replace(&folder)
    }
}
