//! Completion of a call's arguments: files, targets, modules and properties.

use std::path::Path;

use jam_analysis::index::CallSite;
use jam_syntax::{SyntaxKind, SyntaxToken};
use tower_lsp::lsp_types::CompletionItemKind as Kind;

use super::{MOST_ITEMS, Offer, rules};
use crate::features::signature::call_at;

pub(super) fn argument(offer: &mut Offer, previous: Option<&SyntaxToken>) {
    let view = offer.view;
    let (analysis, file) = (&view.analysis, view.file);
    let call = call_at(view, offer.cursor);
    if file.dialect().has_modules && boost_argument(offer, call).is_some() {
        return;
    }
    if let Some((call, 0)) = call
        .filter(|(call, _)| call.name.is("SubDir") || call.name.suffix().ends_with("SubInclude"))
    {
        let count = call.field(0).iter().filter(|word| word.range.end() < offer.start).count();
        analysis.folder_of_tokens(file, call, count).inspect(|folder| entries(offer, folder, true));
        return;
    }
    // A line inside a list may well be the next statement, whose `;` is yet to be typed.
    let starts_line = file.line_before(offer.start).trim().is_empty();
    if starts_line
        && previous.is_some_and(|token| token.kind() == SyntaxKind::Word)
        && !file.parse.errors().is_empty()
    {
        rules(offer);
    }
    if !offer.typed().contains('/') {
        offer.add_group(
            analysis
                .target_declarations(file, &|_| true)
                .iter()
                .filter(|(it, _)| !it.range.contains_inclusive(offer.cursor))
                .map(|(name, _)| name.text())
                .collect::<Vec<_>>(),
            Kind::VALUE,
        );
    }
    let folder = analysis.source_folder(file).unwrap_or(file.folder().to_owned());
    paths(offer, &folder);
    if !file.dialect().has_modules && !view.file.line_before(offer.start).ends_with('/') {
        offer.add_group(analysis.target_names(file, offer.typed(), MOST_ITEMS), Kind::VALUE);
    }
}

fn paths(offer: &mut Offer, base: &Path) {
    let (folder, name) =
        offer.typed().trim_start_matches('"').rsplit_once('/').unwrap_or((".", offer.typed()));
    offer.replace_last(name.len());
    entries(offer, &base.join(if folder.is_empty() { "/" } else { folder }), false);
}

fn entries(offer: &mut Offer, folder: &Path, only_folders: bool) {
    let files = offer.view.analysis.files;
    let names = files.list(folder).unwrap_or_default();
    let is_shown = |name: &&str| {
        (!name.starts_with('.') || offer.typed().starts_with('.'))
            && !name.contains(['"', '\\', '$', '\n'])
    };
    let names: Vec<&str> = names
        .iter()
        .filter_map(|name| name.to_str())
        .filter(is_shown)
        .take(10 * MOST_ITEMS)
        .collect();
    for name in names {
        let kind = if files.is_folder(&folder.join(name)) { Kind::FOLDER } else { Kind::FILE };
        if kind == Kind::FOLDER || !only_folders {
            offer.add(
                &if name.contains(' ') { format!("\"{name}\"") } else { name.to_owned() },
                kind,
                None,
            );
        }
    }
    offer.group += 1;
}

/// Gives nothing if the word is an ordinary file or target.
fn boost_argument(offer: &mut Offer, call: Option<(&CallSite, usize)>) -> Option<()> {
    let view = offer.view;
    let (analysis, file, typed) = (&view.analysis, view.file, offer.typed());
    if let Some((_, rule)) = typed.rsplit_once('@') {
        offer.replace_last(rule.len());
        let own = file.outline.rules.iter().filter_map(|rule| rule.name.literal());
        offer.add_group(own, Kind::FUNCTION);
        return Some(());
    }
    if let Some((_, property)) = typed.rsplit_once('<') {
        let Some((name, value)) = property.split_once('>') else {
            offer.replace_last(property.len());
            offer.add_group(analysis.feature_names(), Kind::PROPERTY);
            return Some(());
        };
        offer.replace_last(value.len());
        let feature = analysis.feature(name).unwrap_or_default();
        if !feature.has_attribute("path") && !feature.has_attribute("dependency") {
            offer.add_group(&feature.values, Kind::ENUM_MEMBER);
            return Some(());
        }
    }
    if let Some((project, name)) = offer.typed().split_once("//") {
        offer.replace_last(name.len());
        let folder = analysis.project_folder(file, project).unwrap_or_default();
        let targets =
            analysis.project_files_in(&folder).flat_map(|owner| analysis.main_targets(owner));
        offer.add_group(targets.map(|(name, _)| name.text()), Kind::VALUE);
        return Some(());
    }
    let (call, field) = call?;
    let is_first = call.field(0).first().is_none_or(|first| first.range.start() >= offer.start);
    match (call.name.literal()?, field) {
        ("import" | "using" | "modules.import", 0) => {
            offer.add_group(analysis.module_names(), Kind::MODULE)
        }
        ("import", 1) => offer
            .add_group(analysis.member_names(file, call.field(0).first()?.text()), Kind::FUNCTION),
        ("new" | "class.new", 0) if is_first => {
            offer.add_group(analysis.class_names(), Kind::CLASS)
        }
        _ => return None,
    }
    Some(())
}
