//! Paths as bytes, and what is found at one.

use jam_analysis::files::Metadata;
use jam_analysis::platform::HOST;

/// An entry of a folder.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Found {
    /// What the entry leads to, or `None` for a broken link.
    pub(crate) metadata: Option<Metadata>,
    /// For a symbolic link, a hash of its text and of the identity of the file that it leads to.
    pub(crate) link: Option<u64>,
}

/// The last component of a path.
pub(crate) fn file_name(path: &[u8]) -> &[u8] {
    HOST.file_name(path)
}
