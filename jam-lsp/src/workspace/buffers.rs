//! The editor's open files, in front of the disk.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use dashmap::DashMap;
use jam_analysis::files::{Disk, FileKind, Files, Metadata, unify};
use jam_analysis::platform::real_path;

/// The texts of the open files, by absolute path. Evaluations read them on another thread while
/// edits arrive.
pub(crate) struct Buffers {
    open: DashMap<PathBuf, Buffer, rustc_hash::FxBuildHasher>,
    /// The files behind the open ones: the disk, or another state of it.
    disk: Arc<dyn Files>,
}

impl Default for Buffers {
    fn default() -> Self {
        Buffers::over(Arc::new(Disk))
    }
}

struct Buffer {
    text: Arc<str>,
    /// The path without links, if the file is on the disk.
    real_path: Option<PathBuf>,
}

impl Buffers {
    pub(crate) fn over(disk: Arc<dyn Files>) -> Buffers {
        Buffers { open: DashMap::default(), disk }
    }

    pub(crate) fn set(&self, path: &Path, text: Arc<str>) {
        self.open.insert(path.to_owned(), Buffer { text, real_path: real_path(path).ok() });
    }

    pub(crate) fn remove(&self, path: &Path) {
        self.open.remove(path);
    }

    pub(crate) fn text(&self, path: &Path) -> Option<Arc<str>> {
        self.open.get(&unify(path)).map(|buffer| buffer.text.clone())
    }

    fn unsaved_metadata(&self, path: &Path) -> Option<Metadata> {
        let size = self.text(path)?.len() as u64;
        let now = SystemTime::now();
        Some(Metadata { kind: FileKind::File, size, modified: now, changed: now })
    }

    /// The buffer of the file at `path`, if it was opened under another path, as through a link.
    fn text_by_identity(&self, path: &Path) -> Option<Arc<str>> {
        if self.open.is_empty() {
            return None;
        }
        let real = Some(real_path(path).ok()?);
        let same = self.open.iter().filter(|buffer| buffer.real_path == real);
        same.map(|buffer| (buffer.key().clone(), buffer.text.clone())).min().map(|(_, text)| text)
    }
}

impl Files for Buffers {
    /// Only regular files are read: a pipe or a device might never end.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if let Some(text) = self.text(path).or_else(|| self.text_by_identity(path)) {
            return Ok(text.as_bytes().to_vec());
        }
        match self.disk.stat(path).map(|metadata| metadata.kind) {
            Some(FileKind::Special) => {
                Err(io::Error::new(io::ErrorKind::Unsupported, "it is not a regular file"))
            }
            _ => self.disk.read(path),
        }
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let mut names = self.disk.list(folder)?;
        let folder = unify(folder);
        for entry in self.open.iter().filter(|entry| entry.key().parent() == Some(&folder)) {
            let name = entry.key().file_name().unwrap_or_default().to_owned();
            if !names.contains(&name) {
                names.push(name);
            }
        }
        Ok(names)
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        self.disk.stat(path).or_else(|| self.unsaved_metadata(path))
    }

    fn stat_noting_link(&self, path: &Path) -> Option<(Metadata, bool)> {
        self.disk.stat_noting_link(path).or_else(|| Some((self.unsaved_metadata(path)?, false)))
    }

    fn read_link(&self, path: &Path) -> Option<PathBuf> {
        self.disk.read_link(path)
    }
}
