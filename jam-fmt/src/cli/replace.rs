//! Replaces a file so that a crash leaves either the old text or the new.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::Path;

/// Gives the file at `path`, or the one that it links to, new contents and the same mode.
pub fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let target = fs::canonicalize(path)?;
    let metadata = fs::metadata(&target)?;
    let folder = target.parent().unwrap_or(&target);
    let mut temporary = tempfile::Builder::new().prefix(".jam-fmt").tempfile_in(folder)?;
    temporary.write_all(contents)?;
    keep_owner(temporary.as_file(), &metadata);
    temporary.as_file().set_permissions(metadata.permissions())?;
    temporary.as_file().sync_data()?;
    temporary.persist(&target)?;
    Ok(())
}

/// Only root may give a file away, so this is done where it can be.
#[cfg(unix)]
fn keep_owner(file: &File, original: &Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    let _ = fchown(file, None, Some(original.gid()));
    let _ = fchown(file, Some(original.uid()), None);
}

#[cfg(not(unix))]
fn keep_owner(_: &File, _: &Metadata) {}
