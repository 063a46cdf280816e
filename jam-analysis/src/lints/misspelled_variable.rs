//! A variable is never set, and its name is nearly that of one which is.
//!
//! An unset variable empties its whole word. Any variable may come from the environment or the
//! command line, so a name is left alone if the project tests it, gives it a default, or mentions
//! it anywhere else. In a branch that has not run, it draws only a hint.
//!
//! An assignment is reported too, if its name occurs nowhere else, and swapping two neighbouring
//! letters gives a variable that is read.
//!
//! ```jam
//! Echo $(CCFLAG) ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! Echo $(CCFLAGS) ;
//! ```

use jam_syntax::SyntaxKind;

use super::support::Pass;
use crate::index::{
    Access, Analysis, IndexKey, Name, SourceFile, VariableUse, engine, field_number,
};
use crate::spelling;

/// Names that people set for any build tool.
const USUAL_SETTINGS: [&str; 14] = [
    "CFLAGS", "CPPFLAGS", "CXXFLAGS", "LDFLAGS", "LDLIBS", "LIBS", "ARFLAGS", "FFLAGS", "LFLAGS",
    "YFLAGS", "DESTDIR", "PREFIX", "HOME", "PATH",
];

/// A shorter name is too likely to be another word with the same letters.
const MIN_SWAPPED_LENGTH: usize = 6;

pub(super) fn check(pass: &mut Pass) {
    check_reads(pass);
    check_assignments(pass);
}

fn check_assignments(pass: &mut Pass) {
    let (analysis, dialect) = (pass.analysis, pass.dialect);
    let is_read = |name: &str| {
        analysis.index.has(IndexKey::ReadsVariable, name)
            || engine::variable(dialect, name).is_some()
    };
    for variable in &pass.file.outline.variables {
        if matches!(variable.access, Access::Assign(_) | Access::AssignOnTarget)
            && variable.binding.is_none()
            && let Some(name) = variable.name.literal()
            && name.len() >= MIN_SWAPPED_LENGTH
            && !is_read(name)
            && let Some(meant) = with_letters_swapped(name).find(|other| is_read(other))
            && analysis.count_word(name) == 1
            && !pass.is_full()
        {
            let range = variable.name.range;
            pass.report(range, format!("`{name}` is never read")).suggest(range, &[meant]);
        }
    }
}

/// Each name that `name` gives when two neighbouring letters change places.
fn with_letters_swapped(name: &str) -> impl Iterator<Item = String> {
    let pairs = name.as_bytes().windows(2).enumerate();
    pairs.filter(|(_, pair)| pair.iter().all(u8::is_ascii_alphabetic)).map(|(at, _)| {
        [&name[..at], &name[at + 1..at + 2], &name[at..at + 1], &name[at + 2..]].concat()
    })
}

fn check_reads(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    let mut globals = rustc_hash::FxHashMap::default();
    for variable in
        file.outline.variables.iter().filter(|it| it.access == Access::Read && it.binding.is_none())
    {
        let Some(name) = variable.name.literal().filter(|name| is_unset(pass, variable, name))
        else {
            continue;
        };
        let scope = variable.context.scope;
        let globals = globals.entry(scope).or_insert_with(|| analysis.variable_names(file, scope));
        let locals =
            Analysis::locals_at(file, variable.extent.start()).map(|local| local.name.text());
        let mut nearest =
            spelling::near_misses(name, globals.iter().chain(locals).map(Name::as_str));
        // Names that differ by a number or a prefix are families, not typos.
        let letters = |name: &str| name.replace(|it: char| it.is_ascii_digit(), "");
        let is_numbered = |other: &str| {
            let splits_word = name.as_bytes().windows(3).any(|it| {
                it[0].is_ascii_alphabetic() && it[1].is_ascii_digit() && it[2].is_ascii_alphabetic()
            });
            letters(other) == letters(name) && !(splits_word && other == letters(name))
        };
        nearest.retain(|other| {
            !is_numbered(other)
                && !name.ends_with(other.as_str())
                && (other.eq_ignore_ascii_case(name) || spelling::edit_distance(other, name) == 1)
        });
        if !nearest.is_empty()
            && !is_expected_to_be_unset(pass.file, variable)
            && is_only_here(pass, name)
        {
            // A branch that has not run may be for a system whose users set the variable, and
            // settings from outside often differ from the project's own just by their case.
            let has_run =
                !variable.context.is_conditional || analysis.values_of(file, variable).is_some();
            let is_certain = (has_run && !nearest[0].eq_ignore_ascii_case(name))
                || Analysis::locals_at(file, variable.extent.start())
                    .any(|it| it.name.is(&nearest[0]));
            let diagnostic = pass.report(variable.name.range, format!("`{name}` is never set"));
            diagnostic.suggest(variable.name.range, &nearest).hint_unless(is_certain);
        }
        if pass.is_full() {
            return;
        }
    }
}

fn is_unset(pass: &Pass, variable: &VariableUse, name: &str) -> bool {
    let (analysis, file) = (pass.analysis, pass.file);
    let is_in_actions =
        variable.context.rule.is_some_and(|rule| file.outline.rules[rule].is_actions);
    // Boost.Build's `flags` sets the variables of actions.
    let may_be_flag = is_in_actions && pass.dialect.loads_boost_build;
    !analysis.index.has(IndexKey::SetsVariable, name)
        && !analysis.index.has(IndexKey::DeclaresLocal, name)
        && field_number(name).is_none()
        && !USUAL_SETTINGS.contains(&name)
        && engine::variable(pass.dialect, name).is_none()
        && !may_be_flag
        && !analysis.may_be_set_by_computed_name(name)
        && analysis.values_of(file, variable).is_none_or(|seen| seen.are_all_empty())
}

pub(super) fn is_expected_to_be_unset(file: &SourceFile, variable: &VariableUse) -> bool {
    let token = file.token_at(variable.extent.start());
    let parent = token.and_then(|token| token.parent());
    parent.is_some_and(|node| matches!(node.kind(), SyntaxKind::Operand | SyntaxKind::Membership))
        || file.text[variable.extent].contains(":E")
        || file.line_before(variable.extent.start()).trim_end().ends_with("?=")
}

/// Whether the name occurs nowhere but in this file's references, of which none tests it.
fn is_only_here(pass: &Pass, name: &str) -> bool {
    let reads = || pass.file.uses_of(name);
    pass.analysis.count_word(name) <= reads().count().min(2)
        && !reads().any(|read| is_expected_to_be_unset(pass.file, read))
}
