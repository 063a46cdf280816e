//! Changes to the files that are open in the editor.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use jam_analysis::index::line_starts;
use tower_lsp::lsp_types::*;

use super::{Document, Session};
use crate::positions::Lines;
use crate::uris::path_of;

impl Session {
    pub(in crate::server) fn open(&mut self, item: TextDocumentItem) {
        let path = self.uris.learn(&item.uri);
        self.documents.insert(path.clone(), Document { version: item.version, placement: None });
        self.set_text(&path, item.text.into());
        self.update_diff_lens(&path);
    }

    pub(in crate::server) fn change(
        &mut self,
        id: &VersionedTextDocumentIdentifier,
        changes: Vec<TextDocumentContentChangeEvent>,
    ) {
        let path = path_of(&id.uri);
        let (Some(document), Some(text)) =
            (self.documents.get_mut(&path), self.workspace.files().text(&path))
        else {
            return;
        };
        document.version = id.version;
        self.last_edit = Instant::now();
        let mut text = text.to_string();
        for change in changes {
            let Some(range) = change.range else {
                text = change.text;
                continue;
            };
            let lines = Lines {
                text: &text,
                starts: &line_starts(&text),
                unit: self.client.unit,
                is_from_disk: false,
            };
            let range = std::ops::Range::<usize>::from(lines.text_range(range));
            text.replace_range(range, &change.text);
        }
        self.set_text(&path, text.into());
    }

    fn set_text(&mut self, path: &Path, text: Arc<str>) {
        let old_texts = self.texts_in_projects(path);
        self.workspace.files().set(path, text.clone());
        self.last_touched = Some(path.to_owned());
        self.published.remove(path);
        self.place_document(path);
        self.unchecked.retain(|other| other != path);
        self.unchecked.push_front(path.to_owned());
        if old_texts.is_empty() || old_texts.values().any(|old| *old != text) {
            self.note_edit(path);
        }
        for id in self.workspace.project_ids() {
            let knows_file =
                self.workspace.project(id).is_some_and(|it| it.index.file(path).is_some());
            if knows_file && old_texts.get(&id) != Some(&text) {
                self.follow_edit(id, path);
                self.unsettle(id);
            }
        }
        self.reconcile_projects();
    }

    pub(in crate::server) fn close(&mut self, uri: &Url) {
        let path = path_of(uri);
        self.documents.remove(&path);
        self.workspace.files().remove(&path);
        for id in self.workspace.reread(&BTreeSet::from([path.clone()])) {
            self.note_edit(&path);
            self.unsettle(id);
        }
        self.reconcile_projects();
        self.publish(&path, self.diagnostics_of(&path));
    }
}
