//! Boost's tests, for an editor's test explorer.

use std::collections::BTreeSet;

use jam_analysis::index::{Callee, Origin, SourceFile};
use jam_analysis::queries::MainTarget;
use serde_json::{Value, json};
use tower_lsp::lsp_types::Url;

use super::Snapshot;
use crate::positions::readable;

/// How many of the project's own rules may stand between a Jamfile and the module `testing`.
const MAX_RULE_DEPTH: usize = 2;

/// The Jamfiles that declare tests. Where a file has not been evaluated, its text decides.
pub(crate) fn files(snapshot: &Snapshot) -> Vec<Url> {
    let analysis = &snapshot.analysis;
    if !analysis.dialect().has_main_targets {
        return Vec::new();
    }
    let has_tests = |file| {
        if analysis.evaluation_of(file).is_some() {
            MainTarget::declared_in(analysis, file).iter().any(|(target, _)| target.is_test())
        } else {
            calls_testing(snapshot, file, None, MAX_RULE_DEPTH)
        }
    };
    let files = analysis.index.files().filter(|it| it.origin == Origin::Project && it.is_jamfile());
    files.filter(|&file| has_tests(file)).filter_map(|file| snapshot.uri(&file.path)).collect()
}

/// Whether the rule with this index, or else the file's top level, calls a rule of `testing`.
fn calls_testing<'a>(
    snapshot: &Snapshot<'a>,
    file: &'a SourceFile,
    rule: Option<usize>,
    depth: usize,
) -> bool {
    let mut calls = file.outline.calls.iter().filter(|call| call.context.rule == rule);
    calls.any(|call| match snapshot.analysis.callees(file, call).first() {
        Some(Callee::Rule(owner, _)) if owner.path.ends_with("testing.jam") => true,
        Some(&Callee::Rule(owner, callee)) if owner.origin == Origin::Project && depth > 0 => {
            let index = owner.outline.rules.iter().position(|it| it.range == callee.range);
            calls_testing(snapshot, owner, index, depth - 1)
        }
        _ => false,
    })
}

/// The tests that `file` declares, in the form of `jam/tests`.
pub(crate) fn of_file(snapshot: &Snapshot, file: &SourceFile) -> Vec<Value> {
    let analysis = &snapshot.analysis;
    let mut declared = MainTarget::declared_in(analysis, file);
    declared.retain(|(target, _)| target.is_test());
    // Of a test's alternatives, the one that is built speaks for all.
    declared.sort_by_cached_key(|(target, _)| (target.name(), target.products().is_empty()));
    declared.dedup_by_key(|(target, _)| target.name());
    declared.sort_by_key(|(_, place)| place.range.start());
    let tests = declared.iter().map(|(target, place)| {
        let products: BTreeSet<_> =
            target.products().into_iter().filter_map(|product| product.path()).collect();
        json!({
            "name": readable(&target.name()),
            "location": snapshot.location(place),
            "directory": file.folder().display().to_string(),
            "arguments": analysis.project.config.entry.arguments,
            "products": products.iter().map(|path| path.display().to_string()).collect::<Value>(),
            "isExplicit": target.is_explicit(),
            "skipReason": skip_reason(snapshot, *target),
        })
    });
    tests.collect()
}

fn skip_reason(snapshot: &Snapshot, target: MainTarget) -> Option<String> {
    let analysis = &snapshot.analysis;
    let reasons = target.reasons_not_built(analysis)?.into_iter().filter_map(|(word, place)| {
        let line = analysis.index.file(&place.path)?.line_of(place.range.start()) + 1;
        Some(format!("`{word}` at {}:{line}", analysis.display_path(&place.path)))
    });
    let reasons = readable(&reasons.collect::<Vec<_>>().join(", "));
    if reasons.is_empty() {
        return Some("it or a target that it needs gets `<build>no`".to_owned());
    }
    Some(reasons)
}
