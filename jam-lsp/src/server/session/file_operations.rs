//! Keeps the Jam files right when the user moves, makes or deletes a file in the editor.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jam_analysis::index::line_starts;
use tower_lsp::lsp_types::*;

use super::{Reply, Session};
use crate::edits::{self, Patch, Request};
use crate::features::completion::is_source_path;
use crate::positions::Lines;
use crate::server::outbox::Outgoing;
use crate::uris::path_of;
use crate::workspace::{Buffers, ProjectId, read_text};

fn path_in(uri: &str) -> Option<PathBuf> {
    Some(path_of(&Url::parse(uri).ok()?))
}

impl Session {
    pub(in crate::server) fn will_rename(
        &self,
        params: &RenameFilesParams,
        reply: Reply<Option<WorkspaceEdit>>,
    ) {
        let moves =
            params.files.iter().filter_map(|it| path_in(&it.old_uri).zip(path_in(&it.new_uri)));
        let requests = moves.filter_map(|(from, to)| {
            Some((self.project_that_names(&from)?, Request::Move { from, to }))
        });
        self.answer_with_edit(requests.collect(), reply);
    }

    pub(in crate::server) fn will_create(
        &self,
        params: &CreateFilesParams,
        reply: Reply<Option<WorkspaceEdit>>,
    ) {
        let sources =
            params.files.iter().filter_map(|it| path_in(&it.uri)).filter(|it| is_source_path(it));
        let requests = sources.filter_map(|file| {
            let is_around = |&id: &ProjectId| {
                self.workspace.project(id).is_some_and(|it| file.starts_with(&it.project.root))
            };
            let id = self.workspace.project_ids().into_iter().find(is_around)?;
            Some((id, Request::Add { file, target: None }))
        });
        self.answer_with_edit(requests.collect(), reply);
    }

    pub(in crate::server) fn will_delete(
        &self,
        params: &DeleteFilesParams,
        reply: Reply<Option<WorkspaceEdit>>,
    ) {
        let sources =
            params.files.iter().filter_map(|it| path_in(&it.uri)).filter(|it| is_source_path(it));
        let requests = sources
            .filter_map(|file| Some((self.project_that_names(&file)?, Request::Remove { file })));
        self.answer_with_edit(requests.collect(), reply);
    }

    /// Proves the one request on a thread of its own. The editor goes on whatever the answer is, so
    /// a refusal is a warning.
    fn answer_with_edit(
        &self,
        mut requests: Vec<(ProjectId, Request)>,
        reply: Reply<Option<WorkspaceEdit>>,
    ) {
        let has_several = requests.len() > 1;
        let task = requests
            .pop()
            .and_then(|(id, request)| Some((self.errand(id, request.path()?)?, request)));
        let (Some((errand, request)), false) = (task, has_several) else {
            if has_several {
                self.warn_of_refusal("several files of the build change at once");
            }
            // The client may have cancelled the request.
            let _ = reply.send(Ok(None));
            return;
        };
        let (files, jobs) = (Buffers::over(self.workspace.shared_files()), self.jobs.clone());
        let is_new = matches!(request, Request::Add { .. });
        if let Request::Add { file, .. } = &request {
            files.set(file, "".into());
        }
        // If the thread cannot start, `reply` is dropped, which fails the request.
        let _ = crate::spawn("edit", move || {
            let patch = edits::prove(&Arc::new(files), errand.setup(), &request);
            // Sending fails only once the session has ended.
            let _ = jobs.send(Box::new(move |session| {
                let edit = patch.and_then(|patch| session.workspace_edit(&patch));
                // A new file that no list wants breaks nothing.
                if let (Err(reason), false) = (&edit, is_new) {
                    session.warn_of_refusal(reason);
                }
                // The client may have cancelled the request.
                let _ = reply.send(Ok(edit.ok()));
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
        self.send(Outgoing::Warning(format!("The Jam files are not updated: {reason}")));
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
