//! What file times cannot tell: that a command never finished, that it has changed, and which
//! headers the compiler read.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use bstr::ByteSlice;
use jam_analysis::eval::{Evaluator, Result};
use jam_analysis::files::{FileKind, Metadata, normalize};
use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::values::Sym;
use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::options::Extras;
use crate::plan::{Node, NodeId, Presence, Reason, Time};
use crate::state::{Log, Made, Stamp, StateFolder};

pub(crate) struct Tracker {
    state: Option<StateFolder>,
    /// Read when the first output is looked at.
    log: Option<Log>,
    folder: PathBuf,
    folder_hash: u64,
    tracks_commands: bool,
    learns_headers: bool,
    outputs: FxHashMap<NodeId, Output>,
    /// The first target with actions that was judged for each path.
    owners: FxHashMap<u64, TargetId>,
    /// Announced in this update, and neither started nor in doubt.
    unstarted: FxHashSet<u64>,
    started: FxHashSet<u64>,
    /// Current outputs that had no record. Their commands become the baseline.
    adopted: Vec<(u64, u64)>,
    headers: FxHashMap<u64, Header>,
    /// The targets that have actions, by their keys.
    makers: Option<FxHashMap<u64, TargetId>>,
}

#[derive(Clone, Copy)]
struct Output {
    /// That of its record.
    key: u64,
    /// The hash of its commands, if they are recorded.
    command: Option<u64>,
}

#[derive(Clone, Copy)]
enum Header {
    Generated(TargetId),
    Source(Sym, Option<Time>),
}

impl Tracker {
    pub(crate) fn new(state: Option<StateFolder>, folder: &Path, extras: &Extras) -> Self {
        let (outputs, unstarted, started, adopted, headers) = Default::default();
        Self {
            state,
            log: None,
            folder: folder.to_owned(),
            folder_hash: xxh3_64(folder.as_os_str().as_encoded_bytes()),
            tracks_commands: extras.tracks_commands,
            learns_headers: extras.learns_headers,
            outputs,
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

    /// Why the file of a target with actions is not what those would make, if it is not.
    pub(crate) fn judge(
        &mut self,
        evaluator: &mut Evaluator,
        id: NodeId,
        node: &Node,
        path: Sym,
    ) -> Result<Reason> {
        if self.log().is_empty() && !self.tracks_commands && !self.learns_headers {
            return Ok(Reason::None);
        }
        let (key, folder) = (self.key(evaluator, path), self.folder_hash);
        let metadata = evaluator.metadata(path);
        let is_dated = !evaluator.graph()[node.target].flags.contains(Flags::NO_UPDATE)
            && metadata.is_none_or(|metadata| metadata.kind != FileKind::Special);
        let text = (self.tracks_commands && is_dated)
            .then(|| command_text(evaluator, node.target))
            .transpose()?;
        let command = text.as_deref().map(xxh3_64);
        // Several targets may write one file in turn, as Boost's tests that must fail do.
        let record = match *self.owners.entry(key).or_insert(node.target) == node.target {
            true => key,
            false => {
                xxh3_64_with_seed(&evaluator.strings()[evaluator.graph()[node.target].name], key)
            }
        };
        self.outputs.insert(id, Output { key: record, command });

        let was_touched = |(before, now): (Stamp, Metadata)| match now.kind {
            FileKind::File => before != Stamp::of(&now),
            // A folder's stamp says nothing of what is deeper in it.
            FileKind::Folder => is_dated,
            FileKind::Special => false,
        };
        if self.log().unsettled(key).zip(metadata).is_some_and(was_touched) {
            return Ok(Reason::Interrupted);
        }
        let (Some(text), Some(command)) = (text, command) else { return Ok(Reason::None) };
        let old = match self.log().made(record) {
            Some(made) if made.folder == folder && made.command != command => made.command,
            None if node.presence != Presence::Missing => {
                self.log().add_text(&text);
                self.adopted.push((record, command));
                return Ok(Reason::None);
            }
            _ => return Ok(Reason::None),
        };
        let steps = evaluator.steps(node.target, |_| false);
        let mut sources = FxHashSet::default();
        for step in steps.iter().filter(|step| step.modifiers.updated) {
            sources.extend(evaluator.whole_command(node.target, step)?.sources.iter().copied());
        }
        let is_source = |word: &[u8]| {
            evaluator.strings().find(word).is_some_and(|word| sources.contains(&word))
        };
        let has_only_grown = !sources.is_empty()
            && self.log().text(old).is_some_and(|old| has_only_more(old, &text, is_source));
        Ok(if has_only_grown { Reason::SourcesAdded } else { Reason::CommandChanged })
    }

    /// The text of the commands that last made a node.
    pub(crate) fn old_command(&mut self, id: NodeId) -> Option<Vec<u8>> {
        let old = self.made(id)?.command;
        self.log().text(old).map(<[u8]>::to_vec)
    }

    fn made(&self, id: NodeId) -> Option<&Made> {
        self.log.as_ref()?.made(self.outputs.get(&id)?.key)
    }

    pub(crate) fn last_duration(&self, id: NodeId) -> Option<Duration> {
        self.made(id)
            .filter(|made| made.milliseconds > 0)
            .map(|made| Duration::from_millis(made.milliseconds.into()))
    }

    /// Drops what is known about headers, which commands may have changed.
    pub(crate) fn forget_headers(&mut self) {
        self.headers.clear();
        self.makers = None;
    }

    /// The headers that the compiler read for a node, and that the build makes.
    pub(crate) fn generated_headers(
        &mut self,
        evaluator: &mut Evaluator,
        id: NodeId,
    ) -> Vec<TargetId> {
        let hashes = self.made(id).filter(|_| self.learns_headers).map(|made| made.headers.clone());
        let headers = hashes.into_iter().flatten().filter_map(|hash| self.header(evaluator, hash));
        headers
            .filter_map(
                |header| if let Header::Generated(target) = header { Some(target) } else { None },
            )
            .collect()
    }

    /// Of the other headers, the newest, or one that is gone. Call [`Self::generated_headers`] first.
    pub(crate) fn newest_header(&self, id: NodeId) -> Option<(Sym, Option<Time>)> {
        let headers =
            self.made(id)?.headers.iter().filter_map(|hash| match self.headers.get(hash)? {
                Header::Source(path, time) => Some((*path, *time)),
                Header::Generated(_) => None,
            });
        headers.max_by_key(|&(_, time)| (time.is_none(), time))
    }

    fn header(&mut self, evaluator: &mut Evaluator, hash: u64) -> Option<Header> {
        if let Some(&known) = self.headers.get(&hash) {
            return Some(known);
        }
        if self.makers.is_none() {
            let targets: Vec<_> = evaluator
                .graph()
                .targets()
                .filter(|&it| !evaluator.graph()[it].actions().is_empty())
                .collect();
            let keyed = |target| {
                let path = evaluator.path_of(target);
                (self.key(evaluator, path), target)
            };
            self.makers = Some(targets.into_iter().map(keyed).collect());
        }
        let header = match self.makers.as_ref()?.get(&hash) {
            Some(&target) => Header::Generated(target),
            None => {
                // The scan has most likely asked for it under its relative path.
                let path = self.log.as_ref()?.path(hash)?.to_path_lossy();
                let path = evaluator.intern(
                    path.strip_prefix(&self.folder).unwrap_or(&path).as_os_str().as_encoded_bytes(),
                );
                Header::Source(
                    path,
                    evaluator.metadata(path).map(|metadata| metadata.modified.into()),
                )
            }
        };
        Some(*self.headers.entry(hash).or_insert(header))
    }

    fn key_of(&self, evaluator: &Evaluator, node: &Node) -> Option<(Sym, u64)> {
        let path = evaluator.graph()[node.target]
            .path()
            .filter(|_| node.presence != Presence::NotAFile)?;
        Some((path, self.key(evaluator, path)))
    }

    /// Notes that a node may be written. If the run dies, a change to its file shows that it was.
    pub(crate) fn announce(&mut self, evaluator: &mut Evaluator, node: &Node) {
        let Some((path, key)) =
            node.is_to_be_made().then(|| self.key_of(evaluator, node)).flatten()
        else {
            return;
        };
        if self.unstarted.contains(&key) {
            return;
        }
        let now = evaluator.metadata(path).map_or(Stamp::MISSING, |metadata| Stamp::of(&metadata));
        let doubted = self.log().unsettled(key).filter(|_| node.reason == Reason::Interrupted);
        self.log().announce(key, doubted.unwrap_or(now));
        self.unstarted.extend(doubted.is_none().then_some(key));
    }

    /// Makes the announcements safe from a power cut, at the price of one flush for all of them.
    pub(crate) fn commit(&mut self) {
        for (key, command) in std::mem::take(&mut self.adopted) {
            let made = Made { folder: self.folder_hash, command, ..Made::default() };
            if self.log().unsettled(key).is_none() {
                self.log().add_made(key, made);
            }
        }
        self.log.iter_mut().for_each(|log| log.write(true));
    }

    /// Call it before each action of a node. The first call removes what they could not mend.
    pub(crate) fn starting(&mut self, evaluator: &mut Evaluator, node: &Node) {
        let Some((path, key)) = self.key_of(evaluator, node) else { return };
        self.unstarted.remove(&key);
        if !self.started.insert(key) {
            return;
        }
        let path = evaluator.strings().path(path);
        // Any other file may be one that its action only adjusts.
        let is_discarded = match node.reason {
            Reason::Interrupted => {
                self.log().unsettled(key) == Some(Stamp::MISSING) || is_archive(&path)
            }
            Reason::CommandChanged => is_archive(&path),
            _ => false,
        };
        if is_discarded && !evaluator.graph()[node.target].flags.contains(Flags::PRECIOUS) {
            let _ = std::fs::remove_file(path);
        }
    }

    /// Records that a node was made. `headers` are those that its compiles read.
    pub(crate) fn succeeded(
        &mut self,
        evaluator: &mut Evaluator,
        id: NodeId,
        node: &Node,
        took: Duration,
        headers: &[PathBuf],
    ) -> Result<()> {
        let Some((_, key)) = self.key_of(evaluator, node) else { return Ok(()) };
        let (record, planned) =
            self.outputs.get(&id).map_or((key, None), |output| (output.key, output.command));
        // A record is kept true even by a run that does not go by it.
        if planned.is_some() || !headers.is_empty() || self.log().made(record).is_some() {
            let text = command_text(evaluator, node.target)?;
            // The build may have changed which sources exist.
            let steps = evaluator.steps(node.target, |_| false);
            let is_settled = !steps.iter().any(|step| step.modifiers.existing);
            let command = planned.filter(|_| is_settled).unwrap_or(xxh3_64(&text));
            let old = self.log().made(record).cloned().unwrap_or_default();
            if old.command != command {
                self.log().add_text(&text);
            }
            let paths: Vec<_> = headers.iter().map(|path| self.absolute(path)).collect();
            let learned = paths.iter().map(|path| self.log().add_path(path)).collect();
            let headers = if self.learns_headers { learned } else { old.headers };
            let milliseconds = u32::try_from(took.as_millis()).unwrap_or(u32::MAX).max(1);
            let made = Made { folder: self.folder_hash, command, milliseconds, headers };
            self.log().add_made(record, made);
        }
        self.log().settle(key);
        self.log().write(false);
        Ok(())
    }

    pub(crate) fn time_archived(&mut self, evaluator: &Evaluator, member: Sym) -> Option<Time> {
        let key = self.key(evaluator, member);
        self.log().archived(key)
    }

    /// Records the times of the members among `sources`, after their archive was written. Otherwise
    /// its new time would hide an edit to a member that this run has left alone.
    pub(crate) fn note_members<'a>(
        &mut self,
        evaluator: &mut Evaluator,
        sources: impl Iterator<Item = &'a Node>,
    ) {
        for source in sources.filter(|source| !source.is_includes && source.fate.is_rebuilt()) {
            let Some(path) = evaluator.graph()[source.target].path() else { continue };
            let archive = evaluator
                .archive_and_member(path)
                .and_then(|(archive, _)| evaluator.metadata(archive));
            if let Some(archive) = archive {
                let key = self.key(evaluator, path);
                self.log().add_archived(key, archive.modified.into());
            }
        }
    }

    /// After a failure, a file that is left stays in doubt.
    pub(crate) fn failed(&mut self, evaluator: &Evaluator, node: &Node) {
        if let Some((_, key)) = self
            .key_of(evaluator, node)
            .filter(|&(path, _)| !evaluator.strings().path(path).exists())
        {
            self.log().settle(key);
        }
    }

    pub(crate) fn withdraw_unstarted(&mut self) {
        for key in std::mem::take(&mut self.unstarted) {
            self.log().settle(key);
        }
        self.log.iter_mut().for_each(|log| log.write(false));
    }

    pub(crate) fn finish(&mut self) {
        self.log.as_mut().and_then(Log::tidy);
    }
}

/// All that the commands of a target say, with all the sources that they can get.
pub(crate) fn command_text(evaluator: &mut Evaluator, target: TargetId) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    for mut step in evaluator.steps(target, |_| false) {
        if step.modifiers.existing {
            let names = step.sources.iter().copied();
            step.sources = names.filter(|&name| exists_or_is_made(evaluator, name)).collect();
        }
        let command = evaluator.whole_command(target, &step)?;
        let shell = evaluator.strings().join(&command.shell, " ");
        for part in [&shell, &command.text]
            .into_iter()
            .chain(command.files.iter().map(|file| &file.contents))
        {
            text.extend_from_slice(part);
            text.push(b'\n');
        }
    }
    Ok(text)
}

fn exists_or_is_made(evaluator: &mut Evaluator, name: Sym) -> bool {
    let target = evaluator.graph_mut().target(name);
    let path = evaluator.path_of(target);
    !evaluator.graph()[target].actions().is_empty() || evaluator.metadata(path).is_some()
}

/// Whether `new` is `old` with more words, each of which is a source.
fn has_only_more(old: &[u8], new: &[u8], is_source: impl Fn(&[u8]) -> bool) -> bool {
    let mut old = old.fields_with(char::is_whitespace).peekable();
    new.fields_with(char::is_whitespace)
        .all(|word| old.next_if_eq(&word).is_some() || is_source(word))
        && old.next().is_none()
}

/// `ar` adds to what is there, so an archive must go before it can be made afresh.
pub(crate) fn is_archive(path: &Path) -> bool {
    let mut magic = [0; 8];
    let is_read =
        std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok();
    (is_read && matches!(&magic, b"!<arch>\n" | b"!<thin>\n"))
        || path.extension().is_some_and(|suffix| suffix == "a")
}
