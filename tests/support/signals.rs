//! Starts a program with the signals that a user's shell would give it.

use std::os::unix::process::CommandExt;
use std::process::Command;

/// Restores the default action of the signals that tests send. `nohup`, and a shell that runs the
/// tests in the background, set some to be ignored, and every descendant would inherit that.
pub(crate) fn reset_in(command: &mut Command) -> &mut Command {
    let reset = || {
        for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM] {
            // SAFETY: the default action runs no code of ours.
            unsafe { libc::signal(signal, libc::SIG_DFL) };
        }
        Ok(())
    };
    // SAFETY: `signal` is async-signal-safe, so it may be called between `fork` and `exec`.
    unsafe { command.pre_exec(reset) }
}
