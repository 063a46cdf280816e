//! What a target's commands did with files, as it is gathered and as it is stored.
//!
//! A compile reads hundreds of files and looks for thousands, mostly the same as its neighbours. The
//! stored lists are therefore cut into groups, at places that depend on their contents. Equal groups are
//! stored once, and compared with the disk once.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::platform::{Access, Before, Uses};

/// The average number of entries in a group.
const GROUP_SIZE: u64 = 32;

/// The files that every program reads, and that say nothing of what it will make.
const BACKGROUND: &[&str] = &[
    "/etc/ld.so.",
    "/etc/localtime",
    "/etc/passwd",
    "/etc/group",
    "/etc/nsswitch.conf",
    "/etc/locale.alias",
    "/usr/lib/locale",
    "/usr/share/locale",
    "/usr/share/zoneinfo",
];

/// The accesses of all the commands of one target.
#[derive(Debug, Clone, Default)]
pub(crate) struct Footprint {
    /// Those of compiles and links, which become the target's learned inputs.
    pub(crate) of_compilers: Vec<Access>,
    pub(crate) of_others: Vec<Access>,
    /// Whether a compile has not shown what it needs, as after a hit in a compiler's cache.
    pub(crate) lacks_inputs: bool,
    /// Whether nothing at all is known of one of the commands.
    pub(crate) has_unobserved: bool,
}

/// What a command found at a path, or did there.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Probe {
    Read,
    Absent,
    /// Only the existence of the file or the folder mattered.
    Present,
    /// The path is a link, and this is the hash of its text.
    Link(u64),
    Written,
}

/// Probes, each with the hash of its stored path.
pub(super) type Group = Vec<(Probe, u64)>;

/// A [`Footprint`] in the log, as the hashes of its groups.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct StoredFootprint {
    /// What decides whether the target is current.
    pub(super) inputs: Vec<u64>,
    /// What only an audit asks for.
    pub(super) others: Vec<u64>,
    /// Whether the groups cover all commands of the target.
    pub(super) is_whole: bool,
}

impl Footprint {
    pub(crate) fn append(&mut self, other: Footprint) {
        self.of_compilers.extend(other.of_compilers);
        self.of_others.extend(other.of_others);
        self.lacks_inputs |= other.lacks_inputs;
        self.has_unobserved |= other.has_unobserved;
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Access> {
        self.of_compilers.iter().chain(&self.of_others)
    }
}

impl Probe {
    /// The probe for an access that wrote nothing, unless that is of no account.
    pub(super) fn of(access: &Access) -> Option<Probe> {
        match &access.before {
            _ if is_background(&access.path) => None,
            Before::Missing => Some(Probe::Absent),
            Before::File(_) if access.uses.contains(Uses::READ) => Some(Probe::Read),
            Before::File(_) | Before::Folder => Some(Probe::Present),
            Before::Link(text) => Some(Probe::Link(xxh3_64(text))),
            Before::Special => None,
        }
    }
}

pub(crate) fn is_background(path: &[u8]) -> bool {
    BACKGROUND.iter().any(|prefix| path.starts_with(prefix.as_bytes()))
}

pub(super) fn groups(probes: &[(Probe, u64)]) -> impl Iterator<Item = &[(Probe, u64)]> {
    probes.split_inclusive(|&(_, path)| path % GROUP_SIZE == 0)
}

pub(super) fn hash_of_group(group: &[(Probe, u64)]) -> u64 {
    xxh3_64(&postcard::to_stdvec(group).unwrap_or_default())
}
