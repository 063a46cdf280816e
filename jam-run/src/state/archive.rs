//! Recognises the archives that `ar` writes.

use std::io::Read;
use std::path::Path;

/// Whether `path` is an archive, judged by its first bytes or by its suffix.
pub(crate) fn is_archive(path: &Path) -> bool {
    let mut magic = [0; 8];
    let is_read =
        std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok();
    (is_read && matches!(&magic, b"!<arch>\n" | b"!<thin>\n"))
        || path.extension().is_some_and(|suffix| suffix == "a")
}
