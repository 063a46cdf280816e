//! The calls that only Unix has.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use tempfile::NamedTempFile;

use crate::platform::registry::Query;

/// The fields of `uname`, in Jam's order, which is backwards.
pub(crate) fn uname() -> Vec<Vec<u8>> {
    let it = rustix::system::uname();
    [it.machine(), it.version(), it.release(), it.nodename(), it.sysname()]
        .map(|field| field.to_bytes().to_vec())
        .into()
}

pub(crate) fn changed(metadata: &Metadata) -> Option<SystemTime> {
    let since =
        Duration::new(metadata.ctime().try_into().ok()?, metadata.ctime_nsec().try_into().ok()?);
    SystemTime::UNIX_EPOCH.checked_add(since)
}

/// Where a package manager puts Boost.Build's library.
pub(crate) fn library_folders() -> Vec<PathBuf> {
    [
        "/usr/local/share/b2",
        "/usr/local/share/boost-build",
        "/usr/share/b2",
        "/usr/share/boost-build",
    ]
    .map(PathBuf::from)
    .into()
}

/// The folder for temporary files, where `TMPDIR` names none.
pub(crate) fn temporary_folder() -> String {
    "/tmp".to_owned()
}

/// A file has only one spelling here.
pub(crate) fn spelled_as_on_disk(path: PathBuf) -> PathBuf {
    path
}

pub(crate) fn read_registry(_: &Query) -> Option<Vec<String>> {
    None
}

pub(crate) fn is_read_only(metadata: &Metadata) -> bool {
    const OWNER_MAY_WRITE: u32 = 0o200;
    metadata.mode() & OWNER_MAY_WRITE == 0
}

pub(crate) fn keep_owner(file: &File, original: &Metadata) {
    // Only root may give a file away, while any member of a group may set the group.
    let _ = fchown(file, None, Some(original.gid()));
    let _ = fchown(file, Some(original.uid()), None);
}

pub(crate) fn rename_over(
    file: NamedTempFile,
    target: &Path,
    _is_read_only: bool,
) -> io::Result<()> {
    file.persist(target)?;
    Ok(())
}
