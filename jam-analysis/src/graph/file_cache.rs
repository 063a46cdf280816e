//! What an evaluation knows about the disk, so that it asks nothing twice.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use rustc_hash::{FxHashMap, FxHashSet};

use super::archive::{archive_and_member, members};
use super::prefetch::{Prefetch, name_hashes};
use crate::files::{Files, Metadata, Use};
use crate::values::{DenseMap, List, Strings, Sym};

/// After this many failed lookups in a folder, listing it is cheaper than further lookups.
const MISSES_BEFORE_LISTING: u32 = 3;

#[derive(Default)]
pub(crate) struct FileCache {
    prefetch: Option<Prefetch>,
    /// Whether the answers of `prefetch` are used. A run that is repeated must ask the disk the same
    /// questions while it reads the project, whatever the thread's speed.
    uses_prefetch: bool,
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
    /// The names in the system's order, once a glob has asked for them. A search needs only `hashes`.
    names: Option<List>,
    /// The same names, until then. There are none if there is no such folder, or `prefetch` has them.
    texts: Option<Vec<OsString>>,
    hashes: Arc<FxHashSet<u64>>,
    is_early: bool,
    /// Whether a search has relied on `hashes`.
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

    /// Has another thread read the metadata of the files in `folder`.
    pub(crate) fn prefetch(&mut self, disk: impl FnOnce() -> Arc<dyn Files>, folder: &[u8]) {
        self.prefetch = self.prefetch.take().or_else(|| Prefetch::start(disk()));
        if let Some(prefetch) = &mut self.prefetch {
            prefetch.add(folder);
        }
    }

    pub(crate) fn use_prefetch(&mut self) {
        self.uses_prefetch = true;
    }

    fn ahead(&self) -> Option<&Prefetch> {
        if self.uses_prefetch { self.prefetch.as_ref() } else { None }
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
        let prefetched = self.ahead().and_then(|thread| thread.metadata(&strings[path]));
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
        let Folder::Listed(listing) = self.folders.get_mut(&folder)? else { return None };
        if listing.names.is_none() {
            let own = listing.texts.take();
            let early = || Some(&self.prefetch.as_ref()?.listing(&strings[folder])?.names);
            let texts = own.as_ref().or_else(|| if listing.is_early { early() } else { None })?;
            listing.names =
                Some(texts.iter().map(|it| strings.intern(it.as_encoded_bytes())).collect());
        }
        listing.names.clone()
    }

    /// False only if `folder` is known not to contain the name whose `listing_key` has this hash.
    #[inline]
    pub(super) fn may_contain(
        &mut self,
        folder: Sym,
        name_hash: u64,
        strings: &Strings,
        disk: &dyn Files,
    ) -> bool {
        let Some(Folder::Listed(listing)) = self.folders.get_mut(&folder) else { return true };
        if !listing.is_searched {
            listing.is_searched = true;
            disk.note_use(Use::Search { folder: &strings[folder] });
        }
        listing.hashes.contains(&name_hash)
    }

    /// Counts a search of `folder` that found nothing, and lists the folder after a few of those.
    pub(super) fn record_miss(&mut self, folder: Sym, strings: &Strings, disk: &dyn Files) {
        let is_free = self.ahead().is_some_and(|it| it.listing(&strings[folder]).is_some());
        let entry = self.folders.entry(folder).or_insert(Folder::Unlisted { misses: 0 });
        if let Folder::Unlisted { misses } = entry {
            *misses += 1;
            if *misses == MISSES_BEFORE_LISTING || is_free {
                self.list_folder(folder, strings, disk);
            }
        }
    }

    fn list_folder(&mut self, folder: Sym, strings: &Strings, disk: &dyn Files) {
        if let Some(early) = self.ahead().and_then(|thread| thread.listing(&strings[folder])) {
            disk.note_use(Use::Listing {
                folder: &strings[folder],
                before: &early.before,
                names: &early.names,
            });
            let listing =
                Listing { hashes: early.hashes.clone(), is_early: true, ..Listing::default() };
            self.folders.insert(folder, Folder::Listed(listing));
            return;
        }
        let path = if folder == Sym::EMPTY { Path::new(".").into() } else { strings.path(folder) };
        let entry = match disk.list_for_cache(&path) {
            Ok(names) => Folder::Listed(Listing {
                hashes: name_hashes(disk, &names),
                texts: Some(names),
                ..Listing::default()
            }),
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
