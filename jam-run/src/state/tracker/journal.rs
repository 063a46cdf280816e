//! Recording outputs as they are made.
//!
//! An output is announced, with its file's stamp, before any command runs, and settled once it is
//! made or known to be untouched. After a crash, an unsettled output with another stamp is suspect.

use std::path::PathBuf;
use std::time::Duration;

use jam_analysis::eval::Evaluator;
use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::values::Sym;
use xxhash_rust::xxh3::xxh3_64;

use super::{Output, Staleness, Tracker};
use crate::error::Result;
use crate::state::archive::is_archive;
use crate::state::command_text::command_text;
use crate::state::log::Made;
use crate::state::stamp::Stamp;

impl Tracker {
    fn path_and_key(&self, evaluator: &Evaluator, output: Output) -> Option<(Sym, u64)> {
        let path = evaluator.graph()[output.target].path()?;
        Some((path, self.key(evaluator, path)))
    }

    /// Notes that an output may be written. If the run dies, a change to the file shows that it was.
    pub(crate) fn announce(&mut self, evaluator: &mut Evaluator, output: Output) {
        let Some((path, key)) = self.path_and_key(evaluator, output) else { return };
        if self.unstarted.contains(&key) {
            return;
        }
        // An interrupted output keeps its old stamp, so that it stays suspect until it is remade.
        if output.staleness == Some(Staleness::Interrupted)
            && let Some(stamp) = self.log().unsettled(key)
        {
            self.log().announce(key, stamp);
            return;
        }
        let stamp = evaluator.metadata(path).map_or(Stamp::MISSING, |it| Stamp::of(&it));
        self.log().announce(key, stamp);
        self.unstarted.insert(key);
    }

    /// Writes the announcements to disk, with one `fsync` for all of them.
    pub(crate) fn commit(&mut self) {
        for (key, command) in std::mem::take(&mut self.adopted) {
            let made = Made { folder: self.folder_hash, command, ..Made::default() };
            if self.log().unsettled(key).is_none() {
                self.log().add_made(key, made);
            }
        }
        if let Some(log) = &mut self.log {
            log.write(true);
        }
    }

    /// Notes that an action of `output` starts. Before the first one, it returns the output's path
    /// if that file must be deleted because the actions could not repair it.
    pub(crate) fn starting(&mut self, evaluator: &Evaluator, output: Output) -> Option<Sym> {
        let (path, key) = self.path_and_key(evaluator, output)?;
        self.unstarted.remove(&key);
        if !self.started.insert(key) {
            return None;
        }
        // `ar` adds to what is there. Any other old file may be one that its action only adjusts.
        let is_archive = || is_archive(&evaluator.strings().path(path));
        let is_beyond_repair = match output.staleness? {
            Staleness::Interrupted => {
                self.log().unsettled(key) == Some(Stamp::MISSING) || is_archive()
            }
            Staleness::CommandChanged => is_archive(),
            Staleness::SourcesAdded => false,
        };
        let is_precious = evaluator.graph()[output.target].flags.contains(Flags::PRECIOUS);
        (is_beyond_repair && !is_precious).then_some(path)
    }

    /// Records that an output was made. `headers` are the files that its compiles read.
    pub(crate) fn succeeded(
        &mut self,
        evaluator: &mut Evaluator,
        output: Output,
        took: Duration,
        headers: &[PathBuf],
    ) -> Result<()> {
        let Some((_, key)) = self.path_and_key(evaluator, output) else { return Ok(()) };
        let (record, planned) = self
            .checked
            .get(&output.target)
            .map_or((key, None), |checked| (checked.key, checked.command));
        // An existing record is updated even by a run that does not track commands.
        if planned.is_some() || !headers.is_empty() || self.log().made(record).is_some() {
            let text = command_text(evaluator, output.target)?;
            // The build may have changed which sources an `existing` action gets.
            let steps = evaluator.steps(output.target, |_| false);
            let may_have_changed = steps.iter().any(|step| step.modifiers.existing);
            let command = match planned {
                Some(planned) if !may_have_changed => planned,
                _ => xxh3_64(&text),
            };
            let old = self.log().made(record).cloned().unwrap_or_default();
            if old.command != command {
                self.log().add_text(&text);
            }
            let paths: Vec<_> = headers.iter().map(|path| self.absolute(path)).collect();
            let learned = paths.iter().map(|path| self.log().add_path(path)).collect();
            let headers = if self.learns_headers { learned } else { old.headers };
            let milliseconds = u32::try_from(took.as_millis()).unwrap_or(u32::MAX).max(1);
            let made = Made { folder: self.folder_hash, command, milliseconds, headers };
            self.log().add_made(record, made);
        }
        self.log().settle(key);
        self.log().write(false);
        Ok(())
    }

    /// Records the time of `source`, if it is a member of an archive that was just written. Otherwise
    /// a later change to the archive would hide an edit to this member.
    pub(crate) fn note_archived(&mut self, evaluator: &mut Evaluator, source: TargetId) {
        if let Some(path) = evaluator.graph()[source].path()
            && let Some((archive, _)) = evaluator.archive_and_member(path)
            && let Some(metadata) = evaluator.metadata(archive)
        {
            let key = self.key(evaluator, path);
            self.log().add_archived(key, metadata.modified.into());
        }
    }

    /// Notes that an output's action failed. If the file is still there, it stays unsettled.
    pub(crate) fn failed(&mut self, evaluator: &Evaluator, output: Output) {
        if let Some((path, key)) = self.path_and_key(evaluator, output)
            && !evaluator.strings().path(path).exists()
        {
            self.log().settle(key);
        }
    }

    /// Settles the announced outputs whose actions never started.
    pub(crate) fn withdraw_unstarted(&mut self) {
        for key in std::mem::take(&mut self.unstarted) {
            self.log().settle(key);
        }
        if let Some(log) = &mut self.log {
            log.write(false);
        }
    }
}
