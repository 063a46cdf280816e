//! What one evaluation is for.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::detours::Detours;
use super::setup::Start;
use crate::files::{Files, with_slashes};
use crate::project::Project;

/// The files with which Boost.Build starts differently in their folder than in the one above.
const STARTUP_FILES: [&str; 7] = [
    "boost-build.jam",
    "project-config.jam",
    "Jamroot",
    "jamroot",
    "Jamroot.jam",
    "jamroot.jam",
    "project-root.jam",
];

/// A goal and the files decide on an evaluation's result. Nothing else does.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Goal {
    pub start: Start,
    /// The one file that the evaluation is for, if no build shows its values. A Jamfile that the
    /// configuration does not reach is run where another configuration would run it.
    pub subject: Option<PathBuf>,
    /// Whether the Boost project in the start's folder is built from the tree's root, as by
    /// `b2 FOLDER`. All such builds begin alike, and they keep no values of the library's files.
    pub is_from_root: bool,
    /// The Jamfiles of a large Boost tree that have evaluations of their own, so that this one need not
    /// generate their targets for a `build-project`.
    pub delegated: Arc<BTreeSet<PathBuf>>,
}

impl Goal {
    pub fn new(start: &Start) -> Goal {
        Goal { start: start.clone(), subject: None, is_from_root: false, delegated: Arc::default() }
    }

    /// The goal that builds what `start` builds, from the root of a Boost tree if it can.
    pub fn from_root(project: &Project, start: &Start, files: &dyn Files) -> Goal {
        let names_target = |word: &String| !word.starts_with('-') && !word.contains('=');
        let below_root = start.directory.ancestors().take_while(|&it| it != project.root);
        let mut startup_files = below_root.flat_map(|it| STARTUP_FILES.map(|name| it.join(name)));
        let is_from_root = project.dialect.loads_boost_build
            && start.module.is_none()
            && request_for(&start.directory, project).is_some()
            && !start.arguments.iter().any(names_target)
            && !startup_files.any(|path| files.is_file(&path));
        Goal { is_from_root, ..Goal::new(start) }
    }

    /// The goal whose beginning this one shares with the other projects of its tree.
    pub fn foundation(&self, project: &Project) -> Option<Goal> {
        if !self.is_from_root || self.subject.is_some() {
            return None;
        }
        let start = Start { directory: project.root.clone(), ..self.start.clone() };
        Some(Goal { start, ..self.clone() })
    }

    /// The word that is added to the command line, to ask for a project below the root.
    pub(super) fn request(&self, project: &Project) -> Option<String> {
        if !self.is_from_root || self.start.directory == project.root {
            return None;
        }
        request_for(&self.start.directory, project)
    }

    /// Where and how the evaluator really starts.
    pub(super) fn actual_start(&self, project: &Project) -> Start {
        let mut start = self.start.clone();
        if let Some(request) = self.request(project) {
            start.directory = project.root.clone();
            start.arguments.push(request);
        }
        start
    }

    pub(super) fn detours(&self, project: &Project, files: &dyn Files) -> Detours {
        match &self.subject {
            Some(path) if Goal::can_detour_to(project, path) => {
                Detours::to(path, &project.root, files)
            }
            _ => Detours::default(),
        }
    }

    /// Whether a run from the entry point can be led into the file at `path`.
    pub fn can_detour_to(project: &Project, path: &Path) -> bool {
        !project.dialect.has_project_hierarchy
            && path.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case("Jamfile"))
    }
}

/// The word that names the project in `folder`, unless Boost.Build would read it as properties.
fn request_for(folder: &Path, project: &Project) -> Option<String> {
    let inner = folder.strip_prefix(&project.root).ok()?;
    inner.to_str()?;
    let word = format!("./{}", with_slashes(inner));
    (!word.contains(['=', ',', '<', '>', '*', '?', '[', '\\'])).then_some(word)
}
