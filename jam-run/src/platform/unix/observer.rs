//! Observing what commands do with files, on Linux.
//!
//! A seccomp filter stops a command at each call that names a file, and a tracer notes the call and
//! lets it go on. That needs no privilege, and sees static programs too. Seccomp's own notifications
//! would be cheaper, but there a signal makes a stopped call fail, while `ptrace` restarts it.
//!
//! The tracer is a process of its own, because a filter cannot be taken back: a server that a command
//! leaves behind needs its tracer after the build has ended. The command stays our own child.

mod calls;
mod ledger;
mod tracee;
mod tracer;

use std::io::{self, Read};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use rustix::process::WaitOptions;

use super::child::{Attachment, Setup, Spawner};
use crate::platform::accesses::{Accesses, Escape, Scrutiny};

/// The first argument with which this program becomes a tracer.
const TRACER_OPTION: &str = "--serve-as-tracer";

/// Serves as a tracer if this process was started as one, and returns whether it was.
pub(crate) fn serve_if_tracer() -> bool {
    let is_tracer = std::env::args_os().nth(1).is_some_and(|first| first == TRACER_OPTION);
    if is_tracer && let Err(error) = tracer::serve() {
        tracing::debug!("the tracer has failed: {error}");
    }
    is_tracer
}

/// Whether a program runs with its owner's privileges, which no observed process may gain.
pub(crate) fn gains_privileges(program: &Path) -> bool {
    program.metadata().is_ok_and(|it| it.is_file() && it.mode() & 0o6000 != 0)
}

/// Whether a debugger or an outer build traces this process, and so its commands too.
fn is_traced() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    !status.lines().any(|line| line.split_whitespace().eq(["TracerPid:", "0"]))
}

/// The tracer of each slot.
#[derive(Default)]
pub(super) struct Tracers {
    by_slot: FxHashMap<usize, Tracer>,
    are_allowed: Option<bool>,
}

impl Tracers {
    /// Tries once to observe a process in the free `slot`. Containers and old kernels refuse at
    /// different steps, so only a trial can tell.
    pub(super) fn are_allowed(&mut self, slot: usize, spawner: &Spawner) -> bool {
        if let Some(known) = self.are_allowed {
            return known;
        }
        let mut trial = || {
            let attachment = Some(self.attachment(slot, Scrutiny::Compiler)?);
            let arguments = &["/bin/sh", "-c", ":"].map(Vec::from);
            let child = spawner.start(&Setup { arguments, outputs: None, group: None, attachment });
            rustix::process::waitpid(Some(child.ok()?), WaitOptions::empty()).ok()?;
            self.take_accesses(slot)
                .filter(|it| it.escape.is_none() && it.programs().next().is_some())
        };
        let are_allowed = !is_traced() && trial().is_some();
        *self.are_allowed.insert(are_allowed)
    }

    /// How the next command of `slot` is attached to a tracer, unless none can be started.
    pub(super) fn attachment(&mut self, slot: usize, scrutiny: Scrutiny) -> Option<Attachment> {
        // A tracer is still busy if its last command could not be started.
        let idle = self.by_slot.remove(&slot).filter(|tracer| !tracer.is_busy);
        let tracer = Tracer { is_busy: true, ..idle.map_or_else(Tracer::start, Ok).ok()? };
        Some(self.by_slot.entry(slot).or_insert(tracer).attachment(scrutiny))
    }

    pub(super) fn take_accesses(&mut self, slot: usize) -> Option<Accesses> {
        self.by_slot.get_mut(&slot).filter(|tracer| tracer.is_busy)?.report().ok()
    }
}

impl Drop for Tracers {
    fn drop(&mut self) {
        self.by_slot.drain().map(|(_, it)| it).filter(|it| !it.is_busy).for_each(Tracer::dismiss);
    }
}

/// A process that observes one command after another.
struct Tracer {
    socket: UnixStream,
    process: Child,
    /// Whether the tracer has a command, or stays behind for a process that one has left running.
    is_busy: bool,
}

impl Tracer {
    fn start() -> io::Result<Self> {
        let (socket, other_end) = UnixStream::pair()?;
        let mut command = Command::new("/proc/self/exe");
        command.arg0("jam-run").arg(TRACER_OPTION).current_dir("/").process_group(0);
        command.stdin(OwnedFd::from(other_end)).stdout(Stdio::null()).stderr(Stdio::null());
        Ok(Self { socket, process: command.spawn()?, is_busy: false })
    }

    fn attachment(&self, scrutiny: Scrutiny) -> Attachment {
        static FILTERS: LazyLock<[Vec<libc::sock_filter>; 2]> =
            LazyLock::new(|| [Scrutiny::Compiler, Scrutiny::Everything].map(calls::filter));
        let filter = &FILTERS[usize::from(scrutiny == Scrutiny::Everything)];
        Attachment { socket: self.socket.as_raw_fd(), tracer: self.process.id(), filter }
    }

    /// The accesses of the command that has just ended.
    fn report(&mut self) -> io::Result<Accesses> {
        let mut header = [0; 9];
        self.socket.read_exact(&mut header)?;
        let [has_retired, length @ ..] = header;
        let mut body = vec![0; u64::from_le_bytes(length) as usize];
        self.socket.read_exact(&mut body)?;
        let mut accesses: Accesses = postcard::from_bytes(&body).map_err(io::Error::other)?;
        self.is_busy = has_retired != 0;
        if self.is_busy {
            accesses.escape.get_or_insert(Escape::LeftProcess);
        }
        Ok(accesses)
    }

    /// Ends a tracer that is between two commands.
    fn dismiss(mut self) {
        // These fail only if the tracer is gone already.
        let _ = self.socket.shutdown(std::net::Shutdown::Both);
        let _ = self.process.wait();
    }
}
