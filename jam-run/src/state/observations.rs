//! What a run saw on the disk, by folder, in a form that can be stored and compared with the disk.
//!
//! A listing keeps the patterns that were matched, and not only its names. Boost.Build globs in
//! every folder above the project, and `/tmp` or a home folder changes all the time. On Windows
//! each absent file is looked up again, since on FAT a folder's time does not change with its
//! entries.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use bstr::{BString, ByteSlice};
use jam_analysis::files::{Disk, FileKind, Files};
use jam_analysis::pattern::glob_matches;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::stamp::{Stamp, Time};
use crate::platform::{Found, OpenFolder, local_cores};

/// A thread is worth starting for this many entries.
const ENTRIES_PER_THREAD: usize = 1000;
/// The most entries that a thread takes at once, so that one large folder is shared too.
const BATCH_SIZE: usize = 500;

#[derive(Serialize, Deserialize)]
pub(crate) struct ObservedFolder {
    /// The path as the run spelled it.
    pub(crate) path: BString,
    /// Which folder the path led to, if any.
    pub(super) identity: Option<u64>,
    /// While the folder has this stamp, no entry has come or gone.
    pub(super) stamp: Stamp,
    /// The names that were looked up, in that order. A name may occur several times.
    pub(crate) entries: Vec<(BString, Fact)>,
    pub(crate) listing: Listing,
}

/// What a run found out about one path.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Fact {
    /// There is no such entry, not even a broken link.
    Missing,
    /// Nothing but the kind of file mattered.
    Kind { kind: Kind, is_link: bool },
    /// The stamp covers the size, the modification time and where a link leads.
    State { kind: Kind, is_link: bool, stamp: Stamp, changed: Time },
    /// The run wrote the file, and left it with the bytes that it had. This is their hash.
    Contents(u64),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Kind {
    File,
    Folder,
    /// A device, a pipe, a socket or a broken link.
    Other,
}

/// What a run got when it listed a folder, and which of the names it cared about.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Listing {
    /// Each different answer, as [`join_names`] gives it. There is none if the folder was not listed.
    pub(crate) answers: Vec<Option<BString>>,
    /// The wildcard patterns that were matched against the names.
    pub(crate) patterns: FxHashSet<BString>,
    /// Whether `SEARCH` took the absence of a name for the absence of a file.
    pub(crate) is_searched: bool,
}

impl Kind {
    pub(super) fn of(found: &Found) -> Kind {
        match found.metadata.map(|metadata| metadata.kind) {
            Some(FileKind::File) => Kind::File,
            Some(FileKind::Folder) => Kind::Folder,
            Some(FileKind::Special) | None => Kind::Other,
        }
    }
}

impl Fact {
    pub(crate) fn state(found: Option<&Found>) -> Fact {
        let Some(found) = found else { return Fact::Missing };
        let (link, metadata) = (found.link.unwrap_or(0), found.metadata.as_ref());
        Fact::State {
            kind: Kind::of(found),
            is_link: found.link.is_some(),
            stamp: metadata.map_or(Stamp(link), |metadata| Stamp::of_contents(link, metadata)),
            changed: metadata.map_or(Time::NONE, |metadata| metadata.changed.into()),
        }
    }

    pub(crate) fn kind(found: Option<&Found>) -> Fact {
        found.map_or(Fact::Missing, |it| Fact::Kind {
            kind: Kind::of(it),
            is_link: it.link.is_some(),
        })
    }

    /// The fact about a small regular file's bytes.
    pub(super) fn contents(path: &[u8]) -> Option<Fact> {
        let path = path.to_path_lossy();
        if !Disk.is_file(&path) {
            return None;
        }
        Some(Fact::Contents(xxh3_64(&Disk.read(&path).ok()?)))
    }
}

impl Listing {
    /// The test of whether a name matches one of the patterns.
    pub(crate) fn matcher(&self) -> impl Fn(&[u8]) -> bool + use<'_> {
        // Boost.Build globs for each source by its name, so plain names can be thousands.
        let wildcards: Vec<_> =
            self.patterns.iter().filter(|it| it.find_byteset(b"*?[\\").is_some()).collect();
        move |name| {
            self.patterns.contains(name.as_bstr())
                || wildcards.iter().any(|pattern| glob_matches(pattern, name))
        }
    }

    /// Whether the names that mattered are the same, and in the same order.
    fn holds_in(&self, folder: &[u8]) -> bool {
        if self.answers.is_empty() {
            return true;
        }
        let (now, is_matched) = (list(folder), self.matcher());
        let matters = |name: &&[u8]| self.is_searched || is_matched(name);
        self.answers.iter().all(|answer| {
            answer.is_some() == now.is_some()
                && split_names(answer).filter(matters).eq(split_names(&now).filter(matters))
        })
    }
}

/// The names in a folder as one string, with a slash after each.
pub(super) fn join_names(names: &[std::ffi::OsString]) -> BString {
    bstr::concat(names.iter().flat_map(|name| [name.as_encoded_bytes(), b"/"])).into()
}

pub(crate) fn split_names(names: &Option<BString>) -> impl Iterator<Item = &[u8]> {
    names.iter().flat_map(|names| names.split_str("/")).filter(|name| !name.is_empty())
}

/// The names that a folder has now, unless it cannot be listed.
pub(crate) fn list(folder: &[u8]) -> Option<BString> {
    Some(join_names(&Disk.list(&folder.to_path_lossy()).ok()?))
}

impl ObservedFolder {
    pub(super) fn has_observations(&self) -> bool {
        !self.entries.is_empty() || !self.listing.answers.is_empty()
    }

    pub(super) fn path_of(&self, name: &[u8]) -> BString {
        [self.path.trim_end_with(|it| it == '/'), b"/", name].concat().into()
    }

    /// A path that has changed, among the batch of entries from `start` on. The first batch also
    /// covers the listing.
    fn find_change(&self, start: usize) -> Option<BString> {
        let folder = OpenFolder::new(&self.path);
        let status = folder.as_ref().and_then(OpenFolder::identify);
        if status.map(|(identity, _)| identity) != self.identity {
            return Some(self.path.clone());
        }
        let has_same_names = status.is_some_and(|(_, it)| Stamp::of(&it) == self.stamp);
        if start == 0 && !has_same_names && !self.listing.holds_in(&self.path) {
            return Some(self.path.clone());
        }
        let look_up = |name| folder.as_ref()?.look_up(name);
        for (name, fact) in self.entries.iter().skip(start).take(BATCH_SIZE) {
            let holds = match fact {
                Fact::Missing => has_same_names || look_up(name).is_none(),
                // An entry can become another kind of file only by being replaced.
                Fact::Kind { is_link: false, .. } if has_same_names => true,
                Fact::Kind { .. } => Fact::kind(look_up(name).as_ref()) == *fact,
                Fact::State { .. } => Fact::state(look_up(name).as_ref()) == *fact,
                Fact::Contents(_) => Fact::contents(&self.path_of(name)) == Some(*fact),
            };
            if !holds {
                return Some(self.path_of(name));
            }
        }
        None
    }
}

/// Compares the observations with the disk, on all cores, and returns a path that has changed.
pub(crate) fn find_change(folders: &[ObservedFolder]) -> Option<BString> {
    let mut batches = Vec::with_capacity(folders.len());
    for folder in folders {
        let starts = (0..folder.entries.len().max(1)).step_by(BATCH_SIZE);
        batches.extend(starts.map(|start| (folder, start)));
    }
    let (next, has_found) = (AtomicUsize::new(0), AtomicBool::new(false));
    let work = || {
        while !has_found.load(Relaxed) {
            let (folder, start) = batches.get(next.fetch_add(1, Relaxed))?;
            if let Some(path) = folder.find_change(*start) {
                has_found.store(true, Relaxed);
                return Some(path);
            }
        }
        None
    };
    let entries: usize = folders.iter().map(|folder| folder.entries.len()).sum();
    let useful_threads = entries / ENTRIES_PER_THREAD;
    let threads = if useful_threads > 1 { useful_threads.min(local_cores()) } else { 1 };
    std::thread::scope(|scope| {
        // The batches of a thread that cannot be started are left to the others.
        let start = |_| std::thread::Builder::new().spawn_scoped(scope, work).ok();
        let helpers: Vec<_> = (1..threads).filter_map(start).collect();
        let joined = |helper: std::thread::ScopedJoinHandle<'_, _>| {
            helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        work().or_else(|| helpers.into_iter().find_map(joined))
    })
}
