//! What other runs have done to an output since this one planned to make it.

use std::fs::File;

use jam_analysis::eval::Evaluator;
use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::values::Sym;
use xxhash_rust::xxh3::xxh3_64;

use super::journal::exact_stamp;
use super::{Input, Output, Tracker};
use crate::error::Result;
use crate::platform::FileLocks;
use crate::state::archive::is_archive;
use crate::state::stamp::Stamp;

impl Tracker {
    /// Opens the file in which builds lock their outputs.
    pub(crate) fn open_output_locks(&self) -> Option<File> {
        self.state.as_ref()?.open_output_locks()
    }

    /// The number under which every build locks the file at `path`. A member has its archive's.
    pub(crate) fn lock_number(&mut self, evaluator: &mut Evaluator, path: Sym) -> u64 {
        let path = evaluator.archive_and_member(path).map_or(path, |(archive, _)| archive);
        xxh3_64(&self.locations.real(&evaluator.strings()[path]))
    }

    /// If another run is writing the archive of `target`, calls `notify` and waits for that to end.
    /// The archive would otherwise look like the remains of a crash, and all its members be remade.
    /// This run must hold no locks.
    pub(crate) fn wait_for_archive(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        notify: impl FnOnce(&Evaluator),
    ) {
        if !self.log().has_unsettled() {
            return;
        }
        let path = evaluator.path_of(target);
        let key = self.key(evaluator, path);
        if self.log().unsettled(key).is_none() || !is_archive(&evaluator.strings().path(path)) {
            return;
        }
        let Some(mut locks) = self.open_output_locks().map(FileLocks::new) else { return };
        let number = self.lock_number(evaluator, path);
        if !locks.try_lock(number) {
            notify(evaluator);
            while !locks.try_lock(number) {
                std::thread::sleep(FileLocks::RETRY_INTERVAL);
            }
        }
        self.log().join();
        self.forget_files(evaluator);
    }

    /// Whether another run has worked on an output, or given it up, since this one began.
    pub(crate) fn is_known_to_others(&mut self, evaluator: &Evaluator, output: Output) -> bool {
        let Some((_, key)) = self.path_and_key(evaluator, output) else { return false };
        self.log().catch_up();
        self.log().is_settled_by_others(key) && !self.started.contains(&key)
    }

    /// Whether another run has made `output` just as this one would make it from `inputs`.
    pub(crate) fn is_made_by_others(
        &mut self,
        evaluator: &mut Evaluator,
        output: Output,
        inputs: &[Input],
    ) -> Result<bool> {
        let Some((path, key)) = self.path_and_key(evaluator, output) else { return Ok(false) };
        if self.checked.get(&output.target).is_some_and(|checked| checked.command.is_some()) {
            return self.is_recorded_by_others(evaluator, output.target, inputs);
        }
        let Some(made) = evaluator.metadata(path) else {
            return Ok(is_step_of_archive(evaluator, output.target));
        };
        // The other run may have written the file already when this one planned.
        let planned = self.planned_stamps.get(&key).copied();
        let before = self.log().stamp_before_other_run(key).or(planned);
        Ok(before != Some(exact_stamp(evaluator, path))
            && inputs.iter().all(|input| {
                evaluator.metadata(input.path).is_none_or(|it| it.modified <= made.modified)
            }))
    }

    fn is_recorded_by_others(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        inputs: &[Input],
    ) -> Result<bool> {
        let (Some(record), Some(made)) = (self.record(target), self.made(target).cloned()) else {
            return Ok(false);
        };
        let text = self.texts.of(evaluator, target)?;
        Ok(record.finished > self.run_started
            && (record.output != Stamp::MISSING || is_step_of_archive(evaluator, target))
            && record.output == self.stamp_of_target(evaluator, target)
            && self.compare_commands(evaluator, target, &made, &text)?.is_none()
            && self.find_change(evaluator, target, inputs).is_none())
    }

    /// Whether no other run has worked on the file at `path` since this one began.
    pub(crate) fn is_left_alone_by_others(&mut self, evaluator: &Evaluator, path: Sym) -> bool {
        let key = self.key(evaluator, path);
        self.log().catch_up();
        !self.log().is_settled_by_others(key) && self.log().unsettled(key).is_none()
    }

    /// Ends the announcement of an output that another run has made.
    pub(crate) fn leave_to_others(&mut self, evaluator: &Evaluator, output: Output) {
        if let Some((_, key)) = self.path_and_key(evaluator, output) {
            self.unstarted.remove(&key);
            self.planned_stamps.remove(&key);
            self.log().settle(key);
            self.log().write(false);
        }
    }
}

/// Whether a target is a temporary member, which need never exist. Boost.Build has one whose action
/// deletes the archive, and to repeat that would take the archive away from the other run.
fn is_step_of_archive(evaluator: &mut Evaluator, target: TargetId) -> bool {
    let target = &evaluator.graph()[target];
    target.flags.contains(Flags::TEMPORARY)
        && target.path().is_some_and(|path| evaluator.archive_and_member(path).is_some())
}
