//! Tries the patches of a proposal, and finds the first whose plan differs as it is meant to.

mod builds;
mod expectation;
mod includes;
mod inputs;
mod respelling;
mod sameness;
mod trial;

use std::sync::Arc;

use jam_analysis::index::Analysis;
use jam_analysis::project::Project;
use jam_analysis::sandbox::Sandbox;

use super::overlay::{Moves, Overlay};
use super::patch::Patch;
use builds::Build;
pub(super) use expectation::Expectation;
use expectation::Verdict;
use trial::Trial;

/// The ways to make one edit, with all that another thread needs to try them.
pub(crate) struct Proposal {
    patches: Vec<Patch>,
    expectation: Expectation,
    project: Project,
    builds: Vec<Build>,
    /// The folders to move as well if no patch will do without that, and the proposal for all.
    fallback: Option<(Moves, Box<Proposal>)>,
}

pub(crate) struct Proved {
    pub(crate) patch: Patch,
    /// What the edit changes in the build, where it is allowed to and the user should know.
    pub(crate) remark: Option<String>,
    /// The folders that must move besides those that were asked for.
    pub(crate) mirrors: Moves,
}

impl Proposal {
    pub(super) fn new(analysis: &Analysis, all: Vec<Patch>, expectation: Expectation) -> Proposal {
        let mut patches: Vec<Patch> = Vec::new();
        for patch in all.into_iter().map(Patch::once_for_each_file) {
            if !patches.contains(&patch) {
                patches.push(patch);
            }
        }
        let builds = builds::for_edit(analysis, &patches, &expectation);
        Proposal { patches, expectation, project: analysis.project.clone(), builds, fallback: None }
    }

    pub(super) fn or_with_mirrors(self, mirrors: Moves, together: Proposal) -> Proposal {
        Proposal { fallback: Some((mirrors, Box::new(together))), ..self }
    }

    /// Fails with the line that is in the way of the first patch.
    pub(crate) fn prove(&self, sandbox: &Sandbox) -> Result<Proved, String> {
        let mut before: Vec<Result<Trial, String>> = Vec::new();
        let mut first_failure = None;
        let proved = self.patches.iter().find_map(|patch| {
            let outcome = self.try_patch(patch, sandbox, &mut before);
            outcome.map_err(|failure| first_failure.get_or_insert(failure)).ok()
        });
        crate::discard(before);
        if let (None, Some((mirrors, together))) = (&proved, &self.fallback) {
            return Ok(Proved { mirrors: mirrors.clone(), ..together.prove(sandbox)? });
        }
        proved.ok_or_else(|| match first_failure {
            Some(Failure::Said(reason)) => reason,
            Some(Failure::In(trial, obstacle)) => trial.explain(&self.project, &obstacle),
            None => "no line of the project suggests how to do that".to_owned(),
        })
    }

    /// `before` keeps the trials of the present files, for the builds in their order.
    fn try_patch(
        &self,
        patch: &Patch,
        sandbox: &Sandbox,
        before: &mut Vec<Result<Trial, String>>,
    ) -> Result<Proved, Failure> {
        self.check_syntax(patch).map_err(Failure::Said)?;
        let (project, expectation) = (&self.project, &self.expectation);
        let overlay = Overlay::new(sandbox.files.clone(), patch, expectation.moves());
        let overlaid = Sandbox { files: Arc::new(overlay), ..sandbox.clone() };
        let mut verdict = Verdict::default();
        for (index, build) in self.builds.iter().enumerate() {
            let goal = build.after(expectation).goal(project);
            let try_after = || Trial::run(project, goal, &overlaid, &expectation.old_names());
            let after = if index < before.len() {
                before[index].as_ref().map_err(String::clone).and_then(|_| try_after())
            } else {
                let try_before = || Trial::run(project, build.goal(project), sandbox, &[]);
                let both = crate::join(try_before, try_after);
                let (old, new) = both.map_err(|error| Failure::Said(error.to_string()))?;
                before.push(old);
                new
            };
            // What cannot be evaluated now is judged by its text, as a branch that is not taken is.
            let Ok(old) = &before[index] else { continue };
            let new = after.map_err(|reason| Failure::Said(format!("{reason}, after the edit")))?;
            let outcome = expectation.check(old, &new).map_err(|obstacle| {
                Failure::In(if obstacle.is_after { &new } else { old }.setting(), obstacle)
            });
            crate::discard(vec![new]);
            verdict.add(outcome?);
        }
        if let Some(Err(reason)) =
            before.first().filter(|first| first.is_err() && before.iter().all(Result::is_err))
        {
            return Err(Failure::Said(format!("the project cannot be evaluated: {reason}")));
        }
        expectation.check_effect(&verdict).map_err(Failure::Said)?;
        Ok(Proved { patch: patch.clone(), remark: verdict.remark, mirrors: Moves::default() })
    }

    /// No evaluation may reach a file that the patch changes.
    fn check_syntax(&self, patch: &Patch) -> Result<(), String> {
        let errors = |text: &str| jam_syntax::parse(text, self.project.dialect).errors().len();
        match patch.0.iter().find(|(_, it)| errors(&it.new_text()) > errors(&it.old_text)) {
            Some((path, _)) => Err(format!("{} would get a syntax error", path.display())),
            None => Ok(()),
        }
    }
}

enum Failure {
    Said(String),
    /// Finding the obstacle's line takes a recorded evaluation, so it waits until all patches have failed.
    In(Box<trial::Setting>, trial::Obstacle),
}
