//! Replacements in the text of Jam files.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use jam_analysis::index::SourceFile;
use jam_analysis::platform::real_path;
use jam_syntax::{TextRange, TextSize};

/// The files are known by the paths that they have before the edit.
#[derive(Default, Clone, PartialEq)]
pub(crate) struct Patch(pub(crate) BTreeMap<PathBuf, FilePatch>);

#[derive(Clone, PartialEq)]
pub(crate) struct FilePatch {
    pub(crate) old_text: Arc<str>,
    /// They are in order, and do not overlap.
    pub(crate) replacements: Vec<(TextRange, String)>,
}

impl Patch {
    /// Adds a replacement, unless it changes nothing, repeats an earlier one or overlaps one.
    pub(super) fn replace(&mut self, file: &SourceFile, range: TextRange, text: String) {
        if file.text[range] != text {
            let new = || FilePatch { old_text: file.text.clone(), replacements: Vec::new() };
            self.0.entry(file.path.to_path_buf()).or_insert_with(new).add(range, text);
        }
    }

    pub(super) fn insert(&mut self, file: &SourceFile, offset: TextSize, text: String) {
        self.replace(file, TextRange::empty(offset), text);
    }

    pub(super) fn with(&self, other: &Patch) -> Patch {
        let mut both = self.clone();
        for (path, file) in &other.0 {
            let own = both.0.entry(path.clone()).or_insert_with(|| file.clone());
            file.replacements.iter().for_each(|(range, text)| own.add(*range, text.clone()));
        }
        both
    }

    /// Joins the candidates for several parts of an edit: all the first ones, all the second ones, and
    /// so on. A part that has no more keeps its last.
    pub(super) fn combinations(parts: Vec<Vec<Patch>>) -> Vec<Patch> {
        let nth = |index: usize| {
            let chosen = parts.iter().filter_map(|part| part.get(index).or(part.last()));
            chosen.fold(Patch::default(), |all, patch| all.with(patch))
        };
        (0..parts.iter().map(Vec::len).max().unwrap_or(1)).map(nth).collect()
    }

    /// Keeps one path of a file that links give several, since the text must change only once.
    pub(super) fn once_for_each_file(mut self) -> Patch {
        let mut seen = BTreeSet::new();
        self.0.retain(|path, _| seen.insert(real_path(path).unwrap_or_else(|_| path.clone())));
        self
    }
}

impl FilePatch {
    fn add(&mut self, range: TextRange, text: String) {
        let own = &mut self.replacements;
        let is_apart = |(old, its_text): &(TextRange, String)| {
            (old.end() <= range.start() || range.end() <= old.start())
                && (old, its_text) != (&range, &text)
        };
        if own.iter().all(is_apart) {
            own.insert(own.partition_point(|(old, _)| old.end() <= range.start()), (range, text));
        }
    }

    pub(crate) fn new_text(&self) -> String {
        let mut text = self.old_text.to_string();
        for (range, new) in self.replacements.iter().rev() {
            text.replace_range(Range::<usize>::from(*range), new);
        }
        text
    }
}
