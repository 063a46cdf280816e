//! Comparing an entry's conditions with the disk.

use std::sync::{Mutex, PoisonError};

use bstr::{BString, ByteSlice};
use jam_analysis::files::{Disk, Files, Metadata};
use jam_analysis::platform::HOST;
use rustc_hash::{FxHashMap, FxHashSet};

use super::entry::Condition;
use super::tree::{Place, Tree};
use crate::platform::{Before, Digest, FileStatus, digest_of_file, digest_of_listing, entry_at};
use crate::state::{Stamp, Time, is_racy};

/// What this run has seen of the disk, so that a compiler is read once for all its compiles.
#[derive(Default)]
pub(super) struct DiskView {
    digests: Mutex<FxHashMap<BString, (FileStatus, Digest)>>,
    /// For each folder: the names that it lacks, for as long as it has this stamp.
    absences: Mutex<FxHashMap<BString, (Stamp, FxHashSet<BString>)>>,
}

impl DiskView {
    /// The digest of the file at `path`, provided that the file has this status throughout.
    pub(super) fn digest(&self, path: &BString, status: FileStatus) -> Option<Digest> {
        let known = || self.digests.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&(_, digest)) = known().get(path).filter(|known| known.0 == status) {
            return Some(digest);
        }
        // A file that has only just changed could change again and keep its status.
        let is_settled = Time::from_nanoseconds(status.changed).is_well_before(Time::now());
        let digest = digest_of_file(path).ok()?;
        if entry_at(path) != Before::File(status) {
            return None;
        }
        if is_settled {
            known().insert(path.clone(), (status, digest));
        }
        Some(digest)
    }

    /// Says how the disk differs from the first condition that does not hold.
    pub(super) fn check(&self, tree: &Tree, all: &[(Place, Condition)]) -> Result<(), String> {
        let mut stamps = FxHashMap::default();
        for (place, condition) in all {
            // Most conditions are a compiler's failed searches, and one look at a folder settles many.
            if *condition == Condition::Absent
                && let Some((folder, name)) = place.0.rsplit_once_str("/")
                && !folder.is_empty()
            {
                let look = || Disk.stat(&tree.path(&Place(folder.into())).to_path_lossy());
                let stamp = |it: Metadata| is_settled(&it).then(|| Stamp::of(&it));
                let is_absent = match *stamps.entry(folder).or_insert_with(|| look().map(stamp)) {
                    None => true,
                    Some(Some(it)) => self.lacks(folder, it, name, || entry_at(&tree.path(place))),
                    Some(None) => false,
                };
                if is_absent {
                    continue;
                }
            }
            self.check_one(tree, place, condition)?;
        }
        Ok(())
    }

    /// Whether `folder`, which had `stamp` a moment ago, has no entry `name`.
    fn lacks(&self, folder: &[u8], stamp: Stamp, name: &[u8], look: impl Fn() -> Before) -> bool {
        let mut absences = self.absences.lock().unwrap_or_else(PoisonError::into_inner);
        if absences.get(folder).is_none_or(|known| known.0 != stamp) {
            absences.insert(folder.into(), (stamp, FxHashSet::default()));
        }
        absences.get_mut(folder).is_some_and(|(_, names)| {
            names.contains(name) || (look() == Before::Missing && names.insert(name.into()))
        })
    }

    fn check_one(&self, tree: &Tree, place: &Place, condition: &Condition) -> Result<(), String> {
        let path = tree.path(place);
        let holds = match (condition, entry_at(&path)) {
            (Condition::Absent, Before::Missing) => true,
            (Condition::Absent, _) => return Err(format!("{place} is there now")),
            (_, Before::Missing) => return Err(format!("{place} is missing")),
            (Condition::Folder, Before::Folder) | (Condition::File, Before::File(_)) => true,
            (Condition::Listing(listing), Before::Folder) => {
                if digest_of_listing(&path, &listing.own).is_ok_and(|it| it == listing.digest) {
                    return Ok(());
                }
                return Err(format!("the names in {place} differ"));
            }
            (Condition::Link(text), Before::Link(now)) => *text == now,
            (Condition::Mode(mode), Before::File(status)) => *mode == status.mode,
            (Condition::Contents { digest, is_executable }, Before::File(status)) => {
                *is_executable == status.is_executable()
                    && self.digest(&path, status) == Some(*digest)
            }
            _ => false,
        };
        if holds { Ok(()) } else { Err(format!("{place} differs")) }
    }
}

/// Whether any new entry is sure to change the stamp of a folder.
fn is_settled(folder: &Metadata) -> bool {
    HOST.has_reliable_folder_times && !is_racy(folder)
}

#[cfg(all(test, unix))]
#[test]
fn a_name_is_known_to_be_absent_only_while_its_folder_stays_as_it_was() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path().join("include");
    std::fs::create_dir(&folder).unwrap();
    while is_racy(&Disk.stat(&folder).unwrap()) {
        std::thread::yield_now();
    }
    let (tree, view) = (Tree::new(scratch.path(), scratch.path()), DiskView::default());
    let conditions = [(Place("include/new.h".into()), Condition::Absent)];
    assert_eq!(view.check(&tree, &conditions), Ok(()));
    assert_eq!(view.check(&tree, &conditions), Ok(()));
    std::fs::write(folder.join("new.h"), "").unwrap();
    for _ in 0..2 {
        assert_eq!(view.check(&tree, &conditions), Err("include/new.h is there now".into()));
        while is_racy(&Disk.stat(&folder).unwrap()) {
            std::thread::yield_now();
        }
    }
}
