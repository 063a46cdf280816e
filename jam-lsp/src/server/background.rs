//! The thread that evaluates, so that no request waits for an evaluation.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use jam_analysis::project::Project;
use jam_analysis::sandbox::{Evaluation, Sandbox, Start};

use super::resumption::Resumption;
use crate::workspace::{self, Inputs, ProjectId, RecordingFiles};

/// One evaluation that a project needs.
#[derive(Clone, PartialEq)]
pub(super) struct Goal {
    pub(super) start: Start,
    /// The open Jamfiles that the build does not reach, and that this evaluation is to run anyway.
    pub(super) unreached: Vec<PathBuf>,
    /// The starts of the Boost projects that this evaluation builds together, from their root.
    pub(super) combined: Vec<Start>,
}

pub(super) struct EvaluationRequest {
    pub(super) id: ProjectId,
    pub(super) project: Project,
    pub(super) sandbox: Sandbox,
    pub(super) goal: Goal,
    /// Gives the values of the file that is being edited, before the wait.
    pub(super) resumption: Option<Arc<Resumption>>,
    /// The evaluation waits until this time, because more edits may be on their way.
    pub(super) not_before: Instant,
}

/// What the thread reports about a request.
pub(super) enum Event {
    /// The file that is being edited has been run.
    Resumed(ProjectId, Box<Evaluation>),
    Finished(Box<Finished>),
}

/// The end of a request, whether or not it was cancelled.
pub(super) struct Finished {
    pub(super) id: ProjectId,
    /// The request's cancellation flag, which also identifies the request.
    pub(super) flag: Arc<AtomicBool>,
    pub(super) evaluation: Option<Evaluation>,
    pub(super) run: Run,
}

/// What is known of an evaluation apart from its result.
pub(super) struct Run {
    pub(super) goal: Goal,
    pub(super) duration: Duration,
    /// What the evaluation saw of the disk.
    pub(super) inputs: Arc<Inputs>,
}

enum Task {
    Evaluate(Box<EvaluationRequest>),
    /// A value to free, because freeing a large evaluation would delay the client's requests.
    Discard(Box<dyn Send>),
}

pub(super) struct Background(mpsc::Sender<Task>);

impl Background {
    /// Starts the thread, which calls `report` with each event.
    pub(super) fn start(report: impl Fn(Event) + Send + 'static) -> io::Result<Background> {
        let (sender, tasks) = mpsc::channel();
        crate::spawn("evaluation", move || {
            for task in tasks {
                match task {
                    Task::Evaluate(request) => run_request(&request, &report),
                    Task::Discard(garbage) => {
                        // Freeing the value here, and not on the session's thread, is the task.
                        #[expect(clippy::disallowed_methods, reason = "freeing it is the work")]
                        drop(garbage);
                    }
                }
            }
        })?;
        Ok(Background(sender))
    }

    pub(super) fn evaluate(&self, request: EvaluationRequest) {
        self.send(Task::Evaluate(Box::new(request)));
    }

    pub(super) fn discard(&self, garbage: impl Send + 'static) {
        self.send(Task::Discard(Box::new(garbage)));
    }

    fn send(&self, task: Task) {
        // Sending cannot fail, because the thread runs until this sender is dropped.
        let _ = self.0.send(task);
    }
}

fn run_request(request: &EvaluationRequest, report: &impl Fn(Event)) {
    let EvaluationRequest { id, project, sandbox, goal, resumption, not_before } = request;
    let (id, flag) = (*id, &sandbox.is_cancelled);
    let is_cancelled = || flag.load(Ordering::Relaxed);
    if let Some(resumption) = resumption
        && let Some(evaluation) = unless_panicked(|| resumption.run(project, sandbox))
    {
        report(Event::Resumed(id, Box::new(evaluation)));
    }
    while !is_cancelled()
        && let Some(left) = not_before.checked_duration_since(Instant::now())
    {
        std::thread::sleep(left.min(Duration::from_millis(5)));
    }
    let began = Instant::now();
    let files = Arc::new(RecordingFiles::new(sandbox.files.clone(), project));
    let sandbox = Sandbox { files: files.clone(), ..sandbox.clone() };
    let mut evaluation = None;
    if !is_cancelled() {
        evaluation = unless_panicked(|| {
            workspace::evaluate(project, &goal.start, &sandbox, &goal.unreached)
        });
    }
    let duration = began.elapsed();
    if sandbox.run_command.is_some() && !is_cancelled() {
        files.accept_changes();
    }
    let inputs = Arc::new(if is_cancelled() { Inputs::default() } else { files.take_inputs() });
    let run = Run { goal: goal.clone(), duration, inputs };
    report(Event::Finished(Box::new(Finished { id, flag: flag.clone(), evaluation, run })));
}

/// The panic's message has gone to standard error, which is the server's log.
fn unless_panicked(evaluate: impl FnOnce() -> Option<Evaluation>) -> Option<Evaluation> {
    catch_unwind(AssertUnwindSafe(evaluate)).ok().flatten()
}
