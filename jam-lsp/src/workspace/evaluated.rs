//! One project, evaluated from its entry point, for a question that is asked once.

use std::path::Path;
use std::sync::Arc;

use jam_analysis::index::Analysis;
use jam_analysis::sandbox::{Evaluation, Goal};

use super::{Buffers, LoadedProject, ProjectId, Settings, Workspace};
use crate::MemoryGauge;

/// How to evaluate the project around a folder.
#[derive(Clone, Copy)]
pub(crate) struct Setup<'a> {
    pub(crate) folder: &'a Path,
    pub(crate) configuration: Option<&'a str>,
    pub(crate) settings: Settings,
    /// Words to add to the command line.
    pub(crate) arguments: &'a [&'a str],
    pub(crate) allocated: MemoryGauge,
}

pub(crate) struct Evaluated {
    pub(crate) workspace: Workspace,
    id: ProjectId,
}

impl Evaluated {
    /// Fails with the reason why there is nothing to evaluate.
    pub(crate) fn of(files: Arc<Buffers>, setup: Setup) -> Result<Evaluated, String> {
        let mut workspace = Workspace::over(files.clone(), setup.settings, setup.allocated);
        let no_project = || "there is no project here that is ready to build".to_owned();
        let mut project = workspace.project_of_folder(setup.folder).ok_or_else(no_project)?;
        if let Some(name) = setup.configuration {
            project.choose_configuration(&*files, name)?;
        }
        if let Some(obstacle) = project.obstacle(&*files) {
            return Err(obstacle.to_string());
        }
        let placement = workspace.place_folder(&project);
        let mut goal = Goal::new(placement.starts.first().ok_or_else(no_project)?);
        goal.start.arguments.splice(..0, setup.arguments.iter().map(|&word| word.to_owned()));
        let sandbox = workspace.sandbox(placement.project).ok_or_else(no_project)?;
        let evaluation = super::evaluate(&project, &goal, None, &sandbox).ok_or_else(no_project)?;
        if let Some(reason) = evaluation.failure_to_start() {
            return Err(format!("cannot evaluate the project: {reason}"));
        }
        let id = placement.project;
        workspace.project_mut(id).ok_or_else(no_project)?.add_evaluation(evaluation, &*files);
        Ok(Evaluated { workspace, id })
    }

    fn loaded(&self) -> &LoadedProject {
        &self.workspace.projects[&self.id]
    }

    pub(crate) fn analysis(&self) -> Analysis<'_> {
        self.loaded().analysis(self.workspace.files())
    }

    pub(crate) fn evaluation(&self) -> &Evaluation {
        &self.loaded().evaluations[0]
    }
}
