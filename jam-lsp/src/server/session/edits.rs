//! Requests that answer with edits. An edit that is made for an old text damages the new one, so
//! each of them first looks at the disk, whatever the watchers have said.

use std::collections::BTreeSet;

use tower_lsp::jsonrpc::Error;
use tower_lsp::lsp_types::*;

use super::{Reply, Session};
use crate::features::{diagnostics, rename};
use crate::uris::path_of;

/// How much of the disk to compare.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    KnownFiles,
    /// The known files, the project's settings, and a search for new files.
    Everything,
}

impl Session {
    /// A refusal ends the user's rename, so it too must rest on what the disk has now.
    pub(in crate::server) fn prepare_rename(
        &mut self,
        params: TextDocumentPositionParams,
        reply: Reply<Option<Result<PrepareRenameResponse, String>>>,
    ) {
        let TextDocumentPositionParams { text_document, position } = params;
        let compute = move |session: &Session, uri: &Url| {
            session.with_view(uri, |view| rename::prepare(view, view.offset(position)))
        };
        match compute(self, &text_document.uri) {
            Some(Err(_)) => {
                self.answer_from_disk(text_document.uri, Extent::Everything, reply, compute)
            }
            answer => {
                // The client may have cancelled the request.
                let _ = reply.send(Ok(answer));
            }
        }
    }

    pub(in crate::server) fn rename(
        &mut self,
        params: RenameParams,
        reply: Reply<Option<Result<WorkspaceEdit, String>>>,
    ) {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position;
        let name = params.new_name;
        self.answer_from_disk(text_document.uri, Extent::Everything, reply, move |session, uri| {
            let edit =
                session.with_view(uri, |view| rename::rename(view, view.offset(position), &name));
            edit.map(|edit| edit.map(|edit| session.versioned(edit)))
        });
    }

    pub(in crate::server) fn code_actions(
        &mut self,
        params: CodeActionParams,
        reply: Reply<Option<CodeActionResponse>>,
    ) {
        let CodeActionParams { text_document, range, context, .. } = params;
        let is_automatic = context.trigger_kind == Some(CodeActionTriggerKind::AUTOMATIC);
        // An editor asks by itself at each move of the cursor, and to fix everything on saving.
        let is_cursor_move = is_automatic && context.only.is_none();
        let compute = move |session: &Session, uri: &Url| {
            let only = context.only.as_deref();
            let mut actions =
                session.with_view(uri, |view| diagnostics::actions(view, range, only))?;
            for action in &mut actions {
                if let CodeActionOrCommand::CodeAction(action) = action {
                    action.edit = action.edit.take().map(|edit| session.versioned(edit));
                }
            }
            Some(actions)
        };
        if is_cursor_move && compute(self, &text_document.uri).is_some_and(|it| it.is_empty()) {
            // The client may have cancelled the request.
            let _ = reply.send(Ok(Some(Vec::new())));
            return;
        }
        let extent = if is_cursor_move { Extent::KnownFiles } else { Extent::Everything };
        self.answer_from_disk(text_document.uri, extent, reply, compute);
    }

    pub(in crate::server) fn reread_if_closed(&mut self, uri: &Url) {
        let path = path_of(uri);
        if !self.documents.contains_key(&path) {
            self.paths_changed(&BTreeSet::from([path]));
        }
    }

    /// Answers with `compute`, once the index agrees with the disk. If a Jam file has changed there,
    /// the answer waits for the new evaluation, because fixes and refusals depend on it.
    fn answer_from_disk<T: Send + 'static>(
        &mut self,
        uri: Url,
        extent: Extent,
        reply: Reply<T>,
        compute: impl FnOnce(&Session, &Url) -> T + Send + 'static,
    ) {
        if reply.is_closed() {
            return;
        }
        self.compare_with_disk(&uri, extent);
        let path = path_of(&uri);
        let Some(id) = self.project_of(&path).filter(|&id| self.is_behind_disk(id)) else {
            // The client may have cancelled the request.
            let _ = reply.send(Ok(compute(self, &uri)));
            return;
        };
        let asked_about = self.workspace.files().text(&path);
        let answer = move |session: &mut Session| {
            let answer = if session.workspace.files().text(&path) == asked_about {
                session.compare_with_disk(&uri, extent);
                Ok(compute(session, &uri))
            } else {
                Err(Error::content_modified())
            };
            // The client may have cancelled the request.
            let _ = reply.send(answer);
        };
        self.after_evaluation(id, Box::new(answer));
    }

    fn compare_with_disk(&mut self, uri: &Url, extent: Extent) {
        if extent == Extent::Everything {
            self.detect_again();
        }
        let files = self.workspace.shared_files();
        let Some(id) = self.project_of(&path_of(uri)) else { return };
        let Some(loaded) = self.workspace.project_mut(id) else { return };
        let mut has_changed = loaded.reread_all(&*files);
        if extent == Extent::Everything {
            has_changed |= loaded.search_again(&*files);
        }
        if has_changed {
            self.invalidate(id);
        }
        self.reconcile_projects();
    }

    /// Names the version that each open file must have, so that the client can refuse a late edit.
    /// If `edit` has an annotation, each of its parts gets it, so that they are confirmed as one.
    pub(super) fn versioned(&self, edit: WorkspaceEdit) -> WorkspaceEdit {
        if !self.client.has_versioned_edits {
            return edit;
        }
        let annotation = edit.change_annotations.iter().flat_map(|all| all.keys()).next();
        let annotate = |text_edit| match annotation {
            Some(id) => OneOf::Right(AnnotatedTextEdit { text_edit, annotation_id: id.clone() }),
            None => OneOf::Left(text_edit),
        };
        let mut documents = Vec::new();
        for (uri, edits) in edit.changes.unwrap_or_default() {
            let version = self.documents.get(&path_of(&uri)).map(|document| document.version);
            documents.push(TextDocumentEdit {
                text_document: OptionalVersionedTextDocumentIdentifier { uri, version },
                edits: edits.into_iter().map(annotate).collect(),
            });
        }
        documents.sort_by(|one, other| one.text_document.uri.cmp(&other.text_document.uri));
        let document_changes = Some(DocumentChanges::Edits(documents));
        WorkspaceEdit {
            changes: None,
            document_changes,
            change_annotations: edit.change_annotations,
        }
    }
}
