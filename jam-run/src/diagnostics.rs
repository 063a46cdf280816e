//! Shows a problem with the source line that it is about, on standard error.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use jam_analysis::eval::{Evaluator, Place, Problem, ProblemKind, Stop};
use jam_analysis::graph::Flags;

use crate::console::{self, Console};

/// A file with more syntax errors than this is probably in another language.
const MAX_PROBLEMS: usize = 10;

/// Reports why a run stopped, and gives its exit status.
pub(crate) fn report_stop(evaluator: &Evaluator, stop: &Stop, console: &Console) -> u8 {
    match stop {
        Stop::Exit { status, problem } => {
            // Boost's library reports its errors by printing a backtrace into itself and exiting.
            if *status != 0 && problem.user_place.or(problem.target_place).is_some() {
                let mut problem = problem.clone();
                let subject =
                    if problem.user_place.is_some() { "in this call" } else { "at this target" };
                problem.message = format!("the run stopped {subject}, for the reason above");
                problem.user_place = problem.user_place.or(problem.target_place);
                report(evaluator, &problem, Level::ERROR, console);
            }
            return *status as u8;
        }
        Stop::Failed(problems) => {
            problems
                .iter()
                .take(MAX_PROBLEMS)
                .for_each(|problem| report(evaluator, problem, Level::ERROR, console));
            if problems.len() > MAX_PROBLEMS {
                console.remark(format!("and {} more errors", problems.len() - MAX_PROBLEMS));
            }
        }
        _ => {}
    }
    1
}

pub(crate) fn report(
    evaluator: &Evaluator,
    problem: &Problem,
    level: Level<'_>,
    console: &Console,
) {
    if problem.was_printed && !console.adds_to_originals_words() {
        return;
    }
    let is_users = |place: &Place| !evaluator.source(place.file).is_embedded;
    let place = problem.user_place.or(problem.places.iter().copied().find(is_users));
    let mut group = Group::with_title(level.primary_title(&problem.message));
    if let Some(place) = place {
        let source = evaluator.source(place.file);
        let snippet = Snippet::source(source.text()).path(evaluator.strings().text(source.name));
        group = group.element(snippet.annotation(AnnotationKind::Primary.span(place.range.into())));
    }
    if let Some(help) = help(evaluator, problem) {
        group = group.element(Level::HELP.message(help));
    }
    let renderer = if console::has_colour() { Renderer::styled() } else { Renderer::plain() };
    console.print_error(jam_syntax::encoding::encode(&(renderer.render(&[group]) + "\n")));
}

fn help(evaluator: &Evaluator, problem: &Problem) -> Option<String> {
    let name =
        problem.message.split('`').nth(1).filter(|_| problem.kind == ProblemKind::UnknownRule)?;
    let rules = evaluator.rules_of(jam_analysis::eval::ModuleId::ROOT);
    did_you_mean(
        name,
        rules.into_iter().map(|rule| evaluator.strings().text(evaluator.rule_name(rule))),
    )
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
        console.remark(format!("there is no target `{unknown}`; {help}"));
    }
}

fn did_you_mean(written: &str, names: impl Iterator<Item = impl AsRef<str>>) -> Option<String> {
    let (wrong, tolerance) = (written.to_lowercase(), written.len().div_ceil(3).min(4));
    let mut near = Vec::new();
    for name in names {
        let name = name.as_ref();
        let bare = without_grist(name);
        if bare.len().abs_diff(wrong.len()) <= tolerance && !name.starts_with('.') {
            let distance = strsim::osa_distance(&wrong, &bare.to_lowercase());
            let rank = (distance, strsim::osa_distance(written, bare));
            near.extend((distance <= tolerance).then(|| (rank, format!("`{name}`"))));
        }
    }
    near.sort();
    let best = near.first()?.0;
    let names: Vec<_> = near.into_iter().take(3).filter(|it| it.0 == best).map(|it| it.1).collect();
    Some(format!("did you mean {}?", names.join(" or ")))
}

pub(crate) fn without_grist(name: &str) -> &str {
    name.strip_prefix('<').and_then(|rest| rest.split_once('>')).map_or(name, |(_, bare)| bare)
}
