//! Comparing an entry's conditions with the disk.

use std::sync::{Mutex, PoisonError};

use bstr::BString;
use rustc_hash::FxHashMap;

use super::entry::Condition;
use super::tree::{Place, Tree};
use crate::platform::{Before, Digest, FileStatus, digest_of_file, digest_of_listing, entry_at};
use crate::state::Time;

/// The digests of the files that have been read, so that a compiler is read once for all its compiles.
#[derive(Default)]
pub(super) struct Digests(Mutex<FxHashMap<BString, (FileStatus, Digest)>>);

impl Digests {
    /// The digest of the file at `path`, provided that the file has this status throughout.
    pub(super) fn of(&self, path: &BString, status: FileStatus) -> Option<Digest> {
        let known = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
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

    /// Says how the disk differs from a condition.
    pub(super) fn check(
        &self,
        tree: &Tree,
        place: &Place,
        condition: &Condition,
    ) -> Result<(), String> {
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
                *is_executable == status.is_executable() && self.of(&path, status) == Some(*digest)
            }
            _ => false,
        };
        if holds { Ok(()) } else { Err(format!("{place} differs")) }
    }
}
