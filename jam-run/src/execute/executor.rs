//! The interface between the scheduler and whatever runs its jobs.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use jam_analysis::graph::GeneratedText;

use super::job::Job;
use crate::error::Result;
use crate::platform::{Accesses, Event};

/// Runs jobs. A running job is known by its slot, a small number that is reused when the job ends.
pub(crate) trait Executor {
    /// Whether another job may start now. If not, [`Self::wait`] returns when that may have changed.
    fn reserve_slot(&mut self) -> Result<bool>;

    /// A temporary path, outside the project, that only the next job uses.
    fn scratch_file(&self, name: &str) -> Option<PathBuf>;

    /// Runs a short shell script at once, without showing its output, and returns whether it succeeded.
    fn try_script(&self, script: &[u8]) -> bool;

    /// Tells `--watch` of the headers behind a command that has failed without listing any.
    fn watch_missing_headers(&self, script: &[u8]);

    /// The program and the arguments with which `job` would be started next.
    fn arguments(&self, job: &Job<'_>) -> io::Result<Vec<Vec<u8>>>;

    /// Starts a job after [`Self::reserve_slot`] has allowed it, and returns its slot.
    fn start(&mut self, job: &Job<'_>) -> io::Result<usize>;

    /// Waits for output, the end of a job, a free slot, a signal or `timeout`. Meanwhile other
    /// builds may have any slots beyond `wanted_slots`.
    fn wait(&mut self, wanted_slots: usize, timeout: Option<Duration>) -> Vec<Event>;

    /// Notes that the results of a job have been put in place without running it.
    fn note_restored(&mut self);

    /// Whether the next job can be observed.
    fn can_observe(&mut self) -> bool;

    /// The accesses of the observed job that has just ended in `slot`. `files` are its response files.
    fn take_accesses(&mut self, slot: usize, files: &[GeneratedText]) -> Option<Accesses>;

    /// Gives up all slots, because no job is running or about to start.
    fn go_idle(&mut self);

    /// Removes the files of the jobs that have ended. From now on a signal is only noted, so that the
    /// program can end in order.
    fn rest(&mut self);

    /// Frees all that the executor holds. No job starts after this.
    fn shut_down(&mut self);
}
