//! Reads the files that decide on dialects and settings once, though every file below asks for them.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock};

use jam_analysis::files::{Disk, Files, Metadata};
use rustc_hash::FxHashMap;

type Answers<T> = RwLock<FxHashMap<OsString, T>>;

/// The disk, as it was when each path was first asked about.
#[derive(Default)]
pub(super) struct Surroundings {
    metadata: Answers<Option<Metadata>>,
    contents: Answers<Option<Vec<u8>>>,
}

impl Files for Surroundings {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        // An error cannot be copied, so a second try supplies it.
        recall(&self.contents, path, || Disk.read(path).ok()).map_or_else(|| Disk.read(path), Ok)
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        recall(&self.metadata, path, || Disk.stat(path))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        Disk.list(folder)
    }

    fn read_link(&self, path: &Path) -> Option<PathBuf> {
        Disk.read_link(path)
    }
}

fn recall<T: Clone>(answers: &Answers<T>, path: &Path, ask: impl FnOnce() -> T) -> T {
    let key = path.as_os_str();
    if let Some(answer) = answers.read().unwrap_or_else(PoisonError::into_inner).get(key) {
        return answer.clone();
    }
    let answer = ask();
    answers.write().unwrap_or_else(PoisonError::into_inner).insert(key.to_owned(), answer.clone());
    answer
}
