//! The folder that holds one project's state, and the removal of folders that are no longer used.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use jam_analysis::platform::{FileRole, replace};
use xxhash_rust::xxh3::xxh3_64;

use crate::platform::cache_folder;

/// A project's state is removed when no run has used it for so long.
const LIFETIME: Duration = Duration::from_secs(90 * DAY.as_secs());
const DAY: Duration = Duration::from_secs(24 * 60 * 60);

/// The file that names a project's root. Its time is that of the last use, to within a day.
pub(super) const PROJECT_FILE: &str = "project";

#[derive(Debug, Clone)]
pub(crate) struct StateFolder {
    path: PathBuf,
    project_root: PathBuf,
}

impl StateFolder {
    /// Returns `None` for a user without a cache folder.
    pub(crate) fn of_project(root: &Path) -> Option<Self> {
        let cache = cache_folder()?;
        let name = format!("{:016x}", xxh3_64(root.as_os_str().as_encoded_bytes()));
        Some(Self::at(cache.join("jam-run").join(name), root))
    }

    pub(super) fn at(path: PathBuf, project_root: &Path) -> Self {
        Self { path, project_root: project_root.to_owned() }
    }

    pub(super) fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// Makes the folder if need be, and marks it as in use.
    pub(super) fn prepare(&self) -> Option<()> {
        if age(&self.file(PROJECT_FILE)).is_none_or(|age| age > DAY) {
            fs::create_dir_all(&self.path).ok()?;
            fs::write(self.file(PROJECT_FILE), self.project_root.as_os_str().as_encoded_bytes())
                .ok()?;
            prune(self.path.parent()?);
        }
        Some(())
    }

    /// Replaces a file atomically.
    pub(super) fn replace(&self, name: &str, contents: &[u8]) -> Option<()> {
        self.prepare()?;
        replace(&self.file(name), contents, FileRole::Generated).ok()
    }
}

fn age(path: &Path) -> Option<Duration> {
    fs::metadata(path)
        .and_then(|metadata| metadata.modified())
        .ok()
        .map(|time| time.elapsed().unwrap_or_default())
}

/// Removes the state of projects that are unused for [`LIFETIME`], or deleted and unused for a
/// week.
fn prune(cache: &Path) {
    for folder in fs::read_dir(cache).into_iter().flatten().flatten().map(|entry| entry.path()) {
        let marker = folder.join(PROJECT_FILE);
        let is_gone = || {
            fs::read(&marker).is_ok_and(|root| !bstr::ByteSlice::to_path_lossy(&root[..]).exists())
        };
        if age(&marker).is_some_and(|age| age > LIFETIME || (age > 7 * DAY && is_gone())) {
            // What cannot be removed now is tried again by a later run.
            let _ = fs::remove_dir_all(folder);
        }
    }
}
