//! What one run of a command found, and what it left behind.

use std::time::Duration;

use bstr::BString;
use serde::{Deserialize, Serialize};

use super::environment::Environment;
use super::tree::{Place, Tree};
use crate::platform::{Access, Accesses, Before, Capture, Digest, Listing, Uses};

#[derive(Serialize, Deserialize)]
pub(super) struct Entry {
    pub(super) environment: Environment,
    /// The digest of the root's path, if the results may depend on that.
    pub(super) root: Option<Digest>,
    pub(super) conditions: Vec<(Place, Condition)>,
    /// In the order of their paths, so that a folder comes before what is in it.
    pub(super) results: Vec<(Place, Left)>,
    pub(super) printed: Vec<Printed>,
    pub(super) streams: (Capture, bool),
    pub(super) took: Duration,
}

/// What must be at a path before the command.
#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Condition {
    Absent,
    Folder,
    Listing(Listing),
    Link(BString),
    /// There is a file, whatever it holds.
    File,
    /// There is a file with this mode, which the command has kept.
    Mode(u32),
    Contents {
        digest: Digest,
        is_executable: bool,
    },
}

/// What is at a path after the command.
#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Left {
    Nothing,
    Folder { mode: u32 },
    Link(BString),
    File { blob: Blob, mode: u32, attributes: Vec<(BString, BString)>, way: Way },
}

/// How a command came to leave a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Way {
    Made,
    /// It wrote into the old file. Haiku's build may keep attributes by a file's inode.
    Edited,
    /// It changed only the mode or the attributes.
    Adjusted,
}

/// The bytes of a file, which are stored under their digest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Blob {
    pub(super) digest: Digest,
    pub(super) size: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Printed {
    pub(crate) is_error: bool,
    pub(crate) text: BString,
}

impl Blob {
    pub(super) fn of(bytes: &[u8]) -> Self {
        Self { digest: Digest::of(bytes), size: bytes.len() as u64 }
    }
}

impl Entry {
    /// The entry's bytes, after their digest.
    pub(super) fn encode(&self) -> Vec<u8> {
        let body = postcard::to_stdvec(self).unwrap_or_default();
        [&Digest::of(&body).0, &body[..]].concat()
    }

    pub(super) fn decode(bytes: &[u8]) -> Option<Self> {
        let (&checksum, body) = bytes.split_first_chunk()?;
        if Digest(checksum) == Digest::of(body) { postcard::from_bytes(body).ok() } else { None }
    }

    /// The name of the entry among those of its command. A later run under the same conditions
    /// replaces it.
    pub(super) fn name(&self) -> Digest {
        let identity = (&self.environment, &self.root, &self.conditions, self.streams);
        Digest::of(&postcard::to_stdvec(&identity).unwrap_or_default())
    }

    pub(super) fn blobs(&self) -> impl Iterator<Item = Blob> {
        self.results.iter().filter_map(|(_, left)| match left {
            Left::File { blob, .. } => Some(*blob),
            Left::Nothing | Left::Folder { .. } | Left::Link(_) => None,
        })
    }

    /// The accesses that the command would have made in `tree`.
    pub(super) fn accesses(&self, tree: &Tree) -> Accesses {
        let access = |place, before, uses| Access {
            path: tree.path(place),
            before,
            uses,
            ..Access::default()
        };
        let file = || Before::File(Default::default());
        let found = self.conditions.iter().map(|(place, condition)| match condition {
            Condition::Absent => access(place, Before::Missing, Uses::EXAMINED),
            Condition::Folder | Condition::Listing(_) => {
                access(place, Before::Folder, Uses::EXAMINED)
            }
            Condition::Link(text) => access(place, Before::Link(text.clone()), Uses::EXAMINED),
            Condition::File | Condition::Mode(_) => access(place, file(), Uses::EXAMINED),
            Condition::Contents { .. } => access(place, file(), Uses::READ),
        });
        let written =
            self.results.iter().map(|(place, _)| access(place, Before::Missing, Uses::WRITTEN));
        Accesses { paths: found.chain(written).collect(), ..Accesses::default() }
    }
}
