//! A folder on the header search path does not exist.
//!
//! The compiler passes over it, and may then find another header of the same name. `SubDirHdrs`,
//! `HDRS`, the rules that wrap them and Boost.Build's `<include>` are checked. Folders that the
//! build makes are left alone. It is a hint for a folder outside the project or in a submodule
//! that is not checked out, and where the name depends on the configuration.
//!
//! ```jam
//! HDRS += inculde ;
//! Main app : main.c ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! HDRS += . ;
//! Main app : main.c ;
//! ```

use std::path::{Path, PathBuf};

use jam_syntax::TextRange;

use super::support::{Pass, subrange};
use super::unknown_property::takes_properties;
use crate::files::unify;
use crate::index::{Access, CallSite, Term, properties};
use crate::queries::{self, headers::Outputs};
use crate::sandbox::Evaluation;
use crate::spelling;

pub(super) fn check(pass: &mut Pass) {
    if !pass.dialect.has_main_targets {
        check_search_path(pass);
    } else if pass.file.is_jamfile() && pass.analysis.has_library() {
        check_include_properties(pass);
    }
}

/// A word that adds a header folder, with the path, or the end of the path, that it gives.
pub(super) struct HeaderWord<'a> {
    pub(super) word: &'a Term,
    pub(super) path: PathBuf,
    is_conditional: bool,
}

/// Looks at the folders that the evaluation ended up with, so that any rule may have added them.
fn check_search_path(pass: &mut Pass) {
    let analysis = pass.analysis;
    let Some(evaluation) = analysis.entry_evaluation_of(pass.file) else { return };
    let words = header_words(pass);
    if words.is_empty() {
        return;
    }
    let start = evaluation.directory();
    let folders = analysis.header_folders(pass.file);
    let is_output = |folder: &Path| folder.starts_with(start) && !pass.file.path.starts_with(start);
    for HeaderWord { word, path, is_conditional } in words {
        let whole = unify(&start.join(&path));
        let mut fitting: Vec<_> = folders.iter().filter(|folder| **folder == whole).collect();
        if fitting.is_empty() {
            fitting.extend(folders.iter().filter(|folder| folder.ends_with(&path)));
        }
        if let Some(folder) = fitting.first()
            && fitting.iter().all(|it| !analysis.files.is_folder(it) && !is_output(it))
            && !fitting.iter().any(|it| is_made(evaluation, it))
        {
            let is_written_out = !word.suffix().is_empty();
            report(pass, word.range, folder, is_written_out && !is_conditional);
        }
    }
}

/// Whether the build makes `folder` itself, a header in it, or a package around it.
fn is_made(evaluation: &Evaluation, folder: &Path) -> bool {
    Outputs::of(evaluation).may_fill(folder)
        || queries::targets_at(evaluation, &[folder.to_owned()]).iter().any(|it| it.has_actions())
}

pub(super) fn header_words<'a>(pass: &Pass<'_, 'a>) -> Vec<HeaderWord<'a>> {
    let (analysis, file) = (pass.analysis, pass.file);
    let outline = &file.outline;
    let mut words = Vec::new();
    let mut add = |word: &'a Term, paths: Vec<String>, is_conditional| {
        let paths = paths.into_iter().filter(|path| !path.is_empty());
        words.extend(paths.map(|path| HeaderWord { word, path: path.into(), is_conditional }));
    };
    // `[ FDirName a b ]` is blamed at its last name.
    let last_name = |call: &'a CallSite| call.field(0).last();
    let blamed = |word: &'a Term| {
        let mut calls = outline.calls.iter();
        let inner = calls.find(|call| call.range == word.range && call.name.is("FDirName"));
        inner.and_then(last_name).unwrap_or(word)
    };
    let assignments = outline.variables.iter().filter(|it| {
        it.context.rule.is_none()
            && matches!(it.access, Access::Assign(_) | Access::AssignOnTarget)
            && (it.name.is("HDRS") || it.name.is("SUBDIRHDRS"))
    });
    for assignment in assignments {
        let is_inside = |range| assignment.extent.contains_range(range);
        let is_conditional = assignment.context.is_conditional;
        for word in outline.values.iter().filter(|word| is_inside(word.range)) {
            add(word, analysis.known_elements(file, word), is_conditional);
        }
        for call in outline.calls.iter().filter(|it| is_inside(it.range) && it.name.is("FDirName"))
        {
            if let Some(word) = last_name(call) {
                add(word, analysis.known_elements_at(file, call.range), is_conditional);
            }
        }
    }
    for call in outline.calls.iter().filter(|call| call.context.rule.is_none()) {
        let (name, is_conditional) = (call.name.text(), call.context.is_conditional);
        if name.starts_with("SubDir") && name.ends_with("Hdrs") {
            let names: Vec<_> =
                call.field(0).iter().map(|word| analysis.known_elements(file, word)).collect();
            if let Some(word) = last_name(call)
                && names.iter().all(|elements| !elements.is_empty())
            {
                add(blamed(word), vec![names.concat().join("/")], is_conditional);
            }
        } else if name.ends_with("Hdrs") || name.ends_with("Headers") {
            // A rule for single sources takes those first, and the folders second.
            let is_for_sources = name.contains("Object") || name.contains("Source");
            for word in call.field(usize::from(is_for_sources)) {
                add(blamed(word), analysis.known_elements(file, word), is_conditional);
            }
        }
    }
    words
}

fn check_include_properties(pass: &mut Pass) {
    let file = pass.file;
    // A rule's properties are relative to whatever project calls it.
    for call in file.outline.calls.iter().filter(|call| call.context.rule.is_none()) {
        if !takes_properties(pass, call) {
            continue;
        }
        for word in call.arguments() {
            let all = properties(&file.text, word.range);
            let Some(property) = all.last().filter(|it| it.feature == "include") else { continue };
            let value = property.value.trim_start_matches('"');
            if value.is_empty() || value.contains(['$', '\\', '&', ':', '"']) {
                continue;
            }
            let folder = unify(&file.folder().join(value));
            if !pass.analysis.files.is_folder(&folder) && !may_be_made(pass, value) {
                let is_certain = all.len() == 1 && call.context.always_runs();
                report(pass, property.value_range, &folder, is_certain);
            }
        }
    }
}

/// Whether a target of the file may be built into the folder `name`.
fn may_be_made(pass: &Pass, name: &str) -> bool {
    let top = name.trim_start_matches("./").split('/').next().unwrap_or(name);
    let is_inside = |path: &str| top != ".." && path.split('/').next() == Some(top);
    pass.file.outline.calls.iter().any(|call| {
        let mut locations = call.arguments().filter_map(|it| it.text().strip_prefix("<location>"));
        locations.any(is_inside) || call.field(0).iter().any(|target| is_inside(target.text()))
    })
}

fn report(pass: &mut Pass, range: TextRange, folder: &Path, is_always_used: bool) {
    let analysis = pass.analysis;
    let name = folder.file_name().and_then(|name| name.to_str()).unwrap_or_default();
    let parent = folder.parent().unwrap_or(folder);
    let neighbours = analysis.files.list(parent).unwrap_or_default();
    let names = neighbours.iter().filter_map(|name| name.to_str()).filter(|name| {
        !name.contains([' ', '"', '\\', '$', '\n']) && analysis.files.is_folder(&parent.join(name))
    });
    let nearest = spelling::near_misses(name, names);
    let position = pass.file.text[range].rfind(name);
    let mut message =
        format!("the header folder `{}` does not exist", analysis.display_path(folder));
    if pass.file.text[range].contains('\\') {
        message += "; Jam removes single backslashes";
    }
    // An empty folder on the way is a submodule that has not been checked out.
    let nearest_listing = folder.ancestors().find_map(|above| analysis.files.list(above).ok());
    let awaits_checkout = nearest_listing.is_some_and(|names| names.is_empty());
    let is_certain =
        is_always_used && folder.starts_with(&analysis.project.root) && !awaits_checkout;
    let diagnostic = pass.report(range, message).hint_unless(is_certain);
    if let Some(position) = position {
        diagnostic.suggest(subrange(range, position, name.len()), &nearest);
    }
}
