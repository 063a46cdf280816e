//! What an evaluation knows about the disk, so that it asks nothing twice.

use std::io::ErrorKind;
use std::path::Path;
use std::time::SystemTime;

use bstr::ByteSlice;
use rustc_hash::{FxHashMap, FxHashSet};

use super::archive::members;
use super::look_ahead::LookAhead;
use crate::eval::Evaluator;
use crate::files::Metadata;
use crate::platform::pathname::PathName;
use crate::values::{DenseMap, List, Sym};

/// After so many fruitless looks into a folder, listing it is cheaper than another.
const MISSES_BEFORE_LISTING: u32 = 3;

#[derive(Default)]
pub(crate) struct FileCache {
    ahead: Option<LookAhead>,
    metadata: DenseMap<Option<Metadata>>,
    folders: FxHashMap<Sym, Folder>,
    archives: FxHashMap<Sym, FxHashMap<Sym, SystemTime>>,
}

enum Folder {
    Unlisted {
        misses: u32,
    },
    Listed(Listing),
    /// It may still be searched.
    Unreadable,
}

#[derive(Default)]
struct Listing {
    /// In the system's order. `None` if there is no such folder.
    names: Option<List>,
    set: FxHashSet<Sym>,
}

impl FileCache {
    pub(crate) fn is_known_missing(&self, path: Sym) -> bool {
        self.metadata.get(path) == Some(&None)
    }

    pub(crate) fn forget(&mut self) {
        self.metadata.clear();
        *self = Self { metadata: std::mem::take(&mut self.metadata), ..Self::default() };
    }
}

impl Evaluator {
    /// Drops what is known about the disk. Call it after running a command.
    pub fn forget_files(&mut self) {
        self.files.forget();
    }

    /// Has another thread look at the folders that the targets are in, until the next call of
    /// [`Self::forget_files`]. Call it before binding many targets.
    pub fn look_ahead(&mut self) {
        let mut seen = FxHashSet::default();
        let folders = (self.graph.targets())
            .filter_map(|target| self.likely_folder(target))
            .filter(|&folder| seen.insert(folder))
            .map(|folder| self.strings[folder].into())
            .collect();
        self.files.ahead = LookAhead::start(self.host.clone(), folders);
    }

    /// What is at a path, which may name the member of an archive.
    pub fn metadata(&mut self, path: Sym) -> Option<Metadata> {
        if let Some(&known) = self.files.metadata.get(path) {
            return known;
        }
        let metadata = (self.files.ahead.as_mut())
            .and_then(|ahead| ahead.metadata(&self.strings[path]))
            .or_else(|| self.host.stat(&self.strings.path(path)))
            .or_else(|| self.member_metadata(path));
        self.files.metadata.insert(path, metadata);
        metadata
    }

    /// The archive and the member in a path such as `lib.a(x.o)`.
    pub fn archive_and_member(&mut self, path: Sym) -> Option<(Sym, Sym)> {
        let text = &self.strings[path];
        if !text.ends_with(b")") {
            return None;
        }
        let member = PathName::parse(text).member.to_vec();
        let archive = text[..text.len().checked_sub(member.len() + 2)?].to_vec();
        (!member.is_empty()).then(|| (self.intern(archive), self.intern(member)))
    }

    fn member_metadata(&mut self, path: Sym) -> Option<Metadata> {
        let (archive, member) = self.archive_and_member(path)?;
        let metadata = self.metadata(archive)?;
        let times = self.files.archives.entry(archive).or_insert_with(|| {
            let members =
                self.host.open(&self.strings.path(archive)).map(members).unwrap_or_default();
            members
                .iter()
                .map(|it| (self.strings.intern(&it.name), it.time(metadata.modified)))
                .collect()
        });
        Some(Metadata { modified: *times.get(&member)?, size: 0, ..metadata })
    }

    /// The names in a folder, in the system's order.
    pub(crate) fn folder_names(&mut self, folder: Sym) -> Option<List> {
        if matches!(self.files.folders.get(&folder), None | Some(Folder::Unlisted { .. })) {
            self.list_folder(folder);
        }
        match self.files.folders.get(&folder)? {
            Folder::Listed(listing) => listing.names.clone(),
            _ => None,
        }
    }

    /// False only if `folder` is known not to hold `name`.
    #[inline]
    pub(crate) fn may_hold(&self, folder: Sym, name: Sym) -> bool {
        match self.files.folders.get(&folder) {
            Some(Folder::Listed(listing)) => listing.set.contains(&name),
            _ => true,
        }
    }

    pub(crate) fn note_miss(&mut self, folder: Sym) {
        if let Folder::Unlisted { misses } =
            self.files.folders.entry(folder).or_insert(Folder::Unlisted { misses: 0 })
        {
            *misses += 1;
            if *misses == MISSES_BEFORE_LISTING {
                self.list_folder(folder);
            }
        }
    }

    fn list_folder(&mut self, folder: Sym) {
        let path = if folder == Sym::EMPTY {
            Path::new(".").into()
        } else {
            self.strings[folder].to_path_lossy()
        };
        let entry = match self.host.list(&path) {
            Ok(names) => {
                let names: List =
                    names.iter().map(|name| self.intern(name.as_encoded_bytes())).collect();
                Folder::Listed(Listing { set: names.iter().copied().collect(), names: Some(names) })
            }
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                Folder::Listed(Listing::default())
            }
            Err(_) => Folder::Unreadable,
        };
        self.files.folders.insert(folder, entry);
    }
}
