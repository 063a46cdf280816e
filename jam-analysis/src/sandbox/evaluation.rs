//! Runs a project in the sandbox, and holds the result.

use std::cell::{RefCell, RefMut};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use jam_syntax::TextRange;
use rustc_hash::FxHashMap;

use super::alignment::Alignment;
use super::findings::{Finding, FindingKind};
use super::host::SandboxHost;
use super::recorder::Recorder;
use super::recording::{Recording, Span};
use super::setup::{Sandbox, Start};
use super::{findings, graph_checks};
use crate::eval::{Evaluator, Invocation, Library};
use crate::project::Project;
use crate::values::Sym;

/// A finished evaluation: the evaluator's final state, the recording, and what went wrong.
pub struct Evaluation {
    start: Start,
    pub(crate) evaluator: RefCell<Evaluator>,
    pub(crate) recording: Recording,
    pub(crate) findings: Vec<Finding>,
    /// Nothing was refused or missing, and the run reached its end.
    has_read_everything: bool,
    has_refused: bool,
    /// By file number: the latest text that was asked about, aligned with the evaluated text.
    alignments: RefCell<FxHashMap<u32, (Arc<str>, Alignment)>>,
}

impl Evaluation {
    /// Evaluates `project` from `start`. Returns `None` if the evaluation is cancelled.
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
            Err(message) => Some(Finding::unplaced(format!("`entry.arguments`: {message}"))),
        };
        let has_refused = host.has_refused();
        let is_complete = stop.is_none() && !has_refused;
        let has_read_everything =
            is_complete && findings.iter().all(|it| it.kind != FindingKind::MissingInclude);
        let has_exceeded_memory = recorder.has_exceeded_memory();
        let mut recording = recorder.finish();
        if has_exceeded_memory {
            // Free the values that took the memory, and keep only what places the diagnostic.
            evaluator = Evaluator::new(project.dialect, host);
            recording = recording.without_values();
        } else if is_complete && start.is_entry {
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
        if !project.dialect.loads_boost_build {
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

    /// The files that the evaluation read.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.recording.files.iter().filter_map(|file| file.path.as_deref())
    }

    pub fn has_read(&self, path: &Path) -> bool {
        self.recording.file_number(path).is_some()
    }

    /// Why the evaluation did not reach its end, with the file and line.
    pub fn stop(&self) -> Option<String> {
        let stop = self
            .findings
            .last()
            .filter(|it| matches!(it.kind, FindingKind::Stop | FindingKind::Runaway))?;
        let own =
            stop.spans.iter().find(|span| !self.recording.files[span.file as usize].is_library);
        let place = own.or(stop.spans.first()).and_then(|span| {
            let file = &self.recording.files[span.file as usize];
            let line = file.text.get(..span.range.start().into())?.matches('\n').count() + 1;
            Some(format!("{}:{line}: ", file.path.as_deref()?.file_name()?.display()))
        });
        let caveat = if stop.is_certain { "" } else { " (after a command that was not run)" };
        Some(format!("{}{}{caveat}", place.unwrap_or_default(), stop.message))
    }

    /// Where `range` of the present `text` of a file was when the file was evaluated.
    pub(crate) fn span(&self, path: &Path, text: &Arc<str>, range: TextRange) -> Option<Span> {
        let file = self.recording.file_number(path)?;
        let range = self.alignment(file, text).to_old(range)?;
        Some(Span { file, range })
    }

    /// Like [`Self::span`], but only if no byte inside `range` has changed.
    pub(crate) fn unchanged_span(
        &self,
        path: &Path,
        text: &Arc<str>,
        range: TextRange,
    ) -> Option<Span> {
        self.span(path, text, range).filter(|&span| self.old_text(span) == Some(&text[range]))
    }

    /// Where `span` is in the present `text` of its file.
    pub(crate) fn current_range(&self, span: Span, text: &Arc<str>) -> Option<TextRange> {
        self.alignment(span.file, text).to_new(span.range)
    }

    /// The text of `span` as it was evaluated.
    pub(crate) fn old_text(&self, span: Span) -> Option<&str> {
        self.recording.files.get(span.file as usize)?.text.get(std::ops::Range::from(span.range))
    }

    /// Aligns the evaluated text of a file with its present `text`, once for each version.
    fn alignment(&self, file: u32, text: &Arc<str>) -> RefMut<'_, Alignment> {
        RefMut::map(self.alignments.borrow_mut(), |alignments| {
            let old = &self.recording.files[file as usize].text;
            let align = || (text.clone(), Alignment::between(old, text));
            let entry = alignments.entry(file).or_insert_with(align);
            if !Arc::ptr_eq(&entry.0, text) {
                *entry = align();
            }
            &mut entry.1
        })
    }

    /// The text of each of this evaluation's strings.
    pub(crate) fn texts(&self, values: &[Sym]) -> Vec<String> {
        let evaluator = self.evaluator.borrow();
        values.iter().map(|&value| evaluator.strings().text(value).into_owned()).collect()
    }

    /// Whether the host refused a command or a write, so that some values are unknown.
    pub(crate) fn has_refused(&self) -> bool {
        self.has_refused
    }

    pub(crate) fn has_read_everything(&self) -> bool {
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
