//! How an edit is meant to change a plan.

use std::path::{Path, PathBuf};

use jam_analysis::queries::{self, ChangeKind, Planned};

use super::respelling::Respelling;
use super::trial::{Obstacle, Pair, Trial};
use super::{includes, inputs, sameness};
use crate::comparison;
use crate::edits::overlay::Moves;
use crate::edits::words::{name_of, stem_of};

pub(in crate::edits) enum Expectation {
    /// Nothing changes.
    Same,
    /// The words of commands may change places.
    Reorder,
    Move(Moves),
    Rename {
        old: String,
        new: String,
    },
    /// The files become inputs: of the targets that `receivers` names, if it names any.
    Add {
        files: Vec<PathBuf>,
        receivers: Vec<String>,
    },
    Remove(Vec<PathBuf>),
    /// The file leaves one target for another.
    Transfer(PathBuf),
    /// The files of a library become inputs of a target, whose compiles may gain its flags.
    Link(Vec<PathBuf>),
}

/// What the builds have shown of an edit that is right in each of them.
#[derive(Default)]
pub(super) struct Verdict {
    /// The files that some target gains.
    pub(super) gained: Vec<PathBuf>,
    pub(super) remark: Option<String>,
}

impl Verdict {
    pub(super) fn add(&mut self, other: Verdict) {
        self.gained.extend(other.gained);
        self.remark = self.remark.take().or(other.remark);
    }
}

impl Expectation {
    pub(super) fn moves(&self) -> Moves {
        match self {
            Expectation::Move(moves) => moves.clone(),
            _ => Moves::default(),
        }
    }

    /// The files and folders that the edit is about, as they are before it.
    pub(super) fn paths(&self) -> Vec<&Path> {
        match self {
            Expectation::Move(moves) => moves.0.iter().map(|(from, _)| from.as_path()).collect(),
            Expectation::Remove(files) => files.iter().map(PathBuf::as_path).collect(),
            _ => Vec::new(),
        }
    }

    /// The texts by which to find the words that the edit has left behind.
    pub(super) fn old_names(&self) -> Vec<String> {
        match self {
            Expectation::Rename { old, .. } => vec![old.clone()],
            _ => self.paths().into_iter().map(|path| stem_of(path).to_owned()).collect(),
        }
    }

    pub(super) fn check(&self, before: &Trial, after: &Trial) -> Result<Verdict, Obstacle> {
        let _phase = tracing::debug_span!("compare").entered();
        let pair = Pair::of(before, after);
        let respelling = match self {
            Expectation::Move(moves) => Respelling::of_moves(moves, before.files()),
            Expectation::Rename { old, new } => Respelling::of_name(old, new),
            _ => Respelling::default(),
        };
        check_files_exist(&pair, &respelling)?;
        let mut verdict = Verdict::default();
        match self {
            Expectation::Same | Expectation::Reorder => verdict.remark = self.check_same(&pair)?,
            Expectation::Rename { .. } => sameness::check(&pair, &respelling, &Moves::default())?,
            Expectation::Move(moves) => {
                sameness::check(&pair, &respelling, moves)?;
                includes::check(&pair, &respelling, moves)?;
            }
            Expectation::Add { files, receivers } => {
                verdict.gained = inputs::check_added(&pair, files, receivers)?;
            }
            Expectation::Remove(files) => inputs::check_removed(&pair, files)?,
            Expectation::Transfer(file) => {
                verdict.gained = inputs::check_relinked(&pair, std::slice::from_ref(file))?;
            }
            Expectation::Link(files) => verdict.gained = inputs::check_relinked(&pair, files)?,
        }
        check_output_folders(&pair, &respelling)?;
        Ok(verdict)
    }

    /// Fails if no build has shown what the edit is for.
    pub(super) fn check_effect(&self, verdict: &Verdict) -> Result<(), String> {
        let idle = match self {
            Expectation::Add { files, .. } => files.iter().find(|it| !verdict.gained.contains(it)),
            Expectation::Transfer(file) if verdict.gained.is_empty() => Some(file),
            Expectation::Link(files) if verdict.gained.is_empty() => files.first(),
            _ => None,
        };
        match idle {
            Some(file) => {
                Err(format!("no target of this configuration would gain {}", name_of(file)))
            }
            None => Ok(()),
        }
    }

    /// Says what changes places, and fails on any other change.
    fn check_same(&self, pair: &Pair) -> Result<Option<String>, Obstacle> {
        let changes = queries::changes(&pair.old, &pair.new);
        let is_allowed = |change: &&queries::Change| {
            let [mut added, mut removed] = [&change.added, &change.removed].map(Clone::clone);
            added.words.sort();
            removed.words.sort();
            matches!(self, Expectation::Reorder)
                && change.kind == ChangeKind::Changed
                && added == removed
        };
        match changes.iter().find(|change| !is_allowed(change)) {
            Some(change) => Err(Obstacle {
                is_after: change.kind == ChangeKind::Added,
                target: change.target.clone(),
                message: format!("the build would change: {}", comparison::outline(&changes)),
            }),
            None if changes.is_empty() => Ok(None),
            None => Ok(Some(comparison::outline(&changes))),
        }
    }
}

/// Fails if a target needs a file that nothing makes any more, or that is newly missing.
fn check_files_exist(pair: &Pair, respelling: &Respelling) -> Result<(), Obstacle> {
    let is_missing = |trial: &Trial, it: &Planned| {
        it.is_required_file
            && it.path.as_ref().is_some_and(|path| trial.files().stat(path).is_none())
    };
    let old_missing: Vec<String> = pair
        .old
        .iter()
        .filter(|it| is_missing(pair.before, it))
        .map(|it| respelling.key(it))
        .collect();
    for new in pair.new.iter().filter(|it| it.is_required_file) {
        let old = pair.old.binary_search_by(|it| it.name.cmp(&new.name)).map(|it| &pair.old[it]);
        if old.is_ok_and(|old| old.rule.is_some()) {
            return Err(Obstacle::after(
                &new.name,
                "would still be needed, and nothing would make it",
            ));
        }
        if is_missing(pair.after, new) && !old_missing.contains(&respelling.key(new)) {
            return Err(Obstacle::after(&new.name, "would not be found"));
        }
    }
    Ok(())
}

/// Fails if an output would be in a folder that neither exists nor is made, and was not before.
fn check_output_folders(pair: &Pair, respelling: &Respelling) -> Result<(), Obstacle> {
    let lacks_folder = |trial: &Trial, it: &Planned| {
        let folder = it.path.as_deref().and_then(Path::parent);
        let is_made = |folder: &Path| {
            let mut paths = it.dependencies.iter().filter_map(|name| trial.target(name)?.path());
            paths.any(|path| path.starts_with(folder))
        };
        it.rule.is_some()
            && !it.is_folder
            && folder.is_some_and(|it| !trial.files().is_folder(it) && !is_made(it))
    };
    let folder_key =
        |it: &Planned| it.path.as_deref().and_then(Path::parent).map(|it| respelling.of_folder(it));
    let known: Vec<_> =
        pair.old.iter().filter(|it| lacks_folder(pair.before, it)).map(folder_key).collect();
    match pair
        .new
        .iter()
        .find(|it| lacks_folder(pair.after, it) && !known.contains(&folder_key(it)))
    {
        Some(new) => Err(Obstacle::after(&new.name, "would be in a folder that nothing makes")),
        None => Ok(()),
    }
}
