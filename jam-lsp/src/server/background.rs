//! The thread that evaluates, so that no request waits for an evaluation.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use jam_analysis::project::Project;
use jam_analysis::sandbox::{Sandbox, Start};

use super::session::{Job, Session};
use crate::workspace::{self, ProjectId};

/// All the evaluations that one state of a project calls for.
pub(super) struct Order {
    pub(super) id: ProjectId,
    pub(super) project: Project,
    pub(super) sandbox: Sandbox,
    /// Each list is tried until its file, if it has one, is reached.
    pub(super) starts: Vec<(Option<PathBuf>, Vec<Start>)>,
    /// More edits may be on their way until then.
    pub(super) not_before: Instant,
    /// The earlier evaluations still stand.
    pub(super) is_addition: bool,
}

enum Task {
    Evaluate(Box<Order>),
    /// Freeing a large evaluation takes longer than a request may.
    Discard(Box<dyn Send>),
}

pub(super) struct Background(mpsc::Sender<Task>);

impl Background {
    pub(super) fn start(jobs: mpsc::Sender<Job>) -> io::Result<Background> {
        let (sender, tasks) = mpsc::channel();
        crate::spawn("evaluation", move || {
            for task in tasks {
                match task {
                    Task::Evaluate(order) => carry_out(&order, &jobs),
                    Task::Discard(garbage) => drop(garbage),
                }
            }
        })?;
        Ok(Background(sender))
    }

    pub(super) fn evaluate(&self, order: Order) {
        let _ = self.0.send(Task::Evaluate(Box::new(order)));
    }

    pub(super) fn discard(&self, garbage: impl Send + 'static) {
        let _ = self.0.send(Task::Discard(Box::new(garbage)));
    }
}

fn carry_out(order: &Order, jobs: &mpsc::Sender<Job>) {
    let (id, flag) = (order.id, &order.sandbox.is_cancelled);
    let is_cancelled = || flag.load(Ordering::Relaxed);
    while !is_cancelled()
        && let Some(left) = order.not_before.checked_duration_since(Instant::now())
    {
        std::thread::sleep(left.min(Duration::from_millis(5)));
    }
    let began = Instant::now();
    let mut used: Vec<Start> = Vec::new();
    let mut unreached: Vec<&PathBuf> =
        order.starts.iter().filter_map(|(path, _)| path.as_ref()).collect();
    for (path, starts) in &order.starts {
        for start in starts {
            let is_needed =
                start.is_entry || path.as_ref().is_some_and(|path| unreached.contains(&path));
            if !is_needed || used.contains(start) || is_cancelled() {
                continue;
            }
            used.push(start.clone());
            let run =
                AssertUnwindSafe(|| workspace::evaluate(&order.project, start, &order.sandbox));
            let Ok(Some(evaluation)) = catch_unwind(run) else { continue };
            unreached.retain(|path| !evaluation.has_read(path));
            let _ = jobs.send(Box::new(move |session: &mut Session| {
                session.take_evaluation(id, evaluation)
            }));
        }
    }
    let (flag, duration): (Arc<AtomicBool>, _) = (flag.clone(), began.elapsed());
    let kept = (!order.is_addition).then_some(used);
    let _ = jobs.send(Box::new(move |session: &mut Session| {
        session.finish_evaluating(id, &flag, kept.as_deref(), duration)
    }));
}
