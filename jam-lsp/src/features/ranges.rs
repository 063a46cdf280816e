//! Folding and selection ranges.

use jam_syntax::ast::{self, AstNode, Statement};
use jam_syntax::{SyntaxElement, SyntaxKind, SyntaxNode, TextRange};
use tower_lsp::lsp_types::{FoldingRange, FoldingRangeKind, Position, SelectionRange};

use super::View;

/// The most nested selection ranges, because JSON readers refuse to nest much deeper.
const MAX_SELECTIONS: usize = 60;

pub(crate) fn folding(view: &View) -> Vec<FoldingRange> {
    let file = view.file;
    let mut folds: Vec<(usize, usize, bool)> = Vec::new();
    for element in file.parse.syntax().descendants_with_tokens() {
        let range = element.text_range();
        let (first, last) = (file.line_of(range.start()), file.line_of(range.end()));
        match element.kind() {
            SyntaxKind::Comment if file.line_before(range.start()).trim().is_empty() => {
                match folds.last_mut() {
                    Some((_, end, true)) if *end + 1 == first => *end = last,
                    _ => folds.push((first, last, true)),
                }
            }
            SyntaxKind::BlockComment => folds.push((first, last, true)),
            SyntaxKind::Case => folds.push((first, last, false)),
            _ => {
                let statement = element.into_node().and_then(Statement::cast);
                let lines = statement.and_then(|it| statement_fold(view, &it, first, last));
                folds.extend(lines.map(|(first, last)| (first, last, false)));
            }
        }
    }
    folds.retain(|(first, last, _)| first < last);
    folds.dedup_by_key(|(first, ..)| *first);
    let fold = |(first, last, is_comment): (usize, usize, bool)| FoldingRange {
        start_line: first as u32,
        end_line: last as u32,
        kind: is_comment.then_some(FoldingRangeKind::Comment),
        ..FoldingRange::default()
    };
    folds.into_iter().map(fold).collect()
}

/// The lines to fold of a statement that runs from line `first` to line `last`.
fn statement_fold(
    view: &View,
    statement: &Statement,
    first: usize,
    last: usize,
) -> Option<(usize, usize)> {
    use Statement::*;
    // A closing brace stays in view, with any `else` after it.
    let before_brace = last.saturating_sub(1);
    match statement {
        Assign(_) | Call(_) | Local(_) | Return(_) => Some((first, last)),
        Actions(_) | Switch(_) => Some((first, before_brace)),
        Block(block) => Some((header_line(view, block.syntax()), before_brace)),
        // These statements fold through their bodies.
        If(_) | While(_) | For(_) | On(_) | Rule(_) | Module(_) | Class(_) => None,
        Include(_) | Break(_) | Continue(_) | JumpToEof(_) => None,
    }
}

/// The line into which `block` folds. That is the last line of its statement's header, even if the
/// brace has a line of its own.
fn header_line(view: &View, block: &SyntaxNode) -> usize {
    let has_header = block.parent().is_some_and(|it| {
        !matches!(it.kind(), SyntaxKind::File | SyntaxKind::Block | SyntaxKind::Case)
    });
    let mut before =
        std::iter::successors(block.prev_sibling_or_token(), SyntaxElement::prev_sibling_or_token);
    let header = if has_header { before.find(|it| !it.kind().is_trivia()) } else { None };
    view.file.line_of(header.map_or(block.text_range().start(), |header| header.text_range().end()))
}

pub(crate) fn selection(view: &View, position: Position) -> SelectionRange {
    let offset = view.offset(position);
    let mut ranges: Vec<TextRange> = Vec::new();
    if let Some(token) = view.token_at(offset) {
        if let Some(word) = ast::Word::cast(token.clone().into()) {
            word.template(view.file.dialect())
                .for_each_reference(&mut |_, it| ranges.extend([it.range, it.name.range]));
        }
        ranges.push(token.text_range());
        ranges.extend(token.parent_ancestors().map(|node| node.text_range()));
    }
    ranges.retain(|range| range.contains_inclusive(offset));
    ranges.sort_by_key(|range| range.len());
    ranges.dedup_by(|outer, inner| outer == inner || !outer.contains_range(*inner));
    let nested = ranges.into_iter().take(MAX_SELECTIONS).rfold(
        None,
        |parent: Option<SelectionRange>, range| {
            Some(SelectionRange { range: view.range(range), parent: parent.map(Box::new) })
        },
    );
    nested.unwrap_or(SelectionRange { range: view.range(TextRange::empty(offset)), parent: None })
}
