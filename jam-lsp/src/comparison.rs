//! Evaluates two states of a project, and says what differs between their builds.

mod text;

use std::sync::Arc;

use jam_analysis::queries::{Change, Plan};
use jam_analysis::sandbox::Evaluation;

use crate::revision::Revision;
use crate::workspace::{Buffers, Evaluated, Setup};

/// One state of the project, with its plan.
pub(crate) struct Side {
    pub(crate) project: Evaluated,
    pub(crate) plan: Plan,
}

impl Side {
    /// Evaluates the project as `files` have it, and makes its plan with `plan_of`.
    pub(crate) fn of(
        files: Arc<Buffers>,
        setup: Setup,
        plan_of: fn(&Evaluation) -> Plan,
    ) -> Result<Side, String> {
        // Two evaluations must not differ because one of them began a second later.
        let project = Evaluated::of(files, Setup { arguments: &["-sJAMDATE=today"], ..setup })?;
        let evaluation = project.evaluation();
        if evaluation.is_sure_to_fail() || evaluation.has_met_syntax_error() {
            return Err(evaluation.shortfall().unwrap_or_default());
        }
        let plan = plan_of(evaluation);
        Ok(Side { project, plan })
    }
}

/// The working tree beside a Git revision.
pub(crate) struct Comparison {
    revision: String,
    old: Side,
    new: Side,
    pub(crate) changes: Vec<Change>,
}

impl Comparison {
    pub(crate) fn with_revision(
        files: Arc<Buffers>,
        revision: &str,
        setup: Setup,
    ) -> Result<Comparison, String> {
        let old_side = || {
            let files = Buffers::over(Arc::new(Revision::open(setup.folder, revision)?));
            Side::of(Arc::new(files), setup, Plan::of).map_err(|reason| {
                format!("the project cannot be evaluated at `{revision}`: {reason}")
            })
        };
        let new_side = || {
            Side::of(files, setup, Plan::of)
                .map_err(|reason| format!("the working tree cannot be evaluated: {reason}"))
        };
        let (old, new) = crate::join(old_side, new_side).map_err(|error| error.to_string())?;
        let (old, new) = (old?, new?);
        let changes = new.plan.changes_from(&old.plan);
        Ok(Comparison { revision: revision.to_owned(), old, new, changes })
    }

    /// Why the comparison may be incomplete.
    pub(crate) fn shortfall(&self) -> Option<String> {
        [&self.new, &self.old].into_iter().find_map(|side| side.project.evaluation().shortfall())
    }

    /// How many targets gain, lose or change their commands.
    pub(crate) fn count_commands(&self) -> usize {
        let script = |side: &Side, name| {
            side.plan.0.get(name).map(|it| it.script.clone()).unwrap_or_default()
        };
        self.changes
            .iter()
            .filter(|it| script(&self.old, &it.target) != script(&self.new, &it.target))
            .count()
    }
}
