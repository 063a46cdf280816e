//! The names that earlier scans found, so that a build with nothing to do opens no source.

use std::ops::Range;
use std::thread::JoinHandle;
use std::time::{Duration, SystemTime};

use jam_analysis::files::Metadata;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Stamp, StateFolder, frames};

const FILE: &str = "scans.v1";

/// An entry is dropped once the file has been rewritten so often without a use of it.
const MAX_IDLE_SAVES: u8 = 50;

const SIZE_FOR_A_THREAD: u64 = 32 << 10;

pub(crate) struct ScanCache {
    folder: Option<StateFolder>,
    /// Reads a large file while the Jamfiles are evaluated.
    loader: Option<JoinHandle<Option<Loaded>>>,
    is_loaded: bool,
    has_news: bool,
    /// By the hash of the file's path and the patterns.
    entries: FxHashMap<u64, Entry>,
    /// Each entry's names, each after its length.
    names: Vec<u8>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Entry {
    stamp: Stamp,
    idle_saves: u8,
    names: Range<u32>,
}

/// The file is one record.
type Stored<'a> = (Vec<([u8; 8], Entry)>, &'a bstr::BStr);

type Loaded = (FxHashMap<u64, Entry>, Vec<u8>);

impl ScanCache {
    pub(crate) fn new(folder: Option<StateFolder>) -> Self {
        let is_large = |folder: &StateFolder| {
            std::fs::metadata(folder.file(FILE)).is_ok_and(|file| file.len() > SIZE_FOR_A_THREAD)
        };
        let loader = (folder.clone().filter(is_large))
            .and_then(|folder| std::thread::Builder::new().spawn(move || load(&folder)).ok());
        let (entries, names) = Default::default();
        Self { folder, loader, is_loaded: false, has_news: false, entries, names }
    }

    fn finish_loading(&mut self) -> Option<()> {
        let folder = self.folder.as_ref()?;
        (self.entries, self.names) = match self.loader.take() {
            Some(loader) => loader.join().ok()?,
            None => load(folder),
        }?;
        folder.prepare()
    }

    pub(crate) fn get(&mut self, key: u64, stamp: Stamp) -> Option<impl Iterator<Item = &[u8]>> {
        if !std::mem::replace(&mut self.is_loaded, true) {
            self.finish_loading();
        }
        let entry = self.entries.get_mut(&key).filter(|entry| entry.stamp == stamp)?;
        entry.idle_saves = 0;
        let mut rest = self.names.get(entry.names.start as usize..entry.names.end as usize)?;
        Some(std::iter::from_fn(move || {
            let name;
            (name, rest) = postcard::take_from_bytes(rest).ok()?;
            Some(name)
        }))
    }

    pub(crate) fn insert(&mut self, key: u64, metadata: &Metadata, names: &[Vec<u8>]) {
        if may_change_unseen(metadata) || self.folder.is_none() {
            return;
        }
        let start = self.names.len() as u32;
        if names.iter().all(|name| postcard::to_io(bstr::BStr::new(name), &mut self.names).is_ok())
        {
            self.entries.insert(
                key,
                Entry {
                    stamp: Stamp::of(metadata),
                    idle_saves: 0,
                    names: start..self.names.len() as u32,
                },
            );
            self.has_news = true;
        }
    }

    pub(crate) fn save(&mut self) {
        let Some(folder) = self.folder.as_ref().filter(|_| self.has_news) else { return };
        let (mut entries, mut names) =
            (Vec::with_capacity(self.entries.len()), Vec::with_capacity(self.names.len()));
        for (key, entry) in
            self.entries.iter().filter(|(_, entry)| entry.idle_saves <= MAX_IDLE_SAVES)
        {
            let Some(own) = self.names.get(entry.names.start as usize..entry.names.end as usize)
            else {
                continue;
            };
            let start = names.len() as u32;
            names.extend_from_slice(own);
            entries.push((
                key.to_le_bytes(),
                Entry { names: start..names.len() as u32, ..entry.clone() },
            ));
        }
        let (stored, mut bytes): (Stored<'_>, _) = ((entries, names.as_slice().into()), Vec::new());
        frames::write(&stored, &mut bytes);
        folder.replace(FILE, &bytes);
    }
}

fn load(folder: &StateFolder) -> Option<Loaded> {
    let bytes = std::fs::read(folder.file(FILE)).ok()?;
    let (entries, names): Stored<'_> = frames::read(&bytes).next()?;
    let older = |entry: Entry| Entry { idle_saves: entry.idle_saves.saturating_add(1), ..entry };
    let entries = entries.into_iter().map(|(key, entry)| (u64::from_le_bytes(key), older(entry)));
    Some((entries.collect(), names.to_vec()))
}

/// Whether the file changed so lately that another change could get the same time.
pub(crate) fn may_change_unseen(metadata: &Metadata) -> bool {
    let has_fractions = metadata
        .changed
        .duration_since(SystemTime::UNIX_EPOCH)
        .is_ok_and(|since| since.subsec_nanos() != 0);
    let tick = if has_fractions { Duration::from_millis(20) } else { Duration::from_secs(2) };
    !metadata.changed.elapsed().is_ok_and(|age| age > tick)
}
