//! Points at the word in the project that a failure comes from.
//!
//! A build keeps no record of where its values came from, since that would slow every build. After
//! a failure, the project is read once more in the editor's sandbox, which does.

use std::sync::Arc;

use jam_analysis::eval::{Evaluator, Problem, ProblemKind, Stop};
use jam_analysis::files::Disk;
use jam_analysis::sandbox::{Cause, Evaluation, Sandbox, Start};
use jam_analysis::spelling::without_grist;

use super::Session;
use crate::execute::Build;
use crate::plan::Fate;
use crate::report::diagnostics;

const MAX_CAUSES: usize = 10;

impl Session {
    /// Reports the word behind the failure of an evaluation, and returns the exit status. Returns
    /// `None`, having printed nothing, if there is no better place than the failure's own.
    pub(super) fn report_cause_of_stop(&self, evaluator: &Evaluator, stop: &Stop) -> Option<u8> {
        let (status, problem): (u8, &Problem) = match stop {
            Stop::Exit { status, problem } if *status != 0 => (*status as u8, problem),
            Stop::Failed(problems) if problems.first()?.was_printed => (1, &problems[0]),
            _ => return None,
        };
        if problem.kind == ProblemKind::Syntax || !self.console.allows_extra_messages() {
            return None;
        }
        let failing_range = problem.places.first()?.range;
        let evaluation = self.evaluate_again(evaluator)?;
        let cause = evaluation.causes().find(|it| it.failing_range == Some(failing_range))?;
        if cause.range == failing_range {
            return None;
        }
        self.report_cause(&cause);
        Some(status)
    }

    /// Reports the word behind each source that the plan did not find.
    pub(super) fn report_causes_of_missing_sources(&self, evaluator: &Evaluator, build: &Build) {
        let plan = build.plan();
        let missing =
            plan.finished().iter().map(|&id| &plan[id]).filter(|it| it.fate == Fate::NotFound);
        let names: Vec<String> = missing
            .map(|node| evaluator.strings().text(evaluator.graph()[node.target].name))
            .filter(|name| !self.invocation.targets.iter().any(|asked| asked == name.as_bytes()))
            .map(|name| format!("`{}`", without_grist(&name)))
            .collect();
        if names.is_empty() || !self.console.allows_extra_messages() {
            return;
        }
        let Some(evaluation) = self.evaluate_again(evaluator) else { return };
        let is_about_missing =
            |cause: &Cause| names.iter().any(|name| cause.message.contains(name));
        for cause in evaluation.causes().filter(is_about_missing).take(MAX_CAUSES) {
            self.report_cause(&cause);
        }
    }

    fn evaluate_again(&self, evaluator: &Evaluator) -> Option<Evaluation> {
        let arguments = self.invocation.arguments.iter().skip(1);
        let start = Start {
            directory: self.folder.clone(),
            arguments: arguments.map(|word| String::from_utf8_lossy(word).into_owned()).collect(),
            module: None,
            is_entry: true,
        };
        let library = evaluator.library().map(|library| library.folder.clone());
        Evaluation::run(&self.project, &start, &Sandbox::reading(Arc::new(Disk), library))
    }

    fn report_cause(&self, cause: &Cause) {
        let path = cause.path.strip_prefix(&self.folder).unwrap_or(cause.path);
        diagnostics::report_cause(cause, &path.display().to_string(), &self.console);
    }
}
