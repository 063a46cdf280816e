//! Read-only access to files: the real disk, or a map in memory.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::{OsStr, OsString};
use std::io::{self, Read, Seek};
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use jam_syntax::MAX_FILE_SIZE;

use crate::platform::{HOST, Platform, system};

/// Something to read files from.
pub trait Files: Send + Sync {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// The conventions of the system that these files are on.
    #[doc(hidden)]
    fn platform(&self) -> &'static Platform {
        HOST
    }

    /// Opens a file of which only parts are wanted.
    fn open(&self, path: &Path) -> io::Result<Box<dyn Reader>> {
        Ok(Box::new(io::Cursor::new(self.read(path)?)))
    }

    /// The names in a folder, in the system's order, without `.` and `..`.
    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>>;

    /// What is at `path`, following links.
    fn stat(&self, path: &Path) -> Option<Metadata>;

    /// Like [`Self::stat`], and also says whether `path` itself is a link, where that is known.
    #[doc(hidden)]
    fn stat_noting_link(&self, path: &Path) -> Option<(Metadata, bool)> {
        Some((self.stat(path)?, false))
    }

    /// Calls `visit` with what [`Self::stat`] would say of each name in a folder, until `visit`
    /// returns false. An implementation may leave out any of the names.
    fn stat_all(&self, folder: &Path, visit: &mut dyn FnMut(&OsStr, Metadata) -> bool) {
        let names = self.list(folder).unwrap_or_default();
        for name in &names {
            if let Some(metadata) = self.stat(&folder.join(name))
                && !visit(name, metadata)
            {
                break;
            }
        }
    }

    /// Like [`Self::list`], for a cache that tells [`Self::note_use`] which of the names matter.
    #[doc(hidden)]
    fn list_for_cache(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        self.list(folder)
    }

    /// The state of a folder, and then its names, for a caller that may never use them.
    #[doc(hidden)]
    fn list_ahead(&self, _folder: &Path) -> Option<(Metadata, Vec<OsString>)> {
        None
    }

    /// Hears what an evaluation has made of the answers that it got in bulk.
    #[doc(hidden)]
    fn note_use(&self, _used: Use<'_>) {}

    fn read_link(&self, _path: &Path) -> Option<PathBuf> {
        None
    }

    fn is_file(&self, path: &Path) -> bool {
        self.stat(path).is_some_and(|metadata| metadata.kind == FileKind::File)
    }

    fn is_folder(&self, path: &Path) -> bool {
        self.stat(path).is_some_and(|metadata| metadata.kind == FileKind::Folder)
    }
}

/// The part of an answer of [`Files::stat_all`] or [`Files::list_for_cache`] that was used.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub enum Use<'a> {
    Metadata {
        path: &'a [u8],
        metadata: &'a Metadata,
    },
    /// An answer of [`Files::list_ahead`], which stands for one of [`Files::list_for_cache`].
    Listing {
        folder: &'a [u8],
        before: &'a Metadata,
        names: &'a [OsString],
    },
    /// The names that match a wildcard pattern.
    Glob {
        folder: &'a [u8],
        pattern: &'a [u8],
    },
    /// The names that `SEARCH` looks for, now or later.
    Search {
        folder: &'a [u8],
    },
}

pub trait Reader: Read + Seek {}

impl<T: Read + Seek> Reader for T {}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Metadata {
    pub kind: FileKind,
    pub size: u64,
    pub modified: SystemTime,
    /// When anything about the file last changed. Unlike `modified`, no program can set it.
    pub changed: SystemTime,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    File,
    Folder,
    /// A device, a pipe or a socket.
    Special,
}

impl From<&std::fs::Metadata> for Metadata {
    fn from(metadata: &std::fs::Metadata) -> Self {
        let kind = match metadata.file_type() {
            kind if kind.is_file() => FileKind::File,
            kind if kind.is_dir() => FileKind::Folder,
            _ => FileKind::Special,
        };
        let modified = metadata.modified().unwrap_or(SystemTime::UNIX_EPOCH);
        Self {
            kind,
            size: metadata.len(),
            modified,
            changed: system::changed(metadata).unwrap_or(modified),
        }
    }
}

/// The real file system. It refuses to read more than [`MAX_FILE_SIZE`] bytes of a file.
pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let file = std::fs::File::open(path)?;
        let size = file.metadata()?.len().min(MAX_FILE_SIZE as u64);
        let mut bytes = Vec::with_capacity(size as usize + 1);
        file.take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
        if bytes.len() > MAX_FILE_SIZE {
            let message =
                format!("the file is larger than the limit of {} MiB", MAX_FILE_SIZE >> 20);
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
        }
        Ok(bytes)
    }

    fn open(&self, path: &Path) -> io::Result<Box<dyn Reader>> {
        Ok(Box::new(std::fs::File::open(path)?))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        std::fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name())).collect()
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        std::fs::metadata(path).ok().as_ref().map(Metadata::from)
    }

    fn stat_noting_link(&self, path: &Path) -> Option<(Metadata, bool)> {
        let found = std::fs::symlink_metadata(path).ok()?;
        if found.is_symlink() {
            Some((self.stat(path)?, true))
        } else {
            Some(((&found).into(), false))
        }
    }

    /// Uses the open folder, which saves the system a walk along each path. Links are left out.
    fn stat_all(&self, folder: &Path, visit: &mut dyn FnMut(&OsStr, Metadata) -> bool) {
        for entry in std::fs::read_dir(folder).into_iter().flatten().map_while(Result::ok) {
            if let Ok(found) = entry.metadata()
                && !found.is_symlink()
                && !visit(&entry.file_name(), (&found).into())
            {
                break;
            }
        }
    }

    fn read_link(&self, path: &Path) -> Option<PathBuf> {
        std::fs::read_link(path).ok()
    }
}

/// Files in memory, for tests. A relative path starts at `/`, and folders exist by implication.
#[derive(Debug, Clone, Default)]
pub struct MemoryFiles(BTreeMap<PathBuf, Vec<u8>>);

impl MemoryFiles {
    fn key(path: &Path) -> PathBuf {
        normalize(&Path::new("/").join(path))
    }
}

impl<P: AsRef<Path>, T: AsRef<[u8]>> FromIterator<(P, T)> for MemoryFiles {
    fn from_iter<I: IntoIterator<Item = (P, T)>>(files: I) -> Self {
        let entry = |(path, text): (P, T)| (Self::key(path.as_ref()), text.as_ref().to_vec());
        Self(files.into_iter().map(entry).collect())
    }
}

impl Files for MemoryFiles {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.0.get(&Self::key(path)).cloned().ok_or_else(|| io::ErrorKind::NotFound.into())
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let folder = Self::key(folder);
        let below = self.0.keys().filter_map(|path| path.strip_prefix(&folder).ok());
        let names: BTreeSet<_> = below.filter_map(|rest| rest.iter().next()).collect();
        if names.is_empty() {
            return Err(io::ErrorKind::NotFound.into());
        }
        Ok(names.into_iter().map(OsString::from).collect())
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        let (kind, size) = match self.0.get(&Self::key(path)) {
            Some(bytes) => (FileKind::File, bytes.len() as u64),
            None => self.list(path).map(|_| (FileKind::Folder, 0)).ok()?,
        };
        Some(Metadata {
            kind,
            size,
            modified: SystemTime::UNIX_EPOCH,
            changed: SystemTime::UNIX_EPOCH,
        })
    }
}

/// `path` without `.` and inner `..`, worked out from its text alone.
pub fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match (component, normal.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => {
                normal.pop();
            }
            _ => normal.push(component),
        }
    }
    normal
}

/// The one spelling that all spellings of `path` share. It is [`normalize`]d, and where letter case
/// does not matter, an absolute path gets the case that it has on the disk. Tables that are keyed by
/// paths then stay plain, and the user sees a file's real name.
#[doc(hidden)]
pub fn unify(path: &Path) -> PathBuf {
    system::spelled_as_on_disk(normalize(path))
}

/// A path as it is shown to users: with slashes on every system, as their Jamfiles write it.
#[doc(hidden)]
pub fn with_slashes(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}
