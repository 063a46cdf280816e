//! Receiving signals.

use std::io::{self, Read};
use std::mem::ManuallyDrop;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

use rustix::process::Signal;
use signal_hook::consts::{SIGCHLD, SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM};
use signal_hook::{flag, low_level};

/// The signal that interrupted the run, or 0.
static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
/// Whether no command is running, so that a signal may end the program at once.
static IS_IDLE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(true.into()));

/// The signals that interrupt a run.
pub(super) fn caught_signals() -> &'static [i32] {
    // Under `nohup`, a hang-up must stay harmless.
    static IGNORES_HANG_UP: LazyLock<bool> = LazyLock::new(|| is_ignored(SIGHUP));
    &[SIGHUP, SIGINT, SIGTERM, SIGQUIT, SIGPIPE][usize::from(*IGNORES_HANG_UP)..]
}

pub(crate) fn is_interrupted() -> bool {
    RECEIVED.load(SeqCst) != 0
}

/// Reacts to a closed output pipe as if `SIGPIPE` had arrived, which the Rust runtime ignores.
pub(crate) fn note_closed_pipe() {
    if IS_IDLE.load(SeqCst) {
        let _ = low_level::emulate_default_handler(SIGPIPE);
    } else if !is_interrupted() {
        let _ = low_level::raise(SIGPIPE);
    }
}

/// Ends the process by the signal that interrupted the run, if any. After `SIGINT` it returns,
/// since the originals then exit with a status.
pub(crate) fn exit_by_signal() {
    let signal = RECEIVED.load(SeqCst) as i32;
    if signal != 0 && signal != SIGINT {
        let _ = low_level::emulate_default_handler(signal);
    }
}

pub(super) struct Signals {
    /// The socket that gets a byte for each signal. The handlers outlive us, so it is never closed.
    reader: ManuallyDrop<UnixStream>,
    writer: UnixStream,
    /// The last signal that has not been passed on to the commands, or 0.
    pending: Arc<AtomicUsize>,
}

impl Signals {
    pub(super) fn new() -> io::Result<Self> {
        let (reader, writer) = UnixStream::pair()?;
        reader.set_nonblocking(true)?;
        writer.set_nonblocking(true)?;
        let pending = Arc::new(AtomicUsize::new(0));
        for &signal in caught_signals() {
            if signal != SIGPIPE {
                flag::register_conditional_default(signal, IS_IDLE.clone())?;
            }
            flag::register_usize(signal, RECEIVED.clone(), signal as usize)?;
            flag::register_usize(signal, pending.clone(), signal as usize)?;
            low_level::pipe::register(signal, writer.try_clone()?)?;
        }
        low_level::pipe::register(SIGCHLD, writer.try_clone()?)?;
        unblock(SIGCHLD);
        Ok(Self { reader: ManuallyDrop::new(reader), writer, pending })
    }

    /// While signals are caught, they are left for [`Self::take`]. Otherwise they end the program.
    pub(super) fn catch(&self, is_caught: bool) {
        IS_IDLE.store(!is_caught && !is_interrupted(), SeqCst);
    }

    /// A socket to which another thread can write a byte, to end a wait for signals.
    pub(super) fn waker(&self) -> io::Result<UnixStream> {
        self.writer.try_clone()
    }

    /// The signal to pass on, if one came since the last call.
    pub(super) fn take(&mut self) -> Option<Signal> {
        // The read only drains the socket, and fails if that is empty.
        let _ = self.reader.read(&mut [0; 256]);
        match self.pending.swap(0, SeqCst) as i32 {
            SIGPIPE => Some(Signal::TERM),
            signal => Signal::from_named_raw(signal),
        }
    }
}

impl AsFd for Signals {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.reader.as_fd()
    }
}

/// Unblocks a signal that the parent process may have blocked.
fn unblock(signal: i32) {
    // SAFETY: the set is initialised before it is read.
    unsafe {
        let mut set: libc::sigset_t = std::mem::zeroed();
        libc::sigemptyset(&mut set);
        libc::sigaddset(&mut set, signal);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &set, std::ptr::null_mut());
    }
}

fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only reads.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}
