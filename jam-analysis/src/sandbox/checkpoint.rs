//! A copy of an evaluation from just before one file is read.
//!
//! After an edit of that file, running it from the copy gives its new values much sooner than
//! evaluating the whole project does.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::detours::Detours;
use super::evaluation::{Evaluation, invocation};
use super::host::SandboxHost;
use super::recorder::Recorder;
use super::setup::{Sandbox, Start};
use crate::eval::Evaluator;
use crate::project::Project;
use crate::values::Sym;

/// It holds for as long as nothing that was read before its file changes.
#[doc(hidden)]
pub struct Checkpoint {
    start: Start,
    path: Arc<Path>,
    /// The file's name as the evaluation has bound it.
    name: Sym,
    evaluator: Evaluator,
    recorder: Recorder,
}

impl Checkpoint {
    /// Evaluates `project` up to the first time that it reads `path`. Returns `None` if it never
    /// does, or is cancelled.
    pub fn take(
        project: &Project,
        start: &Start,
        sandbox: &Sandbox,
        path: &Path,
    ) -> Option<Checkpoint> {
        let mut detours = Detours::default();
        if !start.is_entry && !project.dialect.has_project_hierarchy {
            detours = Detours::to(&[path.to_owned()], &project.root, &*sandbox.files);
        }
        let host = Arc::new(SandboxHost::new(sandbox, start));
        let mut evaluator = Evaluator::new(project.dialect, host.clone());
        evaluator.observe(Recorder::new(host, project.dialect, detours).pausing_before(path));
        // The recorder ends the run once it has its copy, and a run that ends otherwise leaves none.
        let _ = evaluator.run(&invocation(project, start, sandbox).ok()?);
        let (name, evaluator, recorder) = evaluator.take_observer::<Recorder>()?.into_pause()?;
        Some(Checkpoint { start: start.clone(), path: path.into(), name, evaluator, recorder })
    }

    /// Runs the file as `sandbox` has it now. The result knows the values and the failures of that
    /// run, and no targets. Returns `None` if the run is cancelled.
    pub fn resume(&self, sandbox: &Sandbox) -> Option<Evaluation> {
        let host = Arc::new(self.recorder.host().fork(sandbox));
        let mut evaluator = self.evaluator.fork_in_place(host.clone());
        evaluator.observe(self.recorder.fork(host.clone()));
        let stop = evaluator.run_bound_file(self.name).err();
        let recorder: Recorder = evaluator.take_observer()?;
        if sandbox.is_cancelled.load(Ordering::Relaxed) {
            return None;
        }
        let recorded = recorder.finish(&evaluator, stop.as_deref());
        Some(Evaluation::of_one_file(&self.start, self.path.clone(), evaluator, recorded, host))
    }
}
