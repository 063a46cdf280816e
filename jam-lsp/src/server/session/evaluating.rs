//! When to evaluate, and what to do with the result.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use jam_analysis::sandbox::{Evaluation, Start};

use super::Session;
use crate::server::background::Order;
use crate::server::outbox::Outgoing;
use crate::server::status;
use crate::workspace::ProjectId;

/// After an edit we wait as long as the last evaluation took, up to this, for the next edit.
const LONGEST_PAUSE: Duration = Duration::from_millis(300);

/// The state of one project's evaluation.
#[derive(Default)]
pub(super) struct Run {
    /// Cancels the order that is under way.
    under_way: Option<Arc<AtomicBool>>,
    /// The starts that the latest order knew of. `None` if files have changed since.
    ordered: Option<Vec<Start>>,
    last_duration: Duration,
}

impl Run {
    fn cancel(&mut self) {
        self.under_way.take().inspect(|flag| flag.store(true, Ordering::Relaxed));
    }
}

impl Session {
    /// Something that the project reads has changed.
    pub(super) fn note_change(&mut self, id: ProjectId) {
        self.runs.entry(id).or_default().ordered = None;
        self.check_all_of(id);
    }

    pub(super) fn unload(&mut self, id: ProjectId) {
        self.runs.remove(&id).iter_mut().for_each(Run::cancel);
        self.background.discard(self.workspace.unload(id));
    }

    pub(in crate::server) fn shut_down(&mut self) {
        self.runs.values_mut().for_each(Run::cancel);
        self.unchecked.clear();
    }

    pub(super) fn evaluate_if_needed(&mut self, id: ProjectId) {
        let (Some(loaded), Some(sandbox)) =
            (self.workspace.project(id), self.workspace.sandbox(id))
        else {
            return;
        };
        let starts: Vec<_> =
            self.placements(id).map(|(path, it)| (path.cloned(), it.starts.clone())).collect();
        let run = self.runs.entry(id).or_default();
        // While the entry point is being evaluated, it is too early to say what it will not reach.
        let is_served = |path: &Option<_>, start: &Start| {
            let is_reached =
                |path: &std::path::PathBuf| loaded.evaluations.iter().any(|it| it.has_read(path));
            run.ordered.as_ref().is_some_and(|ordered| ordered.contains(start))
                || (!start.is_entry
                    && (run.under_way.is_some() || path.as_ref().is_some_and(is_reached)))
        };
        if run.ordered.is_some()
            && starts.iter().all(|(path, own)| own.iter().all(|start| is_served(path, start)))
        {
            return;
        }
        // With no change to the files, what has been evaluated stands.
        let is_current = run.ordered.is_some() && run.under_way.is_none();
        let known = run.ordered.take().filter(|_| is_current).unwrap_or_default();
        let mut starts = starts;
        for (path, own) in starts.iter_mut().filter(|_| is_current) {
            let is_reached = path
                .as_ref()
                .is_some_and(|path| loaded.evaluations.iter().any(|it| it.has_read(path)));
            own.retain(|start| !known.contains(start) && (start.is_entry || !is_reached));
        }
        run.cancel();
        run.ordered =
            Some(known.into_iter().chain(starts.iter().flat_map(|(_, own)| own.clone())).collect());
        let Some(first) = starts.iter().find_map(|(_, own)| own.first()) else {
            return self.send(Outgoing::Status(status::settled(loaded)));
        };
        run.under_way = Some(sandbox.is_cancelled.clone());
        let not_before = Instant::now()
            + if is_current { Duration::ZERO } else { run.last_duration.min(LONGEST_PAUSE) };
        self.send(Outgoing::Status(status::evaluating(&loaded.project, first)));
        let project = loaded.project.clone();
        self.background.evaluate(Order {
            id,
            project,
            sandbox,
            starts,
            not_before,
            is_addition: is_current,
        });
    }

    pub(in crate::server) fn take_evaluation(&mut self, id: ProjectId, evaluation: Evaluation) {
        let files = self.workspace.shared_files();
        let old = match self.workspace.project_mut(id) {
            Some(loaded) => loaded.add_evaluation(evaluation, &*files),
            None => Some(evaluation),
        };
        self.background.discard(old);
        self.check_all_of(id);
    }

    /// `kept` is all that was evaluated, unless the order only added to earlier ones.
    pub(in crate::server) fn finish_evaluating(
        &mut self,
        id: ProjectId,
        flag: &Arc<AtomicBool>,
        kept: Option<&[Start]>,
        duration: Duration,
    ) {
        let Some(run) = self.runs.get_mut(&id) else { return };
        if run.under_way.take_if(|own| Arc::ptr_eq(own, flag)).is_none() {
            run.last_duration = run.last_duration.max(duration);
            return;
        }
        if let (Some(loaded), Some(kept)) = (self.workspace.project_mut(id), kept) {
            run.last_duration = duration;
            let stale: Vec<_> =
                loaded.evaluations.extract_if(.., |it| !kept.contains(it.start())).collect();
            self.background.discard(stale);
        }
        // Files may have been opened meanwhile that it did not reach.
        self.evaluate_if_needed(id);
        self.check_all_of(id);
        if self.runs.get(&id).is_some_and(|run| run.under_way.is_none()) {
            // A client may rely on the diagnostics being whole once the status is final.
            while !self.unchecked.is_empty() {
                self.check_next();
            }
            self.workspace
                .project(id)
                .inspect(|it| self.send(Outgoing::Status(status::settled(it))));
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
            let (&id, _) = self.runs.iter().find(|(_, run)| run.under_way.is_some())?;
            Some(format!("Evaluating {}", self.workspace.project(id)?.project.root.display()))
        };
        if self.client.shows_progress {
            self.send(Outgoing::Activity(activity.or_else(evaluating)));
        }
    }
}
