//! Completion of a call's arguments: files, targets, modules and properties.

use std::path::Path;

use jam_analysis::index::CallSite;
use jam_syntax::{SyntaxKind, SyntaxToken};
use tower_lsp::lsp_types::CompletionItemKind as Kind;

use super::{Completions, MAX_ITEMS, rules};
use crate::features::signature::call_at;

pub(super) fn argument(completions: &mut Completions, previous: Option<&SyntaxToken>) {
    let view = completions.view;
    let (analysis, file) = (&view.analysis, view.file);
    let call = call_at(view, completions.cursor);
    if file.dialect().has_main_targets && boost_argument(completions, call).is_some() {
        return;
    }
    if let Some((call, 0)) = call
        .filter(|(call, _)| call.name.is("SubDir") || call.name.suffix().ends_with("SubInclude"))
    {
        let count =
            call.field(0).iter().filter(|word| word.range.end() < completions.start).count();
        if let Some(folder) = analysis.folder_of_tokens(file, call, count) {
            entries(completions, &folder, true);
        }
        return;
    }
    // A line inside a list may well be the next statement, whose `;` is yet to be typed.
    let starts_line = file.line_before(completions.start).trim().is_empty();
    if starts_line
        && previous.is_some_and(|token| token.kind() == SyntaxKind::Word)
        && !file.parse.errors().is_empty()
    {
        rules(completions);
    }
    if !completions.typed().contains('/') {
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
    let folder = analysis.source_folder(file).unwrap_or(file.folder().to_owned());
    paths(completions, &folder);
    if !file.dialect().has_main_targets && !view.file.line_before(completions.start).ends_with('/')
    {
        completions
            .add_group(analysis.target_names(file, completions.typed(), MAX_ITEMS), Kind::VALUE);
    }
}

fn paths(completions: &mut Completions, base: &Path) {
    let (folder, name) = completions
        .typed()
        .trim_start_matches('"')
        .rsplit_once('/')
        .unwrap_or((".", completions.typed()));
    completions.replace_last(name.len());
    entries(completions, &base.join(if folder.is_empty() { "/" } else { folder }), false);
}

fn entries(completions: &mut Completions, folder: &Path, only_folders: bool) {
    let files = completions.view.analysis.files;
    let names = files.list(folder).unwrap_or_default();
    let is_shown = |name: &&str| {
        (!name.starts_with('.') || completions.typed().starts_with('.'))
            && !name.contains(['"', '\\', '$', '\n'])
    };
    let names: Vec<&str> = names
        .iter()
        .filter_map(|name| name.to_str())
        .filter(is_shown)
        .take(10 * MAX_ITEMS)
        .collect();
    for name in names {
        let kind = if files.is_folder(&folder.join(name)) { Kind::FOLDER } else { Kind::FILE };
        if kind == Kind::FOLDER || !only_folders {
            completions.add(
                &if name.contains(' ') { format!("\"{name}\"") } else { name.to_owned() },
                kind,
                None,
            );
        }
    }
    completions.group += 1;
}

/// Completes a Boost.Build property, target reference, module or class. Gives `None` if the word is
/// an ordinary file or target.
fn boost_argument(completions: &mut Completions, call: Option<(&CallSite, usize)>) -> Option<()> {
    let view = completions.view;
    let (analysis, file, typed) = (&view.analysis, view.file, completions.typed());
    if let Some((_, rule)) = typed.rsplit_once('@') {
        completions.replace_last(rule.len());
        let own = file.outline.rules.iter().filter_map(|rule| rule.name.literal());
        completions.add_group(own, Kind::FUNCTION);
        return Some(());
    }
    if let Some((_, property)) = typed.rsplit_once('<') {
        let Some((name, value)) = property.split_once('>') else {
            completions.replace_last(property.len());
            completions.add_group(analysis.feature_names(), Kind::PROPERTY);
            return Some(());
        };
        completions.replace_last(value.len());
        let feature = analysis.feature(name).unwrap_or_default();
        if !feature.has_attribute("path") && !feature.has_attribute("dependency") {
            completions.add_group(&feature.values, Kind::ENUM_MEMBER);
            return Some(());
        }
    }
    if let Some((project, name)) = completions.typed().split_once("//") {
        completions.replace_last(name.len());
        let folder = analysis.project_folder(file, project).unwrap_or_default();
        let targets =
            analysis.project_files_in(&folder).flat_map(|owner| analysis.main_targets(owner));
        completions.add_group(targets.map(|(name, _)| name.text()), Kind::VALUE);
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
        _ => return None,
    }
    Some(())
}
