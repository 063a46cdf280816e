//! The files as they would be after one of them, or a folder, has moved.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use jam_analysis::files::{FileKind, Files, Metadata, normalize};

use crate::workspace::Buffers;

pub(super) struct Moved {
    pub(super) files: Buffers,
    pub(super) from: PathBuf,
    pub(super) to: PathBuf,
}

/// Where `path` is once what is at the first of the `moved` paths is at the second.
pub(super) fn after_move(path: &Path, moved: Option<(&Path, &Path)>) -> PathBuf {
    let inner =
        moved.and_then(|(from, to)| Some(normalize(&to.join(path.strip_prefix(from).ok()?))));
    inner.unwrap_or_else(|| path.to_owned())
}

impl Moved {
    /// Where what will be at `path` is now. It is `None` if that is moved away.
    fn present_path(&self, path: &Path) -> Option<PathBuf> {
        let normal = normalize(path);
        if normal.starts_with(&self.to) {
            return Some(after_move(&normal, Some((&self.to, &self.from))));
        }
        // A path through the new folder and out again does not resolve on the disk yet.
        let path = if path.starts_with(&self.to) { &normal } else { path };
        (!normal.starts_with(&self.from)).then(|| path.to_owned())
    }

    /// The name that the move adds to `folder`, which it makes if need be.
    fn new_name_in(&self, folder: &Path) -> Option<OsString> {
        self.to.strip_prefix(normalize(folder)).ok()?.iter().next().map(OsString::from)
    }
}

impl Files for Moved {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.files.read(&self.present_path(path).ok_or(io::ErrorKind::NotFound)?)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let new_name = self.new_name_in(folder);
        let mut names =
            match self.files.list(&self.present_path(folder).ok_or(io::ErrorKind::NotFound)?) {
                Err(_) if new_name.is_some() => Vec::new(),
                names => names?,
            };
        let folder = normalize(folder);
        names.retain(|name| folder.join(name) != self.from && Some(name) != new_name.as_ref());
        names.extend(new_name);
        Ok(names)
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        let new_folder = || {
            self.new_name_in(path)?;
            Some(Metadata { kind: FileKind::Folder, ..self.files.stat(&self.from)? })
        };
        self.files.stat(&self.present_path(path)?).or_else(new_folder)
    }

    fn read_link(&self, path: &Path) -> Option<PathBuf> {
        self.files.read_link(&self.present_path(path)?)
    }
}
