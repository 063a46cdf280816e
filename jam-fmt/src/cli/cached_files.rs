//! A cache for the files that decide on dialects and settings, which every file of a tree asks for.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock};

use jam_analysis::files::{Disk, Files, Metadata};
use rustc_hash::FxHashMap;

type Cache<T> = RwLock<FxHashMap<OsString, T>>;

/// The disk, as it was when each path was first asked about.
#[derive(Default)]
pub(super) struct CachedFiles {
    metadata: Cache<Option<Metadata>>,
    contents: Cache<Option<Vec<u8>>>,
}

impl Files for CachedFiles {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        // An `io::Error` cannot be cached, so a failed read is repeated to get its error.
        cached(&self.contents, path, || Disk.read(path).ok()).map_or_else(|| Disk.read(path), Ok)
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        cached(&self.metadata, path, || Disk.stat(path))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        Disk.list(folder)
    }

    fn read_link(&self, path: &Path) -> Option<PathBuf> {
        Disk.read_link(path)
    }
}

fn cached<T: Clone>(cache: &Cache<T>, path: &Path, load: impl FnOnce() -> T) -> T {
    let key = path.as_os_str();
    if let Some(answer) = cache.read().unwrap_or_else(PoisonError::into_inner).get(key) {
        return answer.clone();
    }
    let answer = load();
    cache.write().unwrap_or_else(PoisonError::into_inner).insert(key.to_owned(), answer.clone());
    answer
}
