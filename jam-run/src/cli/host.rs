//! The evaluator's host for a real run, which reads and writes files and runs commands.

use std::collections::VecDeque;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use annotate_snippets::Level;
use bstr::BString;
use jam_analysis::boost::UpdatePurpose;
use jam_analysis::eval::{
    CommandOutput, Evaluator, Host, Limits, Place, Problem, Result, Stop, UpdateRequest,
};
use jam_analysis::files::{Files, Metadata, Reader, Use};
use jam_analysis::platform::ask_registry;
use jam_analysis::platform::registry::Query;
use jam_syntax::MAX_FILE_SIZE;
use rustc_hash::FxHashSet;

use crate::error::Error;
use crate::execute::Build;
use crate::platform::{self, Environment};
use crate::report::{Console, diagnostics};
use crate::state::{Question, Recorder};

/// The number of the first file that `FILE_OPEN` opens, as in a process with no other open.
const FIRST_FILE_NUMBER: usize = 3;

/// How many of the original's warnings are repeated with their places. Each costs a pass over its file.
const MAX_REPEATED_WARNINGS: usize = 50;

pub(crate) struct RealHost {
    console: Console,
    folder: PathBuf,
    is_dry_run: bool,
    recorder: Arc<Recorder>,
    /// The commands that have been run while the project was read.
    questions: Mutex<Vec<Question>>,
    /// The commands that were run to check a stored no-op or a kept build, with their answers. They must not run twice.
    early_answers: Mutex<VecDeque<(BString, CommandOutput)>>,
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

/// An answer of the registry, in the form in which answers are compared.
fn registry_output(answer: &[String]) -> CommandOutput {
    CommandOutput { output: answer.join("\0").into(), status: answer.len() as i32 }
}

impl RealHost {
    pub(crate) fn new(
        console: Console,
        folder: PathBuf,
        is_dry_run: bool,
        recorder: Arc<Recorder>,
    ) -> Self {
        let (questions, early_answers, environment, build, open_files, warned_places) =
            Default::default();
        Self {
            console,
            folder,
            is_dry_run,
            recorder,
            questions,
            early_answers,
            environment,
            build,
            open_files,
            warned_places,
        }
    }

    /// Runs a command of a stored no-op, and returns whether its answer is the same. If the project is
    /// read after all, it gets this answer.
    pub(crate) fn ask_again(&self, question: &Question) -> bool {
        if let Some(query) = question.registry_query() {
            return question.had_answer(&registry_output(&ask_registry(&query)));
        }
        let Ok(answer) = self.output_of(&question.command) else { return false };
        let is_same = question.had_answer(&answer);
        lock(&self.early_answers).push_back((question.command.clone(), answer));
        is_same
    }

    pub(crate) fn add_early_answers(
        &self,
        answers: impl Iterator<Item = (BString, CommandOutput)>,
    ) {
        lock(&self.early_answers).extend(answers);
    }

    pub(crate) fn take_early_answers(&self) -> Vec<(BString, CommandOutput)> {
        lock(&self.early_answers).drain(..).collect()
    }

    fn note_question(&self, mut question: Question) {
        question.read_before = self.recorder.end_stage();
        lock(&self.questions).push(question);
    }

    pub(crate) fn take_questions(&self) -> Vec<Question> {
        std::mem::take(&mut lock(&self.questions))
    }

    fn output_of(&self, command: &[u8]) -> io::Result<CommandOutput> {
        self.console.flush();
        platform::output_of(command, self.limits().expansion_size + 1, &lock(&self.environment))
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
            return self.recorder.read(path);
        }
        self.recorder.rule_out("standard input was read");
        let mut text = Vec::new();
        io::stdin().take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut text).map(|_| text)
    }

    fn open(&self, path: &Path) -> io::Result<Box<dyn Reader>> {
        self.recorder.open(path)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        self.recorder.list(folder)
    }

    fn list_for_cache(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        self.recorder.list_for_cache(folder)
    }

    fn list_ahead(&self, folder: &Path) -> Option<(Metadata, Vec<OsString>)> {
        self.recorder.list_ahead(folder)
    }

    fn note_use(&self, used: Use<'_>) {
        self.recorder.note_use(used);
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        self.recorder.stat(path)
    }

    fn stat_noting_link(&self, path: &Path) -> Option<(Metadata, bool)> {
        self.recorder.stat_noting_link(path)
    }

    fn stat_all(&self, folder: &Path, visit: &mut dyn FnMut(&OsStr, Metadata) -> bool) {
        self.recorder.stat_all(folder, visit);
    }

    fn read_link(&self, path: &Path) -> Option<PathBuf> {
        self.recorder.read_link(path)
    }

    fn is_file(&self, path: &Path) -> bool {
        self.recorder.is_file(path)
    }

    fn is_folder(&self, path: &Path) -> bool {
        self.recorder.is_folder(path)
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
        let mut warned_places = lock(&self.warned_places);
        let is_new = warned_places.insert(users_place.copied());
        if problem.was_printed && warned_places.len() > MAX_REPEATED_WARNINGS {
            return;
        }
        if is_new || problem.kind == jam_analysis::eval::ProblemKind::UnreadableFile {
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
        let printed_before = self.console.tape_position();
        let early = lock(&self.early_answers).pop_front_if(|(asked, _)| asked == command);
        let answer = early.map_or_else(|| self.output_of(command), |(_, answer)| Ok(answer));
        match &answer {
            Ok(answer) => self.note_question(Question::new(command, answer, printed_before)),
            Err(_) => self.recorder.rule_out("a command could not be started"),
        }
        answer
    }

    fn read_registry(&self, query: &Query) -> Vec<String> {
        let (answer, printed_before) = (ask_registry(query), self.console.tape_position());
        let question = Question::to_registry(query, &registry_output(&answer), printed_before);
        self.note_question(question);
        answer
    }

    fn write_file(&self, path: &Path, contents: &[u8]) -> io::Result<()> {
        if let Some(build) = &*lock(&self.build) {
            build.progress().generated_file(path, contents);
        }
        if self.is_dry_run { Ok(()) } else { self.save_file(path, contents) }
    }

    fn save_file(&self, path: &Path, contents: &[u8]) -> io::Result<()> {
        self.recorder.note_write(path);
        std::fs::write(path, contents)
    }

    fn create_folder(&self, path: &Path) -> io::Result<()> {
        if !self.recorder.is_folder(path) {
            self.recorder.note_write(path);
        }
        std::fs::create_dir(path)
    }

    fn open_file(&self, path: &Path, for_writing: bool) -> io::Result<i64> {
        if for_writing {
            self.recorder.note_write(path);
        } else {
            self.recorder.stat(path);
        }
        #[expect(clippy::disallowed_methods, reason = "the recorder has just noted the file")]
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
        self.recorder.note_update();
        if UpdatePurpose::of(evaluator, &request) == UpdatePurpose::BuildRequest {
            self.recorder.end_evaluation();
        }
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
