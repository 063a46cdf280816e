//! What went wrong in an evaluation, before the lints turn it into diagnostics.

use bstr::ByteSlice;

use super::host::{SandboxHost, Warning};
use super::recorder::Recorder;
use super::recording::{MAX_TRACE_LENGTH, Span};
use crate::eval::{Problem, ProblemKind, Stop};
use crate::files::normalize;

const MAX_MESSAGE_LENGTH: usize = 400;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FindingKind {
    UnknownRule,
    MissingInclude,
    MissingSource,
    Cycle,
    SharedOutput,
    Runaway,
    Stop,
}

#[derive(Debug)]
pub(crate) struct Finding {
    pub(crate) kind: FindingKind,
    pub(crate) message: String,
    /// The absolute path, or the name of the target, that the finding is about.
    pub(crate) subject: String,
    /// The place of the problem, then the calls and includes that led there.
    pub(crate) spans: Vec<Span>,
    /// No refused command or write came before the problem, so none can be its cause.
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
            is_certain: true,
            affects_build: true,
        }
    }

    pub(super) fn unplaced(message: String) -> Finding {
        Finding::new(FindingKind::Stop, message, Vec::new())
    }

    fn of_problem(kind: FindingKind, problem: &Problem, recorder: &Recorder) -> Finding {
        let spans =
            problem.places.iter().filter_map(|&place| recorder.span(place)).take(MAX_TRACE_LENGTH);
        Finding::new(kind, shortened(&problem.message), spans.collect())
    }
}

/// The unknown rules and missing includes that the evaluator warned about.
pub(super) fn of_warnings(host: &SandboxHost, recorder: &Recorder) -> Vec<Finding> {
    let log = host.log();
    let findings =
        log.warnings.iter().filter_map(|Warning { problem, is_certain, missing_file }| {
            let kind = match problem.kind {
                ProblemKind::UnknownRule => FindingKind::UnknownRule,
                ProblemKind::UnreadableFile => FindingKind::MissingInclude,
                _ => return None,
            };
            let subject = normalize(missing_file).display().to_string();
            Some(Finding {
                subject,
                is_certain: *is_certain,
                ..Finding::of_problem(kind, problem, recorder)
            })
        });
    findings.collect()
}

/// Why the evaluation stopped, unless it ended itself with success.
pub(super) fn of_stop(stop: &Stop, host: &SandboxHost, recorder: &Recorder) -> Option<Finding> {
    let mut finding = match stop {
        // A program that ends itself with success has done all that it meant to.
        Stop::Exit { status: 0, .. } => return None,
        Stop::Exit { problem, .. } => {
            let mut finding = Finding::of_problem(FindingKind::Stop, problem, recorder);
            finding.message = library_error(&host.log().output).unwrap_or(finding.message);
            if finding.message.is_empty() {
                finding.message = "`Exit` is called".into();
            }
            finding
        }
        Stop::Failed(problems) => {
            let problem = problems.first()?;
            let is_runaway = problem.kind == ProblemKind::Limit
                || (problem.kind == ProblemKind::UnreadableFile && host.met_special_file());
            let kind = if is_runaway { FindingKind::Runaway } else { FindingKind::Stop };
            Finding::of_problem(kind, problem, recorder)
        }
        _ => {
            let (exceeded, spans) = recorder.exceeded.clone()?;
            Finding::new(FindingKind::Runaway, exceeded.message(), spans)
        }
    };
    finding.is_certain = !host.has_refused();
    Some(finding)
}

/// Boost.Build prints its error inside a backtrace, and exits with no message.
fn library_error(output: &[u8]) -> Option<String> {
    let lines: Vec<&[u8]> = output.lines().collect();
    let is_error = |line: &&[u8]| line.starts_with(b"error:");
    let last = lines.iter().rposition(is_error)?;
    let first =
        lines[..last].iter().rposition(|line| !is_error(line)).map_or(0, |before| before + 1);
    let parts = lines[first..=last].iter().map(|line| line["error:".len()..].trim_ascii());
    Some(shortened(&bstr::join(" ", parts).to_str_lossy()))
}

fn shortened(message: &str) -> String {
    let words: Vec<&str> =
        message[..message.floor_char_boundary(MAX_MESSAGE_LENGTH)].split_whitespace().collect();
    words.join(" ")
}
