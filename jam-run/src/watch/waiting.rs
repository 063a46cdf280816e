//! The time between two builds.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use bstr::BString;
use jam_analysis::files::Disk;
use jam_analysis::project::{Project, Request};
use jam_analysis::watcher::Watcher;
use rustc_hash::FxHashMap;

use super::edits::Edits;
use super::inputs::{Change, Inputs, Period};
use super::report::Report;
use crate::platform;
use crate::report::Console;
use crate::state::Recorder;

/// An input that changes during this many builds in a row may be written by the build itself.
const SUSPECT_STREAK: u32 = 3;

/// How often a wait asks whether it should end.
const CHECK_INTERVAL: Duration = Duration::from_millis(200);

/// For each input that changed during the last build, how many builds in a row it did so.
pub(super) type Streaks = FxHashMap<BString, u32>;

pub(crate) struct Watch {
    console: Console,
    folder: PathBuf,
    /// The top of the project, which some systems watch as a whole.
    root: PathBuf,
    watcher: Watcher,
    inputs: Inputs,
    edits: Edits,
    streaks: Streaks,
    /// The input that calls for the next build, and when that may start.
    cause: Option<(PathBuf, Instant)>,
}

fn key_of(path: &Path) -> BString {
    path.as_os_str().as_encoded_bytes().into()
}

impl Watch {
    pub(super) fn new(
        mut report: Report,
        folder: &Path,
        streaks: Streaks,
        console: &Console,
    ) -> Self {
        Self {
            console: console.clone(),
            folder: folder.to_owned(),
            root: Project::of_folder(&Disk, folder, Request::default()).root,
            watcher: Watcher::default(),
            edits: Edits::new(&mut report),
            inputs: Inputs::new(report),
            streaks,
            cause: None,
        }
    }

    pub(super) fn streaks(&self) -> &Streaks {
        &self.streaks
    }

    /// Adds what the run has seen since the last call. Returns whether any of it is new.
    pub(crate) fn add_observations(&mut self, recorder: &Recorder) -> bool {
        self.inputs.add(recorder.take_observations(), &recorder.written_paths())
    }

    /// Finds what has changed while the build ran.
    ///
    /// A build that writes its own input cannot be told from a user who keeps saving it. Pauses that
    /// double keep the first from taking all the time, and lose no edit of the second.
    pub(crate) fn look_after_build(&mut self) {
        let changes = self.inputs.catch_up(&mut self.watcher, &self.root, Period::Build);
        let earlier = std::mem::take(&mut self.streaks);
        let with_streak = |path: PathBuf| (earlier.get(&key_of(&path)).unwrap_or(&0) + 1, path);
        let changed: Vec<_> = self.note_changes(changes).into_iter().map(with_streak).collect();
        self.streaks.extend(changed.iter().map(|(streak, path)| (key_of(path), *streak)));
        let Some((streak, path)) = changed.into_iter().min() else { return };
        let seconds = streak.checked_sub(SUSPECT_STREAK).map_or(0, |excess| 2 << excess.min(20));
        if seconds > 0 {
            self.console.print_message(format!(
                "warning: {} changes during every build, so the next one waits {seconds} s",
                self.shorten(&path)
            ));
        }
        self.cause = Some((path, Instant::now() + Duration::from_secs(seconds)));
    }

    /// Compares all inputs with the disk, while no build runs.
    pub(crate) fn look_at_all(&mut self) {
        let changes = self.inputs.catch_up(&mut self.watcher, &self.root, Period::Idle);
        self.note_users_changes(changes);
    }

    fn note_users_changes(&mut self, changes: Vec<Change>) {
        let changed = self.note_changes(changes);
        changed.iter().for_each(|path| _ = self.streaks.remove(&key_of(path)));
        if let Some(path) = changed.into_iter().next() {
            self.cause = Some((path, Instant::now()));
        }
    }

    /// Returns the changed paths that call for a build, which outputs do not.
    fn note_changes(&mut self, changes: Vec<Change>) -> BTreeSet<PathBuf> {
        changes.iter().for_each(|change| self.edits.add(change));
        changes.into_iter().filter(|it| !it.is_output).map(|it| it.path).collect()
    }

    pub(crate) fn has_cause(&self) -> bool {
        self.cause.is_some()
    }

    /// Call this when a build starts that covers all the changes so far.
    pub(crate) fn forget_cause(&mut self) {
        self.cause = None;
    }

    /// The files that have changed since the last call, or else why the project must be read again.
    pub(crate) fn take_edits(&mut self) -> Result<Vec<PathBuf>, String> {
        self.edits.take()
    }

    /// Announces the end of a build, and returns the input that calls for another. There is none
    /// after a signal, or once `should_end` holds.
    pub(crate) fn wait(
        &mut self,
        has_succeeded: bool,
        should_end: impl Fn() -> bool,
    ) -> Option<PathBuf> {
        let result = if has_succeeded { "succeeded" } else { "failed" };
        self.console.print_message(format!("build {result}; watching for changes"));
        self.console.flush();
        // A change to an output starts no build, but the next one must know of it.
        let touched = RefCell::new(BTreeSet::new());
        while !platform::is_interrupted() && !should_end() {
            let next_check = Instant::now() + CHECK_INTERVAL;
            let deadline = self.cause.as_ref().map_or(next_check, |&(_, due)| due.min(next_check));
            let events = self.watcher.wait(Some(deadline), |path, _| {
                let is_known = self.inputs.is_concerned_by(path);
                touched.borrow_mut().extend(is_known.then(|| path.to_owned()));
                is_known && !self.inputs.is_output(path)
            });
            let is_due = self.cause.as_ref().is_some_and(|&(_, due)| due <= Instant::now());
            if is_due || !events.is_empty() || !touched.borrow().is_empty() {
                self.look_at(&touched.take(), is_due);
            }
            if let Some((path, due)) = &self.cause
                && *due <= Instant::now()
            {
                return Some(path.clone());
            }
        }
        None
    }

    /// Compares the inputs at `paths` with the disk, or all if the events may not tell enough.
    fn look_at(&mut self, paths: &BTreeSet<PathBuf>, has_unread_events: bool) {
        if self.watcher.is_stale() {
            self.edits.rule_out("a folder or a link has come or gone".to_owned());
        }
        let changes = if self.watcher.is_stale() || has_unread_events {
            None
        } else {
            self.inputs.refresh_entries_at(paths)
        };
        match changes {
            Some(changes) => self.note_users_changes(changes),
            None => self.look_at_all(),
        }
    }

    pub(crate) fn announce_build(&self, cause: &Path) {
        self.console
            .print_message(format!("build started, because {} changed", self.shorten(cause)));
    }

    fn shorten(&self, path: &Path) -> String {
        path.strip_prefix(&self.folder).unwrap_or(path).to_string_lossy().escape_debug().to_string()
    }
}
