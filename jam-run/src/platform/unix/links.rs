//! Further names for a program.

use std::io;
use std::path::Path;

pub(crate) fn link(original: &Path, link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(original, link)
}

/// Whether `link` is a name for `original`, which must have no links in its own path.
pub(crate) fn leads_to(link: &Path, original: &Path) -> bool {
    link.canonicalize().is_ok_and(|real| real == original)
}
