//! When to evaluate, and what to do with the result.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use jam_analysis::sandbox::{Evaluation, Start};

use super::{Job, Session};
use crate::server::background::{EvaluationRequest, Event, Finished};
use crate::server::outbox::Outgoing;
use crate::server::status;
use crate::workspace::{Inputs, ProjectId};

/// The longest wait for a further edit. Up to this limit, the wait is as long as the last
/// evaluation took.
const MAX_DEBOUNCE: Duration = Duration::from_millis(300);

/// The state of one project's evaluation.
#[derive(Default)]
pub(super) struct EvaluationState {
    /// The cancellation flag of the request that is running, if one is.
    running: Option<Arc<AtomicBool>>,
    /// The starts that have been requested so far. `None` if files have changed since.
    requested: Option<Vec<Start>>,
    last_duration: Duration,
    /// What the current evaluations saw of the disk.
    inputs: Vec<Arc<Inputs>>,
    /// Whether only `inputs` have changed, and no Jam file. A build changes them all the time, so
    /// such an evaluation first rests for as long as the last one took.
    is_refresh: bool,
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
}

impl Session {
    /// Marks the project's evaluations and diagnostics as out of date.
    pub(super) fn invalidate(&mut self, id: ProjectId) {
        self.evaluation_states.entry(id).or_default().requested = None;
        self.unchecked_closed.remove(&id);
        self.check_all_of(id);
    }

    pub(super) fn invalidate_from_disk(&mut self, id: ProjectId) {
        self.invalidate(id);
        self.evaluation_states.entry(id).or_default().is_behind_disk = true;
    }

    /// An evaluation that is under way is left to finish, and its inputs are verified then.
    pub(super) fn invalidate_if_inputs_changed(
        &mut self,
        id: ProjectId,
        paths: &BTreeSet<PathBuf>,
    ) {
        let Some(state) = self.evaluation_states.get_mut(&id) else { return };
        let is_settled = state.requested.is_some() && state.running.is_none();
        let files = self.workspace.files();
        if is_settled && state.inputs.iter().any(|inputs| inputs.has_changed_at(paths, files)) {
            state.is_refresh = true;
            self.invalidate(id);
        }
    }

    pub(super) fn inputs_of(&self, id: ProjectId) -> &[Arc<Inputs>] {
        self.evaluation_states.get(&id).map_or(&[], |state| &state.inputs)
    }

    pub(super) fn is_behind_disk(&self, id: ProjectId) -> bool {
        self.evaluation_states.get(&id).is_some_and(|state| state.is_behind_disk)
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

    pub(super) fn evaluate_if_needed(&mut self, id: ProjectId) {
        let (Some(loaded), Some(sandbox)) =
            (self.workspace.project(id), self.workspace.sandbox(id))
        else {
            return;
        };
        let mut starts: Vec<_> =
            self.placements(id).map(|(path, it)| (path.cloned(), it.starts.clone())).collect();
        let state = self.evaluation_states.entry(id).or_default();
        // While the entry point is being evaluated, it is too early to say what it will not reach.
        let is_served = |path: &Option<_>, start: &Start| {
            let is_reached = |path: &PathBuf| loaded.evaluations.iter().any(|it| it.has_read(path));
            state.requested.as_ref().is_some_and(|requested| requested.contains(start))
                || (!start.is_entry
                    && (state.running.is_some() || path.as_ref().is_some_and(is_reached)))
        };
        if state.requested.is_some()
            && starts.iter().all(|(path, own)| own.iter().all(|start| is_served(path, start)))
        {
            return;
        }
        // If no file has changed, the finished evaluations are still current.
        let is_current = state.requested.is_some() && state.running.is_none();
        let mut known = Vec::new();
        if is_current {
            known = state.requested.take().unwrap_or_default();
            for (path, own) in &mut starts {
                let is_reached = path
                    .as_ref()
                    .is_some_and(|path| loaded.evaluations.iter().any(|it| it.has_read(path)));
                own.retain(|start| !known.contains(start) && (start.is_entry || !is_reached));
            }
        }
        state.cancel();
        state.requested =
            Some(known.into_iter().chain(starts.iter().flat_map(|(_, own)| own.clone())).collect());
        let Some(first) = starts.iter().find_map(|(_, own)| own.first()) else {
            return self.settle(id);
        };
        state.running = Some(sandbox.is_cancelled.clone());
        let delay = if is_current {
            Duration::ZERO
        } else if std::mem::take(&mut state.is_refresh) {
            state.last_duration
        } else {
            state.last_duration.min(MAX_DEBOUNCE)
        };
        let not_before = Instant::now() + delay;
        self.send(Outgoing::Status(status::evaluating(&loaded.project, first)));
        let project = loaded.project.clone();
        self.background.evaluate(EvaluationRequest {
            id,
            project,
            sandbox,
            starts,
            not_before,
            is_addition: is_current,
        });
    }

    pub(in crate::server) fn handle_event(&mut self, event: Event) {
        match event {
            Event::Evaluated(id, evaluation) => self.take_evaluation(id, *evaluation),
            Event::Finished(finished) => self.finish_evaluating(finished),
        }
    }

    fn take_evaluation(&mut self, id: ProjectId, evaluation: Evaluation) {
        let files = self.workspace.shared_files();
        let old = match self.workspace.project_mut(id) {
            Some(loaded) => loaded.add_evaluation(evaluation, &*files),
            None => Some(evaluation),
        };
        self.background.discard(old);
        self.check_all_of(id);
    }

    fn finish_evaluating(&mut self, finished: Finished) {
        let Finished { id, flag, kept, duration, inputs } = finished;
        let Some(state) = self.evaluation_states.get_mut(&id) else { return };
        if state.running.take_if(|own| Arc::ptr_eq(own, &flag)).is_none() {
            state.last_duration = state.last_duration.max(duration);
            return;
        }
        if let (Some(loaded), Some(kept)) = (self.workspace.project_mut(id), kept) {
            state.last_duration = duration;
            let stale: Vec<_> =
                loaded.evaluations.extract_if(.., |it| !kept.contains(it.start())).collect();
            self.background.discard((stale, std::mem::take(&mut state.inputs)));
        }
        state.inputs.push(inputs);
        // Files that the evaluation did not reach may have been opened while it ran.
        self.evaluate_if_needed(id);
        self.check_all_of(id);
        if self.evaluation_states.get(&id).is_some_and(|state| state.running.is_none()) {
            self.settle(id);
        }
        self.show_activity(None);
        if self.client.refreshes_lenses && self.client.builds_targets {
            self.send(Outgoing::RefreshLenses);
        }
        if self.client.refreshes_hints {
            self.send(Outgoing::RefreshHints);
        }
    }

    /// Publishes the results of a project that has nothing left to evaluate.
    fn settle(&mut self, id: ProjectId) {
        // A client may rely on the open files' diagnostics being whole once the status is final.
        while !self.unchecked.is_empty() {
            self.check_next();
        }
        self.check_closed_files(id);
        if let Some(loaded) = self.workspace.project(id) {
            self.send(Outgoing::Status(status::settled(loaded)));
        }
        self.update_watcher();
        for inputs in self.inputs_of(id) {
            self.watcher.verify(inputs.clone(), self.workspace.shared_files());
        }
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
