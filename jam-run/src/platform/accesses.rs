//! What a command did with files, whether it was observed or has listed its headers itself.

use bstr::BString;
use serde::{Deserialize, Serialize};

/// How closely a command is observed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scrutiny {
    /// Leaves out `readlink`, which is half of a compiler's calls and only tidies its paths.
    Compiler,
    Everything,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Accesses {
    /// One entry for each path, in the order of their first use.
    pub(crate) paths: Vec<Access>,
    /// The folders out of which a path has led by `..`.
    pub(crate) left_folders: Vec<BString>,
    /// The first thing that the command did which the paths do not account for.
    pub(crate) escape: Option<Escape>,
    /// Something that the command cannot have done as usual, because it was observed.
    pub(crate) hindrance: Option<Hindrance>,
}

/// The uses of one path. An observed path is absolute, and each link on the way to it has an entry
/// of its own.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Access {
    pub(crate) path: BString,
    /// What was there when the command first used the path.
    pub(crate) before: Before,
    pub(crate) uses: Uses,
    /// The entries of a folder that was listed.
    pub(crate) listing: Option<Listing>,
    /// For a file that was read and then changed, the digest of what was read.
    pub(crate) former_digest: Option<Digest>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Before {
    #[default]
    Missing,
    File(FileStatus),
    Folder,
    /// A symbolic link, with its text.
    Link(BString),
    Special,
}

/// All that tells one state of a regular file from another, without reading it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct FileStatus {
    pub(crate) inode: u64,
    pub(crate) size: u64,
    pub(crate) mode: u32,
    /// Nanoseconds since 1970.
    pub(crate) modified: i64,
    pub(crate) changed: i64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Uses(u16);

bitflags::bitflags! {
    impl Uses: u16 {
        /// The command asked what is there, or passed through the link.
        const EXAMINED = 1;
        /// The same, by a program that may act on the answer. A compiler or `cp` only looks at its
        /// output in order to replace it.
        const TESTED = 1 << 1;
        /// The contents that were there before the command have been read, or are still in the file.
        const READ = 1 << 2;
        const RUN = 1 << 3;
        /// The command wrote, made or removed the entry.
        const WRITTEN = 1 << 4;
        /// The command wrote into the old file, which so kept its mode.
        const TRUNCATED = 1 << 5;
        /// The command made the file under a name that had to be new, as temporary files are made.
        const EXCLUSIVE = 1 << 6;
        /// A depfile lists the path, in its own spelling. Nothing was observed.
        const LISTED = 1 << 7;
        /// The command opened the old file in order to read it.
        const CONSUMED = 1 << 8;
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Listing {
    /// A digest of the names and kinds of all entries but `own`.
    pub(crate) digest: Digest,
    /// The names that the command itself had written by then.
    pub(crate) own: Vec<BString>,
}

/// A SHA-256 hash.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Digest(pub(crate) [u8; 32]);

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Escape {
    Socket,
    StandardInput,
    /// It used a device, or a file in `/proc` that tells of the machine.
    Device(BString),
    /// It made a call that cannot be followed, such as one of io_uring.
    UnknownCall,
    LeftProcess,
    /// It moved a folder that was there before.
    MovedFolder(BString),
    /// It was not observed, and has only listed its headers.
    NotObserved,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Hindrance {
    /// It ran this program, which is meant to gain privileges.
    Privileges(BString),
    /// It called `ptrace`, as debuggers and LeakSanitizer do.
    Tracing,
}

impl FileStatus {
    pub(crate) fn is_executable(&self) -> bool {
        self.mode & 0o100 != 0
    }
}

impl Access {
    pub(crate) fn is_written(&self) -> bool {
        self.uses.contains(Uses::WRITTEN)
    }

    /// Whether the command changed the file only after it had made something from it.
    pub(crate) fn is_changed_after_use(&self) -> bool {
        self.uses.contains(Uses::CONSUMED | Uses::WRITTEN) && matches!(self.before, Before::File(_))
    }
}

impl Accesses {
    pub(crate) fn programs(&self) -> impl Iterator<Item = &[u8]> {
        let programs = self.paths.iter().filter(|access| access.uses.contains(Uses::RUN));
        programs.filter(|access| access.before != Before::Missing).map(|access| &access.path[..])
    }
}
