//! Folding and selection ranges.

use jam_syntax::{SyntaxElement, SyntaxKind, TextRange, ast};
use tower_lsp::lsp_types::{FoldingRange, FoldingRangeKind, Position, SelectionRange};

use super::View;

/// JSON readers refuse to nest much deeper.
const MOST_SELECTIONS: usize = 60;

pub(crate) fn folding(view: &View) -> Vec<FoldingRange> {
    use SyntaxKind::*;
    let file = view.file;
    let mut folds: Vec<(usize, usize, bool)> = Vec::new();
    for element in file.parse.syntax().descendants_with_tokens() {
        let range = element.text_range();
        let (first, last) = (file.line_of(range.start()), file.line_of(range.end()));
        let is_alone = || file.line_before(range.start()).trim().is_empty();
        match (element.kind(), folds.last_mut()) {
            (Comment, Some((_, end, true))) if *end + 1 == first && is_alone() => *end = last,
            (Comment, _) if is_alone() => folds.push((first, last, true)),
            (BlockComment, _) => folds.push((first, last, true)),
            (Assign | Call | Local | Return | Case, _) => folds.push((first, last, false)),
            // The closing brace stays in view, with any `else` after it.
            (Actions | Switch, _) => folds.push((first, last.saturating_sub(1), false)),
            (Block, _) => folds.push((header_line(view, &element), last.saturating_sub(1), false)),
            _ => {}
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

/// A block whose brace has a line of its own folds into the line of its statement.
fn header_line(view: &View, block: &SyntaxElement) -> usize {
    let has_header = block.parent().is_some_and(|it| {
        !matches!(it.kind(), SyntaxKind::File | SyntaxKind::Block | SyntaxKind::Case)
    });
    let before =
        std::iter::successors(block.prev_sibling_or_token(), SyntaxElement::prev_sibling_or_token);
    let header = before.filter(|_| has_header).find(|it| !it.kind().is_trivia());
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
    let nested = ranges.into_iter().take(MOST_SELECTIONS).rfold(
        None,
        |parent: Option<SelectionRange>, range| {
            Some(SelectionRange { range: view.range(range), parent: parent.map(Box::new) })
        },
    );
    nested.unwrap_or(SelectionRange { range: view.range(TextRange::empty(offset)), parent: None })
}
