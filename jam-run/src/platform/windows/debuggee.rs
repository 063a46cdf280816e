//! The process of a run that is being debugged, and its connection to the debugger.
//!
//! The connection is two pipes, since a read on Windows holds up a write to the same one. The process
//! gets one as its standard input, and reads the handle of the other from that.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, PipeWriter, Read, Write};
use std::os::windows::io::{AsHandle, AsRawHandle, FromRawHandle, IntoRawHandle, RawHandle};
use std::process::{Child, Command};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use windows_sys::Win32::Foundation::{DUPLICATE_SAME_ACCESS, DuplicateHandle};
use windows_sys::Win32::System::Console::{
    CTRL_C_EVENT, STD_INPUT_HANDLE, SetConsoleCtrlHandler, SetStdHandle,
};
use windows_sys::Win32::System::Threading::{CREATE_NEW_PROCESS_GROUP, GetCurrentProcess};
use windows_sys::core::BOOL;

use super::child::relay;
use super::job::Job;
use crate::platform::process::Received;

/// Dropping this ends the process, and all that it has started.
pub(crate) struct Process {
    job: Job,
    id: u32,
    requests: PipeWriter,
}

impl Process {
    /// Starts `command`, whose name is that of its file here. Another thread calls `deliver`.
    pub(crate) fn start(
        mut command: Command,
        _name: &OsStr,
        mut deliver: impl FnMut(Received<'_>) + Send + 'static,
    ) -> io::Result<Self> {
        let ((input, mut requests), (messages, message_writer)) = (io::pipe()?, io::pipe()?);
        let ((output, output_writer), (errors, error_writer)) = (io::pipe()?, io::pipe()?);
        command.stdin(input).stdout(output_writer).stderr(error_writer);
        // In a group of its own, the process does not get the Ctrl-C that is to pause it.
        let (job, mut child) = Job::start(&mut command, CREATE_NEW_PROCESS_GROUP)?;
        requests.write_all(&give(&message_writer, &child)?.to_le_bytes())?;
        let id = child.id();
        std::thread::spawn(move || {
            let status = relay(&mut child, &mut [output, errors, messages], |index, bytes| {
                deliver(match index {
                    2 => Received::Message(&bytes),
                    _ => Received::Output { bytes: &bytes, is_error: index == 1 },
                });
            });
            deliver(Received::Exit(status.ok().and_then(|it| it.code()).unwrap_or(1)));
        });
        Ok(Self { job, id, requests })
    }

    pub(crate) fn id(&self) -> i32 {
        self.id as i32
    }

    pub(crate) fn send(&self, bytes: &[u8]) {
        // The write fails only if the process has ended, which is reported anyway.
        let _ = (&self.requests).write_all(bytes);
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.job.kill();
    }
}

/// Gives `child` a handle to `pipe`, which its commands do not inherit, and returns its number there.
fn give(pipe: &PipeWriter, child: &Child) -> io::Result<usize> {
    let (ours, mut theirs) = (pipe.as_raw_handle(), null_mut());
    // SAFETY: the handles are open, and the new one is never used in this process.
    let is_given = unsafe {
        let (from, to) = (GetCurrentProcess(), child.as_raw_handle());
        DuplicateHandle(from, ours, to, &mut theirs, 0, false.into(), DUPLICATE_SAME_ACCESS) != 0
    };
    if is_given { Ok(theirs as usize) } else { Err(io::Error::last_os_error()) }
}

/// Takes the connection from standard input, where commands then find an empty file. Returns its
/// reading end and its writing end.
pub(crate) fn take_connection() -> io::Result<(File, File)> {
    let mut reader = File::from(io::stdin().as_handle().try_clone_to_owned()?);
    let mut number = [0; size_of::<usize>()];
    reader.read_exact(&mut number)?;
    let empty = File::open("nul")?.into_raw_handle();
    // SAFETY: `empty` stays open, and the debugger has given us the other handle to own.
    unsafe {
        SetStdHandle(STD_INPUT_HANDLE, empty);
        Ok((reader, File::from_raw_handle(usize::from_le_bytes(number) as RawHandle)))
    }
}

/// Ends this run, because its debugger has gone. Its commands end with their jobs.
pub(crate) fn end_own_group() -> ! {
    std::process::exit(1)
}

/// A flag that each Ctrl-C sets, instead of ending the program.
pub(crate) fn interrupt_flag() -> io::Result<Arc<AtomicBool>> {
    static FLAG: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
    extern "system" fn handle(event: u32) -> BOOL {
        FLAG.store(true, Ordering::SeqCst);
        (event == CTRL_C_EVENT).into()
    }
    // SAFETY: the handler has the right type, and lives as long as the program.
    if unsafe { SetConsoleCtrlHandler(Some(handle), true.into()) } == 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(FLAG.clone())
}
