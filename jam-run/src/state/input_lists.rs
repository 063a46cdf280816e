//! The inputs of each output, one by one.
//!
//! The hash in an output's record is enough to say that nothing has changed. These lists are large,
//! and are read only to find out what has, since the hash also changes with the shape of the graph.

use bstr::BStr;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::folder::StateFolder;
use super::frames;
use super::record_file::RecordFile;
use super::stamp::{Stamp, Time};

const FILE: &str = "inputs.v1";

/// The hash of an input's stored path, and the input's stamp.
pub(super) type Entry = (u64, Stamp);

#[derive(Serialize, Deserialize)]
enum Record<'a> {
    Path(#[serde(borrow)] &'a BStr),
    /// The inputs of the command that started at this time. Each entry is two little-endian numbers.
    List {
        output: u64,
        started: Time,
        entries: &'a BStr,
    },
}

pub(super) struct InputLists {
    file: RecordFile,
    paths: FxHashMap<u64, Box<[u8]>>,
    lists: FxHashMap<u64, (Time, Box<[u8]>)>,
    /// The hashes of the paths that this run has added.
    added_paths: FxHashSet<u64>,
    is_up_to_date: bool,
}

impl InputLists {
    pub(super) fn new() -> Self {
        let (paths, lists, added_paths) = Default::default();
        Self { file: RecordFile::new(FILE), paths, lists, added_paths, is_up_to_date: false }
    }

    fn read(&mut self, folder: Option<&StateFolder>) {
        if std::mem::replace(&mut self.is_up_to_date, true) {
            return;
        }
        for record in frames::read(&self.file.read_new(folder)) {
            match record {
                Record::Path(path) => {
                    self.paths.insert(xxh3_64(path), path.to_vec().into());
                }
                Record::List { output, started, entries } => {
                    self.lists.insert(output, (started, entries.to_vec().into()));
                }
            }
        }
    }

    /// Notes that the file has records which have not been read.
    pub(super) fn expire(&mut self, was_replaced: bool) {
        self.is_up_to_date = false;
        if was_replaced {
            self.file.rewind();
        }
    }

    /// The inputs of the command that started to make `output` at the given time.
    pub(super) fn get(
        &mut self,
        folder: Option<&StateFolder>,
        output: u64,
        started: Time,
    ) -> Option<Vec<Entry>> {
        self.read(folder);
        let (_, bytes) = self.lists.get(&output).filter(|(time, _)| *time == started)?;
        Some(decode(bytes).collect())
    }

    pub(super) fn path(&self, hash: u64) -> Option<&[u8]> {
        self.paths.get(&hash).map(AsRef::as_ref)
    }

    pub(super) fn add_path(&mut self, path: &[u8]) -> u64 {
        let hash = xxh3_64(path);
        if self.added_paths.insert(hash) {
            self.file.add(&Record::Path(path.into()));
        }
        hash
    }

    pub(super) fn add(&mut self, output: u64, started: Time, entries: &[Entry]) {
        let numbers = entries.iter().flat_map(|&(path, stamp)| [path, stamp.0]);
        let bytes: Vec<u8> = numbers.flat_map(u64::to_le_bytes).collect();
        self.file.add(&Record::List { output, started, entries: bytes.as_slice().into() });
    }

    pub(super) fn write(&mut self, folder: Option<&StateFolder>) {
        self.file.write(folder, false);
    }

    /// Rewrites the file with only the lists of the outputs for which `is_live` holds.
    pub(super) fn compact(folder: &StateFolder, is_live: impl Fn(u64) -> bool) -> Option<()> {
        let (mut old, mut file) = (Self::new(), RecordFile::new(FILE));
        old.read(Some(folder));
        for (&output, (started, bytes)) in old.lists.iter().filter(|&(&key, _)| is_live(key)) {
            for path in decode(bytes).filter_map(|(hash, _)| old.paths.remove(&hash)) {
                file.add(&Record::Path(BStr::new(&path)));
            }
            file.add(&Record::List { output, started: *started, entries: BStr::new(bytes) });
        }
        file.replace(folder)
    }
}

fn decode(bytes: &[u8]) -> impl Iterator<Item = Entry> {
    let pairs = bytes.as_chunks::<8>().0.as_chunks::<2>().0;
    pairs.iter().map(|&[path, stamp]| (u64::from_le_bytes(path), Stamp(u64::from_le_bytes(stamp))))
}
