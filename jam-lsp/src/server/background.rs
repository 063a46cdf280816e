//! The thread that evaluates, so that no request waits for an evaluation.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use jam_analysis::project::Project;
use jam_analysis::sandbox::{Evaluation, Sandbox, Start};

use crate::workspace::{self, Inputs, ProjectId, RecordingFiles};

/// A request for all the evaluations that one state of a project needs.
pub(super) struct EvaluationRequest {
    pub(super) id: ProjectId,
    pub(super) project: Project,
    pub(super) sandbox: Sandbox,
    /// For each open file, the starts to try until one reaches that file. A workspace folder has
    /// starts and no file.
    pub(super) starts: Vec<(Option<PathBuf>, Vec<Start>)>,
    /// The evaluation waits until this time, because more edits may be on their way.
    pub(super) not_before: Instant,
    /// Whether the project's earlier evaluations are still current, so that this request only adds
    /// to them.
    pub(super) is_addition: bool,
}

/// What the thread reports about a request.
pub(super) enum Event {
    /// One evaluation is ready. More may follow.
    Evaluated(ProjectId, Box<Evaluation>),
    Finished(Finished),
}

/// The end of a request, whether or not it was cancelled.
pub(super) struct Finished {
    pub(super) id: ProjectId,
    /// The request's cancellation flag, which also identifies the request.
    pub(super) flag: Arc<AtomicBool>,
    /// The starts whose evaluations are now current. `None` if the request only added to earlier
    /// evaluations, which all stay.
    pub(super) kept: Option<Vec<Start>>,
    pub(super) duration: Duration,
    /// What the request's evaluations saw of the disk.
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
    let (id, flag) = (request.id, &request.sandbox.is_cancelled);
    let is_cancelled = || flag.load(Ordering::Relaxed);
    while !is_cancelled()
        && let Some(left) = request.not_before.checked_duration_since(Instant::now())
    {
        std::thread::sleep(left.min(Duration::from_millis(5)));
    }
    let began = Instant::now();
    let files = Arc::new(RecordingFiles::new(request.sandbox.files.clone(), &request.project));
    let sandbox = Sandbox { files: files.clone(), ..request.sandbox.clone() };
    let mut used: Vec<Start> = Vec::new();
    let mut unreached: Vec<&PathBuf> =
        request.starts.iter().filter_map(|(path, _)| path.as_ref()).collect();
    for (path, starts) in &request.starts {
        for start in starts {
            let is_needed =
                start.is_entry || path.as_ref().is_some_and(|path| unreached.contains(&path));
            if !is_needed || used.contains(start) || is_cancelled() {
                continue;
            }
            used.push(start.clone());
            let run = AssertUnwindSafe(|| workspace::evaluate(&request.project, start, &sandbox));
            let Ok(Some(evaluation)) = catch_unwind(run) else { continue };
            unreached.retain(|path| !evaluation.has_read(path));
            report(Event::Evaluated(id, Box::new(evaluation)));
        }
    }
    let kept = (!request.is_addition).then_some(used);
    let duration = began.elapsed();
    if sandbox.run_command.is_some() && !is_cancelled() {
        files.accept_changes();
    }
    let inputs = Arc::new(if is_cancelled() { Inputs::default() } else { files.take_inputs() });
    report(Event::Finished(Finished { id, flag: flag.clone(), kept, duration, inputs }));
}
