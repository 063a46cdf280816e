//! The candidates that suit the field of a call, which come before all others.

use std::path::Path;

use jam_analysis::files::unify;
use jam_analysis::index::{CallSite, Callee, FieldRole};
use rustc_hash::FxHashSet;
use tower_lsp::lsp_types::CompletionItemKind as Kind;

use super::Completions;
use super::paths::{self, Entry};
use crate::features::View;
use crate::features::signature::{callee_of, named_field};

/// The suffixes of the files that a rule compiles, in lower case.
const SOURCE_SUFFIXES: [&str; 22] = [
    "asm", "c", "c++", "cc", "cp", "cpp", "cppm", "cu", "cxx", "d", "f", "f77", "f90", "ixx", "l",
    "ll", "m", "mm", "rc", "s", "y", "yy",
];

/// The features that Jamfiles write most, the commonest first.
const COMMON_FEATURES: [&str; 12] = [
    "define",
    "library",
    "toolset",
    "include",
    "cxxflags",
    "link",
    "target-os",
    "linkflags",
    "threading",
    "variant",
    "warnings",
    "cxxstd",
];

/// Whether `path` has the suffix of a file that a rule compiles.
pub(crate) fn is_source_path(path: &Path) -> bool {
    let suffix = path.extension().and_then(|suffix| suffix.to_str()).unwrap_or_default();
    SOURCE_SUFFIXES.contains(&suffix.to_lowercase().as_str())
}

pub(super) fn of_field(view: &View, call: &CallSite, field: usize) -> Option<FieldRole> {
    // Boost.Build's `project` and its main targets take a field by its first word, too.
    let named = callee_of(view, call).and_then(|(_, it)| named_field(&it, call, field));
    let is_property_list = |word: &str| word.ends_with("requirements") || word == "default-build";
    if call.name.is("project") && view.file.dialect().has_main_targets {
        let label = call.field(field).first()?.literal()?;
        return is_property_list(label).then_some(FieldRole::Properties);
    }
    view.analysis.field_role(view.file, call, named.unwrap_or(field))
}

/// Offers the libraries that `call` does not name yet.
pub(super) fn libraries(completions: &mut Completions, call: Option<&CallSite>) {
    let (view, cursor) = (completions.view, completions.cursor);
    let is_named = |name: &str| {
        let mut words = call.into_iter().flat_map(CallSite::arguments);
        words.any(|word| word.is(name) && !word.range.contains_inclusive(cursor))
    };
    let [own, others] = view.analysis.library_names(view.file);
    completions.add_group(own.iter().filter(|name| !is_named(name)), Kind::MODULE);
    // In Boost.Build a plain name means something else in each Jamfile.
    if !view.file.dialect().has_main_targets {
        for name in view.analysis.linked_library_names().into_iter().filter(|it| !is_named(it)) {
            completions.add_group([name], Kind::MODULE);
        }
    }
    completions.add_group(others.iter().filter(|name| !is_named(name)), Kind::MODULE);
}

/// Offers the sources in `folder`, as the word spells it: first those that nothing lists yet.
pub(super) fn sources(completions: &mut Completions, call: &CallSite, folder: &str) {
    let view = completions.view;
    let typed = call.arguments().find(|word| word.range.contains_inclusive(completions.cursor));
    let listed = view.analysis.listed_paths(view.file, typed);
    let is_source = |entry: &Entry| entry.kind == Kind::FILE && is_source_path(&entry.path);
    let bases = view.analysis.source_folders(view.file);
    let entries = bases.iter().flat_map(|base| paths::entries(completions, &base.join(folder)));
    let (old, new): (Vec<_>, Vec<_>) =
        entries.filter(is_source).partition(|entry| listed.contains(&unify(&entry.path)));
    for entry in &new {
        completions.add(&entry.label, Kind::FILE, Some("not listed yet"));
    }
    completions.group += 1;
    // In Boost.Build, a target's libraries go among its sources.
    if view.file.dialect().has_main_targets && folder == "." {
        libraries(completions, Some(call));
    }
    completions.add_group(old.iter().map(|entry| &entry.label), Kind::FILE);
}

/// Offers Boost.Build's features: those that the project writes most, those that it declares, those
/// that most projects write, and then the rest. `spell` makes a label of a name.
pub(super) fn features(completions: &mut Completions, spell: fn(&str) -> String) {
    let view = completions.view;
    let [own, computed, library] = view.analysis.features_by_origin();
    let mut seen = FxHashSet::default();
    let mut add = |names: &[&str]| {
        let new = names.iter().filter(|&&name| seen.insert(name.to_owned()));
        completions.add_group(new.map(|name| spell(name)), Kind::PROPERTY);
    };
    view.analysis.used_features().iter().take(COMMON_FEATURES.len()).for_each(|&name| add(&[name]));
    add(&Vec::from_iter(own.iter().map(|name| name.as_str())));
    for name in COMMON_FEATURES.into_iter().filter(|&name| library.iter().any(|it| it == name)) {
        add(&[name]);
    }
    add(&Vec::from_iter(computed.iter().map(|name| name.as_str())));
    add(&Vec::from_iter(library.iter().map(|name| name.as_str())));
}

/// Offers the ids of Boost.Build's projects, and returns whether one begins as the word does.
pub(super) fn project_ids(completions: &mut Completions) -> bool {
    let lists = completions.view.analysis.project_ids();
    let typed = completions.typed().trim_start_matches('/');
    let has_match = lists.iter().flatten().any(|id| id.starts_with(typed));
    if has_match {
        for ids in lists {
            completions.add_group(ids.iter().map(|id| format!("/{id}")), Kind::MODULE);
        }
    }
    has_match
}

/// Offers the configuration checks that `call` can name. Gives `None` if it takes none.
pub(super) fn checks(completions: &mut Completions, call: &CallSite) -> Option<()> {
    let view = completions.view;
    let Callee::Rule(module, rule) = *view.analysis.callees(view.file, call).first()? else {
        return None;
    };
    completions.add_group(view.analysis.configuration_checks(module, rule)?, Kind::ENUM_MEMBER);
    Some(())
}
