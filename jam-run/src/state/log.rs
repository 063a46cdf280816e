//! The log of outputs: which are being made, and by what command each was last made.
//!
//! Runs append to the log, several at once if need be, and the last record of an output wins. When
//! most records are obsolete, a run that is the only writer compacts the log.

use std::fs::{self, File, OpenOptions};
use std::io::Write;

use bstr::BStr;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::folder::StateFolder;
use super::frames;
use super::stamp::{Stamp, Time};

const LOG_FILE: &str = "log.v1";
/// The text of each command, which is read only when one has changed.
const TEXTS_FILE: &str = "commands.v1";
const LOCK_FILE: &str = "lock";

/// How an output was last made. Paths and commands appear as their hashes.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Made {
    pub(crate) folder: u64,
    pub(crate) command: u64,
    pub(crate) milliseconds: u32,
    /// The headers that the compiler read.
    pub(crate) headers: Vec<u64>,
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
}

#[derive(Default)]
pub(crate) struct Log {
    folder: Option<StateFolder>,
    run: u32,
    /// The outputs that were announced and not settled, each with its run and its earlier stamp.
    unsettled: FxHashMap<u64, (u32, Stamp)>,
    made: FxHashMap<u64, Made>,
    paths: FxHashMap<u64, Box<[u8]>>,
    archived: FxHashMap<u64, Time>,
    texts: Option<FxHashMap<u64, Box<[u8]>>>,
    record_count: usize,
    /// The lock file, on which each run that writes holds a shared lock.
    lock: Option<File>,
    log_file: Appender,
    texts_file: Appender,
}

#[derive(Default)]
struct Appender {
    file: Option<File>,
    unwritten: Vec<u8>,
}

impl Log {
    pub(crate) fn load(folder: Option<StateFolder>) -> Log {
        let mut log = Log { folder, run: std::process::id(), ..Log::default() };
        log.read();
        log
    }

    fn read_file(&self, name: &str) -> Vec<u8> {
        self.folder.as_ref().and_then(|folder| fs::read(folder.file(name)).ok()).unwrap_or_default()
    }

    fn read(&mut self) {
        frames::read(&self.read_file(LOG_FILE)).for_each(|record| self.apply(record));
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
            Record::Path(path) => {
                self.paths.insert(xxh3_64(path), path.to_vec().into());
            }
        }
    }

    fn add(&mut self, record: Record<'_>) {
        frames::write(&record, &mut self.log_file.unwritten);
        self.apply(record);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.unsettled.is_empty() && self.made.is_empty()
    }

    /// The stamp that an output had before a run that never settled it.
    pub(crate) fn unsettled(&self, output: u64) -> Option<Stamp> {
        self.unsettled.get(&output).map(|&(_, stamp)| stamp)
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
        if self.texts.is_none() {
            let bytes = self.read_file(TEXTS_FILE);
            self.texts = Some(
                frames::read(&bytes).map(|text: &[u8]| (xxh3_64(text), text.into())).collect(),
            );
        }
        self.texts.as_ref()?.get(&hash).map(AsRef::as_ref)
    }

    pub(crate) fn announce(&mut self, output: u64, stamp: Stamp) {
        self.add(Record::Announced { output, run: self.run, stamp });
    }

    pub(crate) fn settle(&mut self, output: u64) {
        self.add(Record::Settled { output, run: self.run });
    }

    pub(crate) fn add_made(&mut self, output: u64, made: Made) {
        self.add(Record::Made { output, made });
    }

    pub(crate) fn add_text(&mut self, text: &[u8]) {
        frames::write(&BStr::new(text), &mut self.texts_file.unwritten);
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
        if !self.log_file.unwritten.is_empty() && self.take_lock().is_some() {
            self.texts_file.append(self.folder.as_ref(), TEXTS_FILE, false);
            self.log_file.append(self.folder.as_ref(), LOG_FILE, is_durable);
        }
        self.texts_file.unwritten.clear();
        self.log_file.unwritten.clear();
    }

    fn take_lock(&mut self) -> Option<()> {
        if self.lock.is_none() {
            let folder = self.folder.as_ref()?;
            folder.prepare()?;
            let lock = File::create(folder.file(LOCK_FILE)).ok()?;
            // Some network file systems have no locks. The log is then never rewritten.
            let _ = lock.lock_shared();
            self.lock = Some(lock);
        }
        Some(())
    }

    /// Rewrites the log without its obsolete records, if there are many and no other run is
    /// writing.
    pub(crate) fn compact(&mut self) -> Option<()> {
        let live = self.unsettled.len() + self.made.len() + self.paths.len() + self.archived.len();
        if self.record_count <= 2 * live + 1000 {
            return None;
        }
        let lock = self.lock.take()?;
        lock.try_lock().ok()?;
        // Other runs may have written since this one read.
        let folder = self.folder.clone()?;
        let log = Log::load(self.folder.clone());
        let (mut records, mut texts) = (Vec::new(), Vec::new());
        let headers: FxHashSet<u64> =
            log.made.values().flat_map(|made| &made.headers).copied().collect();
        for path in headers.iter().filter_map(|&hash| log.path(hash)) {
            frames::write(&Record::Path(path.into()), &mut records);
        }
        for (&output, &(run, stamp)) in &log.unsettled {
            frames::write(&Record::Announced { output, run, stamp }, &mut records);
        }
        for (&member, &time) in &log.archived {
            frames::write(&Record::Archived { member, time }, &mut records);
        }
        let mut commands: FxHashSet<u64> = log.made.values().map(|made| made.command).collect();
        for text in frames::read::<&BStr>(&log.read_file(TEXTS_FILE))
            .filter(|text| commands.remove(&xxh3_64(text)))
        {
            frames::write(&text, &mut texts);
        }
        for (output, made) in log.made {
            frames::write(&Record::Made { output, made }, &mut records);
        }
        folder.replace(TEXTS_FILE, &texts)?;
        folder.replace(LOG_FILE, &records)
    }
}

impl Appender {
    fn append(&mut self, folder: Option<&StateFolder>, name: &str, is_durable: bool) -> Option<()> {
        if self.unwritten.is_empty() {
            return None;
        }
        if self.file.is_none() {
            self.file = OpenOptions::new().create(true).append(true).open(folder?.file(name)).ok();
        }
        let file = self.file.as_mut()?;
        file.write_all(&self.unwritten).ok()?;
        if is_durable {
            file.sync_data().ok()?;
        }
        Some(())
    }
}
