//! Flags or dependencies are given to a name that is no target's.
//!
//! Jam accepts any name, so they are lost without a word. In Boost.Build the same holds for
//! `explicit`. A header or a source that is nowhere in the tree counts too. It is a hint unless
//! the name is nearly that of a target of the same file.
//!
//! ```jam
//! Main app : main.c ;
//! ObjectCcFlags mian.c : -O0 ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! Main app : main.c ;
//! ObjectCcFlags main.c : -O0 ;
//! ```

use rustc_hash::FxHashSet;

use super::missing_file::has_source_suffix;
use super::support::Pass;
use crate::graph::{Flags, TargetId};
use crate::index::{CallSite, Term};
use crate::queries::MainTarget;
use crate::sandbox::Evaluation;
use crate::spelling::{near_misses, without_grist};
use crate::values::Sym;

/// The variables whose only purpose is to reach the commands of a target.
const COMMAND_VARIABLES: [&str; 6] = ["FLAGS", "DEFINES", "HDRS", "LINKLIBS", "NEEDLIBS", "OPTIM"];

/// The targets that some other target depends on or includes.
struct Needed(FxHashSet<TargetId>);

pub(super) fn check(pass: &mut Pass) {
    if !pass.dialect.has_main_targets {
        check_includers(pass);
    }
    let Some(evaluation) = pass.analysis.entry_evaluation_of(pass.file) else { return };
    if !evaluation.has_read_everything() && !pass.dialect.has_main_targets {
        return;
    }
    if pass.dialect.has_main_targets {
        return check_explicit(pass);
    }
    let (analysis, file) = (pass.analysis, pass.file);
    let words: Vec<&Term> = pass.top_level_words().collect();
    let lists = pass.words.clone();
    for word in lists.iter().filter(|it| file.outline.context_at(it.range().start()).rule.is_none())
    {
        let Some(span) = evaluation.unchanged_span(&file.path, &file.text, word.range()) else {
            continue;
        };
        let text = word.token().text();
        let stem = text.split(['.', '$']).next().unwrap_or(text);
        let mut names = evaluation.names_made_from(span);
        names.retain(|&name| without_grist(&evaluation.texts(&[name]).concat()).starts_with(stem));
        let is_file =
            has_source_suffix(text) || text.ends_with(".o") || text.ends_with("$(SUFOBJ)");
        let is_no_file = || pass.inventory().is_some_and(|it| !it.has_namesake(text));
        // The name that a call gives its files to, if nothing else in the project has it.
        let is_lone_receiver = || {
            let call = file.outline.call_at(word.range().start());
            let gives_files = call.is_some_and(|call| {
                matches!(call.field(0), [only] if only.range == word.range() && only.is(text))
                    && call.field(1).iter().any(|it| analysis.source_of_word(file, it).is_some())
            });
            gives_files && file.is_jamfile() && analysis.count_word(text) == 1 && is_no_file()
        };
        let is_idle = |name: &Sym| is_idle(evaluation, *name);
        if stem.is_empty()
            || names.is_empty()
            || !names.iter().all(is_idle)
            || pass.has_reported_at(word.range())
        {
            continue;
        }
        let is_given = names.iter().all(|&name| is_given_something(evaluation, name, is_file));
        let is_lone_receiver = is_lone_receiver();
        // Any name may be given dependencies and be asked for, so only a slip speaks against it.
        let is_dependent = || {
            names.iter().all(|&name| is_given_something(evaluation, name, true))
                && analysis.count_word(text) == 1
        };
        if !is_given && !is_lone_receiver && !is_dependent() {
            continue;
        }
        // Another branch may declare it.
        let has_stem = |other: &&&Term| {
            other.range != word.range() && other.text().split(['.', '$']).next() == Some(stem)
        };
        let is_conditional = |other: &&Term| {
            evaluation
                .span(&file.path, &file.text, other.range)
                .is_none_or(|it| evaluation.names_made_from(it).is_empty())
        };
        if words.iter().filter(has_stem).any(is_conditional) {
            continue;
        }
        let is_target = |other: &Term| {
            is_given || analysis.targets_of_word(file, other).iter().any(|it| it.has_actions())
        };
        let others = words.iter().filter(|other| !has_stem(other) && is_target(other));
        let nearest = near_misses(text, others.filter_map(|other| other.literal()));
        // A variable's value may name a target that is meant only to hold variables.
        let is_value = || file.outline.values.iter().any(|it| it.range == word.range());
        if !nearest.is_empty() || (is_given && !is_value()) || is_file || is_lone_receiver {
            let message = format!(
                "`{text}` is no target of this build, so what is said of it here has no effect"
            );
            pass.report(word.range(), message)
                .hint_unless(is_given && !nearest.is_empty())
                .suggest(word.range(), &nearest);
        }
    }
}

/// Reports the files in the first field of an `Includes` that are nowhere in the tree. Jam's scan
/// makes targets of headers only later, so the graph cannot tell.
fn check_includers(pass: &mut Pass) {
    let calls = &pass.file.outline.calls;
    let is_includes =
        |call: &&CallSite| call.name.text().ends_with("Includes") && call.fields.len() == 2;
    for first in calls.iter().filter(is_includes).flat_map(|call| call.field(0)) {
        let inner = calls.iter().filter(|it| first.range.contains_range(it.range));
        for word in inner.flat_map(|call| call.field(0)).chain([first]) {
            let Some(text) = word.literal() else { continue };
            if (has_source_suffix(text) || text.ends_with(".h"))
                && pass.file.text.matches(text).count() == 1
                && pass.analysis.source_of_word(pass.file, word).is_none()
                && pass.inventory().is_some_and(|it| !it.has_namesake(text))
            {
                let message =
                    format!("there is no file `{text}`, so what is said of it here has no effect");
                pass.report(word.range, message).hint_unless(false);
            }
        }
    }
}

/// Whether `name` was given flags or dependencies. A name that `is_file` would not be asked for on
/// the command line.
fn is_given_something(evaluation: &Evaluation, name: Sym, is_file: bool) -> bool {
    let evaluator = evaluation.evaluator.borrow();
    let Some(target) = evaluator.graph().find(name).map(|id| &evaluator.graph()[id]) else {
        return false;
    };
    let is_for_commands = |(variable, _): &(Sym, _)| {
        COMMAND_VARIABLES.iter().any(|it| evaluator.strings()[*variable].ends_with(it.as_bytes()))
    };
    target.settings().iter().any(is_for_commands)
        || (is_file && !(target.depends().is_empty() && target.includes().is_empty()))
}

/// Whether nothing makes the target `name`, and nothing needs it.
fn is_idle(evaluation: &Evaluation, name: Sym) -> bool {
    let evaluator = evaluation.evaluator.borrow();
    let graph = evaluator.graph();
    let Some(id) = graph.find(name) else { return false };
    if !graph[id].actions().is_empty() || graph[id].flags.contains(Flags::NOT_FILE) {
        return false;
    }
    let needed = evaluation.recording.memos.get_or_make(|| {
        Needed(
            graph
                .targets()
                .flat_map(|id| graph[id].depends().iter().chain(graph[id].includes()))
                .copied()
                .collect(),
        )
    });
    !needed.0.contains(&id)
}

fn check_explicit(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    let calls =
        file.outline.calls.iter().filter(|it| it.name.is("explicit") && it.context.always_runs());
    let words: Vec<&Term> =
        calls.flat_map(|call| call.field(0)).filter(|it| it.literal().is_some()).collect();
    if words.is_empty() || !file.is_jamfile() || !file.outline.includes.is_empty() {
        return;
    }
    let names: Vec<String> =
        MainTarget::declared_in(analysis, file).into_iter().map(|it| it.0.name()).collect();
    for word in words.into_iter().filter(|word| !names.iter().any(|name| word.is(name))) {
        let name = word.text().as_str();
        let mut others = file
            .outline
            .calls
            .iter()
            .filter(|it| !it.name.is("explicit"))
            .flat_map(|it| it.arguments());
        let is_ours = |other: &Term| {
            other.text().contains(name) || (!other.is_opaque() && other.may_be(name))
        };
        if !names.is_empty() && !others.any(is_ours) {
            let nearest = near_misses(name, &names);
            let diagnostic =
                pass.report(word.range, format!("this project has no target `{name}`"));
            diagnostic.hint_unless(!nearest.is_empty()).suggest(word.range, &nearest);
        }
    }
}
