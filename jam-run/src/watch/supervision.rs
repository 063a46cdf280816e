//! The files through which the supervisor of `--watch` and its child tell each other things.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use bstr::{BString, ByteSlice};
use jam_analysis::eval::{CommandOutput, Evaluator};
use serde::{Deserialize, Serialize};
use tempfile::TempDir;

use super::report::Report;
use super::waiting::{Streaks, Watch};
use crate::error::{Error, Result};
use crate::report::Console;
use crate::state::Recorder;

/// The first argument of a watched build, which names the folder of these files. An environment
/// variable would reach the project and the builds nested in it.
const OPTION: &str = "--report-to-watcher=";

const REPORT_FILE: &str = "report";
const TO_CHILD_FILE: &str = "to-child";
const FROM_CHILD_FILE: &str = "from-child";
/// The supervisor holds a lock on this file for as long as it lives.
const LOCK_FILE: &str = "lock";

/// What one child passes on to the next.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Handover {
    pub(super) streaks: Streaks,
    /// The project's commands that have been run for the next build, each with its output and status.
    pub(super) answers: Vec<(BString, BString, i32)>,
}

/// The supervisor's end.
pub(super) struct Mailbox {
    _lock: File,
    folder: TempDir,
}

/// The child's end.
pub(crate) struct Supervision {
    folder: PathBuf,
    started: SystemTime,
    handover: Handover,
    has_reported: bool,
}

fn write(path: &Path, message: &impl Serialize) -> io::Result<()> {
    fs::write(path, postcard::to_stdvec(message).map_err(io::Error::other)?)
}

fn read_handover(path: &Path) -> Option<Handover> {
    postcard::from_bytes(&fs::read(path).ok()?).ok()
}

impl Mailbox {
    pub(super) fn new(handover: &Handover) -> io::Result<Self> {
        let folder = TempDir::new()?;
        write(&folder.path().join(TO_CHILD_FILE), handover)?;
        let lock = File::create(folder.path().join(LOCK_FILE))?;
        // Where there are no locks, the child cannot take one either.
        let _ = lock.lock();
        Ok(Self { _lock: lock, folder })
    }

    pub(super) fn option(&self) -> OsString {
        [OPTION.as_ref(), self.folder.path().as_os_str()].join("".as_ref())
    }

    pub(super) fn report(&self) -> Option<Vec<u8>> {
        fs::read(self.folder.path().join(REPORT_FILE)).ok()
    }

    pub(super) fn handover(&self) -> Option<Handover> {
        read_handover(&self.folder.path().join(FROM_CHILD_FILE))
    }
}

impl Supervision {
    /// Takes the supervisor's option out of `arguments`, if it is there.
    pub(crate) fn requested_by(arguments: &mut Vec<OsString>, recorder: &Recorder) -> Option<Self> {
        let folder = arguments.get(1)?.as_encoded_bytes().strip_prefix(OPTION.as_bytes())?;
        let folder = std::path::absolute(folder.to_path_lossy()).ok()?;
        arguments.remove(1);
        recorder.keep_for_watching();
        let handover = read_handover(&folder.join(TO_CHILD_FILE)).unwrap_or_default();
        Some(Self { folder, started: SystemTime::now(), handover, has_reported: false })
    }

    /// The commands that the last child has run for this build. They must not run twice.
    pub(crate) fn take_answers(&mut self) -> impl Iterator<Item = (BString, CommandOutput)> {
        let answers = std::mem::take(&mut self.handover.answers).into_iter();
        answers.map(|(command, output, status)| {
            (command, CommandOutput { output: output.into(), status })
        })
    }

    /// Starts to watch the inputs of an evaluation that has run in `folder`.
    pub(crate) fn start_watching(
        &mut self,
        evaluator: &mut Evaluator,
        folder: &Path,
        recorder: &Recorder,
        console: &Console,
    ) -> Result<Watch> {
        let mut report = Report::of_notes(recorder);
        report.add_targets(evaluator, folder, self.started);
        self.has_reported = true;
        self.send(REPORT_FILE, &report)?;
        Ok(Watch::new(report, folder, std::mem::take(&mut self.handover.streaks), console))
    }

    /// Leaves the watching to the supervisor, if the run has ended before it could begin.
    pub(crate) fn finish(self, recorder: &Recorder) -> Result<()> {
        if self.has_reported { Ok(()) } else { self.send(REPORT_FILE, &Report::of_notes(recorder)) }
    }

    /// Asks for the next build to start as soon as this process has ended.
    pub(crate) fn hand_over(
        &self,
        watch: &Watch,
        answers: Vec<(BString, CommandOutput)>,
    ) -> Result<()> {
        let encode =
            |(command, answer): (_, CommandOutput)| (command, answer.output.into(), answer.status);
        let answers = answers.into_iter().map(encode).collect();
        self.send(FROM_CHILD_FILE, &Handover { streaks: watch.streaks().clone(), answers })
    }

    /// Whether the supervisor has been killed. If so, this removes its files.
    pub(crate) fn has_ended(&self) -> bool {
        let lock = File::open(self.folder.join(LOCK_FILE));
        let has_ended = lock.is_ok_and(|file| file.try_lock_shared().is_ok());
        if has_ended {
            let _ = fs::remove_dir_all(&self.folder);
        }
        has_ended
    }

    fn send(&self, name: &str, message: &impl Serialize) -> Result<()> {
        // A cleaner of old temporary files may have removed the folder during a long watch.
        let path = self.folder.join(name);
        crate::platform::create_private_folder(&self.folder)
            .and_then(|()| write(&path, message))
            .map_err(|error| Error::Failed(format!("cannot write {}: {error}", path.display())))
    }
}
