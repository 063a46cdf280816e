//! Signature help, and inlay hints for the fields of a call.

use jam_analysis::index::{CallSite, Callee, Name, Signature, previous_token};
use jam_syntax::{SyntaxKind, SyntaxNode, TextSize};
use tower_lsp::lsp_types::*;

use super::View;
use super::markdown::Markdown;
use crate::positions::readable;

/// The call that is being typed at `offset`, and the index of the field there.
pub(super) fn call_at<'a>(view: &View<'a>, offset: TextSize) -> Option<(&'a CallSite, usize)> {
    let start = view.file.parse.syntax().token_at_offset(offset).left_biased()?;
    let last =
        std::iter::successors(Some(start), previous_token).find(|it| !it.kind().is_trivia())?;
    let has_ended = |node: &SyntaxNode| {
        matches!(last.kind(), SyntaxKind::Semicolon | SyntaxKind::RightBracket)
            && last.parent().as_ref() == Some(node)
    };
    let node = last
        .parent_ancestors()
        .find(|it| matches!(it.kind(), SyntaxKind::Call | SyntaxKind::Bracket) && !has_ended(it))?;
    let call = view
        .file
        .outline
        .calls
        .iter()
        .find(|call| call.range == node.text_range() && call.name.range.end() < offset)?;
    let fields = node.children().find(|child| child.kind() == SyntaxKind::Fields);
    let tokens = fields.iter().flat_map(SyntaxNode::children_with_tokens);
    Some((
        call,
        tokens
            .filter(|it| it.kind() == SyntaxKind::Colon && it.text_range().end() <= offset)
            .count(),
    ))
}

/// What `call` calls, and its signature.
pub(super) fn callee_of<'a>(view: &View<'a>, call: &CallSite) -> Option<(Callee<'a>, Signature)> {
    let callees = view.analysis.callees(view.file, call);
    let mut signed = callees.iter().map(|&callee| (callee, view.analysis.signature(callee)));
    let first = signed.next()?;
    // An override or a bare `rule` may say less than the definition behind it.
    Some(if first.1.fields.is_empty() && !first.1.is_declared {
        signed.find(|it| !it.1.fields.is_empty()).unwrap_or(first)
    } else {
        first
    })
}

/// The parameter that a field is for, if the field begins with that parameter's name. Boost.Build's
/// main targets accept such fields in any position.
pub(super) fn named_field(signature: &Signature, call: &CallSite, field: usize) -> Option<usize> {
    if field == 0 || !signature.is_checked {
        return None;
    }
    let first = call.field(field).first()?;
    let position = |name: &str| {
        signature.fields.iter().position(|field| field.first().is_some_and(|it| it.name == name))
    };
    position("requirements").and(position(first.text()))
}

pub(crate) fn help(view: &View, offset: TextSize) -> Option<SignatureHelp> {
    let (call, field) = call_at(view, offset)?;
    let (callee, mut signature) = callee_of(view, call)?;
    if let Callee::Rule(_, rule) = callee
        && !signature.is_checked
        && signature.fields.len() < rule.fields_read
    {
        signature.fields.resize(rule.fields_read, Vec::new());
    }
    let mut label = readable(call.name.literal().unwrap_or(callee.name()));
    let mut parameters = Vec::new();
    for (index, text) in signature.labels().iter().enumerate() {
        label += if index == 0 { " " } else { " : " };
        let start = label.encode_utf16().count() as u32;
        label += &readable(text);
        let offsets = ParameterLabel::LabelOffsets([start, label.encode_utf16().count() as u32]);
        parameters.push(ParameterInformation { label: offsets, documentation: None });
    }
    let field = named_field(&signature, call, field).unwrap_or(field);
    let active =
        if signature.takes_more_fields { field.min(parameters.len() - 1) } else { field } as u32;
    let mut text = Markdown::default();
    text.documentation(callee);
    let documentation = text.finish().map(Documentation::MarkupContent);
    let signature = SignatureInformation {
        label,
        documentation,
        parameters: Some(parameters),
        active_parameter: Some(active),
    };
    Some(SignatureHelp {
        signatures: vec![signature],
        active_signature: Some(0),
        active_parameter: Some(active),
    })
}

pub(crate) fn hints(view: &View, range: Range) -> Vec<InlayHint> {
    let range = view.lines().text_range(range);
    let mut signatures: rustc_hash::FxHashMap<(usize, &Name), Option<Signature>> =
        Default::default();
    let mut hints = Vec::new();
    // A call with one field needs no hints.
    for call in view
        .file
        .outline
        .calls
        .iter()
        .filter(|call| call.fields.len() > 1 && range.intersect(call.range).is_some())
    {
        let find = || callee_of(view, call).map(|(_, signature)| signature);
        let Some(signature) =
            signatures.entry((call.context.scope, call.name.text())).or_insert_with(find)
        else {
            continue;
        };
        for (index, (words, parameters)) in call.fields.iter().zip(&signature.fields).enumerate() {
            let Some(first) =
                words.first().filter(|word| range.contains_inclusive(word.range.start()))
            else {
                continue;
            };
            let name = parameters.iter().map(|it| it.name.as_str()).collect::<Vec<_>>().join(" ");
            let repeats_name = view
                .text(first.range)
                .trim_start_matches("$(")
                .trim_end_matches(')')
                .eq_ignore_ascii_case(&name);
            if name.is_empty() || repeats_name || named_field(signature, call, index).is_some() {
                continue;
            }
            hints.push(InlayHint {
                position: view.range(first.range).start,
                label: InlayHintLabel::String(readable(&format!("{name}:"))),
                kind: Some(InlayHintKind::PARAMETER),
                padding_right: Some(true),
                padding_left: None,
                text_edits: None,
                tooltip: None,
                data: None,
            });
        }
    }
    hints.sort_by_key(|hint| hint.position);
    hints
}
