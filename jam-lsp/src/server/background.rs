//! Runs each task on a thread of its own, so that no request waits for an evaluation.
//!
//! The allocator counts by thread, so the limit on memory then holds for each evaluation.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use jam_analysis::project::Project;
use jam_analysis::sandbox::{Checkpoint, Evaluation, Goal, Sandbox};

use crate::workspace::{self, Inputs, RecordingFiles};

#[derive(Clone, PartialEq)]
pub(super) enum Task {
    Evaluate(Goal),
    /// Takes the checkpoint from which the projects of a Boost tree are evaluated.
    Foundation(Goal),
    /// Takes the checkpoint before the file that is being edited.
    Checkpoint(Goal, PathBuf),
    /// Runs that file from its checkpoint.
    Resume(Goal, PathBuf),
}

impl Task {
    pub(super) fn goal(&self) -> &Goal {
        let (Task::Evaluate(goal)
        | Task::Foundation(goal)
        | Task::Checkpoint(goal, _)
        | Task::Resume(goal, _)) = self;
        goal
    }

    /// The task that takes the checkpoint from which this one goes on.
    pub(super) fn prerequisite(&self, project: &Project) -> Option<Task> {
        match self {
            Task::Evaluate(goal) => goal.foundation(project).map(Task::Foundation),
            Task::Resume(goal, path) => Some(Task::Checkpoint(goal.clone(), path.clone())),
            Task::Foundation(_) | Task::Checkpoint(..) => None,
        }
    }

    /// Whether `evaluation` is a result of this task.
    pub(super) fn has_made(&self, evaluation: &Evaluation) -> bool {
        let resumed_file = match self {
            Task::Evaluate(_) => None,
            Task::Resume(_, path) => Some(path.as_path()),
            Task::Foundation(_) | Task::Checkpoint(..) => return false,
        };
        evaluation.goal() == self.goal() && evaluation.resumed_file() == resumed_file
    }
}

pub(super) struct Request {
    pub(super) task: Task,
    pub(super) project: Project,
    /// Its files are `files`.
    pub(super) sandbox: Sandbox,
    pub(super) files: Arc<RecordingFiles>,
    /// The checkpoint from which the task goes on.
    pub(super) checkpoint: Option<Arc<Checkpoint>>,
    /// The task waits until this time, because more changes may be on their way.
    pub(super) not_before: Instant,
}

pub(super) enum Product {
    Evaluation(Box<Evaluation>),
    Checkpoint(Arc<Checkpoint>),
}

/// The end of a task that was not cancelled.
pub(super) struct Outcome {
    pub(super) product: Option<Product>,
    pub(super) duration: Duration,
    /// What the task saw of the disk.
    pub(super) inputs: Arc<Inputs>,
}

impl Request {
    /// Starts the thread, which calls `report` unless the task is cancelled first.
    pub(super) fn start(self, report: impl FnOnce(Outcome) + Send + 'static) {
        let thread = crate::spawn("evaluation", move || self.run().map(report));
        if let Err(error) = thread {
            tracing::error!("cannot start an evaluation: {error}");
        }
    }

    fn is_cancelled(&self) -> bool {
        self.sandbox.is_cancelled.load(Ordering::Relaxed)
    }

    fn run(self) -> Option<Outcome> {
        while let Some(left) = self.not_before.checked_duration_since(Instant::now()) {
            if self.is_cancelled() {
                return None;
            }
            std::thread::sleep(left.min(Duration::from_millis(5)));
        }
        let began = Instant::now();
        // A panic's message has gone to standard error, which is the server's log.
        let product = catch_unwind(AssertUnwindSafe(|| self.product())).ok().flatten();
        let duration = began.elapsed();
        if self.is_cancelled() {
            return None;
        }
        if self.sandbox.run_command.is_some() {
            self.files.accept_changes();
        }
        Some(Outcome { product, duration, inputs: Arc::new(self.files.take_inputs()) })
    }

    fn product(&self) -> Option<Product> {
        let Request { project, sandbox, .. } = self;
        let evaluation = |evaluation| Product::Evaluation(Box::new(evaluation));
        let checkpoint = |checkpoint| Product::Checkpoint(Arc::new(checkpoint));
        match &self.task {
            Task::Evaluate(goal) => {
                let foundation = self.checkpoint.as_deref();
                workspace::evaluate(project, goal, foundation, sandbox).map(evaluation)
            }
            Task::Foundation(goal) => workspace::found(project, goal, sandbox).map(checkpoint),
            Task::Checkpoint(goal, path) => {
                let _phase = tracing::debug_span!("checkpoint", path = %path.display()).entered();
                Checkpoint::before_file(project, goal, self.checkpoint.as_deref(), sandbox, path)
                    .map(checkpoint)
            }
            Task::Resume(_, path) => {
                let _phase = tracing::debug_span!("resume", path = %path.display()).entered();
                self.checkpoint.as_ref()?.resume(sandbox).map(evaluation)
            }
        }
    }
}
