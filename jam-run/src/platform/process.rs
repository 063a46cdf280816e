//! What is asked of a process and what is learned of it, on any system.

use std::time::{Duration, SystemTime};

use super::accesses::Scrutiny;

/// Where a command's standard output and standard error go.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Capture {
    /// To this program's own streams.
    None,
    /// To one pipe.
    Merged,
    /// To a pipe each.
    Separate,
}

/// A process to start.
pub(crate) struct Request<'a> {
    /// The program, which is looked for on `PATH`, and then its arguments. On Windows, where a
    /// program splits its command line itself, that line is the only element.
    pub(crate) arguments: &'a [Vec<u8>],
    pub(crate) capture: Capture,
    /// Whether the captured standard error must look like a terminal.
    #[cfg_attr(windows, expect(dead_code, reason = "commands get plain pipes there"))]
    pub(crate) keeps_colours: bool,
    pub(crate) time_limit: Option<Duration>,
    /// Whether the command counts as running until its pipes are closed, by its descendants too.
    #[cfg_attr(windows, expect(dead_code, reason = "a command ends with its process there"))]
    pub(crate) ends_with_its_output: bool,
    /// How closely the command is observed, if at all.
    #[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "only Linux can observe"))]
    pub(crate) scrutiny: Option<Scrutiny>,
}

/// How a command ended.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Exit {
    pub(crate) succeeded: bool,
    pub(crate) has_timed_out: bool,
    pub(crate) started: SystemTime,
    pub(crate) took: Duration,
    pub(crate) user_time: Duration,
    pub(crate) system_time: Duration,
    /// The most bytes of memory that one of the processes took. It is 0 if that is too little to tell.
    pub(crate) peak_memory: Option<u64>,
}

impl Exit {
    /// The result of a command that was never started.
    pub(crate) fn not_started(succeeded: bool) -> Exit {
        let (took, user_time, system_time) = Default::default();
        Exit {
            succeeded,
            has_timed_out: false,
            started: SystemTime::now(),
            took,
            user_time,
            system_time,
            peak_memory: None,
        }
    }
}

/// Something that the command in a slot did.
pub(crate) enum Event {
    Output { slot: usize, is_error: bool, text: Vec<u8> },
    Exited { slot: usize, exit: Exit },
}

/// Something that a run under the debugger did.
pub(crate) enum Received<'a> {
    Output {
        bytes: &'a [u8],
        is_error: bool,
    },
    /// Bytes from the connection. What the process printed before them has been delivered.
    Message(&'a [u8]),
    /// The exit status, or 128 plus the number of the signal.
    Exit(i32),
}
