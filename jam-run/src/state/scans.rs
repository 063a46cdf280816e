//! The cache of header scans, which lets a build with nothing to do open no source file.

use std::ops::Range;
use std::thread::JoinHandle;

use jam_analysis::files::Metadata;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::folder::StateFolder;
use super::frames;
use super::stamp::{Stamp, is_racy};

const FILE: &str = "scans.v1";

/// An entry is dropped once the cache has been saved this many times without using it.
const MAX_IDLE_SAVES: u8 = 50;

/// Saving this many entries takes about as long as ten runs take to scan one file again.
const ENTRIES_PER_SCAN: usize = 500;

/// A cache file larger than this is loaded on another thread.
const BACKGROUND_LOAD_SIZE: u64 = 32 << 10;

pub(crate) struct ScanCache {
    folder: Option<StateFolder>,
    /// The thread that reads a large cache file while the Jamfiles are evaluated.
    loader: Option<JoinHandle<Option<Loaded>>>,
    is_loaded: bool,
    /// How many entries have been added since the file was written.
    new_count: usize,
    /// The scans, by the hash of the file's path and the patterns.
    entries: FxHashMap<u64, Entry>,
    /// The names of all entries, each preceded by its length.
    names: Vec<u8>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Entry {
    stamp: Stamp,
    idle_saves: u8,
    names: Range<u32>,
}

/// The contents of the cache file, which is a single record.
type Stored<'a> = (Vec<([u8; 8], Entry)>, &'a bstr::BStr);

type Loaded = (FxHashMap<u64, Entry>, Vec<u8>);

impl ScanCache {
    pub(crate) fn new(folder: Option<StateFolder>) -> Self {
        let is_large = |folder: &StateFolder| {
            std::fs::metadata(folder.file(FILE)).is_ok_and(|file| file.len() > BACKGROUND_LOAD_SIZE)
        };
        let loader = (folder.clone().filter(is_large))
            .and_then(|folder| std::thread::Builder::new().spawn(move || load(&folder)).ok());
        let (entries, names) = Default::default();
        Self { folder, loader, is_loaded: false, new_count: 0, entries, names }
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
        if is_racy(metadata) || self.folder.is_none() {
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
            self.new_count += 1;
        }
    }

    pub(crate) fn save(&mut self) {
        let Some(folder) = &self.folder else { return };
        if self.new_count * ENTRIES_PER_SCAN <= self.entries.len() {
            return;
        }
        self.new_count = 0;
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
