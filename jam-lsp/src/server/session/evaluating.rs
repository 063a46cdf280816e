//! When to evaluate, and what to do with the result.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use jam_analysis::platform::real_path;

use super::{Job, Session};
use crate::discard;
use crate::server::background::Outcome;
use crate::server::goals::{Wish, goals};
use crate::server::outbox::Outgoing;
use crate::server::status;
use crate::server::tasks::{Cause, Tasks};
use crate::workspace::ProjectId;

/// The state of one project's evaluations.
#[derive(Default)]
pub(super) struct EvaluationState {
    pub(super) tasks: Tasks,
    /// Whether the client has been told that nothing is left to evaluate.
    is_settled: bool,
    /// Whether the user has been told to configure the project.
    has_advised: bool,
    /// Whether a Jam file has changed on the disk since the project was last settled.
    is_behind_disk: bool,
    /// The jobs that wait for the project to settle.
    waiting: Vec<Job>,
}

impl Session {
    /// Takes note that what is at or below `paths` may have changed, in every project.
    pub(super) fn note_change(&mut self, paths: &BTreeSet<PathBuf>, cause: Cause) {
        for id in self.workspace.project_ids() {
            if let Some(state) = self.evaluation_states.get_mut(&id)
                && state.tasks.note_change(paths, cause, self.workspace.files())
            {
                self.unsettle(id);
            }
        }
    }

    /// Takes note that the buffer at `path` has another text, has come or has gone.
    pub(super) fn note_edit(&mut self, path: &Path) {
        let paths = real_path(path).into_iter().chain([path.to_owned()]).collect();
        self.note_change(&paths, Cause::Edit);
    }

    /// Has the values in the file at `path` follow its edits from a checkpoint.
    pub(super) fn follow_edit(&mut self, id: ProjectId, path: &Path) -> Option<()> {
        let loaded = self.workspace.project(id)?;
        let analysis = loaded.analysis(self.workspace.files());
        let goal = analysis.evaluation_of(loaded.index.file(path)?)?.goal();
        self.evaluation_states.get_mut(&id)?.tasks.follow_edit(goal, path, &loaded.project);
        Some(())
    }

    /// Marks the project's diagnostics as out of date.
    pub(super) fn unsettle(&mut self, id: ProjectId) {
        self.evaluation_states.entry(id).or_default().is_settled = false;
        self.unchecked_closed.remove(&id);
        self.check_all_of(id);
    }

    /// Takes note that the project's index has changed with the disk.
    pub(super) fn fall_behind_disk(&mut self, id: ProjectId) {
        self.evaluation_states.entry(id).or_default().is_behind_disk = true;
        self.unsettle(id);
    }

    /// Like [`Self::fall_behind_disk`], where it is not known which paths have changed.
    pub(super) fn invalidate(&mut self, id: ProjectId) {
        self.evaluation_states.entry(id).or_default().tasks.void_all();
        self.fall_behind_disk(id);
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
        self.evaluation_states.remove(&id);
        self.unchecked_closed.remove(&id);
        self.recheck_published();
        discard(Vec::from_iter(self.workspace.unload(id)));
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

    /// Starts the tasks that the project needs, or else publishes its results.
    pub(super) fn evaluate_if_needed(&mut self, id: ProjectId) -> Option<()> {
        self.update_tasks(id)?;
        let (project, sandbox) =
            (&self.workspace.project(id)?.project, self.workspace.sandbox(id)?);
        let state = self.evaluation_states.get_mut(&id)?;
        if state.tasks.are_all_current() {
            if !std::mem::replace(&mut state.is_settled, true) {
                self.settle(id);
            }
            return Some(());
        }
        state.is_settled = false;
        let requests: Vec<_> =
            std::iter::from_fn(|| state.tasks.next_request(project, &sandbox)).collect();
        for request in requests {
            self.send(Outgoing::Status(status::evaluating(project, &request.task.goal().start)));
            let (jobs, flag) = (self.jobs.clone(), request.sandbox.is_cancelled.clone());
            request.start(move |outcome| {
                // Sending fails only once the session has ended, and then nobody needs the outcome.
                let _ = jobs.send(Box::new(move |session| {
                    session.finish_task(id, &flag, outcome);
                }));
            });
        }
        Some(())
    }

    /// Brings the table in line with the open files, and frees the evaluations that none needs.
    fn update_tasks(&mut self, id: ProjectId) -> Option<()> {
        self.evaluation_states.entry(id).or_default();
        let (loaded, tasks) = (self.workspace.project(id)?, &self.evaluation_states[&id].tasks);
        let goals = goals(loaded, self.workspace.files(), &self.wishes(id), |it| tasks.has_run(it));
        let loaded = self.workspace.project_mut(id)?;
        let tasks = &mut self.evaluation_states.get_mut(&id)?.tasks;
        tasks.want(goals, &loaded.project, |path| self.documents.contains_key(path));
        let unwanted: Vec<_> = loaded.evaluations.extract_if(.., |it| !tasks.wants(it)).collect();
        if !unwanted.is_empty() {
            discard(unwanted);
            self.unsettle(id);
        }
        Some(())
    }

    fn finish_task(
        &mut self,
        id: ProjectId,
        flag: &Arc<AtomicBool>,
        outcome: Outcome,
    ) -> Option<()> {
        let files = self.workspace.shared_files();
        let loaded = self.workspace.project_mut(id)?;
        let tasks = &mut self.evaluation_states.get_mut(&id)?.tasks;
        let (task, evaluation) = tasks.finish(flag, outcome, &*files)?;
        let old: Vec<_> = loaded.evaluations.extract_if(.., |old| task.has_made(old)).collect();
        if old.iter().any(|it| it.resumed_file().is_none()) {
            loaded.index.forget_disk();
        }
        discard(old);
        if let Some(evaluation) = evaluation {
            // The lints of a large file take longer than many an evaluation, so the files whose
            // values come from another wait until the project has settled.
            loaded.add_evaluation(evaluation, &*files);
            let analysis = loaded.analysis(&*files);
            let is_shown = |path: &&PathBuf| {
                let own = analysis.index.file(path).and_then(|file| analysis.evaluation_of(file));
                own.is_some_and(|own| own.goal() == task.goal())
            };
            let shown: BTreeSet<PathBuf> =
                self.documents.keys().filter(is_shown).cloned().collect();
            self.check_open_files(id, |path| shown.contains(path));
            if self.client.refreshes_hints {
                self.send(Outgoing::RefreshHints);
            }
        }
        self.evaluate_if_needed(id);
        // The watcher catches up with any inputs that are new to it, so once serves many evaluations.
        if self.is_settled(id) {
            self.update_watcher();
        }
        self.show_activity(None);
        Some(())
    }

    /// Publishes the results of a project that has nothing left to evaluate.
    fn settle(&mut self, id: ProjectId) {
        self.check_all_of(id);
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
        if self.client.refreshes_lenses && self.client.builds_targets {
            self.send(Outgoing::RefreshLenses);
        }
        self.release_waiting_jobs(id);
    }

    /// Shows `activity`, or else the evaluation that is under way.
    pub(super) fn show_activity(&self, activity: Option<String>) {
        let evaluating = || {
            let mut states = self.evaluation_states.iter();
            let (&id, _) = states.find(|(_, state)| !state.tasks.are_all_current())?;
            Some(format!("Evaluating {}", self.workspace.project(id)?.project.root.display()))
        };
        if self.client.shows_progress {
            self.send(Outgoing::Activity(activity.or_else(evaluating)));
        }
    }
}
