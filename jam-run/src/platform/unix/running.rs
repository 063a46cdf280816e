//! One command in progress, and its output.

use std::io::{self, PipeReader, PipeWriter, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::process::{Command, Stdio};
use std::time::{Instant, SystemTime};

use rustix::process::Pid;

use super::signals::is_interrupted;
use super::{child, group, terminal};

use crate::platform::process::{Capture, Event, Exit, Request};

pub(super) struct Running {
    child: Pid,
    /// Standard output, then standard error.
    pipes: [Option<PipeReader>; 2],
    /// Our own copy of a pseudo-terminal's other end, kept until the process has ended and its output
    /// is read. macOS drops what is unread soon after the last writer closes.
    terminal: Option<PipeWriter>,
    started: (Instant, SystemTime),
    deadline: Option<Instant>,
    has_timed_out: bool,
    ends_with_its_output: bool,
    /// How the process ended. Its descendants may still hold the pipes open.
    exit: Option<Exit>,
}

impl Running {
    /// The outputs of `setup` are replaced as `request` says.
    pub(super) fn start(
        request: &Request<'_>,
        spawner: &child::Spawner,
        setup: child::Setup<'_>,
    ) -> io::Result<Self> {
        let (output, errors) = match request.capture {
            Capture::None => (None, None),
            Capture::Merged => (Some(channel(request.keeps_colours)?), None),
            Capture::Separate => (Some(channel(false)?), Some(channel(request.keeps_colours)?)),
        };
        let ((output, output_writer), (errors, error_writer)) = (output.unzip(), errors.unzip());
        let outputs = output_writer
            .as_ref()
            .map(|writer| [writer, error_writer.as_ref().unwrap_or(writer)].map(AsFd::as_fd));
        let setup = child::Setup { outputs, ..setup };
        let started = (Instant::now(), SystemTime::now());
        let child = spawner.start(&setup).map_err(|error| {
            let program = String::from_utf8_lossy(&request.arguments[0]);
            io::Error::new(error.kind(), format!("{}: {error}", program.escape_debug()))
        })?;
        Ok(Self {
            child,
            pipes: [output, errors],
            terminal: if request.keeps_colours { error_writer.or(output_writer) } else { None },
            started,
            deadline: request.time_limit.map(|limit| started.0 + limit),
            has_timed_out: false,
            ends_with_its_output: request.ends_with_its_output,
            exit: None,
        })
    }

    pub(super) fn id(&self) -> Pid {
        self.child
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        if self.has_timed_out { None } else { self.deadline }
    }

    pub(super) fn pipes(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.pipes.iter().flatten().map(AsFd::as_fd)
    }

    /// Adds the new output to `events`, and returns how the command ended, if it has.
    pub(super) fn poll(&mut self, slot: usize, events: &mut Vec<Event>) -> Option<Exit> {
        if self.deadline().is_some_and(|deadline| Instant::now() >= deadline) {
            self.has_timed_out = true;
            group::kill_own_group(self.child);
        }
        self.exit = self.exit.or_else(|| self.reap());
        self.read(slot, events);
        let exit = self.exit?;
        if self.terminal.take().is_some() {
            self.read(slot, events);
        }
        let is_awaited = self.ends_with_its_output && !self.has_timed_out && !is_interrupted();
        if is_awaited && self.pipes().next().is_some() {
            return None;
        }
        self.hand_over_pipes();
        Some(Exit { has_timed_out: self.has_timed_out, ..exit })
    }

    fn reap(&self) -> Option<Exit> {
        let Ok(termination) = child::try_reap(self.child) else {
            return Some(Exit::not_started(false));
        };
        termination.map(|termination| Exit {
            succeeded: termination.succeeded,
            has_timed_out: false,
            started: self.started.1,
            took: self.started.0.elapsed(),
            user_time: termination.user_time,
            system_time: termination.system_time,
            peak_memory: Some(termination.peak_memory),
        })
    }

    fn read(&mut self, slot: usize, events: &mut Vec<Event>) {
        // This is more than a pipe holds, but small enough that one command cannot starve the rest.
        const MAX_READ: u64 = 2 << 20;
        for (index, pipe) in self.pipes.iter_mut().enumerate() {
            let mut text = Vec::new();
            let result = pipe.as_mut().map(|pipe| pipe.take(MAX_READ).read_to_end(&mut text));
            let is_closed = |result: io::Result<usize>| match result {
                Ok(length) => (length as u64) < MAX_READ,
                // A pseudo-terminal without writers gives `EIO` on Linux, and `EBADF` on Haiku.
                Err(error) => error.kind() != io::ErrorKind::WouldBlock,
            };
            if result.is_some_and(is_closed) {
                *pipe = None;
            }
            let is_error = index == 1;
            events.extend((!text.is_empty()).then_some(Event::Output { slot, is_error, text }));
        }
    }

    /// Hands open pipes to `cat`, so that a background process that the command left can go on
    /// writing, even after this program ends, without dying of `SIGPIPE`.
    fn hand_over_pipes(&mut self) {
        for (index, pipe) in self.pipes.iter_mut().enumerate() {
            let Some(pipe) = pipe.take() else { continue };
            if is_interrupted() {
                continue;
            }
            let stream: Stdio = if index == 1 { io::stderr().into() } else { io::stdout().into() };
            if rustix::io::ioctl_fionbio(&pipe, false).is_ok() {
                // Without `cat`, the pipe is simply closed.
                let _ =
                    Command::new("cat").stdin(pipe).stdout(stream).stderr(Stdio::null()).spawn();
            }
        }
    }
}

/// A pipe whose reading end does not block. With `is_terminal` it is a pseudo-terminal, if the system
/// has one to spare.
fn channel(is_terminal: bool) -> io::Result<(PipeReader, PipeWriter)> {
    let (reader, writer) =
        if is_terminal { terminal::open().or_else(|_| io::pipe()) } else { io::pipe() }?;
    rustix::io::ioctl_fionbio(&reader, true)?;
    Ok((reader, writer))
}
