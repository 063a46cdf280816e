//! Evaluates two states of a project, and says what differs between their builds.

mod text;

use std::sync::Arc;

use jam_analysis::queries::{self, Change, Plan};
use jam_analysis::sandbox::Evaluation;

use crate::revision::Revision;
use crate::workspace::{Buffers, Evaluate, Evaluated, Setup};
pub(crate) use text::outline;

/// This argument keeps two evaluations from differing because one of them began a second later.
pub(crate) const FIXED_DATE: &str = "-sJAMDATE=today";

/// One state of the project, with its plan.
struct Side {
    project: Evaluated,
    plan: Plan,
}

impl Side {
    fn of(files: Arc<Buffers>, setup: Setup, evaluate: Evaluate) -> Result<Side, String> {
        let setup = Setup { arguments: &[FIXED_DATE], ..setup };
        let project = Evaluated::indexed(files, setup)?.evaluate(setup, evaluate)?;
        let evaluation = project.evaluation();
        if evaluation.is_sure_to_fail() || evaluation.has_met_syntax_error() {
            return Err(evaluation.shortfall().unwrap_or_default());
        }
        let plan = Plan::of(evaluation);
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
    /// The lines that cause the changes, which [`Self::text`] shows, are known only `with_causes`.
    pub(crate) fn with_revision(
        files: Arc<Buffers>,
        revision: &str,
        setup: Setup,
        with_causes: bool,
    ) -> Result<Comparison, String> {
        let evaluate = if with_causes { Evaluated::RECORDED } else { Evaluation::of_targets };
        let old_side = || {
            let files = Buffers::over(Arc::new(Revision::open(setup.folder, revision)?));
            Side::of(Arc::new(files), setup, evaluate).map_err(|reason| {
                format!("the project cannot be evaluated at `{revision}`: {reason}")
            })
        };
        let new_side = || {
            Side::of(files, setup, evaluate)
                .map_err(|reason| format!("the working tree cannot be evaluated: {reason}"))
        };
        let (old, new) = crate::join(old_side, new_side).map_err(|error| error.to_string())?;
        let (old, new) = (old?, new?);
        let apart =
            |own: &Side, other: &Side| own.plan.apart_from(own.project.evaluation(), &other.plan);
        let changes = queries::changes(&apart(&old, &new), &apart(&new, &old));
        Ok(Comparison { revision: revision.to_owned(), old, new, changes })
    }

    /// Why the comparison may be incomplete.
    pub(crate) fn shortfall(&self) -> Option<String> {
        [&self.new, &self.old].into_iter().find_map(|side| side.project.evaluation().shortfall())
    }

    /// How many targets gain, lose or change their commands.
    pub(crate) fn count_commands(&self) -> usize {
        self.changes.iter().filter(|change| change.is_in_commands).count()
    }
}
