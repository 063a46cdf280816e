//! Handing a command's text to the shell, or to the program in `JAMSHELL`.

use std::ffi::OsStr;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::process::Stdio;

use jam_analysis::eval::CommandOutput;
use jam_analysis::platform::shell::quote;

use crate::platform::environment::Environment;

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
/// A text that is too long for an argument is written to the path that `script_path` gives.
pub(crate) fn command_line(
    shell: &[&[u8]],
    text: &[u8],
    slot: usize,
    script_path: impl FnOnce() -> Option<PathBuf>,
) -> io::Result<Vec<Vec<u8>>> {
    if text.len() <= MAX_ARGUMENT {
        return Ok(shell_arguments(shell, text, slot));
    }
    let script = script_path()
        .ok_or_else(|| io::Error::other("a long command needs a temporary folder; check TMPDIR"))?;
    std::fs::write(&script, text)?;
    script_arguments(shell, script.as_os_str().as_bytes(), slot)
}

/// The program and the arguments that run the file `script` through `shell`.
pub(crate) fn script_arguments(
    shell: &[&[u8]],
    script: &[u8],
    slot: usize,
) -> io::Result<Vec<Vec<u8>>> {
    if shell.is_empty() || shell.iter().any(|word| word.ends_with(b"sh")) {
        return Ok(shell_arguments(shell, &[b". ", quote(script).as_slice()].concat(), slot));
    }
    // An interpreter that takes its program after `-c` or `-e` takes a file without that option.
    let option = shell.iter().rposition(|word| matches!(*word, b"-c" | b"-e"));
    let mut shell = shell.to_vec();
    shell.remove(option.ok_or_else(|| io::Error::other("it is too long for this JAMSHELL"))?);
    Ok(shell_arguments(&shell, script, slot))
}

/// Puts the command in place of `%` in `JAMSHELL`, or else last, and the slot in place of `!`.
pub(crate) fn shell_arguments(shell: &[&[u8]], text: &[u8], slot: usize) -> Vec<Vec<u8>> {
    let shell = if shell.is_empty() { &[&b"/bin/sh"[..], b"-c"] } else { shell };
    let argument = |word: &&[u8]| match word.first() {
        Some(b'%') => text.to_vec(),
        Some(b'!') => slot.to_string().into_bytes(),
        _ => word.to_vec(),
    };
    let last = shell.iter().all(|word| !word.starts_with(b"%")).then(|| text.to_vec());
    shell.iter().map(argument).chain(last).collect()
}
