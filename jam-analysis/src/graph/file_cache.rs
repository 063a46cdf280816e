//! What an evaluation knows about the disk, so that it asks nothing twice.

use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use rustc_hash::{FxHashMap, FxHashSet};

use super::archive::{archive_and_member, members};
use super::prefetch::Prefetch;
use crate::files::{Files, Metadata, Use};
use crate::values::{DenseMap, List, Strings, Sym};

/// After this many failed lookups in a folder, listing it is cheaper than further lookups.
const MISSES_BEFORE_LISTING: u32 = 3;

#[derive(Default)]
pub(crate) struct FileCache {
    prefetch: Option<Prefetch>,
    metadata: DenseMap<Option<Metadata>>,
    /// The paths in `metadata` that are symbolic links.
    links: FxHashSet<Sym>,
    folders: FxHashMap<Sym, Folder>,
    archives: FxHashMap<Sym, FxHashMap<Sym, SystemTime>>,
}

enum Folder {
    Unlisted {
        misses: u32,
    },
    Listed(Listing),
    /// The folder cannot be listed, though single files in it may still be found.
    Unreadable,
}

#[derive(Default)]
struct Listing {
    /// The names, in the system's order. `None` if there is no such folder.
    names: Option<List>,
    /// The names in their folded forms.
    set: FxHashSet<Sym>,
    /// Whether a search has relied on `set`.
    is_searched: bool,
}

impl FileCache {
    pub(crate) fn is_known_missing(&self, path: Sym) -> bool {
        self.metadata.get(path) == Some(&None)
    }

    pub(crate) fn is_link(&self, path: Sym) -> bool {
        self.links.contains(&path)
    }

    /// Drops all that is known, and ends the prefetching thread.
    pub(crate) fn clear(&mut self) {
        self.metadata.clear();
        *self = Self { metadata: std::mem::take(&mut self.metadata), ..Self::default() };
    }

    /// Has another thread read the metadata of the files in `folders`.
    pub(crate) fn prefetch(&mut self, disk: Arc<dyn Files>, folders: Vec<Box<[u8]>>) {
        self.prefetch = Prefetch::start(disk, folders);
    }

    /// What is at a path, which may name the member of an archive.
    pub(crate) fn metadata(
        &mut self,
        path: Sym,
        strings: &mut Strings,
        disk: &dyn Files,
    ) -> Option<Metadata> {
        if let Some(&known) = self.metadata.get(path) {
            return known;
        }
        let prefetched = self.prefetch.as_ref().and_then(|thread| thread.metadata(&strings[path]));
        if let Some(metadata) = &prefetched {
            disk.note_use(Use::Metadata { path: &strings[path], metadata });
        }
        let metadata = prefetched
            .or_else(|| {
                let (metadata, is_link) = disk.stat_noting_link(&strings.path(path))?;
                self.links.extend(is_link.then_some(path));
                Some(metadata)
            })
            .or_else(|| self.member_metadata(path, strings, disk));
        self.metadata.insert(path, metadata);
        metadata
    }

    fn member_metadata(
        &mut self,
        path: Sym,
        strings: &mut Strings,
        disk: &dyn Files,
    ) -> Option<Metadata> {
        let (archive, member) = archive_and_member(path, strings)?;
        let metadata = self.metadata(archive, strings, disk)?;
        let times = self.archives.entry(archive).or_insert_with(|| {
            let members = disk.open(&strings.path(archive)).map(members).unwrap_or_default();
            members
                .iter()
                .map(|member| (strings.intern(&member.name), member.time(metadata.modified)))
                .collect()
        });
        Some(Metadata { modified: *times.get(&member)?, size: 0, ..metadata })
    }

    /// The names in a folder, in the system's order. The caller reports which of them it uses.
    pub(crate) fn folder_names(
        &mut self,
        folder: Sym,
        strings: &mut Strings,
        disk: &dyn Files,
    ) -> Option<List> {
        if matches!(self.folders.get(&folder), None | Some(Folder::Unlisted { .. })) {
            self.list_folder(folder, strings, disk);
        }
        match self.folders.get(&folder)? {
            Folder::Listed(listing) => listing.names.clone(),
            Folder::Unlisted { .. } | Folder::Unreadable => None,
        }
    }

    /// False only if `folder` is known not to contain `name`, which must be a `listing_key`.
    #[inline]
    pub(super) fn may_contain(
        &mut self,
        folder: Sym,
        name: Sym,
        strings: &Strings,
        disk: &dyn Files,
    ) -> bool {
        let Some(Folder::Listed(listing)) = self.folders.get_mut(&folder) else { return true };
        if !listing.is_searched {
            listing.is_searched = true;
            disk.note_use(Use::Search { folder: &strings[folder] });
        }
        listing.set.contains(&name)
    }

    /// Counts a search of `folder` that found nothing, and lists the folder after a few of those.
    pub(super) fn record_miss(&mut self, folder: Sym, strings: &mut Strings, disk: &dyn Files) {
        let entry = self.folders.entry(folder).or_insert(Folder::Unlisted { misses: 0 });
        if let Folder::Unlisted { misses } = entry {
            *misses += 1;
            if *misses == MISSES_BEFORE_LISTING {
                self.list_folder(folder, strings, disk);
            }
        }
    }

    fn list_folder(&mut self, folder: Sym, strings: &mut Strings, disk: &dyn Files) {
        let path = if folder == Sym::EMPTY { Path::new(".").into() } else { strings.path(folder) };
        let entry = match disk.list_for_cache(&path) {
            Ok(names) => {
                let texts = || names.iter().map(|name| name.as_encoded_bytes());
                let names: List = texts().map(|name| strings.intern(name)).collect();
                let platform = disk.platform();
                let set = if platform.ignores_case || platform.has_lenient_disks {
                    texts().map(|name| strings.intern(platform.listing_key(name))).collect()
                } else {
                    names.iter().copied().collect()
                };
                Folder::Listed(Listing { set, names: Some(names), is_searched: false })
            }
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                Folder::Listed(Listing::default())
            }
            Err(_) => Folder::Unreadable,
        };
        self.folders.insert(folder, entry);
    }
}
