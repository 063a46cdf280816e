//! `--watch`: a supervisor that starts an ordinary build as its child, and another when that ends.
//!
//! The child stays after its build, and watches what it has read. It deals with edits of sources
//! itself, and ends when the project must be read again. The supervisor watches only in place of a
//! child that has ended early. An event from the system only says when to look: the comparison of
//! what the build saw with the disk decides.

mod edits;
mod inputs;
mod report;
mod supervision;
mod waiting;

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::process::{Command, ExitStatus};

use crate::error::{Error, Result};
use crate::platform::{self, Supervisor};
use crate::report::Console;
use crate::report::diagnostics::STATUS_BAD_USAGE;
use report::Report;
pub(crate) use supervision::Supervision;
use supervision::{Handover, Mailbox};
pub(crate) use waiting::Watch;

/// How a child has ended.
struct Ending {
    status: ExitStatus,
    /// The encoded [`Report`] of its first build.
    report: Option<Vec<u8>>,
    /// This is there if the child has seen a change that calls for the next build.
    handover: Option<Handover>,
}

fn failure(error: io::Error) -> Error {
    Error::Failed(format!("cannot watch: {error}"))
}

/// Builds again and again. This returns an exit status only after a signal or a bad command line.
/// `command_line` has the program's name and its arguments, as the user gave them.
pub(crate) fn run(command_line: &[OsString], console: &Console) -> Result<u8> {
    // A branch switch may delete the working folder and make it again.
    let folder = std::env::current_dir().map_err(failure)?;
    let program = std::env::current_exe().map_err(failure)?;
    let mut supervisor = Supervisor::new().map_err(failure)?;
    let mut build = |handover| build(&mut supervisor, &program, command_line, &folder, handover);
    console.print_message("build started");
    let mut ending = build(Handover::default()).map_err(failure)?;
    let is_bad_usage = ending.status.code() == Some(STATUS_BAD_USAGE.into());
    let has_evaluated = |report: &Vec<u8>| Report::decode(report).working_folder.is_some();
    let Some(mut report) = ending.report.clone().filter(|it| !is_bad_usage || has_evaluated(it))
    else {
        return Ok(ending.status.code().map_or(1, |code| code as u8));
    };
    let mut streaks = Default::default();
    while !platform::is_interrupted() {
        let is_current = ending.report.is_some();
        report = ending.report.take().unwrap_or(report);
        let handover = ending.handover.take().unwrap_or_else(|| {
            let mut watch = Watch::new(Report::decode(&report), &folder, streaks, console);
            watch.look_after_build();
            // Without a report, as after a crash, an earlier build's inputs are the best guess.
            if !is_current {
                watch.forget_cause();
            }
            let cause = watch.wait(ending.status.success(), || false).unwrap_or_default();
            watch.announce_build(&cause);
            Handover { streaks: watch.streaks().clone(), answers: Vec::new() }
        });
        streaks = handover.streaks.clone();
        match build(handover) {
            Ok(next) => ending = next,
            Err(error) => console.print_message(format!("cannot start the build: {error}")),
        }
    }
    Ok(1)
}

fn build(
    supervisor: &mut Supervisor,
    program: &Path,
    command_line: &[OsString],
    folder: &Path,
    handover: Handover,
) -> io::Result<Ending> {
    let mailbox = Mailbox::new(&handover)?;
    let mut command = Command::new(program);
    command.arg(mailbox.option()).args(&command_line[1..]).current_dir(folder);
    let status = supervisor.run(&mut command, &command_line[0])?;
    Ok(Ending { status, report: mailbox.report(), handover: mailbox.handover() })
}
