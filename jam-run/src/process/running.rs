//! One command in progress, and its output.

use std::io::{self, PipeReader, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::process::{Command, Stdio};
use std::time::{Instant, SystemTime};

use rustix::process::Pid;

use super::{Event, Exit, Request, child, group, is_interrupted};

pub(super) struct Running {
    pub(super) child: Pid,
    /// Standard output, then standard error.
    pipes: [Option<PipeReader>; 2],
    started: (Instant, SystemTime),
    deadline: Option<Instant>,
    has_timed_out: bool,
    ends_with_its_output: bool,
    /// How the process itself has ended.
    exit: Option<Exit>,
}

impl Running {
    pub(super) fn start(
        setup: &child::Setup<'_>,
        pipes: [Option<PipeReader>; 2],
        request: &Request<'_>,
    ) -> io::Result<Self> {
        let started = (Instant::now(), SystemTime::now());
        let child = child::start(setup).map_err(|error| {
            let program = setup.arguments[0].to_string_lossy();
            io::Error::new(error.kind(), format!("{}: {error}", program.escape_debug()))
        })?;
        Ok(Self {
            child,
            pipes,
            started,
            deadline: request.time_limit.map(|limit| started.0 + limit),
            has_timed_out: false,
            ends_with_its_output: request.ends_with_its_output,
            exit: None,
        })
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.deadline.filter(|_| !self.has_timed_out)
    }

    pub(super) fn pipes(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.pipes.iter().flatten().map(AsFd::as_fd)
    }

    /// Takes the output so far, and says how the command ended, if it has.
    pub(super) fn look(&mut self, slot: usize, events: &mut Vec<Event>) -> Option<Exit> {
        if self.deadline().is_some_and(|deadline| Instant::now() >= deadline) {
            self.has_timed_out = true;
            group::kill_own_group(self.child);
        }
        self.exit = self.exit.or_else(|| self.reap());
        self.read(slot, events);
        let exit = self.exit?;
        let is_awaited = self.ends_with_its_output && !self.has_timed_out && !is_interrupted();
        if is_awaited && self.pipes().next().is_some() {
            return None;
        }
        self.hand_over_pipes();
        Some(Exit { has_timed_out: self.has_timed_out, ..exit })
    }

    fn reap(&self) -> Option<Exit> {
        let Ok(ending) = child::ending(self.child) else { return Some(Exit::at_once(false)) };
        ending.map(|ending| Exit {
            has_worked: ending.has_worked,
            has_timed_out: false,
            started: self.started.1,
            took: self.started.0.elapsed(),
            user_time: ending.user_time,
            system_time: ending.system_time,
        })
    }

    fn read(&mut self, slot: usize, events: &mut Vec<Event>) {
        // More than a pipe holds, and little enough that one command cannot keep us from the rest.
        const MOST: u64 = 2 << 20;
        for (index, pipe) in self.pipes.iter_mut().enumerate() {
            let mut text = Vec::new();
            let result = pipe.as_mut().map(|pipe| pipe.take(MOST).read_to_end(&mut text));
            if result.is_some_and(|result| result.is_ok_and(|length| (length as u64) < MOST)) {
                *pipe = None;
            }
            let is_error = index == 1;
            events.extend((!text.is_empty()).then_some(Event::Output { slot, is_error, text }));
        }
    }

    /// What the command has left running may write on, even after we end, and must not die of that.
    fn hand_over_pipes(&mut self) {
        for (index, pipe) in self.pipes.iter_mut().enumerate() {
            let Some(pipe) = pipe.take().filter(|_| !is_interrupted()) else { continue };
            let stream: Stdio = if index == 1 { io::stderr().into() } else { io::stdout().into() };
            if rustix::io::ioctl_fionbio(&pipe, false).is_ok() {
                let _ =
                    Command::new("cat").stdin(pipe).stdout(stream).stderr(Stdio::null()).spawn();
            }
        }
    }
}
