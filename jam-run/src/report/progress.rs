//! The events of a build, as the scheduler announces them.
//!
//! An implementation prints, and does nothing else. The methods are grouped in three traits by
//! subject, and [`Progress`] includes the other two.

use std::io;
use std::path::Path;

use jam_analysis::eval::{Evaluator, RuleId};
use jam_analysis::graph::{Command, TargetId};
use jam_analysis::values::Sym;

use super::transcript::Transcript;
use crate::plan::{Counts, PlanObserver};
use crate::platform::{Capture, Exit};

/// How many targets an update has dealt with.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Totals {
    pub(crate) started: usize,
    pub(crate) made: usize,
    pub(crate) failed: usize,
    pub(crate) skipped: usize,
}

/// What happens to an update and to its targets.
pub(crate) trait Progress: PlanObserver + CommandProgress {
    /// From now on only warnings are wanted, because the run describes the build instead.
    fn hide_actions(&mut self);
    /// From now on the planner's warnings are not wanted, because nobody asked for its targets.
    fn hide_warnings(&mut self);
    /// Planning has ended.
    fn planned(&self, counts: &Counts);
    /// The commands for `total` targets are about to run.
    fn update_started(&self, total: usize);
    fn update_ended(&self);
    /// Whether [`Self::status`] should be called at intervals.
    fn shows_status(&self) -> bool;
    /// `running` has the titles of the commands in progress.
    fn status(&self, totals: &Totals, running: &[String]);
    /// The scheduler is about to wait, or to start a command that may write to our streams.
    fn flush(&self);
    /// Work on the target with this number, counted from 1, has started.
    fn target_started(&self, number: usize);
    /// An action names a target that is outside the dependency graph.
    fn independent_target(&self, evaluator: &Evaluator, target: TargetId);
    /// A temporary file from an earlier run is used.
    fn using_temporary(&self, evaluator: &Evaluator, target: TargetId);
    /// A target is not made. `cause` is the dependency to blame, unless the target has `RMOLD`.
    fn skipped(&mut self, evaluator: &Evaluator, target: TargetId, cause: Option<TargetId>);
    /// The file of a failed action has been deleted.
    fn removed(&self, evaluator: &Evaluator, path: Sym);
    /// The file of a skipped `RMOLD` target has been deleted.
    fn removed_outdated(&self, evaluator: &Evaluator, path: Sym);
    /// A command of `rule` is longer than `limit`.
    fn too_long(&self, evaluator: &Evaluator, rule: RuleId, limit: usize);
    /// A line for `--explain`.
    fn explanation(&self, text: &str);
    /// A warning of our own, which no original gives.
    fn warning(&self, message: &str);
    fn interrupted(&self);
    /// The scheduler has finished with a group of requested targets.
    fn summary(&mut self, evaluator: &Evaluator, totals: &Totals);
}

/// What happens to one command.
pub(crate) trait CommandProgress {
    /// How the output of the next command must be captured to be shown properly.
    fn capture(&self) -> Capture;
    /// Whether the next command should see a terminal, although its output is captured.
    fn keeps_colours(&self) -> bool;
    /// A command is about to start. The other methods get the transcript that this one returns.
    fn starting(
        &self,
        evaluator: &Evaluator,
        rule: RuleId,
        is_quiet: bool,
        command: Command,
    ) -> Transcript;
    /// An `@()` expansion has produced a file.
    fn generated_file(&self, path: &Path, contents: &[u8]);
    /// These are the program and the arguments of the next command.
    fn arguments(&self, arguments: &[Vec<u8>]);
    fn cannot_start(&self, transcript: &mut Transcript, error: &io::Error);
    fn output(&self, transcript: &mut Transcript, is_error: bool, text: &[u8]);
    fn ended(&self, evaluator: &Evaluator, transcript: &Transcript, exit: &Exit);
    /// A command that has ended counts as a failure.
    fn failed(&mut self, evaluator: &Evaluator, transcript: &Transcript);
    /// The action of a `FAIL_EXPECTED` target has succeeded.
    fn unexpected_success(&self, evaluator: &Evaluator, rule: RuleId, target: TargetId);
}
