//! The modes and the extended attributes of files.

use std::ffi::{OsStr, OsString};
use std::fs::{self, Metadata, Permissions};
use std::io;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;
use std::sync::LazyLock;

use bstr::BString;

use crate::platform::accesses::FileStatus;

/// The attributes that users may set start with this. A build of Haiku keeps that system's file
/// attributes in them.
const USERS: &[u8] = b"user.";

pub(in crate::platform) fn status_of(metadata: &Metadata) -> FileStatus {
    let nanoseconds = |seconds: i64, rest| seconds.wrapping_mul(1_000_000_000).wrapping_add(rest);
    FileStatus {
        inode: metadata.ino(),
        size: metadata.len(),
        mode: metadata.mode() & 0o7777,
        modified: nanoseconds(metadata.mtime(), metadata.mtime_nsec()),
        changed: nanoseconds(metadata.ctime(), metadata.ctime_nsec()),
    }
}

pub(crate) fn mode_of(path: &[u8]) -> Option<u32> {
    Some(fs::metadata(OsStr::from_bytes(path)).ok()?.mode() & 0o7777)
}

pub(crate) fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    fs::set_permissions(path, Permissions::from_mode(mode))
}

/// This process's `umask`. The call of that name would change it for a moment, under other threads.
pub(crate) fn file_mode_mask() -> u32 {
    static MASK: LazyLock<Option<u32>> = LazyLock::new(|| {
        let status = fs::read_to_string("/proc/self/status").ok()?;
        u32::from_str_radix(status.lines().find_map(|it| it.strip_prefix("Umask:"))?.trim(), 8).ok()
    });
    MASK.unwrap_or(0o022)
}

/// The users' attributes of a file, in the order of their names.
pub(crate) fn attributes_of(path: &[u8]) -> Vec<(BString, BString)> {
    let path = OsStr::from_bytes(path);
    let names = xattr::list(path).into_iter().flatten();
    let with_value = |name: OsString| {
        let value = xattr::get(path, &name).ok()??;
        Some((name.into_vec().into(), value.into()))
    };
    let mut attributes: Vec<_> =
        names.filter(|name| name.as_bytes().starts_with(USERS)).filter_map(with_value).collect();
    attributes.sort();
    attributes
}

/// Gives a file these attributes, and no others of the users'.
pub(crate) fn set_attributes(path: &Path, attributes: &[(BString, BString)]) -> io::Result<()> {
    for (name, _) in attributes_of(path.as_os_str().as_bytes()) {
        xattr::remove(path, OsStr::from_bytes(&name))?;
    }
    let mut allowed = attributes.iter().filter(|(name, _)| name.starts_with(USERS));
    allowed.try_for_each(|(name, value)| xattr::set(path, OsStr::from_bytes(name), value))
}
