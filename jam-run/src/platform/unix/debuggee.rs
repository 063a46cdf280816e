//! The process of a run that is being debugged, and its connection to the debugger.
//!
//! The connection is a socket, which the process gets as its standard input.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::{Pid, Signal, getpid, kill_process_group};

use crate::platform::process::Received;

/// How long a run gets to stop its commands and delete their outputs, before it is killed.
const GRACE: Duration = Duration::from_secs(3);
const CHUNK_SIZE: usize = 64 << 10;

/// Dropping this ends the process, and all that it has started.
pub(crate) struct Process {
    group: Pid,
    connection: UnixStream,
    /// This channel closes once the process has been waited for.
    end: Receiver<()>,
}

impl Process {
    /// Starts `command` under the program name `name`. Another thread calls `deliver`.
    pub(crate) fn start(
        mut command: Command,
        name: &OsStr,
        mut deliver: impl FnMut(Received<'_>) + Send + 'static,
    ) -> io::Result<Self> {
        let (connection, theirs) = UnixStream::pair()?;
        let reader = connection.try_clone()?;
        command.arg0(name).process_group(0).stdin(OwnedFd::from(theirs));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let group = Pid::from_child(&child);
        let (running, end) = mpsc::channel();
        std::thread::spawn(move || {
            let status = {
                // The channel closes at the end of this block, before anyone hears of the exit.
                let _running = running;
                relay(&mut child, reader, &mut deliver);
                child.wait().ok()
            };
            let code = status.and_then(|it| it.code().or(it.signal().map(|signal| 128 + signal)));
            deliver(Received::Exit(code.unwrap_or(1)));
        });
        Ok(Self { group, connection, end })
    }

    pub(crate) fn id(&self) -> i32 {
        self.group.as_raw_pid()
    }

    pub(crate) fn send(&self, bytes: &[u8]) {
        // The write fails only if the process has ended, which is reported anyway.
        let _ = (&self.connection).write_all(bytes);
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // The number of a group that ended a while ago may belong to another by now.
        if self.end.try_recv() == Err(mpsc::TryRecvError::Disconnected) {
            return;
        }
        for signal in [Signal::TERM, Signal::KILL] {
            // Both calls fail once the group has ended, which is the aim.
            let _ = kill_process_group(self.group, signal);
            let _ = self.end.recv_timeout(GRACE);
        }
    }
}

/// Delivers what the child prints and sends, until it closes the connection.
fn relay(child: &mut Child, mut connection: UnixStream, deliver: &mut impl FnMut(Received<'_>)) {
    let pipes = [child.stdout.take().map(OwnedFd::from), child.stderr.take().map(OwnedFd::from)];
    let mut pipes = pipes.map(|pipe| pipe.map(File::from));
    for pipe in pipes.iter().flatten() {
        // This cannot fail on an open pipe.
        let _ = rustix::io::ioctl_fionbio(pipe, true);
    }
    let (mut message, mut output) = (vec![0; CHUNK_SIZE], vec![0; CHUNK_SIZE]);
    loop {
        let mut waits = vec![PollFd::new(&connection, PollFlags::IN)];
        waits.extend(pipes.iter().flatten().map(|pipe| PollFd::new(pipe, PollFlags::IN)));
        let has_message = poll(&mut waits, None).is_ok() && !waits[0].revents().is_empty();
        let length = has_message.then(|| connection.read(&mut message).unwrap_or(0));
        // A chunk is as large as a pipe, so one read takes all that was printed before the message.
        for (slot, is_error) in pipes.iter_mut().zip([false, true]) {
            match slot.as_mut().map(|pipe| pipe.read(&mut output)) {
                Some(Ok(0)) => *slot = None,
                Some(Ok(count)) => deliver(Received::Output { bytes: &output[..count], is_error }),
                Some(Err(_)) | None => {}
            }
        }
        match length {
            Some(0) => return,
            Some(length) => deliver(Received::Message(&message[..length])),
            None => {}
        }
    }
}

/// Takes the connection from standard input, where commands then find an empty file. Returns its
/// reading end and its writing end.
pub(crate) fn take_connection() -> io::Result<(File, File)> {
    let connection = io::stdin().as_fd().try_clone_to_owned()?;
    let empty = File::open("/dev/null")?;
    // SAFETY: both descriptors are open, and standard input stays open.
    if unsafe { libc::dup2(empty.as_raw_fd(), libc::STDIN_FILENO) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok((connection.try_clone()?.into(), connection.into()))
}

/// Ends this run and its commands, because its debugger has gone.
pub(crate) fn end_own_group() -> ! {
    // This fails if the process leads no group, and then the exit is enough.
    let _ = kill_process_group(getpid(), Signal::TERM);
    std::thread::sleep(GRACE);
    std::process::exit(1)
}

/// A flag that each Ctrl-C sets, instead of ending the program.
pub(crate) fn interrupt_flag() -> io::Result<Arc<AtomicBool>> {
    let flag = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register(signal_hook::consts::SIGINT, flag.clone())?;
    Ok(flag)
}
