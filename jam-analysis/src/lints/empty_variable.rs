//! A variable is empty wherever this reference was run, and no statement here can have set it.
//!
//! Any variable may come from the environment, so there must be a further sign: the name is a local
//! of some rule and a global nowhere, or the project sets many other names that start as it does. It
//! is a warning if a parameter or a local that is visible here has nearly the same name.
//!
//! ```jam
//! rule Setup { local architecture = x86 ; Echo $(architecture) ; }
//! if $(architecture) = x86 { Echo tests ; }
//! ```
//!
//! Instead:
//!
//! ```jam
//! architecture = x86 ;
//! if $(architecture) = x86 { Echo tests ; }
//! ```

use super::misspelled_variable::is_expected_to_be_unset;
use super::support::Pass;
use crate::index::{
    Access, Analysis, IndexKey, Origin, SourceFile, VariableUse, engine, field_number,
};
use crate::spelling::near_misses;

/// So many variables with one prefix make a family.
const MIN_FAMILY: usize = 5;

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    if file.origin != Origin::Project || pass.has_syntax_errors() {
        return;
    }
    for read in
        file.outline.variables.iter().filter(|it| it.access == Access::Read && it.binding.is_none())
    {
        let Some(name) = read.name.literal() else { continue };
        let is_always_empty = || {
            let seen = analysis.values_of(file, read);
            seen.is_some_and(|seen| {
                seen.are_all_empty()
                    && seen.samples.iter().all(|it| !it.is_unknown && !it.is_assumed)
            })
        };
        if field_number(name).is_some()
            || engine::variable(pass.dialect, name).is_some()
            || !is_always_empty()
            || pass.has_diagnostic_within(read.extent)
            || may_be_set(pass, name)
        {
            continue;
        }
        let locals =
            Analysis::locals_at(file, read.extent.start()).map(|local| local.name.text().as_str());
        // A name with a comma is a slip of its own, and is reported where it is declared.
        let nearest = near_misses(name, locals.filter(|local| !local.ends_with(',')));
        let is_tested = is_expected_to_be_unset(pass, read);
        if !nearest.is_empty() && !is_tested && !is_local_of_a_caller(pass, read, name) {
            let diagnostic = pass.report(read.name.range, format!("`{name}` is empty here"));
            diagnostic.suggest(read.name.range, &nearest).raise_to_warning();
        } else if read.context.rule.is_none() && is_local_in_project(pass, name) {
            pass.report(
                read.name.range,
                format!("`{name}` is empty here; it is only a local elsewhere"),
            );
        } else if !is_tested
            && read.context.rule.is_none()
            && let Some(prefix) = family_of(pass, name)
        {
            pass.report(
                read.name.range,
                format!(
                    "`{name}` is set nowhere, unlike the other variables that start with `{prefix}`"
                ),
            );
        }
    }
}

/// Whether some configuration may give the global variable a value, for this file to see.
fn may_be_set(pass: &Pass, name: &str) -> bool {
    let (analysis, file) = (pass.analysis, pass.file);
    let is_related = |other: &&SourceFile| {
        !pass.dialect.has_modules
            || (other.origin == Origin::Project
                && (file.path.starts_with(other.folder()) || !other.is_jamfile()))
    };
    let mut setters = analysis.index.files_with(IndexKey::SetsVariable, name).filter(is_related);
    // A rule's stray assignment or loop variable is not meant for others, if it has never run first.
    let sets = |other: &SourceFile| {
        let mut writes =
            other.outline.variables.iter().filter(|it| it.name.is(name) && it.binding.is_none());
        writes.any(|it| match it.access {
            Access::Read | Access::Local | Access::LocalLoop | Access::Parameter => false,
            Access::Loop => other.path == file.path,
            Access::Assign(_) | Access::AssignOnTarget => {
                other.path == file.path
                    || !other.is_jamfile() && name.contains(|it: char| it.is_ascii_uppercase())
                    || file.path.starts_with(other.folder())
                    || other.path.starts_with(file.folder())
            }
        })
    };
    setters.any(sets)
        || analysis.may_be_set_by_computed_name(name)
        || analysis.project.configured_arguments().any(|it| it.contains(name))
}

fn is_local_in_project(pass: &Pass, name: &str) -> bool {
    let declarers = pass.analysis.index.files_with(IndexKey::DeclaresLocal, name);
    // A file's own locals are in force in the files that it includes.
    let is_seen_here = |other: &SourceFile| {
        other.path != pass.file.path
            && pass.file.path.starts_with(other.folder())
            && other.is_jamfile()
    };
    let all: Vec<_> = declarers.filter(|it| it.origin == Origin::Project).collect();
    let is_visible = |it: &&SourceFile| !pass.dialect.has_modules || it.path == pass.file.path;
    all.iter().any(is_visible) && !all.into_iter().any(is_seen_here)
}

/// Whether another rule, which may call the one around `read`, has a local of that name.
fn is_local_of_a_caller(pass: &Pass, read: &VariableUse, name: &str) -> bool {
    let Some(rule) = read.context.rule.map(|rule| &pass.file.outline.rules[rule]) else {
        return false;
    };
    pass.analysis.index.files_with(IndexKey::DeclaresLocal, name).any(|other| {
        let mut locals = other
            .outline
            .variables
            .iter()
            .filter(|it| it.access.is_declaration() && it.name.is(name));
        locals.any(|local| {
            other.outline.calls.iter().any(|call| {
                call.name.is(rule.name.text()) && local.extent.contains_range(call.range)
            })
        })
    })
}

/// The start of `name`, such as `TARGET_`, if the project sets many names with it and never this one.
fn family_of<'n>(pass: &Pass, name: &'n str) -> Option<&'n str> {
    let index = pass.analysis.index;
    let prefix = &name[..name.find('_').filter(|&at| at > 1)? + 1];
    let family = index.names(IndexKey::SetsVariable).filter(|other| other.starts_with(prefix));
    let is_known =
        index.has(IndexKey::SetsVariable, name) || index.has(IndexKey::DeclaresLocal, name);
    // A setting that is left to the user is tested somewhere, or is named in a comment or a script.
    let reads = index
        .files_with(IndexKey::ReadsVariable, name)
        .flat_map(|it| &it.outline.variables)
        .filter(|it| it.name.is(name));
    (!is_known && family.count() >= MIN_FAMILY && pass.analysis.count_word(name) == reads.count())
        .then_some(prefix)
}
