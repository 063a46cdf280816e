//! Noting the commands that fail, for the report on tests, and trying a test's program again.

use super::Scheduler;
use super::runs::RunId;
use crate::execute::tests::runs_test;
use crate::plan::NodeId;
use crate::platform::Exit;
use crate::report::{Failure, Transcript};

impl Scheduler<'_> {
    /// Notes a failure that was not expected. Returns true if the command is to run again.
    pub(super) fn note_failure(&mut self, id: RunId, transcript: &Transcript, exit: &Exit) -> bool {
        let Some(options) = &self.build.options.extras.tests else { return false };
        let rule = &self.evaluator.strings()[transcript.rule()];
        let summary = match self.build.options.time_limit {
            Some(limit) if exit.has_timed_out => {
                format!("it ran past the limit of {} s", limit.as_secs())
            }
            _ if runs_test(rule) => "its program has failed".to_owned(),
            _ => format!("{} has failed", transcript.title(self.evaluator)),
        };
        let failure = Failure {
            summary,
            output: transcript.all_output(),
            took: exit.took,
            is_unexpected_success: false,
        };
        let target = self.build.plan[self.run(id).owner].target;
        let tries = self.build.tests.retries.get(&target).map_or(0, Vec::len);
        if !runs_test(rule) || tries >= options.retries || self.is_quitting {
            self.build.tests.failures.insert(target, failure);
            return false;
        }
        self.build.tests.retries.entry(target).or_default().push(failure);
        true
    }

    pub(super) fn note_unexpected_success(&mut self, node: NodeId) {
        let failure = Failure { is_unexpected_success: true, ..Failure::default() };
        self.build.tests.failures.insert(self.build.plan[node].target, failure);
    }
}
