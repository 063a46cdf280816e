//! Prints errors and warnings on standard error, with the source line that they are about.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use jam_analysis::eval::{Evaluator, Place, Problem, ProblemKind, Stop};
use jam_analysis::graph::Flags;
use jam_analysis::platform::terminal::{printable, printable_source};
use jam_analysis::sandbox::Cause;
use jam_analysis::spelling::suggestions;

use super::console::{self, Console};
use crate::error::Error;

/// A file with more syntax errors than this is probably in another language.
const MAX_PROBLEMS: usize = 10;

const STATUS_FAILED: u8 = 1;
pub(crate) const STATUS_BAD_USAGE: u8 = 2;

/// Prints why a run ended, and returns its exit status. Only evaluation errors need `evaluator`.
pub(crate) fn report_error(error: &Error, evaluator: Option<&Evaluator>, console: &Console) -> u8 {
    match error {
        Error::Evaluation(stop) => {
            evaluator.map_or(STATUS_FAILED, |evaluator| report_stop(evaluator, stop, console))
        }
        Error::CommandLine(error) => {
            // If this cannot be printed, neither can a complaint about that.
            let _ = error.print();
            if error.use_stderr() { STATUS_BAD_USAGE } else { 0 }
        }
        Error::BadArgument(message) => {
            console.print_message(printable(message));
            STATUS_BAD_USAGE
        }
        Error::Failed(message) => {
            console.print_message(printable(message));
            STATUS_FAILED
        }
        Error::Reported => STATUS_FAILED,
    }
}

fn report_stop(evaluator: &Evaluator, stop: &Stop, console: &Console) -> u8 {
    match stop {
        Stop::Exit { status, problem } => {
            // Boost's library reports its errors by printing a backtrace into itself and exiting.
            if *status != 0 && problem.user_place.or(problem.target_place).is_some() {
                let mut problem = problem.clone();
                let subject =
                    if problem.user_place.is_some() { "in this call" } else { "at this target" };
                problem.message = format!("the run stopped {subject}, for the reason above");
                problem.user_place = problem.user_place.or(problem.target_place);
                report_problem(evaluator, &problem, Level::ERROR, console);
            }
            return *status as u8;
        }
        Stop::Failed(problems) => {
            problems
                .iter()
                .take(MAX_PROBLEMS)
                .for_each(|problem| report_problem(evaluator, problem, Level::ERROR, console));
            if problems.len() > MAX_PROBLEMS {
                console.print_message(format!("and {} more errors", problems.len() - MAX_PROBLEMS));
            }
        }
        // `Stop` may gain variants, so the compiler demands this arm. `Cancelled` has no message.
        _ => {}
    }
    STATUS_FAILED
}

pub(crate) fn report_problem(
    evaluator: &Evaluator,
    problem: &Problem,
    level: Level<'_>,
    console: &Console,
) {
    if problem.was_printed && !console.allows_extra_messages() {
        return;
    }
    let is_users = |place: &Place| !evaluator.source(place.file).is_embedded;
    let place = problem.user_place.or(problem.places.iter().copied().find(is_users));
    let mut group = Group::with_title(level.primary_title(printable(&problem.message)));
    if let Some(place) = place {
        let source = evaluator.source(place.file);
        let (text, range) = printable_source(source.text(), place.range.into());
        let snippet = Snippet::source(text).path(printable(&evaluator.strings().text(source.name)));
        group = group.element(snippet.annotation(AnnotationKind::Primary.span(range)));
    }
    if let Some(help) = help(evaluator, problem) {
        group = group.element(Level::HELP.message(printable(&help)));
    }
    print_group(group, console);
}

fn print_group(group: Group<'_>, console: &Console) {
    let renderer = if console::has_colour() { Renderer::styled() } else { Renderer::plain() };
    console.print_error(jam_syntax::encoding::encode(&(renderer.render(&[group]) + "\n")));
}

/// Prints the word that a failure comes from. `path` is its file as the user would write it.
pub(crate) fn report_cause(cause: &Cause, path: &str, console: &Console) {
    let (text, range) = printable_source(cause.text, cause.range.into());
    let snippet = Snippet::source(text).path(printable(path));
    let mut group = Group::with_title(Level::ERROR.primary_title(printable(cause.message)))
        .element(snippet.annotation(AnnotationKind::Primary.span(range)));
    if !cause.suggestions.is_empty() {
        let help = format!("did you mean `{}`?", cause.suggestions.join("` or `"));
        group = group.element(Level::HELP.message(printable(&help)));
    }
    print_group(group, console);
}

fn help(evaluator: &Evaluator, problem: &Problem) -> Option<String> {
    if problem.kind != ProblemKind::UnknownRule {
        return None;
    }
    let name = problem.message.split('`').nth(1)?;
    let rules = evaluator.rules_of(jam_analysis::eval::ModuleId::ROOT);
    let names = rules.into_iter().map(|rule| evaluator.strings().text(evaluator.rule_name(rule)));
    did_you_mean(name, names).or_else(|| missing_from_jambase(evaluator))
}

/// Says that an unknown rule may be the original's, where our Jambase has only some of those.
fn missing_from_jambase(evaluator: &Evaluator) -> Option<String> {
    let dialect = evaluator.dialect();
    let uses_ours = evaluator.sources().any(|(_, source)| source.is_embedded);
    (uses_ours && !jam_analysis::index::engine::has_known_jambase(dialect)).then(|| {
        format!(
            "if this is a rule of {}'s Jambase, jam-run does not have it; define it in the \
             project, or name that Jambase with -f",
            dialect.title
        )
    })
}

/// Names the targets nearest to one that was asked for and does not exist.
pub(crate) fn suggest_targets(evaluator: &Evaluator, unknown: &str, console: &Console) {
    let graph = evaluator.graph();
    let can_be_made = |target: &&jam_analysis::graph::Target| {
        !target.actions().is_empty() || target.flags.contains(Flags::NOT_FILE)
    };
    let targets = graph.targets().map(|target| &graph[target]).filter(can_be_made);
    if let Some(help) =
        did_you_mean(unknown, targets.map(|target| evaluator.strings().text(target.name)))
    {
        console.print_message(printable(&format!("there is no target `{unknown}`; {help}")));
    }
}

fn did_you_mean(typed: &str, names: impl Iterator<Item = impl AsRef<str>>) -> Option<String> {
    let quoted: Vec<_> = suggestions(typed, names).iter().map(|name| format!("`{name}`")).collect();
    (!quoted.is_empty()).then(|| format!("did you mean {}?", quoted.join(" or ")))
}
