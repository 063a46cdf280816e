//! The evaluator's host in the sandbox. It reads files, and refuses to write or to run commands.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::module_project::ModuleProject;
use super::recording::MAX_TRACE_LENGTH;
use super::setup::{Sandbox, Start};
use crate::eval::{CommandOutput, Evaluator, Host, Limits, Problem, Result, UpdateRequest};
use crate::files::{FileKind, Files, Metadata};

const KEPT_OUTPUT: usize = 16 << 10;
const MAX_WARNINGS: usize = 2000;

pub(super) struct SandboxHost {
    pub(super) sandbox: Sandbox,
    pub(super) directory: PathBuf,
    /// The project that stands in for the directory's own, to load one module.
    module_project: Option<ModuleProject>,
    /// How many answers have been withheld or made up.
    refusals: AtomicUsize,
    met_special_file: AtomicBool,
    log: Mutex<HostLog>,
}

/// What the evaluation told the host.
#[derive(Default)]
pub(super) struct HostLog {
    pub(super) warnings: Vec<Warning>,
    /// The end of what was printed.
    pub(super) output: Vec<u8>,
    /// The file that was last looked for and not found.
    last_missing: PathBuf,
}

pub(super) struct Warning {
    pub(super) problem: Problem,
    /// The warning came before any refusal.
    pub(super) is_certain: bool,
    /// The file that was last not found, which a warning about an `include` is about.
    pub(super) missing_file: PathBuf,
}

impl SandboxHost {
    pub(super) fn new(sandbox: &Sandbox, start: &Start) -> SandboxHost {
        SandboxHost {
            sandbox: sandbox.clone(),
            directory: start.directory.clone(),
            module_project: ModuleProject::of(start),
            refusals: AtomicUsize::new(0),
            met_special_file: AtomicBool::new(false),
            log: Mutex::default(),
        }
    }

    pub(super) fn log(&self) -> MutexGuard<'_, HostLog> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn refusals(&self) -> usize {
        self.refusals.load(Relaxed)
    }

    pub(super) fn has_refused(&self) -> bool {
        self.refusals() > 0
    }

    pub(super) fn met_special_file(&self) -> bool {
        self.met_special_file.load(Relaxed)
    }

    fn refuse(&self) -> io::Error {
        self.refusals.fetch_add(1, Relaxed);
        io::ErrorKind::PermissionDenied.into()
    }

    /// The text of the made-up root file, if that is what `path` names.
    fn made_up_text(&self, path: &Path) -> Option<&[u8]> {
        let project = self.module_project.as_ref()?;
        (project.path == path).then_some(&project.text)
    }
}

impl Files for SandboxHost {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let path = self.directory.join(path);
        if let Some(text) = self.made_up_text(&path) {
            return Ok(text.to_vec());
        }
        match self.sandbox.files.stat(&path).map(|metadata| metadata.kind) {
            Some(FileKind::Special) if path == Path::new("/dev/null") => Ok(Vec::new()),
            Some(FileKind::Special) => {
                self.met_special_file.store(true, Relaxed);
                Err(io::Error::other("it is not a regular file"))
            }
            Some(_) => self.sandbox.files.read(&path),
            None => {
                self.log().last_missing = path;
                Err(io::Error::new(io::ErrorKind::NotFound, "there is no such file"))
            }
        }
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let folder = self.directory.join(folder);
        let mut names = self.sandbox.files.list(&folder)?;
        if folder == self.directory
            && let Some(project) = &self.module_project
        {
            project.replace_project_files(&mut names);
        }
        Ok(names)
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        let path = self.directory.join(path);
        let is_made_up = self.made_up_text(&path).is_some();
        let metadata = self.sandbox.files.stat(if is_made_up { &self.directory } else { &path })?;
        Some(if is_made_up { Metadata { kind: FileKind::File, ..metadata } } else { metadata })
    }

    fn read_link(&self, path: &Path) -> Option<PathBuf> {
        self.sandbox.files.read_link(&self.directory.join(path))
    }
}

impl Host for SandboxHost {
    fn working_directory(&self) -> PathBuf {
        self.directory.clone()
    }

    fn print(&self, text: &[u8]) {
        let output = &mut self.log().output;
        output.extend_from_slice(&text[..text.len().min(KEPT_OUTPUT)]);
        if output.len() > 2 * KEPT_OUTPUT {
            output.drain(..output.len() - KEPT_OUTPUT);
        }
    }

    fn warn(&self, _: &Evaluator, mut problem: Problem) {
        let mut log = self.log();
        if log.warnings.len() < MAX_WARNINGS {
            problem.places.truncate(MAX_TRACE_LENGTH);
            let missing_file = log.last_missing.clone();
            log.warnings.push(Warning { problem, is_certain: !self.has_refused(), missing_file });
        }
    }

    fn limits(&self) -> Limits {
        Limits {
            depth: 5000,
            list_length: 1_000_000,
            expansion_size: 32 << 20,
            strings_size: 256 << 20,
            ..Limits::default()
        }
    }

    fn runs_broken_files(&self) -> bool {
        true
    }

    fn run_command(&self, command: &[u8]) -> io::Result<CommandOutput> {
        if let Some(run) = self.sandbox.run_command {
            return run(command, &self.directory, &self.sandbox.is_cancelled)
                .map_err(|_| self.refuse());
        }
        let refusal = self.refuse();
        let output = placeholder(command).ok_or(refusal)?;
        Ok(CommandOutput { output: [&output[..], b"\n"].concat(), status: 0 })
    }

    /// Pretends to write. The evaluation uses only the file's name afterwards, so it need not stop.
    fn write_file(&self, _: &Path, _: &[u8]) -> io::Result<()> {
        self.refuse();
        Ok(())
    }

    fn create_folder(&self, _: &Path) -> io::Result<()> {
        Ok(())
    }

    fn open_file(&self, _: &Path, _: bool) -> io::Result<i64> {
        Err(self.refuse())
    }

    /// Pretends that a configuration check has passed, because that declares the most targets.
    fn update_now(&self, _: &mut Evaluator, _: UpdateRequest) -> Result<bool> {
        self.refuse();
        Ok(true)
    }
}

/// A made-up answer to a question about the compiler. Without one, Boost.Build stops while it sets
/// up its toolset.
fn placeholder(command: &[u8]) -> Option<Vec<u8>> {
    command.split(u8::is_ascii_whitespace).find_map(|word| match word {
        b"-dumpmachine" => {
            Some(format!("{}-unknown-{}", std::env::consts::ARCH, std::env::consts::OS).into())
        }
        b"-dumpversion" | b"-dumpfullversion" => Some("99.0.0".into()),
        _ => word.strip_prefix(b"-print-prog-name=").map(Vec::from),
    })
}
