//! A variable is empty where it is read, and nothing can have set it.
//!
//! Any variable may come from the environment, so there must be a further sign: the name is a local
//! of some rule and a global nowhere, it is spelled as the project spells its locals, or the project
//! sets many other names that start as it does. A variable that is set only further down counts too, and
//! so does one that a rule sets on its sources for actions that look on its targets. It is a warning if a parameter or a local that is
//! visible here has nearly the same name.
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

use bstr::ByteSlice;
use jam_syntax::TextRange;
use jam_syntax::ast::AssignOperator;
use rustc_hash::FxHashSet;

use super::misspelled_variable::is_expected_to_be_unset;
use super::support::Pass;
use crate::index::{
    Access, Analysis, COMPUTED, Evidence, IndexKey, NameFlow, Origin, Sample, SourceFile,
    VariableUse, engine, field_number,
};
use crate::spelling::near_misses;

/// So many variables with one prefix make a family.
const MIN_FAMILY: usize = 5;

/// Parts of the names of the files that tell users of a project's settings, or that write them.
const SCRIPT_NAMES: [&str; 4] = ["configure", "readme", "install", "makefile"];

/// A project with so many locals in lower case does not spell its settings that way.
const MIN_LOWER_CASE_LOCALS: usize = 50;

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    if file.origin != Origin::Project || pass.has_syntax_errors() {
        return;
    }
    let mut reported = FxHashSet::default();
    for read in
        file.outline.variables.iter().filter(|it| it.access == Access::Read && it.binding.is_none())
    {
        if pass.is_full() {
            return;
        }
        let Some(name) = read.name.literal() else { continue };
        let seen = analysis.values_of(file, read);
        let may_have_value = |it: &Sample| it.length > 0 || it.is_unknown || it.is_assumed;
        if field_number(name).is_some()
            || engine::variable(pass.dialect, name).is_some()
            || seen.iter().flat_map(|seen| &seen.samples).any(may_have_value)
            || reported.contains(&(name, read.context.rule))
            || pass.has_diagnostic_within(read.extent)
        {
            continue;
        }
        if may_be_set(pass, name) {
            if let Some((write, how)) = misplaced_assignment(pass, read, seen.is_some()) {
                reported.insert((name, read.context.rule));
                let diagnostic =
                    pass.report(read.name.range, format!("`{name}` is empty here; {how}"));
                diagnostic.related.push((file.place(write), "it is set here".into()));
            }
            continue;
        }
        let is_in_actions = read.context.rule.is_some_and(|it| file.outline.rules[it].is_actions);
        let locals =
            Analysis::locals_at(file, read.extent.start()).map(|local| local.name.text().as_str());
        // A name with a comma is a slip of its own, and is reported where it is declared.
        let nearest = near_misses(name, locals.filter(|local| !local.ends_with(',')));
        let is_tested = is_expected_to_be_unset(file, read);
        let is_a_callers = || read.context.rule.is_some() && is_local_of_a_caller(pass, read, name);
        let is_slip = seen.is_some() && !nearest.is_empty() && !is_tested && !is_a_callers();
        let message = if is_slip {
            format!("`{name}` is empty here")
        } else if seen.is_some() && is_local_in_project(pass, name) && !is_a_callers() {
            format!("`{name}` is empty here; it is only a local elsewhere")
        } else if is_in_actions
            && !pass.dialect.has_modules
            && !is_tested
            && !analysis.index.has(IndexKey::SetsVariable, name)
            && file.uses_of(name).any(|it| it.access.is_declaration())
        {
            format!("`{name}` is empty here; it is only a local, which has ended when actions run")
        } else if let Some(message) = never_set(pass, read, is_tested) {
            message
        } else {
            continue;
        };
        if may_be_computed(analysis, name) {
            continue;
        }
        reported.insert((name, read.context.rule));
        let diagnostic = pass.report(read.name.range, message);
        if is_slip {
            diagnostic.suggest(read.name.range, &nearest).raise_to_warning();
        }
    }
}

/// The project's only assignment to the variable that `read` finds empty, if it misses that reference.
fn misplaced_assignment(
    pass: &Pass,
    read: &VariableUse,
    has_run: bool,
) -> Option<(TextRange, &'static str)> {
    let (index, file, name) = (pass.analysis.index, pass.file, read.name.text());
    let mut writes = file.uses_of(name).filter(|it| it.access != Access::Read);
    let write = writes.next()?;
    if writes.next().is_some()
        || index.files_with(IndexKey::SetsVariable, name).any(|it| it.path != file.path)
        || is_expected_to_be_unset(file, read)
    {
        return None;
    }
    let rule = |it: &VariableUse| it.context.rule.map(|rule| &file.outline.rules[rule]);
    let how = match (write.access, rule(write), rule(read)) {
        (Access::Assign(AssignOperator::Set), None, None) => {
            let is_later = write.context.always_runs() && write.extent.start() > read.extent.end();
            (has_run && is_later).then_some("it is set only further down")?
        }
        (Access::AssignOnTarget, Some(own), Some(reader)) => {
            let targets = file.text[write.extent].split_whitespace().skip(2).take(2);
            let is_on_sources =
                matches!(targets.collect::<Vec<_>>()[..], ["$(2)" | "$(>)", "=" | "+="]);
            (is_on_sources && reader.is_actions && own.name.is(reader.name.text())).then_some(
                "it is set on the sources, and actions see only the variables of their targets",
            )?
        }
        _ => return None,
    };
    Some((write.name.range, how))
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
        let mut writes = other.uses_of(name).filter(|it| it.binding.is_none());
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
    setters.any(sets) || analysis.project.configured_arguments().any(|it| it.contains(name))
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

/// Whether a rule or a file that may lead to `read` has a local of that name.
fn is_local_of_a_caller<'a>(pass: &Pass<'_, 'a>, read: &'a VariableUse, name: &str) -> bool {
    let (analysis, file) = (pass.analysis, pass.file);
    let declarers = analysis.index.files_with(IndexKey::DeclaresLocal, name);
    // The library's locals stay in its own modules.
    declarers.filter(|it| !pass.dialect.has_modules || it.origin == Origin::Project).any(|other| {
        let mut locals = other.declarations().filter(|it| it.name.is(name));
        locals.any(|local| analysis.reached_from((other, local), &[(file, read)]).is_some())
    })
}

/// The message for a name that the project only ever reads, if it is not one for users to set.
fn never_set(pass: &Pass, read: &VariableUse, is_tested: bool) -> Option<String> {
    let (analysis, file, name) = (pass.analysis, pass.file, read.name.text().as_str());
    let index = analysis.index;
    // The rules and the top Jamfile are where a project tests its users' settings.
    let is_leaf = file.is_jamfile() && file.folder() != analysis.project.root;
    if index.has(IndexKey::SetsVariable, name)
        || index.has(IndexKey::DeclaresLocal, name)
        || (is_tested && !is_leaf)
    {
        return None;
    }
    let is_lower_case = |name: &str| name.starts_with(|it: char| it.is_ascii_lowercase());
    let locals = || index.names(IndexKey::DeclaresLocal).filter(|it| is_lower_case(it)).count();
    let is_own = !analysis.has_library();
    let message = if is_lower_case(name) && is_own && locals() >= MIN_LOWER_CASE_LOCALS {
        format!("`{name}` is set nowhere")
    } else {
        // Rules pass on what users may set, such as further options for a tool.
        if read.context.rule.is_some() && !file.is_jamfile() {
            return None;
        }
        let prefix = family_of(analysis, name)?;
        format!("`{name}` is set nowhere, unlike the other variables that start with `{prefix}`")
    };
    // A setting that is left to the user is named in a comment or a script, or is tested by the rules.
    let is_setting = is_named_in_scripts(pass, name)
        || analysis.count_word(name) > analysis.count_word(&format!("$({name}"))
        || index.files_with(IndexKey::ReadsVariable, name).any(|other| {
            let is_top = !other.is_jamfile() || other.folder() == analysis.project.root;
            let mut reads = other.uses_of(name);
            is_top && reads.any(|read| is_expected_to_be_unset(other, read))
        });
    (!is_setting).then_some(message)
}

/// The start of `name`, such as `TARGET_`, if the project sets many names with it.
fn family_of<'n>(analysis: &Analysis, name: &'n str) -> Option<&'n str> {
    let prefix = &name[..name.find('_').filter(|&at| at > 1)? + 1];
    let is_projects = |other: &str| {
        let mut setters = analysis.index.files_with(IndexKey::SetsVariable, other);
        setters.any(|it| it.origin == Origin::Project)
    };
    let names = analysis.index.names(IndexKey::SetsVariable);
    let family = names.filter(|other| other.starts_with(prefix) && is_projects(other));
    (family.count() >= MIN_FAMILY).then_some(prefix)
}

/// Whether an assignment to a computed name has set `name`, or can do so in another configuration.
fn may_be_computed(analysis: &Analysis, name: &str) -> bool {
    let mut flow = NameFlow::new(*analysis);
    analysis.index.files_with(IndexKey::SetsVariable, COMPUTED).any(|file| {
        let writes = file.outline.variables.iter().filter(|it| it.access != Access::Read);
        writes.filter(|it| it.name.literal().is_none() && it.name.may_be(name)).any(|write| {
            analysis.has_stood_for(file, write, name)
                || (write.name.text().contains(char::is_alphanumeric)
                    && flow.of_variable((file, write), name) == Evidence::Spelled)
        })
    })
}

/// Whether a script or a manual at the top of the tree, or beside this file, has `name`.
fn is_named_in_scripts(pass: &Pass, name: &str) -> bool {
    let files = pass.analysis.files;
    [pass.analysis.project.root.as_path(), pass.file.folder()].into_iter().any(|folder| {
        files.list(folder).unwrap_or_default().iter().any(|entry| {
            let lower_case = entry.to_string_lossy().to_lowercase();
            SCRIPT_NAMES.iter().any(|it| lower_case.contains(it))
                && files.read(&folder.join(entry)).is_ok_and(|text| text.contains_str(name))
        })
    })
}
