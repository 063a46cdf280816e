//! What is at a path, and the digests by which files and folders are compared.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::MetadataExt;

use bstr::BString;
use sha2::{Digest as _, Sha256};

use crate::platform::accesses::{Before, Digest, FileStatus};

/// What is at `path` itself, without following a link there.
pub(crate) fn entry_at(path: &[u8]) -> Before {
    let path = OsStr::from_bytes(path);
    let Ok(metadata) = fs::symlink_metadata(path) else { return Before::Missing };
    let nanoseconds = |seconds: i64, rest| seconds.wrapping_mul(1_000_000_000).wrapping_add(rest);
    match metadata.file_type() {
        kind if kind.is_file() => Before::File(FileStatus {
            inode: metadata.ino(),
            size: metadata.len(),
            mode: metadata.mode() & 0o7777,
            modified: nanoseconds(metadata.mtime(), metadata.mtime_nsec()),
            changed: nanoseconds(metadata.ctime(), metadata.ctime_nsec()),
        }),
        kind if kind.is_dir() => Before::Folder,
        kind if kind.is_symlink() => fs::read_link(path)
            .map_or(Before::Missing, |text| Before::Link(text.into_os_string().into_vec().into())),
        _ => Before::Special,
    }
}

/// The digest of a file's bytes and of its attributes.
pub(crate) fn digest_of_file(path: &[u8]) -> io::Result<Digest> {
    let (mut file, mut hasher) = (File::open(OsStr::from_bytes(path))?, Sha256::new());
    let mut buffer = vec![0; 64 << 10];
    while let length @ 1.. = file.read(&mut buffer)? {
        hasher.update(&buffer[..length]);
    }
    let attributes = attributes_of(path);
    if attributes.is_empty() {
        return Ok(Digest(hasher.finalize().into()));
    }
    let attributes = postcard::to_stdvec(&attributes).map_err(io::Error::other)?;
    Ok(Digest(
        Sha256::new_with_prefix(hasher.finalize()).chain_update(attributes).finalize().into(),
    ))
}

/// The extended attributes that users may set, in the order of their names. A build of Haiku keeps
/// that system's file attributes in them.
pub(crate) fn attributes_of(path: &[u8]) -> Vec<(BString, BString)> {
    let path = OsStr::from_bytes(path);
    let names = xattr::list(path).into_iter().flatten();
    let with_value = |name: std::ffi::OsString| {
        let value = xattr::get(path, &name).ok()??;
        Some((name.into_vec().into(), value.into()))
    };
    let mut attributes: Vec<_> =
        names.filter(|name| name.as_bytes().starts_with(b"user.")).filter_map(with_value).collect();
    attributes.sort();
    attributes
}

/// The digest of the names and the kinds of a folder's entries, apart from those in `left_out`.
pub(crate) fn digest_of_listing(folder: &[u8], left_out: &[BString]) -> io::Result<Digest> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(OsStr::from_bytes(folder))? {
        let entry = entry?;
        let (mut name, kind) = (BString::from(entry.file_name().into_vec()), entry.file_type()?);
        if !left_out.contains(&name) {
            name.extend([b'/', u8::from(kind.is_dir()), u8::from(kind.is_symlink())]);
            entries.push(name);
        }
    }
    entries.sort();
    Ok(Digest(Sha256::digest(bstr::concat(entries)).into()))
}
