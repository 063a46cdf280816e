//! The configuration checks that have failed, with the sources that they had then.
//!
//! Boost.Build keeps a check's answer until `--reconfigure`, whatever becomes of its sources.

use bstr::{BString, ByteSlice};
use jam_analysis::eval::Evaluator;
use jam_analysis::files::{Disk, Files};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::folder::StateFolder;
use super::frames;
use super::stamp::{Stamp, is_racy};

const FILE: &str = "checks.v1";

#[derive(Serialize, Deserialize)]
pub(crate) struct FailedCheck {
    /// The key of the file that the check could not make.
    pub(crate) output: u64,
    pub(crate) name: String,
    sources: Vec<Source>,
}

#[derive(Serialize, Deserialize)]
struct Source {
    path: BString,
    stamp: Stamp,
    hash: u64,
}

pub(crate) struct FailedChecks {
    state: StateFolder,
    checks: Vec<FailedCheck>,
}

fn hash_of_file(path: &[u8]) -> Option<u64> {
    Some(xxh3_64(&Disk.read(&path.to_path_lossy()).ok()?))
}

impl FailedCheck {
    /// `sources` are absolute paths.
    pub(crate) fn new(output: u64, name: String, sources: Vec<BString>) -> Self {
        let source = |path: BString| {
            let metadata = Disk.stat(&path.to_path_lossy())?;
            let stamp = if is_racy(&metadata) { Stamp::UNKNOWN } else { Stamp::of(&metadata) };
            Some(Source { hash: hash_of_file(&path)?, path, stamp })
        };
        Self { output, name, sources: sources.into_iter().filter_map(source).collect() }
    }
}

impl FailedChecks {
    pub(crate) fn load(state: StateFolder) -> Self {
        let checks = frames::read(&std::fs::read(state.file(FILE)).unwrap_or_default()).collect();
        Self { state, checks }
    }

    /// Replaces the record of the check that makes `output`. One that has passed has none.
    pub(crate) fn replace(&mut self, output: u64, failed: Option<FailedCheck>) {
        if failed.is_none() && self.checks.iter().all(|check| check.output != output) {
            return;
        }
        self.checks.retain(|check| check.output != output);
        self.checks.extend(failed);
        let mut bytes = Vec::new();
        self.checks.iter().for_each(|check| frames::write(check, &mut bytes));
        self.state.replace(FILE, &bytes);
    }

    /// Each check with a source that has other contents now, and that source.
    pub(crate) fn outdated(&self, evaluator: &mut Evaluator) -> Vec<(&FailedCheck, &BString)> {
        let mut hashes = FxHashMap::default();
        let mut outdated = Vec::new();
        for check in &self.checks {
            let changed = check.sources.iter().find(|source| {
                let path = evaluator.intern(&source.path);
                evaluator.metadata(path).is_some_and(|now| Stamp::of(&now) != source.stamp)
                    && *hashes.entry(path).or_insert_with(|| hash_of_file(&source.path))
                        != Some(source.hash)
            });
            outdated.extend(changed.map(|source| (check, &source.path)));
        }
        outdated
    }
}
