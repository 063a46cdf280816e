//! What file times cannot tell: that a command never finished, that it has changed, and which
//! headers the compiler read.

mod headers;
mod journal;

use std::path::{Path, PathBuf};
use std::time::Duration;

use jam_analysis::eval::Evaluator;
use jam_analysis::files::{FileKind, Metadata, normalize};
use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::values::Sym;
use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::command_text::{command_text, has_only_more_sources};
use super::folder::StateFolder;
use super::log::{Log, Made};
use super::stamp::{Stamp, Time};
use crate::error::Result;
use crate::settings::Extras;
use headers::Header;

/// Why the records say that a file is out of date, whatever its time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Staleness {
    /// The file's last command did not finish.
    Interrupted,
    CommandChanged,
    /// The command is the same, except that it has more sources.
    SourcesAdded,
}

/// A target whose file a command may write.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Output {
    pub(crate) target: TargetId,
    pub(crate) staleness: Option<Staleness>,
}

/// Compares targets with their records, and keeps the records up to date.
///
/// A file's key in the log is the hash of its absolute path.
pub(crate) struct Tracker {
    state: Option<StateFolder>,
    /// The log, which is loaded on first use.
    log: Option<Log>,
    folder: PathBuf,
    folder_hash: u64,
    tracks_commands: bool,
    learns_headers: bool,
    checked: FxHashMap<TargetId, Checked>,
    /// For each key, the first target with actions that was checked.
    owners: FxHashMap<u64, TargetId>,
    /// The keys that this update has announced and not started, except those of interrupted outputs.
    unstarted: FxHashSet<u64>,
    started: FxHashSet<u64>,
    /// The key and the command's hash of each existing output that had no record.
    adopted: Vec<(u64, u64)>,
    /// The learned headers that have been looked up, by key.
    headers: FxHashMap<u64, Header>,
    /// The targets that have actions, by key.
    makers: Option<FxHashMap<u64, TargetId>>,
}

/// What [`Tracker::check`] worked out for a target.
#[derive(Clone, Copy)]
struct Checked {
    /// The key of the target's record.
    key: u64,
    /// The hash of the target's commands, if commands are tracked.
    command: Option<u64>,
}

impl Tracker {
    pub(crate) fn new(state: Option<StateFolder>, folder: &Path, extras: &Extras) -> Self {
        let (checked, unstarted, started, adopted, headers) = Default::default();
        Self {
            state,
            log: None,
            folder: folder.to_owned(),
            folder_hash: xxh3_64(folder.as_os_str().as_encoded_bytes()),
            tracks_commands: extras.tracks_commands,
            learns_headers: extras.learns_headers,
            checked,
            owners: FxHashMap::default(),
            unstarted,
            started,
            adopted,
            headers,
            makers: None,
        }
    }

    fn log(&mut self) -> &mut Log {
        self.log.get_or_insert_with(|| Log::load(self.state.clone()))
    }

    fn absolute(&self, path: &Path) -> Vec<u8> {
        normalize(&self.folder.join(path)).into_os_string().into_encoded_bytes()
    }

    fn key(&self, evaluator: &Evaluator, path: Sym) -> u64 {
        xxh3_64(&self.absolute(&evaluator.strings().path(path)))
    }

    /// Compares a target that has actions with its record. `path` is the target's bound path.
    pub(crate) fn check(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        path: Sym,
        is_missing: bool,
    ) -> Result<Option<Staleness>> {
        if self.log().is_empty() && !self.tracks_commands && !self.learns_headers {
            return Ok(None);
        }
        let (key, folder) = (self.key(evaluator, path), self.folder_hash);
        let metadata = evaluator.metadata(path);
        let is_dated = !evaluator.graph()[target].flags.contains(Flags::NO_UPDATE)
            && metadata.is_none_or(|metadata| metadata.kind != FileKind::Special);
        let text = (self.tracks_commands && is_dated)
            .then(|| command_text(evaluator, target))
            .transpose()?;
        let command = text.as_deref().map(xxh3_64);
        // Several targets may write one file in turn, as Boost's tests that must fail do.
        let is_owner = *self.owners.entry(key).or_insert(target) == target;
        let name = &evaluator.strings()[evaluator.graph()[target].name];
        let record = if is_owner { key } else { xxh3_64_with_seed(name, key) };
        self.checked.insert(target, Checked { key: record, command });

        let was_touched = |(before, now): (Stamp, Metadata)| match now.kind {
            FileKind::File => before != Stamp::of(&now),
            // A folder's stamp says nothing of what is deeper in it.
            FileKind::Folder => is_dated,
            FileKind::Special => false,
        };
        if self.log().unsettled(key).zip(metadata).is_some_and(was_touched) {
            return Ok(Some(Staleness::Interrupted));
        }
        let (Some(text), Some(command)) = (text, command) else { return Ok(None) };
        let old = match self.log().made(record) {
            Some(made) if made.folder == folder && made.command != command => made.command,
            None if !is_missing => {
                self.log().add_text(&text);
                self.adopted.push((record, command));
                return Ok(None);
            }
            _ => return Ok(None),
        };
        self.classify_change(evaluator, target, old, &text).map(Some)
    }

    /// Tells a command that has only gained sources from one that has changed in another way.
    fn classify_change(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        old_hash: u64,
        new_text: &[u8],
    ) -> Result<Staleness> {
        let steps = evaluator.steps(target, |_| false);
        let mut sources = FxHashSet::default();
        for step in steps.iter().filter(|step| step.modifiers.updated) {
            sources.extend(evaluator.whole_command(target, step)?.sources.iter().copied());
        }
        let is_source = |word: &[u8]| {
            evaluator.strings().find(word).is_some_and(|word| sources.contains(&word))
        };
        let has_only_grown = !sources.is_empty()
            && self
                .log()
                .text(old_hash)
                .is_some_and(|old| has_only_more_sources(old, new_text, is_source));
        Ok(if has_only_grown { Staleness::SourcesAdded } else { Staleness::CommandChanged })
    }

    /// The text of the commands that last made a target.
    pub(crate) fn old_command(&mut self, target: TargetId) -> Option<Vec<u8>> {
        let old = self.made(target)?.command;
        self.log().text(old).map(<[u8]>::to_vec)
    }

    fn made(&self, target: TargetId) -> Option<&Made> {
        self.log.as_ref()?.made(self.checked.get(&target)?.key)
    }

    pub(crate) fn last_duration(&self, target: TargetId) -> Option<Duration> {
        self.made(target)
            .filter(|made| made.milliseconds > 0)
            .map(|made| Duration::from_millis(made.milliseconds.into()))
    }

    /// When an archive member, such as `lib.a(x.o)`, went into its archive.
    pub(crate) fn time_archived(&mut self, evaluator: &Evaluator, member: Sym) -> Option<Time> {
        let key = self.key(evaluator, member);
        self.log().archived(key)
    }

    /// Compacts the log if it needs that. Call this at the end of a run.
    pub(crate) fn finish(&mut self) {
        if let Some(log) = &mut self.log {
            log.compact();
        }
    }
}
