//! What is at a path, and the digests by which files and folders are compared.

use std::fs::{self, File};
use std::io::{self, Read, Write};

use bstr::{BString, ByteSlice};
use sha2::{Digest as _, Sha256};

use super::accesses::{Before, Digest};
use super::system::modes::{attributes_of, status_of};

impl Digest {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        Self(Sha256::digest(bytes).into())
    }
}

impl std::fmt::Display for Digest {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

/// What is at `path` itself, without following a link there.
pub(crate) fn entry_at(path: &[u8]) -> Before {
    let path = path.to_path_lossy();
    let Ok(metadata) = fs::symlink_metadata(&path) else { return Before::Missing };
    match metadata.file_type() {
        kind if kind.is_file() => Before::File(status_of(&metadata)),
        kind if kind.is_dir() => Before::Folder,
        kind if kind.is_symlink() => fs::read_link(&path).map_or(Before::Missing, |it| {
            Before::Link(it.into_os_string().into_encoded_bytes().into())
        }),
        _ => Before::Special,
    }
}

/// Copies all bytes, and returns their digest.
pub(crate) fn copy_with_digest(mut from: impl Read, to: &mut dyn Write) -> io::Result<Digest> {
    let (mut buffer, mut hasher) = (vec![0; 64 << 10], Sha256::new());
    while let length @ 1.. = from.read(&mut buffer)? {
        hasher.update(&buffer[..length]);
        to.write_all(&buffer[..length])?;
    }
    Ok(Digest(hasher.finalize().into()))
}

/// The digest of a file's bytes and of its attributes.
pub(crate) fn digest_of_file(path: &[u8]) -> io::Result<Digest> {
    let digest = copy_with_digest(File::open(path.to_path_lossy())?, &mut io::sink())?;
    let attributes = attributes_of(path);
    if attributes.is_empty() {
        return Ok(digest);
    }
    Ok(Digest::of(&postcard::to_stdvec(&(digest, attributes)).map_err(io::Error::other)?))
}

/// The digest of the names and the kinds of a folder's entries, apart from those in `left_out`.
pub(crate) fn digest_of_listing(folder: &[u8], left_out: &[BString]) -> io::Result<Digest> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(folder.to_path_lossy())? {
        let entry = entry?;
        let (mut name, kind) =
            (BString::from(entry.file_name().into_encoded_bytes()), entry.file_type()?);
        if !left_out.contains(&name) {
            name.extend([b'/', u8::from(kind.is_dir()), u8::from(kind.is_symlink())]);
            entries.push(name);
        }
    }
    entries.sort();
    Ok(Digest::of(&bstr::concat(entries)))
}
