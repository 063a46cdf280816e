//! Code actions: the lints' fixes, and the edits that need a proof.
//!
//! A proof takes two evaluations, so it waits until the user has chosen the action. Only a client that
//! cannot ask again gets them all proved beforehand.

use std::collections::HashMap;

use jam_analysis::lints;
use serde::{Deserialize, Serialize};
use tower_lsp::lsp_types::*;

use super::edits::Extent;
use super::proving::ClientEdit;
use super::{Reply, Session};
use crate::edits::Proposal;
use crate::edits::offers::{self, Offer};
use crate::features::{View, diagnostics};
use crate::positions::readable;
use crate::uris::path_of;

/// Where an action was offered. With its title, that finds it again.
#[derive(Clone, Serialize, Deserialize)]
struct Origin {
    uri: Url,
    version: Option<i32>,
    range: Range,
    is_thorough: bool,
}

type Answer = Reply<Option<CodeActionResponse>>;

impl Session {
    pub(in crate::server) fn code_actions(&mut self, params: CodeActionParams, reply: Answer) {
        let CodeActionParams {
            text_document: TextDocumentIdentifier { uri }, range, context, ..
        } = params;
        let is_automatic = context.trigger_kind == Some(CodeActionTriggerKind::AUTOMATIC);
        // An editor asks by itself at each move of the cursor, and to fix everything on saving.
        let is_cursor_move = is_automatic && context.only.is_none();
        let version = self.documents.get(&path_of(&uri)).map(|document| document.version);
        let origin = Origin { uri: uri.clone(), version, range, is_thorough: !is_automatic };
        let compute = move |session: &Session, uri: &Url| {
            session
                .with_view(uri, |view| session.actions_in(view, &origin, context.only.as_deref()))
        };
        if is_cursor_move
            && let Some(actions) = compute(self, &uri)
            && actions.iter().all(|action| action.edit.is_none())
        {
            return self.answer_with_actions(Some(actions), reply);
        }
        let extent = if is_cursor_move { Extent::KnownFiles } else { Extent::Everything };
        self.once_current(uri, extent, reply, move |session, uri, reply| {
            session.answer_with_actions(compute(session, uri), reply);
        });
    }

    fn actions_in(
        &self,
        view: &View,
        origin: &Origin,
        only: Option<&[CodeActionKind]>,
    ) -> Vec<CodeAction> {
        let (all, range) = (lints::check(&view.analysis, view.file), view.text_range(origin.range));
        let is_asked_for = |kind: &CodeActionKind| match only {
            Some(only) => only.iter().any(|it| kind.as_str().starts_with(it.as_str())),
            None => *kind == CodeActionKind::QUICKFIX || self.client.has_refactorings,
        };
        let mut actions = Vec::new();
        if self.client.resolves_actions || origin.is_thorough {
            let offered =
                offers_in(view, &all, origin).into_iter().filter(|it| is_asked_for(&it.kind));
            actions.extend(offered.map(|Offer { title, kind, .. }| CodeAction {
                title: readable(&title),
                kind: Some(kind),
                data: serde_json::to_value(origin).ok(),
                ..CodeAction::default()
            }));
        }
        let (proved_fixes, refactorings): (Vec<_>, Vec<_>) =
            actions.into_iter().partition(|it| it.kind == Some(CodeActionKind::QUICKFIX));
        let mut fixes = diagnostics::actions(view, &all, range, only);
        fixes.retain(|fix| proved_fixes.iter().all(|proved| proved.title != fix.title));
        fixes.iter_mut().for_each(|fix| fix.edit = fix.edit.take().map(|it| self.versioned(it)));
        let missing = all.iter().filter(|it| it.range.intersect(range).is_some());
        let missing = missing.filter(|it| {
            it.code.starts_with("missing-") && is_asked_for(&CodeActionKind::QUICKFIX)
        });
        let creation = missing.filter_map(|found| self.creation(view, found)).next();
        proved_fixes.into_iter().chain(fixes).chain(creation).chain(refactorings).collect()
    }

    /// The action that makes the file which `found` says is missing.
    fn creation(&self, view: &View, found: &lints::Diagnostic) -> Option<CodeAction> {
        if !self.client.makes_files {
            return None;
        }
        let (path, text) = offers::missing_file(view, found.range)?;
        let uri = self.uris.uri(&path)?;
        let create =
            ResourceOp::Create(CreateFile { uri: uri.clone(), options: None, annotation_id: None });
        let edits = (!text.is_empty()).then(|| (uri, vec![TextEdit::new(Range::default(), text)]));
        let edit = WorkspaceEdit::new(HashMap::from_iter(edits));
        Some(CodeAction {
            title: readable(&format!("Create `{}`", view.analysis.display_path(&path))),
            kind: Some(CodeActionKind::QUICKFIX),
            edit: Some(self.with_operations(edit, vec![create], Vec::new())),
            ..CodeAction::default()
        })
    }

    fn answer_with_actions(&mut self, actions: Option<Vec<CodeAction>>, reply: Answer) {
        let send = |reply: Answer, actions: Option<Vec<CodeAction>>| {
            let response =
                actions.map(|all| all.into_iter().map(CodeActionOrCommand::from).collect());
            // The client may have cancelled the request.
            let _ = reply.send(Ok(response));
        };
        let unproved = || actions.iter().flatten().filter(|action| action.data.is_some());
        let project = unproved().find_map(|it| self.project_of(&path_of(&origin_of(it)?.uri)));
        let (Some(id), false) = (project, self.client.resolves_actions) else {
            return send(reply, actions);
        };
        let proposals = unproved().map(|action| self.proposal_for(action)).collect();
        self.prove(id, proposals, &[], move |session, outcomes| {
            let mut outcomes = outcomes.into_iter();
            let proved = actions.into_iter().flatten().filter_map(|mut action| {
                if action.data.take().is_some() {
                    let ClientEdit { edit, remark, .. } = outcomes.next()?.ok()?;
                    action.title.extend(remark.map(|it| readable(&format!(" ({it})"))));
                    action.edit = Some(session.versioned(edit));
                }
                Some(action)
            });
            send(reply, Some(proved.collect()));
        });
    }

    /// Answers `codeAction/resolve`. Editors hide the error of that request, so a refusal is a warning.
    pub(in crate::server) fn resolve_action(
        &mut self,
        mut action: CodeAction,
        reply: Reply<CodeAction>,
    ) {
        let Some(id) = origin_of(&action).and_then(|it| self.project_of(&path_of(&it.uri))) else {
            // The client may have cancelled the request.
            let _ = reply.send(Ok(action));
            return;
        };
        self.once_evaluated(id, move |session| {
            session.prove(
                id,
                vec![session.proposal_for(&action)],
                &[],
                move |session, mut outcomes| {
                    match outcomes.remove(0) {
                        Ok(ClientEdit { edit, remark, .. }) => {
                            action.edit = Some(session.versioned(edit));
                            remark.inspect(|it| {
                                session.warn(&format!("This changes the build: {it}."))
                            });
                        }
                        Err(reason) => session.warn(&format!("Nothing is changed. {reason}")),
                    }
                    // The client may have cancelled the request.
                    let _ = reply.send(Ok(action));
                },
            );
        });
    }

    fn proposal_for(&self, action: &CodeAction) -> Result<Proposal, String> {
        let is_current =
            |it: &Origin| self.documents.get(&path_of(&it.uri)).map(|it| it.version) == it.version;
        let proposal = origin_of(action).filter(is_current).and_then(|origin| {
            self.with_view(&origin.uri, |view| {
                let offers = offers_in(view, &lints::check(&view.analysis, view.file), &origin);
                offers
                    .into_iter()
                    .find(|it| readable(&it.title) == action.title)
                    .map(|it| (it.propose)())
            })?
        });
        proposal.unwrap_or_else(|| Err("The file has changed meanwhile.".to_owned()))
    }
}

fn origin_of(action: &CodeAction) -> Option<Origin> {
    serde_json::from_value(action.data.clone()?).ok()
}

fn offers_in<'a>(view: &'a View<'a>, all: &[lints::Diagnostic], origin: &Origin) -> Vec<Offer<'a>> {
    let range = view.text_range(origin.range);
    let here = all.iter().filter(|it| it.range.intersect(range).is_some());
    let mut found: Vec<Offer> = here.flat_map(|it| offers::listings(view, it)).collect();
    found.extend(offers::refactorings(view, range, origin.is_thorough));
    found
}
