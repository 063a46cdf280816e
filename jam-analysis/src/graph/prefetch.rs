//! Asks the disk about whole folders on another thread, ahead of the walk that binds the targets.
//!
//! Each folder belongs to whichever of the two reaches it first, so no file is asked about twice.
//! The walk asks as usual for what the thread has not found, so the thread's speed changes no result.

use std::sync::{Arc, OnceLock};

use bstr::ByteSlice;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use crate::files::{Files, Metadata};
use crate::platform::HOST;

/// The most entries that are read from one folder. Most of a larger one is no part of the build.
const MAX_FOLDER_SIZE: usize = 5000;

/// A map by the hash of a name, which saves each lookup a visit to the name's bytes.
type ByName<T> = FxHashMap<u64, T>;

/// The results of the prefetching thread. Dropping this ends the thread.
pub(super) struct Prefetch {
    /// The entries of each folder. There are none if the walk got there first.
    folders: Arc<ByName<OnceLock<ByName<Metadata>>>>,
}

impl Prefetch {
    pub(super) fn start(files: Arc<dyn Files>, paths: Vec<Box<[u8]>>) -> Option<Self> {
        let folders: ByName<_> =
            paths.iter().map(|path| (xxh3_64(path), OnceLock::new())).collect();
        let folders = Arc::new(folders);
        let shared = Arc::downgrade(&folders);
        let look = move || {
            for path in paths {
                let Some(folders) = shared.upgrade() else { return };
                folders[&xxh3_64(&path)].get_or_init(|| entries_of(&*files, &path));
            }
        };
        std::thread::Builder::new().spawn(look).ok()?;
        Some(Self { folders })
    }

    /// What is at `path`, if the thread has found it. This waits while the thread is in that folder.
    pub(super) fn metadata(&self, path: &[u8]) -> Option<Metadata> {
        let (folder, name) = match HOST.name_start(path) {
            0 => (&b"."[..], path),
            start if start <= HOST.root_length(path) => return None,
            start => (&path[..start - 1], &path[start..]),
        };
        let entries = self.folders.get(&xxh3_64(folder))?.get_or_init(ByName::default);
        entries.get(&xxh3_64(name)).copied()
    }
}

fn entries_of(files: &dyn Files, folder: &[u8]) -> ByName<Metadata> {
    let mut entries = Vec::new();
    files.stat_all(&folder.to_path_lossy(), &mut |name, found| {
        entries.push((xxh3_64(name.as_encoded_bytes()), found));
        entries.len() < MAX_FOLDER_SIZE
    });
    entries.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::MemoryFiles;

    #[test]
    fn it_answers_for_the_same_file_or_not_at_all() {
        let files: MemoryFiles =
            [("top", "1"), ("a/x", "22"), ("b/x", "333"), ("c/x", "4444")].into_iter().collect();
        let folders = [".", "a", "b", "gone"].map(|folder| folder.as_bytes().into());
        let ahead = Prefetch::start(Arc::new(files), folders.into()).unwrap();
        for folder in ahead.folders.values() {
            folder.wait();
        }
        let paths = ["top", "./top", "a/x", "b/x", "c/x", "a/y", "x", "/top", "gone/x", "a/"];
        let sizes = paths.map(|path| ahead.metadata(path.as_bytes()).map_or(0, |it| it.size));
        assert_eq!(sizes, [1, 1, 2, 3, 0, 0, 0, 0, 0, 0]);
    }
}
