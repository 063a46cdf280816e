//! Copies a run just before it reads a file, for a checkpoint.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use super::Recorder;
use crate::eval::{Evaluator, Result, Stop};
use crate::files::unify;
use crate::sandbox::budget::Budget;
use crate::sandbox::host::SandboxHost;
use crate::values::Sym;

/// The file before which a run is to end, and the copy of the evaluator once it has.
#[derive(Clone)]
pub(super) struct Pause {
    path: Arc<Path>,
    copy: Arc<Mutex<Option<(Sym, Evaluator)>>>,
}

impl Recorder {
    pub(in crate::sandbox) fn pausing_before(self, path: &Path) -> Recorder {
        Recorder { pause: Some(Pause { path: path.into(), copy: Arc::default() }), ..self }
    }

    /// Ends the run if the file `name` is the one to pause before.
    pub(super) fn pause_if_due(&mut self, evaluator: &Evaluator, name: Sym) -> Result<()> {
        let Some(pause) = &self.pause else { return Ok(()) };
        if unify(&self.host.directory.join(evaluator.strings().path(name))) != *pause.path {
            return Ok(());
        }
        let copy = evaluator.fork_in_place(self.host.clone());
        *pause.copy.lock().unwrap_or_else(PoisonError::into_inner) = Some((name, copy));
        // The recorder sees nothing of a cancelled run's unwinding, so it needs no copy of its own.
        Err(Box::new(Stop::Cancelled))
    }

    /// The file's bound name, the evaluator and the recorder as they were at the pause.
    pub(in crate::sandbox) fn into_pause(mut self) -> Option<(Sym, Evaluator, Recorder)> {
        let pause = self.pause.take()?;
        let (name, evaluator) = pause.copy.lock().unwrap_or_else(PoisonError::into_inner).take()?;
        // A failure is traced through rules and the Jamfiles above, and not through those beside.
        self.recording.shrink(|file| {
            file.path.as_deref().is_none_or(|path| {
                path.file_name() != pause.path.file_name()
                    || path.parent().is_some_and(|folder| pause.path.starts_with(folder))
            })
        });
        Some((name, evaluator, self))
    }

    pub(in crate::sandbox) fn host(&self) -> &SandboxHost {
        &self.host
    }

    /// A copy that goes on recording, with a new budget and without further detours.
    pub(in crate::sandbox) fn fork(&self, host: Arc<SandboxHost>) -> Recorder {
        let copy = self.clone();
        let budget = Budget::new(host.sandbox.allocated);
        Recorder { host, budget, detours: Default::default(), ..copy }
    }
}
