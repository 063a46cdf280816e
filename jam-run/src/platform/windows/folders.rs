//! The cache folder, and the identity of a folder.
//!
//! Files are private here because of where they are: a user's `AppData` is closed to other users.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use etcetera::base_strategy::{BaseStrategy, Windows};

/// `%XDG_CACHE_HOME%`, or else `%LOCALAPPDATA%`.
pub(crate) fn cache_folder() -> Option<PathBuf> {
    let chosen = std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
    chosen.filter(|path| path.is_absolute()).or_else(|| Some(Windows::new().ok()?.cache_dir()))
}

/// A name for a folder that stays the same when the folder is renamed, and that no other has.
pub(crate) fn identity(folder: &Path) -> Option<String> {
    // The numbers of files are reused.
    let birth = fs::metadata(folder).ok()?.created().ok()?.duration_since(SystemTime::UNIX_EPOCH);
    Some(format!("{:?}-{}", file_id::get_file_id(folder).ok()?, birth.ok()?.as_nanos()))
}

/// Waits for the lock of a folder, which lasts until the returned file is closed.
pub(crate) fn lock_folder(folder: &Path) -> io::Result<File> {
    let file = private_file().write(true).open(folder.join(".lock"))?;
    // Where there are no locks, the caller goes on without one.
    let _ = file.lock();
    Ok(file)
}

pub(crate) fn create_private_folder(path: &Path) -> io::Result<()> {
    fs::create_dir_all(path)
}

/// The options that create a private file if there is none.
pub(crate) fn private_file() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.create(true);
    options
}

pub(crate) fn make_private(_: &Path) {}
