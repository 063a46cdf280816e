//! Diagnostics and their quick fixes.

use std::collections::HashMap;
use std::path::Path;

use jam_analysis::index::line_starts;
use jam_analysis::lints::{self, Fix, Level};
use tower_lsp::lsp_types::*;

use super::View;
use crate::positions::{ColumnUnit, Lines, readable};
use crate::workspace::{Workspace, read_text};

pub(crate) fn of_file(view: &View) -> Vec<Diagnostic> {
    lints::check(&view.analysis, view.file).iter().map(|found| in_file(view, found)).collect()
}

pub(crate) fn of_settings(workspace: &Workspace, path: &Path, unit: ColumnUnit) -> Vec<Diagnostic> {
    let text = read_text(workspace.files(), path).unwrap_or_default();
    let lines = Lines { text: &text, starts: &line_starts(&text), unit, is_from_disk: true };
    lints::check_settings(&text).iter().map(|found| convert(lines, found)).collect()
}

fn convert(lines: Lines, found: &lints::Diagnostic) -> Diagnostic {
    Diagnostic {
        range: lines.range(found.range),
        severity: Some(match found.level {
            Level::Error => DiagnosticSeverity::ERROR,
            Level::Warning => DiagnosticSeverity::WARNING,
            Level::Info => DiagnosticSeverity::INFORMATION,
            Level::Hint | Level::Off => DiagnosticSeverity::HINT,
        }),
        code: Some(NumberOrString::String(found.code.into())),
        source: Some("jam".into()),
        message: readable(&found.message),
        tags: found.is_unnecessary.then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..Diagnostic::default()
    }
}

fn in_file(view: &View, found: &lints::Diagnostic) -> Diagnostic {
    let related = found.related.iter().filter_map(|(place, label)| {
        let location = view.location(place)?;
        Some(DiagnosticRelatedInformation { location, message: readable(label) })
    });
    let related: Vec<_> = related.collect();
    let related = (!related.is_empty()).then_some(related);
    Diagnostic { related_information: related, ..convert(view.lines(), found) }
}

pub(crate) fn actions(
    view: &View,
    all: &[lints::Diagnostic],
    range: jam_syntax::TextRange,
    only: Option<&[CodeActionKind]>,
) -> Vec<CodeAction> {
    let is_asked_for = |kind: CodeActionKind| {
        only.map(|only| only.iter().any(|it| kind.as_str().starts_with(it.as_str())))
    };
    let action = |title: &str, kind, fixes: &[&Fix]| {
        let edits = fixes.iter().map(|fix| view.edit(fix.range, &fix.text)).collect();
        let edit =
            view.uri(&view.file.path).map(|uri| WorkspaceEdit::new(HashMap::from([(uri, edits)])));
        CodeAction { title: readable(title), kind: Some(kind), edit, ..CodeAction::default() }
    };
    let mut actions = Vec::new();
    for found in all.iter().filter(|it| {
        is_asked_for(CodeActionKind::QUICKFIX) != Some(false) && it.range.intersect(range).is_some()
    }) {
        let suppression = if found.code == "syntax" { None } else { found.suppression(view.file) };
        for (index, fix) in found.fixes.iter().chain(&suppression).enumerate() {
            actions.push(CodeAction {
                diagnostics: Some(vec![in_file(view, found)]),
                is_preferred: Some(index == 0 && found.certain_fix().is_some()),
                ..action(&fix.title, CodeActionKind::QUICKFIX, &[fix])
            });
        }
    }
    let certain = lints::certain_fixes(all);
    if is_asked_for(CodeActionKind::SOURCE_FIX_ALL) == Some(true) && !certain.is_empty() {
        actions.push(action(
            "Apply the fixes that are certain",
            CodeActionKind::SOURCE_FIX_ALL,
            &certain,
        ));
    }
    actions
}
