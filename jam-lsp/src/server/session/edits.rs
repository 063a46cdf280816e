//! Requests that answer with edits. An edit that is made for an old text damages the new one, so
//! each of them first looks at the disk, whatever the watchers have said.
//!
//! Bytes are compared, because tools that restore files restore their times too.

use std::collections::BTreeSet;

use tower_lsp::jsonrpc::Error;
use tower_lsp::lsp_types::*;

use super::{Reply, Session};
use crate::edits::offers::Renamed;
use crate::edits::{Moves, Request};
use crate::features::{View, rename};
use crate::uris::path_of;
use crate::workspace::ProjectId;

type EditReply = Reply<Option<Result<WorkspaceEdit, String>>>;

const NOT_RENAMEABLE: &str = "only rules, variables, targets and sources can be renamed";

/// How much of the disk to compare.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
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
            session.with_view(uri, |view| {
                let offset = view.offset(position);
                if rename::is_at_name(view, offset) {
                    return rename::prepare(view, offset);
                }
                let renamed = Renamed::at(view, offset).ok_or(NOT_RENAMEABLE)?;
                Ok(PrepareRenameResponse::Range(view.range(renamed.range())))
            })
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

    pub(in crate::server) fn rename(&mut self, params: RenameParams, reply: EditReply) {
        let (place, name) = (params.text_document_position, params.new_name);
        if !self.is_at_name(&place)
            && let Some(id) = self.project_of(&path_of(&place.text_document.uri))
        {
            return self.once_evaluated(id, move |it| it.rename_word(id, place, &name, reply));
        }
        let TextDocumentPositionParams { text_document, position } = place;
        self.answer_from_disk(text_document.uri, Extent::Everything, reply, move |session, uri| {
            let edit =
                session.with_view(uri, |view| rename::rename(view, view.offset(position), &name));
            edit.map(|edit| edit.map(|edit| session.versioned(edit)))
        });
    }

    /// Renames a target, or moves a source.
    fn rename_word(
        &mut self,
        id: ProjectId,
        place: TextDocumentPositionParams,
        name: &str,
        reply: EditReply,
    ) {
        let renamed = self
            .with_view(&place.text_document.uri, |it| Renamed::at(it, it.offset(place.position)));
        let request = renamed.flatten().map(|it| it.request(name)).ok_or(NOT_RENAMEABLE.to_owned());
        self.carry_out(id, request, reply);
    }

    /// Answers `jam/move`, with which a client moves a file only if the Jam files can follow.
    pub(in crate::server) fn move_file(&mut self, params: &RenameFile, reply: EditReply) {
        let (from, to) = (self.uris.learn(&params.old_uri), path_of(&params.new_uri));
        let Some(id) = self.project_around(&from) else {
            // The client may have cancelled the request.
            let _ = reply.send(Ok(Some(Err("this file is in no project that is open".to_owned()))));
            return;
        };
        let request = Request::Move(Moves(vec![(from, to)]));
        self.once_evaluated(id, move |session| session.carry_out(id, Ok(request), reply));
    }

    /// Answers with the edit for `request`, which also moves the files that it is about.
    fn carry_out(&mut self, id: ProjectId, request: Result<Request, String>, reply: EditReply) {
        let moves = request.as_ref().map(Request::moves).unwrap_or_default();
        let proposal = request.and_then(|request| {
            if !moves.0.is_empty() && !self.client.moves_files {
                return Err("this editor cannot move a file; use `jam-lsp edit move`".to_owned());
            }
            self.propose_with(id, &[], &request)
        });
        self.prove(id, vec![proposal], &[], move |session, mut outcomes| {
            let edit = outcomes.remove(0).map(|proved| {
                session.with_moves(proved.edit, Moves([moves.0, proved.mirrors.0].concat()))
            });
            // The client may have cancelled the request.
            let _ = reply.send(Ok(Some(edit)));
        });
    }

    /// Whether a rename at this place is of a rule or a variable, which needs no proof.
    fn is_at_name(&self, place: &TextDocumentPositionParams) -> bool {
        let is_at_name = |view: &View| rename::is_at_name(view, view.offset(place.position));
        self.with_view(&place.text_document.uri, is_at_name).unwrap_or(true)
    }

    pub(in crate::server) fn reread_if_closed(&mut self, uri: &Url) {
        let path = path_of(uri);
        if !self.documents.contains_key(&path) {
            self.paths_changed(&BTreeSet::from([path]));
        }
    }

    /// Answers with `compute`, once the index agrees with the disk.
    fn answer_from_disk<T: Send + 'static>(
        &mut self,
        uri: Url,
        extent: Extent,
        reply: Reply<T>,
        compute: impl FnOnce(&Session, &Url) -> T + Send + 'static,
    ) {
        self.once_current(uri, extent, reply, |session, uri, reply| {
            // The client may have cancelled the request.
            let _ = reply.send(Ok(compute(session, uri)));
        });
    }

    /// Calls `answer` once the index agrees with the disk. If a Jam file has changed there, that waits
    /// for the new evaluation, because fixes and refusals depend on it.
    pub(super) fn once_current<T: Send + 'static>(
        &mut self,
        uri: Url,
        extent: Extent,
        reply: Reply<T>,
        answer: impl FnOnce(&mut Session, &Url, Reply<T>) + Send + 'static,
    ) {
        if reply.is_closed() {
            return;
        }
        self.compare_with_disk(&uri, extent);
        let path = path_of(&uri);
        let Some(id) = self.project_of(&path).filter(|&id| self.is_behind_disk(id)) else {
            return answer(self, &uri, reply);
        };
        let asked_about = self.workspace.files().text(&path);
        let answer_later = move |session: &mut Session| {
            if session.workspace.files().text(&path) == asked_about {
                session.compare_with_disk(&uri, extent);
                answer(session, &uri, reply);
            } else {
                // The client may have cancelled the request.
                let _ = reply.send(Err(Error::content_modified()));
            }
        };
        self.after_evaluation(id, Box::new(answer_later));
    }

    fn compare_with_disk(&mut self, uri: &Url, extent: Extent) {
        if extent == Extent::Everything {
            self.detect_again();
        }
        if let Some(id) = self.project_of(&path_of(uri)) {
            self.compare_project(id, extent);
        }
    }

    pub(super) fn compare_project(&mut self, id: ProjectId, extent: Extent) {
        let files = self.workspace.shared_files();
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

    /// `edit` in the best form that the client takes.
    pub(super) fn versioned(&self, edit: WorkspaceEdit) -> WorkspaceEdit {
        self.with_operations(edit, Vec::new(), Vec::new())
    }

    /// Names the version that each open file must have, so that the client can refuse a late edit.
    /// If `edit` has an annotation, each of its parts gets it, so that they are confirmed as one.
    /// The operations on files come `before` and `after` the changes of text.
    pub(super) fn with_operations(
        &self,
        edit: WorkspaceEdit,
        before: Vec<ResourceOp>,
        after: Vec<ResourceOp>,
    ) -> WorkspaceEdit {
        let has_operations = !before.is_empty() || !after.is_empty();
        if !self.client.has_versioned_edits && !has_operations {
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
        let document_changes = Some(if has_operations {
            let [before, after] =
                [before, after].map(|it| it.into_iter().map(DocumentChangeOperation::Op));
            let texts = documents.into_iter().map(DocumentChangeOperation::Edit);
            DocumentChanges::Operations(before.chain(texts).chain(after).collect())
        } else {
            DocumentChanges::Edits(documents)
        });
        WorkspaceEdit {
            changes: None,
            document_changes,
            change_annotations: edit.change_annotations,
        }
    }
}
