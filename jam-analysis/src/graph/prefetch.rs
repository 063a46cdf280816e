//! Asks the disk about whole folders on another thread, ahead of the walk that binds the targets.
//!
//! Each folder belongs to whichever of the two reaches it first, so no file is asked about twice.
//! The walk asks as usual for what the thread has not found, so the thread's speed changes no result.

use std::ffi::OsString;
use std::path::Path;
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, OnceLock, Weak};

use bstr::ByteSlice;
use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_64;

use crate::files::{Files, Metadata};
use crate::platform::HOST;

/// The most entries that are read from one folder. Most of a larger one is no part of the build.
const MAX_FOLDER_SIZE: usize = 5000;

/// A map by the hash of a name, which saves each lookup a visit to the name's bytes.
type ByName<T> = FxHashMap<u64, T>;

/// The path of a folder, and the place for its contents.
type Request = (Box<[u8]>, Weak<OnceLock<Contents>>);

/// The results of the prefetching thread. Dropping this ends the thread.
pub(super) struct Prefetch {
    queue: Sender<Request>,
    /// The contents of a folder are empty if the walk got there first.
    folders: ByName<Arc<OnceLock<Contents>>>,
}

#[derive(Default)]
struct Contents {
    entries: ByName<Metadata>,
    listing: Option<EarlyListing>,
}

pub(super) struct EarlyListing {
    /// The folder itself, as it was just before it was listed.
    pub(super) before: Metadata,
    pub(super) names: Vec<OsString>,
    /// As [`name_hashes`] gives them.
    pub(super) hashes: Arc<FxHashSet<u64>>,
}

/// The hashes of the folded forms of a folder's names.
pub(super) fn name_hashes(files: &dyn Files, names: &[OsString]) -> Arc<FxHashSet<u64>> {
    let hash = |name: &OsString| xxh3_64(&files.platform().listing_key(name.as_encoded_bytes()));
    Arc::new(names.iter().map(hash).collect())
}

impl Prefetch {
    pub(super) fn start(files: Arc<dyn Files>) -> Option<Self> {
        let (queue, arriving) = channel::<Request>();
        let look = move || {
            for (path, contents) in arriving {
                let Some(contents) = contents.upgrade() else { return };
                contents.get_or_init(|| contents_of(&*files, &path.to_path_lossy()));
            }
        };
        std::thread::Builder::new().spawn(look).ok()?;
        Some(Self { queue, folders: ByName::default() })
    }

    pub(super) fn add(&mut self, folder: &[u8]) {
        self.folders.entry(xxh3_64(folder)).or_insert_with(|| {
            let contents = Arc::default();
            // Without the thread, the walk takes the folder.
            let _ = self.queue.send((folder.into(), Arc::downgrade(&contents)));
            contents
        });
    }

    /// What is at `path`, if the thread has found it.
    pub(super) fn metadata(&self, path: &[u8]) -> Option<Metadata> {
        let (folder, name) = match HOST.name_start(path) {
            0 => (&b"."[..], path),
            start if start <= HOST.root_length(path) => return None,
            start => (&path[..start - 1], &path[start..]),
        };
        self.contents(folder)?.entries.get(&xxh3_64(name)).copied()
    }

    pub(super) fn listing(&self, folder: &[u8]) -> Option<&EarlyListing> {
        self.contents(folder)?.listing.as_ref()
    }

    /// This waits while the thread is in that folder.
    fn contents(&self, folder: &[u8]) -> Option<&Contents> {
        Some(self.folders.get(&xxh3_64(folder))?.get_or_init(Contents::default))
    }
}

fn contents_of(files: &dyn Files, folder: &Path) -> Contents {
    let mut entries = Vec::new();
    files.stat_all(folder, &mut |name, found| {
        entries.push((xxh3_64(name.as_encoded_bytes()), found));
        entries.len() < MAX_FOLDER_SIZE
    });
    let listed = if entries.len() < MAX_FOLDER_SIZE { files.list_ahead(folder) } else { None };
    let listing = listed.map(|(before, names)| EarlyListing {
        before,
        hashes: name_hashes(files, &names),
        names,
    });
    Contents { entries: entries.into_iter().collect(), listing }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::MemoryFiles;

    #[test]
    fn it_answers_for_the_same_file_or_not_at_all() {
        let files: MemoryFiles =
            [("top", "1"), ("a/x", "22"), ("b/x", "333"), ("c/x", "4444")].into_iter().collect();
        let mut ahead = Prefetch::start(Arc::new(files)).unwrap();
        [".", "a", "b", "gone"].iter().for_each(|folder| ahead.add(folder.as_bytes()));
        for folder in ahead.folders.values() {
            folder.wait();
        }
        let paths = ["top", "./top", "a/x", "b/x", "c/x", "a/y", "x", "/top", "gone/x", "a/"];
        let sizes = paths.map(|path| ahead.metadata(path.as_bytes()).map_or(0, |it| it.size));
        assert_eq!(sizes, [1, 1, 2, 3, 0, 0, 0, 0, 0, 0]);
    }
}
