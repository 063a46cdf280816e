//! Call hierarchy. The statements outside any rule count as a caller named after their file.
//! A target has a hierarchy too, which `relations` gives.

use jam_analysis::index::{Callee, MentionKind, RuleDefinition, SourceFile};
use jam_syntax::{TextRange, TextSize};
use tower_lsp::lsp_types::*;

use super::subject::{self, Subject};
use super::{Snapshot, View, relations};
use crate::positions::readable;

pub(crate) fn prepare(view: &View, offset: TextSize) -> Option<Vec<CallHierarchyItem>> {
    let mention = match subject::at(view, offset)? {
        Subject::Rule(mention) => mention,
        Subject::Word(word, call) => {
            return Some(relations::prepare(view, &word, call)).filter(|items| !items.is_empty());
        }
        _ => return None,
    };
    let callee = match mention.kind {
        MentionKind::Definition(rule) => Callee::Rule(view.file, rule),
        _ => *view.analysis.mentioned(view.file, &mention).first()?,
    };
    let Callee::Rule(file, rule) = callee else { return None };
    Some(vec![item(view, file, Some(rule))?])
}

fn item<'a>(
    snapshot: &Snapshot<'a>,
    file: &'a SourceFile,
    rule: Option<&RuleDefinition>,
) -> Option<CallHierarchyItem> {
    let (lines, shown) = (snapshot.lines_of(file), snapshot.analysis.display_path(&file.path));
    Some(CallHierarchyItem {
        name: rule.map_or(shown.clone(), |rule| readable(rule.name.text())),
        kind: if rule.is_some() { SymbolKind::FUNCTION } else { SymbolKind::FILE },
        detail: rule.map(|_| shown),
        uri: snapshot.uri(&file.path)?,
        range: lines
            .range(rule.map_or(TextRange::up_to(TextSize::of(&*file.text)), |rule| rule.range)),
        selection_range: lines.range(rule.map(|rule| rule.name.range).unwrap_or_default()),
        tags: None,
        data: None,
    })
}

/// The index of the item's rule in its file.
fn rule_of(view: &View, item: &CallHierarchyItem) -> Option<usize> {
    if item.kind == SymbolKind::FILE {
        return None;
    }
    view.file.outline.context_at(view.offset(item.selection_range.start)).rule
}

pub(crate) fn incoming(view: &View, target: &CallHierarchyItem) -> Vec<CallHierarchyIncomingCall> {
    if let Some(users) = relations::incoming(view, target) {
        return users;
    }
    let Some(rule) = rule_of(view, target).map(|rule| &view.file.outline.rules[rule]) else {
        return Vec::new();
    };
    let mut mentions =
        view.analysis.mentions_of(&[Callee::Rule(view.file, rule)], &[rule.name.text()]);
    mentions.retain(|(_, mention)| matches!(mention.kind, MentionKind::Call(_)));
    mentions.sort_by_key(|(file, mention)| (file.path.clone(), mention.context.rule));
    let callers = mentions.chunk_by(|one, other| {
        one.0.path == other.0.path && one.1.context.rule == other.1.context.rule
    });
    let calls = callers.filter_map(|group| {
        let (file, first) = &group[0];
        let from = item(view, file, first.context.rule.map(|rule| &file.outline.rules[rule]))?;
        let from_ranges = group
            .iter()
            .map(|(_, mention)| view.lines_of(file).range(mention.word.range))
            .collect();
        Some(CallHierarchyIncomingCall { from, from_ranges })
    });
    calls.collect()
}

pub(crate) fn outgoing(view: &View, source: &CallHierarchyItem) -> Vec<CallHierarchyOutgoingCall> {
    if let Some(dependencies) = relations::outgoing(view, source) {
        return dependencies;
    }
    let owner = rule_of(view, source);
    let mut calls: Vec<CallHierarchyOutgoingCall> = Vec::new();
    for call in view.file.outline.calls.iter().filter(|call| call.context.rule == owner) {
        let Some(&Callee::Rule(file, rule)) = view.analysis.callees(view.file, call).first() else {
            continue;
        };
        let (Some(to), range) = (item(view, file, Some(rule)), view.range(call.name.range)) else {
            continue;
        };
        match calls.iter_mut().find(|known| known.to == to) {
            Some(known) => known.from_ranges.push(range),
            None => calls.push(CallHierarchyOutgoingCall { to, from_ranges: vec![range] }),
        }
    }
    calls
}
