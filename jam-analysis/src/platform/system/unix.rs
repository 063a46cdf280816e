//! The calls that only Unix has.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use tempfile::NamedTempFile;
use xattr::FileExt;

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
        "/opt/homebrew/share/b2",
        "/opt/homebrew/share/boost-build",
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

/// Gives `file` the extended attributes of the file at `original`, and no others. On Linux these
/// include the access control list.
pub(crate) fn keep_attributes(file: &File, original: &Path) -> io::Result<()> {
    let Ok(names) = xattr::list(original) else { return Ok(()) };
    let names: Vec<_> = names.collect();
    // A new file inherits its folder's access control list. The system's own labels may not be
    // removable, and do no harm.
    for inherited in file.list_xattr()?.filter(|name| !names.contains(name)) {
        let _ = file.remove_xattr(inherited);
    }
    for name in names {
        let Some(value) = xattr::get(original, &name)? else { continue };
        // The system's labels are for it to give, and it may refuse a user who copies them.
        let is_label = name.as_encoded_bytes().starts_with(b"security.");
        if let Err(error) = file.set_xattr(&name, &value)
            && !is_label
        {
            let message = format!("cannot keep the attribute {}: {error}", name.display());
            return Err(io::Error::new(error.kind(), message));
        }
    }
    Ok(())
}

pub(crate) fn rename_over(
    file: NamedTempFile,
    target: &Path,
    _is_read_only: bool,
) -> io::Result<()> {
    file.persist(target)?;
    Ok(())
}
