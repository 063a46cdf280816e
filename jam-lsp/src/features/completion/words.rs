//! Completion of a call's arguments: files, targets, modules and properties.

use jam_analysis::index::{CallSite, FieldRole};
use jam_analysis::project::is_sub_include;
use jam_syntax::{SyntaxKind, SyntaxToken};
use tower_lsp::lsp_types::CompletionItemKind as Kind;

use super::{Completions, MAX_ITEMS, paths, roles, rules};
use crate::features::folders;
use crate::features::signature::call_at;

pub(super) fn argument(completions: &mut Completions, previous: Option<&SyntaxToken>) {
    let view = completions.view;
    let (analysis, file) = (&view.analysis, view.file);
    let call = call_at(view, completions.cursor);
    let role = call.and_then(|(call, field)| roles::of_field(view, call, field));
    if file.dialect().has_main_targets && boost_argument(completions, call, role).is_some() {
        return;
    }
    if let Some((call, 0)) =
        call.filter(|(call, _)| call.name.is("SubDir") || is_sub_include(call.name.suffix()))
    {
        let count =
            call.field(0).iter().filter(|word| word.range.end() < completions.start).count();
        if let Some(folder) = analysis.folder_of_tokens(file, call, count) {
            paths::add_entries(completions, &folder, true);
        }
        return;
    }
    if let Some(base) = call.and_then(|(call, field)| folders::base_of_field(view, call, field)) {
        let folder = base.join(paths::take_folder(completions));
        return paths::add_entries(completions, &folder, true);
    }
    if role.is_none()
        && !file.dialect().has_project_hierarchy
        && let Some((call, 0)) = call
        && let count = call.field(0).partition_point(|word| word.range.end() < completions.start)
        && let Some(folder) = folders::spelled_by(view, &call.field(0)[..count])
    {
        paths::add_entries(completions, &folder, true);
    }
    let (word_start, has_folder) = (completions.start, completions.typed().contains('/'));
    let is_property_value = file.line_before(word_start).ends_with('>');
    match (role, call) {
        (Some(FieldRole::Libraries), Some((call, _))) if !has_folder => {
            roles::libraries(completions, Some(call));
        }
        (Some(FieldRole::Sources), Some((call, _))) if !is_property_value => {
            let folder = paths::take_folder(completions);
            roles::sources(completions, call, folder);
            completions.start = word_start;
        }
        _ => {}
    }
    // A line inside a list may well be the next statement, whose `;` is yet to be typed.
    let starts_line = file.line_before(completions.start).trim().is_empty();
    if starts_line
        && !has_folder
        && previous.is_some_and(|token| token.kind() == SyntaxKind::Word)
        && !file.parse.errors().is_empty()
    {
        rules(completions);
    }
    if !has_folder {
        completions.add_group(
            analysis
                .target_declarations(file, &|_| true)
                .iter()
                .filter(|(it, _)| !it.range.contains_inclusive(completions.cursor))
                .map(|(name, _)| name.text())
                .collect::<Vec<_>>(),
            Kind::VALUE,
        );
    }
    let base = analysis.source_folder(file).unwrap_or(file.folder().to_owned());
    let folder = base.join(paths::take_folder(completions));
    paths::add_entries(completions, &folder, false);
    if !file.dialect().has_main_targets && !has_folder {
        completions
            .add_group(analysis.target_names(file, completions.typed(), MAX_ITEMS), Kind::VALUE);
    }
}

/// Completes a Boost.Build property, target reference, module or class. Gives `None` if the word is
/// an ordinary file or target.
fn boost_argument(
    completions: &mut Completions,
    call: Option<(&CallSite, usize)>,
    role: Option<FieldRole>,
) -> Option<()> {
    let view = completions.view;
    let (analysis, file, typed) = (&view.analysis, view.file, completions.typed());
    if let Some((_, rule)) = typed.rsplit_once('@') {
        completions.replace_last(rule.len());
        let own = file.outline.rules.iter().filter_map(|rule| rule.name.literal());
        completions.add_group(own, Kind::FUNCTION);
        return Some(());
    }
    let mut takes_targets = matches!(role, Some(FieldRole::Sources | FieldRole::Libraries));
    if let Some((_, property)) = typed.rsplit_once('<') {
        let Some((name, value)) = property.split_once('>') else {
            completions.replace_last(property.len());
            roles::features(completions, str::to_owned);
            return Some(());
        };
        completions.replace_last(value.len());
        let feature = analysis.feature(name).unwrap_or_default();
        if !feature.has_attribute("path") && !feature.has_attribute("dependency") {
            completions.add_group(&feature.values, Kind::ENUM_MEMBER);
            return Some(());
        }
        takes_targets = feature.has_attribute("dependency");
        if takes_targets && !value.contains('/') {
            roles::libraries(completions, call.map(|(call, _)| call));
        }
    } else if role == Some(FieldRole::Properties) && !typed.contains('/') {
        roles::features(completions, |name| format!("<{name}>"));
    }
    if let Some((project, name)) = completions.typed().split_once("//") {
        completions.replace_last(name.len());
        let folder = analysis.project_folder(file, project).unwrap_or_default();
        let targets =
            analysis.project_files_in(&folder).flat_map(|owner| analysis.main_targets(owner));
        completions.add_group(targets.map(|(name, _)| name.text()), Kind::VALUE);
        return Some(());
    }
    let is_path = typed.contains('<') && !takes_targets;
    if !is_path && completions.typed().starts_with('/') && roles::project_ids(completions) {
        return Some(());
    }
    let (call, field) = call?;
    let is_first =
        call.field(0).first().is_none_or(|first| first.range.start() >= completions.start);
    match (call.name.literal()?, field) {
        ("import" | "using" | "modules.import", 0) => {
            completions.add_group(analysis.module_names(), Kind::MODULE)
        }
        ("import", 1) => completions
            .add_group(analysis.member_names(file, call.field(0).first()?.text()), Kind::FUNCTION),
        ("new" | "class.new", 0) if is_first => {
            completions.add_group(analysis.class_names(), Kind::CLASS)
        }
        (name, 0) if name.ends_with("requires") => roles::checks(completions, call)?,
        _ => return None,
    }
    Some(())
}
