//! A compile includes a header that the build makes, and does not wait for it.
//!
//! With one job and a lucky order the build works, and with `-j` or from a clean tree it fails. Jam's
//! own scan finds the dependency only if the header's target has the name and the grist that the
//! scan gives it. Where the include is under an `#if`, it is a hint. So it is where the header can only
//! be in a folder that the build unpacks.
//!
//! ```text
//! actions Generate { echo '#define N 0' > $(<) }
//! Generate <made>ids.h ;
//! Main app : main.c ;    # main.c includes ids.h
//! ```
//!
//! Instead, add:
//!
//! ```text
//! Includes [ FGristFiles main.c ] : <made>ids.h ;
//! ```

use std::path::Path;

use jam_syntax::TextRange;
use rustc_hash::FxHashSet;

use super::support::{DeclaredCompile, Pass};
use crate::eval::Evaluator;
use crate::graph::TargetId;
use crate::index::{IndexKey, Target};
use crate::queries::headers::HeaderScanner;
use crate::queries::{self, MainTarget};

pub(super) fn check(pass: &mut Pass) {
    let Some(compiles) = pass.compiles() else { return };
    let scanner = &compiles.scanner;
    if pass.dialect.has_main_targets {
        return check_implicit_dependencies(pass, scanner, &compiles.all);
    }
    for group in compiles.all.chunk_by(|one, other| one.statement == other.statement) {
        check_packages(pass, scanner, group);
    }
    for declared in &compiles.all {
        let evaluation = declared.compile.object.evaluation;
        let (mut awaited, mut reported) = (None, FxHashSet::default());
        for inclusion in &declared.inclusions {
            let Some(path) = inclusion.found.map(|id| scanner.path(id)) else { continue };
            let Some(makers) = scanner.outputs.makers.get(path) else { continue };
            let awaited =
                awaited.get_or_insert_with(|| awaited_by(&evaluation.evaluator.borrow(), declared));
            if makers.iter().any(|maker| awaited.contains(maker)) || !reported.insert(path) {
                continue;
            }
            let header = Target { evaluation, id: makers[0] };
            let includer = scanner.path(inclusion.includer);
            let through = if includer == declared.compile.path {
                String::new()
            } else {
                format!(" through `{}`", pass.analysis.display_path(includer))
            };
            let (source, name) = (&declared.name, header.name());
            let message = format!(
                "`{source}` includes the generated `{name}`{through}, but its compile does not wait for it"
            );
            let place = pass.analysis.target_place(header);
            let line =
                format!("{}Includes [ FGristFiles {source} ] : {name} ;", pass.file.newline());
            let is_plain =
                !format!("{source}{name}").contains([' ', '"', '\\', '$', '#', '\n', '\t']);
            let is_certain = inclusion.is_certain && !header.may_have_unknown_values();
            let is_safe = is_certain && is_safe_to_declare(pass, declared, header, &line);
            let diagnostic = pass.report(declared.word, message).hint_unless(is_certain);
            if is_safe {
                diagnostic.mark_fix_certain();
            }
            diagnostic.related.extend(place.map(|place| (place, "the header is made here".into())));
            if is_plain {
                diagnostic.fix(
                    "Declare the dependency",
                    TextRange::empty(declared.statement.end()),
                    line,
                );
            }
        }
    }
}

/// Whether `line` names the header as every configuration does, has not been tried, and makes no cycle.
fn is_safe_to_declare(pass: &Pass, declared: &DeclaredCompile, header: Target, line: &str) -> bool {
    pass.analysis.index.has(IndexKey::DefinesRule, "FGristFiles")
        && pass.analysis.count_word(&header.name()) > 0
        && !pass.file.text.contains(line)
        && queries::dependency_path(&[header], &[declared.compile.object]).is_none()
}

/// Boost.Build waits for a generated header that is on the search path, and only
/// `<implicit-dependency>` puts its folder there.
fn check_implicit_dependencies(pass: &mut Pass, scanner: &HeaderScanner, all: &[DeclaredCompile]) {
    let mut made: Vec<_> = scanner.outputs.makers.iter().collect();
    made.sort_unstable_by_key(|(path, _)| *path);
    for declared in all {
        let lost = declared.inclusions.iter().filter(|it| it.is_certain && it.found.is_none());
        let mut lost = lost.map(|it| &it.include().name).filter(|name| !name.contains('/'));
        let found = lost.find_map(|name| {
            let (_, makers) = made.iter().find(|(path, _)| path.ends_with(name))?;
            let maker =
                MainTarget::of_product(Target { id: makers[0], ..declared.compile.object })?;
            (maker.folder() == Some(pass.file.folder())).then(|| (name, maker.name()))
        });
        if let Some((name, maker)) = found {
            let message = format!(
                "`{}` includes the generated `{name}`, but lacks `<implicit-dependency>{maker}`",
                declared.name
            );
            pass.report(declared.word, message).hint_unless(false);
        }
    }
}

/// Reports the first compile of one statement that needs a package and does not wait for it.
fn check_packages(
    pass: &mut Pass,
    scanner: &HeaderScanner,
    group: &[DeclaredCompile],
) -> Option<()> {
    let mut all = group.iter().filter_map(|it| Some((it, unawaited_package(pass, scanner, it)?)));
    let (declared, (name, folder, id)) = all.next()?;
    let mut message = format!(
        "`{}` needs `{name}`, but its compile does not wait until `{}` is unpacked",
        declared.name,
        folder.file_name()?.display()
    );
    let others: Vec<&str> = all.map(|(other, _)| other.name.as_str()).collect();
    if !others.is_empty() {
        message += &format!("; the same holds for `{}`", others.join("`, `"));
    }
    let place = pass.analysis.target_place(Target { id, ..declared.compile.object });
    let diagnostic = pass.report(declared.word, message).hint_unless(false);
    diagnostic.related.extend(place.map(|place| (place, "the folder is made here".into())));
    Some(())
}

/// An include that only a folder which the build unpacks can serve, if the compile does not wait for
/// that folder. Its contents are not known, so the names must fit, or it must be the only one.
fn unawaited_package<'c>(
    pass: &Pass,
    scanner: &'c HeaderScanner,
    declared: &'c DeclaredCompile,
) -> Option<(&'c String, &'c Path, TargetId)> {
    let (evaluation, search) = (declared.compile.object.evaluation, &declared.compile.search);
    let packages = scanner.outputs.packages_on(search);
    if packages.is_empty() {
        return None;
    }
    let (awaited, inventory) =
        (awaited_by(&evaluation.evaluator.borrow(), declared), pass.inventory()?);
    declared.inclusions.iter().find_map(|inclusion| {
        let name = &inclusion.include().name;
        // Once the folder has been unpacked, the header is found in it.
        let (folder, id) = match (inclusion.found, &packages[..]) {
            (Some(found), _) => {
                *packages.iter().find(|it| scanner.path(found).starts_with(it.0))?
            }
            _ if inclusion.include().may_be_compilers() => return None,
            _ if !search.skips_system && inventory.is_system_header(pass.analysis, name) => {
                return None;
            }
            (None, &[only])
                if inclusion.is_certain
                    && inclusion.include().looks_foreign()
                    && inventory.ending_with(name).is_empty() =>
            {
                only
            }
            (None, _) => *packages.iter().find(|it| is_named_after(name, it.0))?,
        };
        (!awaited.contains(&id)).then_some((name, folder, id))
    })
}

/// Whether a header such as `webp/encode.h` or `zstd.h` has the name of the package in `folder`.
fn is_named_after(header: &str, folder: &Path) -> bool {
    let first_word = |name: &str| {
        let name = name.trim_start_matches("lib").to_ascii_lowercase();
        name.split(|it: char| !it.is_ascii_alphabetic()).next().unwrap_or_default().to_owned()
    };
    let package = first_word(&folder.file_name().unwrap_or_default().to_string_lossy());
    !package.is_empty() && first_word(header).starts_with(&package)
}

/// The targets that are made before the compile: those that it depends on, those that Jam's scan
/// would add, and those that one action makes together with any of these.
fn awaited_by(evaluator: &Evaluator, declared: &DeclaredCompile) -> FxHashSet<TargetId> {
    let (graph, strings) = (evaluator.graph(), evaluator.strings());
    let source = graph.find(declared.compile.source);
    let grist = strings.find("HDRGRIST").and_then(|name| graph[source?].setting(name)?.first());
    let grist = grist.map(|&grist| format!("<{}>", strings.text(grist).trim_matches(['<', '>'])));
    let grist = grist.filter(|grist| grist != "<>").unwrap_or_default();
    let scanned = declared.inclusions.iter().map(|it| format!("{grist}{}", it.include().name));
    let mut pending: Vec<TargetId> =
        scanned.filter_map(|name| graph.find(strings.find(name)?)).collect();
    pending.push(declared.compile.object.id);
    let mut awaited = FxHashSet::default();
    while let Some(id) = pending.pop() {
        if awaited.insert(id) {
            pending.extend(graph[id].depends().iter().chain(graph[id].includes()));
            let siblings =
                graph[id].actions().iter().flat_map(|&action| graph[action].targets.iter());
            pending.extend(siblings.filter_map(|&name| graph.find(name)));
        }
    }
    awaited
}
