//! Running another build as a child, so that a signal ends both in good order.

use std::ffi::OsStr;
use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitStatus};

use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::{Pid, Signal, getpgrp, kill_process};
use rustix::termios::tcgetpgrp;

use super::signals::Signals;

pub(crate) struct Supervisor(Signals);

impl Supervisor {
    pub(crate) fn new() -> io::Result<Self> {
        Signals::new().map(Self)
    }

    /// Runs `command` under the program name `name`, and passes signals on to it until it ends.
    pub(crate) fn run(&mut self, command: &mut Command, name: &OsStr) -> io::Result<ExitStatus> {
        self.0.catch(true);
        let status = self.wait_for(command.arg0(name));
        self.0.catch(false);
        status
    }

    fn wait_for(&mut self, command: &mut Command) -> io::Result<ExitStatus> {
        let mut child = command.spawn()?;
        loop {
            if let Some(signal) = self.0.take()
                && !comes_from_terminal(signal)
            {
                // This fails only if the child has ended already.
                let _ = kill_process(Pid::from_child(&child), signal);
            }
            if let Some(status) = child.try_wait()? {
                return Ok(status);
            }
            // An error of `poll` does no harm, since the child is checked again.
            let _ = poll(&mut [PollFd::new(&self.0, PollFlags::IN)], None);
        }
    }
}

/// Whether the child has got the signal too. A second one would make it kill its commands at once.
fn comes_from_terminal(signal: Signal) -> bool {
    let groups = [tcgetpgrp(io::stdin()), tcgetpgrp(io::stdout()), tcgetpgrp(io::stderr())];
    [Signal::INT, Signal::QUIT].contains(&signal) && groups.contains(&Ok(getpgrp()))
}
