//! `--watch`: a supervisor that starts an ordinary build whenever one of its inputs has changed.
//!
//! Each build is a child process, which reports what it has read and written. An event from the
//! system only says when to look: the comparison of that report with the disk decides.

mod inputs;
mod report;

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

use jam_analysis::files::Disk;
use jam_analysis::project::{Project, Request};
use jam_analysis::watcher::Watcher;
use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::platform::{self, Supervisor};
use crate::report::Console;
use crate::report::diagnostics::STATUS_BAD_USAGE;
use inputs::{Inputs, Period};
pub(crate) use report::InputReport;
use report::Report;

/// An input that changes during this many builds in a row may be written by the build itself.
const SUSPECT_STREAK: u32 = 3;

struct Watch<'a> {
    /// The program's name and its arguments, as the user gave them.
    command_line: &'a [OsString],
    console: &'a Console,
    program: PathBuf,
    /// The working folder, which a branch switch may delete and make again.
    folder: PathBuf,
    /// The top of the project, which some systems watch as a whole.
    root: PathBuf,
    supervisor: Supervisor,
    watcher: Watcher,
    /// For each input that changed during the last build, how many builds in a row it did so.
    streaks: FxHashMap<PathBuf, u32>,
}

fn failure(error: io::Error) -> Error {
    Error::Failed(format!("cannot watch: {error}"))
}

/// Builds again and again. This returns an exit status only after a signal or a bad command line.
pub(crate) fn run(command_line: &[OsString], console: &Console) -> Result<u8> {
    let folder = std::env::current_dir().map_err(failure)?;
    let mut watch = Watch {
        command_line,
        console,
        program: std::env::current_exe().map_err(failure)?,
        root: Project::of_folder(&Disk, &folder, Request::default()).root,
        folder,
        supervisor: Supervisor::new().map_err(failure)?,
        watcher: Watcher::default(),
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
        let changed = inputs.catch_up(&mut self.watcher, &self.root, Period::Build);
        let pending = self.note_changes_during_build(changed);
        let result = if has_succeeded { "succeeded" } else { "failed" };
        self.console.print_message(format!("build {result}; watching for changes"));
        let deadline = pending.as_ref().map(|(_, pause)| Instant::now() + *pause);
        loop {
            let events = self.watcher.wait(deadline, |path, _| inputs.is_concerned_by(path));
            let changed = inputs.catch_up(&mut self.watcher, &self.root, Period::Idle);
            // No build is running, so these changes are the user's.
            for path in &changed {
                self.streaks.remove(path);
            }
            if let Some(path) = changed.into_iter().next() {
                return path;
            }
            if events.is_empty()
                && let Some((path, _)) = pending
            {
                return path;
            }
        }
    }

    /// Returns the input that calls for another build soonest, and the pause before that build.
    ///
    /// A build that writes its own input cannot be told from a user who keeps saving it. Pauses that
    /// double keep the first from taking all the time, and lose no edit of the second.
    fn note_changes_during_build(&mut self, changed: Vec<PathBuf>) -> Option<(PathBuf, Duration)> {
        let earlier = std::mem::take(&mut self.streaks);
        let with_streak = |path| (earlier.get(&path).unwrap_or(&0) + 1, path);
        let changed: Vec<(u32, PathBuf)> = changed.into_iter().map(with_streak).collect();
        self.streaks.extend(changed.iter().map(|(streak, path)| (path.clone(), *streak)));
        let (streak, path) = changed.into_iter().min()?;
        let Some(excess) = streak.checked_sub(SUSPECT_STREAK) else {
            return Some((path, Duration::ZERO));
        };
        let seconds = 2 << excess.min(20);
        self.console.print_message(format!(
            "warning: {} changes during every build, so the next one waits {seconds} s",
            self.shorten(&path)
        ));
        Some((path, Duration::from_secs(seconds)))
    }

    fn shorten(&self, path: &Path) -> String {
        path.strip_prefix(&self.folder).unwrap_or(path).to_string_lossy().escape_debug().to_string()
    }
}
