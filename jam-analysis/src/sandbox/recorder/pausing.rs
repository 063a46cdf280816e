//! Copies a run at one point, for a checkpoint.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use super::Recorder;
use crate::boost::objects;
use crate::eval::{Evaluator, Place, Result, Stop};
use crate::files::unify;
use crate::sandbox::budget::Budget;
use crate::sandbox::host::SandboxHost;
use crate::values::Sym;

/// Where a run is to end.
#[derive(Clone)]
pub(in crate::sandbox) enum Pause {
    BeforeFile(Arc<Path>),
    /// Before Boost.Build reads the targets and the properties on its command line.
    BeforeRequest,
}

/// What the copy of a run does next.
pub(in crate::sandbox) enum Position {
    /// It reads the file that has this bound name and this path.
    File(Sym, Arc<Path>),
    Statement(Place),
}

/// The copy of the evaluator, once the run has paused.
pub(super) type PausedRun = Arc<Mutex<Option<(Position, Evaluator)>>>;

impl Recorder {
    pub(in crate::sandbox) fn pausing(self, pause: Option<Pause>) -> Recorder {
        Recorder { pause: pause.map(|pause| (pause, PausedRun::default())), ..self }
    }

    pub(super) fn pause_before_file(&self, evaluator: &Evaluator, name: Sym) -> Result<()> {
        if let Some((Pause::BeforeFile(path), copy)) = &self.pause
            && unify(&self.host.start.directory.join(evaluator.strings().path(name))) == **path
        {
            return self.stop_at(Position::File(name, path.clone()), evaluator, copy);
        }
        Ok(())
    }

    #[inline]
    pub(super) fn pause_before_statement(&self, evaluator: &Evaluator, place: Place) -> Result<()> {
        if let Some((Pause::BeforeRequest, copy)) = &self.pause
            && self.current.is_file()
            && let Some(span) = self.span(place)
            && !self.recording.is_in_project(span)
            && objects::reads_request(self.recording.text(span))
        {
            return self.stop_at(Position::Statement(place), evaluator, copy);
        }
        Ok(())
    }

    fn stop_at(&self, position: Position, evaluator: &Evaluator, copy: &PausedRun) -> Result<()> {
        let evaluator = evaluator.fork_in_place(self.host.clone());
        *copy.lock().unwrap_or_else(PoisonError::into_inner) = Some((position, evaluator));
        // The recorder sees nothing of a cancelled run's unwinding, so it needs no copy of its own.
        Err(Box::new(Stop::Cancelled))
    }

    /// The evaluator and the recorder as they were at the pause.
    pub(in crate::sandbox) fn into_pause(mut self) -> Option<(Position, Evaluator, Recorder)> {
        let (_, copy) = self.pause.take()?;
        let (position, evaluator) = copy.lock().unwrap_or_else(PoisonError::into_inner).take()?;
        if let Position::File(_, paused) = &position {
            // A failure is traced through rules and the Jamfiles above, and not through those beside.
            self.recording.shrink(|file| {
                file.path.as_deref().is_none_or(|path| {
                    path.file_name() != paused.file_name()
                        || path.parent().is_some_and(|folder| paused.starts_with(folder))
                })
            });
        }
        Some((position, evaluator, self))
    }

    pub(in crate::sandbox) fn has_read(&self, path: &Path) -> bool {
        self.recording.file_number(path).is_some()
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
