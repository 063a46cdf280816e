//! What one run leaves for the next, in the user's cache folder.
//!
//! State that is missing, damaged or unwritable never fails a build, so errors end here. Each
//! file's name holds its format's version, which lets two versions of this program share a folder.

mod frames;
mod log;
mod scans;
#[cfg(test)]
mod tests;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use jam_analysis::files::Metadata;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

pub(crate) use log::{Log, Made};
pub(crate) use scans::{ScanCache, may_change_unseen};

/// A project's state is removed when no run has used it for so long.
const LIFETIME: Duration = Duration::from_secs(90 * DAY.as_secs());
const DAY: Duration = Duration::from_secs(24 * 60 * 60);

/// The file that names a project's root. Its time is that of the last use, to within a day.
const PROJECT_FILE: &str = "project";

/// Changes whenever a file does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Stamp(#[serde(with = "postcard::fixint::le")] u64);

impl Stamp {
    pub(crate) const MISSING: Stamp = Stamp(0);

    pub(crate) fn of(metadata: &Metadata) -> Stamp {
        let nanoseconds = |time: SystemTime| {
            time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_nanos() as u64
        };
        let parts = [nanoseconds(metadata.modified), nanoseconds(metadata.changed), metadata.size];
        Stamp(xxh3_64(parts.map(u64::to_le_bytes).as_flattened()).max(1))
    }
}

#[derive(Debug, Clone)]
pub(crate) struct StateFolder {
    path: PathBuf,
    project_root: PathBuf,
}

impl StateFolder {
    /// `None` for a user without a cache folder.
    pub(crate) fn of_project(root: &Path) -> Option<Self> {
        let folder_in = |variable| {
            std::env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute())
        };
        let cache =
            folder_in("XDG_CACHE_HOME").or_else(|| Some(folder_in("HOME")?.join(".cache")))?;
        let name = format!("{:016x}", xxh3_64(root.as_os_str().as_encoded_bytes()));
        Some(Self { path: cache.join("jam-run").join(name), project_root: root.to_owned() })
    }

    fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// Makes the folder if need be, and marks it as in use.
    fn prepare(&self) -> Option<()> {
        if age(&self.file(PROJECT_FILE)).is_none_or(|age| age > DAY) {
            fs::create_dir_all(&self.path).ok()?;
            fs::write(self.file(PROJECT_FILE), self.project_root.as_os_str().as_encoded_bytes())
                .ok()?;
            prune(self.path.parent()?);
        }
        Some(())
    }

    /// Replaces a file at one stroke.
    fn replace(&self, name: &str, contents: &[u8]) -> Option<()> {
        self.prepare()?;
        crate::export::replace_file(&self.file(name), contents).ok()
    }
}

fn age(path: &Path) -> Option<Duration> {
    fs::metadata(path)
        .and_then(|metadata| metadata.modified())
        .ok()
        .map(|time| time.elapsed().unwrap_or_default())
}

/// Removes the state of the projects that have long been idle, or for a week and are gone.
fn prune(cache: &Path) {
    for folder in fs::read_dir(cache).into_iter().flatten().flatten().map(|entry| entry.path()) {
        let marker = folder.join(PROJECT_FILE);
        let is_gone = || {
            fs::read(&marker).is_ok_and(|root| !bstr::ByteSlice::to_path_lossy(&root[..]).exists())
        };
        if age(&marker).is_some_and(|age| age > LIFETIME || (age > 7 * DAY && is_gone())) {
            let _ = fs::remove_dir_all(folder);
        }
    }
}
