//! The disk as a run reads it, with a note of all that the run has seen and written.
//!
//! The stored no-op and `--watch` both rest on these notes, so whatever can change a run's result
//! must be read through here.

use std::cmp::Reverse;
use std::ffi::{OsStr, OsString};
use std::hash::BuildHasher;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use bstr::{BString, ByteSlice};
use jam_analysis::files::{Disk, FileKind, Files, Metadata, Reader, Use};
use jam_analysis::platform::HOST;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::observations::{Fact, Kind, Listing, ObservedFolder, join_names};
use super::stamp::{Stamp, Time};
use crate::platform::{Found, OpenFolder, look_up};

/// The most different listings that are kept of a folder that keeps changing.
const MAX_LISTINGS: usize = 8;

pub(crate) struct Recorder {
    started: Time,
    notes: Mutex<Notes>,
}

#[derive(Default)]
struct Notes {
    /// Why the run cannot be stored as a no-op, if that is so.
    obstacle: Option<&'static str>,
    /// Whether notes are taken even after an obstacle.
    is_watched: bool,
    folders: Vec<ObservedFolder>,
    folder_numbers: FxHashMap<BString, usize>,
    /// The hashes of the paths and facts in `folders`.
    seen: FxHashSet<u64>,
    /// The paths that the run has written, each with the contents that its file had before.
    written: FxHashMap<BString, Option<Fact>>,
}

fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

/// The folder and the name of a path.
fn split(path: &[u8]) -> (&[u8], &[u8]) {
    let root_length = HOST.root_length(path);
    match HOST.name_start(path).max(root_length) {
        0 => (b".", path),
        start if start == path.len() => (path, b"."),
        start => (&path[..root_length.max(start - 1)], &path[start..]),
    }
}

impl Notes {
    fn is_active(&self) -> bool {
        self.obstacle.is_none() || self.is_watched
    }

    fn folder(&mut self, path: &[u8]) -> &mut ObservedFolder {
        let path = if path.is_empty() { b".".as_bstr() } else { path.as_bstr() };
        let number = self.folder_numbers.get(path).copied().unwrap_or_else(|| {
            self.folder_numbers.insert(path.into(), self.folders.len());
            self.folders.push(ObservedFolder {
                path: path.into(),
                identity: None,
                stamp: Stamp::UNKNOWN,
                entries: Vec::new(),
                listing: Listing::default(),
            });
            self.folders.len() - 1
        });
        &mut self.folders[number]
    }

    fn add(&mut self, path: &[u8], fact: Fact) {
        if self.is_active()
            && self.seen.insert(xxh3_64_with_seed(path, FxBuildHasher.hash_one(fact)))
        {
            let (folder, name) = split(path);
            self.folder(folder).entries.push((name.into(), fact));
        }
    }

    /// Has each written file compared by its contents, which must be those that it had before.
    fn add_rewritten_files(&mut self) -> Result<(), String> {
        for (path, before) in self.written.clone() {
            let now = Fact::contents(&path).filter(|&now| Some(now) == before);
            let fact = now.ok_or_else(|| format!("{path} was written"))?;
            let (folder, name) = split(&path);
            let entries = &mut self.folder(folder).entries;
            entries.retain(|entry| entry.0 != name);
            entries.push((name.into(), fact));
        }
        Ok(())
    }

    /// Replaces the notes on each path that is no folder by one entry in the folder above, whose stamp
    /// then vouches for it. Boost.Build tries to list every header as if it were a folder.
    fn fold_absent_folders(&mut self) {
        // The list grows while it is walked, by the folders above.
        let mut number = 0;
        while let Some(folder) = self.folders.get_mut(number) {
            number += 1;
            let has_found_nothing = folder.entries.iter().all(|(_, fact)| *fact == Fact::Missing)
                && folder.listing.answers.iter().all(Option::is_none);
            if !has_found_nothing || matches!(split(&folder.path).1, b"." | b"..") {
                continue;
            }
            let found = look_up(&folder.path);
            if found.is_none_or(|found| Kind::of(&found) != Kind::Folder) {
                (folder.entries, folder.listing) = Default::default();
                let path = folder.path.clone();
                let (parent, name) = split(&path);
                self.folder(parent).entries.push((name.into(), Fact::kind(found.as_ref())));
            }
        }
    }

    fn add_pattern(&mut self, folder: &[u8], pattern: &[u8]) {
        let patterns = &mut self.folder(folder).listing.patterns;
        if !patterns.contains(pattern.as_bstr()) {
            patterns.insert(pattern.into());
        }
    }
}

impl Recorder {
    pub(crate) fn new() -> Self {
        Self { started: Time::now(), notes: Mutex::default() }
    }

    fn notes(&self) -> MutexGuard<'_, Notes> {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Has the notes kept for `--watch`, whatever the run does.
    pub(crate) fn keep_for_watching(&self) {
        self.notes().is_watched = true;
        self.rule_out("--watch must learn what the run reads");
    }

    pub(crate) fn is_watched(&self) -> bool {
        self.notes().is_watched
    }

    /// Notes that the run cannot be stored as a no-op. `obstacle` follows the word "because".
    pub(crate) fn rule_out(&self, obstacle: &'static str) {
        self.notes().obstacle.get_or_insert(obstacle);
    }

    pub(crate) fn obstacle(&self) -> Option<&'static str> {
        self.notes().obstacle
    }

    /// Call this before the run writes the file at `path`.
    pub(crate) fn note_write(&self, path: &Path) {
        let mut notes = self.notes();
        if !notes.is_active() {
            return;
        }
        let now = if notes.obstacle.is_none() { Fact::contents(bytes(path)) } else { None };
        if *notes.written.entry(bytes(path).into()).or_insert(now) != now || now.is_none() {
            notes.obstacle.get_or_insert("a file was written");
        }
    }

    /// Notes that the run has gone by the time of the folder at `path`.
    pub(crate) fn note_folder_time(&self, path: &Path) {
        self.observe(path, Fact::state);
    }

    pub(crate) fn written_paths(&self) -> Vec<BString> {
        self.notes().written.keys().cloned().collect()
    }

    /// Returns all that the run has seen.
    pub(crate) fn take_observations(&self) -> Vec<ObservedFolder> {
        let mut notes = self.notes();
        notes.fold_absent_folders();
        notes.folders.retain(|it| !it.entries.is_empty() || !it.listing.answers.is_empty());
        notes.folder_numbers.clear();
        std::mem::take(&mut notes.folders)
    }

    /// Returns the observations if a run that makes the same ones is sure to do the same, and
    /// otherwise the obstacle.
    pub(crate) fn certify(&self) -> Result<Vec<ObservedFolder>, String> {
        if let Some(obstacle) = self.obstacle() {
            return Err(obstacle.to_owned());
        }
        self.notes().add_rewritten_files()?;
        let mut folders = self.take_observations();
        for folder in &mut folders {
            let (latest, name) = latest_change(folder);
            if !latest.is_well_before(self.started) {
                return Err(format!("{} has only just changed", folder.path_of(name)));
            }
            if let Some((identity, metadata)) =
                OpenFolder::new(&folder.path).and_then(|it| it.identify())
            {
                folder.identity = Some(identity);
                if HOST.has_reliable_folder_times
                    && Time::from(metadata.changed).is_well_before(self.started)
                {
                    folder.stamp = Stamp::of(&metadata);
                }
            }
        }
        // The next edit is likely to be near the last one, and the check ends when it finds it.
        folders.sort_by_cached_key(|folder| Reverse(latest_change(folder).0));
        Ok(folders)
    }

    fn observe(&self, path: &Path, fact_of: fn(Option<&Found>) -> Fact) -> Option<Found> {
        let found = look_up(bytes(path));
        self.notes().add(bytes(path), fact_of(found.as_ref()));
        found
    }

    fn kind_of(&self, path: &Path) -> Option<FileKind> {
        Some(self.observe(path, Fact::kind)?.metadata?.kind)
    }
}

/// What matters of a file that is looked up. A folder's time changes all the time and is seldom used,
/// so it takes [`Recorder::note_folder_time`] to make that count.
fn usual_fact(found: Option<&Found>) -> Fact {
    let is_folder = found.is_some_and(|it| it.link.is_none() && Kind::of(it) == Kind::Folder);
    if is_folder { Fact::kind(found) } else { Fact::state(found) }
}

/// The time and the name of the entry that changed last.
fn latest_change(folder: &ObservedFolder) -> (Time, &[u8]) {
    let times = folder.entries.iter().filter_map(|(name, fact)| match fact {
        Fact::State { changed, .. } => Some((*changed, name.as_slice())),
        Fact::Missing | Fact::Kind { .. } | Fact::Contents(_) => None,
    });
    times.max_by_key(|&(time, _)| time).unwrap_or_default()
}

impl Files for Recorder {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let (metadata, text) = (self.stat(path), Disk.read(path));
        // The contents of a pipe or of a file in /proc change without a sign.
        if let Ok(text) = &text
            && !metadata.is_some_and(|it| it.kind == FileKind::File && it.size == text.len() as u64)
        {
            self.rule_out("a special file was read");
        }
        text
    }

    fn open(&self, path: &Path) -> io::Result<Box<dyn Reader>> {
        self.observe(path, Fact::state);
        Disk.open(path)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        self.note_use(Use::Glob { folder: bytes(folder), pattern: b"*" });
        self.list_for_cache(folder)
    }

    fn list_for_cache(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let (names, mut notes) = (Disk.list(folder), self.notes());
        if notes.is_active() {
            let answer = names.as_deref().ok().map(join_names);
            let answers = &mut notes.folder(bytes(folder)).listing.answers;
            if answers.len() == MAX_LISTINGS {
                notes.obstacle.get_or_insert("a folder kept changing");
            } else if !answers.contains(&answer) {
                answers.push(answer);
            }
        }
        names
    }

    fn note_use(&self, used: Use<'_>) {
        let mut notes = self.notes();
        match used {
            _ if !notes.is_active() => {}
            Use::Metadata { path, metadata } => {
                notes.add(path, usual_fact(Some(&Found { metadata: Some(*metadata), link: None })));
            }
            Use::Glob { folder, pattern } => notes.add_pattern(folder, pattern),
            Use::Search { folder } => notes.folder(folder).listing.is_searched = true,
        }
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        self.observe(path, usual_fact)?.metadata
    }

    fn stat_noting_link(&self, path: &Path) -> Option<(Metadata, bool)> {
        let found = self.observe(path, usual_fact)?;
        Some((found.metadata?, found.link.is_some()))
    }

    fn stat_all(&self, folder: &Path, visit: &mut dyn FnMut(&OsStr, Metadata) -> bool) {
        Disk.stat_all(folder, visit);
    }

    fn read_link(&self, path: &Path) -> Option<PathBuf> {
        let destination = Disk.read_link(path);
        self.observe(path, if destination.is_some() { Fact::state } else { Fact::kind });
        destination
    }

    fn is_file(&self, path: &Path) -> bool {
        self.kind_of(path) == Some(FileKind::File)
    }

    fn is_folder(&self, path: &Path) -> bool {
        self.kind_of(path) == Some(FileKind::Folder)
    }
}
