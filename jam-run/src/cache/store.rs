//! The cache's folder, which many builds may use at once.
//!
//! `v1/entries/KEY/NAME` is an entry after the digest of its bytes, and `v1/files/DIGEST` is a file that
//! entries name. Each has a subfolder for the first two digits. A file is written under a temporary name
//! and then renamed, and is checked when it is read. Its time is that of its last use.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::SystemTime;

use super::entry::{Blob, Entry};
use crate::platform::{Digest, copy_with_digest, create_private_folder, lock_folder};

/// The folder for this version of the format. Nothing outside it is ever touched.
const VERSION: &str = "v1";

/// The file that holds an estimate of the total size, so that most builds need not add that up.
const SIZE_FILE: &str = "size";

/// The most entries that are kept for one command.
const MAX_ENTRIES: usize = 32;

/// A file takes a multiple of about this much room.
const BLOCK_SIZE: u64 = 4096;

pub(crate) struct Store {
    folder: PathBuf,
    limit: u64,
    /// The room that this run has taken.
    added: AtomicU64,
}

/// Where an entry was made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Here,
    Server,
}

#[derive(Default)]
pub(crate) struct Usage {
    pub(crate) entries: usize,
    pub(crate) size: u64,
}

struct StoredFile {
    used: SystemTime,
    size: u64,
    path: PathBuf,
}

impl Store {
    /// `limit` is in bytes.
    pub(crate) fn new(folder: &Path, limit: u64) -> Self {
        Self { folder: folder.join(VERSION), limit, added: AtomicU64::new(0) }
    }

    pub(crate) fn usage(&self) -> Usage {
        let (files, entries) = (files_below(&self.folder), self.folder.join("entries"));
        Usage {
            entries: files.iter().filter(|file| file.path.starts_with(&entries)).count(),
            size: files
                .iter()
                .filter(|file| !file.path.ends_with(SIZE_FILE))
                .map(|it| it.size)
                .sum(),
        }
    }

    pub(crate) fn clear(&self) -> io::Result<()> {
        match fs::remove_dir_all(&self.folder) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            result => result,
        }
    }

    /// The size of the largest file that is worth storing. It is read into memory whole.
    pub(super) fn largest_file(&self) -> u64 {
        (self.limit / 2).min(1 << 30)
    }

    fn path(&self, kind: &str, digest: Digest) -> PathBuf {
        let name = digest.to_string();
        self.folder.join(kind).join(&name[..2]).join(&name[2..])
    }

    /// The intact entries of a command with their files, the most recently used first.
    pub(super) fn entries(
        &self,
        key: Digest,
    ) -> impl Iterator<Item = (PathBuf, Origin, Entry)> + use<> {
        let read = |file: StoredFile| {
            let entry = Entry::decode(&fs::read(&file.path).ok()?)?;
            let origin =
                if file.path.extension().is_some() { Origin::Server } else { Origin::Here };
            Some((file.path, origin, entry))
        };
        files_below(&self.path("entries", key)).into_iter().rev().filter_map(read)
    }

    pub(super) fn add_entry(&self, key: Digest, entry: &Entry, origin: Origin) -> io::Result<()> {
        let folder = self.path("entries", key);
        let suffix = if origin == Origin::Server { ".remote" } else { "" };
        self.write(&folder.join(format!("{}{suffix}", entry.name())), &entry.encode())?;
        for oldest in files_below(&folder).iter().rev().skip(MAX_ENTRIES) {
            // Another build may have removed it already.
            let _ = fs::remove_file(&oldest.path);
        }
        Ok(())
    }

    pub(super) fn note_use(&self, file: &Path, entry: &Entry) {
        touch(file);
        entry.blobs().for_each(|blob| touch(&self.path("files", blob.digest)));
    }

    pub(super) fn add_blob(&self, bytes: &[u8]) -> io::Result<Blob> {
        let blob = Blob::of(bytes);
        let path = self.path("files", blob.digest);
        if self.copy_blob(blob, &mut io::sink()).is_ok() {
            touch(&path);
        } else {
            self.write(&path, bytes)?;
        }
        Ok(blob)
    }

    /// Fails unless the bytes that were copied are the right ones.
    pub(super) fn copy_blob(&self, blob: Blob, to: &mut dyn Write) -> io::Result<()> {
        let file = File::open(self.path("files", blob.digest))?;
        if copy_with_digest(file, to)? == blob.digest {
            Ok(())
        } else {
            Err(io::Error::new(io::ErrorKind::InvalidData, "a stored file is damaged"))
        }
    }

    fn write(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        let folder = path.parent().unwrap_or(&self.folder);
        create_private_folder(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(bytes)?;
        file.persist(path)?;
        self.added.fetch_add(room_for(bytes.len() as u64), Relaxed);
        Ok(())
    }

    /// If the cache has outgrown its limit, removes what was used longest ago.
    pub(super) fn trim(&self) -> Option<()> {
        let added = Some(self.added.swap(0, Relaxed)).filter(|&added| added > 0)?;
        let _guard = lock_folder(&self.folder).ok()?;
        let size_file = self.folder.join(SIZE_FILE);
        let estimate =
            fs::read_to_string(&size_file).ok().and_then(|text| text.parse::<u64>().ok());
        let mut size = estimate.map_or(u64::MAX, |size| size.saturating_add(added));
        if size > self.limit {
            let mut files = files_below(&self.folder);
            files.retain(|file| file.path != size_file);
            size = files.iter().map(|file| file.size).sum();
            // The margin spares the next builds this walk.
            let goal = if size > self.limit { self.limit - self.limit / 10 } else { size };
            for file in &files {
                if size > goal && fs::remove_file(&file.path).is_ok() {
                    size -= file.size;
                    // This succeeds only for the last file of its folder.
                    let _ = fs::remove_dir(file.path.parent()?);
                }
            }
        }
        fs::write(size_file, size.to_string()).ok()
    }
}

fn room_for(length: u64) -> u64 {
    length.max(1).next_multiple_of(BLOCK_SIZE)
}

fn touch(path: &Path) {
    // A cache that may only be read still serves.
    let _ = File::open(path).and_then(|file| file.set_modified(SystemTime::now()));
}

/// All files below a folder, the least recently used first.
fn files_below(top: &Path) -> Vec<StoredFile> {
    let (mut folders, mut files) = (vec![top.to_owned()], Vec::new());
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let Ok(metadata) = entry.metadata() else { continue };
            if metadata.is_dir() {
                folders.push(entry.path());
            } else if let Ok(used) = metadata.modified() {
                files.push(StoredFile { used, size: room_for(metadata.len()), path: entry.path() });
            }
        }
    }
    files.sort_by_key(|file| file.used);
    files
}
