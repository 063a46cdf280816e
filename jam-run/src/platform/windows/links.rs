//! Further names for a program. A symbolic link would need an administrator, so each is a hard link,
//! or a copy where the drive allows none.

use std::path::Path;
use std::{fs, io};

use bstr::ByteSlice;

/// A text that every version of this program holds, as a part of what `-v` prints.
const SIGNATURE: &str = "Provided by jam-run ";

/// An upgrade leaves such a name with the older program, so that is replaced.
pub(crate) fn link(original: &Path, link: &Path) -> io::Result<()> {
    if !leads_to(link, original) && fs::read(link).is_ok_and(|it| it.contains_str(SIGNATURE)) {
        fs::remove_file(link)?;
    }
    if link.exists() {
        return Err(io::ErrorKind::AlreadyExists.into());
    }
    fs::hard_link(original, link).or_else(|_| fs::copy(original, link).map(|_| ()))
}

/// Whether `link` is a name for `original`, or a copy of it.
pub(crate) fn leads_to(link: &Path, original: &Path) -> bool {
    fs::read(link).is_ok_and(|bytes| fs::read(original).is_ok_and(|others| bytes == others))
}
