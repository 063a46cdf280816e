//! `module.rule` is called where the module is not imported.
//!
//! B2 stops with "rule unknown", but only on the day that the call runs.
//!
//! ```jam
//! rule check ( name )
//! {
//!     errors.error "no such name:" $(name) ;
//! }
//! ```
//!
//! Instead:
//!
//! ```jam
//! import errors ;
//!
//! rule check ( name )
//! {
//!     errors.error "no such name:" $(name) ;
//! }
//! ```

use jam_syntax::{SyntaxKind, TextRange, TextSize};

use super::support::Pass;
use crate::index::{CallSite, splits};
use crate::sandbox::FindingKind;

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    if !analysis.has_library() || pass.has_syntax_errors() {
        return;
    }
    let failed = analysis.findings_at_innermost(file, FindingKind::Failure);
    let mut verdicts = rustc_hash::FxHashMap::default();
    // All calls of a module in one scope share the edit of the first, so it is imported once.
    let mut edits = rustc_hash::FxHashMap::default();
    for call in &file.outline.calls {
        let Some(name) = call.name.literal() else { continue };
        let Some((module, _)) = splits(name).next() else { continue };
        let scope = call.context.scope;
        let is_missing = *verdicts.entry((scope, name)).or_insert_with(|| {
            let callees = pass.rules_named(scope, name);
            // Actions get the global name `module.rule` by themselves.
            !callees.is_empty()
                && !callees.iter().any(|callee| callee.is_actions())
                && !analysis.may_import(file, scope, module)
                && analysis.visible_rules_of(file, scope, name).is_empty()
                && !analysis.may_be_aliased(name)
                && !analysis.is_aliased_into(file, scope, name)
        });
        // For a rule that a module makes as it runs, such as `os.name`, only a failure tells.
        let is_shown_missing = || {
            failed.iter().any(|(range, _)| *range == call.name.range)
                && analysis.gains_unknown_rules(file, module)
                && !analysis.may_import(file, scope, module)
        };
        if (is_missing || is_shown_missing()) && analysis.recorded_callees(file, call).is_empty() {
            let edit = edits.entry((scope, module));
            let (range, text) = edit.or_insert_with(|| import_edit(pass, call, module)).clone();
            pass.report(call.name.range, format!("the module `{module}` is not imported here"))
                .fix(format!("Add `import {module} ;`"), range, text)
                .mark_fix_certain();
        }
    }
}

/// Puts the import after those that precede the call, else before the scope's first statement.
pub(super) fn import_edit(pass: &Pass, call: &CallSite, module: &str) -> (TextRange, String) {
    let (file, scope) = (pass.file, call.context.scope);
    let indentation = |offset| {
        let before = file.line_before(offset);
        &before[..before.len() - before.trim_start_matches([' ', '\t']).len()]
    };
    let (newline, imports) = (file.newline(), file.outline.declarations.imports.iter());
    let mut earlier = imports.filter(|import| {
        import.context.scope == scope
            && import.context.always_runs()
            && import.range.end() <= call.range.start()
    });
    if let Some(last) = earlier.next_back() {
        let rest = file.text[last.range.end().into()..].lines().next().unwrap_or_default();
        // A block comment may go on after this line, so the import must not follow its start.
        let is_line_comment = rest.trim_start().starts_with('#') && !rest.contains("#|");
        let comment = if is_line_comment { rest } else { "" };
        let end = last.range.end() + TextSize::of(comment);
        let text = format!("{newline}{}import {module} ;", indentation(last.range.start()));
        return (TextRange::empty(end), text);
    }
    let range = file.outline.scopes[scope].range;
    let owner = pass.nodes.iter().find(|node| node.text_range() == range);
    let body = owner.and_then(|owner| match scope {
        0 => Some(owner.clone()),
        _ => owner.children().find(|node| node.kind() == SyntaxKind::Block),
    });
    let first =
        body.and_then(|body| body.first_child()).map_or(call.range, |node| node.text_range());
    // The comment just above a statement stays with it.
    let mut line = file.line_of(first.start());
    if !pass.starts_line(first.start()) {
        return (TextRange::empty(first.start()), format!("import {module} ; "));
    }
    let is_line_comment = |text: &str| text.trim_start().starts_with("# ") && !text.contains("|#");
    while line > 0 && is_line_comment(file.line(line - 1)) {
        line -= 1;
    }
    let text = format!("{}import {module} ;{newline}{newline}", indentation(first.start()));
    let byte_order_mark =
        if line == 0 && file.text.starts_with('\u{feff}') { "\u{feff}" } else { "" };
    (TextRange::empty(file.line_starts()[line] + TextSize::of(byte_order_mark)), text)
}
