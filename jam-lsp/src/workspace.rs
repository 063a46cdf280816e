//! The projects that are loaded, and the open files that belong to them.

mod buffers;
mod commands;
mod evaluated;
mod inputs;
mod jambase;
mod loaded;
mod search;
mod starts;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jam_analysis::files::Files;
use jam_analysis::index::Origin;
use jam_analysis::project::{Project, Reason, Request};
use jam_analysis::sandbox::{Checkpoint, Evaluation, Goal, Sandbox, Start};
use jam_syntax::{Dialect, encoding};

pub(crate) use buffers::Buffers;
pub(crate) use evaluated::{Evaluate, Evaluated, Setup};
pub(crate) use inputs::{Inputs, RecordingFiles};
pub(crate) use loaded::LoadedProject;
pub(crate) use search::Search;
pub(crate) use starts::entry;

use crate::MemoryGauge;

/// The editor's own settings. Nothing in a project's files can change them.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Settings {
    pub(crate) allow_commands: bool,
    pub(crate) dialect: Option<Dialect>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ProjectId(u64);

/// The project of a file, and where to evaluate from until the file is reached.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Placement {
    pub(crate) project: ProjectId,
    pub(crate) starts: Vec<Start>,
}

pub(crate) struct Workspace {
    pub(crate) settings: Settings,
    /// The names of the configurations that the user has chosen, by the root of the project.
    pub(crate) configurations: BTreeMap<PathBuf, String>,
    /// The name of the configuration for the other projects that have one of that name.
    pub(crate) common_configuration: Option<String>,
    buffers: Arc<Buffers>,
    projects: BTreeMap<ProjectId, LoadedProject>,
    next_id: u64,
    pub(crate) allocated: MemoryGauge,
}

impl Workspace {
    pub(crate) fn over(
        buffers: Arc<Buffers>,
        settings: Settings,
        allocated: MemoryGauge,
    ) -> Workspace {
        Workspace {
            settings,
            configurations: BTreeMap::new(),
            common_configuration: None,
            buffers,
            projects: BTreeMap::new(),
            next_id: 0,
            allocated,
        }
    }

    pub(crate) fn files(&self) -> &Buffers {
        &self.buffers
    }

    pub(crate) fn shared_files(&self) -> Arc<Buffers> {
        self.buffers.clone()
    }

    pub(crate) fn project(&self, id: ProjectId) -> Option<&LoadedProject> {
        self.projects.get(&id)
    }

    pub(crate) fn project_mut(&mut self, id: ProjectId) -> Option<&mut LoadedProject> {
        self.projects.get_mut(&id)
    }

    pub(crate) fn project_ids(&self) -> Vec<ProjectId> {
        self.projects.keys().copied().collect()
    }

    pub(crate) fn unload(&mut self, id: ProjectId) -> Option<LoadedProject> {
        self.projects.remove(&id)
    }

    /// What an evaluation of the project may do.
    pub(crate) fn sandbox(&self, id: ProjectId) -> Option<Sandbox> {
        let project = self.project(id)?;
        Some(Sandbox {
            run_command: self.settings.allow_commands.then_some(commands::run),
            jambase: project.jambase.clone(),
            library: project.library.as_ref().map(|library| library.folder.clone()),
            ..self.plain_sandbox()
        })
    }

    fn plain_sandbox(&self) -> Sandbox {
        let (files, allocated) = (self.buffers.clone(), self.allocated);
        let (run_command, is_cancelled, jambase, library) = Default::default();
        Sandbox { files, allocated, run_command, is_cancelled, jambase, library }
    }

    fn request(&self) -> Request<'static> {
        Request { dialect: self.settings.dialect, program: None }
    }

    /// The project that `folder` is in, if it is in one. It may not be loaded.
    pub(crate) fn project_of_folder(&self, folder: &Path) -> Option<Project> {
        let project = self.configured(Project::of_folder(self.files(), folder, self.request()));
        (project.detected.is_some() || project.entry(self.files()).is_some()).then_some(project)
    }

    /// The start with which a user would build the project around `path`, which may be a source, a
    /// folder or a Jam file. The project is not loaded for it.
    pub(crate) fn entry_around(&self, path: &Path) -> Option<Start> {
        let folder = if self.files().is_folder(path) { path } else { path.parent()? };
        starts::entry(&self.project_of_folder(folder)?, self.files())
    }

    /// The project that the file at `path` belongs to. It may not be loaded.
    pub(crate) fn project_of_file(&self, path: &Path, text: &str) -> Project {
        let own = Project::of_file(self.files(), path, &encoding::encode(text), self.request());
        // Boost syntax in a file that is plainly part of a classic tree is a mistake to report.
        let is_in_tree =
            || path.ends_with("Jamrules") || text.lines().any(|line| line.starts_with("SubDir "));
        if own.dialect.has_project_hierarchy
            && matches!(own.reason, Reason::Detected(_))
            && is_in_tree()
        {
            let around =
                Project::of_folder(self.files(), path.parent().unwrap_or(path), self.request());
            if around.detected.is_some() {
                return self.configured(around);
            }
        }
        self.configured(own)
    }

    fn configured(&self, mut project: Project) -> Project {
        if let Some(name) =
            self.configurations.get(&project.root).or(self.common_configuration.as_ref())
        {
            // The default stands in while a configuration is missing, as on another branch.
            let _ = project.choose_configuration(self.files(), name);
        }
        project
    }

    /// The loaded project whose root is `root`.
    pub(crate) fn project_at(&self, root: &Path) -> Result<&Project, String> {
        let project = self.projects.values().map(|it| &it.project).find(|it| it.root == root);
        project.ok_or_else(|| format!("no project is open at {}", root.display()))
    }

    pub(crate) fn find(&self, project: &Project) -> Option<ProjectId> {
        let is_same =
            |known: &Project| known.root == project.root && known.dialect == project.dialect;
        self.projects.iter().find(|(_, known)| is_same(&known.project)).map(|(&id, _)| id)
    }

    fn load(&mut self, project: &Project) -> ProjectId {
        self.find(project).unwrap_or_else(|| {
            self.next_id += 1;
            let loaded =
                LoadedProject::load(project.clone(), &self.plain_sandbox(), self.projects.values());
            self.projects.insert(ProjectId(self.next_id), loaded);
            ProjectId(self.next_id)
        })
    }

    /// Loads the project of a workspace folder.
    pub(crate) fn place_folder(&mut self, project: &Project) -> Placement {
        let starts = starts::entry(project, self.files()).into_iter().collect();
        Placement { project: self.load(project), starts }
    }

    /// The loaded project that uses `path` as a part of its library, or from outside its own tree.
    pub(crate) fn library_user_of(&self, path: &Path) -> Option<ProjectId> {
        let uses_as_library = |loaded: &LoadedProject| {
            loaded.index.file(path).is_some_and(|file| {
                file.origin == Origin::Library || !path.starts_with(&loaded.project.root)
            })
        };
        self.projects.iter().find(|(_, loaded)| uses_as_library(loaded)).map(|(&id, _)| id)
    }

    /// Gives every project that knows the file its present text, and loads its own project.
    pub(crate) fn place_file(&mut self, path: &Path, text: Arc<str>) -> Placement {
        self.place_file_with(path, text, |project, files| starts::of_file(project, files, path))
    }

    /// Like [`Self::place_file`], with the starts that `find_starts` gives.
    pub(crate) fn place_file_with(
        &mut self,
        path: &Path,
        text: Arc<str>,
        find_starts: impl FnOnce(&Project, &dyn Files) -> Vec<Start>,
    ) -> Placement {
        let placement = match self.library_user_of(path) {
            Some(project) => Placement { project, starts: Vec::new() },
            None => {
                let project = self.project_of_file(path, &text);
                let starts = find_starts(&project, self.files());
                Placement { project: self.load(&project), starts }
            }
        };
        for (&id, loaded) in &mut self.projects {
            if id == placement.project || loaded.index.file(path).is_some() {
                loaded.update(path, text.clone());
            }
        }
        placement
    }

    /// Takes note of changes at or below `paths` on the disk, and says which indexes changed.
    pub(crate) fn reread(&mut self, paths: &BTreeSet<PathBuf>) -> Vec<ProjectId> {
        let files = &*self.buffers;
        let changed = self
            .projects
            .iter_mut()
            .filter_map(|(&id, loaded)| loaded.reread(paths, files).then_some(id));
        changed.collect()
    }

    /// The loaded form of `project`, if it was loaded with other settings or another library.
    pub(crate) fn find_outdated(&self, project: &Project) -> Option<ProjectId> {
        let id = self.find(project)?;
        (!self.project(id)?.is_loaded_as(project, &self.plain_sandbox())).then_some(id)
    }

    /// Whether `path` is the copy of a Jambase, which is there only to be read.
    pub(crate) fn is_jambase(path: &Path) -> bool {
        Dialect::ALL.into_iter().filter_map(jambase::path).any(|known| known == path)
    }

    /// Writes `path` to the disk if it is the copy of a Jambase, so that an editor can open it.
    pub(crate) fn materialize(&self, path: &Path) {
        if let Some(loaded) = self.projects.values().find(|it| it.jambase.as_deref() == Some(path))
        {
            jambase::write(path, loaded.project.dialect);
        }
    }
}

/// Runs [`Evaluation::of`], and logs that as a phase.
pub(crate) fn evaluate(
    project: &Project,
    goal: &Goal,
    foundation: Option<&Checkpoint>,
    sandbox: &Sandbox,
) -> Option<Evaluation> {
    let Start { directory, arguments, is_entry, .. } = &goal.start;
    let directory = directory.display();
    let _phase = tracing::debug_span!("evaluate", %directory, ?arguments, is_entry).entered();
    Evaluation::of(project, goal, foundation, sandbox)
}

/// Takes the checkpoint of a [`Goal::foundation`], and logs that as a phase.
pub(crate) fn found(project: &Project, goal: &Goal, sandbox: &Sandbox) -> Option<Checkpoint> {
    let _phase = tracing::debug_span!("load_tree", root = %project.root.display()).entered();
    Checkpoint::before_request(project, goal, sandbox)
}

pub(crate) fn read_text(files: &dyn Files, path: &Path) -> Option<Arc<str>> {
    Some(encoding::decode(&files.read(path).ok()?).into())
}
