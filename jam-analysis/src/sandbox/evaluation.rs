//! Runs a project in the sandbox, and holds the result.

use std::cell::{RefCell, RefMut};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use jam_syntax::TextRange;
use rustc_hash::{FxHashMap, FxHashSet};

use super::alignment::Alignment;
use super::findings::{Finding, FindingKind};
use super::goal::Goal;
use super::graph_checks;
use super::host::SandboxHost;
use super::recorder::{Pause, Recorded, Recorder};
use super::recording::Recording;
use super::setup::{Sandbox, Start};
use super::span::Span;
use super::taint::Taint;
use super::trees::Trees;
use crate::boost::objects;
use crate::eval::{self, Evaluator, Invocation, Library};
use crate::platform::HOST;
use crate::project::Project;
use crate::spelling::without_grist;
use crate::values::Sym;

/// A run without a recorder that takes longer may be in an endless loop, which only a recorder can tell.
const MAX_UNRECORDED_TIME: Duration = Duration::from_secs(20);

/// A finished evaluation: the evaluator's final state, the recording, and what went wrong.
pub struct Evaluation {
    goal: Goal,
    /// The folder in which the evaluator ran.
    directory: PathBuf,
    /// The file that was run from a checkpoint, if this is no whole evaluation.
    resumed_file: Option<Arc<Path>>,
    pub(crate) evaluator: RefCell<Evaluator>,
    pub(crate) recording: Recording,
    pub(crate) findings: Vec<Finding>,
    /// The syntax of the evaluated files, as far as a question has needed it.
    pub(super) trees: RefCell<Trees>,
    /// Nothing was refused or missing, and the run reached its end.
    has_read_everything: bool,
    /// The kinds of answer that the host withheld or made up.
    taint: Taint,
    /// The path, the line and the message of the first syntax error in a file that was read.
    first_syntax_error: Option<(PathBuf, usize, String)>,
    /// By file number: the latest text that was asked about, aligned with the evaluated text.
    alignments: RefCell<FxHashMap<u32, (Arc<str>, Alignment)>>,
}

/// The place in the project's text that a failure of the build comes from.
pub struct Cause<'a> {
    pub path: &'a Path,
    /// The whole text of the file.
    pub text: &'a str,
    pub range: TextRange,
    pub message: &'a str,
    /// What may have been meant.
    pub suggestions: &'a [String],
    /// The statement that fails, if the failure comes while the project is read. A missing source
    /// has none.
    pub failing_range: Option<TextRange>,
}

/// An evaluator that a recorder observes, with its host.
pub(super) struct Run {
    pub(super) evaluator: Evaluator,
    pub(super) host: Arc<SandboxHost>,
}

impl Run {
    pub(super) fn new(
        project: &Project,
        goal: &Goal,
        sandbox: &Sandbox,
        pause: Option<Pause>,
    ) -> Run {
        Run::at(goal.actual_start(project), project, goal, sandbox, pause)
    }

    /// Like [`Self::new`], where the evaluator is to begin with `start`.
    pub(super) fn at(
        start: Start,
        project: &Project,
        goal: &Goal,
        sandbox: &Sandbox,
        pause: Option<Pause>,
    ) -> Run {
        let host = Arc::new(SandboxHost::new(sandbox, start));
        let mut evaluator = Evaluator::new(project.dialect, host.clone());
        let detours = goal.detours(project, &*sandbox.files);
        let recorder = Recorder::new(host.clone(), project.dialect, detours);
        evaluator.trace_derivations();
        evaluator.observe(recorder.sampling_for(goal).pausing(pause));
        Run { evaluator, host }
    }

    pub(super) fn invocation(&self, project: &Project) -> Result<Invocation, String> {
        invocation(project, &self.host.start, &self.host.sandbox)
    }

    /// Runs from the beginning to the end.
    pub(super) fn finish(mut self, project: &Project, goal: &Goal) -> Option<Evaluation> {
        let result = self.invocation(project).map(|it| self.evaluator.run(&it));
        Evaluation::conclude(goal, self, result)
    }
}

impl Evaluation {
    /// Evaluates `project` from `start`. Returns `None` if the evaluation is cancelled.
    pub fn run(project: &Project, start: &Start, sandbox: &Sandbox) -> Option<Evaluation> {
        Evaluation::of(project, &Goal::new(start), None, sandbox)
    }

    /// Evaluates `goal` for its targets alone, which is several times quicker without a recorder. A run
    /// that needs one, to make a detour or to go on after a failure, is recorded after all.
    pub fn of_targets(project: &Project, goal: &Goal, sandbox: &Sandbox) -> Option<Evaluation> {
        let start = goal.actual_start(project);
        let mut host = SandboxHost::new(sandbox, start.clone());
        host.deadline = Some(Instant::now() + MAX_UNRECORDED_TIME);
        let host = Arc::new(host);
        let mut evaluator = Evaluator::new(project.dialect, host.clone());
        let ends_well = |invocation: Invocation| match evaluator.run(&invocation) {
            Ok(()) => true,
            Err(stop) => matches!(*stop, eval::Stop::Exit { status: 0, .. }),
        };
        if goal.subject.is_some() || !invocation(project, &start, sandbox).is_ok_and(ends_well) {
            return Evaluation::of(project, goal, None, sandbox);
        }
        if evaluator.library().is_some() {
            evaluator.note_located_targets();
        }
        let first_syntax_error = host.log().first_syntax_error.clone();
        Some(Evaluation {
            goal: goal.clone(),
            directory: host.start.directory.clone(),
            resumed_file: None,
            evaluator: RefCell::new(evaluator),
            recording: Recording::default(),
            findings: Vec::new(),
            trees: RefCell::new(Trees::new(project.dialect)),
            has_read_everything: false,
            taint: host.taint(),
            first_syntax_error,
            alignments: RefCell::default(),
        })
    }

    /// `result` is how the run ended, or else what is wrong with its command line.
    pub(super) fn conclude(
        goal: &Goal,
        run: Run,
        result: Result<eval::Result<()>, String>,
    ) -> Option<Evaluation> {
        let Run { mut evaluator, host } = run;
        let recorder: Recorder = evaluator.take_observer()?;
        if host.sandbox.is_cancelled.load(Ordering::Relaxed) {
            return None;
        }
        let stop = result.as_ref().ok().and_then(|it| it.as_ref().err());
        let mut recorded = recorder.finish(&evaluator, stop.map(|stop| &**stop));
        if let Err(message) = &result {
            let message = format!("`entry.arguments`: {message}");
            recorded.findings.push(Finding::new(FindingKind::Stop, message, Vec::new()));
        }
        let has_read_everything = host.taint().is_empty()
            && !recorded
                .findings
                .iter()
                .any(|it| it.ends_run() || it.kind == FindingKind::MissingInclude);
        if recorded.has_exceeded_memory {
            // Free the values that took the memory, and keep only what places the diagnostic.
            evaluator = Evaluator::new(evaluator.dialect(), host.clone());
            recorded.recording = recorded.recording.without_values();
        } else if matches!(result, Ok(Ok(()))) && goal.start.is_entry {
            let found = graph_checks::check(&mut evaluator, &mut recorded, &host);
            recorded.findings.extend(found);
        }
        let Recorded { mut recording, findings, .. } = recorded;
        let trees = Trees::new(evaluator.dialect());
        if evaluator.library().is_some() {
            evaluator.note_located_targets();
            objects::forget_worked_out_sets(&mut evaluator);
        } else if let Some(subject) = &goal.subject {
            keep_only(subject, &mut evaluator, &mut recording);
        }
        evaluator.shrink();
        recording.sites.shrink_to_fit();
        Some(Evaluation {
            goal: goal.clone(),
            directory: host.start.directory.clone(),
            resumed_file: None,
            evaluator: RefCell::new(evaluator),
            recording,
            findings,
            trees: RefCell::new(trees),
            has_read_everything,
            taint: host.taint(),
            first_syntax_error: host.log().first_syntax_error.clone(),
            alignments: RefCell::default(),
        })
    }

    /// What is kept of a run of the file at `path` from a checkpoint.
    pub(super) fn of_one_file(
        goal: &Goal,
        path: Arc<Path>,
        evaluator: Evaluator,
        recorded: Recorded,
        host: Arc<SandboxHost>,
    ) -> Evaluation {
        let Recorded { mut recording, findings, trees, has_exceeded_memory, .. } = recorded;
        recording.shrink(|file| file.path.as_ref() == Some(&path));
        let (taint, directory) = (host.taint(), host.start.directory.clone());
        let empty = Evaluator::new(evaluator.dialect(), host);
        let (evaluator, recording) = if has_exceeded_memory {
            (empty, recording.without_values())
        } else {
            (empty.with_strings_of(evaluator), recording)
        };
        Evaluation {
            goal: goal.clone(),
            directory,
            resumed_file: Some(path),
            evaluator: RefCell::new(evaluator),
            recording,
            findings,
            trees: RefCell::new(trees),
            has_read_everything: false,
            taint,
            first_syntax_error: None,
            alignments: RefCell::default(),
        }
    }

    /// The one file that this evaluation has run, if it was resumed from a checkpoint. It then
    /// knows that file's values and failures, and nothing else.
    #[doc(hidden)]
    pub fn resumed_file(&self) -> Option<&Path> {
        self.resumed_file.as_deref()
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
        let Run { mut evaluator, .. } = Run::new(project, &Goal::new(&start), sandbox, None);
        let invocation = invocation(project, &start, sandbox).ok()?;
        evaluator.prepare(&invocation).and_then(|()| evaluator.locate_library(&invocation)).ok()
    }

    pub fn goal(&self) -> &Goal {
        &self.goal
    }

    /// How a user would start this build.
    pub fn start(&self) -> &Start {
        &self.goal.start
    }

    /// The folder from which the evaluation's relative paths start.
    pub fn directory(&self) -> &Path {
        &self.directory
    }

    /// Drops the missing sources of a resumed run whose names the `whole` evaluation knows. The
    /// files that come after the resumed one may make them, or say where they are.
    pub fn defer_to(&mut self, whole: &Evaluation) {
        let evaluator = whole.evaluator.borrow();
        let (graph, strings) = (evaluator.graph(), evaluator.strings());
        self.findings.retain(|finding| {
            let name = HOST.file_name_str(&finding.subject);
            let is_namesake = |text: &[u8]| {
                text.ends_with(name.as_bytes())
                    && HOST.file_name_str(without_grist(&String::from_utf8_lossy(text))) == name
            };
            finding.kind != FindingKind::MissingSource
                || !graph.targets().any(|target| is_namesake(&strings[graph[target].name]))
        });
    }

    /// The files that the evaluation read.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.recording.files.iter().filter_map(|file| file.path.as_deref())
    }

    pub fn has_read(&self, path: &Path) -> bool {
        self.resumed_file.is_none() && self.recording.file_number(path).is_some()
    }

    /// Whether the evaluation has done all that a file asks for. Boost.Build reads many a project
    /// only to use one of its targets.
    pub fn has_exercised(&self, path: &Path) -> bool {
        let number = self.recording.file_number(path);
        number.is_some_and(|number| !self.recording.unbuilt_projects.contains_key(&number))
    }

    /// Whether a real run is sure to fail.
    #[doc(hidden)]
    pub fn is_sure_to_fail(&self) -> bool {
        self.sure_failures().next().is_some()
    }

    pub(super) fn sure_failures(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|it| it.ends_run() && it.is_certain && it.affects_build)
    }

    #[doc(hidden)]
    pub fn has_met_syntax_error(&self) -> bool {
        self.first_syntax_error.is_some()
    }

    /// Why a real run would not reach its end, with the file and line.
    pub fn stop(&self) -> Option<String> {
        let stop = self.findings.iter().find(|it| it.ends_run())?;
        let own =
            stop.spans.iter().find(|span| !self.recording.files[span.file as usize].is_library);
        let place = stop.culprit.as_ref().or(own).or(stop.spans.first()).and_then(|span| {
            let file = &self.recording.files[span.file as usize];
            let line = file.text.get(..span.range.start().into())?.matches('\n').count() + 1;
            Some(format!("{}:{line}: ", file.path.as_deref()?.file_name()?.display()))
        });
        let caveat = if stop.is_certain { "" } else { " (after a command that was not run)" };
        Some(format!("{}{}{caveat}", place.unwrap_or_default(), stop.message))
    }

    /// Why the run did not get as far as a file of the project, if it did not.
    #[doc(hidden)]
    pub fn failure_to_start(&self) -> Option<String> {
        let is_unrecorded = self.recording.files.is_empty() && self.findings.is_empty();
        if is_unrecorded || self.recording.files.iter().any(|file| !file.is_library) {
            return None;
        }
        // Boost.Build's library says for itself what it lacks.
        if self.evaluator.borrow().library().is_some() {
            return self.stop();
        }
        let folder = self.start().directory.display();
        self.stop().or_else(|| Some(format!("there is no Jamfile to read in {folder}")))
    }

    /// Like [`Self::stop`], unless the diagnostics of `checked` files tell of that stop.
    #[doc(hidden)]
    pub fn stop_outside(&self, checked: &BTreeSet<&Path>) -> Option<String> {
        let stop = self.findings.iter().find(|it| it.ends_run())?;
        let path = |span: &Span| self.recording.files[span.file as usize].path.as_deref();
        let is_checked = |span: &Span| path(span).is_some_and(|path| checked.contains(path));
        let is_told = match &stop.culprit {
            Some(culprit) => is_checked(culprit),
            None => stop.spans.iter().any(is_checked),
        };
        if stop.is_certain && !is_told { self.stop() } else { None }
    }

    /// Why the result may lack a part of the build: a stop, a syntax error or a missing include.
    #[doc(hidden)]
    pub fn shortfall(&self) -> Option<String> {
        let syntax_error = || {
            let (path, line, message) = self.first_syntax_error.as_ref()?;
            Some(format!("{}:{line}: {message}", path.display()))
        };
        let missing_include = || {
            let missing = self.findings.iter().find(|it| it.kind == FindingKind::MissingInclude)?;
            Some(format!("{} is included, and cannot be read", missing.subject))
        };
        syntax_error().or_else(|| self.stop()).or_else(missing_include)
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

    /// Like [`Self::texts`], with descriptions in place of the names of Boost.Build's objects.
    pub(crate) fn shown_texts(&self, values: &[Sym]) -> Vec<String> {
        let evaluator = self.evaluator.borrow();
        let shown =
            |&value: &Sym| objects::describe_objects(&evaluator, &evaluator.strings().text(value));
        values.iter().map(shown).collect()
    }

    /// The kinds of answer that the host withheld or made up.
    pub(crate) fn taint(&self) -> Taint {
        self.taint
    }

    /// The words or statements of the project that would make this build fail.
    pub fn causes(&self) -> impl Iterator<Item = Cause<'_>> {
        let failing = self.findings.iter().filter(|it| {
            it.ends_run() || (it.affects_build && it.kind != FindingKind::AmbiguousTarget)
        });
        failing.filter_map(|finding| {
            let culprit = finding.culprit?;
            let file = &self.recording.files[culprit.file as usize];
            Some(Cause {
                path: file.path.as_deref()?,
                text: &file.text,
                range: culprit.range,
                message: &finding.message,
                suggestions: finding.suggestion.as_ref().map_or(&[], |(_, names)| names),
                failing_range: if finding.ends_run() {
                    finding.spans.first().map(|span| span.range)
                } else {
                    None
                },
            })
        })
    }

    pub(crate) fn has_read_everything(&self) -> bool {
        self.has_read_everything
    }
}

/// Frees most of what the questions about the file at `subject` do not need: the values in other
/// files, and the variables on the targets that it does not name.
fn keep_only(subject: &Path, evaluator: &mut Evaluator, recording: &mut Recording) {
    let Some(number) = recording.file_number(subject) else { return };
    let own = recording.mentions.iter().filter(|it| it.statement.file == number);
    let named: FxHashSet<Sym> = own.flat_map(|it| &it.targets).copied().collect();
    evaluator.graph_mut().forget_settings(|name| !named.contains(&name));
    recording.forget_values(|file| file.path.as_deref() == Some(subject));
}

fn invocation(project: &Project, start: &Start, sandbox: &Sandbox) -> Result<Invocation, String> {
    let words =
        [project.dialect.programs[0]].into_iter().chain(start.arguments.iter().map(String::as_str));
    let mut invocation = Invocation::parse(project.dialect, words.map(Vec::from).collect())?;
    // The sandbox reads the results of K8Jam's `config`, and never runs its checks.
    invocation.configure_arguments = None;
    invocation.library = sandbox.library.clone().or(project.config.library.clone());
    invocation.environment.retain(|(name, _)| name != b"PWD");
    invocation
        .environment
        .push(("PWD".into(), start.directory.as_os_str().as_encoded_bytes().into()));
    Ok(invocation)
}
