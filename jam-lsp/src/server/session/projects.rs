//! Loads and unloads projects, so that each open file and workspace folder has one.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use jam_analysis::project::{CONFIG_FILE, Project};
use serde_json::{Value, json};
use tower_lsp::lsp_types::{Url, WorkspaceFoldersChangeEvent};

use super::Session;
use crate::server::outbox::Outgoing;
use crate::server::status;
use crate::uris::path_of;
use crate::workspace::{Placement, ProjectId};

impl Session {
    /// The answer to `jam/entry`: how to build the project around a file or a folder.
    pub(in crate::server) fn entry_of(&self, uri: &Url) -> Option<Value> {
        let start = self.workspace.entry_around(&path_of(uri))?;
        let directory = start.directory.display().to_string();
        Some(json!({ "directory": directory, "arguments": start.arguments }))
    }

    pub(in crate::server) fn change_folders(&mut self, event: &WorkspaceFoldersChangeEvent) {
        for folder in &event.removed {
            self.folders.remove(&path_of(&folder.uri));
        }
        for folder in &event.added {
            self.folders.insert(self.uris.learn(&folder.uri), None);
        }
        self.place_everything();
        for id in self.workspace.project_ids() {
            self.check_closed_files(id);
        }
    }

    fn announce_loading(&self, project: &Project) {
        if self.workspace.find(project).is_none() {
            self.send(Outgoing::Status(status::indexing(project)));
            self.show_activity(Some(format!("Indexing {}", project.root.display())));
        }
    }

    pub(super) fn place_document(&mut self, path: &Path) {
        if path.ends_with(CONFIG_FILE) {
            return;
        }
        let Some(text) = self.workspace.files().text(path) else { return };
        let is_new = self.documents.get(path).is_some_and(|document| document.placement.is_none());
        if is_new && self.workspace.library_user_of(path).is_none() {
            self.announce_loading(&self.workspace.project_of_file(path, &text));
        }
        let placement = self.workspace.place_file(path, text);
        self.documents
            .entry(path.to_owned())
            .and_modify(|document| document.placement = Some(placement));
    }

    pub(super) fn place_everything(&mut self) {
        self.place_without_evaluating();
        for path in self.documents.keys().cloned().collect::<Vec<_>>() {
            self.check_later(&path);
        }
        self.reconcile_projects();
    }

    fn place_without_evaluating(&mut self) {
        for folder in self.folders.keys().cloned().collect::<Vec<_>>() {
            let project = self.workspace.project_of_folder(&folder);
            if let Some(project) = &project {
                self.announce_loading(project);
            }
            self.folders
                .insert(folder, project.map(|project| self.workspace.place_folder(&project)));
        }
        for path in self.documents.keys().cloned().collect::<Vec<_>>() {
            self.place_document(&path);
        }
    }

    /// Finds the projects again after a change on the disk, and reloads those that have changed.
    pub(super) fn detect_again(&mut self) {
        let workspace = &self.workspace;
        let of_folders = self.folders.keys().filter_map(|it| workspace.project_of_folder(it));
        let documents = self.documents.iter().filter(|(_, document)| document.placement.is_some());
        let of_documents = documents.filter_map(|(path, _)| {
            Some(workspace.project_of_file(path, &workspace.files().text(path)?))
        });
        let projects: BTreeMap<ProjectId, Project> = (of_folders.chain(of_documents))
            .filter_map(|project| Some((workspace.find(&project)?, project)))
            .collect();
        let outdated: Vec<_> =
            projects.values().filter_map(|it| workspace.find_outdated(it)).collect();
        for id in outdated {
            self.unload(id);
        }
        let before = self.all_placements();
        self.place_without_evaluating();
        for placement in self.all_placements().iter().filter(|it| !before.contains(it)) {
            self.fall_behind_disk(placement.project);
        }
        self.reconcile_projects();
    }

    fn all_placements(&self) -> Vec<Placement> {
        let of_documents = self.documents.values().map(|document| &document.placement);
        of_documents.chain(self.folders.values()).flatten().cloned().collect()
    }

    /// Unloads every project and finds them all again, after a change to the editor's settings.
    pub(super) fn reload(&mut self) {
        self.workspace.project_ids().into_iter().for_each(|id| self.unload(id));
        self.documents.values_mut().for_each(|document| document.placement = None);
        self.place_everything();
    }

    /// The open files and the folders of a project.
    pub(super) fn placements(
        &self,
        id: ProjectId,
    ) -> impl Iterator<Item = (Option<&PathBuf>, &Placement)> {
        let documents = self
            .documents
            .iter()
            .filter_map(|(path, it)| Some((Some(path), it.placement.as_ref()?)));
        let folders = self.folders.values().flatten().map(|placement| (None, placement));
        documents.chain(folders).filter(move |(_, placement)| placement.project == id)
    }

    /// Drops the projects that nothing is open in, and evaluates those that need it.
    pub(super) fn reconcile_projects(&mut self) {
        for id in self.workspace.project_ids() {
            if self.placements(id).next().is_none() {
                self.unload(id);
            } else {
                self.evaluate_if_needed(id);
                let config =
                    self.workspace.project(id).and_then(|it| it.project.config_file.clone());
                if let Some(config) = config
                    && !self.published.contains_key(&config)
                {
                    self.check_later(&config);
                }
            }
        }
        self.update_watcher();
        self.show_activity(None);
    }
}
