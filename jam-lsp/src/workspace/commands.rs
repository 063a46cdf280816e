//! Runs a project's commands, for a user who has allowed that in the editor's settings.

use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use jam_analysis::eval::CommandOutput;
use jam_analysis::platform::HOST;

const TIMEOUT: Duration = Duration::from_secs(30);
const MAX_OUTPUT_SIZE: u64 = 16 << 20;

pub(super) fn run(
    text: &[u8],
    folder: &Path,
    is_cancelled: &AtomicBool,
) -> io::Result<CommandOutput> {
    // The output goes to a file, because a pipe stays open while anything that the command started
    // is running.
    let mut output = tempfile::tempfile()?;
    let mut command = shell(text);
    command
        .current_dir(folder)
        .stdin(Stdio::null())
        .stdout(output.try_clone()?)
        .stderr(Stdio::null());
    let mut child = command.spawn()?;
    let start = Instant::now();
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        let is_too_long = start.elapsed() > TIMEOUT || output.metadata()?.len() > MAX_OUTPUT_SIZE;
        if is_too_long || is_cancelled.load(Ordering::Relaxed) {
            kill(&mut child);
            child.wait()?;
            return Err(io::ErrorKind::TimedOut.into());
        }
        std::thread::sleep(Duration::from_millis(2));
    };
    let mut bytes = Vec::new();
    output.rewind()?;
    output.take(MAX_OUTPUT_SIZE).read_to_end(&mut bytes)?;
    Ok(CommandOutput { output: HOST.read_as_text(bytes), status: status.code().unwrap_or(-1) })
}

#[cfg(unix)]
fn shell(text: &[u8]) -> Command {
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::process::CommandExt;
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(std::ffi::OsStr::from_bytes(text)).process_group(0);
    command
}

#[cfg(unix)]
fn kill(child: &mut Child) {
    use rustix::process::{Pid, Signal, kill_process_group};
    // The command may have ended by itself since it was last polled.
    let _ = kill_process_group(Pid::from_child(child), Signal::KILL);
}

#[cfg(windows)]
fn shell(text: &[u8]) -> Command {
    use std::os::windows::process::CommandExt;
    let mut command = Command::new("cmd.exe");
    command.raw_arg(format!("/S /C \"{}\"", String::from_utf8_lossy(text)));
    command
}

#[cfg(windows)]
fn kill(child: &mut Child) {
    // The command may have ended by itself since it was last polled.
    let _ = Command::new("taskkill").args(["/F", "/T", "/PID", &child.id().to_string()]).output();
    let _ = child.kill();
}
