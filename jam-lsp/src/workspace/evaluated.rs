//! One project, evaluated from its entry point, for a question that is asked once.

use std::path::Path;
use std::sync::Arc;

use jam_analysis::index::Analysis;
use jam_analysis::project::Project;
use jam_analysis::sandbox::{Evaluation, Goal, Sandbox};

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

/// A way to evaluate a goal.
pub(crate) type Evaluate = fn(&Project, &Goal, &Sandbox) -> Option<Evaluation>;

const NO_PROJECT: &str = "there is no project here that is ready to build";

impl Evaluated {
    /// Fails with the reason why there is nothing to evaluate.
    pub(crate) fn of(files: Arc<Buffers>, setup: Setup) -> Result<Evaluated, String> {
        Evaluated::indexed(files, setup)?.evaluate(setup, Evaluated::RECORDED)
    }

    pub(crate) const RECORDED: Evaluate =
        |project, goal, sandbox| super::evaluate(project, goal, None, sandbox);

    /// The project with its index alone. It has no [`Self::evaluation`] yet.
    pub(crate) fn indexed(files: Arc<Buffers>, setup: Setup) -> Result<Evaluated, String> {
        let mut workspace = Workspace::over(files.clone(), setup.settings, setup.allocated);
        let mut project = workspace.project_of_folder(setup.folder).ok_or(NO_PROJECT)?;
        if let Some(name) = setup.configuration {
            project.choose_configuration(&*files, name)?;
        }
        if let Some(obstacle) = project.obstacle(&*files) {
            return Err(obstacle.to_string());
        }
        let id = workspace.place_folder(&project).project;
        Ok(Evaluated { workspace, id })
    }

    pub(crate) fn evaluate(
        mut self,
        setup: Setup,
        evaluate: Evaluate,
    ) -> Result<Evaluated, String> {
        let (project, files) = (&self.loaded().project, self.workspace.shared_files());
        let mut goal = Goal::new(&super::entry(project, &*files).ok_or(NO_PROJECT)?);
        goal.start.arguments.splice(..0, setup.arguments.iter().map(|&word| word.to_owned()));
        let evaluation = evaluate(project, &goal, &self.sandbox()?).ok_or(NO_PROJECT)?;
        if let Some(reason) = evaluation.failure_to_start() {
            return Err(format!("cannot evaluate the project: {reason}"));
        }
        self.workspace.project_mut(self.id).ok_or(NO_PROJECT)?.add_evaluation(evaluation, &*files);
        Ok(self)
    }

    pub(crate) fn sandbox(&self) -> Result<Sandbox, String> {
        Ok(self.workspace.sandbox(self.id).ok_or(NO_PROJECT)?)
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
