//! What goes wrong in an evaluation, and how a run ends early.

use super::{Evaluator, Place};

pub type Result<T> = std::result::Result<T, Box<Stop>>;

/// Why an evaluation did not reach its end.
#[derive(Debug)]
#[non_exhaustive]
pub enum Stop {
    /// The program called `Exit`. The problem holds its message and place.
    Exit { status: i32, problem: Problem },
    /// An error, or all the syntax errors of one file.
    Failed(Vec<Problem>),
    /// The observer or the host asked for the run to end.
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
    /// The rule, the file or the argument that the problem is about, if it is about one.
    pub subject: Option<String>,
    /// The place of the problem, then those of the calls and includes that led there. It is empty
    /// for a problem with the command line or the installation.
    pub places: Vec<Place>,
    /// The innermost place in a project's own files, where Boost's library has marked those files.
    pub user_place: Option<Place>,
    /// Where the project declares the main target that Boost's library was working on.
    pub target_place: Option<Place>,
    /// Whether the original program's own words for the problem were printed.
    pub was_printed: bool,
}

impl Problem {
    pub(crate) fn about(self, subject: impl Into<String>) -> Problem {
        Problem { subject: Some(subject.into()), ..self }
    }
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
        let user_frame = frames().find(|frame| self.state.modules[frame.module].is_user_module);
        Problem {
            kind,
            message: message.into(),
            subject: None,
            places: frames().map(|frame| frame.place).collect(),
            user_place: user_frame.map(|frame| frame.place),
            target_place: if kind == ProblemKind::Exit {
                self.hooks.target_place(self)
            } else {
                None
            },
            was_printed: false,
        }
    }

    #[cold]
    pub(crate) fn fail<T>(&self, kind: ProblemKind, message: impl Into<String>) -> Result<T> {
        Err(Box::new(Stop::Failed(vec![self.problem(kind, message)])))
    }

    /// Fails with a problem for which the original's words have been printed.
    #[cold]
    pub(crate) fn fail_printed<T>(
        &self,
        kind: ProblemKind,
        message: impl Into<String>,
    ) -> Result<T> {
        let problem = Problem { was_printed: true, ..self.problem(kind, message) };
        Err(Box::new(Stop::Failed(vec![problem])))
    }

    #[cold]
    pub(crate) fn warn(&self, kind: ProblemKind, message: impl Into<String>) {
        self.host.warn(self, self.problem(kind, message));
    }
}
