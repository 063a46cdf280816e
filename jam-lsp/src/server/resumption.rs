//! The checkpoint for the file that is being edited, shared by the session and the thread that
//! evaluates.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use jam_analysis::files::Files;
use jam_analysis::project::Project;
use jam_analysis::sandbox::{Checkpoint, Evaluation, Sandbox, Start};

use crate::workspace::{Inputs, RecordingFiles};

pub(super) struct Resumption {
    path: PathBuf,
    start: Start,
    /// Stops the run that takes the checkpoint. Further edits of the file leave that run alone, so
    /// that it ends even while the user types.
    is_abandoned: Arc<AtomicBool>,
    /// What the run up to the checkpoint saw of the disk. It is set once that run has ended.
    inputs: OnceLock<Inputs>,
    checkpoint: Mutex<Option<Checkpoint>>,
}

impl Resumption {
    /// Prepares to resume the evaluation from `start` at the file `path`.
    pub(super) fn new(path: &Path, start: &Start) -> Resumption {
        let (is_abandoned, inputs, checkpoint) = Default::default();
        Resumption { path: path.into(), start: start.clone(), is_abandoned, inputs, checkpoint }
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn abandon(&self) {
        self.is_abandoned.store(true, Ordering::Relaxed);
    }

    /// Whether the checkpoint rests on something at or below `paths` that has changed.
    pub(super) fn has_changed_at(&self, paths: &BTreeSet<PathBuf>, files: &dyn Files) -> bool {
        self.inputs.get().is_some_and(|inputs| inputs.has_changed_at(paths, files))
    }

    /// Runs the file from the checkpoint, which the first call takes.
    pub(super) fn run(&self, project: &Project, sandbox: &Sandbox) -> Option<Evaluation> {
        let mut checkpoint = self.checkpoint.lock().unwrap_or_else(PoisonError::into_inner);
        let path = self.path.display();
        self.inputs.get_or_init(|| {
            let _phase = tracing::debug_span!("checkpoint", %path).entered();
            let files = Arc::new(RecordingFiles::new(sandbox.files.clone(), project));
            let is_cancelled = self.is_abandoned.clone();
            let sandbox = Sandbox { files: files.clone(), is_cancelled, ..sandbox.clone() };
            *checkpoint = Checkpoint::take(project, &self.start, &sandbox, &self.path);
            files.take_inputs()
        });
        if sandbox.is_cancelled.load(Ordering::Relaxed) {
            return None;
        }
        let _phase = tracing::debug_span!("resume", %path).entered();
        checkpoint.as_ref()?.resume(sandbox)
    }
}
