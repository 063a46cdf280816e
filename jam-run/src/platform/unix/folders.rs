//! The cache folder, the identity of a folder, and files that only their owner can read.

use std::fs::{self, DirBuilder, File, OpenOptions, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use etcetera::base_strategy::{BaseStrategy, Xdg};

/// `$XDG_CACHE_HOME`, or else `$HOME/.cache`, on macOS too.
pub(crate) fn cache_folder() -> Option<PathBuf> {
    let absolute_path_in =
        |variable| std::env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    if absolute_path_in("HOME").is_none() {
        // etcetera would ask the user database, but a run without `HOME` must not write there.
        return absolute_path_in("XDG_CACHE_HOME");
    }
    Some(Xdg::new().ok()?.cache_dir())
}

/// A name for a folder that stays the same when the folder is renamed, and that no other has.
pub(crate) fn identity(folder: &Path) -> Option<String> {
    let metadata = fs::metadata(folder).ok()?;
    // Inode numbers are reused, and the number of a device may change when it is mounted again.
    let birth =
        metadata.created().ok().and_then(|it| it.duration_since(SystemTime::UNIX_EPOCH).ok());
    let distinction = birth.map_or(metadata.dev().into(), |birth| birth.as_nanos());
    Some(format!("{}-{distinction}", metadata.ino()))
}

/// Waits for the lock of a folder, which lasts until the returned file is closed.
pub(crate) fn lock_folder(folder: &Path) -> io::Result<File> {
    let file = File::open(folder)?;
    // Where there are no locks, the caller goes on without one.
    let _ = file.lock();
    Ok(file)
}

pub(crate) fn create_private_folder(path: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(path)
}

/// The options that create a private file if there is none.
pub(crate) fn private_file() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.create(true).mode(0o600);
    options
}

pub(crate) fn make_private(path: &Path) {
    if let Ok(metadata) = fs::metadata(path)
        && metadata.mode() & 0o077 != 0
    {
        // Some file systems have no modes to set.
        let _ = fs::set_permissions(path, Permissions::from_mode(metadata.mode() & 0o700));
    }
}
