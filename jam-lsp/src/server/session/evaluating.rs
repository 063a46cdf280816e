//! When to evaluate, and what to do with the result.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use jam_analysis::sandbox::{Evaluation, Start};

use super::Session;
use crate::server::background::{EvaluationRequest, Event, Finished};
use crate::server::outbox::Outgoing;
use crate::server::status;
use crate::workspace::ProjectId;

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
        self.check_all_of(id);
    }

    pub(super) fn unload(&mut self, id: ProjectId) {
        if let Some(mut state) = self.evaluation_states.remove(&id) {
            state.cancel();
        }
        self.background.discard(self.workspace.unload(id));
    }

    pub(in crate::server) fn shut_down(&mut self) {
        self.evaluation_states.values_mut().for_each(EvaluationState::cancel);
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
            let is_reached =
                |path: &std::path::PathBuf| loaded.evaluations.iter().any(|it| it.has_read(path));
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
            return self.send(Outgoing::Status(status::settled(loaded)));
        };
        state.running = Some(sandbox.is_cancelled.clone());
        let not_before = Instant::now()
            + if is_current { Duration::ZERO } else { state.last_duration.min(MAX_DEBOUNCE) };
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
        let Finished { id, flag, kept, duration } = finished;
        let Some(state) = self.evaluation_states.get_mut(&id) else { return };
        if state.running.take_if(|own| Arc::ptr_eq(own, &flag)).is_none() {
            state.last_duration = state.last_duration.max(duration);
            return;
        }
        if let (Some(loaded), Some(kept)) = (self.workspace.project_mut(id), kept) {
            state.last_duration = duration;
            let stale: Vec<_> =
                loaded.evaluations.extract_if(.., |it| !kept.contains(it.start())).collect();
            self.background.discard(stale);
        }
        // Files that the evaluation did not reach may have been opened while it ran.
        self.evaluate_if_needed(id);
        self.check_all_of(id);
        if self.evaluation_states.get(&id).is_some_and(|state| state.running.is_none()) {
            // A client may rely on the diagnostics being whole once the status is final.
            while !self.unchecked.is_empty() {
                self.check_next();
            }
            if let Some(loaded) = self.workspace.project(id) {
                self.send(Outgoing::Status(status::settled(loaded)));
            }
        }
        self.show_activity(None);
        if self.client.refreshes_lenses && self.client.builds_targets {
            self.send(Outgoing::RefreshLenses);
        }
        if self.client.refreshes_hints {
            self.send(Outgoing::RefreshHints);
        }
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
