//! Looking files up, by their paths or in a folder that is held open.

use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::time::{Duration, SystemTime};

use jam_analysis::files::{FileKind, Metadata};
use rustix::fs::{AtFlags, CWD, FileType, Mode, OFlags, Stat};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::platform::paths::Found;

/// A folder need not be readable for its files to be looked up, where the system can say so.
#[cfg(target_os = "linux")]
const FOLDER_ACCESS: OFlags = OFlags::PATH;
#[cfg(not(target_os = "linux"))]
const FOLDER_ACCESS: OFlags = OFlags::RDONLY;

pub(crate) fn look_up(path: &[u8]) -> Option<Found> {
    look_up_in(CWD, path)
}

/// A folder whose entries can be looked up without a walk along its path.
pub(crate) struct OpenFolder(OwnedFd);

impl OpenFolder {
    pub(crate) fn new(path: &[u8]) -> Option<Self> {
        let flags = FOLDER_ACCESS | OFlags::DIRECTORY | OFlags::CLOEXEC;
        rustix::fs::open(path, flags, Mode::empty()).ok().map(Self)
    }

    /// A number that tells this folder from any other, and its metadata.
    pub(crate) fn identify(&self) -> Option<(u64, Metadata)> {
        let status = rustix::fs::fstat(&self.0).ok()?;
        Some((identity_of(&status), metadata_of(&status)))
    }

    pub(crate) fn look_up(&self, name: &[u8]) -> Option<Found> {
        look_up_in(self.0.as_fd(), name)
    }
}

fn look_up_in(folder: BorrowedFd<'_>, path: &[u8]) -> Option<Found> {
    let entry = rustix::fs::statat(folder, path, AtFlags::SYMLINK_NOFOLLOW).ok()?;
    if FileType::from_raw_mode(entry.st_mode) != FileType::Symlink {
        return Some(Found { metadata: Some(metadata_of(&entry)), link: None });
    }
    let text = rustix::fs::readlinkat(folder, path, Vec::new()).unwrap_or_default();
    let file = rustix::fs::statat(folder, path, AtFlags::empty()).ok();
    let link = xxh3_64_with_seed(text.as_bytes(), file.as_ref().map_or(0, identity_of));
    Some(Found { metadata: file.as_ref().map(metadata_of), link: Some(link) })
}

#[allow(clippy::unnecessary_cast, reason = "the types of the fields differ between systems")]
fn identity_of(status: &Stat) -> u64 {
    xxh3_64_with_seed(&(status.st_ino as u64).to_le_bytes(), status.st_dev as u64)
}

#[allow(clippy::unnecessary_cast, reason = "the types of the fields differ between systems")]
fn metadata_of(status: &Stat) -> Metadata {
    let kind = match FileType::from_raw_mode(status.st_mode) {
        FileType::RegularFile => FileKind::File,
        FileType::Directory => FileKind::Folder,
        _ => FileKind::Special,
    };
    Metadata {
        kind,
        size: status.st_size as u64,
        modified: time(status.st_mtime as i64, status.st_mtime_nsec as u32),
        changed: time(status.st_ctime as i64, status.st_ctime_nsec as u32),
    }
}

fn time(seconds: i64, nanoseconds: u32) -> SystemTime {
    let (epoch, whole) = (SystemTime::UNIX_EPOCH, Duration::from_secs(seconds.unsigned_abs()));
    let time = if seconds < 0 { epoch.checked_sub(whole) } else { epoch.checked_add(whole) };
    time.and_then(|time| time.checked_add(Duration::from_nanos(nanoseconds.into())))
        .unwrap_or(epoch)
}
