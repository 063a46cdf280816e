//! Telling the changes that concern only the plan from those that may change the evaluation, or the
//! file that a target is bound to.

use std::collections::BTreeSet;
use std::path::PathBuf;

use bstr::{BString, ByteSlice};
use jam_analysis::files::{Disk, Files};
use jam_analysis::platform::HOST;
use jam_analysis::watcher::RealPaths;
use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::inputs::{Change, ChangeKind};
use super::report::Report;

pub(super) struct Edits {
    /// The hash of each file that the evaluation has read.
    read_files: FxHashMap<PathBuf, u64>,
    /// The paths at which the evaluation has looked.
    examined_paths: FxHashSet<PathBuf>,
    /// The file names of the targets that `SEARCH` binds.
    unlocated_names: FxHashSet<BString>,
    files: BTreeSet<PathBuf>,
    /// Why the project must be read again.
    obstacle: Option<String>,
}

impl Edits {
    pub(super) fn new(report: &mut Report) -> Self {
        let mut real_paths = RealPaths::default();
        let unlocated_names = std::mem::take(&mut report.unlocated_names);
        let mut real = |path: &BString| real_paths.of_entry(&report.absolute(path));
        let read_files = report.evaluation.read_files.iter();
        Self {
            read_files: read_files.map(|(path, &hash)| (real(path), hash)).collect(),
            examined_paths: report.evaluation.examined_paths.iter().map(real).collect(),
            unlocated_names,
            files: BTreeSet::new(),
            obstacle: None,
        }
    }

    pub(super) fn add(&mut self, change: &Change) {
        if self.obstacle.is_some() {
            return;
        }
        if self.concerns_only_plan(change) {
            self.files.insert(change.path.clone());
        } else {
            self.rule_out(format!("{} has changed", change.path.display()));
        }
    }

    fn concerns_only_plan(&self, Change { path, kind, is_output }: &Change) -> bool {
        match kind {
            // Boost.Build reads its cache of checks in every run, and writes it again as it was.
            ChangeKind::Contents => (self.read_files.get(path))
                .is_none_or(|&hash| Disk.read(path).is_ok_and(|text| xxh3_64(&text) == hash)),
            ChangeKind::Presence => {
                let name =
                    HOST.listing_key(path.file_name().unwrap_or_default().as_encoded_bytes());
                *is_output
                    && !self.examined_paths.contains(path)
                    && !self.read_files.contains_key(path)
                    && !self.unlocated_names.contains(name.as_bstr())
            }
            ChangeKind::Other => false,
        }
    }

    pub(super) fn rule_out(&mut self, obstacle: String) {
        self.obstacle.get_or_insert(obstacle);
    }

    pub(super) fn take(&mut self) -> Result<Vec<PathBuf>, String> {
        self.obstacle.clone().map_or(Ok(()), Err)?;
        Ok(std::mem::take(&mut self.files).into_iter().collect())
    }
}
