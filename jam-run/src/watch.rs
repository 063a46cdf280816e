//! `--watch`: a supervisor that starts an ordinary build whenever one of its inputs has changed.
//!
//! Each build is a child process, which reports what it has read and written. An event from the
//! system only says when to look: the comparison of that report with the disk decides.

mod events;
mod inputs;
mod report;

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::platform::{self, Supervisor};
use crate::report::Console;
use crate::report::diagnostics::STATUS_BAD_USAGE;
use events::Events;
use inputs::{Inputs, Period};
pub(crate) use report::InputReport;
use report::Report;

/// An input that changes during this many builds in a row is probably written by the build itself.
const MAX_BUILDS_IN_A_ROW: usize = 5;

struct Watch<'a> {
    /// The program's name and its arguments, as the user gave them.
    command_line: &'a [OsString],
    console: &'a Console,
    program: PathBuf,
    /// The working folder, which a branch switch may delete and make again.
    folder: PathBuf,
    supervisor: Supervisor,
    events: Events,
    /// For each input that changed during the last build, how many builds in a row it did so.
    streaks: FxHashMap<PathBuf, usize>,
}

fn failure(error: io::Error) -> Error {
    Error::Failed(format!("cannot watch: {error}"))
}

/// Builds again and again. This returns an exit status only after a signal or a bad command line.
pub(crate) fn run(command_line: &[OsString], console: &Console) -> Result<u8> {
    let mut watch = Watch {
        command_line,
        console,
        program: std::env::current_exe().map_err(failure)?,
        folder: std::env::current_dir().map_err(failure)?,
        supervisor: Supervisor::new().map_err(failure)?,
        events: Events::new(),
        streaks: FxHashMap::default(),
    };
    console.print_message("build started");
    let (status, report) = watch.build().map_err(failure)?;
    let is_bad_usage = status.code() == Some(STATUS_BAD_USAGE.into());
    let Some(report) = report.filter(|report| report.working_folder.is_some() || !is_bad_usage)
    else {
        return Ok(status.code().map_or(1, |code| code as u8));
    };
    let (mut inputs, mut has_succeeded) = (Inputs::new(report), status.success());
    while !platform::is_interrupted() {
        let cause = watch.wait_for_change(&mut inputs, has_succeeded);
        console.print_message(format!("build started, because {} changed", watch.shorten(&cause)));
        let result = watch.build();
        has_succeeded = result.as_ref().is_ok_and(|(status, _)| status.success());
        // Without a report, as after a crash, the last build's inputs are the best guess.
        match result {
            Ok((_, Some(report))) => inputs = Inputs::new(report),
            Ok((_, None)) => {}
            Err(error) => console.print_message(format!("cannot start the build: {error}")),
        }
    }
    Ok(1)
}

impl Watch<'_> {
    fn build(&mut self) -> io::Result<(ExitStatus, Option<Report>)> {
        let file = tempfile::NamedTempFile::new()?;
        let mut command = Command::new(&self.program);
        command.arg(report::option(file.path())).args(&self.command_line[1..]);
        let status =
            self.supervisor.run(command.current_dir(&self.folder), &self.command_line[0])?;
        Ok((status, Report::read(file.path())))
    }

    /// Announces the end of a build, and returns the first input that calls for another.
    fn wait_for_change(&mut self, inputs: &mut Inputs, has_succeeded: bool) -> PathBuf {
        let changed = self.events.catch_up(inputs, Period::Build);
        let mut cause = self.without_own_doing(changed);
        let result = if has_succeeded { "succeeded" } else { "failed" };
        self.console.print_message(format!("build {result}; watching for changes"));
        if cause.is_some() {
            self.events.wait_for_quiet(inputs);
        }
        loop {
            if let Some(path) = cause {
                return path;
            }
            self.events.wait_for_event(inputs);
            self.events.wait_for_quiet(inputs);
            cause = self.events.catch_up(inputs, Period::Idle).into_iter().next();
        }
    }

    /// The first of the inputs that changed during a build, leaving out those that always do.
    fn without_own_doing(&mut self, changed: Vec<PathBuf>) -> Option<PathBuf> {
        let (earlier, mut cause) = (std::mem::take(&mut self.streaks), None);
        for path in changed {
            let streak = earlier.get(&path).unwrap_or(&0) + 1;
            if streak < MAX_BUILDS_IN_A_ROW {
                cause.get_or_insert_with(|| path.clone());
            } else if streak == MAX_BUILDS_IN_A_ROW {
                self.console.print_message(format!(
                    "warning: {} changes during every build, so that starts no further one",
                    self.shorten(&path)
                ));
            }
            self.streaks.insert(path, streak);
        }
        cause
    }

    fn shorten(&self, path: &Path) -> String {
        path.strip_prefix(&self.folder).unwrap_or(path).to_string_lossy().escape_debug().to_string()
    }
}
