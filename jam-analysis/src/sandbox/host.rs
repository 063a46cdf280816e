//! The evaluator's host in the sandbox. It reads files, and refuses to write or to run commands.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use jam_syntax::{Dialect, Parse, encoding};

use super::module_project::ModuleProject;
use super::recording::MAX_TRACE_LENGTH;
use super::setup::{Sandbox, Start};
use super::stand_ins;
use super::taint::Taint;
use crate::eval::{CommandOutput, Evaluator, Host, Limits, Problem, Result, UpdateRequest};
use crate::files::{FileKind, Files, Metadata};
use crate::values::Sym;

const KEPT_OUTPUT: usize = 16 << 10;
const PRETENDED_FILE_NUMBER: i64 = 3;
const MAX_WARNINGS: usize = 2000;

pub(super) struct SandboxHost {
    pub(super) sandbox: Sandbox,
    pub(super) start: Start,
    /// The project that stands in for the directory's own, to load one module.
    module_project: Option<ModuleProject>,
    /// The taint of the answers that the recorder has not taken yet.
    new_taint: AtomicU8,
    /// The taint of all answers so far.
    all_taint: AtomicU8,
    has_assumed_check: AtomicBool,
    met_special_file: AtomicBool,
    /// When to give up a run that has no recorder, and so no budget.
    pub(super) deadline: Option<Instant>,
    log: Mutex<HostLog>,
}

/// What the evaluation told the host.
#[derive(Clone, Default)]
pub(super) struct HostLog {
    /// The path, the line and the message.
    pub(super) first_syntax_error: Option<(PathBuf, usize, String)>,
    pub(super) warnings: Vec<Problem>,
    /// The end of what was printed.
    pub(super) output: Vec<u8>,
    /// The commands and the writes that were refused, and that the recorder has not taken yet.
    refused: Vec<String>,
}

impl SandboxHost {
    pub(super) fn new(sandbox: &Sandbox, start: Start) -> SandboxHost {
        SandboxHost {
            sandbox: sandbox.clone(),
            module_project: ModuleProject::of(&start),
            start,
            new_taint: AtomicU8::new(0),
            all_taint: AtomicU8::new(0),
            has_assumed_check: AtomicBool::new(false),
            met_special_file: AtomicBool::new(false),
            deadline: None,
            log: Mutex::default(),
        }
    }

    /// A host that has given the same answers so far, and works in `sandbox` from now on.
    pub(super) fn fork(&self, sandbox: &Sandbox) -> SandboxHost {
        SandboxHost {
            sandbox: sandbox.clone(),
            start: self.start.clone(),
            module_project: self.module_project.clone(),
            new_taint: self.new_taint.load(Relaxed).into(),
            all_taint: self.all_taint.load(Relaxed).into(),
            has_assumed_check: self.has_assumed_check().into(),
            met_special_file: self.met_special_file().into(),
            deadline: None,
            log: Mutex::new(self.log().clone()),
        }
    }

    pub(super) fn log(&self) -> MutexGuard<'_, HostLog> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The taint of the answers since the last call of this method.
    #[inline]
    pub(super) fn take_taint(&self) -> Taint {
        if self.new_taint.load(Relaxed) == 0 {
            return Taint::empty();
        }
        Taint::from_bits_retain(self.new_taint.swap(0, Relaxed))
    }

    /// The taint of all answers so far.
    pub(super) fn taint(&self) -> Taint {
        Taint::from_bits_retain(self.all_taint.load(Relaxed))
    }

    fn add_taint(&self, taint: Taint) {
        self.new_taint.fetch_or(taint.bits(), Relaxed);
        self.all_taint.fetch_or(taint.bits(), Relaxed);
    }

    pub(super) fn take_refused_commands(&self) -> Vec<String> {
        std::mem::take(&mut self.log().refused)
    }

    /// Whether a stand-in has answered for a configuration check.
    pub(super) fn has_assumed_check(&self) -> bool {
        self.has_assumed_check.load(Relaxed)
    }

    /// Whether a file was run without the statements that did not parse.
    pub(super) fn has_met_syntax_errors(&self) -> bool {
        self.log().first_syntax_error.is_some()
    }

    /// Notes that a real build would run `command`, which may make the files that it names.
    fn refuse(&self, command: String) -> io::Error {
        self.add_taint(Taint::UNKNOWN);
        self.log().refused.push(command);
        io::ErrorKind::PermissionDenied.into()
    }

    pub(super) fn met_special_file(&self) -> bool {
        self.met_special_file.load(Relaxed)
    }

    /// The text of the made-up root file, if that is what `path` names.
    fn made_up_text(&self, path: &Path) -> Option<&[u8]> {
        let project = self.module_project.as_ref()?;
        (project.path == path).then_some(&project.text)
    }
}

impl Files for SandboxHost {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let path = self.start.directory.join(path);
        if let Some(text) = self.made_up_text(&path) {
            return Ok(text.to_vec());
        }
        match self.sandbox.files.stat(&path).map(|metadata| metadata.kind) {
            Some(FileKind::Special) if path == Path::new(self.platform().null_device) => {
                Ok(Vec::new())
            }
            Some(FileKind::Special) => {
                self.met_special_file.store(true, Relaxed);
                Err(io::Error::other("it is not a regular file"))
            }
            Some(_) => self.sandbox.files.read(&path),
            None => Err(io::Error::new(io::ErrorKind::NotFound, "there is no such file")),
        }
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let folder = self.start.directory.join(folder);
        let mut names = self.sandbox.files.list(&folder)?;
        if folder == self.start.directory
            && let Some(project) = &self.module_project
        {
            project.replace_project_files(&mut names);
        }
        Ok(names)
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        let path = self.start.directory.join(path);
        let is_made_up = self.made_up_text(&path).is_some();
        let metadata =
            self.sandbox.files.stat(if is_made_up { &self.start.directory } else { &path })?;
        Some(if is_made_up { Metadata { kind: FileKind::File, ..metadata } } else { metadata })
    }

    fn read_link(&self, path: &Path) -> Option<PathBuf> {
        self.sandbox.files.read_link(&self.start.directory.join(path))
    }
}

impl Host for SandboxHost {
    fn working_directory(&self) -> PathBuf {
        self.start.directory.clone()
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
            log.warnings.push(problem);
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

    fn gives_up(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() > deadline)
    }

    fn wants_links_declared(&self) -> bool {
        false
    }

    fn runs_broken_files(&self) -> bool {
        true
    }

    fn parse(&self, path: &Path, bytes: &[u8], dialect: Dialect) -> Parse {
        let text = encoding::decode(bytes);
        let parse = jam_syntax::parse(&text, dialect);
        if let Some(error) = parse.errors().first() {
            let line = text[..error.range.start().into()].matches('\n').count() + 1;
            let error = (path.to_owned(), line, error.message.to_string());
            self.log().first_syntax_error.get_or_insert(error);
        }
        parse
    }

    fn run_command(&self, command: &[u8]) -> io::Result<CommandOutput> {
        let text = String::from_utf8_lossy(command).into_owned();
        if let Some(run) = self.sandbox.run_command {
            return run(command, &self.start.directory, &self.sandbox.is_cancelled)
                .map_err(|_| self.refuse(text));
        }
        match stand_ins::compiler_answer(&*self.sandbox.files, &self.start.directory, &text) {
            Some((output, taint)) => {
                self.add_taint(taint);
                Ok(CommandOutput { output: output.into(), status: 0 })
            }
            None => Err(self.refuse(text)),
        }
    }

    /// Pretends to write. The evaluation uses only the file's name afterwards, so it need not stop.
    fn write_file(&self, path: &Path, _: &[u8]) -> io::Result<()> {
        self.log().refused.push(path.display().to_string());
        Ok(())
    }

    /// Pretends to open the file. Its number is of use only to `UPDATE_NOW`, which runs nothing here.
    fn open_file(&self, _: &Path, _: bool) -> io::Result<i64> {
        Ok(PRETENDED_FILE_NUMBER)
    }

    /// Pretends to update. Only a configuration check both ignores `-n` and expects to fail.
    fn update_now(&self, evaluator: &mut Evaluator, request: UpdateRequest) -> Result<bool> {
        if !(request.ignores_dry_run && request.keeps_going) {
            return Ok(true);
        }
        self.add_taint(Taint::ASSUMED);
        self.has_assumed_check.store(true, Relaxed);
        let (graph, strings) = (evaluator.graph(), evaluator.strings());
        let passes = |&name: &Sym| {
            let defines = || graph[graph.find(name)?].setting(strings.find("DEFINES")?);
            let mut defines = defines().into_iter().flat_map(|list| list.iter());
            (defines.find_map(|&define| stand_ins::predef_answer(&strings.text(define))))
                .unwrap_or_else(|| stand_ins::check_passes(&strings.text(name)))
        };
        Ok(request.targets.iter().all(passes))
    }

    fn create_folder(&self, _: &Path) -> io::Result<()> {
        Ok(())
    }
}
