//! Keeps the Jam files right when the user moves, makes or deletes a file in the editor.
//!
//! The editor goes on whatever the answer is, so a refusal is a warning.

use std::path::{Path, PathBuf};

use tower_lsp::lsp_types::*;

use super::proving::ClientEdit;
use super::{Reply, Session};
use crate::edits::{Moves, Request};
use crate::features::completion::is_source_path;
use crate::uris::path_of;
use crate::workspace::ProjectId;

fn path_in(uri: &str) -> Option<PathBuf> {
    Some(path_of(&Url::parse(uri).ok()?))
}

type Answer = Reply<Option<WorkspaceEdit>>;

impl Session {
    pub(in crate::server) fn will_rename(&mut self, params: &RenameFilesParams, reply: Answer) {
        let pairs =
            params.files.iter().filter_map(|it| path_in(&it.old_uri).zip(path_in(&it.new_uri)));
        let moves = Moves(pairs.collect());
        // The editor also asks about the move that ends a rename of ours, whose words are respelled.
        let is_own = self.own_move.take_if(|own| *own == moves).is_some();
        let is_built =
            |(from, to): &(PathBuf, PathBuf)| self.is_named(from) || is_code(from) || is_code(to);
        let project = moves
            .0
            .iter()
            .find(|it| !is_own && is_built(it))
            .and_then(|it| self.project_around(&it.0));
        self.answer_with_edit(project, Request::Move(moves), reply);
    }

    pub(in crate::server) fn will_create(&mut self, params: &CreateFilesParams, reply: Answer) {
        let paths = params.files.iter().filter_map(|it| path_in(&it.uri));
        let files: Vec<PathBuf> = paths.filter(|it| is_source_path(it)).collect();
        let project = files.first().and_then(|it| self.project_around(it));
        self.answer_with_edit(
            project,
            Request::Add { files, target: None, folder: PathBuf::new() },
            reply,
        );
    }

    pub(in crate::server) fn will_delete(&mut self, params: &DeleteFilesParams, reply: Answer) {
        let paths = params.files.iter().filter_map(|it| path_in(&it.uri));
        let files: Vec<PathBuf> = paths.filter(|it| self.is_named(it)).collect();
        let project = files.first().and_then(|it| self.project_around(it));
        self.answer_with_edit(project, Request::Remove { files }, reply);
    }

    fn answer_with_edit(&mut self, project: Option<ProjectId>, request: Request, reply: Answer) {
        let Some(id) = project else {
            // The client may have cancelled the request.
            let _ = reply.send(Ok(None));
            return;
        };
        self.once_evaluated(id, move |session| {
            let new_files = match &request {
                Request::Add { files, .. } => files.clone(),
                _ => Vec::new(),
            };
            let proposal = session.propose_with(id, &new_files, &request);
            // A file that no list wants or has breaks nothing.
            let is_harmless =
                !new_files.is_empty() || proposal.is_err() && !session.is_listed(id, &request);
            session.prove(id, vec![proposal], &new_files, move |session, mut edits| {
                let edit = match edits.remove(0) {
                    Ok(ClientEdit { edit, mirrors, .. }) if !mirrors.0.is_empty() => {
                        for (mirror, _) in &mirrors.0 {
                            let mirror = mirror.display();
                            session.warn(&format!(
                                "{mirror} moves too, since the Jam files compute its path."
                            ));
                        }
                        Some(session.with_moves(edit, mirrors))
                    }
                    Ok(ClientEdit { edit, .. })
                        if edit.changes.as_ref().is_some_and(|it| !it.is_empty()) =>
                    {
                        Some(session.versioned(edit))
                    }
                    Err(reason) if !is_harmless => {
                        session.warn(&format!("The Jam files are not updated: {reason}"));
                        None
                    }
                    Ok(_) | Err(_) => None,
                };
                // The client may have cancelled the request.
                let _ = reply.send(Ok(edit));
            });
        });
    }

    fn is_listed(&self, id: ProjectId, request: &Request) -> bool {
        self.snapshot(id).is_some_and(|snapshot| request.concerns_project(&snapshot.analysis))
    }

    /// The innermost loaded project that `path` is in.
    pub(super) fn project_around(&self, path: &Path) -> Option<ProjectId> {
        let root = |id| self.workspace.project(id).map(|loaded| &loaded.project.root);
        let around = self.workspace.project_ids().into_iter();
        around
            .filter(|&id| root(id).is_some_and(|it| path.starts_with(it)))
            .max_by_key(|&id| root(id))
    }

    /// Whether the Jam files around `path` have the name of that file or folder, without its suffix.
    fn is_named(&self, path: &Path) -> bool {
        let loaded = self.project_around(path).and_then(|id| self.workspace.project(id));
        let stem = path.file_stem().and_then(|stem| stem.to_str());
        loaded
            .zip(stem)
            .is_some_and(|(loaded, stem)| loaded.index.files().any(|it| it.text.contains(stem)))
    }
}

/// Whether a glob or an `#include` may lead to the file.
fn is_code(path: &Path) -> bool {
    is_source_path(path)
        || path.extension().is_some_and(|it| ["h", "hh", "hpp", "hxx"].iter().any(|own| it == *own))
}
