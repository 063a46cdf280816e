//! One run's updates: plan, then schedule. B2 may do that many times, and remembers what it made.

use std::path::Path;
use std::time::SystemTime;

use jam_analysis::eval::{Evaluator, Result, UpdateRequest};
use jam_analysis::values::Sym;
use jam_syntax::Engine;

use crate::console::Console;
use crate::options::Options;
use crate::plan::{NodeId, Plan, Planner};
use crate::process::{Pool, Slots};
use crate::profile::Timeline;
use crate::report::{self, CommandLog, Report};
use crate::scan::Scanner;
use crate::schedule::{self, Standing};
use crate::state::StateFolder;
use crate::tracking::Tracker;

/// The hidden target that Perforce Jam makes depend on those asked for.
const HIDDEN_ROOT: &str = "<all>all";

pub(crate) struct Build {
    pub(crate) options: Options,
    pub(crate) report: Report,
    pub(crate) plan: Plan,
    pub(crate) scanner: Scanner,
    pub(crate) tracker: Tracker,
    pub(crate) command_log: CommandLog,
    pub(crate) timeline: Timeline,
    /// How far each node of the plan has got.
    pub(crate) standings: Vec<Standing>,
    /// They become part of the pool when the first command is to run.
    pub(crate) slots: Option<Slots>,
    pub(crate) pool: Option<Pool>,
    /// The targets that `UPDATE_NOW` asked for, in a run that describes the build instead.
    pub(crate) deferred_targets: Option<Vec<Sym>>,
    pub(crate) last_update_worked: bool,
}

impl Build {
    pub(crate) fn new(
        mut options: Options,
        console: Console,
        project_root: &Path,
        folder: &Path,
    ) -> Self {
        let slots = Slots::new(options.jobs, options.has_chosen_jobs);
        options.jobs = slots.limit();
        let state = StateFolder::of_project(project_root);
        Self {
            report: Report::new(console, &options),
            plan: Plan::default(),
            scanner: Scanner::new(state.clone(), folder),
            tracker: Tracker::new(state, folder, &options.extras),
            command_log: CommandLog::default(),
            timeline: Timeline::new(options.extras.profiles),
            standings: Vec::new(),
            slots: Some(slots),
            pool: None,
            deferred_targets: None,
            last_update_worked: true,
            options,
        }
    }

    pub(crate) fn update_now(
        &mut self,
        evaluator: &mut Evaluator,
        request: &UpdateRequest,
    ) -> Result<bool> {
        // The library's own checks, and the cache of their results, go to a log.
        let is_librarys = request.ignores_dry_run || request.log.is_some();
        if let Some(deferred) = self.deferred_targets.as_mut().filter(|_| !is_librarys) {
            deferred.extend_from_slice(&request.targets);
            return Ok(true);
        }
        let usual = (self.options.is_dry_run, self.options.quits_on_failure);
        self.options.is_dry_run &= !request.ignores_dry_run;
        self.options.quits_on_failure &= !request.keeps_going;
        let result = self.update(evaluator, &request.targets);
        (self.options.is_dry_run, self.options.quits_on_failure) = usual;
        result
    }

    /// Brings the targets up to date, and says whether that worked.
    pub(crate) fn update(&mut self, evaluator: &mut Evaluator, names: &[Sym]) -> Result<bool> {
        let hidden_root = [evaluator.intern(HIDDEN_ROOT)];
        let names = match self.options.engine {
            Engine::Perforce => {
                evaluator.graph_mut().add_depends(hidden_root[0], names);
                &hidden_root
            }
            Engine::Haiku | Engine::Boost => names,
        };
        let (first_new, started) = (self.plan.finished().len(), SystemTime::now());
        let mut planner = Planner::new(evaluator, self);
        let roots = planner.plan_all(names)?;
        let counts = planner.counts;
        self.timeline.note_phase("scan and plan", started);
        if self.options.show.graph {
            report::print_graph(evaluator, &self.plan, &roots, &self.report.console);
        }
        if self.options.extras.explains {
            report::explain(evaluator, self, first_new);
        }
        self.report.found(&counts);

        let mut has_worked = counts.unfound == 0 && counts.unmakeable == 0;
        let group_size = if self.options.engine == Engine::Haiku { 1 } else { roots.len().max(1) };
        self.begin(evaluator, first_new, counts.updating);
        let result = roots.chunks(group_size).try_for_each(|roots: &[NodeId]| {
            has_worked &= schedule::run(evaluator, self, roots)?;
            Ok(())
        });
        self.end();
        self.last_update_worked = has_worked;
        result.map(|()| has_worked)
    }

    fn begin(&mut self, evaluator: &mut Evaluator, first_new: usize, total: usize) {
        if self.options.is_dry_run {
            return;
        }
        self.announce(evaluator, first_new);
        if total > 0 && self.options.show.actions {
            self.report.console.start_progress(total);
        }
    }

    /// Tells the journal of the outputs that were planned last.
    pub(crate) fn announce(&mut self, evaluator: &mut Evaluator, first_new: usize) {
        for &node in &self.plan.finished()[first_new..] {
            self.tracker.announce(evaluator, &self.plan[node]);
        }
        self.tracker.commit();
    }

    fn end(&mut self) {
        self.report.console.end_progress();
        self.tracker.withdraw_unstarted();
    }

    /// Saves what the next run can use.
    pub(crate) fn finish(&mut self) {
        self.scanner.save();
        self.tracker.finish();
        self.pool = None;
    }
}
