//! Files have neither modes nor attributes here. Only observed commands would need those.

use std::fs::Metadata;
use std::io;
use std::path::Path;

use bstr::BString;

use crate::platform::accesses::FileStatus;

pub(in crate::platform) fn status_of(metadata: &Metadata) -> FileStatus {
    FileStatus { size: metadata.len(), ..FileStatus::default() }
}

pub(crate) fn mode_of(_path: &[u8]) -> Option<u32> {
    None
}

pub(crate) fn set_mode(_path: &Path, _mode: u32) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub(crate) fn file_mode_mask() -> u32 {
    0
}

pub(crate) fn attributes_of(_path: &[u8]) -> Vec<(BString, BString)> {
    Vec::new()
}

pub(crate) fn set_attributes(_path: &Path, _attributes: &[(BString, BString)]) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
