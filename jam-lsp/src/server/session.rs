//! The server's state, and the loop that runs jobs on it.

mod actions;
mod comparisons;
mod configurations;
mod disk;
mod documents;
mod edits;
mod evaluating;
mod file_operations;
mod projects;
mod proving;
mod publishing;
mod test_lists;

use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::time::Instant;

use jam_syntax::Dialect;
use serde_json::Value;
use tower_lsp::lsp_types::*;

use super::capabilities;
use super::outbox::{Outbox, Outgoing};
use super::watcher::WatcherThread;
use crate::MemoryGauge;
use crate::edits::Moves;
use crate::features::{ClientFeatures, Snapshot, View};
use crate::uris::{Uris, path_of};
use crate::workspace::{Buffers, Placement, ProjectId, Settings, Workspace};
pub(super) use comparisons::DiffParams;
pub(super) use configurations::ConfigurationParams;
pub(super) use test_lists::TestsParams;

pub(super) type Job = Box<dyn FnOnce(&mut Session) + Send>;

/// Where the answer to a request goes.
pub(super) type Reply<T> = tokio::sync::oneshot::Sender<tower_lsp::jsonrpc::Result<T>>;

pub(super) struct Session {
    workspace: Workspace,
    client: ClientFeatures,
    uris: Uris,
    documents: BTreeMap<PathBuf, Document>,
    /// The workspace folders, with their projects.
    folders: BTreeMap<PathBuf, Option<Placement>>,
    evaluation_states: BTreeMap<ProjectId, evaluating::EvaluationState>,
    lens_states: BTreeMap<ProjectId, comparisons::LensState>,
    /// The files whose diagnostics may be out of date, the most urgent first.
    unchecked: VecDeque<PathBuf>,
    /// For each project, the closed files that are still to be checked, the most urgent last.
    unchecked_closed: BTreeMap<ProjectId, Vec<PathBuf>>,
    last_edit: Instant,
    /// The file that was last opened or edited.
    last_touched: Option<PathBuf>,
    /// What was last published for each file, if that is still of its present version.
    published: BTreeMap<PathBuf, Vec<Diagnostic>>,
    /// The move that the last rename of a source has asked the editor for.
    own_move: Option<Moves>,
    outbox: Outbox,
    watcher: WatcherThread,
    /// Whether the client has agreed to watch the workspace folders.
    is_client_watching: bool,
    /// The session's own queue.
    jobs: mpsc::Sender<Job>,
}

struct Document {
    version: i32,
    /// The document's project. It is `None` for a `jam.toml`.
    placement: Option<Placement>,
}

impl Session {
    /// Starts the session's thread and the watcher's, and gives the queue for the session's jobs.
    pub(super) fn start(outbox: Outbox, allocated: MemoryGauge) -> io::Result<mpsc::Sender<Job>> {
        let (jobs, queue) = mpsc::channel::<Job>();
        let changes = jobs.clone();
        let files = Arc::<Buffers>::default();
        let watcher = WatcherThread::start(files.clone(), move |paths| {
            // Sending fails only once the session has ended, and then nobody needs the paths.
            let _ = changes.send(Box::new(move |session| session.paths_changed(&paths)));
        })?;
        let own_jobs = jobs.clone();
        crate::spawn("session", move || {
            let session = Session {
                workspace: Workspace::over(files, Settings::default(), allocated),
                client: ClientFeatures::default(),
                uris: Uris::default(),
                documents: BTreeMap::new(),
                folders: BTreeMap::new(),
                evaluation_states: BTreeMap::new(),
                lens_states: BTreeMap::new(),
                unchecked: VecDeque::new(),
                unchecked_closed: BTreeMap::new(),
                last_edit: Instant::now(),
                last_touched: None,
                published: BTreeMap::new(),
                own_move: None,
                outbox,
                watcher,
                is_client_watching: false,
                jobs: own_jobs,
            };
            session.run(&queue);
        })?;
        Ok(jobs)
    }

    /// Does the jobs as they come, and checks files while there are none.
    fn run(mut self, queue: &mpsc::Receiver<Job>) {
        while let Some(job) = self.next_job(queue) {
            // The panic's message has gone to standard error, which is the server's log.
            let _ = catch_unwind(AssertUnwindSafe(|| job(&mut self)));
        }
    }

    fn next_job(&self, queue: &mpsc::Receiver<Job>) -> Option<Job> {
        if !self.unchecked.is_empty() {
            return Some(queue.try_recv().unwrap_or_else(|_| Box::new(Session::check_next)));
        }
        if self.unchecked_closed.is_empty() {
            return queue.recv().ok();
        }
        let wait = publishing::TYPING_PAUSE.saturating_sub(self.last_edit.elapsed());
        Some(queue.recv_timeout(wait).unwrap_or_else(|_| Box::new(Session::check_next_closed)))
    }

    fn send(&self, message: Outgoing) {
        // Sending fails only once the client has gone.
        let _ = self.outbox.send(message);
    }

    pub(super) fn initialize(&mut self, params: &InitializeParams) -> InitializeResult {
        self.client = capabilities::of_client(params);
        if let Some(options) = &params.initialization_options {
            self.workspace.settings = self.settings_in(options);
            let choices = options.get("jam").unwrap_or(options)["configurations"].clone();
            self.workspace.configurations = serde_json::from_value(choices).unwrap_or_default();
        }
        let uris: Vec<&Url> = match &params.workspace_folders {
            Some(folders) => folders.iter().map(|folder| &folder.uri).collect(),
            None => params.root_uri.iter().collect(),
        };
        for uri in uris {
            self.folders.insert(self.uris.learn(uri), None);
        }
        capabilities::of_server(&self.client)
    }

    pub(super) fn begin(&mut self) {
        if self.client.watches_files {
            let jobs = self.jobs.clone();
            self.send(Outgoing::WatchFiles(Box::new(move || {
                // Sending fails only once the session has ended.
                let _ = jobs.send(Box::new(Session::leave_watching_to_client));
            })));
        }
        self.place_everything();
    }

    fn settings_in(&self, value: &Value) -> Settings {
        let section = value.get("jam").unwrap_or(value);
        let name = section["dialect"].as_str().filter(|name| !matches!(*name, "" | "auto"));
        let dialect = name.and_then(Dialect::named);
        if dialect.is_none()
            && let Some(name) = name
        {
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

    fn texts_in_projects(&self, path: &Path) -> BTreeMap<ProjectId, Arc<str>> {
        let text = |id| Some((id, self.workspace.project(id)?.index.file(path)?.text.clone()));
        self.workspace.project_ids().into_iter().filter_map(text).collect()
    }

    fn snapshot(&self, id: ProjectId) -> Option<Snapshot<'_>> {
        let analysis = self.workspace.project(id)?.analysis(self.workspace.files());
        Some(Snapshot {
            analysis,
            workspace: &self.workspace,
            uris: &self.uris,
            client: &self.client,
        })
    }

    /// The project of a file that is open, or else one that has the file.
    fn project_of(&self, path: &Path) -> Option<ProjectId> {
        let own = self.documents.get(path).and_then(|document| document.placement.as_ref());
        own.map(|it| it.project).or_else(|| self.texts_in_projects(path).into_keys().next())
    }

    /// Runs a feature on a file that is open, or that some project has.
    pub(super) fn with_view<T>(&self, uri: &Url, feature: impl FnOnce(&View) -> T) -> Option<T> {
        let path = path_of(uri);
        let id = self.project_of(&path)?;
        let snapshot = self.snapshot(id)?;
        Some(feature(&View { snapshot, file: snapshot.analysis.index.file(&path)? }))
    }

    pub(super) fn in_every_project<T: PartialEq>(
        &self,
        feature: impl Fn(&Snapshot) -> Vec<T>,
    ) -> Vec<T> {
        let mut all = Vec::new();
        for snapshot in self.workspace.project_ids().into_iter().filter_map(|id| self.snapshot(id))
        {
            // Projects may share a library, whose items should be listed once.
            let mut found = feature(&snapshot);
            found.retain(|item| !all.contains(item));
            all.extend(found);
        }
        all
    }
}
