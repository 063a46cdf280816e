//! The recorder's notes, by folder and by stage. Each command that the project asks for ends a stage.

use std::ffi::OsString;
use std::hash::BuildHasher;

use bstr::{BString, ByteSlice};
use jam_analysis::files::Metadata;
use jam_analysis::platform::HOST;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::platform::{OpenFolder, look_up};
use crate::state::observations::{Fact, Kind, Listing, ObservedFolder, join_names};
use crate::state::rewind::{Answer, Answers};
use crate::state::stamp::{Stamp, is_racy};

/// The most different listings that are kept of a folder that keeps changing.
const MAX_LISTINGS: usize = 8;

/// What a watched run has used beyond the files that its plan goes by.
#[derive(Default)]
pub(crate) struct EvaluationInputs {
    /// The files whose contents the program has got, each with their hash.
    pub(crate) read_files: FxHashMap<BString, u64>,
    /// The paths that were looked at before the update began.
    pub(crate) examined_paths: FxHashSet<BString>,
}

#[derive(Default)]
pub(super) struct Notes {
    /// Why the run cannot be stored as a no-op, if that is so.
    pub(super) obstacle: Option<&'static str>,
    /// Whether notes are taken even after an obstacle.
    pub(super) is_watched: bool,
    /// Whether a watched run has yet to begin its update.
    pub(super) is_evaluating: bool,
    pub(super) evaluation: EvaluationInputs,
    /// What the run saw before each command that the project asked for.
    pub(super) earlier_stages: Vec<Vec<ObservedFolder>>,
    /// What it has seen since.
    folders: Vec<ObservedFolder>,
    folder_numbers: FxHashMap<BString, usize>,
    /// The hashes of the paths and facts in `folders`.
    seen: FxHashSet<u64>,
    /// The paths that the run has written, each with the contents that its file had before.
    pub(super) written: FxHashMap<BString, Option<Fact>>,
    /// The disk's answers, for as long as the run has done nothing that they could not repeat.
    pub(super) answers: Answers,
    pub(super) keeps_answers: bool,
    /// How many of `answers` came before the last command.
    pub(super) early_answer_count: usize,
    /// The answers to give in place of the disk's.
    pub(super) rewound: Answers,
}

/// The folder and the name of a path.
pub(super) fn split(path: &[u8]) -> (&[u8], &[u8]) {
    let root_length = HOST.root_length(path);
    match HOST.name_start(path).max(root_length) {
        0 => (b".", path),
        start if start == path.len() => (path, b"."),
        start => (&path[..root_length.max(start - 1)], &path[start..]),
    }
}

pub(super) fn identify(folder: &[u8]) -> Option<(u64, Metadata)> {
    OpenFolder::new(folder)?.identify()
}

impl Notes {
    pub(super) fn is_active(&self) -> bool {
        self.obstacle.is_none() || self.is_watched
    }

    /// The notes on a folder. Its identity is taken the first time, which must be before the look.
    pub(super) fn folder(&mut self, path: &[u8]) -> &mut ObservedFolder {
        let path = if path.is_empty() { b".".as_bstr() } else { path.as_bstr() };
        let number = self.folder_numbers.get(path).copied().unwrap_or_else(|| {
            self.folder_numbers.insert(path.into(), self.folders.len());
            let status = identify(path);
            let is_vouching =
                |metadata: &Metadata| HOST.has_reliable_folder_times && !is_racy(metadata);
            self.folders.push(ObservedFolder {
                path: path.into(),
                identity: status.map(|(identity, _)| identity),
                stamp: status
                    .map(|it| it.1)
                    .filter(is_vouching)
                    .map_or(Stamp::UNKNOWN, |it| Stamp::of(&it)),
                entries: Vec::new(),
                listing: Listing::default(),
            });
            self.folders.len() - 1
        });
        &mut self.folders[number]
    }

    pub(super) fn add(&mut self, path: &[u8], fact: Fact) {
        if self.is_active()
            && self.seen.insert(xxh3_64_with_seed(path, FxBuildHasher.hash_one(fact)))
        {
            let (folder, name) = split(path);
            self.folder(folder).entries.push((name.into(), fact));
            if self.is_evaluating {
                self.evaluation.examined_paths.insert(path.into());
            }
        }
    }

    pub(super) fn add_read(&mut self, path: &[u8], contents: &[u8]) {
        if self.is_watched {
            self.evaluation.read_files.entry(path.into()).or_insert(xxh3_64(contents));
        }
    }

    /// Has each written file compared by its contents, which must be those that it had before.
    pub(super) fn add_rewritten_files(&mut self) -> Result<(), String> {
        for (path, before) in self.written.clone() {
            let now = Fact::contents(&path).filter(|&now| Some(now) == before);
            let fact = now.ok_or_else(|| format!("{path} was written"))?;
            let (folder, name) = split(&path);
            let stages = self.earlier_stages.iter_mut().chain([&mut self.folders]);
            for seen in stages.flatten().filter(|it| it.path == folder) {
                seen.entries.iter_mut().filter(|entry| entry.0 == name).for_each(|it| it.1 = fact);
                seen.entries.dedup();
            }
            self.folder(folder).entries.push((name.into(), fact));
        }
        Ok(())
    }

    /// Replaces the notes on each path that is no folder by one entry in the folder above, whose stamp
    /// then vouches for it. Boost.Build tries to list every header as if it were a folder.
    fn fold_absent_folders(&mut self) {
        // The list grows while it is walked, by the folders above.
        let mut number = 0;
        while let Some(folder) = self.folders.get_mut(number) {
            number += 1;
            let has_found_nothing = folder.entries.iter().all(|(_, fact)| *fact == Fact::Missing)
                && folder.listing.answers.iter().all(Option::is_none);
            let is_absent = has_found_nothing && folder.identity.is_none();
            if !is_absent || matches!(split(&folder.path).1, b"." | b"..") {
                continue;
            }
            let path = folder.path.clone();
            let (parent, name) = split(&path);
            self.folder(parent);
            let found = look_up(&path);
            if found.is_none_or(|found| Kind::of(&found) != Kind::Folder) {
                let folder = &mut self.folders[number - 1];
                folder.entries.clear();
                folder.listing.answers.clear();
                self.folder(parent).entries.push((name.into(), Fact::kind(found.as_ref())));
            }
        }
    }

    /// Returns what the run has seen since the last command.
    pub(super) fn take_stage(&mut self) -> Vec<ObservedFolder> {
        self.fold_absent_folders();
        self.folder_numbers.clear();
        self.seen.clear();
        std::mem::take(&mut self.folders)
    }

    /// Gives each listing the patterns of all stages, since a listing is kept and used again later.
    pub(super) fn share_patterns(stages: &mut [Vec<ObservedFolder>]) {
        let Some((_, earlier)) = stages.split_last() else { return };
        let mut listed: FxHashMap<BString, Vec<(usize, usize)>> = FxHashMap::default();
        for (stage, folders) in earlier.iter().enumerate() {
            for (number, folder) in folders.iter().enumerate() {
                if !folder.listing.answers.is_empty() {
                    listed.entry(folder.path.clone()).or_default().push((stage, number));
                }
            }
        }
        let mut uses = Vec::new();
        for folder in stages.iter().flatten() {
            for &place in listed.get(&folder.path).into_iter().flatten() {
                uses.push((place, folder.listing.patterns.clone(), folder.listing.is_searched));
            }
        }
        for ((stage, number), patterns, is_searched) in uses {
            let listing = &mut stages[stage][number].listing;
            listing.patterns.extend(patterns);
            listing.is_searched |= is_searched;
        }
    }

    /// The answer that a rewound run gets about `path`, if there is one.
    pub(super) fn rewound_answer(&mut self, path: &[u8]) -> Option<Answer> {
        let (asked, answer) = self.rewound.pop_front()?;
        if asked != path {
            self.rewound.clear();
            return None;
        }
        Some(answer)
    }

    pub(super) fn keep_answer(&mut self, path: &[u8], answer: impl FnOnce() -> Answer) {
        if self.keeps_answers && self.obstacle.is_none() {
            self.answers.push_back((path.into(), answer()));
        }
    }

    /// Adds the names of a folder. One that cannot be listed has none.
    pub(super) fn add_listing(&mut self, folder: &[u8], names: Option<&[OsString]>) {
        if !self.is_active() {
            return;
        }
        let (answer, answers) = (names.map(join_names), &mut self.folder(folder).listing.answers);
        if answers.len() == MAX_LISTINGS {
            self.obstacle.get_or_insert("a folder kept changing");
        } else if !answers.contains(&answer) {
            answers.push(answer);
        }
    }

    pub(super) fn add_pattern(&mut self, folder: &[u8], pattern: &[u8]) {
        let patterns = &mut self.folder(folder).listing.patterns;
        if !patterns.contains(pattern.as_bstr()) {
            patterns.insert(pattern.into());
        }
    }
}
