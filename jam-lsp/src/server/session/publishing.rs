//! Keeps the queue of files to check, and publishes their diagnostics.

use std::path::{Path, PathBuf};

use jam_analysis::project::CONFIG_FILE;
use tower_lsp::lsp_types::PublishDiagnosticsParams;

use super::Session;
use crate::features::diagnostics;
use crate::server::outbox::Outgoing;
use crate::workspace::{ProjectId, Workspace};

impl Session {
    pub(super) fn check_later(&mut self, path: &Path) {
        if !self.unchecked.iter().any(|other| other == path) {
            self.unchecked.push_back(path.to_owned());
        }
    }

    pub(super) fn check_all_of(&mut self, id: ProjectId) {
        let paths: Vec<PathBuf> =
            self.placements(id).filter_map(|(path, _)| path.cloned()).collect();
        paths.iter().for_each(|path| self.check_later(path));
    }

    pub(super) fn check_next(&mut self) {
        let Some(path) = self.unchecked.pop_front() else { return };
        let (Some(uri), document) = (self.uris.uri(&path), self.documents.get(&path)) else {
            return;
        };
        let _phase = tracing::debug_span!("lint", path = %path.display()).entered();
        let found = match document {
            _ if path.ends_with(CONFIG_FILE) => {
                Some(diagnostics::of_settings(&self.workspace, &path, self.client.unit))
            }
            Some(_) if Workspace::is_jambase(&path) => Some(Vec::new()),
            Some(_) => self.with_view(&uri, diagnostics::of_file),
            None => None,
        };
        let version = document.map(|document| document.version);
        if let Some(found) = found.filter(|found| self.published.get(&path) != Some(found)) {
            let must_publish = self.published.insert(path, found.clone()).is_some()
                || version.is_some()
                || !found.is_empty();
            if must_publish {
                self.send(Outgoing::Diagnostics(PublishDiagnosticsParams::new(
                    uri, found, version,
                )));
            }
        }
    }
}
