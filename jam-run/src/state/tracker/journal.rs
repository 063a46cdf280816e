//! Recording outputs as they are made.
//!
//! An output is announced, with its file's stamp, before any command runs, and settled once it is
//! made or known to be untouched. After a crash, an unsettled output with another stamp is suspect.
//!
//! All outputs of a plan are announced at once, so a build needs one `fsync`.

use std::time::Duration;

use jam_analysis::eval::Evaluator;
use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::values::Sym;

use super::{Output, Snapshot, Staleness, Tracker};
use crate::error::Result;
use crate::state::archive::is_archive;
use crate::state::footprint::Footprint;
use crate::state::log::Made;
use crate::state::stamp::{FILE_CLOCK_TICK, Stamp, Time};

/// What the commands of a target did, when they have all succeeded.
pub(crate) struct Outcome {
    pub(crate) took: Duration,
    /// The most bytes of memory that a process took, or 0 if none ran or that is not known.
    pub(crate) peak: u64,
    pub(crate) footprint: Footprint,
    /// The files that are no inputs, even if the commands read them.
    pub(crate) undated: Vec<Sym>,
    /// The inputs as they were before the commands, if commands are tracked.
    pub(crate) snapshot: Option<Snapshot>,
}

impl Tracker {
    pub(super) fn path_and_key(
        &mut self,
        evaluator: &Evaluator,
        output: Output,
    ) -> Option<(Sym, u64)> {
        let path = evaluator.graph()[output.target].path()?;
        let known = self.checked.get(&output.target).map(|checked| checked.file);
        Some((path, known.unwrap_or_else(|| self.key(evaluator, path))))
    }

    /// Notes that an output may be written. If the run dies, a change to the file shows that it was.
    pub(crate) fn announce(&mut self, evaluator: &mut Evaluator, output: Output) {
        let Some((path, key)) = self.path_and_key(evaluator, output) else { return };
        if self.unstarted.contains_key(&key) {
            return;
        }
        let stamp = exact_stamp(evaluator, path);
        self.planned_stamps.insert(key, stamp);
        // An interrupted output keeps its old stamp, so that it stays suspect until it is remade.
        if output.staleness == Some(Staleness::Interrupted)
            && let Some(stamp) = self.log().unsettled(key)
        {
            self.log().announce(key, stamp);
            return;
        }
        self.log().announce(key, stamp);
        self.unstarted.insert(key, path);
    }

    /// Writes the announcements to disk, with one `fsync` for all of them.
    pub(crate) fn commit(&mut self) {
        let is_durable = !self.planned_stamps.is_empty();
        if let Some(log) = &mut self.log {
            log.write(is_durable);
        }
    }

    /// Notes that an action of `output` starts. Before the first one, it returns the output's path
    /// if that file must be deleted because the actions could not repair it.
    pub(crate) fn starting(&mut self, evaluator: &mut Evaluator, output: Output) -> Option<Sym> {
        let (path, key) = self.path_and_key(evaluator, output)?;
        self.unstarted.remove(&key);
        if !self.started.insert(key) {
            return None;
        }
        if self.planned_stamps.contains_key(&key) && !self.log().is_announced_here(key) {
            // Another run has taken over the announcement, and may withdraw it at any time.
            let stamp = self.log().unsettled(key).unwrap_or_else(|| exact_stamp(evaluator, path));
            self.log().announce(key, stamp);
            self.log().write(false);
        }
        // `ar` adds to what is there. Any other old file may be one that its action only adjusts.
        let is_archive = || is_archive(&evaluator.strings().path(path));
        let is_beyond_repair = match output.staleness? {
            Staleness::Interrupted => {
                self.log().unsettled(key) == Some(Stamp::MISSING) || is_archive()
            }
            Staleness::CommandChanged => is_archive(),
            Staleness::SourcesAdded | Staleness::Rewritten | Staleness::Unobserved => false,
        };
        let is_precious = evaluator.graph()[output.target].flags.contains(Flags::PRECIOUS);
        (is_beyond_repair && !is_precious).then_some(path)
    }

    /// Records that an output was made.
    pub(crate) fn succeeded(
        &mut self,
        evaluator: &mut Evaluator,
        output: Output,
        outcome: Outcome,
    ) -> Result<()> {
        let Outcome { took, peak, footprint, undated, snapshot } = outcome;
        let Some((path, key)) = self.path_and_key(evaluator, output) else { return Ok(()) };
        let (record, planned) = self
            .checked
            .get(&output.target)
            .map_or((key, None), |checked| (checked.key, checked.command));
        // An existing record is updated even by a run that does not track commands.
        let mut read = Vec::new();
        if planned.is_some()
            || !footprint.of_compilers.is_empty()
            || self.log().made(record).is_some()
        {
            let text = self.texts.of(evaluator, output.target)?;
            // The build may have changed which sources an `existing` action gets.
            let steps = evaluator.steps(output.target, |_| false);
            let may_have_changed = steps.iter().any(|step| step.modifiers.existing);
            let command = match planned {
                Some(planned) if !may_have_changed => planned,
                _ => text.hash,
            };
            let old = self.log().made(record).cloned().unwrap_or_default();
            if old.command != command {
                self.log().add_text(&text);
            }
            let milliseconds = u32::try_from(took.as_millis()).unwrap_or(u32::MAX).max(1);
            let mut made = Made { folder: self.add_working_folder(), command, milliseconds, ..old };
            if peak > 0 {
                made.peak = peak;
            }
            if self.learns_headers {
                let stored;
                (stored, read) =
                    self.store_footprint(evaluator, output.target, &footprint, &undated);
                made.headers.clear();
                made.footprint = (stored != Default::default()).then(|| stored.into());
            } else if let Some(last) = &mut made.footprint {
                std::sync::Arc::make_mut(last).is_whole = false;
            }
            self.log().add_made(record, made);
        }
        match snapshot {
            Some(snapshot) if planned.is_some() => {
                self.record_stamps(evaluator, record, path, snapshot, &read);
            }
            _ if self.log().stamps(record).is_some() => self.log().set_stamps(record, None),
            _ => {}
        }
        if record != key {
            self.note_adjusted(evaluator, path);
        }
        self.log().settle(key);
        self.log().write(false);
        Ok(())
    }

    /// Records the time of `member` if it is in an archive that the commands of `maker`, which began
    /// at `started`, have written. Otherwise a later change to the archive would hide an edit to
    /// this member.
    pub(crate) fn note_archived(
        &mut self,
        evaluator: &mut Evaluator,
        maker: TargetId,
        member: TargetId,
        started: Time,
    ) {
        let Some(path) = evaluator.graph()[member].path() else { return };
        let Some((archive, _)) = evaluator.archive_and_member(path) else { return };
        let (Some(metadata), Some(_)) = (evaluator.metadata(archive), evaluator.metadata(path))
        else {
            return;
        };
        let is_written = match evaluator.graph()[maker].path() {
            Some(own) => own == path || self.key(evaluator, own) == self.key(evaluator, archive),
            // Only the archive's time can tell what the commands of a pseudo-target have written.
            None => Time::from(metadata.changed + FILE_CLOCK_TICK) >= started,
        };
        if is_written {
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
    pub(crate) fn withdraw_unstarted(&mut self, evaluator: &mut Evaluator) {
        if !self.unstarted.is_empty() {
            self.log().catch_up();
            evaluator.forget_files();
        }
        for (key, path) in std::mem::take(&mut self.unstarted) {
            // Another run may have died while it wrote the file.
            let is_untouched = self.planned_stamps.get(&key) == Some(&exact_stamp(evaluator, path));
            if is_untouched || self.log().is_settled_by_others(key) {
                self.log().settle(key);
            }
        }
        self.planned_stamps.clear();
        if let Some(log) = &mut self.log {
            log.write(false);
        }
    }
}

/// The stamp that any change to the file at `path` alters.
pub(super) fn exact_stamp(evaluator: &mut Evaluator, path: Sym) -> Stamp {
    evaluator.metadata(path).map_or(Stamp::MISSING, |metadata| Stamp::of(&metadata))
}
