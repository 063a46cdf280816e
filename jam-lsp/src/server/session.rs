//! The server's state, and what each notification does to it.

mod disk;
mod evaluating;

use std::collections::{BTreeMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};

use jam_analysis::index::line_starts;
use jam_analysis::project::{CONFIG_FILE, Project};
use jam_syntax::Dialect;
use serde_json::Value;
use tower_lsp::lsp_types::*;

use super::background::Background;
use super::outbox::{Outbox, Outgoing};
use super::{capabilities, status};
use crate::MemoryGauge;
use crate::features::{ClientAbilities, Scene, View, diagnostics};
use crate::positions::Lines;
use crate::uris::{Uris, path_of};
use crate::workspace::{Placement, ProjectId, Settings, Workspace};

pub(super) type Job = Box<dyn FnOnce(&mut Session) + Send>;

pub(super) struct Session {
    workspace: Workspace,
    client: ClientAbilities,
    uris: Uris,
    documents: BTreeMap<PathBuf, Document>,
    /// The workspace folders, with their projects.
    folders: BTreeMap<PathBuf, Option<Placement>>,
    runs: BTreeMap<ProjectId, evaluating::Run>,
    /// The files whose diagnostics may be out of date, the most urgent first.
    unchecked: VecDeque<PathBuf>,
    /// What was last published for each file, if that is still of its present version.
    published: BTreeMap<PathBuf, Vec<Diagnostic>>,
    outbox: Outbox,
    background: Background,
}

struct Document {
    version: i32,
    /// A `jam.toml` has none.
    placement: Option<Placement>,
}

impl Session {
    pub(super) fn new(outbox: Outbox, background: Background, allocated: MemoryGauge) -> Session {
        let workspace = Workspace::new(Settings::default(), allocated);
        let (client, uris, documents, folders, runs, unchecked, published) = Default::default();
        Session {
            workspace,
            client,
            uris,
            documents,
            folders,
            runs,
            unchecked,
            published,
            outbox,
            background,
        }
    }

    /// Does the jobs as they come, and checks files while there are none.
    pub(super) fn run(mut self, queue: &mpsc::Receiver<Job>) {
        loop {
            let job = match queue.try_recv() {
                Ok(job) => job,
                Err(_) if !self.unchecked.is_empty() => Box::new(Session::check_next),
                Err(_) => match queue.recv() {
                    Ok(job) => job,
                    Err(_) => return,
                },
            };
            // The panic's message has gone to standard error, which is the server's log.
            let _ = catch_unwind(AssertUnwindSafe(|| job(&mut self)));
        }
    }

    fn send(&self, message: Outgoing) {
        let _ = self.outbox.send(message);
    }

    pub(super) fn initialize(&mut self, params: &InitializeParams) -> InitializeResult {
        self.client = capabilities::of_client(params);
        if let Some(options) = &params.initialization_options {
            self.workspace.settings = self.settings_in(options);
        }
        let folders = params.workspace_folders.iter().flatten().map(|folder| &folder.uri);
        for uri in
            folders.chain(params.root_uri.iter().filter(|_| params.workspace_folders.is_none()))
        {
            self.folders.insert(self.uris.learn(uri), None);
        }
        capabilities::of_server(&self.client)
    }

    pub(super) fn begin(&mut self) {
        if self.client.watches_files {
            self.send(Outgoing::WatchFiles);
        }
        self.place_everything();
    }

    fn settings_in(&self, value: &Value) -> Settings {
        let section = value.get("jam").unwrap_or(value);
        let name = section["dialect"].as_str().filter(|name| !matches!(*name, "" | "auto"));
        let dialect = name.and_then(Dialect::named);
        if let Some(name) = name.filter(|_| dialect.is_none()) {
            let known = Dialect::ALL.map(|dialect| dialect.name).join(", ");
            self.send(Outgoing::Warning(format!(
                "`jam.dialect` is `{name}`, which is none of: {known}"
            )));
        }
        Settings { allow_commands: section["allowCommands"] == true, dialect }
    }

    pub(super) fn configure(&mut self, value: &Value) {
        // Some clients send nothing, or other servers' settings, to say that something changed.
        if ["jam", "allowCommands", "dialect"].iter().any(|key| value.get(key).is_some()) {
            let settings = self.settings_in(value);
            if std::mem::replace(&mut self.workspace.settings, settings) != settings {
                self.reload();
            }
        }
    }

    pub(super) fn change_folders(&mut self, event: &WorkspaceFoldersChangeEvent) {
        event.removed.iter().for_each(|folder| drop(self.folders.remove(&path_of(&folder.uri))));
        for folder in &event.added {
            self.folders.insert(self.uris.learn(&folder.uri), None);
        }
        self.place_everything();
    }

    pub(super) fn open(&mut self, item: TextDocumentItem) {
        let path = self.uris.learn(&item.uri);
        self.documents.insert(path.clone(), Document { version: item.version, placement: None });
        self.set_text(&path, item.text.into());
    }

    pub(super) fn change(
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
        self.published.remove(path);
        self.place_document(path);
        self.unchecked.retain(|other| other != path);
        self.unchecked.push_front(path.to_owned());
        for id in self.workspace.project_ids() {
            let knows_file =
                self.workspace.project(id).is_some_and(|it| it.index.file(path).is_some());
            if knows_file && old_texts.get(&id) != Some(&text) {
                self.note_change(id);
            }
        }
        self.tidy();
    }

    fn texts_in_projects(&self, path: &Path) -> BTreeMap<ProjectId, Arc<str>> {
        let text = |id| Some((id, self.workspace.project(id)?.index.file(path)?.text.clone()));
        self.workspace.project_ids().into_iter().filter_map(text).collect()
    }

    pub(super) fn close(&mut self, uri: &Url) {
        let path = path_of(uri);
        self.documents.remove(&path);
        self.workspace.files().remove(&path);
        self.published.remove(&path);
        self.send(Outgoing::Diagnostics(PublishDiagnosticsParams::new(
            uri.clone(),
            Vec::new(),
            None,
        )));
        self.workspace.reread(&path).into_iter().for_each(|id| self.note_change(id));
        self.tidy();
    }

    fn announce_loading(&self, project: &Project) {
        if self.workspace.find(project).is_none() {
            self.send(Outgoing::Status(status::indexing(project)));
            self.show_activity(Some(format!("Indexing {}", project.root.display())));
        }
    }

    fn place_document(&mut self, path: &Path) {
        let Some(text) = self.workspace.files().text(path).filter(|_| !path.ends_with(CONFIG_FILE))
        else {
            return;
        };
        let is_new = self.documents.get(path).is_some_and(|document| document.placement.is_none());
        if is_new && self.workspace.borrower_of(path).is_none() {
            self.announce_loading(&self.workspace.project_of_file(path, &text));
        }
        let placement = self.workspace.place_file(path, text);
        self.documents
            .entry(path.to_owned())
            .and_modify(|document| document.placement = Some(placement));
    }

    fn place_everything(&mut self) {
        for folder in self.folders.keys().cloned().collect::<Vec<_>>() {
            let project = self.workspace.project_of_folder(&folder);
            project.iter().for_each(|project| self.announce_loading(project));
            self.folders
                .insert(folder, project.map(|project| self.workspace.place_folder(&project)));
        }
        for path in self.documents.keys().cloned().collect::<Vec<_>>() {
            self.place_document(&path);
            self.check_later(&path);
        }
        self.tidy();
    }

    /// Starts afresh, after a change to what the projects are.
    fn reload(&mut self) {
        self.workspace.project_ids().into_iter().for_each(|id| self.unload(id));
        self.documents.values_mut().for_each(|document| document.placement = None);
        self.place_everything();
    }

    /// The open files and the folders of a project.
    fn placements(&self, id: ProjectId) -> impl Iterator<Item = (Option<&PathBuf>, &Placement)> {
        let documents = self
            .documents
            .iter()
            .filter_map(|(path, it)| Some((Some(path), it.placement.as_ref()?)));
        let folders = self.folders.values().flatten().map(|placement| (None, placement));
        documents.chain(folders).filter(move |(_, placement)| placement.project == id)
    }

    /// Drops the projects that nothing is open in, and evaluates those that need it.
    fn tidy(&mut self) {
        for id in self.workspace.project_ids() {
            if self.placements(id).next().is_none() {
                self.unload(id);
            } else {
                self.evaluate_if_needed(id);
                let config =
                    self.workspace.project(id).and_then(|it| it.project.config_file.clone());
                config
                    .filter(|it| !self.published.contains_key(it))
                    .inspect(|it| self.check_later(it));
            }
        }
        self.show_activity(None);
    }

    fn check_later(&mut self, path: &Path) {
        if !self.unchecked.iter().any(|other| other == path) {
            self.unchecked.push_back(path.to_owned());
        }
    }

    fn check_all_of(&mut self, id: ProjectId) {
        let paths: Vec<PathBuf> =
            self.placements(id).filter_map(|(path, _)| path.cloned()).collect();
        paths.iter().for_each(|path| self.check_later(path));
    }

    fn check_next(&mut self) {
        let Some(path) = self.unchecked.pop_front() else { return };
        let (Some(uri), document) = (self.uris.uri(&path), self.documents.get(&path)) else {
            return;
        };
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
            let is_news = self.published.insert(path, found.clone()).is_some()
                || version.is_some()
                || !found.is_empty();
            if is_news {
                self.send(Outgoing::Diagnostics(PublishDiagnosticsParams::new(
                    uri, found, version,
                )));
            }
        }
    }

    fn scene(&self, id: ProjectId) -> Option<Scene<'_>> {
        let analysis = self.workspace.project(id)?.analysis(self.workspace.files());
        Some(Scene { analysis, workspace: &self.workspace, uris: &self.uris, client: &self.client })
    }

    /// Runs a feature on a file that is open, or that some project has.
    pub(super) fn with_view<T>(&self, uri: &Url, feature: impl FnOnce(&View) -> T) -> Option<T> {
        let path = path_of(uri);
        let own = self.documents.get(&path).and_then(|document| document.placement.as_ref());
        let id = own
            .map(|it| it.project)
            .or_else(|| self.texts_in_projects(&path).into_keys().next())?;
        let scene = self.scene(id)?;
        Some(feature(&View { scene, file: scene.analysis.index.file(&path)? }))
    }

    pub(super) fn in_every_project<T: PartialEq>(
        &self,
        feature: impl Fn(&Scene) -> Vec<T>,
    ) -> Vec<T> {
        let mut all = Vec::new();
        for scene in self.workspace.project_ids().into_iter().filter_map(|id| self.scene(id)) {
            // Projects share their library.
            let mut found = feature(&scene);
            found.retain(|item| !all.contains(item));
            all.extend(found);
        }
        all
    }
}
