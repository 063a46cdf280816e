//! The disk as a run reads it, with a note of all that the run has seen and written.
//!
//! The stored no-op and `--watch` both rest on these notes, so whatever can change a run's result
//! must be read through here.

mod notes;

use std::cmp::Reverse;
use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use bstr::{BString, ByteSlice};
use jam_analysis::files::{Disk, FileKind, Files, Metadata, Reader, Use};

use super::observations::{Fact, Kind, ObservedFolder, join_names, split_names};
use super::rewind::Answer;
use super::stamp::{Stamp, Time};
use crate::platform::{Found, look_up};
pub(crate) use notes::EvaluationInputs;
use notes::{Notes, identify, split};

pub(crate) struct Recorder {
    started: Time,
    notes: Mutex<Notes>,
}

fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

/// The form in which the result of a read is stored.
fn stored<T>(result: &io::Result<T>, bytes: impl FnOnce(&T) -> BString) -> Result<BString, i32> {
    result.as_ref().map(bytes).map_err(|error| error.raw_os_error().unwrap_or_default())
}

impl Recorder {
    pub(crate) fn new() -> Self {
        Self { started: Time::now(), notes: Mutex::default() }
    }

    fn notes(&self) -> MutexGuard<'_, Notes> {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Has the notes kept for `--watch`, whatever the run does.
    pub(crate) fn keep_for_watching(&self) {
        self.notes().is_watched = true;
        self.notes().is_evaluating = true;
        self.rule_out("--watch must learn what the run reads");
    }

    pub(crate) fn is_watched(&self) -> bool {
        self.notes().is_watched
    }

    /// Notes that the run cannot be stored as a no-op. `obstacle` follows the word "because".
    pub(crate) fn rule_out(&self, obstacle: &'static str) {
        self.notes().obstacle.get_or_insert(obstacle);
    }

    pub(crate) fn obstacle(&self) -> Option<&'static str> {
        self.notes().obstacle
    }

    /// Starts to keep the disk's answers, at the point from which a run would be rewound.
    pub(crate) fn keep_answers(&self) {
        self.notes().keeps_answers = true;
    }

    /// Notes that targets are about to be updated, which reads files in ways that cannot be rewound.
    pub(crate) fn note_update(&self) {
        self.notes().keeps_answers = false;
    }

    /// Notes that the files which are looked at from now on concern only the plan.
    pub(crate) fn end_evaluation(&self) {
        self.notes().is_evaluating = false;
    }

    pub(crate) fn take_evaluation_inputs(&self) -> EvaluationInputs {
        std::mem::take(&mut self.notes().evaluation)
    }

    /// Notes that the project has asked for a command. Returns how many answers came before it.
    pub(crate) fn end_stage(&self) -> usize {
        let mut notes = self.notes();
        if !notes.keeps_answers {
            notes.obstacle.get_or_insert("a command was asked for after a write or an update");
        }
        if notes.obstacle.is_none() {
            let stage = notes.take_stage();
            notes.earlier_stages.push(stage);
            notes.early_answer_count = notes.answers.len();
        }
        notes.early_answer_count
    }

    /// Has the run get the first `count` of a certificate's answers in place of the disk's.
    pub(crate) fn rewind(&self, early_answers: &[u8], count: usize) {
        let mut notes = self.notes();
        notes.rewound = postcard::from_bytes(early_answers).unwrap_or_default();
        notes.rewound.truncate(count);
        notes.obstacle.get_or_insert("a command changed a file that was read before it");
    }

    /// Call this before the run writes the file at `path`.
    pub(crate) fn note_write(&self, path: &Path) {
        let mut notes = self.notes();
        notes.keeps_answers = false;
        if !notes.is_active() {
            return;
        }
        let now = if notes.obstacle.is_none() { Fact::contents(bytes(path)) } else { None };
        if *notes.written.entry(bytes(path).into()).or_insert(now) != now || now.is_none() {
            notes.obstacle.get_or_insert("a file was written");
        }
    }

    /// Notes that the run has gone by the time of the folder at `path`.
    pub(crate) fn note_folder_time(&self, path: &Path) {
        self.observe(path, Fact::state);
    }

    pub(crate) fn written_paths(&self) -> Vec<BString> {
        self.notes().written.keys().cloned().collect()
    }

    /// Returns all that the run has seen.
    pub(crate) fn take_observations(&self) -> Vec<ObservedFolder> {
        let mut folders = self.notes().take_stage();
        folders.retain(ObservedFolder::has_observations);
        folders
    }

    /// Returns the observations of each stage and the early answers, if a run that makes the same
    /// observations is sure to do the same. Otherwise it returns the obstacle.
    pub(crate) fn certify(&self) -> Result<(Vec<Vec<ObservedFolder>>, BString), String> {
        let notes = &mut *self.notes();
        if let Some(obstacle) = notes.obstacle {
            return Err(obstacle.to_owned());
        }
        notes.add_rewritten_files()?;
        let mut stages = std::mem::take(&mut notes.earlier_stages);
        stages.push(notes.take_stage());
        Notes::share_patterns(&mut stages);
        for folders in &mut stages {
            folders.retain(ObservedFolder::has_observations);
            for folder in folders.iter() {
                let (latest, name) = latest_change(folder);
                if !latest.is_well_before(self.started) {
                    return Err(format!("{} has only just changed", folder.path_of(name)));
                }
                if identify(&folder.path).map(|(identity, _)| identity) != folder.identity {
                    return Err(format!("{} has become another folder", folder.path));
                }
            }
            // The next edit is likely to be near the last one, and the check ends when it finds it.
            folders.sort_by_cached_key(|folder| Reverse(latest_change(folder).0));
        }
        notes.answers.truncate(notes.early_answer_count);
        let answers = postcard::to_stdvec(&notes.answers).map_err(|error| error.to_string())?;
        Ok((stages, answers.into()))
    }

    /// Prepares the notes on `folder` for a look at `path`. Returns the answer if the run is rewound.
    fn before_look(&self, folder: &[u8], path: &[u8]) -> Option<Answer> {
        let mut notes = self.notes();
        if notes.is_active() {
            notes.folder(folder);
        }
        notes.rewound_answer(path)
    }

    fn observe(&self, path: &Path, fact_of: fn(Option<&Found>) -> Fact) -> Option<Found> {
        let path = bytes(path);
        if let Some(Answer::LookUp(found)) = self.before_look(split(path).0, path) {
            return found.map(Found::from);
        }
        let (found, mut notes) = (look_up(path), self.notes());
        notes.add(path, fact_of(found.as_ref()));
        notes.keep_answer(path, || Answer::LookUp(found.map(Into::into)));
        found
    }

    fn kind_of(&self, path: &Path) -> Option<FileKind> {
        Some(self.observe(path, Fact::kind)?.metadata?.kind)
    }
}

/// What matters of a file that is looked up. A folder's time changes all the time and is seldom used,
/// so it takes [`Recorder::note_folder_time`] to make that count.
fn usual_fact(found: Option<&Found>) -> Fact {
    let is_folder = found.is_some_and(|it| it.link.is_none() && Kind::of(it) == Kind::Folder);
    if is_folder { Fact::kind(found) } else { Fact::state(found) }
}

/// The time and the name of the entry that changed last.
fn latest_change(folder: &ObservedFolder) -> (Time, &[u8]) {
    let times = folder.entries.iter().filter_map(|(name, fact)| match fact {
        Fact::State { changed, .. } => Some((*changed, name.as_slice())),
        Fact::Missing | Fact::Kind { .. } | Fact::Contents(_) => None,
    });
    times.max_by_key(|&(time, _)| time).unwrap_or_default()
}

impl Files for Recorder {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let metadata = self.stat(path);
        if let Some(Answer::Read(text)) = self.notes().rewound_answer(bytes(path)) {
            return text.map(Vec::from).map_err(io::Error::from_raw_os_error);
        }
        let text = Disk.read(path);
        self.notes().add_read(bytes(path), text.as_deref().unwrap_or_default());
        self.notes()
            .keep_answer(bytes(path), || Answer::Read(stored(&text, |it| it.clone().into())));
        // The contents of a pipe or of a file in /proc change without a sign.
        if let Ok(text) = &text
            && !metadata.is_some_and(|it| it.kind == FileKind::File && it.size == text.len() as u64)
        {
            self.rule_out("a special file was read");
        }
        text
    }

    fn open(&self, path: &Path) -> io::Result<Box<dyn Reader>> {
        self.observe(path, Fact::state);
        let mut notes = self.notes();
        notes.keeps_answers = false;
        if notes.is_evaluating {
            notes.add_read(bytes(path), b"");
        }
        Disk.open(path)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        self.note_use(Use::Glob { folder: bytes(folder), pattern: b"*" });
        self.list_for_cache(folder)
    }

    fn list_for_cache(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        if let Some(Answer::List(names)) = self.before_look(bytes(folder), bytes(folder)) {
            let names = Some(names.map_err(io::Error::from_raw_os_error)?);
            return Ok(split_names(&names).map(|it| it.to_os_str_lossy().into_owned()).collect());
        }
        let (names, mut notes) = (Disk.list(folder), self.notes());
        notes.keep_answer(bytes(folder), || Answer::List(stored(&names, |it| join_names(it))));
        notes.add_listing(bytes(folder), names.as_deref().ok());
        names
    }

    fn list_ahead(&self, folder: &Path) -> Option<(Metadata, Vec<OsString>)> {
        Some((Disk.stat(folder)?, Disk.list(folder).ok()?))
    }

    fn note_use(&self, used: Use<'_>) {
        let mut notes = self.notes();
        match used {
            _ if !notes.is_active() => {}
            Use::Metadata { path, metadata } => {
                notes.add(path, usual_fact(Some(&Found { metadata: Some(*metadata), link: None })));
            }
            Use::Listing { folder, before, names } => {
                let observed = notes.folder(folder);
                if observed.stamp != Stamp::of(before)
                    || !Time::from(before.changed).is_well_before(self.started)
                {
                    observed.stamp = Stamp::UNKNOWN;
                }
                notes.add_listing(folder, Some(names));
            }
            Use::Glob { folder, pattern } => notes.add_pattern(folder, pattern),
            Use::Search { folder } => notes.folder(folder).listing.is_searched = true,
        }
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        self.observe(path, usual_fact)?.metadata
    }

    fn stat_noting_link(&self, path: &Path) -> Option<(Metadata, bool)> {
        let found = self.observe(path, usual_fact)?;
        Some((found.metadata?, found.link.is_some()))
    }

    fn stat_all(&self, folder: &Path, visit: &mut dyn FnMut(&OsStr, Metadata) -> bool) {
        Disk.stat_all(folder, visit);
    }

    fn read_link(&self, path: &Path) -> Option<PathBuf> {
        let destination = match self.before_look(split(bytes(path)).0, bytes(path)) {
            Some(Answer::ReadLink(text)) => text.map(|it| it.to_path_lossy().into_owned()),
            _ => Disk.read_link(path),
        };
        let text = || Answer::ReadLink(destination.as_deref().map(|it| bytes(it).into()));
        self.notes().keep_answer(bytes(path), text);
        self.observe(path, if destination.is_some() { Fact::state } else { Fact::kind });
        destination
    }

    fn is_file(&self, path: &Path) -> bool {
        self.kind_of(path) == Some(FileKind::File)
    }

    fn is_folder(&self, path: &Path) -> bool {
        self.kind_of(path) == Some(FileKind::Folder)
    }
}
