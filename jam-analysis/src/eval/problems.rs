//! What goes wrong in an evaluation, and how a run ends early.

use std::io::Write;

use jam_syntax::{TextRange, TextSize};

use super::{Evaluator, Frame, Place};
use crate::values::List;

pub type Result<T> = std::result::Result<T, Box<Stop>>;

/// Why an evaluation did not reach its end.
#[derive(Debug)]
#[non_exhaustive]
pub enum Stop {
    /// The program called `Exit`. The problem holds its message and place.
    Exit { status: i32, problem: Problem },
    /// An error, or all the syntax errors of one file.
    Failed(Vec<Problem>),
    /// The observer or the host asked for it.
    Cancelled,
    /// `jumptoeof` on its way to the end of the file. The evaluator never returns it.
    #[doc(hidden)]
    EndOfFile,
}

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Problem {
    pub kind: ProblemKind,
    pub message: String,
    /// The place of the problem, then those of the calls and includes that led there. It is empty
    /// for a problem with the command line or the installation.
    pub places: Vec<Place>,
    /// The innermost of those in a project's own files, where Boost's library has marked them.
    pub user_place: Option<Place>,
    /// Where the project declares the main target that Boost's library was working on.
    pub target_place: Option<Place>,
    /// Whether the original's words for it were printed.
    pub was_printed: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProblemKind {
    Syntax,
    UnknownRule,
    /// A file to read is missing or unreadable.
    UnreadableFile,
    /// The arguments do not fit the rule.
    Arguments,
    BadPattern,
    /// One of the [`super::Limits`] was passed.
    Limit,
    /// Boost.Build's library was not found.
    NoLibrary,
    Exit,
    Other,
}

impl Evaluator {
    /// A problem with the statement or call being run.
    pub(crate) fn problem(&self, kind: ProblemKind, message: impl Into<String>) -> Problem {
        let frames = || self.frames().filter(|frame| frame.place().is_some());
        let user_frame = frames().find(|frame| self.modules[frame.module].is_user_module);
        Problem {
            kind,
            message: message.into(),
            places: frames().map(|frame| frame.place).collect(),
            user_place: user_frame.map(|frame| frame.place),
            target_place: frames()
                .filter(|_| kind == ProblemKind::Exit)
                .find_map(|frame| self.declaration_of(frame)),
            was_printed: false,
        }
    }

    /// The library keeps the `file:line` of each main target in its object.
    fn declaration_of(&self, frame: &Frame) -> Option<Place> {
        let location =
            self.strings.text(*self.variable_named(frame.module, "self.location").first()?);
        let (name, line) = location.rsplit_once(':')?;
        let (file, source) =
            self.sources().find(|(_, source)| self.strings.text(source.name) == name)?;
        let mut lines = source.text().split_inclusive('\n');
        let start: TextSize = lines
            .by_ref()
            .take(line.parse::<usize>().ok()?.checked_sub(1)?)
            .map(TextSize::of)
            .sum();
        Some(Place { file, range: TextRange::at(start, TextSize::of(lines.next()?.trim_end())) })
    }

    #[cold]
    pub(crate) fn fail<T>(&self, kind: ProblemKind, message: impl Into<String>) -> Result<T> {
        Err(Box::new(Stop::Failed(vec![self.problem(kind, message)])))
    }

    #[cold]
    pub(crate) fn warn(&self, kind: ProblemKind, message: impl Into<String>) {
        self.host.warn(self, self.problem(kind, message));
    }

    /// Prints `text` inside a backtrace, as B2 does.
    pub(crate) fn print_in_backtrace(&self, text: &[u8]) {
        let mut frames = self.visible_frames().skip_while(|frame| frame.is_builtin);
        let mut report = Vec::new();
        frames.next().into_iter().for_each(|frame| self.write_frame(&frame, &mut report));
        report.extend_from_slice(text);
        frames.for_each(|frame| self.write_frame(&frame, &mut report));
        self.host.print(&report);
    }

    /// Fails after printing the original's `text` inside a backtrace.
    #[cold]
    pub(crate) fn fail_like_b2<T>(
        &self,
        kind: ProblemKind,
        message: impl Into<String>,
        text: &[u8],
    ) -> Result<T> {
        self.print_in_backtrace(text);
        Err(Box::new(Stop::Failed(vec![Problem {
            was_printed: true,
            ..self.problem(kind, message)
        }])))
    }

    /// From 5.5 on, B2 starts each line of its own messages with `error:` or `warning:`.
    pub(crate) fn labels_messages(&self) -> bool {
        self.is_b2_from(5, 5)
    }

    pub(crate) fn labelled(&self, label: &str, lines: &[&str]) -> Vec<u8> {
        lines.iter().flat_map(|line| format!("{label}: {line}\n").into_bytes()).collect()
    }

    /// Prints a warning of B2 5.5, which has a place but no backtrace.
    pub(crate) fn print_labelled_warning(&self, line: &str) {
        let mut text = Vec::new();
        let caller = self.visible_frames().take(2).last();
        caller.into_iter().for_each(|frame| self.write_frame(&frame, &mut text));
        text.extend(self.labelled("warning", &[&self.call_text(), line]));
        self.host.print(&text);
    }

    /// The innermost call, with its arguments.
    pub(crate) fn call_text(&self) -> String {
        let name = self.visible_frames().next().map(|frame| self.frame_name(&frame));
        name.unwrap_or_default().into_owned() + &self.arguments_text(self.fields())
    }

    /// Each element after a space, with ` :` between the fields.
    pub(crate) fn arguments_text(&self, fields: &[List]) -> String {
        let field_text = |field: &List| -> String {
            field.iter().map(|&word| format!(" {}", self.strings.text(word))).collect()
        };
        fields.iter().map(field_text).collect::<Vec<_>>().join(" :")
    }

    fn write_frame(&self, frame: &Frame, out: &mut Vec<u8>) {
        self.write_location(frame.place(), out);
        let _ = writeln!(out, " in {}", self.frame_name(frame));
    }

    /// Writes `file:line:`.
    pub(crate) fn write_location(&self, place: Option<Place>, out: &mut Vec<u8>) {
        let Some(place) = place else { return out.extend_from_slice(b"(builtin):") };
        out.extend_from_slice(&self.strings[self.source(place.file).name]);
        let _ = write!(out, ":{}:", self.last_line(place));
    }
}
