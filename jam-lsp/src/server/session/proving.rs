//! Proves edits on a thread of their own, and turns them into the client's form.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use jam_analysis::index::{Analysis, line_starts};
use jam_analysis::sandbox::Sandbox;
use tower_lsp::lsp_types::*;

use super::Session;
use super::edits::Extent;
use crate::edits::{Moves, Proposal, Proved, Request};
use crate::features::Snapshot;
use crate::positions::{Lines, readable};
use crate::server::outbox::Outgoing;
use crate::workspace::{Buffers, ProjectId, read_text};

/// A proved edit in the client's form.
pub(super) struct ClientEdit {
    pub(super) edit: WorkspaceEdit,
    /// What it changes in the build, if the user should know.
    pub(super) remark: Option<String>,
    /// The folders that must move besides those that were asked for.
    pub(super) mirrors: Moves,
}

/// An edit, or else why there is none.
pub(super) type Outcome = Result<ClientEdit, String>;

impl Session {
    /// Runs `job` once the project's index agrees with the disk, and it has an evaluation of that.
    pub(super) fn once_evaluated(
        &mut self,
        id: ProjectId,
        job: impl FnOnce(&mut Session) + Send + 'static,
    ) {
        self.compare_project(id, Extent::KnownFiles);
        let has_none = self.workspace.project(id).is_some_and(|it| it.evaluations.is_empty());
        if self.is_behind_disk(id) || has_none && !self.is_settled(id) {
            self.after_evaluation(id, Box::new(job));
        } else {
            job(self);
        }
    }

    /// The files, with those that the editor is about to make.
    fn files_with(&self, new_files: &[PathBuf]) -> Arc<Buffers> {
        let files = Buffers::over(self.workspace.shared_files());
        new_files.iter().for_each(|path| files.set(path, "".into()));
        Arc::new(files)
    }

    pub(super) fn propose_with(
        &self,
        id: ProjectId,
        new_files: &[PathBuf],
        request: &Request,
    ) -> Result<Proposal, String> {
        let (snapshot, files) =
            (self.snapshot(id).ok_or("the project is closed")?, self.files_with(new_files));
        request.propose(&Snapshot {
            analysis: Analysis { files: &*files, ..snapshot.analysis },
            ..snapshot
        })
    }

    /// Calls `then` with an outcome for each proposal.
    pub(super) fn prove(
        &self,
        id: ProjectId,
        proposals: Vec<Result<Proposal, String>>,
        new_files: &[PathBuf],
        then: impl FnOnce(&mut Session, Vec<Outcome>) + Send + 'static,
    ) {
        let Some(sandbox) = self.workspace.sandbox(id) else { return };
        let (sandbox, jobs) =
            (Sandbox { files: self.files_with(new_files), ..sandbox }, self.jobs.clone());
        // If the thread cannot start, `then` is dropped with its reply, which fails the request.
        let _ = crate::spawn("edit", move || {
            let proved: Vec<_> = proposals.into_iter().map(|it| it?.prove(&sandbox)).collect();
            // Sending fails only once the session has ended.
            let _ = jobs.send(Box::new(move |session| {
                let outcomes = proved.into_iter().map(|it| session.workspace_edit(it?)).collect();
                then(session, outcomes);
            }));
        });
    }

    fn workspace_edit(&self, Proved { patch, remark, mirrors }: Proved) -> Outcome {
        let (files, mut changes) = (self.workspace.files(), HashMap::new());
        for (path, file) in &patch.0 {
            let is_unchanged = read_text(files, path).is_some_and(|text| text == file.old_text);
            let (Some(uri), true) = (self.uris.uri(path), is_unchanged) else {
                return Err(format!("{} has changed meanwhile", path.display()));
            };
            if path.metadata().is_ok_and(|it| it.permissions().readonly()) {
                return Err(format!("{} is read-only", path.display()));
            }
            let lines = Lines {
                text: &file.old_text,
                starts: &line_starts(&file.old_text),
                unit: self.client.unit,
                is_from_disk: files.text(path).is_none(),
            };
            let edit =
                |(range, text): &(_, String)| TextEdit::new(lines.range(*range), text.clone());
            changes.insert(uri, file.replacements.iter().map(edit).collect());
        }
        if let (Some((mirror, _)), false) = (mirrors.0.first(), self.client.moves_files) {
            return Err(format!("{} must move too; use `jam-lsp edit move`", mirror.display()));
        }
        Ok(ClientEdit { edit: WorkspaceEdit::new(changes), remark, mirrors })
    }

    /// Has `edit` end with `moves`. The editor will ask about those too, and needs no answer then.
    pub(super) fn with_moves(&mut self, edit: WorkspaceEdit, moves: Moves) -> WorkspaceEdit {
        let operations = moves.0.iter().filter_map(|(from, to)| {
            let (old_uri, new_uri) = (self.uris.uri(from)?, self.uris.uri(to)?);
            Some(ResourceOp::Rename(RenameFile {
                old_uri,
                new_uri,
                options: None,
                annotation_id: None,
            }))
        });
        let edit = self.with_operations(edit, Vec::new(), operations.collect());
        self.own_move = Some(moves);
        edit
    }

    pub(super) fn warn(&self, message: &str) {
        self.send(Outgoing::Warning(readable(message)));
    }
}
