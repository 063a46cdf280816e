//! Flags are set after the last target that they could apply to.
//!
//! A rule such as `Main` copies the compiler's flags and header folders when it is called, and a
//! main target of Boost.Build copies its project's requirements in the same way. It is a hint if
//! the targets of a later Jamfile may get the flags.
//!
//! ```jam
//! Main app : main.c ;
//! CCFLAGS += -DFAST ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! CCFLAGS += -DFAST ;
//! Main app : main.c ;
//! ```

use jam_syntax::TextRange;
use jam_syntax::ast::AssignOperator;

use super::support::{Pass, excerpt};
use crate::index::{Access, CallSite, Callee, SourceFile, Term, VariableUse};

/// The variables that the Jambase copies to each object, and that last beyond their folder.
const GLOBAL_FLAGS: [&str; 6] = ["CCFLAGS", "C++FLAGS", "ASFLAGS", "OPTIM", "HDRS", "DEFINES"];

/// How many wrappers deep to look for the assignment of a folder's flags.
const MAX_WRAPPERS: usize = 3;

/// A statement that sets flags.
struct Setting<'a> {
    name: &'a Term,
    statement: TextRange,
    /// The next `SubDir` forgets the flags.
    is_for_folder: bool,
}

pub(super) fn check(pass: &mut Pass) {
    if pass.has_syntax_errors() || !pass.file.is_jamfile() {
        return;
    }
    if pass.dialect.has_main_targets {
        check_requirements(pass);
    } else {
        check_flags(pass);
    }
}

fn check_flags(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    let calls = || file.outline.calls.iter().filter(|call| call.context.rule.is_none());
    let last = calls().rev().map(|call| (call, analysis.objects_of(file, call.range)));
    let Some((last, objects)) = last.into_iter().find(|(_, objects)| !objects.is_empty()) else {
        return;
    };
    let is_later = |range: TextRange| range.start() >= last.range.end();
    let assignments = file.outline.variables.iter().filter(|it| is_later(it.extent));
    let mut settings: Vec<Setting> = assignments.filter_map(|it| assignment(file, it)).collect();
    let setters =
        calls().filter(|call| is_later(call.range) && sets_folder_flags(pass, file, call, 0));
    settings.extend(setters.map(|call| Setting {
        name: &call.name,
        statement: call.range,
        is_for_folder: true,
    }));
    for setting in settings {
        if may_be_used_later(pass, &setting) || shares_loop(pass, last.range, setting.statement) {
            continue;
        }
        // A project's own actions may read the variable only when they run.
        let mut values = file.outline.values.iter().filter_map(|word| {
            if setting.statement.contains_range(word.range) { word.literal() } else { None }
        });
        let linked = analysis.targets_named_by(file, last.range);
        let is_in_command = |value: &str| {
            let targets = objects.iter().take(1).chain(linked.iter().filter(|it| it.has_actions()));
            let mut commands = targets.take(8).flat_map(|target| target.commands(2));
            commands.any(|(_, text)| text.split_whitespace().any(|word| word.ends_with(value)))
        };
        if values.any(is_in_command) {
            continue;
        }
        let is_certain = if setting.is_for_folder && calls().any(|call| call.name.is("SubDir")) {
            true
        } else {
            !analysis.compiles_after(file, last.range)
        };
        let message = format!(
            "`{}` comes after this file's last target, and applies only to targets that follow it",
            excerpt(setting.name.text())
        );
        let diagnostic = pass.report(setting.name.range, message).hint_unless(is_certain);
        diagnostic.related.push((file.place(last.name.range), "the last target".into()));
    }
}

fn is_folder_flags(name: &str) -> bool {
    name.starts_with("SUBDIR") && (name.ends_with("FLAGS") || name.ends_with("HDRS"))
}

/// The setting that `variable` is, unless it puts back a value that the file has changed.
fn assignment<'a>(file: &SourceFile, variable: &'a VariableUse) -> Option<Setting<'a>> {
    let name = variable.name.literal()?;
    let is_for_folder = is_folder_flags(name);
    if variable.context.rule.is_some() || !(is_for_folder || GLOBAL_FLAGS.contains(&name)) {
        return None;
    }
    let others = || {
        let others = file.outline.variables.iter();
        others.filter(|it| it.name.is(name) && !variable.extent.contains_range(it.extent))
    };
    let is_setting = match variable.access {
        Access::Assign(AssignOperator::Append) => true,
        Access::Assign(AssignOperator::Set) => others().next().is_none(),
        _ => false,
    };
    let is_read_later =
        others().any(|it| it.access == Access::Read && it.extent.start() > variable.extent.start());
    let setting = Setting { name: &variable.name, statement: variable.extent, is_for_folder };
    (is_setting && !is_read_later).then_some(setting)
}

/// Whether `call` is there to add to the flags of the present folder, as `SubDirCcFlags` is.
fn sets_folder_flags<'a>(
    pass: &Pass<'_, 'a>,
    file: &'a SourceFile,
    call: &CallSite,
    depth: usize,
) -> bool {
    let name = call.name.text();
    let is_named_so = ["Flags", "Hdrs", "Headers"].iter().any(|end| name.ends_with(end));
    if !is_named_so || depth > MAX_WRAPPERS {
        return false;
    }
    let callees = pass.analysis.rules_named(file, call.context.scope, name);
    let Some(&Callee::Rule(owner, rule)) = callees.first() else { return false };
    let mut variables = owner.outline.variables.iter();
    let mut calls = owner.outline.calls.iter().filter(|it| rule.range.contains_range(it.range));
    variables.any(|it| {
        it.access == Access::Assign(AssignOperator::Append)
            && rule.range.contains_range(it.extent)
            && is_folder_flags(it.name.text())
    }) || calls.any(|inner| sets_folder_flags(pass, owner, inner, depth + 1))
}

/// Whether a statement after `setting` may compile with its flags, in this or another
/// configuration.
fn may_be_used_later(pass: &Pass, setting: &Setting) -> bool {
    let (analysis, file) = (pass.analysis, pass.file);
    let is_later = |range: TextRange| range.start() >= setting.statement.end();
    let may_compile = |call: &CallSite| {
        let name = call.name.text();
        if name.contains("SubInclude") || name == "SubDir" {
            return !setting.is_for_folder;
        }
        match pass.rules_named(call.context.scope, name).first() {
            Some(Callee::Builtin(_)) => false,
            _ if sets_folder_flags(pass, file, call, 0) => false,
            // The call has run, and the caller knows that it has declared no object.
            Some(callee) if !callee.is_in_project() && call.context.always_runs() => false,
            _ => analysis.targets_named_by(file, call.range).is_empty(),
        }
    };
    let mut calls = file.outline.calls.iter().filter(|call| call.context.rule.is_none());
    calls.any(|call| is_later(call.range) && may_compile(call))
        || file.outline.includes.iter().any(|include| is_later(include.range))
}

/// Whether one loop holds both statements, so that each follows the other.
fn shares_loop(pass: &Pass, one: TextRange, other: TextRange) -> bool {
    use jam_syntax::SyntaxKind::{For, While};
    let mut loops = pass.nodes.iter().filter(|node| matches!(node.kind(), For | While));
    loops.any(|node| node.text_range().contains_range(one.cover(other)))
}

/// Reports a `project` with requirements that follows all of its file's main targets.
fn check_requirements(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    let calls = || file.outline.calls.iter().filter(|call| call.context.rule.is_none());
    let Some(project) = calls().find(|call| call.name.is("project")) else { return };
    let mut keywords = project.fields.iter().filter(|it| it.len() > 1).map(|field| &field[0]);
    let Some(keyword) = keywords.find(|word| word.is("requirements")) else { return };
    let declares = |call: &&CallSite| analysis.main_target_fields(file, call).is_some();
    let mut earlier = calls().filter(|call| call.range.end() <= project.range.start());
    let Some(last) = earlier.rfind(declares) else { return };
    // Requirements often name the libraries that are declared just before them.
    let is_named =
        |name: &Term| project.arguments().any(|word| word.text().ends_with(&**name.text()));
    let may_declare = |call: &CallSite| {
        call.range.start() >= project.range.end()
            && !matches!(call.name.text().as_str(), "explicit" | "build-project" | "ECHO" | "Echo")
    };
    if calls().any(may_declare) || last.field(0).iter().any(is_named) {
        return;
    }
    let mut below = analysis.index.files_below(file.folder());
    let has_subprojects = below.any(|other| other.is_jamfile() && other.path != file.path);
    let message = "these requirements come after this file's last target, and apply only to \
        targets that follow them";
    let diagnostic = pass.report(keyword.range, message).hint_unless(!has_subprojects);
    diagnostic.related.push((file.place(last.name.range), "the last target".into()));
}
