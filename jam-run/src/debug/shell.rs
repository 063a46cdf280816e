//! What the console and MI share: numbered breakpoints, and a run that is driven one command at a
//! time.

use std::ffi::OsString;
use std::io::{self, BufRead};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use jam_analysis::platform::real_path;
use jam_syntax::Dialect;

use super::debuggee::{Debuggee, Report};
use super::lines::StatementLines;
use super::protocol::{
    Answer, Breakpoint, Event, Frame, Motion, Pause, Question, Request, Settings, Trigger, Variable,
};
use crate::platform::debuggee::interrupt_flag;
use crate::report::Console;

const NOT_RUNNING: &str = "The program is not being run.";
/// How long a Ctrl-C may go unnoticed.
const INTERRUPT_DELAY: Duration = Duration::from_millis(50);

/// The command line that is debugged.
pub(crate) struct Program {
    /// The program's name, and the arguments that every run has.
    command: Vec<OsString>,
    /// The further arguments of the latest run.
    arguments: Vec<OsString>,
    settings: Settings,
    /// The folder of the run, unless breakpoints are to stay as they were typed, as they do in B2.
    folder: Option<PathBuf>,
    dialect: Option<Dialect>,
}

impl Program {
    pub(crate) fn new(command: Vec<OsString>, folder: PathBuf, dialect: Option<Dialect>) -> Self {
        let settings =
            Settings { stops_at_failure: true, skips_library: true, stops_after_calls: false };
        Self { command, arguments: Vec::new(), settings, folder: Some(folder), dialect }
    }

    /// A program whose runs stop where B2's debugger stops.
    pub(super) fn like_b2(command: Vec<OsString>, arguments: Vec<OsString>) -> Self {
        let settings = Settings { stops_after_calls: true, ..Settings::default() };
        Self { command, arguments, settings, folder: None, dialect: None }
    }

    /// The whole path of `file`, and its first statement from `line` on. A name that is only the
    /// end of a path stays as it is, since the run has yet to find the file.
    fn locate(&self, file: &str, line: usize) -> Answer<(String, usize)> {
        if let Some(folder) = &self.folder
            && let Ok(path) = real_path(folder.join(file))
            && let (Some(whole), Ok(text)) = (path.to_str(), std::fs::read(&path))
        {
            let line = StatementLines::new(&path, &text, self.dialect).next_from(line)?;
            return Ok((whole.to_owned(), line));
        }
        Ok((file.to_owned(), line))
    }
}

pub(super) struct Entry {
    pub(super) breakpoint: Breakpoint,
    /// The place as the user wrote it, with the line to which the breakpoint has moved.
    pub(super) location: String,
    pub(super) is_enabled: bool,
}

pub(super) enum Outcome<'a> {
    Paused(&'a Pause),
    Exited { process: i32, status: i32 },
}

struct Run {
    debuggee: Debuggee,
    reports: Receiver<Report>,
}

pub(super) struct Shell {
    console: Console,
    program: Program,
    entries: Vec<Entry>,
    last_id: usize,
    run: Option<Run>,
    pause: Pause,
    /// The frame in which expressions are evaluated.
    selected: usize,
    is_interrupted: Arc<AtomicBool>,
}

impl Shell {
    pub(super) fn new(program: Program, console: &Console) -> io::Result<Self> {
        let is_interrupted = interrupt_flag()?;
        let (console, pause) = (console.clone(), Pause::default());
        let entries = Vec::new();
        Ok(Self {
            console,
            program,
            entries,
            last_id: 0,
            run: None,
            pause,
            selected: 0,
            is_interrupted,
        })
    }

    pub(super) fn say(&self, line: impl std::fmt::Display) {
        self.console.print(format!("{line}\n"));
    }

    /// Shows `prompt`, and reads a line unless the input has ended.
    pub(super) fn read_line(&self, prompt: &str) -> io::Result<Option<String>> {
        self.console.print(prompt);
        self.console.flush();
        let mut line = Vec::new();
        let length = io::stdin().lock().read_until(b'\n', &mut line)?;
        self.is_interrupted.store(false, Ordering::Relaxed);
        Ok((length > 0).then(|| String::from_utf8_lossy(&line).trim().to_owned()))
    }

    pub(super) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// Sets a breakpoint at `FILE:LINE`, or at what [`Trigger::named`] reads.
    pub(super) fn add(&mut self, location: &str, condition: Option<String>) -> Answer<&Entry> {
        let line =
            location.rsplit_once(':').and_then(|(file, line)| Some((file, line.parse().ok()?)));
        let (trigger, location) = match line {
            Some((name, line)) => {
                let (file, line) = self.program.locate(name, line)?;
                (Trigger::Line { file, line }, format!("{name}:{line}"))
            }
            None => (Trigger::named(location), location.to_owned()),
        };
        self.last_id += 1;
        let breakpoint = Breakpoint { condition, ..Breakpoint::new(self.last_id, trigger) };
        self.entries.push(Entry { breakpoint, location, is_enabled: true });
        Ok(&self.entries[self.entries.len() - 1])
    }

    fn position(&self, number: &str) -> Answer<usize> {
        let id: usize =
            number.parse().map_err(|_| format!("Invalid breakpoint number {number}."))?;
        let position = self.entries.iter().position(|entry| entry.breakpoint.id == id);
        position.ok_or(format!("Unknown breakpoint {number}."))
    }

    pub(super) fn entry(&self, number: &str) -> Answer<&Entry> {
        Ok(&self.entries[self.position(number)?])
    }

    pub(super) fn enable(&mut self, number: &str, is_enabled: bool) -> Answer<()> {
        let position = self.position(number)?;
        self.entries[position].is_enabled = is_enabled;
        Ok(())
    }

    pub(super) fn delete(&mut self, number: &str) -> Answer<()> {
        self.entries.remove(self.position(number)?);
        Ok(())
    }

    /// Starts a run, which waits for [`Self::resume`], and returns its command line. Without
    /// `arguments`, it has those of the run before.
    pub(super) fn start(&mut self, arguments: &[String]) -> Answer<String> {
        if !arguments.is_empty() {
            self.program.arguments = arguments.iter().map(OsString::from).collect();
        }
        let words = [&self.program.command[..], &self.program.arguments].concat();
        let (name, rest) = words.split_first().ok_or("The program has no name.")?;
        let (sender, reports) = mpsc::channel();
        let report = move |report| {
            // Nobody listens to a run that has been killed.
            let _ = sender.send(report);
        };
        let started = Debuggee::command().and_then(|mut command| {
            command.args(rest);
            Debuggee::start(command, name, report)
        });
        let debuggee = started.map_err(|error| format!("Cannot start the program: {error}."))?;
        debuggee.send(&Request::Configure(self.program.settings));
        self.run = Some(Run { debuggee, reports });
        Ok(words.join(" ".as_ref()).to_string_lossy().into_owned())
    }

    fn running(&self) -> Answer<&Run> {
        Ok(self.run.as_ref().ok_or(NOT_RUNNING)?)
    }

    pub(super) fn kill(&mut self) -> Answer<()> {
        self.running()?;
        self.run = None;
        Ok(())
    }

    /// Asks the run to exit, which [`Self::wait`] then reports.
    pub(super) fn quit_run(&self) -> Answer<()> {
        self.running().map(|run| run.debuggee.send(&Request::Quit))
    }

    pub(super) fn resume(&self, motion: Motion) -> Answer<()> {
        let debuggee = &self.running()?.debuggee;
        let enabled = self.entries.iter().filter(|entry| entry.is_enabled);
        debuggee.send(&Request::SetBreakpoints(enabled.map(|it| it.breakpoint.clone()).collect()));
        debuggee.send(&Request::Resume(motion));
        Ok(())
    }

    /// Prints the run's output until it sends an event, or else returns its exit status. The first
    /// Ctrl-C asks for a pause. The second ends the run, which may be in a command or an expression.
    fn next_event(&mut self) -> Result<Event, i32> {
        let mut has_asked_for_pause = false;
        let mut status = 1;
        while let Some(run) = &self.run {
            if self.is_interrupted.swap(false, Ordering::Relaxed) {
                if std::mem::replace(&mut has_asked_for_pause, true) {
                    break;
                }
                run.debuggee.send(&Request::Pause);
            }
            self.console.flush();
            match run.reports.recv_timeout(INTERRUPT_DELAY) {
                Ok(Report::Output { bytes, is_error: true }) => self.console.print_error(bytes),
                Ok(Report::Output { bytes, is_error: false }) => self.console.print(bytes),
                Ok(Report::Event(Event::BuiltInFile { .. })) | Err(RecvTimeoutError::Timeout) => {}
                Ok(Report::Event(event)) => return Ok(event),
                Ok(Report::Exited(code)) => {
                    status = code;
                    break;
                }
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        self.run = None;
        Err(status)
    }

    pub(super) fn wait(&mut self) -> Answer<Outcome<'_>> {
        let process = self.running()?.debuggee.id();
        loop {
            match self.next_event() {
                Ok(Event::Paused(pause)) => {
                    (self.pause, self.selected) = (pause, 0);
                    return Ok(Outcome::Paused(&self.pause));
                }
                Ok(_) => {}
                Err(status) => return Ok(Outcome::Exited { process, status }),
            }
        }
    }

    pub(super) fn frames(&self) -> Answer<&[Frame]> {
        self.running().map(|_| &self.pause.frames[..])
    }

    pub(super) fn selected(&self) -> usize {
        self.selected
    }

    pub(super) fn select(&mut self, number: &str) -> Answer<usize> {
        let count = self.frames()?.len();
        let index = number.parse().ok().filter(|&index| index < count);
        self.selected = index.ok_or(format!("No frame {number}."))?;
        Ok(self.selected)
    }

    fn ask(&mut self, question: Question) -> Answer<Vec<Variable>> {
        self.running()?.debuggee.send(&Request::Ask(question));
        match self.next_event() {
            Ok(Event::Answer(answer)) => answer,
            _ => Err(NOT_RUNNING.to_owned()),
        }
    }

    pub(super) fn evaluate(&mut self, text: &str) -> Answer<String> {
        let question = Question::Evaluate { frame: self.selected, text: text.to_owned() };
        Ok(self.ask(question)?.pop().unwrap_or_default().plain_value)
    }

    pub(super) fn locals(&mut self) -> Answer<Vec<Variable>> {
        let scopes = self.ask(Question::Scopes { frame: self.selected })?;
        self.ask(Question::Children { reference: scopes.first().map_or(0, |it| it.reference) })
    }
}

/// Splits a command at white space. Double quotes group, and inside them `\` takes the next character.
pub(super) fn split_words(line: &str) -> Vec<String> {
    let (mut words, mut word, mut is_quoted) = (Vec::new(), None::<String>, false);
    let mut characters = line.chars();
    while let Some(character) = characters.next() {
        match character {
            '"' => {
                is_quoted = !is_quoted;
                word.get_or_insert_default();
            }
            '\\' if is_quoted => word.get_or_insert_default().extend(characters.next()),
            _ if character.is_whitespace() && !is_quoted => words.extend(word.take()),
            _ => word.get_or_insert_default().push(character),
        }
    }
    words.extend(word);
    words
}
