//! What went wrong in an evaluation, before the lints turn it into diagnostics.

use super::span::Span;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FindingKind {
    UnknownRule,
    MissingInclude,
    MissingSource,
    /// A `SubDir` names another folder than that of its Jamfile, so sources are not found.
    WrongSubDir,
    /// Several alternatives of a Boost target fit the build equally well.
    AmbiguousTarget,
    /// No alternative of a Boost target fits the build.
    NoFittingAlternative,
    Cycle,
    SharedOutput,
    Runaway,
    /// An error that ends a real build.
    Failure,
    /// The project ends the run on purpose, or the evaluation took too long.
    Stop,
}

#[derive(Debug, Clone)]
pub(crate) struct Finding {
    pub(crate) kind: FindingKind,
    pub(crate) message: String,
    /// The absolute path, or the name, that the finding is about.
    pub(crate) subject: String,
    /// The place of the problem, then the calls and includes that led there.
    pub(crate) spans: Vec<Span>,
    /// The word, or else the statement, that the user has to change.
    pub(crate) culprit: Option<Span>,
    /// Further places that explain the finding, each with a label.
    pub(crate) related: Vec<(Span, String)>,
    /// A text in the culprit that is probably misspelled, and what may have been meant.
    pub(crate) suggestion: Option<(String, Vec<String>)>,
    /// The finding rests on nothing that is unknown or assumed.
    pub(crate) is_certain: bool,
    /// The problem affects a target that the evaluated command line builds.
    pub(crate) affects_build: bool,
}

impl Finding {
    pub(super) fn new(kind: FindingKind, message: String, spans: Vec<Span>) -> Finding {
        Finding {
            kind,
            message,
            subject: String::new(),
            spans,
            culprit: None,
            related: Vec::new(),
            suggestion: None,
            is_certain: true,
            affects_build: true,
        }
    }

    /// Whether a real run ends at this finding.
    pub(crate) fn ends_run(&self) -> bool {
        matches!(self.kind, FindingKind::Failure | FindingKind::Stop | FindingKind::Runaway)
    }

    /// Offers `names` in place of `typed`, unless there are none.
    pub(super) fn suggest(&mut self, typed: &str, names: Vec<String>) {
        if !names.is_empty() {
            self.suggestion = Some((typed.to_owned(), names));
        }
    }
}
