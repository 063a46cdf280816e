//! Computed names, such as `$(FLAGS_$(OS))`, that stand or may stand for a renamed name.
//!
//! One that the evaluation saw take the name is a reason to refuse. One that can take it in another
//! configuration is a doubt.

use jam_analysis::index::{
    Access, Callee, Evidence, NameFlow, SourceFile, Term, Variable, VariableUse, method_name,
};

use super::Outcome;
use super::conflicts::{describe_place, is_external};
use crate::features::View;

/// Checks the computed names that could mean `variable` if it were called `name`. `is_data` says
/// that some word spells `name`, and `near` are the files that share their globals with this one.
pub(super) fn check_variables<'a>(
    view: &View<'a>,
    flow: &mut NameFlow<'a>,
    variable: &'a VariableUse,
    name: &str,
    is_data: bool,
    near: &[&'a SourceFile],
) -> Outcome<Vec<String>> {
    let analysis = &view.analysis;
    let local = variable.binding.map(|binding| &view.file.outline.variables[binding]);
    let is_in_reach = |candidate @ (file, used): Variable<'a>| {
        local.is_none_or(|local| {
            (file.path == view.file.path && local.extent.contains_range(used.name.range))
                || analysis.reached_from((view.file, local), &[candidate]).is_some()
        })
    };
    let files = if local.is_some() { analysis.index.files().collect() } else { near.to_vec() };
    // A global that is only ever set is likely to be read by a computed name.
    let is_unread = local.is_none()
        && variable.name.is(name)
        && analysis.uses_of((view.file, variable)).iter().all(|(_, it)| it.access != Access::Read);
    let is_wanted = |used: &VariableUse| is_data || (is_unread && used.access == Access::Read);
    let mut doubts = Vec::new();
    for file in files {
        let variables = file.outline.variables.iter();
        for used in variables.filter(|it| it.name.literal().is_none() && it.name.may_be(name)) {
            if analysis.has_stood_for(file, used, name) {
                if is_in_reach((file, used)) {
                    return Err(reached(view, name, "is", file, &used.name));
                }
            } else if !is_external(view, file)
                && is_doubtful(flow.of_variable((file, used), name), is_wanted(used))
                && is_in_reach((file, used))
            {
                doubts.push(reached(view, name, "may be", file, &used.name));
            }
        }
    }
    Ok(doubts)
}

/// Checks the computed names of calls and definitions in `files` that could mean the rule `name`,
/// whose definitions are `callees`.
pub(super) fn check_rules<'a>(
    view: &View<'a>,
    flow: &mut NameFlow<'a>,
    callees: &[Callee<'a>],
    name: &str,
    is_data: bool,
    files: &[&'a SourceFile],
) -> Outcome<Vec<String>> {
    let fits =
        |word: &Term| word.literal().is_none() && method_name(word).is_none() && word.may_be(name);
    let mut doubts = Vec::new();
    for &file in files {
        let calls = || file.outline.calls.iter().filter(|call| fits(&call.name));
        for call in calls() {
            if view.analysis.has_called(file, call, callees) {
                return Err(reached(view, name, "is", file, &call.name));
            }
        }
        let definitions = file.outline.rules.iter().map(|rule| &rule.name).filter(|it| fits(it));
        for word in calls().map(|call| &call.name).chain(definitions) {
            if is_doubtful(flow.of_word(file, word, name), is_data) {
                doubts.push(reached(view, name, "may be", file, word));
            }
        }
    }
    Ok(doubts)
}

/// A word such as `$($(x))` could be any name, so it counts only if something else points to it.
fn is_doubtful(evidence: Evidence, has_other_sign: bool) -> bool {
    evidence == Evidence::Spelled || (evidence == Evidence::Unconstrained && has_other_sign)
}

fn reached(view: &View, name: &str, verb: &str, file: &SourceFile, word: &Term) -> String {
    format!(
        "`{name}` {verb} reached through the computed name `{}` at {}",
        &file.text[word.range],
        describe_place(&view.analysis, file, word.range)
    )
}
