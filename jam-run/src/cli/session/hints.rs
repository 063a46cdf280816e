//! Advice that is printed after a run has gone wrong.

use jam_analysis::eval::Evaluator;
use jam_analysis::spelling::without_grist;

use super::Session;
use crate::execute::Build;
use crate::plan::Fate;
use crate::report::diagnostics;

impl Session {
    /// Suggests a name for each target on the command line that does not exist.
    pub(super) fn suggest_targets(&self, evaluator: &Evaluator, build: &Build) {
        if self.invocation.targets.is_empty() || !self.console.allows_extra_messages() {
            return;
        }
        let plan = build.plan();
        for node in
            plan.finished().iter().map(|&id| &plan[id]).filter(|node| node.fate == Fate::NotFound)
        {
            let name = evaluator.strings().text(evaluator.graph()[node.target].name);
            let bare = without_grist(&name);
            if self
                .invocation
                .targets
                .iter()
                .any(|asked| asked == name.as_bytes() || asked == bare.as_bytes())
            {
                diagnostics::suggest_targets(evaluator, bare, &self.console);
            }
        }
    }

    /// Says so if the project's files are in another dialect than the one that was run. A command
    /// that has failed is a better explanation, and a user who has named a dialect needs none.
    pub(super) fn name_other_dialect(&self, status: u8, build: Option<&Build>) {
        if self.project.reason.is_users_choice()
            || self.invocation.has(b'f')
            || self.invocation.has(b'v')
            || build.is_some_and(Build::has_failed_command)
        {
            return;
        }
        if let Some(obstacle) = self.project.unsupported_dialect() {
            return self.console.print_message(obstacle.to_string());
        }
        let used = self.project.dialect;
        let Some(detected) = self.project.detected.as_ref().filter(|it| it.dialect != used) else {
            return;
        };
        // Boost.Build and the others share no file names, so either may succeed at building nothing.
        if status != 0 || detected.dialect.loads_boost_build {
            let (title, name) = (detected.dialect.title, detected.dialect.name);
            self.console.print_message(format!(
                "this ran as {}, but the project seems written for {title}, because {detected}; try `jam-run --dialect {name}`",
                used.title
            ));
        }
    }
}
