//! What a user can ask for by paths and names.

use std::path::{Path, PathBuf};

use jam_analysis::index::Analysis;

use super::overlay::Moves;
use super::patch::Patch;
use super::proof::{Expectation, Proposal};
use super::receivers::Receiver;
use super::{additions, mirrors, moves, names, removals, words};
use crate::features::Snapshot;

/// The paths are absolute. A target is named as on a command line in `folder`.
pub(crate) enum Request {
    Move(Moves),
    Add { files: Vec<PathBuf>, target: Option<String>, folder: PathBuf },
    Remove { files: Vec<PathBuf> },
    Rename { target: String, name: String, folder: PathBuf },
}

impl Request {
    /// The files and folders that the request asks to move.
    pub(crate) fn moves(&self) -> Moves {
        if let Request::Move(moves) = self { moves.clone() } else { Moves::default() }
    }

    /// Whether the Jam files are left wrong if the request is not carried out.
    pub(crate) fn concerns_project(&self, analysis: &Analysis) -> bool {
        match self {
            Request::Add { .. } => false,
            Request::Remove { files } => {
                files.iter().any(|it| !words::naming(analysis, it).is_empty())
            }
            Request::Move(_) | Request::Rename { .. } => true,
        }
    }

    pub(crate) fn propose(&self, snapshot: &Snapshot) -> Result<Proposal, String> {
        let analysis = &snapshot.analysis;
        let (patches, expectation) = match self {
            Request::Move(all) => return propose_move(snapshot, all),
            Request::Add { files, target, folder } => {
                let find = |name| Receiver::named(analysis, folder, name);
                let receiver = target.as_deref().map(find).transpose()?;
                let mut files = files.clone();
                files.sort();
                files.dedup();
                let of_file = |it: &PathBuf| additions::candidates(analysis, it, receiver.as_ref());
                let each: Result<Vec<_>, _> = files.iter().map(of_file).collect();
                let receivers = receiver.map(|it| it.names()).unwrap_or_default();
                (Patch::combinations(each?), Expectation::Add { files, receivers })
            }
            Request::Remove { files } => {
                let paths: Vec<&Path> = files.iter().map(PathBuf::as_path).collect();
                (removals::candidates(analysis, &paths)?, Expectation::Remove(files.clone()))
            }
            Request::Rename { target, name, folder } => {
                names::candidates(analysis, folder, target, name)?
            }
        };
        Ok(Proposal::new(analysis, patches, expectation))
    }
}

fn propose_move(snapshot: &Snapshot, asked: &Moves) -> Result<Proposal, String> {
    let propose = |all: Moves| {
        let patches = moves::candidates(snapshot, &all)?;
        Ok(Proposal::new(&snapshot.analysis, patches, Expectation::Move(all)))
    };
    let (alone, mirrors) = (propose(asked.clone())?, mirrors::of(&snapshot.analysis, asked));
    if mirrors.0.is_empty() {
        return Ok(alone);
    }
    let together: Result<_, String> = propose(Moves([&asked.0[..], &mirrors.0].concat()));
    Ok(match together {
        Ok(together) => alone.or_with_mirrors(mirrors, together),
        Err(_) => alone,
    })
}
