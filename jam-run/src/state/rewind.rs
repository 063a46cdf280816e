//! The disk's answers to a run, up to the last command that the project asked for.
//!
//! A stored no-op asks its commands again. If it then turns out to be void, the project is read from
//! its start, although those commands have run and may have changed files that are read before them.
//! These answers show the run such files as they were.

use std::collections::VecDeque;
use std::time::SystemTime;

use bstr::BString;
use jam_analysis::files::{FileKind, Metadata};
use serde::{Deserialize, Serialize};

use crate::platform::Found;

#[derive(Serialize, Deserialize)]
pub(super) enum Answer {
    LookUp(Option<StoredFound>),
    /// A file's bytes, or the number of the system's error.
    Read(Result<BString, i32>),
    /// A folder's names, each with a slash after it, or the number of the system's error.
    List(Result<BString, i32>),
    ReadLink(Option<BString>),
}

/// Answers with the paths that they are about, in the order in which they were given.
pub(super) type Answers = VecDeque<(BString, Answer)>;

#[derive(Serialize, Deserialize)]
pub(super) struct StoredFound {
    metadata: Option<StoredMetadata>,
    link: Option<u64>,
}

#[derive(Serialize, Deserialize)]
struct StoredMetadata {
    #[serde(with = "StoredKind")]
    kind: FileKind,
    size: u64,
    modified: SystemTime,
    changed: SystemTime,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "FileKind")]
enum StoredKind {
    File,
    Folder,
    Special,
}

impl From<Found> for StoredFound {
    fn from(Found { metadata, link }: Found) -> Self {
        let store = |Metadata { kind, size, modified, changed }| StoredMetadata {
            kind,
            size,
            modified,
            changed,
        };
        Self { metadata: metadata.map(store), link }
    }
}

impl From<StoredFound> for Found {
    fn from(StoredFound { metadata, link }: StoredFound) -> Self {
        let restore = |StoredMetadata { kind, size, modified, changed }| Metadata {
            kind,
            size,
            modified,
            changed,
        };
        Self { metadata: metadata.map(restore), link }
    }
}
