//! Comparing a target's commands with those that last made it.

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use jam_analysis::graph::TargetId;
use jam_analysis::values::Sym;
use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use super::{Staleness, Tracker};
use crate::error::Result;
use crate::state::command_text::{CommandText, has_only_more_sources};
use crate::state::log::Made;
use crate::state::same_command::{OwnFiles, Spelled, is_same_command};

impl Tracker {
    /// Says how `text` differs from the commands in the record `key`.
    /// Where there is no record, or only the spelling differs, `text` is recorded.
    pub(super) fn check_command(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        key: u64,
        text: &CommandText,
    ) -> Result<Option<Staleness>> {
        let (folder, command) = (self.folder_hash, text.hash);
        let old = match self.log().made(key) {
            Some(made) if made.folder == folder && made.command == command => return Ok(None),
            made => made.cloned(),
        };
        if let Some(old) = &old
            && let Some(change) = self.compare_commands(evaluator, target, old, text)?
        {
            return Ok(Some(change));
        }
        // An unsettled output may be in the hands of another run, whose record must stand.
        if self.log().unsettled(key).is_none() {
            let made =
                Made { folder: self.add_working_folder(), command, ..old.unwrap_or_default() };
            self.log().add_text(text);
            self.log().add_made(key, made);
        }
        Ok(None)
    }

    /// Says how `text` differs from the commands of `old`. The targets of one action share the answer.
    pub(super) fn compare_commands(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        old: &Made,
        text: &CommandText,
    ) -> Result<Option<Staleness>> {
        let hashes = [old.folder, old.command, text.hash];
        if let Some(&known) = self.comparisons.get(&hashes) {
            return Ok(known);
        }
        let mut change = None;
        if self.has_changed(evaluator, target, old, &text.bytes) {
            change = Some(self.classify_change(evaluator, target, old.command, &text.bytes)?);
        }
        self.comparisons.insert(hashes, change);
        Ok(change)
    }

    /// Whether `text` does something else than the commands of `old`, as far as can be told.
    fn has_changed(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        old: &Made,
        text: &[u8],
    ) -> bool {
        if old.folder == self.folder_hash && old.command == xxh3_64(text) {
            return false;
        }
        let Some(old_folder) = self.folder_of(evaluator, target, old) else { return false };
        let new_folder = [self.locations.working_folder(), b"/"].concat();
        let sorts_header_folders = self.policy.sorts_search_folders;
        let (mut targets, mut sources) = (Vec::new(), Vec::new());
        for step in evaluator.steps(target, |_| false) {
            targets.extend(evaluator.paths_in(target, &step, &step.targets).iter());
            sources.extend(evaluator.paths_in(target, &step, &step.sources).iter());
            sources.extend(evaluator.bound_paths(target, &step));
        }
        let texts = |paths: Vec<Sym>| paths.iter().map(|&it| &evaluator.strings()[it]).collect();
        let own = OwnFiles { targets: texts(targets), sources: texts(sources) };
        !self.log().text(old.command).is_some_and(|old_text| {
            is_same_command(
                Spelled {
                    text: old_text,
                    folder: &[&old_folder[..], b"/"].concat().to_path_lossy(),
                },
                Spelled { text, folder: &new_folder.to_path_lossy() },
                &own,
                sorts_header_folders,
            )
        })
    }

    /// The folder in which the commands of `made` ran.
    fn folder_of(
        &mut self,
        evaluator: &Evaluator,
        target: TargetId,
        made: &Made,
    ) -> Option<Vec<u8>> {
        if let Some(stored) = self.log().path(made.folder).map(<[u8]>::to_vec) {
            return Some(self.locations.restore(&stored));
        }
        // Version 0.1.0 stored only a hash. The folder is probably above this one or the output.
        let output = self.locations.real(&evaluator.strings()[evaluator.graph()[target].path()?]);
        let candidates = [[self.locations.working_folder(), b"/"].concat(), output];
        let mut folders = candidates.iter().flat_map(|path| self.locations.stored_ancestors(path));
        Some(self.locations.restore(&folders.find(|stored| xxh3_64(stored) == made.folder)?))
    }

    /// Stores the path of the working folder, and returns its hash.
    pub(super) fn add_working_folder(&mut self) -> u64 {
        let folder = self.locations.stored_working_folder().to_vec();
        self.log().add_path(&folder)
    }

    /// Tells a command that has only gained sources from one that has changed in another way.
    fn classify_change(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        old_hash: u64,
        new_text: &[u8],
    ) -> Result<Staleness> {
        let steps = evaluator.steps(target, |_| false);
        let mut sources = FxHashSet::default();
        for step in steps.iter().filter(|step| step.modifiers.updated) {
            sources.extend(evaluator.whole_command(target, step)?.sources.iter().copied());
        }
        let is_source = |word: &[u8]| {
            evaluator.strings().find(word).is_some_and(|word| sources.contains(&word))
        };
        let has_only_grown = !sources.is_empty()
            && self
                .log()
                .text(old_hash)
                .is_some_and(|old| has_only_more_sources(old, new_text, is_source));
        Ok(if has_only_grown { Staleness::SourcesAdded } else { Staleness::CommandChanged })
    }
}
