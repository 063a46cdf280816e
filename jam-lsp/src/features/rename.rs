//! Rename, which refuses where it would miss a use, and asks the user where it might.

mod computed;
mod confirmation;
mod conflicts;

use std::collections::HashMap;
use std::path::Path;

use jam_analysis::index::{
    Access, Callee, Mention, NameFlow, Place, SourceFile, VariableUse, engine, field_number,
};
use jam_syntax::{SyntaxKind, TextRange, TextSize};
use tower_lsp::lsp_types::{PrepareRenameResponse, TextEdit, WorkspaceEdit};

use super::View;
use super::references::rule_definitions;
use super::subject::{self, Subject};
use conflicts::{
    check_dynamic_scope, check_outside_value, check_places, check_unread_files, describe_place,
    find_as_data, generated_places, is_external,
};

/// Variables whose value the engine calls as a rule.
const HOOKS: [&str; 5] =
    ["HDRRULE", "BINDRULE", "SUBDIRRULES", "__TIMING_RULE__", "__ACTION_RULE__"];

/// The error is the reason for refusing, as the user will read it.
type Outcome<T> = Result<T, String>;

struct Plan {
    /// The old name under the cursor.
    range: TextRange,
    places: Vec<Place>,
    /// The ways in which the rename may miss a use, each as the user will read it.
    doubts: Vec<String>,
}

/// Whether the cursor is on a rule or a variable.
pub(crate) fn is_at_name(view: &View, offset: TextSize) -> bool {
    matches!(subject::at(view, offset), Some(Subject::Variable(_) | Subject::Rule(_)))
}

/// Fails if `variable` may have a use that its name does not show.
pub(crate) fn check_variable<'a>(view: &View<'a>, variable: &'a VariableUse) -> Outcome<()> {
    plan_variable(view, variable, None)?.doubts.into_iter().next().map_or(Ok(()), Err)
}

pub(crate) fn prepare(view: &View, offset: TextSize) -> Outcome<PrepareRenameResponse> {
    let plan = plan(view, offset, None)?;
    confirmation::annotations(view.client, &plan.doubts)?;
    Ok(PrepareRenameResponse::Range(view.range(plan.range)))
}

pub(crate) fn rename(view: &View, offset: TextSize, name: &str) -> Outcome<WorkspaceEdit> {
    let is_special =
        |it: char| it.is_whitespace() || it.is_control() || "\"'\\$()[]{}:;#=<>@".contains(it);
    if name.is_empty()
        || name.contains(is_special)
        || SyntaxKind::of_word(name, view.file.dialect()) != SyntaxKind::Word
    {
        return Err(format!(
            "`{name}` cannot be a name: it must be one plain word that is not a keyword"
        ));
    }
    let mut changes: HashMap<_, Vec<TextEdit>> = HashMap::new();
    let plan = plan(view, offset, Some(name))?;
    let change_annotations = confirmation::annotations(view.client, &plan.doubts)?;
    let places = once_for_each_file(view, plan.places);
    for location in places.iter().filter_map(|place| view.location(place)) {
        let (edits, edit) = (
            changes.entry(location.uri).or_default(),
            TextEdit::new(location.range, name.to_owned()),
        );
        if !edits.contains(&edit) {
            edits.push(edit);
        }
    }
    Ok(WorkspaceEdit { change_annotations, ..WorkspaceEdit::new(changes) })
}

/// Keeps one path of a file that links give several, since an editor would apply the edits of each
/// to the same text. An open path is preferred, because the editor's text is that one's.
fn once_for_each_file(view: &View, mut places: Vec<Place>) -> Vec<Place> {
    let is_open = |path: &Path| view.workspace.files().text(path).is_some();
    places.sort_by_cached_key(|place| (!is_open(&place.path), place.path.is_symlink()));
    let mut chosen_paths = HashMap::new();
    places.retain(|Place { path, .. }| {
        let real_path = path.canonicalize().unwrap_or_else(|_| path.to_path_buf());
        chosen_paths.entry(real_path).or_insert_with(|| path.clone()) == path
    });
    places
}

fn plan(view: &View, offset: TextSize, new: Option<&str>) -> Outcome<Plan> {
    Ok(match subject::at(view, offset) {
        Some(Subject::Variable(variable)) => plan_variable(view, variable, new)?,
        Some(Subject::Rule(mention)) => plan_rule(view, &mention, new)?,
        _ => return Err("only rules, variables and parameters can be renamed".into()),
    })
}

fn plan_variable<'a>(
    view: &View<'a>,
    variable: &'a VariableUse,
    new: Option<&str>,
) -> Outcome<Plan> {
    let (analysis, file) = (&view.analysis, view.file);
    let Some(name) = variable.name.literal().filter(|name| !name.is_empty()) else {
        return Err("this variable's name is computed".into());
    };
    let is_reserved =
        |name| field_number(name).is_some() || engine::variable(file.dialect(), name).is_some();
    if let Some(name) = [name].into_iter().chain(new).find(|name| is_reserved(name)) {
        return Err(format!("`{name}` has a meaning to Jam itself"));
    }
    if let Some(new) =
        new.filter(|&new| new != name && analysis.is_name_taken((file, variable), new))
    {
        return Err(format!("there is a variable `{new}` already"));
    }
    let uses = analysis.uses_of((file, variable));
    let places: Vec<Place> =
        uses.iter().map(|(file, it)| file.place(it.name.range_of_last(name, &file.text))).collect();
    check_places(view, name, &places)?;
    for name in [name].into_iter().chain(new) {
        check_dynamic_scope(view, variable, &uses, name)?;
    }
    let reach = variable.binding.map(|binding| file.outline.variables[binding].extent);
    let is_near = |other: &&SourceFile| match reach {
        Some(_) => other.path == file.path,
        None => !file.dialect().has_modules || places.iter().any(|place| place.path == other.path),
    };
    let files: Vec<&SourceFile> = analysis.index.files().filter(is_near).collect();
    let data = find_as_data(view, name, &places, &files);
    let (mut flow, mut doubts) = (NameFlow::new(*analysis), generated_places(view, name, &places));
    for (name, uses) in [(name, &places[..])].into_iter().chain(new.map(|new| (new, &[][..]))) {
        let is_data = find_as_data(view, name, uses, &files).is_some();
        doubts.extend(computed::check_variables(view, &mut flow, variable, name, is_data, &files)?);
        // In Boost.Jam such values are in the global module, which a file's variables are not.
        if reach.is_none() && !file.dialect().has_modules {
            check_outside_value(view, name)?;
        }
    }
    if reach.is_none() && new.is_some() {
        check_unread_files(view, name)?;
    }
    if file.dialect().has_modules
        && reach.is_none()
        && let Some((file, word)) = data
    {
        return Err(format!(
            "`{name}` is also passed as a word at {}, and may name the variable there",
            describe_place(analysis, file, word.range)
        ));
    }
    if uses.iter().all(|(_, it)| it.access == Access::Read) {
        return Err(format!("the project never sets `{name}`, so it comes from outside"));
    }
    Ok(Plan { range: variable.name.range_of_last(name, &file.text), places, doubts })
}

fn plan_rule<'a>(view: &View<'a>, mention: &Mention<'a>, new: Option<&str>) -> Outcome<Plan> {
    let analysis = &view.analysis;
    let (mut callees, name) = rule_definitions(view, mention);
    let name = name.as_str();
    // An override and what it overrides must keep one name, and a call cannot tell classes apart.
    let methods = analysis.methods_named(name);
    if callees.iter().any(|callee| methods.contains(callee)) {
        callees.extend(methods);
    }
    match callees.iter().find(|callee| !matches!(callee, Callee::Rule(..))) {
        _ if callees.is_empty() => return Err(format!("the project does not define `{name}`")),
        Some(_) => return Err(format!("`{name}` is built in")),
        None if name.starts_with("__")
            || name == "init" && analysis.dialect().loads_boost_build =>
        {
            return Err(format!("Boost.Build calls `{name}` by that name"));
        }
        None => {}
    }
    let mentions = analysis.mentions_of(&callees, &[name]);
    let is_taken = |new| {
        mentions
            .iter()
            .any(|(file, it)| !analysis.rules_named(file, it.context.scope, new).is_empty())
    };
    if let Some(new) = new.filter(|&new| new != name && is_taken(new)) {
        return Err(format!("there is a rule `{new}` already"));
    }
    let mut places: Vec<Place> =
        mentions.iter().map(|(file, it)| file.place(it.name_range(file, name))).collect();
    let files: Vec<&SourceFile> =
        analysis.index.files().filter(|file| !is_external(view, file)).collect();
    places.extend(files.iter().flat_map(|file| hook_values(file, name)));
    check_places(view, name, &places)?;
    if new.is_some() {
        check_unread_files(view, name)?;
    }
    let data = find_as_data(view, name, &places, &files);
    let mut flow = NameFlow::new(*analysis);
    let mut doubts =
        computed::check_rules(view, &mut flow, &callees, name, data.is_some(), &files)?;
    doubts.extend(generated_places(view, name, &places));
    if let Some(new) = new {
        let is_data = find_as_data(view, new, &[], &files).is_some();
        doubts.extend(computed::check_rules(view, &mut flow, &[], new, is_data, &files)?);
    }
    // The library calls rules that it is given by name, and names actions `module.rule`.
    let qualified = callees.iter().find_map(|callee| match callee {
        Callee::Rule(file, _) => {
            find_as_data(view, &format!("{}.{name}", file.module_name()), &places, &files)
        }
        _ => None,
    });
    if analysis.dialect().loads_boost_build
        && let Some((file, word)) = qualified.or(data)
    {
        return Err(format!(
            "`{name}` is also passed as a word at {}, and may be called from there",
            describe_place(analysis, file, word.range)
        ));
    }
    Ok(Plan { range: mention.name_range(view.file, name), places, doubts })
}

fn hook_values(file: &SourceFile, name: &str) -> Vec<Place> {
    let hooks = file
        .outline
        .variables
        .iter()
        .filter(|it| it.access != Access::Read && HOOKS.contains(&it.name.text().as_str()));
    let values = hooks.flat_map(|hook| {
        file.outline
            .values
            .iter()
            .filter(|word| word.is(name) && hook.extent.contains_range(word.range))
    });
    values.map(|word| file.place(word.range_of_last(name, &file.text))).collect()
}
