//! Changes to files that are not open.

use std::path::Path;

use jam_analysis::project::{CONFIG_FILE, affects_detection, is_jam_file};
use tower_lsp::lsp_types::{FileChangeType, FileEvent, Url};

use super::Session;
use crate::uris::path_of;
use crate::workspace::ProjectId;

impl Session {
    /// Reloads the projects when a `jam.toml` is saved, because not every client watches files.
    pub(in crate::server) fn save(&mut self, uri: &Url) {
        if path_of(uri).ends_with(CONFIG_FILE) {
            self.reload();
        }
    }

    pub(in crate::server) fn files_changed(&mut self, events: &[FileEvent]) {
        let (mut must_reload, mut must_place) = (false, false);
        for event in events {
            let (path, is_edit) = (path_of(&event.uri), event.typ == FileChangeType::CHANGED);
            if path.ends_with(CONFIG_FILE) {
                self.check_later(&path);
                must_reload = true;
            } else if !is_edit || self.workspace.files().text(&path).is_none() {
                must_reload |= !is_edit && affects_detection(&path);
                must_place |= is_jam_file(&path);
                let mut concerned = if is_edit && path.is_dir() {
                    Vec::new()
                } else {
                    self.workspace.reread(&path)
                };
                concerned.extend(
                    self.workspace
                        .project_ids()
                        .into_iter()
                        .filter(|&id| !is_edit && self.may_need(id, &path)),
                );
                concerned.into_iter().for_each(|id| self.invalidate(id));
            }
        }
        if must_reload {
            self.reload();
        } else if must_place {
            self.place_everything();
        } else {
            self.reconcile_projects();
        }
    }

    /// Whether an open file of the project names `path`, or has it for a neighbour that `Glob` may
    /// find. A build makes thousands of other files, which must not hold up the evaluation.
    fn may_need(&self, id: ProjectId, path: &Path) -> bool {
        let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
        self.placements(id).filter_map(|(open, _)| open).any(|open| {
            self.workspace.files().text(open).is_some_and(|text| {
                let is_near = open.parent().is_some_and(|folder| path.starts_with(folder));
                let suffix = path.extension().and_then(|suffix| suffix.to_str());
                text.contains(name)
                    || (is_near && suffix.is_some_and(|it| text.contains(&format!("*.{it}"))))
            })
        })
    }
}
