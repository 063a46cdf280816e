//! A run under `--watch`, which stays after its build and repeats the update after each edit. It
//! ends when a change calls for a whole run.

use jam_analysis::boost::run_post_build_hooks;
use jam_analysis::eval::Evaluator;
use jam_analysis::graph::TargetId;

use super::Session;
use crate::cli::host::RealHost;
use crate::error::Result;
use crate::execute::Build;
use crate::platform;
use crate::report::diagnostics;
use crate::state::Question;
use crate::watch::{Supervision, Watch};

/// What the run has left, or else the reason why it cannot be resumed.
type Resumable<'a> = std::result::Result<&'a mut Build, String>;

struct Resident<'a> {
    session: &'a Session,
    evaluator: &'a mut Evaluator,
    host: &'a RealHost,
    /// The commands that the project has asked for. A whole run would ask them again.
    questions: Vec<Question>,
    watch: Watch,
}

impl Session {
    /// Whether the command line allows the update to be repeated.
    pub(super) fn may_be_resumed(&self) -> bool {
        let (own, options) = (&self.own, &self.options);
        let shows_walk = options.show.plan || options.show.graph || options.show.edges;
        let writes_files = self.invocation.has(b'o') || self.invocation.has(b'c');
        self.recorder.is_watched()
            && !(options.is_dry_run || own.describes_build() || own.audit || own.profile.is_some())
            && !(shows_walk || writes_files || own.tests.uses_other_files())
    }

    /// Builds after each change, until one needs a whole run. `status` is that of the first build.
    pub(super) fn stay(
        &self,
        evaluator: &mut Evaluator,
        host: &RealHost,
        build: Resumable<'_>,
        supervision: &mut Supervision,
        mut status: u8,
    ) -> Result<u8> {
        let watch =
            supervision.start_watching(evaluator, &self.folder, &self.recorder, &self.console)?;
        let questions = host.take_questions();
        let mut resident = Resident { session: self, evaluator, host, questions, watch };
        let mut build = build;
        while !platform::is_interrupted() {
            build = resident.settle(build);
            let Some(cause) = resident.watch.wait(status == 0, || supervision.has_ended()) else {
                break;
            };
            match build.and_then(|build| Ok((resident.changed_targets(build)?, build))) {
                Ok((targets, same)) => {
                    resident.watch.announce_build(&cause);
                    let result = resident.resume(same, &targets);
                    build = match &result {
                        Ok(_) => Ok(same),
                        Err(_) => Err("the last update has ended early".to_owned()),
                    };
                    status = result.unwrap_or_else(|status| status);
                }
                Err(reason) => {
                    tracing::debug!("the project is read again, because {reason}");
                    resident.watch.announce_build(&cause);
                    supervision.hand_over(&resident.watch, host.take_early_answers())?;
                    break;
                }
            }
        }
        // Closing the watches takes the system longer than the exit does.
        std::mem::forget(resident);
        Ok(status)
    }
}

impl Resident<'_> {
    /// Takes note of what a build has read and written.
    fn settle<'a>(&mut self, build: Resumable<'a>) -> Resumable<'a> {
        self.watch.add_observations(&self.session.recorder);
        self.watch.look_after_build();
        let build = build?;
        if self.evaluator.has_read_clock() {
            return Err("the time was read".to_owned());
        }
        if !self.watch.has_cause() {
            build.settle(self.evaluator, &self.watch.take_edits()?)?;
            if self.watch.add_observations(&self.session.recorder) {
                self.watch.look_at_all();
            }
        }
        Ok(build)
    }

    fn changed_targets(&mut self, build: &mut Build) -> std::result::Result<Vec<TargetId>, String> {
        let mut targets = build.targets_of_edits(self.evaluator, &self.watch.take_edits()?)?;
        if self.questions.is_empty() {
            return Ok(targets);
        }
        if let Some(question) = self.questions.iter().find(|it| !self.host.ask_again(it)) {
            return Err(format!("`{}` has another answer", question.command));
        }
        // The commands may have written files.
        self.watch.look_at_all();
        targets.extend(build.targets_of_edits(self.evaluator, &self.watch.take_edits()?)?);
        self.host.take_early_answers();
        Ok(targets)
    }

    /// Returns the exit status, which is an error if the update has not run to its end.
    fn resume(&mut self, build: &mut Build, targets: &[TargetId]) -> std::result::Result<u8, u8> {
        tracing::debug!("the last update is resumed");
        self.watch.forget_cause();
        let result = build.resume(self.evaluator, targets).and_then(|has_succeeded| {
            run_post_build_hooks(self.evaluator, has_succeeded)?;
            Ok(u8::from(!has_succeeded))
        });
        let console = &self.session.console;
        let result =
            result.map_err(|it| diagnostics::report_error(&it, Some(self.evaluator), console));
        self.questions.extend(self.host.take_questions());
        match result {
            Ok(status) => Ok(self.session.conclude(self.evaluator, build, true, status)),
            Err(status) => Err(self.session.conclude(self.evaluator, build, false, status)),
        }
    }
}
