//! The set of running commands, and the loop that waits for them.

use std::io;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::Pid;

use super::child::{Setup, Spawner};
use super::group::Group;
use super::observer::Tracers;
use super::running::Running;
use super::shell::output_of;
use super::signals::{Signals, is_interrupted};
use super::slots::Slots;
use super::system::wait_for_file_clock;
use crate::platform::accesses::Accesses;
use crate::platform::environment::Environment;
use crate::platform::process::{Event, Request};
use crate::platform::tokens::Tokens;

/// How long commands get to end by themselves after a signal.
const GRACE: Duration = Duration::from_secs(2);

/// The commands in progress.
pub(crate) struct Pool {
    /// Indexed by slot.
    running: Vec<Option<Running>>,
    spawner: Spawner,
    environment: Environment,
    tokens: Tokens,
    tracers: Tracers,
    signals: Signals,
    group: Group,
    scratch: Option<tempfile::TempDir>,
    /// When commands that outlast a signal are killed.
    kill_time: Option<Instant>,
}

impl Pool {
    /// With `shares_terminal`, commands may read the terminal, if there is one.
    pub(crate) fn new(
        mut slots: Slots,
        mut environment: Environment,
        shares_terminal: bool,
    ) -> io::Result<Pool> {
        let scratch = tempfile::Builder::new().prefix("jam-run.").tempdir().ok();
        let scratch_path = scratch.as_ref().map(|folder| folder.path());
        let group = Group::new(shares_terminal, scratch_path);
        slots.prefer_fifo(scratch_path, &mut environment);
        let spawner = Spawner::new(environment.clone())?;
        let signals = Signals::new()?;
        let tokens = slots.into_tokens(signals.waker()?);
        Ok(Pool {
            running: Vec::new(),
            spawner,
            environment,
            tokens,
            tracers: Tracers::default(),
            signals,
            group,
            scratch,
            kill_time: None,
        })
    }

    /// Whether one more command may start. If only a jobserver token is missing, it is requested.
    pub(crate) fn has_free_slot(&mut self) -> bool {
        let running = self.running.iter().flatten().count();
        self.tokens.admits_another(running)
    }

    /// Gives back the jobserver tokens that `count` commands do not need.
    pub(crate) fn keep_slots(&mut self, count: usize) {
        self.tokens.release_beyond(count);
    }

    /// Gives back all tokens, and lets a signal end the program at once until a command starts.
    pub(crate) fn go_idle(&mut self) {
        self.tokens.release_beyond(0);
        self.signals.catch(false);
    }

    /// Keeps a signal from ending the program at once, as while commands run.
    pub(crate) fn catch_signals(&self) {
        self.signals.catch(true);
    }

    /// The slot that the next command gets, counted from 0.
    pub(crate) fn free_slot(&self) -> usize {
        self.running.iter().position(Option::is_none).unwrap_or(self.running.len())
    }

    /// A temporary path, outside the project, that only the next command uses.
    pub(crate) fn scratch_file(&self, name: &str) -> Option<PathBuf> {
        Some(
            std::path::absolute(self.scratch.as_ref()?.path())
                .ok()?
                .join(format!("{}.{name}", self.free_slot())),
        )
    }

    /// Runs a shell script outside the slots, without its output, and returns whether it succeeded.
    pub(crate) fn try_script(&self, script: &[u8]) -> bool {
        let silent = [b"exec </dev/null >/dev/null 2>&1\n", script].concat();
        output_of(&silent, 0, &self.environment).is_ok_and(|output| output.status == 0)
    }

    /// Whether the system lets commands be observed.
    pub(crate) fn can_observe(&mut self) -> bool {
        #[cfg(target_os = "linux")]
        return self.tracers.are_allowed(self.free_slot(), &self.spawner);
        #[cfg(not(target_os = "linux"))]
        false
    }

    /// The accesses of the observed command that has just ended in `slot`, unless its tracer has failed.
    pub(crate) fn take_accesses(&mut self, slot: usize) -> Option<Accesses> {
        self.tracers.take_accesses(slot)
    }

    /// The folder of [`Self::scratch_file`].
    pub(crate) fn scratch_folder(&self) -> Option<&Path> {
        Some(self.scratch.as_ref()?.path())
    }

    /// Starts a command, and returns its slot. From now on a signal is passed on to the commands.
    pub(crate) fn start(&mut self, request: &Request<'_>) -> io::Result<usize> {
        self.signals.catch(true);
        let group = self.group.to_join(request.time_limit.is_some());
        let slot = self.free_slot();
        let setup = Setup {
            arguments: request.arguments,
            outputs: None,
            group,
            #[cfg(target_os = "linux")]
            attachment: request.scrutiny.and_then(|it| self.tracers.attachment(slot, it)),
        };
        let running = Running::start(request, &self.spawner, setup)?;
        self.running.resize_with(self.running.len().max(slot + 1), || None);
        self.running[slot] = Some(running);
        Ok(slot)
    }

    /// Waits until something happens, or until `timeout`. A new token or a signal ends the wait
    /// without an event.
    pub(crate) fn wait(&mut self, timeout: Option<Duration>) -> Vec<Event> {
        let running = || self.running.iter().flatten();
        let deadlines = running().filter_map(Running::deadline).chain(self.kill_time);
        let timeout = deadlines
            .map(|time| time.saturating_duration_since(Instant::now()))
            .chain(timeout)
            .min();
        let pipes = running().flat_map(Running::pipes);
        let mut watched: Vec<_> = pipes
            .chain([self.signals.as_fd()])
            .map(|it| PollFd::from_borrowed_fd(it, PollFlags::IN))
            .collect();
        // An error of `poll` does no harm, since every command is checked below.
        let _ = poll(&mut watched, timeout.and_then(|it| Timespec::try_from(it).ok()).as_ref());

        self.pass_on_signals();
        let mut events = Vec::new();
        for (slot, entry) in self.running.iter_mut().enumerate() {
            let Some(running) = entry else { continue };
            if let Some(exit) = running.poll(slot, &mut events) {
                events.push(Event::Exited { slot, exit });
                *entry = None;
            }
        }
        if is_interrupted() && self.running.iter().all(Option::is_none) {
            self.group.kill(&[]);
        }
        events
    }

    fn pass_on_signals(&mut self) {
        let signal = self.signals.take();
        let children: Vec<Pid> = self.running.iter().flatten().map(Running::id).collect();
        match (signal, self.kill_time) {
            (Some(signal), None) => {
                self.group.signal(&children, signal);
                self.kill_time = Some(Instant::now() + GRACE);
            }
            (signal, Some(time)) if signal.is_some() || Instant::now() >= time => {
                self.group.kill(&children)
            }
            _ => {}
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        wait_for_file_clock();
    }
}
