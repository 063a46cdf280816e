//! When to evaluate, and what to do with the result.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use jam_analysis::sandbox::Evaluation;

use super::{Job, Session};
use crate::server::background::{EvaluationRequest, Event, Finished, Run};
use crate::server::goals::{Planner, Wish};
use crate::server::outbox::Outgoing;
use crate::server::resumption::Resumption;
use crate::server::status;
use crate::workspace::{Inputs, ProjectId};

/// The longest wait for a further edit. Up to this limit, the wait is as long as the last
/// evaluation took.
const MAX_DEBOUNCE: Duration = Duration::from_millis(300);

/// An evaluation that is quicker than this is simply repeated after an edit, and never resumed.
const QUICK_EVALUATION: Duration = Duration::from_millis(50);

/// The state of one project's evaluation.
#[derive(Default)]
pub(super) struct EvaluationState {
    /// The cancellation flag of the request that is running, if one is.
    running: Option<Arc<AtomicBool>>,
    /// The finished evaluations that no change has outdated.
    current: Vec<Run>,
    /// What the outdated evaluations saw, which is watched until they are replaced.
    outdated_inputs: Vec<Arc<Inputs>>,
    /// Whether the client has been told that nothing is left to evaluate.
    is_settled: bool,
    /// Whether the user has been told to configure the project.
    has_advised: bool,
    /// Whether Boost projects that were evaluated together have failed. Each is then evaluated
    /// alone, so that one's failure neither hides another's nor is shown in the wrong file.
    has_failed_combination: bool,
    last_duration: Duration,
    /// How long the next evaluation waits for further changes.
    delay: Duration,
    resumption: Option<Arc<Resumption>>,
    /// Whether the file of `resumption` has been edited since the last request.
    is_resumption_due: bool,
    /// Whether a Jam file has changed on the disk since the last finished evaluation.
    is_behind_disk: bool,
    /// The jobs that wait for the evaluation to end.
    waiting: Vec<Job>,
}

impl EvaluationState {
    fn cancel(&mut self) {
        if let Some(flag) = self.running.take() {
            flag.store(true, Ordering::Relaxed);
        }
    }

    /// Marks the evaluations that `is_outdated` picks, and the one under way, as out of date.
    fn outdate(&mut self, mut is_outdated: impl FnMut(&Run) -> bool) {
        self.cancel();
        let outdated = self.current.extract_if(.., |run| is_outdated(run));
        self.outdated_inputs.extend(outdated.map(|run| run.inputs));
        (self.is_settled, self.delay) = (false, self.last_duration.min(MAX_DEBOUNCE));
    }
}

impl Session {
    /// Marks the project's evaluations and diagnostics as out of date.
    pub(super) fn invalidate(&mut self, id: ProjectId) {
        let state = self.evaluation_states.entry(id).or_default();
        state.outdate(|_| true);
        state.has_failed_combination = false;
        self.set_resumption(id, None);
        self.outdate_diagnostics(id);
    }

    /// Like [`Self::invalidate`], after an edit of the open file `path` alone.
    pub(super) fn invalidate_after_edit(&mut self, id: ProjectId, path: &Path) {
        let state = self.evaluation_states.entry(id).or_default();
        if state.resumption.as_ref().is_none_or(|it| it.path() != path) {
            let resumption = self.new_resumption(id, path);
            self.set_resumption(id, resumption);
        }
        let mut state = self.evaluation_states.remove(&id).unwrap_or_default();
        let (paths, wishes) = (BTreeSet::from([path.to_owned()]), self.wishes(id));
        state.outdate(|run| {
            !run.goal.is_wanted(&wishes)
                || run.inputs.has_changed_at(&paths, self.workspace.files())
        });
        state.is_resumption_due = true;
        self.evaluation_states.insert(id, state);
        self.outdate_diagnostics(id);
    }

    fn outdate_diagnostics(&mut self, id: ProjectId) {
        self.unchecked_closed.remove(&id);
        self.check_all_of(id);
    }

    fn new_resumption(&self, id: ProjectId, path: &Path) -> Option<Arc<Resumption>> {
        let (state, analysis) = (self.evaluation_states.get(&id)?, self.snapshot(id)?.analysis);
        let start = analysis.evaluation_of(analysis.index.file(path)?)?.start();
        let run = state.current.iter().find(|run| run.goal.start == *start);
        let duration = run.map_or(state.last_duration, |run| run.duration);
        (duration > QUICK_EVALUATION).then(|| Arc::new(Resumption::new(path, start)))
    }

    fn set_resumption(&mut self, id: ProjectId, resumption: Option<Arc<Resumption>>) {
        if let Some(state) = self.evaluation_states.get_mut(&id)
            && let Some(old) = std::mem::replace(&mut state.resumption, resumption)
        {
            old.abandon();
            self.background.discard(old);
        }
    }

    pub(super) fn invalidate_from_disk(&mut self, id: ProjectId) {
        self.invalidate(id);
        self.evaluation_states.entry(id).or_default().is_behind_disk = true;
    }

    pub(super) fn invalidate_if_inputs_changed(
        &mut self,
        id: ProjectId,
        paths: &BTreeSet<PathBuf>,
    ) {
        let Some(state) = self.evaluation_states.get_mut(&id) else { return };
        let files = self.workspace.files();
        let is_checkpoint_outdated =
            state.resumption.as_ref().is_some_and(|it| it.has_changed_at(paths, files));
        let has_changed = |run: &Run| run.inputs.has_changed_at(paths, files);
        if state.current.iter().any(has_changed) {
            state.outdate(has_changed);
            // A build changes such inputs all the time, so the evaluation first rests.
            state.delay = state.last_duration;
            self.set_resumption(id, None);
            self.outdate_diagnostics(id);
        } else if is_checkpoint_outdated {
            self.set_resumption(id, None);
        }
    }

    pub(super) fn inputs_of(&self, id: ProjectId) -> Vec<Arc<Inputs>> {
        let Some(state) = self.evaluation_states.get(&id) else { return Vec::new() };
        state.current.iter().map(|run| &run.inputs).chain(&state.outdated_inputs).cloned().collect()
    }

    pub(super) fn is_behind_disk(&self, id: ProjectId) -> bool {
        self.evaluation_states.get(&id).is_some_and(|state| state.is_behind_disk)
    }

    /// Whether the project's evaluations have all seen its present files.
    pub(super) fn is_settled(&self, id: ProjectId) -> bool {
        self.evaluation_states.get(&id).is_some_and(|state| state.is_settled)
    }

    pub(super) fn after_evaluation(&mut self, id: ProjectId, job: Job) {
        self.evaluation_states.entry(id).or_default().waiting.push(job);
    }

    fn release_waiting_jobs(&mut self, id: ProjectId) {
        let Some(state) = self.evaluation_states.get_mut(&id) else { return };
        state.is_behind_disk = false;
        for job in state.waiting.drain(..) {
            // Sending cannot fail, because this thread holds the queue.
            let _ = self.jobs.send(job);
        }
    }

    pub(super) fn unload(&mut self, id: ProjectId) {
        self.release_waiting_jobs(id);
        self.set_resumption(id, None);
        if let Some(mut state) = self.evaluation_states.remove(&id) {
            state.cancel();
        }
        self.unchecked_closed.remove(&id);
        self.recheck_published();
        self.background.discard(self.workspace.unload(id));
    }

    pub(in crate::server) fn shut_down(&mut self) {
        self.documents.clear();
        self.folders.clear();
        self.reconcile_projects();
        self.unchecked.clear();
    }

    /// The open files and the folders of a project. The file that is being edited comes first.
    fn wishes(&self, id: ProjectId) -> Vec<Wish<'_>> {
        let placements = self.placements(id);
        let mut wishes: Vec<Wish> =
            placements.map(|(path, it)| (path.map(PathBuf::as_path), &it.starts[..])).collect();
        wishes.sort_by_key(|&(path, _)| path != self.last_touched.as_deref());
        wishes
    }

    /// Starts the next evaluation that the project needs, or else publishes its results.
    pub(super) fn evaluate_if_needed(&mut self, id: ProjectId) {
        let (Some(loaded), Some(sandbox)) =
            (self.workspace.project(id), self.workspace.sandbox(id))
        else {
            return;
        };
        let state = self.evaluation_states.get(&id);
        if state.is_some_and(|state| state.running.is_some()) {
            return;
        }
        let current = state.map_or(&[][..], |state| &state.current);
        let may_combine = state.is_none_or(|state| !state.has_failed_combination);
        let goal = Planner { loaded, current, wishes: &self.wishes(id), may_combine }.next();
        let project = loaded.project.clone();
        let state = self.evaluation_states.entry(id).or_default();
        let Some(goal) = goal else {
            if !state.is_settled {
                self.settle(id);
            }
            return;
        };
        (state.running, state.is_settled) = (Some(sandbox.is_cancelled.clone()), false);
        let not_before = Instant::now() + std::mem::take(&mut state.delay);
        let is_due = std::mem::take(&mut state.is_resumption_due);
        let resumption = if is_due { state.resumption.clone() } else { None };
        self.send(Outgoing::Status(status::evaluating(&project, &goal.start)));
        let request = EvaluationRequest { id, project, sandbox, goal, resumption, not_before };
        self.background.evaluate(request);
    }

    pub(in crate::server) fn handle_event(&mut self, event: Event) {
        match event {
            Event::Resumed(id, evaluation) => self.take_evaluation(id, *evaluation),
            Event::Finished(finished) => self.finish_evaluating(*finished),
        }
    }

    fn take_evaluation(&mut self, id: ProjectId, evaluation: Evaluation) {
        let files = self.workspace.shared_files();
        let old = match self.workspace.project_mut(id) {
            Some(loaded) => loaded.add_evaluation(evaluation, &*files),
            None => vec![evaluation],
        };
        self.background.discard(old);
        self.check_all_of(id);
        if self.client.refreshes_hints {
            self.send(Outgoing::RefreshHints);
        }
    }

    fn finish_evaluating(&mut self, finished: Finished) {
        let Finished { id, flag, evaluation, run } = finished;
        let has_failed_combination = !run.goal.combined.is_empty()
            && evaluation.as_ref().is_none_or(Evaluation::is_sure_to_fail);
        match evaluation {
            Some(evaluation) if !has_failed_combination => self.take_evaluation(id, evaluation),
            unused => self.background.discard(unused),
        }
        let Some(state) = self.evaluation_states.get_mut(&id) else { return };
        if state.running.take_if(|own| Arc::ptr_eq(own, &flag)).is_none() {
            state.last_duration = state.last_duration.max(run.duration);
            return;
        }
        state.last_duration = run.duration;
        if has_failed_combination {
            state.has_failed_combination = true;
        } else {
            state.current.retain(|old| !run.goal.replaces(&old.goal));
            state.current.push(run);
        }
        self.evaluate_if_needed(id);
        self.show_activity(None);
        if self.client.refreshes_lenses && self.client.builds_targets {
            self.send(Outgoing::RefreshLenses);
        }
    }

    /// Drops the evaluations that are out of date, now that nothing will replace them.
    fn drop_outdated(&mut self, id: ProjectId) {
        let (Some(state), Some(loaded)) =
            (self.evaluation_states.get_mut(&id), self.workspace.project_mut(id))
        else {
            return;
        };
        state.is_settled = true;
        let is_outdated = |evaluation: &mut Evaluation| {
            evaluation.resumed_file().is_some()
                || state.current.iter().all(|run| run.goal.start != *evaluation.start())
        };
        let outdated: Vec<_> = loaded.evaluations.extract_if(.., is_outdated).collect();
        let has_dropped = !outdated.is_empty();
        self.background.discard((outdated, std::mem::take(&mut state.outdated_inputs)));
        if has_dropped {
            self.check_all_of(id);
        }
    }

    /// Publishes the results of a project that has nothing left to evaluate.
    fn settle(&mut self, id: ProjectId) {
        self.drop_outdated(id);
        // A client may rely on the open files' diagnostics being whole once the status is final.
        while !self.unchecked.is_empty() {
            self.check_next();
        }
        self.check_closed_files(id);
        if let Some(loaded) = self.workspace.project(id) {
            let files = self.workspace.files();
            self.send(Outgoing::Status(status::settled(loaded, files)));
            if let Some(advice) = status::advice_to_configure(&loaded.project, files)
                && let Some(state) = self.evaluation_states.get_mut(&id)
                && !std::mem::replace(&mut state.has_advised, true)
            {
                self.send(Outgoing::Warning(advice));
            }
        }
        self.update_watcher();
        self.release_waiting_jobs(id);
    }

    /// Shows `activity`, or else the evaluation that is under way.
    pub(super) fn show_activity(&self, activity: Option<String>) {
        let evaluating = || {
            let (&id, _) =
                self.evaluation_states.iter().find(|(_, state)| state.running.is_some())?;
            Some(format!("Evaluating {}", self.workspace.project(id)?.project.root.display()))
        };
        if self.client.shows_progress {
            self.send(Outgoing::Activity(activity.or_else(evaluating)));
        }
    }
}
