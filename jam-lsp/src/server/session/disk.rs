//! Changes to files that are not open.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jam_analysis::project::{CONFIG_FILE, affects_detection, is_jam_file};
use tower_lsp::lsp_types::{FileChangeType, FileEvent, Url};

use super::Session;
use crate::server::tasks::Cause;
use crate::server::watcher::Scope;
use crate::uris::path_of;

impl Session {
    pub(in crate::server) fn save(&mut self, uri: &Url) {
        self.paths_changed(&BTreeSet::from([path_of(uri)]));
        self.update_diff_lens(&path_of(uri));
    }

    pub(in crate::server) fn files_changed(&mut self, events: &[FileEvent]) {
        let mut paths = BTreeSet::new();
        for event in events {
            let path = path_of(&event.uri);
            // A folder's entries have events of their own.
            if event.typ != FileChangeType::CHANGED || !path.is_dir() {
                paths.insert(path);
            }
        }
        self.paths_changed(&paths);
    }

    /// Catches up with whatever has changed at or below `paths`, which may be nothing.
    pub(super) fn paths_changed(&mut self, paths: &BTreeSet<PathBuf>) {
        for id in self.workspace.reread(paths) {
            self.fall_behind_disk(id);
        }
        self.note_change(paths, Cause::Disk);
        for path in paths.iter().filter(|path| path.ends_with(CONFIG_FILE)) {
            if self.published.contains_key(path) {
                self.check_later(path);
            }
        }
        if paths.iter().any(|path| self.may_decide_on_projects(path)) {
            self.detect_again();
        } else {
            self.reconcile_projects();
        }
    }

    fn may_decide_on_projects(&self, path: &Path) -> bool {
        path.ends_with(CONFIG_FILE)
            || affects_detection(path)
            || is_jam_file(path)
            || self.documents.keys().chain(self.folders.keys()).any(|it| it.starts_with(path))
    }

    pub(super) fn leave_watching_to_client(&mut self) {
        self.is_client_watching = true;
        self.update_watcher();
    }

    pub(super) fn update_watcher(&mut self) {
        let mut scope = Scope::default();
        for id in self.workspace.project_ids() {
            scope.searches.extend(self.workspace.project(id).map(|it| it.search.clone()));
        }
        let states = self.evaluation_states.values();
        scope.inputs.extend(states.flat_map(|state| state.tasks.inputs()).cloned());
        // The order of the tasks changes with the file that was last touched.
        scope.inputs.sort_by_key(Arc::as_ptr);
        scope.roots.extend(self.folders.keys().cloned());
        scope.roots.extend(self.documents.keys().filter_map(|it| it.parent()).map(Path::to_owned));
        if self.is_client_watching {
            scope.watched_by_client.extend(self.folders.keys().cloned());
        }
        self.watcher.watch(scope);
    }
}
