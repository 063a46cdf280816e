//! A compile includes a header that the build makes, and does not wait for it.
//!
//! With one job and a lucky order the build works, and with `-j` or from a clean tree it fails. Jam's
//! own scan finds the dependency only if the header's target has the name and the grist that the
//! scan gives it. Where the include is under an `#if`, it is a hint.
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

use jam_syntax::TextRange;
use rustc_hash::FxHashSet;

use super::support::{DeclaredCompile, Pass};
use crate::eval::Evaluator;
use crate::graph::TargetId;
use crate::index::Target;

pub(super) fn check(pass: &mut Pass) {
    // Boost.Build binds a scanned name to whatever target is located there.
    if pass.dialect.has_main_targets {
        return;
    }
    let Some(compiles) = pass.compiles() else { return };
    let scanner = &compiles.scanner;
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
            let diagnostic = pass.report(declared.word, message).hint_unless(is_certain);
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
