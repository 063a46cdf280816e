//! Starting a job, and dealing with its output and its end.

use std::io;
use std::time::Duration;

use jam_analysis::graph::{Command, Flags};

use super::Scheduler;
use super::action_hooks::call_action_hooks;
use super::caching::{LookUp, Miss};
use super::learning::Learning;
use super::runs::RunId;
use crate::cache::Restored;
use crate::error::Result;
use crate::execute::compile;
use crate::execute::job::Job;
use crate::plan::NodeId;
use crate::platform::{self, Accesses, Event, Exit, FileLocks, local_cores};
use crate::report::Transcript;
use crate::state::Time;

/// How often the progress bar is drawn while nothing happens.
const STATUS_INTERVAL: Duration = Duration::from_millis(200);

/// How often answers of the remote cache are looked for while commands run.
const FETCH_INTERVAL: Duration = Duration::from_millis(2);

/// What the scheduler remembers of a job while the executor runs it.
pub(super) struct RunningJob {
    pub(super) run: RunId,
    transcript: Transcript,
    learning: Learning,
    /// What the cache needs in order to store the command.
    miss: Option<Miss>,
    /// Whether the job goes through a launcher, and so may run on another machine.
    is_launched: bool,
}

impl Scheduler<'_> {
    /// The position in the queue of the first run that needs only a slot to start.
    pub(super) fn next_startable(&self) -> Option<usize> {
        if self.is_quitting {
            return None;
        }
        self.startable.iter().position(|&id| {
            !self.waits_for_semaphore(id)
                && !self.waits_for_file(id)
                && self.fits_in_memory(id)
                && self.run(id).commands.front().is_none_or(|command| self.has_core_for(command))
        })
    }

    fn waits_for_file(&self, id: RunId) -> bool {
        let run = self.run(id);
        let is_other = |writer: NodeId| writer != run.owner && !run.waiters.contains(&writer);
        !run.has_started && self.locks.writers(&run.files).any(is_other)
    }

    /// A run holds its semaphores from the start of its first command to the end of its last.
    fn waits_for_semaphore(&self, id: RunId) -> bool {
        let run = self.run(id);
        if run.semaphores.is_empty() || run.has_started {
            return false;
        }
        let between_commands =
            self.startable.iter().copied().filter(|&other| self.run(other).has_started);
        let mut holders = self
            .jobs
            .values()
            .map(|job| job.run)
            .chain(between_commands)
            .chain(self.fetching.iter().copied());
        holders.any(|other| self.run(other).semaphores.iter().any(|it| run.semaphores.contains(it)))
    }

    /// With a launcher, `-j` counts other machines' cores too, which only compiles can use.
    fn has_core_for(&self, command: &Command) -> bool {
        self.build.options.extras.launcher.is_none()
            || self.jobs.values().filter(|job| !job.is_launched).count() < local_cores()
            || compile::compiles(&command.text).iter().any(|compile| compile.only_compiles())
    }

    /// Starts the next command of a run.
    pub(super) fn start(&mut self, id: RunId) -> Result<()> {
        let Some(mut command) = self.run_mut(id).commands.pop_front() else {
            return self.end_run(id, false);
        };
        let (is_dry_run, extras) = (self.build.options.is_dry_run, &self.build.options.extras);
        if !self.run(id).has_started && !is_dry_run {
            self.run_mut(id).started = Some(Time::now());
            self.prepare_outputs(id);
            let run = &self.runs[id.0];
            self.locks.claim(&run.files, run.waiters.first().copied().unwrap_or(run.owner));
        }
        self.run_mut(id).has_started = true;

        let learns_headers = extras.learns_headers && !is_dry_run;
        let compiles = if extras.launcher.is_some() || learns_headers {
            compile::compiles(&command.text)
        } else {
            Vec::new()
        };
        let launchers = compile::launcher_insertions(&compiles, extras.launcher.as_deref());
        let is_launched =
            !launchers.is_empty() || compiles.iter().any(|compile| compile.has_launcher);
        let (learning, depfile_options) = if learns_headers {
            self.arrange_learning(id, &command, &compiles, is_launched)
        } else {
            (Learning::NONE, Vec::new())
        };
        // The user is shown the launcher, but not the options that ask for depfiles.
        let hidden_text = (!depfile_options.is_empty())
            .then(|| compile::insert(&command.text, [depfile_options, launchers.clone()].concat()));
        let plain_text = (!launchers.is_empty()).then(|| {
            let launched = compile::insert(&command.text, launchers);
            std::mem::replace(&mut command.text, launched)
        });

        let (miss, restored) = match self.look_up(id, &command, &learning) {
            LookUp::Hit(restored) => (None, Some(restored)),
            LookUp::Miss(miss) => (Some(miss), None),
            LookUp::Bypassed => (None, None),
            LookUp::Pending => {
                self.run_mut(id).commands.push_front(command);
                return Ok(());
            }
        };
        if let Some(&name) = self.run(id).targets.first()
            && let Some(target) = self.evaluator.graph().find(name)
            && let (Some(&output), Some(&source)) =
                (command.targets.first(), command.sources.first())
        {
            self.evaluator.note_command(
                target,
                output,
                source,
                plain_text.as_ref().unwrap_or(&command.text),
            );
        }

        let run = self.run(id);
        let transcript =
            self.build.progress.starting(self.evaluator, run.rule, run.modifiers.quietly, command);
        self.build.command_log.note(self.evaluator, &transcript);
        let mut job = RunningJob { run: id, transcript, learning, miss, is_launched };
        if is_dry_run {
            return self.end_job(job, Exit::not_started(true), 0, None);
        }
        if let Some(Restored { accesses, printed, took }) = restored {
            for piece in printed {
                self.build.progress.output(&mut job.transcript, piece.is_error, &piece.text);
            }
            // The next build must still know how long the command takes.
            self.run_mut(id).took += took;
            return self.end_job(job, Exit::not_started(true), 0, Some(accesses));
        }
        match self.submit(&job, hidden_text.as_deref()) {
            Ok(slot) => {
                self.jobs.insert(slot, job);
                Ok(())
            }
            Err(error) => {
                self.build.progress.cannot_start(&mut job.transcript, &error);
                self.end_job(job, Exit::not_started(false), 0, None)
            }
        }
    }

    /// Hands a job to the executor, with any `hidden_text` in place of its own, and returns its slot.
    fn submit(&mut self, running: &RunningJob, hidden_text: Option<&[u8]>) -> io::Result<usize> {
        let command = running.transcript.command();
        let job = Job {
            shell: command.shell.iter().map(|&word| &self.evaluator.strings()[word]).collect(),
            text: hidden_text.unwrap_or(&command.text),
            files: &command.files,
            capture: running
                .miss
                .as_ref()
                .map_or_else(|| self.build.progress.capture(), Miss::capture),
            keeps_colours: self.build.progress.keeps_colours(),
            time_limit: self.build.options.time_limit,
            ends_with_its_output: self.policy.always_captures_output,
            scrutiny: running.learning.scrutiny.clone().ok(),
        };
        if self.build.options.show.execution {
            self.build.progress.arguments(&self.build.executor.arguments(&job)?);
        }
        self.build.progress.flush();
        self.build.executor.start(&job)
    }

    /// Waits for the running jobs, and deals with what they did.
    pub(super) fn wait(&mut self) -> Result<()> {
        let shows_status = self.build.progress.shows_status();
        if shows_status {
            let mut jobs: Vec<_> = self.jobs.iter().collect();
            jobs.sort_by_key(|&(slot, _)| slot);
            let titles: Vec<_> =
                jobs.iter().map(|(_, job)| job.transcript.title(self.evaluator)).collect();
            self.build.progress.status(&self.totals, &titles);
        }
        self.build.progress.flush();
        let wants_another =
            self.next_startable().is_some() && self.jobs.len() < self.build.options.jobs;
        let wanted_slots = self.jobs.len() + usize::from(wants_another);
        let retry = self.locks.has_blocked_targets().then_some(FileLocks::RETRY_INTERVAL);
        let fetch = (!self.fetching.is_empty()).then_some(FETCH_INTERVAL);
        let timeout = fetch.or(retry).or(shows_status.then_some(STATUS_INTERVAL));
        let events = self.build.executor.wait(wanted_slots, timeout);
        self.check_for_signal();
        // Every job that has ended must be removed, even after an error.
        let mut result = Ok(());
        for event in events {
            match event {
                Event::Output { slot, is_error, text } => {
                    if let Some(job) = self.jobs.get_mut(&slot) {
                        self.build.progress.output(&mut job.transcript, is_error, &text);
                        if let Some(miss) = &mut job.miss {
                            miss.note_output(is_error, &text);
                        }
                    }
                }
                Event::Exited { slot, exit } => {
                    if let Some(job) = self.jobs.remove(&slot) {
                        let accesses = self.take_accesses(&job.learning, &job.transcript, slot);
                        result = result.and(self.end_job(job, exit, slot, accesses));
                    }
                }
            }
        }
        result
    }

    /// Lets the running jobs end after an error, and starts no more.
    pub(super) fn drain_jobs(&mut self) {
        self.is_quitting = true;
        while !self.jobs.is_empty() {
            // Only the first error is reported, and the caller has that one.
            let _ = self.wait();
        }
    }

    fn end_job(
        &mut self,
        job: RunningJob,
        exit: Exit,
        slot: usize,
        accesses: Option<Accesses>,
    ) -> Result<()> {
        let (id, is_interrupted) = (job.run, platform::is_interrupted());
        let modifiers = self.run(id).modifiers;
        let owner = self.build.plan[self.run(id).owner].target;
        let succeeded = !is_interrupted && (exit.succeeded || modifiers.ignore);
        self.build.progress.ended(self.evaluator, &job.transcript, &exit);
        if !self.build.options.is_dry_run {
            self.build.tracker.forget_files(self.evaluator);
            self.run_mut(id).took += exit.took;
            self.run_mut(id).has_timed_out = exit.has_timed_out;
            if let Some(peak) = exit.peak_memory {
                self.note_peak(id, peak);
            }
            if let Some(miss) = job.miss {
                self.store(id, miss, &job.transcript, &exit, accesses.as_ref());
            }
            self.learn(id, &job.learning, accesses);
            self.build.timeline.note_command(|| job.transcript.title(self.evaluator), slot, &exit);
            if self.policy.calls_action_hooks {
                call_action_hooks(self.evaluator, owner, &job.transcript, &exit)?;
            }
        }
        if !succeeded {
            let is_expected = self.evaluator.graph()[owner].flags.contains(Flags::FAIL_EXPECTED);
            let is_incident = !is_interrupted && (!is_expected || exit.has_timed_out);
            if is_incident && self.note_failure(id, &job.transcript, &exit) {
                self.run_mut(id).commands.push_front(job.transcript.command().clone());
                self.startable.push_front(id);
                return Ok(());
            }
            if !is_interrupted && !is_expected {
                self.build.progress.failed(self.evaluator, &job.transcript);
                self.is_quitting |= self.build.options.quits_on_failure;
            }
            if !is_interrupted {
                self.watch_inputs_of_failure(id, &job.learning, &job.transcript.command().text);
            }
            if !modifiers.updated || self.policy.removes_targets_of_updated_actions {
                for &name in self.run(id).targets.clone().iter() {
                    if let Some(target) = self.evaluator.graph().find(name) {
                        self.remove_file_of(target);
                    }
                }
            }
        }
        if succeeded && !self.run(id).commands.is_empty() {
            self.startable.push_front(id);
            return Ok(());
        }
        self.end_run(id, succeeded)
    }
}
