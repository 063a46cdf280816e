//! A copy of an evaluation in the middle of its run, from which others go on.
//!
//! After an edit, running the file from a copy that was taken just before it gives its new values
//! much sooner than a whole evaluation does. In a Boost tree, each project is generated in a copy
//! that has the library and the Jamroot loaded.
//!
//! The evaluator recurses on the machine's stack, so a resumed run cannot go on past its file, and
//! the targets come from the whole evaluation. Boost.Build's main block is the exception, since
//! nothing follows it.

use std::path::Path;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, PoisonError};

use super::evaluation::{Evaluation, Run};
use super::goal::Goal;
use super::graph_checks;
use super::host::SandboxHost;
use super::recorder::{Pause, Position, Recorder};
use super::setup::Sandbox;
use crate::boost::objects;
use crate::eval::{self, Evaluator};
use crate::project::Project;

/// It holds for as long as nothing changes that was read before it was taken.
pub struct Checkpoint {
    goal: Goal,
    position: Position,
    state: Mutex<(Evaluator, Recorder)>,
}

impl Checkpoint {
    /// Evaluates `goal` up to the first time that it reads `path`. Returns `None` if it never does,
    /// or is cancelled. It goes on from a `foundation`, which must not have read that file.
    pub fn before_file(
        project: &Project,
        goal: &Goal,
        foundation: Option<&Checkpoint>,
        sandbox: &Sandbox,
        path: &Path,
    ) -> Option<Checkpoint> {
        let pause = Some(Pause::BeforeFile(path.into()));
        match foundation {
            Some(foundation) => {
                Checkpoint::of(goal, foundation.go_on(project, goal, sandbox, pause)?.0)
            }
            None => Checkpoint::take(project, goal, sandbox, pause),
        }
    }

    /// Evaluates a [`Goal::foundation`] until Boost.Build asks what it is to build.
    pub fn before_request(project: &Project, goal: &Goal, sandbox: &Sandbox) -> Option<Checkpoint> {
        Checkpoint::take(project, goal, sandbox, Some(Pause::BeforeRequest))
    }

    fn take(
        project: &Project,
        goal: &Goal,
        sandbox: &Sandbox,
        pause: Option<Pause>,
    ) -> Option<Checkpoint> {
        let mut run = Run::new(project, goal, sandbox, pause);
        // The recorder ends the run once it has its copy, and a run that ends otherwise leaves none.
        let _ = run.evaluator.run(&run.invocation(project).ok()?);
        Checkpoint::of(goal, run)
    }

    fn of(goal: &Goal, mut run: Run) -> Option<Checkpoint> {
        let (position, mut evaluator, recorder) =
            run.evaluator.take_observer::<Recorder>()?.into_pause()?;
        evaluator.freeze();
        Some(Checkpoint { goal: goal.clone(), position, state: Mutex::new((evaluator, recorder)) })
    }

    pub fn has_read(&self, path: &Path) -> bool {
        self.state.lock().unwrap_or_else(PoisonError::into_inner).1.has_read(path)
    }

    fn fork(&self, sandbox: &Sandbox, pause: Option<Pause>) -> Run {
        let (evaluator, recorder) = &*self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let host: Arc<SandboxHost> = Arc::new(recorder.host().fork(sandbox));
        let mut evaluator = evaluator.fork_in_place(host.clone());
        evaluator.observe(recorder.fork(host.clone()).pausing(pause));
        Run { evaluator, host }
    }

    /// Runs the file of [`Self::before_file`] as `sandbox` has it now. The result knows that run's
    /// values, failures and missing sources, and no targets. Returns `None` if it is cancelled.
    pub fn resume(&self, sandbox: &Sandbox) -> Option<Evaluation> {
        let Position::File(name, path) = &self.position else { return None };
        let Run { mut evaluator, host } = self.fork(sandbox, None);
        let earlier_targets = evaluator.graph().targets().len();
        let stop = evaluator.run_bound_file(*name).err();
        let recorder: Recorder = evaluator.take_observer()?;
        if sandbox.is_cancelled.load(Ordering::Relaxed) {
            return None;
        }
        let mut recorded = recorder.finish(&evaluator, stop.as_deref());
        if stop.is_none() && self.goal.start.is_entry {
            let found =
                graph_checks::check_sources(&mut evaluator, &mut recorded, &host, earlier_targets);
            recorded.findings.extend(found);
        }
        Some(Evaluation::of_one_file(&self.goal, path.clone(), evaluator, recorded, host))
    }

    /// Goes on from [`Self::before_request`] with the run of `goal`, to its end or to `pause`.
    fn go_on(
        &self,
        project: &Project,
        goal: &Goal,
        sandbox: &Sandbox,
        pause: Option<Pause>,
    ) -> Option<(Run, eval::Result<()>)> {
        let Position::Statement(place) = self.position else { return None };
        let mut run = self.fork(sandbox, pause);
        if let Some(request) = goal.request(project) {
            objects::add_to_request(&mut run.evaluator, &request);
        }
        let result = run.evaluator.run_rest_of_block(place)?;
        Some((run, result))
    }
}

impl Evaluation {
    /// Evaluates `goal`, and goes on from the checkpoint of its [`Goal::foundation`] if that is given.
    pub fn of(
        project: &Project,
        goal: &Goal,
        foundation: Option<&Checkpoint>,
        sandbox: &Sandbox,
    ) -> Option<Evaluation> {
        let resumed = foundation.and_then(|it| it.go_on(project, goal, sandbox, None));
        let resumed = resumed.and_then(|(run, result)| Evaluation::conclude(goal, run, Ok(result)));
        let evaluation =
            resumed.or_else(|| Run::new(project, goal, sandbox, None).finish(project, goal))?;
        if goal.request(project).is_none()
            || evaluation.sure_failures().all(|it| objects::is_lookup_message(&it.message))
        {
            return Some(evaluation);
        }
        // A project may work only in its own folder, as when it sets up the toolset itself. A missing
        // file or target is missing there too.
        Run::at(goal.start.clone(), project, goal, sandbox, None).finish(project, goal)
    }
}
