//! The command lines that run an action through a POSIX shell, or through the program in `JAMSHELL`.

use std::io;

use jam_analysis::platform::shell::quote;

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
