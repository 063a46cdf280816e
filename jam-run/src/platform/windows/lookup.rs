//! Looking files up, by their paths or in a folder.

use std::fs;
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use jam_analysis::files::Metadata;
use rustc_hash::FxBuildHasher;

use crate::platform::paths::Found;

pub(crate) fn look_up(path: &[u8]) -> Option<Found> {
    look_up_path(&path.to_path_lossy())
}

/// A folder whose entries can be looked up. It is not held open, which would keep the folders above
/// it from being renamed.
pub(crate) struct OpenFolder(PathBuf);

impl OpenFolder {
    pub(crate) fn new(path: &[u8]) -> Option<Self> {
        let path = path.to_path_lossy().into_owned();
        path.is_dir().then_some(Self(path))
    }

    /// A number that tells this folder from any other, and its metadata.
    pub(crate) fn identify(&self) -> Option<(u64, Metadata)> {
        let identity = FxBuildHasher.hash_one(file_id::get_file_id(&self.0).ok());
        Some((identity, (&fs::metadata(&self.0).ok()?).into()))
    }

    pub(crate) fn look_up(&self, name: &[u8]) -> Option<Found> {
        look_up_path(&self.0.join(name.to_path_lossy()))
    }
}

fn look_up_path(path: &Path) -> Option<Found> {
    let entry = fs::symlink_metadata(path).ok()?;
    if !entry.is_symlink() {
        return Some(Found { metadata: Some((&entry).into()), link: None });
    }
    let link = FxBuildHasher.hash_one((fs::read_link(path).ok(), file_id::get_file_id(path).ok()));
    Some(Found { metadata: fs::metadata(path).ok().as_ref().map(Metadata::from), link: Some(link) })
}
