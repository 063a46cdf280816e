//! An included file, a sub-project or a source is not there.
//!
//! It is a hint where `configure` may be about to write the file, or where the default build does not
//! need it and no file or target has nearly its name. In a branch or a Jamfile that has not run, a
//! source draws a hint if no file of the tree has its name.
//!
//! ```jam
//! Main app : mian.c ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! Main app : main.c ;
//! ```

use std::path::Path;

use jam_syntax::TextRange;
use jam_syntax::ast::{self, AstNode};

use super::support::{Diagnostic, Pass, subrange};
use crate::files::unify;
use crate::index::{CallSite, IndexKey, Term};
use crate::sandbox::FindingKind;
use crate::spelling;

/// A word with one of these suffixes is a file, unless a target has its name.
const SOURCE_SUFFIXES: [&str; 12] =
    ["c", "cc", "cpp", "cxx", "C", "m", "mm", "S", "s", "asm", "rc", "cu"];

const CONFIGURE_FILES: [&str; 3] = ["configure", "configure.ac", "configure.in"];

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    let mut reported: Vec<TextRange> = Vec::new();
    for call in &file.outline.calls {
        let has_reported = match call.name.literal() {
            Some("SubInclude" | "SubIncludeOnce") => check_subinclude(pass, call),
            Some("use-project") if pass.dialect.has_project_hierarchy => {
                check_project(pass, call, call.field(1))
            }
            Some("build-project") if pass.dialect.has_project_hierarchy => {
                check_project(pass, call, call.field(0))
            }
            Some(_) if pass.dialect.has_main_targets && file.is_jamfile() => {
                check_sources(pass, call)
            }
            _ => false,
        };
        if has_reported {
            reported.push(call.range);
        }
    }
    for (statement, finding) in analysis.findings_at_file_level(file, FindingKind::MissingInclude) {
        if finding.is_certain && !reported.iter().any(|range| range.contains_range(statement)) {
            let path = Path::new(&finding.subject);
            let range = analysis.word_for(file, statement, &finding.subject);
            let is_certain = is_always_missing(pass, statement, path);
            report(pass, range, &finding.message, path).hint_unless(is_certain);
        }
    }
    for blamed in analysis.findings_blamed_on(file, FindingKind::MissingSource) {
        let finding = blamed.finding;
        // A near miss shows a slip even where the default build does not need the source.
        let is_slip = (finding.affects_build || finding.suggestion.is_some())
            && !is_configure_output(pass, Path::new(&finding.subject));
        if let Some(diagnostic) = pass.report_blamed(blamed, finding.message.clone()) {
            diagnostic.hint_unless(is_slip);
        }
    }
    if !pass.dialect.has_main_targets && file.is_jamfile() && !pass.has_syntax_errors() {
        check_sources_not_run(pass);
    }
}

/// Reports the first source of each list that has not run and that is nowhere in the tree.
fn check_sources_not_run(pass: &mut Pass) -> Option<()> {
    let (analysis, file) = (pass.analysis, pass.file);
    let evaluation = analysis.evaluation_of(file);
    for list in pass.nodes.clone().iter().cloned().filter_map(ast::List::cast) {
        let start = list.range().start();
        let span = evaluation.and_then(|it| it.span(&file.path, &file.text, list.range()));
        let has_run =
            evaluation.is_some_and(|it| span.is_none_or(|span| it.recording.has_expanded(span)));
        if has_run || file.outline.context_at(start).rule.is_some() {
            continue;
        }
        let words = list.arguments().map(|it| Term::of_argument(&it, pass.dialect));
        let (present, mut absent): (Vec<Term>, Vec<Term>) = words
            .filter(|word| word.literal().is_some_and(has_source_suffix))
            .partition(|word| analysis.source_of_word(file, word).is_some());
        // Where no source of a list is found, they may all be made or unpacked.
        if present.is_empty() || absent.is_empty() {
            continue;
        }
        let inventory = pass.inventory()?;
        absent.retain(|word| {
            let stem = word.text().rsplit_once('.').map_or("", |(stem, _)| stem);
            !inventory.has_namesake(word.text())
                && file.text.matches(&format!("{stem}.")).count() == 1
        });
        let Some(first) = absent.first() else { continue };
        let mut message = format!("`{}` is nowhere in the tree", first.text());
        if absent.len() > 1 {
            message += &format!(", like {} more of this list", absent.len() - 1);
        }
        let path = file.folder().join(first.text().as_str());
        report(pass, first.range, &message, &path).hint_unless(false);
    }
    Some(())
}

pub(super) fn has_source_suffix(name: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_, suffix)| SOURCE_SUFFIXES.contains(&suffix))
}

fn is_configure_output(pass: &Pass, path: &Path) -> bool {
    pass.analysis.files.is_file(&path.with_added_extension("in"))
}

/// Whether a file to include is missing in every build of the project, and not just this one.
fn is_always_missing(pass: &Pass, statement: TextRange, path: &Path) -> bool {
    let (analysis, file) = (pass.analysis, pass.file);
    let root = &analysis.project.root;
    let awaits_configure = is_configure_output(pass, path)
        || CONFIGURE_FILES.iter().any(|name| analysis.files.is_file(&root.join(name)));
    // A file that is missing from the output folder is made by another configuration.
    let entry = analysis.evaluation_of(file).map(|it| it.directory());
    let is_output =
        entry.is_some_and(|entry| path.starts_with(entry) && !file.path.starts_with(entry));
    let mut searches = file.outline.calls.iter().filter(|call| call.name.is("import-search"));
    let may_be_in_other_project = searches.any(|call| !names_present_project(pass, call));

    path.starts_with(root)
        && !file.outline.is_conditional_at(statement)
        && !awaits_configure
        && !is_output
        && !may_be_in_other_project
}

/// Whether a call's first word is the id of a project of this checkout, or a folder in one.
fn names_present_project(pass: &Pass, call: &CallSite) -> bool {
    let reference = call.field(0).first().and_then(Term::literal);
    let Some(id) = reference.and_then(|text| text.strip_prefix('/')) else { return false };
    // The first part alone names the whole tree, of which any library may be left out.
    let prefixes = id.match_indices('/').skip(1).map(|(slash, _)| &id[..slash]);
    prefixes.chain([id]).any(|id| pass.analysis.index.has(IndexKey::NamesProject, id))
}

/// Reports the missing `path`, and offers a neighbour of it whose name is nearly the same.
fn report<'d>(
    pass: &'d mut Pass,
    range: TextRange,
    message: &str,
    path: &Path,
) -> &'d mut Diagnostic {
    let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
    let position = pass.file.text[range].rfind(name);
    let neighbours = path.parent().and_then(|folder| pass.analysis.files.list(folder).ok());
    let names = neighbours.iter().flatten().filter_map(|name| name.to_str());
    let nearest = spelling::near_misses(
        name,
        names.filter(|name| !name.contains([' ', '"', '\\', '$', '\n'])),
    );
    let diagnostic = pass.report(range, message);
    if !name.is_empty()
        && let Some(position) = position
    {
        diagnostic.suggest(subrange(range, position, name.len()), &nearest);
    }
    diagnostic
}

/// Reports a `SubInclude` of a missing folder, and returns whether it did.
fn check_subinclude(pass: &mut Pass, call: &CallSite) -> bool {
    let (analysis, file) = (pass.analysis, pass.file);
    let [top, .., last] = call.field(0) else { return false };
    if analysis.top_folder(file, top).is_none() {
        return false;
    }
    let Some(folder) = analysis.folder_of_tokens(file, call, call.field(0).len()) else {
        return false;
    };
    // `JAMFILE` may give the file any name, and a project's own `SubInclude` may look elsewhere.
    let is_read = !analysis.recorded_includes(file, call.range).is_empty();
    if analysis.files.is_folder(&folder) || is_read || call.fields.len() > 1 {
        return false;
    }
    let message = format!("the folder `{}` does not exist", analysis.display_path(&folder));
    report(pass, last.range, &message, &folder).hint_unless(call.context.always_runs());
    true
}

/// Reports a reference to a missing project, and returns whether it did.
fn check_project(pass: &mut Pass, call: &CallSite, words: &[Term]) -> bool {
    // A rule's calls run in whatever project calls it.
    if !pass.file.is_jamfile() || call.context.rule.is_some() {
        return false;
    }
    let Some(word) = words.first() else { return false };
    let is_relative_path = |text: &&str| !text.starts_with('/') && !text.contains("//");
    let Some(reference) = word.literal().filter(is_relative_path) else { return false };
    let folder = unify(&pass.file.folder().join(reference));
    let analysis = pass.analysis;
    let message = if !analysis.files.is_folder(&folder) {
        format!("the folder `{}` does not exist", analysis.display_path(&folder))
    } else if analysis.jamfile_in(&folder).is_none() {
        format!("the folder `{}` has no Jamfile", analysis.display_path(&folder))
    } else {
        return false;
    };
    report(pass, word.range, &message, &folder).hint_unless(call.context.always_runs());
    true
}

/// Reports the missing sources of a main target, and returns whether there were any.
fn check_sources(pass: &mut Pass, call: &CallSite) -> bool {
    let (analysis, file) = (pass.analysis, pass.file);
    let is_source = |word: &&Term| {
        word.literal().is_some_and(has_source_suffix)
            && !word.text().contains(['<', '*', '@'])
            && !word.text().contains("//")
    };
    // A rule's calls run in whatever project calls it, and a project's own rule may do anything.
    let Some(&callee) = pass.rules_named(call.context.scope, call.name.text()).first() else {
        return false;
    };
    if call.context.rule.is_some()
        || callee.is_in_project()
        || call.arguments().any(|word| word.is("<build>no"))
        || !call.arguments().any(|word| is_source(&word))
    {
        return false;
    }
    let fields = analysis.signature(callee).fields;
    let sources = fields
        .iter()
        .position(|field| field.first().is_some_and(|parameter| parameter.name == "sources"));
    let (Some(field), Some(folder)) = (sources, analysis.source_folder(file)) else { return false };
    let mut has_reported = false;
    for word in call.field(field).iter().filter(is_source) {
        let path = unify(&folder.join(word.text().as_str()));
        if analysis.files.stat(&path).is_none() && !may_be_target(pass, word) {
            let message = format!("the source `{}` does not exist", analysis.display_path(&path));
            report(pass, word.range, &message, &path).hint_unless(call.context.always_runs());
            has_reported = true;
        }
    }
    has_reported
}

/// Whether some other call of the file may declare a target, or write a file, of this name.
fn may_be_target(pass: &Pass, source: &Term) -> bool {
    pass.file.outline.calls.iter().any(|call| {
        let is_named = |name: &Term| name.range != source.range && name.may_be(source.text());
        let takes_sources_first = || {
            pass.rules_named(call.context.scope, call.name.text()).first().is_some_and(|&callee| {
                pass.analysis
                    .signature(callee)
                    .parameters()
                    .next()
                    .is_some_and(|it| it.name == "sources")
            })
        };
        let is_command = call.name.is("SHELL") || call.name.is("COMMAND");
        let is_in_command =
            |word: &Term| is_command && word.text().contains(source.text().as_str());
        (call.field(0).iter().any(is_named) && !takes_sources_first())
            || call.field(0).iter().any(is_in_command)
    })
}
