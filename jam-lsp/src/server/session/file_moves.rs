//! Keeps the Jam files right when the user moves a file or a folder in the editor.

use std::collections::HashMap;
use std::path::Path;

use jam_analysis::index::line_starts;
use tower_lsp::lsp_types::{RenameFilesParams, TextEdit, Url, WorkspaceEdit};

use super::{Reply, Session};
use crate::edits::{self, Patch, Request};
use crate::positions::Lines;
use crate::server::outbox::Outgoing;
use crate::uris::path_of;
use crate::workspace::{ProjectId, read_text};

impl Session {
    /// The editor moves the file whatever the answer is, so a refusal is a warning.
    pub(in crate::server) fn will_rename(
        &mut self,
        params: &RenameFilesParams,
        reply: Reply<Option<WorkspaceEdit>>,
    ) {
        let path = |uri: &str| Some(path_of(&Url::parse(uri).ok()?));
        let moves = params.files.iter().filter_map(|it| path(&it.old_uri).zip(path(&it.new_uri)));
        let mut moves =
            moves.filter_map(|(from, to)| Some((self.project_that_names(&from)?, from, to)));
        let first = moves.next();
        let errand = first.as_ref().and_then(|(id, from, _)| self.errand(*id, from));
        let has_others = moves.next().is_some();
        let (Some((_, from, to)), Some(errand), false) = (first, errand, has_others) else {
            if has_others {
                self.warn_of_refusal("several files of the build move at once");
            }
            // The client may have cancelled the request.
            let _ = reply.send(Ok(None));
            return;
        };
        let (files, jobs) = (self.workspace.shared_files(), self.jobs.clone());
        // If the thread cannot start, `reply` is dropped, which fails the request.
        let _ = crate::spawn("edit", move || {
            let patch = edits::prove(&files, errand.setup(), &Request::Move { from, to });
            // Sending fails only once the session has ended.
            let _ = jobs.send(Box::new(move |session| {
                let edit = patch.and_then(|patch| session.workspace_edit(&patch));
                let edit = edit.inspect_err(|reason| session.warn_of_refusal(reason)).ok();
                // The client may have cancelled the request.
                let _ = reply.send(Ok(edit));
            }));
        });
    }

    /// The project around `path`, if its text has the name of that file or folder without its suffix.
    fn project_that_names(&self, path: &Path) -> Option<ProjectId> {
        let stem = path.file_stem()?.to_str()?;
        self.workspace.project_ids().into_iter().find(|&id| {
            self.workspace.project(id).is_some_and(|loaded| {
                path.starts_with(&loaded.project.root)
                    && loaded.index.files().any(|it| it.text.contains(stem))
            })
        })
    }

    fn warn_of_refusal(&self, reason: &str) {
        self.send(Outgoing::Warning(format!(
            "The Jam files are not updated for this move: {reason}"
        )));
    }

    fn workspace_edit(&self, patch: &Patch) -> Result<WorkspaceEdit, String> {
        let (files, mut changes) = (self.workspace.files(), HashMap::new());
        for (path, file) in &patch.0 {
            let is_unchanged = read_text(files, path).is_some_and(|text| text == file.old_text);
            let (Some(uri), true) = (self.uris.uri(path), is_unchanged) else {
                return Err(format!("{} has changed meanwhile", path.display()));
            };
            let lines = Lines {
                text: &file.old_text,
                starts: &line_starts(&file.old_text),
                unit: self.client.unit,
                is_from_disk: files.text(path).is_none(),
            };
            let edits = file
                .replacements
                .iter()
                .map(|(range, text)| TextEdit::new(lines.range(*range), text.clone()));
            changes.insert(uri, edits.collect());
        }
        Ok(self.versioned(WorkspaceEdit::new(changes)))
    }
}
