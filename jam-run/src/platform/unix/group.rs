//! Sending a signal to every process that the commands start.
//!
//! Commands join one process group. Its leader is a watchdog shell, which kills the group if this
//! program dies without warning, as by `kill -9`. Only our own group may read the terminal, though.
//! Where a command may want to, commands stay in our group, and signals go down the process tree.

use std::io::{self, IsTerminal, Read, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use super::ancestry;
use super::signals::is_interrupted;

/// The watchdog's script. It prints a line when it is ready, and waits for a line from us. If its
/// input ends instead, it removes the temporary folder `$0` and kills its group.
const WATCHDOG: &str =
    r#"trap '' INT TERM HUP QUIT; echo; read line || { rm -rf "$0"; kill -KILL 0; }"#;

pub(super) struct Group {
    watchdog: Option<Child>,
    /// The processes that were signalled one by one. Their parents may be gone by the next signal.
    signalled: Vec<Pid>,
}

impl Group {
    pub(super) fn new(shares_terminal: bool, scratch: Option<&Path>) -> Self {
        let is_wanted = !(shares_terminal && io::stdin().is_terminal());
        Self {
            watchdog: if is_wanted { start_watchdog(scratch).ok() } else { None },
            signalled: Vec::new(),
        }
    }

    /// The group for the next command, with 0 for a new one and `None` for ours.
    pub(super) fn to_join(&self, needs_own_group: bool) -> Option<i32> {
        if needs_own_group { Some(0) } else { Some(self.watchdog.as_ref()?.id() as i32) }
    }

    /// Signals the commands and their descendants. An error only means that a process has ended.
    pub(super) fn signal(&mut self, children: &[Pid], signal: Signal) {
        for child in children.iter().copied().chain(self.watchdog.as_ref().map(Pid::from_child)) {
            let _ = kill_process_group(child, signal);
            // A process that was stopped for reading the terminal must resume to get the signal.
            let _ = kill_process_group(child, Signal::CONT);
        }
        if self.watchdog.is_none() {
            self.signalled = ancestry::trees(&[children, &self.signalled].concat());
            for &process in &self.signalled {
                let _ = kill_process(process, signal);
            }
        }
    }

    pub(super) fn kill(&mut self, children: &[Pid]) {
        self.signal(children, Signal::KILL);
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        // What a command has left running on purpose, such as a compiler's server, lives on.
        if let Some(mut watchdog) = self.watchdog.take() {
            if watchdog.try_wait().is_ok_and(|status| status.is_none())
                && !is_interrupted()
                && let Some(pipe) = &mut watchdog.stdin
            {
                // The write and the wait fail only if the watchdog is gone already.
                let _ = pipe.write_all(b"\n");
            }
            let _ = watchdog.wait();
        }
    }
}

pub(super) fn kill_own_group(child: Pid) {
    let _ = kill_process_group(child, Signal::KILL);
}

fn start_watchdog(scratch: Option<&Path>) -> io::Result<Child> {
    let mut command = Command::new("/bin/sh");
    command.args(["-c", WATCHDOG]).arg(scratch.unwrap_or(Path::new(""))).process_group(0);
    let mut watchdog =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    if let Some(mut pipe) = watchdog.stdout.take() {
        pipe.read_exact(&mut [0])?;
    }
    Ok(watchdog)
}
