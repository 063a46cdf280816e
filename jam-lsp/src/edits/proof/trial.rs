//! One build of the project, before an edit or after it.

use std::path::{Path, PathBuf};

use jam_analysis::files::{Files, normalize, with_slashes};
use jam_analysis::index::Target;
use jam_analysis::project::Project;
use jam_analysis::queries::{self, Plan, Planned};
use jam_analysis::sandbox::{Evaluation, Goal, Sandbox};

pub(super) struct Trial {
    pub(super) evaluation: Evaluation,
    pub(super) plan: Plan,
    sandbox: Sandbox,
}

/// What is needed to run a trial again.
pub(super) struct Setting(Goal, Sandbox);

/// Why a patch is not the edit that was asked for.
pub(super) struct Obstacle {
    /// Whether the target is one of the build after the edit.
    pub(super) is_after: bool,
    pub(super) target: String,
    pub(super) message: String,
}

impl Obstacle {
    pub(super) fn before(target: &str, what: &str) -> Obstacle {
        // Boost.Build gives this grist to the names that a user may ask for.
        let shown = target.strip_prefix("<e>").unwrap_or(target);
        Obstacle {
            is_after: false,
            target: target.to_owned(),
            message: format!("`{shown}` {what}"),
        }
    }

    pub(super) fn after(target: &str, what: &str) -> Obstacle {
        Obstacle { is_after: true, ..Obstacle::before(target, what) }
    }
}

impl Trial {
    /// Fails with the reason why the build cannot be evaluated.
    pub(super) fn run(
        project: &Project,
        goal: Goal,
        sandbox: &Sandbox,
        sought: &[String],
    ) -> Result<Trial, String> {
        let _phase = tracing::debug_span!("trial", arguments = ?goal.start.arguments).entered();
        let evaluation =
            Evaluation::of_targets(project, &goal, sandbox).ok_or("it was cancelled")?;
        // A detour goes on after the failures of a file that is meant for another configuration.
        if goal.subject.is_none() && evaluation.is_sure_to_fail()
            || evaluation.has_met_syntax_error()
        {
            return Err(evaluation.shortfall().unwrap_or_default());
        }
        let _phase = tracing::debug_span!("plan").entered();
        let plan = Plan::of_everything(&evaluation, sought);
        Ok(Trial { evaluation, plan, sandbox: sandbox.clone() })
    }

    pub(super) fn setting(&self) -> Box<Setting> {
        Box::new(Setting(self.evaluation.goal().clone(), self.sandbox.clone()))
    }

    pub(super) fn files(&self) -> &dyn Files {
        &*self.sandbox.files
    }

    pub(super) fn target(&self, name: &str) -> Option<Target<'_>> {
        self.plan.target(&self.evaluation, name)
    }

    pub(super) fn planned(&self, name: &str) -> Option<Planned> {
        self.plan.planned(&self.evaluation, name)
    }

    /// The path that a word of a command stands for.
    pub(super) fn resolve(&self, word: &str) -> PathBuf {
        normalize(&self.evaluation.directory().join(word))
    }
}

/// Two trials, each with the targets that may differ from the other's.
pub(super) struct Pair<'t> {
    pub(super) before: &'t Trial,
    pub(super) after: &'t Trial,
    pub(super) old: Vec<Planned>,
    pub(super) new: Vec<Planned>,
}

impl<'t> Pair<'t> {
    pub(super) fn of(before: &'t Trial, after: &'t Trial) -> Pair<'t> {
        let old = before.plan.apart_from(&before.evaluation, &after.plan);
        let new = after.plan.apart_from(&after.evaluation, &before.plan);
        Pair { before, after, old, new }
    }
}

impl Setting {
    /// The obstacle's message, after the line that declares its target or the nearest relative.
    pub(super) fn explain(&self, project: &Project, obstacle: &Obstacle) -> String {
        let line = || {
            let evaluation = Evaluation::of(project, &self.0, None, &self.1)?;
            let target =
                Plan::of_everything(&evaluation, &[]).target(&evaluation, &obstacle.target)?;
            let near = [vec![target], queries::users(&[target]), queries::dependencies(&[target])];
            let (path, line) = near.into_iter().flatten().find_map(queries::declaring_line)?;
            Some(format!("{}:{line}: ", shown(project, &path)))
        };
        line().unwrap_or_default() + &obstacle.message
    }
}

fn shown(project: &Project, path: &Path) -> String {
    with_slashes(path.strip_prefix(&project.root).unwrap_or(path))
}
