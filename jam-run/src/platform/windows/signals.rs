//! Receiving Ctrl-C, Ctrl-Break and the closing of the console.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::core::BOOL;

/// How long Windows is kept from ending the program after its console has closed.
const CLOSING_TIME: Duration = Duration::from_secs(4);

type Listener = Box<dyn Fn() + Send>;

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);
/// Whether no command is running, so that Ctrl-C may end the program at once.
static IS_IDLE: AtomicBool = AtomicBool::new(true);
static LISTENER: Mutex<Option<Listener>> = Mutex::new(None);

pub(crate) fn is_interrupted() -> bool {
    IS_INTERRUPTED.load(SeqCst)
}

/// Ends the run, since nobody reads its output any more.
pub(crate) fn note_closed_pipe() {
    if IS_IDLE.load(SeqCst) {
        std::process::exit(1);
    }
    interrupt();
}

/// Windows has no way to end by a signal. An interrupted run has a status that says so.
pub(crate) fn exit_by_signal() {}

/// Has `listener` called, on another thread, for each interruption that is caught.
pub(super) fn listen(listener: impl Fn() + Send + 'static) -> io::Result<()> {
    let earlier =
        LISTENER.lock().unwrap_or_else(PoisonError::into_inner).replace(Box::new(listener));
    // SAFETY: the handler has the right type, and lives as long as the program.
    if earlier.is_none() && unsafe { SetConsoleCtrlHandler(Some(handle), true.into()) } == 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}

/// While interruptions are caught, they go to the listener. Otherwise they end the program.
pub(super) fn catch(is_caught: bool) {
    IS_IDLE.store(!is_caught && !is_interrupted(), SeqCst);
}

fn interrupt() {
    IS_INTERRUPTED.store(true, SeqCst);
    if let Some(listener) = &*LISTENER.lock().unwrap_or_else(PoisonError::into_inner) {
        listener();
    }
}

extern "system" fn handle(event: u32) -> BOOL {
    if IS_IDLE.load(SeqCst) {
        return false.into();
    }
    interrupt();
    if !matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT) {
        // The program ends when this returns, so the build needs time to delete its outputs.
        std::thread::sleep(CLOSING_TIME);
    }
    true.into()
}
