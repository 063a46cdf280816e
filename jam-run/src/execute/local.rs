//! The executor that runs jobs as processes on this machine.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use bstr::ByteSlice;
use jam_analysis::files::Files;
use jam_analysis::graph::GeneratedText;
use jam_analysis::platform::real_path;
use tempfile::TempPath;

use super::executor::Executor;
use super::job::Job;
use super::missing_headers;
use crate::error::{Error, Result};
use crate::platform::{self, Accesses, Before, Environment, Event, Pool, Request, Slots, Uses};
use crate::settings::Policy;
use crate::state::Recorder;

pub(crate) struct LocalExecutor {
    /// The job slots and the commands' environment, held here until the pool starts.
    unused: Option<(Slots, Environment)>,
    /// The pool starts with the first job, so that a build with nothing to do never pays for it.
    pool: Option<Pool>,
    shares_terminal: bool,
    recorder: Arc<Recorder>,
    /// The files that are removed when the executor shuts down.
    temporary_files: Vec<TempPath>,
}

impl LocalExecutor {
    pub(crate) fn new(
        slots: Slots,
        environment: Environment,
        policy: &Policy,
        recorder: Arc<Recorder>,
    ) -> Self {
        Self {
            unused: Some((slots, environment)),
            pool: None,
            shares_terminal: policy.commands_may_read_terminal,
            recorder,
            temporary_files: Vec::new(),
        }
    }
}

impl Executor for LocalExecutor {
    fn reserve_slot(&mut self) -> Result<bool> {
        if let Some((slots, environment)) = self.unused.take() {
            let pool = Pool::new(slots, environment, self.shares_terminal)
                .map_err(|error| Error::Failed(format!("cannot run commands: {error}")))?;
            self.pool = Some(pool);
        }
        Ok(self.pool.as_mut().is_some_and(Pool::has_free_slot))
    }

    fn scratch_file(&self, name: &str) -> Option<PathBuf> {
        self.pool.as_ref()?.scratch_file(name)
    }

    fn try_script(&self, script: &[u8]) -> bool {
        self.pool.as_ref().is_some_and(|pool| pool.try_script(script))
    }

    fn watch_missing_headers(&self, script: &[u8]) {
        if self.recorder.is_watched() {
            for path in missing_headers::wanted_by(script, self) {
                self.recorder.stat(&path);
            }
        }
    }

    fn arguments(&self, job: &Job<'_>) -> io::Result<Vec<Vec<u8>>> {
        let pool = self.pool.as_ref().ok_or(io::ErrorKind::Unsupported)?;
        platform::command_line(&job.shell, job.text, pool.free_slot() + 1, |suffix| {
            pool.scratch_file(suffix)
        })
    }

    fn start(&mut self, job: &Job<'_>) -> io::Result<usize> {
        match job.file_of_fixed_text() {
            Some(path) => self.recorder.note_write(path),
            None => self.recorder.rule_out("a command was run"),
        }
        for file in job.files {
            if file.is_only_printed() {
                self.temporary_files.extend(TempPath::try_from_path(&file.path));
            } else {
                self.recorder.note_write(&file.path);
            }
            let contents = crate::platform::generated_file_contents(&file.path, &file.contents);
            std::fs::write(&file.path, contents).map_err(|error| {
                let message = format!("cannot write {}: {error}", file.path.display());
                io::Error::new(error.kind(), message)
            })?;
        }
        let request = Request {
            arguments: &self.arguments(job)?,
            capture: job.capture,
            keeps_colours: job.keeps_colours,
            time_limit: job.time_limit,
            ends_with_its_output: job.ends_with_its_output,
            scrutiny: job.scrutiny,
        };
        self.pool.as_mut().ok_or(io::ErrorKind::Unsupported)?.start(&request)
    }

    fn wait(&mut self, wanted_slots: usize, timeout: Option<Duration>) -> Vec<Event> {
        let Some(pool) = &mut self.pool else { return Vec::new() };
        pool.keep_slots(wanted_slots);
        pool.wait(timeout)
    }

    fn note_restored(&mut self) {
        self.recorder.rule_out("a command was restored");
    }

    fn can_observe(&mut self) -> bool {
        self.pool.as_mut().is_some_and(Pool::can_observe)
    }

    /// The files that we write for a command are part of its text, and no inputs.
    fn take_accesses(&mut self, slot: usize, files: &[GeneratedText]) -> Option<Accesses> {
        let pool = self.pool.as_mut()?;
        let mut accesses = pool.take_accesses(slot)?;
        let scratch = pool.scratch_folder().and_then(|folder| real_path(folder).ok());
        accesses.paths.retain_mut(|access| {
            let path = access.path.to_path_lossy();
            let Some(file) = files.iter().find(|file| is_at(&file.path, &path)) else {
                return scratch.as_ref().is_none_or(|folder| !path.starts_with(folder));
            };
            (access.before, access.uses) = (Before::Missing, Uses::WRITTEN | Uses::EXCLUSIVE);
            file.path.is_relative()
        });
        Some(accesses)
    }

    fn go_idle(&mut self) {
        if let Some(pool) = &mut self.pool {
            pool.go_idle();
        }
    }

    fn rest(&mut self) {
        self.temporary_files.clear();
        if let Some(pool) = &self.pool {
            pool.catch_signals();
        }
    }

    fn shut_down(&mut self) {
        self.pool = None;
    }
}

/// Whether `path` leads to `real`, even if that file has been removed.
fn is_at(path: &Path, real: &Path) -> bool {
    let folder = || real_path(Path::new(".").join(path.parent()?)).ok();
    path.file_name() == real.file_name() && folder().as_deref() == real.parent()
}
