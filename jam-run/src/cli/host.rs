//! The evaluator's host for a real run, which reads and writes files and runs commands.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use annotate_snippets::Level;
use jam_analysis::eval::{
    CommandOutput, Evaluator, Host, Limits, Place, Problem, Result, Stop, UpdateRequest,
};
use jam_analysis::files::{Disk, Files, Metadata, Reader};
use jam_syntax::MAX_FILE_SIZE;
use rustc_hash::FxHashSet;

use crate::error::Error;
use crate::execute::Build;
use crate::platform::{self, Environment};
use crate::report::{Console, diagnostics};

/// The number of the first file that `FILE_OPEN` opens, as in a process with no other open.
const FIRST_FILE_NUMBER: usize = 3;

pub(crate) struct RealHost {
    console: Console,
    folder: PathBuf,
    is_dry_run: bool,
    /// The environment of the commands that `SHELL` runs.
    environment: Mutex<Environment>,
    /// The build that serves `UPDATE_NOW`. It is taken out while an update is in progress.
    build: Mutex<Option<Build>>,
    open_files: Mutex<Vec<Arc<File>>>,
    warned_places: Mutex<FxHashSet<Option<Place>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl RealHost {
    pub(crate) fn new(console: Console, folder: PathBuf, is_dry_run: bool) -> Self {
        let (environment, build, open_files, warned_places) = Default::default();
        Self { console, folder, is_dry_run, environment, build, open_files, warned_places }
    }

    pub(crate) fn set_environment(&self, environment: Environment) {
        *lock(&self.environment) = environment;
    }

    /// Gives the host the build that serves `UPDATE_NOW`.
    pub(crate) fn lend(&self, build: Build) {
        *lock(&self.build) = Some(build);
    }

    pub(crate) fn take_build(&self) -> Option<Build> {
        lock(&self.build).take()
    }
}

impl Files for RealHost {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if path != Path::new("-") {
            return Disk.read(path);
        }
        let mut text = Vec::new();
        io::stdin().take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut text).map(|_| text)
    }

    fn open(&self, path: &Path) -> io::Result<Box<dyn Reader>> {
        Disk.open(path)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        Disk.list(folder)
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        Disk.stat(path)
    }

    fn stat_noting_link(&self, path: &Path) -> Option<(Metadata, bool)> {
        Disk.stat_noting_link(path)
    }

    fn stat_all(&self, folder: &Path, visit: &mut dyn FnMut(&OsStr, Metadata) -> bool) {
        Disk.stat_all(folder, visit);
    }

    fn read_link(&self, path: &Path) -> Option<PathBuf> {
        Disk.read_link(path)
    }
}

impl Host for RealHost {
    fn working_directory(&self) -> PathBuf {
        self.folder.clone()
    }

    fn print(&self, text: &[u8]) {
        self.console.print(text);
    }

    fn warn(&self, evaluator: &Evaluator, problem: Problem) {
        let users_place =
            problem.places.iter().find(|place| !evaluator.source(place.file).is_embedded);
        if lock(&self.warned_places).insert(users_place.copied())
            || problem.kind == jam_analysis::eval::ProblemKind::UnreadableFile
        {
            diagnostics::report_problem(evaluator, &problem, Level::WARNING, &self.console);
        }
    }

    /// Under a cap on memory, the limits leave room for a table to be copied as it grows.
    fn limits(&self) -> Limits {
        let (mut limits, cap) = (Limits::default(), platform::memory_cap());
        limits.memory = limits.memory.min(cap / 4);
        limits.strings_size = limits.strings_size.min(cap / 8);
        limits.expansion_size = limits.expansion_size.min(cap / 32);
        limits
    }

    fn memory_in_use(&self) -> usize {
        platform::memory_in_use().unwrap_or(0)
    }

    fn run_command(&self, command: &[u8]) -> io::Result<CommandOutput> {
        self.console.flush();
        platform::output_of(command, self.limits().expansion_size + 1, &lock(&self.environment))
    }

    fn write_file(&self, path: &Path, contents: &[u8]) -> io::Result<()> {
        if let Some(build) = &*lock(&self.build) {
            build.progress().generated_file(path, contents);
        }
        if self.is_dry_run { Ok(()) } else { std::fs::write(path, contents) }
    }

    fn save_file(&self, path: &Path, contents: &[u8]) -> io::Result<()> {
        std::fs::write(path, contents)
    }

    fn create_folder(&self, path: &Path) -> io::Result<()> {
        std::fs::create_dir(path)
    }

    fn open_file(&self, path: &Path, for_writing: bool) -> io::Result<i64> {
        let file = if for_writing { File::create(path) } else { File::open(path) }?;
        let mut files = lock(&self.open_files);
        files.push(Arc::new(file));
        Ok((FIRST_FILE_NUMBER + files.len() - 1) as i64)
    }

    fn update_now(&self, evaluator: &mut Evaluator, request: UpdateRequest) -> Result<bool> {
        let Some(mut build) = self.take_build() else {
            self.console
                .print_message("UPDATE_NOW cannot be called while targets are being updated");
            return Err(Box::new(Stop::Cancelled));
        };
        let index = request
            .log
            .and_then(|number| usize::try_from(number).ok()?.checked_sub(FIRST_FILE_NUMBER));
        self.console.redirect(index.and_then(|index| lock(&self.open_files).get(index).cloned()));
        let result = build.update_now(evaluator, &request);
        self.console.redirect(None);
        self.lend(build);
        result.map_err(|error| match error {
            Error::Evaluation(stop) => stop,
            // Only a `Stop` can pass through the evaluator, so any other error is printed here.
            other => {
                diagnostics::report_error(&other, None, &self.console);
                Box::new(Stop::Cancelled)
            }
        })
    }
}
