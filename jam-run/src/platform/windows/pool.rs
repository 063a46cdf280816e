//! The set of running commands. Each has a job object, and a thread that reports what it does.

use std::io::{self, PipeReader};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant, SystemTime};

use super::job::Job;
use super::observer::Tracers;
use super::shell::shell_command;
use super::slots::Slots;
use super::{child, signals};
use crate::platform::accesses::Accesses;
use crate::platform::environment::Environment;
use crate::platform::process::{Capture, Event, Exit, Request};
use crate::platform::tokens::Tokens;

/// A little more than one tick of the clock from which files get their times.
const FILE_CLOCK_TICK: Duration = Duration::from_millis(16);

/// The commands in progress.
pub(crate) struct Pool {
    /// Indexed by slot.
    running: Vec<Option<Running>>,
    environment: Environment,
    tokens: Tokens,
    sender: Sender<Message>,
    receiver: Receiver<Message>,
    scratch: Option<tempfile::TempDir>,
}

struct Running {
    job: Job,
    started: (Instant, SystemTime),
    /// When the command is to be killed, unless that has happened.
    deadline: Option<Instant>,
    has_timed_out: bool,
}

enum Message {
    Output {
        slot: usize,
        is_error: bool,
        text: Vec<u8>,
    },
    Ended {
        slot: usize,
        succeeded: bool,
    },
    /// A token or an interruption has arrived.
    Wake,
}

impl Pool {
    /// Commands can always read the console here.
    pub(crate) fn new(slots: Slots, environment: Environment, _: bool) -> io::Result<Pool> {
        let (sender, receiver) = channel();
        let waker = |sender: Sender<Message>| {
            move || {
                // This fails only after the pool is gone.
                let _ = sender.send(Message::Wake);
            }
        };
        signals::listen(waker(sender.clone()))?;
        let tokens = slots.into_tokens(waker(sender.clone()));
        let scratch = tempfile::Builder::new().prefix("jam-run.").tempdir().ok();
        Ok(Pool { running: Vec::new(), environment, tokens, sender, receiver, scratch })
    }

    /// Whether one more command may start. If only a jobserver token is missing, it is requested.
    pub(crate) fn has_free_slot(&mut self) -> bool {
        self.tokens.admits_another(self.running.iter().flatten().count())
    }

    /// Gives back the jobserver tokens that `count` commands do not need.
    pub(crate) fn keep_slots(&mut self, count: usize) {
        self.tokens.release_beyond(count);
    }

    /// Gives back all tokens, and lets Ctrl-C end the program at once until a command starts.
    pub(crate) fn go_idle(&mut self) {
        self.tokens.release_beyond(0);
        signals::catch(false);
    }

    /// Keeps a signal from ending the program at once, as while commands run.
    pub(crate) fn catch_signals(&self) {
        signals::catch(true);
    }

    /// The slot that the next command gets, counted from 0.
    pub(crate) fn free_slot(&self) -> usize {
        self.running.iter().position(Option::is_none).unwrap_or(self.running.len())
    }

    /// A temporary path, outside the project, that only the next command uses.
    pub(crate) fn scratch_file(&self, name: &str) -> Option<PathBuf> {
        Some(self.scratch.as_ref()?.path().join(format!("{}.{name}", self.free_slot())))
    }

    /// Runs one line outside the slots, without its output, and returns whether it succeeded.
    pub(crate) fn try_script(&self, script: &[u8]) -> bool {
        let mut command = shell_command(script, &self.environment);
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        command.status().is_ok_and(|status| status.success())
    }

    /// The folder of [`Self::scratch_file`].
    pub(crate) fn scratch_folder(&self) -> Option<&std::path::Path> {
        Some(self.scratch.as_ref()?.path())
    }

    pub(crate) fn can_observe(&mut self) -> bool {
        false
    }

    pub(crate) fn take_accesses(&mut self, slot: usize) -> Option<Accesses> {
        Tracers::default().take_accesses(slot)
    }

    /// Starts a command, and returns its slot. From now on Ctrl-C kills the commands.
    pub(crate) fn start(&mut self, request: &Request<'_>) -> io::Result<usize> {
        signals::catch(true);
        let mut command = child::command(&request.arguments.concat(), &self.environment);
        let mut pipes = capture(&mut command, request.capture)?;
        let started = (Instant::now(), SystemTime::now());
        let (job, mut child) = Job::start(&mut command, 0).map_err(|error| {
            io::Error::new(error.kind(), format!("{}: {error}", command.get_program().display()))
        })?;
        let (slot, sender) = (self.free_slot(), self.sender.clone());
        // The messages fail only after the pool is gone.
        std::thread::Builder::new().spawn(move || {
            let status = child::relay(&mut child, &mut pipes, |index, text| {
                let _ = sender.send(Message::Output { slot, is_error: index == 1, text });
            });
            let succeeded = status.is_ok_and(|status| status.success());
            let _ = sender.send(Message::Ended { slot, succeeded });
            // A process that the command has left behind must be able to go on writing.
            for mut pipe in pipes {
                let _ = io::copy(&mut pipe, &mut io::sink());
            }
        })?;
        let deadline = request.time_limit.map(|limit| started.0 + limit);
        self.running.resize_with(self.running.len().max(slot + 1), || None);
        self.running[slot] = Some(Running { job, started, deadline, has_timed_out: false });
        Ok(slot)
    }

    /// Waits until something happens, or until `timeout`. A new token or Ctrl-C ends the wait
    /// without an event.
    pub(crate) fn wait(&mut self, timeout: Option<Duration>) -> Vec<Event> {
        let deadlines = self.running.iter().flatten().filter_map(|running| running.deadline);
        let waits = deadlines.map(|time| time.saturating_duration_since(Instant::now()));
        let first = match waits.chain(timeout).min() {
            Some(timeout) => self.receiver.recv_timeout(timeout).ok(),
            None => self.receiver.recv().ok(),
        };
        for running in self.running.iter_mut().flatten() {
            let is_late = running.deadline.take_if(|time| Instant::now() >= *time).is_some();
            running.has_timed_out |= is_late;
            // Commands get no time to end by themselves, since `cmd.exe` would ask a question.
            if is_late || signals::is_interrupted() {
                running.job.kill();
            }
        }
        let messages: Vec<Message> = first.into_iter().chain(self.receiver.try_iter()).collect();
        messages.into_iter().filter_map(|message| self.event_of(message)).collect()
    }

    fn event_of(&mut self, message: Message) -> Option<Event> {
        match message {
            Message::Wake => None,
            Message::Output { slot, is_error, text } => {
                Some(Event::Output { slot, is_error, text })
            }
            Message::Ended { slot, succeeded } => {
                let Running { job, started, has_timed_out, .. } = self.running[slot].take()?;
                job.release();
                let (user_time, system_time) = job.times();
                let (took, started) = (started.0.elapsed(), started.1);
                let exit = Exit {
                    succeeded,
                    has_timed_out,
                    started,
                    took,
                    user_time,
                    system_time,
                    peak_memory: Some(0),
                };
                Some(Event::Exited { slot, exit })
            }
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        // An edit after the build must get a later time than all that the build wrote.
        std::thread::sleep(FILE_CLOCK_TICK);
    }
}

/// Gives `command` its pipes, and returns their other ends: standard output, then standard error.
fn capture(command: &mut Command, capture: Capture) -> io::Result<Vec<PipeReader>> {
    if capture == Capture::None {
        return Ok(Vec::new());
    }
    let (output, writer) = io::pipe()?;
    let mut pipes = vec![output];
    if capture == Capture::Separate {
        let (errors, error_writer) = io::pipe()?;
        command.stderr(error_writer);
        pipes.push(errors);
    } else {
        command.stderr(writer.try_clone()?);
    }
    command.stdout(writer);
    Ok(pipes)
}
