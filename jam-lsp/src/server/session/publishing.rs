//! Keeps the queues of files to check, and publishes their diagnostics.
//!
//! Closed files are checked one at a time while no message waits, so a request waits for one at
//! most.

use std::path::{Path, PathBuf};
use std::time::Duration;

use jam_analysis::index::Origin;
use jam_analysis::project::CONFIG_FILE;
use tower_lsp::lsp_types::{Diagnostic, PublishDiagnosticsParams};

use super::Session;
use crate::features::{View, diagnostics};
use crate::server::outbox::Outgoing;
use crate::workspace::{ProjectId, Workspace};

/// How long after an edit the closed files of a large project are left alone.
pub(super) const TYPING_PAUSE: Duration = Duration::from_millis(500);

/// Closed files of up to this many bytes in all are checked at once, since nobody would notice.
const SMALL_PROJECT_SIZE: usize = 32 << 10;

impl Session {
    pub(super) fn check_later(&mut self, path: &Path) {
        if !self.unchecked.iter().any(|other| other == path) {
            self.unchecked.push_back(path.to_owned());
        }
    }

    pub(super) fn check_all_of(&mut self, id: ProjectId) {
        self.check_open_files(id, |_| true);
    }

    pub(super) fn check_open_files(&mut self, id: ProjectId, is_wanted: impl Fn(&Path) -> bool) {
        let paths = self.placements(id).filter_map(|(path, _)| path.cloned());
        let paths: Vec<PathBuf> = paths.filter(|path| is_wanted(path)).collect();
        paths.iter().for_each(|path| self.check_later(path));
    }

    /// Queues every file that has diagnostics in the editor, so that those of a project that is
    /// gone are cleared.
    pub(super) fn recheck_published(&mut self) {
        let shown = self.published.iter().filter(|(_, found)| !found.is_empty());
        for path in shown.map(|(path, _)| path.clone()).collect::<Vec<_>>() {
            self.check_later(&path);
        }
    }

    /// Checks the closed files of a small project, and queues those of a large one.
    pub(super) fn check_closed_files(&mut self, id: ProjectId) {
        let Some(loaded) = self.workspace.project(id) else { return };
        let (root, own) = (&loaded.project.root, &loaded.search.jam_files);
        let mut sizes = own.iter().filter_map(|path| Some(loaded.index.file(path)?.text.len()));
        let is_small =
            sizes.try_fold(SMALL_PROJECT_SIZE, |left, size| left.checked_sub(size)).is_some();
        // A problem on show may have been mended, or its file removed, so those files go first.
        let shown =
            self.published.iter().filter(|(it, found)| it.starts_with(root) && !found.is_empty());
        let paths: Vec<_> = own.iter().rev().chain(shown.map(|(path, _)| path)).cloned().collect();
        if is_small {
            for path in paths {
                self.check_if_closed(&path);
            }
        } else {
            self.unchecked_closed.insert(id, paths);
        }
    }

    pub(super) fn check_next(&mut self) {
        if let Some(path) = self.unchecked.pop_front() {
            self.check(&path);
        }
    }

    pub(super) fn check_next_closed(&mut self) {
        let Some(mut queue) = self.unchecked_closed.first_entry() else { return };
        if let Some(path) = queue.get_mut().pop() {
            self.check_if_closed(&path);
        } else {
            queue.remove();
        }
    }

    fn check_if_closed(&mut self, path: &Path) {
        if !self.documents.contains_key(path) {
            self.check(path);
        }
    }

    /// Publishes the diagnostics of a file, unless the client has them already.
    fn check(&mut self, path: &Path) {
        let found = self.diagnostics_of(path);
        match self.published.get(path) {
            Some(old) if *old == found => {}
            None if found.is_empty() && !self.documents.contains_key(path) => {
                self.published.insert(path.to_owned(), found);
            }
            _ => self.publish(path, found),
        }
    }

    pub(super) fn publish(&mut self, path: &Path, found: Vec<Diagnostic>) {
        let Some(uri) = self.uris.uri(path) else { return };
        let version = self.documents.get(path).map(|document| document.version);
        self.published.insert(path.to_owned(), found.clone());
        self.send(Outgoing::Diagnostics(PublishDiagnosticsParams::new(uri, found, version)));
    }

    pub(super) fn diagnostics_of(&self, path: &Path) -> Vec<Diagnostic> {
        let _phase = tracing::debug_span!("lint", path = %path.display()).entered();
        let is_open = self.documents.contains_key(path);
        let mut ids = self.workspace.project_ids().into_iter();
        let found = if path.ends_with(CONFIG_FILE) {
            let mut projects = ids.filter_map(|id| self.workspace.project(id));
            let is_used = projects.any(|it| it.project.config_file.as_deref() == Some(path));
            (is_open || is_used)
                .then(|| diagnostics::of_settings(&self.workspace, path, self.client.unit))
        } else if !is_open {
            ids.find_map(|id| self.diagnostics_of_closed(id, path))
        } else if Workspace::is_jambase(path) {
            None
        } else {
            self.uris.uri(path).and_then(|uri| self.with_view(&uri, diagnostics::of_file))
        };
        found.unwrap_or_default()
    }

    /// The diagnostics of a closed file, if it has some and is one of the project's own files in the
    /// workspace. The neighbours of a lone file are not its project.
    fn diagnostics_of_closed(&self, id: ProjectId, path: &Path) -> Option<Vec<Diagnostic>> {
        let (loaded, snapshot) = (self.workspace.project(id)?, self.snapshot(id)?);
        let file = loaded.index.file(path)?;
        let is_wanted = if self.folders.is_empty() {
            loaded.search.tree.is_some()
        } else {
            self.folders.keys().any(|folder| path.starts_with(folder))
        };
        let is_found = loaded.search.jam_files.binary_search(&path.to_owned()).is_ok();
        if !is_wanted || !is_found || file.origin == Origin::Library {
            return None;
        }
        let found = diagnostics::of_file(&View { snapshot, file });
        if found.is_empty() {
            return None;
        }
        // A project inside this one has rules of its own, and perhaps another dialect.
        let owner = self.workspace.find(&self.workspace.project_of_file(path, &file.text));
        (owner == Some(id)).then_some(found)
    }
}
