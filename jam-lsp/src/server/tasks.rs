//! The table of one project's tasks, each with its inputs and its state.
//!
//! A checkpoint is an entry like any other, so the same inputs void it. It is nearly as large as an
//! evaluation, so only the file being edited has one. An edit cancels only the runs that have read
//! its file, and a change to a listed folder cancels none, because a build makes those all the
//! time.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use jam_analysis::files::Files;
use jam_analysis::project::Project;
use jam_analysis::sandbox::{Checkpoint, Evaluation, Goal, Sandbox};

use super::background::{Outcome, Product, Request, Task};
use crate::discard;
use crate::workspace::{Inputs, RecordingFiles};

/// The longest wait for a further edit. Up to this limit, a task waits as long as it last took.
const MAX_DEBOUNCE: Duration = Duration::from_millis(300);

/// An evaluation that is quicker than this is simply repeated after an edit, and never resumed.
const QUICK_EVALUATION: Duration = Duration::from_millis(50);

/// Where a change comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    Edit,
    /// A build changes the disk all the time, so this cancels nothing, and the next run first rests.
    Disk,
}

#[derive(Default)]
pub(super) struct Tasks {
    /// The most urgent comes first.
    entries: Vec<Entry>,
    /// The file that is being edited, with the goal that shows it, if that is worth a checkpoint.
    edited: Option<(Goal, PathBuf)>,
}

struct Entry {
    task: Task,
    state: State,
    /// What the last run saw. It is watched even while the task is due.
    inputs: Option<Arc<Inputs>>,
    /// The task from whose checkpoint the last run went on.
    base: Option<Task>,
    duration: Duration,
    checkpoint: Option<Arc<Checkpoint>>,
}

enum State {
    Due(Instant),
    Running(Run),
    Current,
}

/// A task under way. Dropping this cancels it.
struct Run {
    is_cancelled: Arc<AtomicBool>,
    files: Arc<RecordingFiles>,
    /// The paths that have changed since the run began, and that it may have seen before that.
    changed: BTreeSet<PathBuf>,
}

impl Drop for Run {
    fn drop(&mut self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }
}

impl Entry {
    fn new(task: Task) -> Entry {
        let state = State::Due(Instant::now());
        Entry { task, state, inputs: None, base: None, duration: Duration::ZERO, checkpoint: None }
    }

    fn is_current(&self) -> bool {
        matches!(self.state, State::Current)
    }

    fn is_running(&self) -> bool {
        matches!(self.state, State::Running(_))
    }

    fn serves_edit(&self) -> bool {
        matches!(self.task, Task::Checkpoint(..) | Task::Resume(..))
    }

    fn make_due(&mut self, cause: Cause) {
        let rest = match cause {
            _ if self.serves_edit() => Duration::ZERO,
            Cause::Edit => self.duration.min(MAX_DEBOUNCE),
            Cause::Disk => self.duration,
        };
        self.state = State::Due(Instant::now() + rest);
        discard(Vec::from_iter(self.checkpoint.take()));
    }

    /// Whether a change at or below `paths` voids the result, or the run under way.
    fn is_voided(&mut self, paths: &BTreeSet<PathBuf>, cause: Cause, files: &dyn Files) -> bool {
        match &mut self.state {
            State::Due(_) => false,
            State::Running(run) => {
                run.changed.extend(paths.iter().cloned());
                cause == Cause::Edit && paths.iter().any(|path| run.files.has_read(path))
            }
            State::Current => self.inputs.iter().any(|it| it.has_changed_at(paths, files)),
        }
    }
}

impl Tasks {
    fn entry(&self, task: &Task) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.task == *task)
    }

    pub(super) fn has_run(&self, goal: &Goal) -> bool {
        self.entry(&Task::Evaluate(goal.clone())).is_some_and(|entry| entry.inputs.is_some())
    }

    pub(super) fn are_all_current(&self) -> bool {
        self.entries.iter().all(Entry::is_current)
    }

    pub(super) fn is_current(&self, goal: &Goal) -> bool {
        self.entry(&Task::Evaluate(goal.clone())).is_some_and(Entry::is_current)
    }

    /// Whether `evaluation` is the result of a task that is still wanted.
    pub(super) fn wants(&self, evaluation: &Evaluation) -> bool {
        self.entries.iter().any(|entry| entry.task.has_made(evaluation))
    }

    pub(super) fn inputs(&self) -> impl Iterator<Item = &Arc<Inputs>> {
        self.entries.iter().filter_map(|entry| entry.inputs.as_ref())
    }

    /// Notes that the user is editing the file at `path`, whose values come from `goal`.
    pub(super) fn follow_edit(&mut self, goal: &Goal, path: &Path, project: &Project) {
        let task = Task::Evaluate(goal.clone());
        let tasks = task.prerequisite(project).into_iter().chain([task]);
        let duration: Duration = tasks.filter_map(|it| Some(self.entry(&it)?.duration)).sum();
        if duration > QUICK_EVALUATION {
            self.edited = Some((goal.clone(), path.to_owned()));
        }
    }

    /// Makes the table hold what `goals` need, and nothing else.
    pub(super) fn want(
        &mut self,
        goals: Vec<Goal>,
        project: &Project,
        is_open: impl Fn(&Path) -> bool,
    ) {
        self.edited.take_if(|(goal, path)| !goals.contains(goal) || !is_open(path));
        let mut tasks = Vec::new();
        if let Some((goal, path)) = &self.edited {
            tasks.extend(goal.foundation(project).map(Task::Foundation));
            tasks.push(Task::Checkpoint(goal.clone(), path.clone()));
            if !self.is_current(goal) {
                tasks.push(Task::Resume(goal.clone(), path.clone()));
            }
        }
        for task in goals.into_iter().map(Task::Evaluate) {
            tasks.extend(task.prerequisite(project).into_iter().chain([task]));
        }
        let mut old = std::mem::take(&mut self.entries);
        for task in tasks {
            if self.entry(&task).is_none() {
                let known = old.iter().position(|entry| entry.task == task);
                self.entries.push(known.map_or_else(|| Entry::new(task), |it| old.swap_remove(it)));
            }
        }
        discard(old.into_iter().filter_map(|entry| entry.checkpoint).collect());
    }

    /// Makes the tasks due that a change at or below `paths` has voided, and says whether there were any.
    pub(super) fn note_change(
        &mut self,
        paths: &BTreeSet<PathBuf>,
        cause: Cause,
        files: &dyn Files,
    ) -> bool {
        let mut voided = Vec::new();
        for entry in &mut self.entries {
            // A checkpoint stands before the tasks that go on from it.
            let has_lost_start = entry.base.as_ref().is_some_and(|it| voided.contains(it));
            if has_lost_start || entry.is_voided(paths, cause, files) {
                entry.make_due(cause);
                voided.push(entry.task.clone());
            }
        }
        // Another checkpoint is worth its time only if the user goes on typing.
        if voided.iter().any(|task| matches!(task, Task::Checkpoint(..))) {
            self.edited = None;
        }
        !voided.is_empty()
    }

    /// Voids every result.
    pub(super) fn void_all(&mut self) {
        self.edited = None;
        self.entries.iter_mut().for_each(|entry| entry.make_due(Cause::Edit));
    }

    /// Marks the next task that may start now as running, and returns what its thread needs.
    pub(super) fn next_request(&mut self, project: &Project, sandbox: &Sandbox) -> Option<Request> {
        let index = self.entries.iter().position(|entry| self.may_start(entry, project))?;
        let task = &self.entries[index].task;
        let base = task.prerequisite(project).or_else(|| self.foundation_for(task, project));
        let checkpoint = base.as_ref().and_then(|task| self.entry(task)?.checkpoint.clone());
        let entry = &mut self.entries[index];
        entry.base = base;
        let mut files = RecordingFiles::new(sandbox.files.clone(), project);
        if let Task::Checkpoint(_, path) = &entry.task {
            files.overlook_text_of(path);
        }
        let (files, is_cancelled) = (Arc::new(files), Arc::<AtomicBool>::default());
        let sandbox =
            Sandbox { files: files.clone(), is_cancelled: is_cancelled.clone(), ..sandbox.clone() };
        let run = Run { is_cancelled, files: files.clone(), changed: BTreeSet::new() };
        let State::Due(not_before) = std::mem::replace(&mut entry.state, State::Running(run))
        else {
            return None;
        };
        let (task, project) = (entry.task.clone(), project.clone());
        Some(Request { task, project, sandbox, files, checkpoint, not_before })
    }

    /// The foundation that spares `task` most of its work, if it is there and is before the task's file.
    fn foundation_for(&self, task: &Task, project: &Project) -> Option<Task> {
        let Task::Checkpoint(goal, path) = task else { return None };
        let foundation = Task::Foundation(goal.foundation(project)?);
        (!self.entry(&foundation)?.checkpoint.as_ref()?.has_read(path)).then_some(foundation)
    }

    fn may_start(&self, entry: &Entry, project: &Project) -> bool {
        let prerequisite = || entry.task.prerequisite(project).and_then(|task| self.entry(&task));
        if !matches!(entry.state, State::Due(_))
            || prerequisite().is_some_and(|it| !it.is_current())
        {
            return false;
        }
        if entry.serves_edit() {
            return true;
        }
        if self.entries.iter().any(|it| it.serves_edit() && !it.is_current()) {
            return false;
        }
        let running = self.entries.iter().filter(|it| it.is_running()).count();
        // A run for one file takes the memory of a whole build until it ends, so it runs alone.
        running < if entry.task.goal().subject.is_some() { 1 } else { crate::cores() }
    }

    /// Takes in the end of the run whose flag is `is_cancelled`. Returns its task and its evaluation,
    /// unless the run has been given up.
    pub(super) fn finish(
        &mut self,
        is_cancelled: &Arc<AtomicBool>,
        outcome: Outcome,
        files: &dyn Files,
    ) -> Option<(Task, Option<Evaluation>)> {
        let own_run = self.entries.iter_mut().find_map(|entry| match &mut entry.state {
            State::Running(run) if Arc::ptr_eq(&run.is_cancelled, is_cancelled) => {
                Some((std::mem::take(&mut run.changed), entry))
            }
            _ => None,
        });
        let Some((changed, entry)) = own_run else {
            discard(vec![outcome]);
            return None;
        };
        (entry.state, entry.duration) = (State::Current, outcome.duration);
        entry.inputs = Some(outcome.inputs);
        let mut evaluation = None;
        match outcome.product {
            Some(Product::Evaluation(product)) => evaluation = Some(*product),
            Some(Product::Checkpoint(product)) => entry.checkpoint = Some(product),
            None => {}
        }
        let task = entry.task.clone();
        if !changed.is_empty() {
            self.note_change(&changed, Cause::Disk, files);
        }
        Some((task, evaluation))
    }
}
