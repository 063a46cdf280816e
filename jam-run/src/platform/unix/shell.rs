//! Handing a command's text to the shell, or to the program in `JAMSHELL`.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::process::Stdio;

use jam_analysis::eval::CommandOutput;

use crate::platform::environment::Environment;
use crate::platform::posix::{script_arguments, shell_arguments};

/// The longest command that is passed as an argument. Linux refuses much longer ones.
const MAX_ARGUMENT: usize = 120_000;

/// Runs a command for `SHELL`, and gives up to `limit` bytes of its output.
pub(crate) fn output_of(
    command: &[u8],
    limit: usize,
    environment: &Environment,
) -> io::Result<CommandOutput> {
    let mut child = environment
        .command("/bin/sh")
        .arg("-c")
        .arg(OsStr::from_bytes(command))
        .stdout(Stdio::piped())
        .spawn()?;
    let mut output = Vec::new();
    let read = child.stdout.take().map(|pipe| pipe.take(limit as u64).read_to_end(&mut output));
    let status = child.wait()?.code().unwrap_or(-1);
    read.transpose().map(|_| CommandOutput { output, status })
}

/// The program and the arguments that run `text` through `shell`, in a slot counted from 1.
///
/// A text that is too long for an argument is written to the path that `script_path` gives for
/// a suffix.
pub(crate) fn command_line(
    shell: &[&[u8]],
    text: &[u8],
    slot: usize,
    script_path: impl FnOnce(&str) -> Option<PathBuf>,
) -> io::Result<Vec<Vec<u8>>> {
    if text.len() <= MAX_ARGUMENT {
        return Ok(shell_arguments(shell, text, slot));
    }
    let script = script_path("sh")
        .ok_or_else(|| io::Error::other("a long command needs a temporary folder; check TMPDIR"))?;
    std::fs::write(&script, text)?;
    script_arguments(shell, script.as_os_str().as_bytes(), slot)
}

/// The bytes of a file from which the system's shell reads `script`.
pub(crate) fn script_file_contents(script: &[u8]) -> Cow<'_, [u8]> {
    script.into()
}

/// The bytes of a file that an action's `@()` makes.
pub(crate) fn generated_file_contents<'a>(_: &std::path::Path, text: &'a [u8]) -> Cow<'a, [u8]> {
    text.into()
}
