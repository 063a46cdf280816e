//! Starting a process from a command line, and reading its output until it ends.
//!
//! A command ends with its process even if its pipes are still open, since `mspdbsrv` inherits them
//! and stays for minutes.

use std::io::{self, PipeReader, Read};
use std::os::windows::io::AsRawHandle;
use std::os::windows::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::ptr::null_mut;

use bstr::ByteSlice;
use windows_sys::Win32::Foundation::WAIT_TIMEOUT;
use windows_sys::Win32::System::Pipes::PeekNamedPipe;
use windows_sys::Win32::System::Threading::{INFINITE, WaitForSingleObject};

use crate::platform::batch::program_candidates;
use crate::platform::environment::Environment;

/// How many milliseconds pass between looks at quiet pipes, for which Windows cannot wait.
const POLL_INTERVAL: u32 = 10;

/// The command that Windows would start for a whole command line.
pub(super) fn command(line: &[u8], environment: &Environment) -> Command {
    let candidates = program_candidates(line);
    let found = candidates.iter().find_map(|&(name, rest)| Some((find_program(name)?, rest)));
    let (program, arguments) =
        found.unwrap_or_else(|| (candidates[0].0.to_path_lossy().into_owned(), candidates[0].1));
    let mut command = environment.command(program);
    if !arguments.is_empty() {
        command.raw_arg(arguments.to_os_str_lossy());
    }
    command
}

/// The file of a program, which is looked for in the working folder first. `cmd.exe` is left to the
/// standard library, so that a project's file of that name cannot stand in for the system's.
fn find_program(name: &[u8]) -> Option<PathBuf> {
    let name = name.to_path_lossy();
    if *name == *Path::new("cmd.exe") {
        return Some(name.into_owned());
    }
    let here = [name.to_path_buf(), name.with_added_extension("exe")];
    match here.iter().find(|path| path.extension().is_some() && path.is_file()) {
        Some(path) => std::path::absolute(path).ok(),
        None => which::which(&*name).ok(),
    }
}

/// Calls `deliver` with each pipe's index and its output, until the child has ended and the pipes are
/// empty. A descendant that keeps a pipe open is not waited for, since compilers leave servers behind.
pub(super) fn relay(
    child: &mut Child,
    pipes: &mut [PipeReader],
    mut deliver: impl FnMut(usize, Vec<u8>),
) -> io::Result<ExitStatus> {
    let quiet_wait = if pipes.is_empty() { INFINITE } else { POLL_INTERVAL };
    let mut wait = quiet_wait;
    loop {
        // SAFETY: the handle is open.
        let has_ended = unsafe { WaitForSingleObject(child.as_raw_handle(), wait) } != WAIT_TIMEOUT;
        // The lengths are taken from the last pipe to the first, so that nothing is delivered before
        // what was written earlier to a pipe that comes before it.
        let mut lengths: Vec<usize> = pipes.iter().rev().map(available).collect();
        lengths.reverse();
        wait = quiet_wait;
        for (index, (pipe, length)) in pipes.iter_mut().zip(lengths).enumerate() {
            let mut text = vec![0; length];
            if length > 0 && pipe.read_exact(&mut text).is_ok() {
                deliver(index, text);
                wait = 0;
            }
        }
        if has_ended {
            return child.wait();
        }
    }
}

/// How many bytes can be read from `pipe` at once. A closed pipe has none.
fn available(pipe: &PipeReader) -> usize {
    let mut length = 0;
    // SAFETY: the handle is open, and the only pointer that is not null is to `length`.
    unsafe {
        PeekNamedPipe(pipe.as_raw_handle(), null_mut(), 0, null_mut(), &mut length, null_mut());
    }
    length as usize
}
