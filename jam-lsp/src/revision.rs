//! The disk as it would be with a Git revision checked out.
//!
//! Tracked files come from the revision, and a submodule's from the commit that it pins. Ignored
//! files, such as a configured output folder, and files outside the repository come from the disk.
//! Other files are absent, apart from a `jam.toml` that the revision does not have.

mod git;

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use bstr::ByteSlice;
use dashmap::DashMap;
use jam_analysis::files::{Disk, FileKind, Files, Metadata, normalize};
use jam_analysis::platform::real_path;
use jam_analysis::project::CONFIG_FILE;
use rustc_hash::{FxHashMap, FxHashSet};

use git::{EntryKind, Objects};

/// The most links that are followed in one path, as in a cycle of them.
const MAX_LINKS: usize = 40;

#[derive(Default)]
pub(crate) struct Revision {
    files: FxHashMap<PathBuf, Blob>,
    /// The names in each folder of the revision.
    folders: FxHashMap<PathBuf, BTreeSet<OsString>>,
    /// The files on the disk that are not ignored, and the folders above them.
    unignored: FxHashSet<PathBuf>,
    repositories: Vec<Mutex<Objects>>,
    /// Where each folder that was asked about really is.
    real_folders: DashMap<PathBuf, PathBuf>,
}

struct Blob {
    repository: usize,
    object: String,
    is_link: bool,
}

impl Revision {
    /// The revision `name` of the repository that `folder` is in.
    pub(crate) fn open(folder: &Path, name: &str) -> Result<Revision, String> {
        let top = git::top(folder)?;
        let mut revision = Revision::default();
        revision.add_repository(&real_path(&top).unwrap_or(top), name)?;
        Ok(revision)
    }

    fn add_repository(&mut self, top: &Path, name: &str) -> Result<(), String> {
        let repository = self.repositories.len();
        self.repositories.push(Mutex::new(Objects::new(top)));
        for path in git::working_files(top)?.iter().filter(|path| !path.ends_with(CONFIG_FILE)) {
            for step in path.ancestors().take_while(|&step| step != top) {
                if !self.unignored.insert(step.to_owned()) {
                    break;
                }
            }
        }
        self.folders.entry(top.to_owned()).or_default();
        for entry in git::tree(top, name)? {
            for step in entry.path.ancestors().take_while(|&step| step != top) {
                let (Some(parent), Some(name)) = (step.parent(), step.file_name()) else { break };
                if !self.folders.entry(parent.to_owned()).or_default().insert(name.to_owned()) {
                    break;
                }
            }
            if entry.kind != EntryKind::Submodule {
                let is_link = entry.kind == EntryKind::Link;
                self.files.insert(entry.path, Blob { repository, object: entry.object, is_link });
            } else if entry.path.join(".git").exists() {
                self.add_repository(&entry.path, &entry.object)?;
            } else {
                self.folders.entry(entry.path).or_default();
            }
        }
        Ok(())
    }

    fn contents(&self, blob: &Blob) -> io::Result<Vec<u8>> {
        let objects = self.repositories[blob.repository].lock();
        objects.unwrap_or_else(PoisonError::into_inner).read(&blob.object)
    }

    /// Whether the disk has something at `real` that a checkout of the revision would not have.
    fn is_hidden(&self, real: &Path) -> bool {
        if self.files.contains_key(real) || self.folders.contains_key(real) {
            return false;
        }
        // A new folder stays if it holds ignored files.
        self.unignored.contains(real)
            && (real.is_symlink()
                || Disk
                    .list(real)
                    .unwrap_or_default()
                    .iter()
                    .all(|it| self.is_hidden(&real.join(it))))
    }

    fn destination(&self, real: &Path) -> Option<PathBuf> {
        match self.files.get(real) {
            Some(blob) if blob.is_link => {
                Some(self.contents(blob).ok()?.to_path_lossy().into_owned())
            }
            Some(_) => None,
            None if self.folders.contains_key(real) || self.unignored.contains(real) => None,
            None => Disk.read_link(real),
        }
    }

    /// `path` with the links in its folders resolved, but not one at its end.
    fn entry(&self, path: &Path, links: usize) -> PathBuf {
        let (Some(parent), Some(name)) = (path.parent(), path.components().next_back()) else {
            return path.to_owned();
        };
        let known = self.real_folders.get(parent).map(|real| real.clone());
        let folder = known.unwrap_or_else(|| {
            let real = self.resolve(parent, links);
            self.real_folders.insert(parent.to_owned(), real.clone());
            real
        });
        normalize(&folder.join(name))
    }

    /// `path` without links, of which `links` have been followed so far.
    fn resolve(&self, path: &Path, links: usize) -> PathBuf {
        let entry = self.entry(path, links);
        match self.destination(&entry) {
            Some(destination) if links < MAX_LINKS => {
                self.resolve(&entry.with_file_name(destination), links + 1)
            }
            _ => entry,
        }
    }
}

impl Files for Revision {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let real = self.resolve(path, 0);
        match self.files.get(&real) {
            Some(blob) => self.contents(blob),
            None if self.is_hidden(&real) => Err(io::ErrorKind::NotFound.into()),
            None => Disk.read(&real),
        }
    }

    /// The names keep the order that they have on the disk, on which a `Glob` may depend.
    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let real = self.resolve(folder, 0);
        let mut tracked = self.folders.get(&real).cloned().unwrap_or_default();
        let mut names = match Disk.list(&real) {
            _ if self.files.contains_key(&real) || self.is_hidden(&real) => {
                return Err(io::ErrorKind::NotFound.into());
            }
            Err(_) if self.folders.contains_key(&real) => Vec::new(),
            names => names?,
        };
        names.retain(|name| tracked.remove(name) || !self.is_hidden(&real.join(name)));
        names.extend(tracked);
        Ok(names)
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        let real = self.resolve(path, 0);
        let kind = match self.files.get(&real) {
            Some(blob) if blob.is_link => return None,
            Some(_) => FileKind::File,
            None if self.folders.contains_key(&real) => FileKind::Folder,
            None if self.is_hidden(&real) => return None,
            None => return Disk.stat(&real),
        };
        let time = SystemTime::UNIX_EPOCH;
        Some(Metadata { kind, size: 0, modified: time, changed: time })
    }

    fn read_link(&self, path: &Path) -> Option<PathBuf> {
        self.destination(&self.entry(path, 0))
    }
}
