//! Runs a project on a host that can only read, and keeps what happened.

mod budget;
mod findings;
mod graph_checks;
mod host;
mod origins;
mod recorder;
mod recording;

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::FxHashMap;

pub(crate) use findings::{Finding, FindingKind};
pub(super) use recording::{Recording, SiteKind, Spot};

use super::alignment::Alignment;
use crate::eval::{CommandOutput, Evaluator, Invocation, Library};
use crate::files::Files;
use crate::project::Project;
use host::SandboxHost;
use recorder::Recorder;

/// Where and how an evaluation starts.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Start {
    pub directory: PathBuf,
    /// A Jam command line, without the program's name.
    pub arguments: Vec<String>,
    /// A Boost.Build module to load, in place of the directory's project.
    pub module: Option<PathBuf>,
    /// A user would start here, so what goes wrong is worth reporting.
    pub is_entry: bool,
}

/// Runs a shell command in a folder, until it ends or the flag is set.
type CommandRunner = fn(&[u8], &Path, &AtomicBool) -> io::Result<CommandOutput>;

/// What an evaluation has to work with.
#[derive(Clone)]
pub struct Sandbox {
    /// It is given only absolute paths.
    pub files: Arc<dyn Files>,
    /// Without it, commands are refused.
    pub run_command: Option<CommandRunner>,
    pub is_cancelled: Arc<AtomicBool>,
    /// Tells how many bytes the process holds.
    pub allocated: fn() -> usize,
    /// The path that the index has the Jambase under.
    pub jambase: Option<PathBuf>,
    /// The folder of Boost.Build's library.
    pub library: Option<PathBuf>,
}

/// One finished run.
pub struct Evaluation {
    start: Start,
    pub(super) evaluator: RefCell<Evaluator>,
    pub(super) recording: Recording,
    pub(super) findings: Vec<Finding>,
    /// Nothing was refused or missing, and the run reached its end.
    has_read_everything: bool,
    has_refused: bool,
    /// For each file that has been asked about, its latest text and what that has kept.
    pub(super) alignments: RefCell<FxHashMap<u32, (Arc<str>, Alignment)>>,
}

impl Evaluation {
    /// Gives nothing if it is cancelled.
    pub fn run(project: &Project, start: &Start, sandbox: &Sandbox) -> Option<Evaluation> {
        let host = Arc::new(SandboxHost::new(sandbox, start));
        let mut evaluator = Evaluator::new(project.dialect, host.clone());
        evaluator.observe(Recorder::new(host.clone()));
        let outcome = invocation(project, start, sandbox).map(|it| evaluator.run(&it));
        let recorder: Recorder = evaluator.take_observer()?;
        if sandbox.is_cancelled.load(Ordering::Relaxed) {
            return None;
        }
        let mut findings = findings::of_warnings(&host, &recorder);
        let stop = match outcome {
            Ok(Ok(())) => None,
            Ok(Err(stop)) => findings::of_stop(&stop, &host, &recorder),
            Err(complaint) => Some(Finding::unplaced(format!("`entry.arguments`: {complaint}"))),
        };
        let has_refused = host.has_refused();
        let is_whole = stop.is_none() && !has_refused;
        let has_read_everything =
            is_whole && findings.iter().all(|it| it.kind != FindingKind::MissingInclude);
        let has_spent_memory = recorder.has_spent_memory();
        let mut recording = recorder.finish();
        if has_spent_memory {
            evaluator = Evaluator::new(project.dialect, host);
            recording = recording.without_values();
        } else if is_whole && start.is_entry {
            findings.extend(graph_checks::check(&mut evaluator, &recording, &start.directory));
        }
        findings.extend(stop);
        Some(Evaluation {
            start: start.clone(),
            evaluator: RefCell::new(evaluator),
            recording,
            findings,
            has_read_everything,
            has_refused,
            alignments: RefCell::default(),
        })
    }

    /// The Boost.Build library that the project is, or would run with.
    pub fn find_library(project: &Project, sandbox: &Sandbox) -> Option<Library> {
        if !project.dialect.has_modules {
            return None;
        }
        let mut own = [project.root.clone(), project.root.join("src")].into_iter();
        let own = own.find(|folder| sandbox.files.is_file(&folder.join("build-system.jam")));
        let sandbox =
            &Sandbox { library: project.config.library.clone().or(own), ..sandbox.clone() };
        let start = Start {
            directory: project.root.clone(),
            arguments: Vec::new(),
            module: None,
            is_entry: false,
        };
        let host = Arc::new(SandboxHost::new(sandbox, &start));
        let mut evaluator = Evaluator::new(project.dialect, host.clone());
        evaluator.observe(Recorder::new(host));
        let invocation = invocation(project, &start, sandbox).ok()?;
        evaluator.prepare(&invocation).and_then(|()| evaluator.locate_library(&invocation)).ok()
    }

    pub fn start(&self) -> &Start {
        &self.start
    }

    /// The files that it read.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.recording.files.iter().filter_map(|file| file.path.as_deref())
    }

    pub fn has_read(&self, path: &Path) -> bool {
        self.recording.file_number(path).is_some()
    }

    /// Why it did not reach its end, with the place.
    pub fn stop(&self) -> Option<String> {
        let stop = self
            .findings
            .last()
            .filter(|it| matches!(it.kind, FindingKind::Stop | FindingKind::Runaway))?;
        let own =
            stop.spots.iter().find(|spot| !self.recording.files[spot.file as usize].is_library);
        let place = own.or(stop.spots.first()).and_then(|spot| {
            let file = &self.recording.files[spot.file as usize];
            let line = file.text.get(..spot.range.start().into())?.matches('\n').count() + 1;
            Some(format!("{}:{line}: ", file.path.as_deref()?.file_name()?.display()))
        });
        let doubt = if stop.is_certain { "" } else { " (after a command that was not run)" };
        Some(format!("{}{}{doubt}", place.unwrap_or_default(), stop.message))
    }

    pub(super) fn has_refused(&self) -> bool {
        self.has_refused
    }

    pub(super) fn has_read_everything(&self) -> bool {
        self.has_read_everything
    }
}

fn invocation(project: &Project, start: &Start, sandbox: &Sandbox) -> Result<Invocation, String> {
    let words =
        [project.dialect.programs[0]].into_iter().chain(start.arguments.iter().map(String::as_str));
    let mut invocation = Invocation::parse(project.dialect, words.map(Vec::from).collect())?;
    invocation.library = sandbox.library.clone().or(project.config.library.clone());
    invocation.environment.retain(|(name, _)| name != b"PWD");
    invocation
        .environment
        .push(("PWD".into(), start.directory.as_os_str().as_encoded_bytes().into()));
    Ok(invocation)
}
