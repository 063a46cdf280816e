//! Handing a command's text to `cmd.exe`, or to the program in `JAMSHELL`.

use std::borrow::Cow;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use jam_analysis::eval::CommandOutput;
use jam_analysis::platform::WINDOWS;

use super::{child, code_page};
use crate::platform::batch;
use crate::platform::environment::Environment;

/// Runs a command for `SHELL`, and gives up to `limit` bytes of its output.
pub(crate) fn output_of(
    command: &[u8],
    limit: usize,
    environment: &Environment,
) -> io::Result<CommandOutput> {
    check_working_folder()?;
    let mut child = shell_command(command, environment).stdout(Stdio::piped()).spawn()?;
    let mut output = Vec::new();
    let read = child.stdout.take().map(|pipe| pipe.take(limit as u64).read_to_end(&mut output));
    let status = child.wait()?.code().unwrap_or(-1);
    let output = WINDOWS.read_as_text(code_page::to_utf8(&output).into_owned());
    read.transpose().map(|_| CommandOutput { output, status })
}

/// The command that runs one line through `cmd.exe`.
pub(super) fn shell_command(line: &[u8], environment: &Environment) -> Command {
    child::command(&[b"cmd.exe /S /C \"", line, b"\""].concat(), environment)
}

/// The command line that runs `text` through `shell`, in a slot counted from 1.
///
/// Unless it is run directly, the text is written to the path that `script_path` gives for a suffix.
pub(crate) fn command_line(
    shell: &[&[u8]],
    text: &[u8],
    slot: usize,
    script_path: impl FnOnce(&str) -> Option<PathBuf>,
) -> io::Result<Vec<Vec<u8>>> {
    batch::check_length(shell, text)?;
    if let Some(line) = batch::direct_command(shell, text) {
        return Ok(vec![line.to_vec()]);
    }
    if batch::is_for_cmd(shell) {
        check_working_folder()?;
    }
    let script = script_path("bat")
        .ok_or_else(|| io::Error::other("a command needs a temporary folder; check TEMP"))?;
    let contents = if batch::is_for_cmd(shell) {
        script_file_contents(text)
    } else {
        WINDOWS.to_text_file(text)
    };
    std::fs::write(&script, contents)?;
    Ok(vec![batch::script_command(shell, script.as_os_str().as_encoded_bytes(), slot)])
}

/// Started in a folder on a server, `cmd.exe` would run the command in `C:\Windows` instead.
fn check_working_folder() -> io::Result<()> {
    let folder = std::env::current_dir()?;
    if folder.as_os_str().as_encoded_bytes().starts_with(br"\\") {
        let folder = folder.display();
        let message =
            format!("cmd.exe cannot run in {folder}; give it a drive letter with `pushd`");
        return Err(io::Error::other(message));
    }
    Ok(())
}

/// The bytes of a file that an action's `@()` makes, in the encoding that its reader expects.
pub(crate) fn generated_file_contents<'a>(path: &Path, text: &'a [u8]) -> Cow<'a, [u8]> {
    let has_suffix = |suffix| path.extension().is_some_and(|it| it.eq_ignore_ascii_case(suffix));
    match str::from_utf8(text) {
        Ok(text) if !text.is_ascii() && has_suffix("rsp") => {
            code_page::encode_response(text).into()
        }
        _ if has_suffix("bat") || has_suffix("cmd") => script_file_contents(text),
        _ => text.into(),
    }
}

/// The bytes of a file from which the system's shell reads `script`. A script that is not UTF-8 is
/// taken to be in the console's code page already.
pub(crate) fn script_file_contents(script: &[u8]) -> Cow<'_, [u8]> {
    let script = WINDOWS.to_text_file(script);
    match str::from_utf8(&script) {
        Ok(text) if !text.is_ascii() => code_page::encode(text)
            .unwrap_or_else(|| [b"@chcp 65001 >nul\r\n", text.as_bytes()].concat())
            .into(),
        _ => script,
    }
}
