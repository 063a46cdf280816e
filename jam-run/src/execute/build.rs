//! The updates of one run. Each is planned and then scheduled. B2 may do many updates in a run,
//! and each remembers what the earlier ones made.

mod checks;
mod resume;
mod tests;

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use jam_analysis::boost::UpdatePurpose;
use jam_analysis::eval::{Evaluator, UpdateRequest};
use jam_analysis::values::Sym;

use super::command_log::CommandLog;
use super::executor::Executor;
use super::learner::HeaderLearner;
use super::observation::Observation;
use super::races::Races;
use super::scheduler::{self, NodeStates};
use super::tests::{Results, Revision, Standing};
use crate::cache::{Cache, Tally};
use crate::error::Result;
use crate::plan::{Counts, NodeId, Plan, Planner, Scanner};
use crate::platform;
use crate::report::{self, Console, Progress, Timeline};
use crate::settings::Options;
use crate::state::{FailedChecks, StateFolder, Tracker};
use resume::{Kept, Update};

/// The hidden target that Perforce Jam makes depend on the requested ones.
const HIDDEN_ROOT: &str = "<all>all";

pub(crate) struct Build {
    options: Options,
    console: Console,
    progress: Box<dyn Progress + Send>,
    executor: Box<dyn Executor + Send>,
    plan: Plan,
    states: NodeStates,
    scanner: Scanner,
    tracker: Tracker,
    learner: HeaderLearner,
    observation: Observation,
    cache: Option<Cache>,
    tests: Results,
    /// The revision that `--affected` names.
    revision: Option<Arc<Revision>>,
    /// These are kept where tests are reported.
    failed_checks: Option<FailedChecks>,
    command_log: CommandLog,
    timeline: Timeline,
    /// The targets that `UPDATE_NOW` asked for, in a run that only describes the build.
    deferred_targets: Option<Vec<Sym>>,
    last_update_succeeded: bool,
    /// This is there under `--watch`.
    kept: Option<Kept>,
}

impl Build {
    /// `folder` is the working folder.
    pub(crate) fn new(
        options: Options,
        console: Console,
        progress: Box<dyn Progress + Send>,
        executor: Box<dyn Executor + Send>,
        command_log: CommandLog,
        state: Option<StateFolder>,
        folder: &Path,
    ) -> Self {
        Self {
            console,
            progress,
            executor,
            plan: Plan::default(),
            states: NodeStates::default(),
            scanner: Scanner::new(state.clone(), folder, &options),
            failed_checks: options.extras.tests.as_ref().and(state.clone()).map(FailedChecks::load),
            tracker: Tracker::new(state, folder, &options),
            learner: HeaderLearner::default(),
            observation: Observation::default(),
            cache: options.extras.cache.as_ref().map(|it| Cache::new(it, folder)),
            tests: Results::default(),
            revision: None,
            command_log,
            timeline: Timeline::new(options.extras.profiles),
            deferred_targets: None,
            last_update_succeeded: true,
            kept: None,
            options,
        }
    }

    pub(crate) fn plan(&self) -> &Plan {
        &self.plan
    }

    pub(crate) fn tracker(&self) -> &Tracker {
        &self.tracker
    }

    pub(crate) fn progress(&self) -> &dyn Progress {
        &*self.progress
    }

    pub(crate) fn timeline(&self) -> &Timeline {
        &self.timeline
    }

    pub(crate) fn has_failed_command(&self) -> bool {
        self.states.has_failed_command(&self.plan)
    }

    pub(crate) fn last_update_succeeded(&self) -> bool {
        self.last_update_succeeded
    }

    /// Notes for the profile that a phase of the run ends now.
    pub(crate) fn note_phase(&mut self, title: &str, started: SystemTime) {
        self.timeline.note_phase(title, started);
    }

    /// Has only those tests built that differ from the revision's.
    pub(crate) fn compare_with(&mut self, revision: Revision) {
        self.revision = Some(revision.into());
    }

    /// Makes `UPDATE_NOW` collect its targets instead of updating them.
    pub(crate) fn defer_updates(&mut self) {
        self.deferred_targets = Some(Vec::new());
    }

    /// Returns the deferred targets, and prepares to plan for a description of the build. What
    /// `UPDATE_NOW` has made already is no part of that.
    pub(crate) fn begin_description(&mut self) -> Vec<Sym> {
        self.progress.hide_actions();
        (self.plan, self.states) = Default::default();
        self.deferred_targets.take().unwrap_or_default()
    }

    /// Adds the named targets to the plan, and returns their nodes and the counts of new targets.
    pub(crate) fn plan_targets(
        &mut self,
        evaluator: &mut Evaluator,
        names: &[Sym],
    ) -> Result<(Vec<NodeId>, Counts)> {
        let _phase = tracing::debug_span!("scan_and_plan").entered();
        let mut planner = Planner::new(
            evaluator,
            &self.options,
            &mut self.plan,
            &mut self.scanner,
            &mut self.tracker,
            &*self.progress,
        );
        let roots = planner.plan_all(names)?;
        Ok((roots, planner.counts()))
    }

    /// Adds targets that nobody asked for to the plan, without warning of their faults.
    pub(crate) fn plan_unrequested(
        &mut self,
        evaluator: &mut Evaluator,
        names: &[Sym],
    ) -> Result<()> {
        self.progress.hide_warnings();
        self.plan_targets(evaluator, names)?;
        Ok(())
    }

    /// Plans what a file that is yet to be made will include, if it gets the contents of `original`.
    pub(crate) fn plan_includes_from(
        &mut self,
        evaluator: &mut Evaluator,
        file: NodeId,
        original: Sym,
    ) -> Result<()> {
        let Self { options, plan, scanner, tracker, progress, .. } = self;
        let target = plan[file].target;
        let known = evaluator.graph()[target].includes().len();
        scanner.scan_from(evaluator, target, original, tracker, &**progress)?;
        if evaluator.graph()[target].includes().len() > known {
            Planner::new(evaluator, options, plan, scanner, tracker, &**progress)
                .plan_late_includes(file, known)?;
        }
        Ok(())
    }

    /// Serves B2's `UPDATE_NOW`, and returns whether the update succeeded.
    pub(crate) fn update_now(
        &mut self,
        evaluator: &mut Evaluator,
        request: &UpdateRequest,
    ) -> Result<bool> {
        // The library's configuration checks must run even when the build is only described.
        let is_configuration_check = request.ignores_dry_run || request.log.is_some();
        if !is_configuration_check && let Some(deferred) = &mut self.deferred_targets {
            deferred.extend_from_slice(&request.targets);
            return Ok(true);
        }
        let usual = (self.options.is_dry_run, self.options.quits_on_failure);
        self.options.is_dry_run &= !request.ignores_dry_run;
        self.options.quits_on_failure &= !request.keeps_going;
        let purpose = UpdatePurpose::of(evaluator, request);
        let set_aside = self.kept.take_if(|_| purpose != UpdatePurpose::BuildRequest);
        let result = self.update(evaluator, &request.targets);
        self.kept = self.kept.take().or(set_aside);
        if let (Some(kept), UpdatePurpose::Other) = (&mut self.kept, purpose) {
            kept.rule_out("the project has updated targets while it was read");
        }
        (self.options.is_dry_run, self.options.quits_on_failure) = usual;
        if is_configuration_check
            && purpose == UpdatePurpose::Other
            && let Ok(has_passed) = result
        {
            self.note_check(evaluator, &request.targets, has_passed);
        }
        result
    }

    /// Brings the named targets up to date, and returns whether that succeeded.
    pub(crate) fn update(&mut self, evaluator: &mut Evaluator, names: &[Sym]) -> Result<bool> {
        let has_tests = self.choose_tests(evaluator, names)?;
        let hidden_root = [evaluator.intern(HIDDEN_ROOT)];
        let names = if self.options.policy.has_hidden_root {
            evaluator.graph_mut().add_depends(hidden_root[0], names);
            &hidden_root
        } else {
            names
        };
        let first_new = self.plan.finished().len();
        self.plan.begin_update();
        let (roots, counts) = self.plan_new_nodes(evaluator, names)?;
        if let Some(kept) = &mut self.kept {
            kept.note_update(Update { names: names.to_vec(), has_tests, found: counts.found });
        }
        self.carry_out(evaluator, &roots, counts, first_new, has_tests)
    }

    /// Like [`Self::plan_targets`], and shows the new part of the plan where that is asked for.
    fn plan_new_nodes(
        &mut self,
        evaluator: &mut Evaluator,
        names: &[Sym],
    ) -> Result<(Vec<NodeId>, Counts)> {
        let (first_new, started) = (self.plan.finished().len(), SystemTime::now());
        let (roots, counts) = self.plan_targets(evaluator, names)?;
        self.note_phase("scan and plan", started);
        if self.options.show.graph {
            report::print_graph(evaluator, &self.plan, &roots, &self.console);
        }
        if self.options.extras.explains {
            let nodes = &self.plan.finished()[first_new..];
            report::explain(evaluator, &self.plan, &mut self.tracker, nodes, &self.console);
        }
        Ok((roots, counts))
    }

    /// Makes `roots`. The plan's finished nodes from `first_new` on belong to this update.
    fn carry_out(
        &mut self,
        evaluator: &mut Evaluator,
        roots: &[NodeId],
        counts: Counts,
        first_new: usize,
        has_tests: bool,
    ) -> Result<bool> {
        self.progress.planned(&counts);
        if has_tests && !self.options.is_dry_run {
            let Self { tests, plan, states, tracker, .. } = self;
            states.cover(plan);
            tests.find_steps(evaluator, plan);
            tests.begin(Standing { evaluator, plan, states, tracker });
        }

        let _phase = tracing::debug_span!("run_commands", targets = counts.updating).entered();
        if !self.options.is_dry_run {
            scheduler::announce_outputs(evaluator, &self.plan, &mut self.tracker, first_new);
            self.progress.update_started(counts.updating);
        }
        let result = self.schedule(evaluator, roots);
        self.progress.update_ended();
        if !self.options.is_dry_run {
            self.tracker.withdraw_unstarted(evaluator);
        }
        self.last_update_succeeded = result? && counts.not_found == 0 && counts.cannot_make == 0;
        Ok(self.last_update_succeeded)
    }

    fn schedule(&mut self, evaluator: &mut Evaluator, roots: &[NodeId]) -> Result<bool> {
        let group_size =
            if self.options.policy.updates_roots_separately { 1 } else { roots.len().max(1) };
        let mut succeeded = true;
        for group in roots.chunks(group_size) {
            let context = scheduler::Context {
                options: &self.options,
                plan: &mut self.plan,
                states: &mut self.states,
                scanner: &mut self.scanner,
                tracker: &mut self.tracker,
                learner: &mut self.learner,
                observation: &mut self.observation,
                cache: self.cache.as_mut(),
                tests: &mut self.tests,
                executor: &mut *self.executor,
                progress: &mut *self.progress,
                command_log: &mut self.command_log,
                timeline: &mut self.timeline,
            };
            succeeded &= scheduler::run(evaluator, context, group)?;
        }
        Ok(succeeded)
    }

    /// Warns of the races that learned inputs would hide, or reports all faults if the build is audited.
    /// Returns false if an audit has found any, or could not be made.
    pub(crate) fn report_races(&mut self, evaluator: &mut Evaluator) -> bool {
        let Self { options, plan, states, tracker, console, .. } = self;
        if options.is_dry_run || !options.extras.learns_headers || platform::is_interrupted() {
            return options.extras.audit.is_none()
                || self.refuse_audit("this run observes nothing");
        }
        states.cover(plan);
        let is_made = |&node: &NodeId| plan[node].is_to_be_made() && states.has_succeeded(node);
        let made: Vec<NodeId> = plan.finished().iter().copied().filter(is_made).collect();
        let mut races = Races { evaluator, plan, tracker };
        let Some(format) = options.extras.audit else {
            for fault in races.of_learned_inputs(&made) {
                self.progress.warning(&fault.message(evaluator));
            }
            return true;
        };
        if !options.extras.observes {
            return self.refuse_audit("jam.toml turns observing off");
        }
        let faults = races.all(&made);
        report::print_audit(evaluator, &faults, format, console);
        if self.observation.was_refused {
            return self.refuse_audit("this system does not let commands be observed");
        }
        faults.is_empty()
    }

    fn refuse_audit(&self, reason: &str) -> bool {
        self.console.print_message(format!("the build could not be audited, because {reason}"));
        false
    }

    fn finish_cache(&mut self) {
        let Some(cache) = &mut self.cache else { return };
        if let Some(warning) = cache.finish() {
            self.progress.warning(&warning);
        }
        let Tally { commands, restored, saved } = cache.tally;
        let noun = if commands == 1 { "command" } else { "commands" };
        self.console.print_message(match restored {
            _ if commands == 0 => return,
            _ if self.observation.was_refused => {
                "the cache was not used, because this system does not let commands be observed"
                    .to_owned()
            }
            0 => format!("restored 0 of {commands} {noun} from the cache"),
            _ => format!(
                "restored {restored} of {commands} {noun} from the cache, which saved {:.1} s",
                saved.as_secs_f64()
            ),
        });
    }

    /// Saves what the next run can use. An error concerns the files of `-o` and `-c`.
    pub(crate) fn finish(&mut self) -> io::Result<()> {
        let _phase = tracing::debug_span!("save_state").entered();
        self.finish_cache();
        self.scanner.save();
        self.executor.rest();
        self.note_records();
        self.command_log.finish()
    }

    /// Frees what the build holds outside this process. No update follows.
    pub(crate) fn shut_down(&mut self) {
        self.tracker.finish();
        self.executor.shut_down();
    }
}
