//! Puts text into a file, and takes some out, in the layout of what is around it.

use jam_analysis::index::{CallSite, SourceFile};
use jam_syntax::ast::{self, AstNode};
use jam_syntax::{SyntaxKind, SyntaxNode, TextRange, TextSize};

use super::patch::Patch;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Before,
    After,
}

/// The text before and after `range` on its lines, and where those lines start and end.
pub(super) fn surroundings(file: &SourceFile, range: TextRange) -> (&str, &str, TextRange) {
    let before = file.line_before(range.start());
    let rest = &file.text[range.end().into()..];
    let after = rest.split_inclusive('\n').next().unwrap_or_default();
    let lines =
        TextRange::new(range.start() - TextSize::of(before), range.end() + TextSize::of(after));
    (before, after, lines)
}

/// The white space that starts the line of `offset`.
pub(super) fn indentation(file: &SourceFile, offset: TextSize) -> &str {
    let line = file.line(file.line_of(offset));
    &line[..line.len() - line.trim_start().len()]
}

/// The nodes around `range`, the innermost first.
pub(super) fn nodes_around(
    file: &SourceFile,
    range: TextRange,
) -> impl Iterator<Item = SyntaxNode> {
    file.parse.syntax().covering_element(range).ancestors()
}

/// The statements around `range` before which another may be put, the innermost first.
pub(super) fn statements_around(
    file: &SourceFile,
    range: TextRange,
) -> impl Iterator<Item = SyntaxNode> {
    nodes_around(file, range).filter(|node| {
        let parent = node.parent().map(|parent| parent.kind());
        ast::Statement::cast(node.clone()).is_some()
            && matches!(parent, Some(SyntaxKind::File | SyntaxKind::Block | SyntaxKind::Case))
    })
}

/// Puts `text` beside what is at `range`: on a line of its own if that has one, else after a space.
pub(super) fn beside(file: &SourceFile, range: TextRange, text: &str, side: Side) -> Patch {
    let (before, after, lines) = surroundings(file, range);
    let (rest, next_line) = (after.trim(), file.line(file.line_of(range.end()) + 1).trim_start());
    // The first item of a list may share its line with the colon that opens the field.
    let is_first_of_many = before.trim() == ":"
        && rest.is_empty()
        && !next_line.is_empty()
        && !next_line.starts_with([';', ':', ']']);
    let has_own_line = is_first_of_many
        || before.trim().is_empty() && (rest.is_empty() || rest.starts_with(['#', ';', ':', ']']));
    let indent = if is_first_of_many { indentation(file, lines.end()) } else { before };
    let gap = if has_own_line { format!("{}{indent}", file.newline()) } else { " ".to_owned() };
    let (offset, text) = if side == Side::Before {
        (range.start(), format!("{text}{gap}"))
    } else if has_own_line && rest.starts_with('#') {
        (range.end() + TextSize::of(after.trim_end()), format!("{gap}{text}"))
    } else {
        (range.end(), format!("{gap}{text}"))
    };
    let mut patch = Patch::default();
    patch.insert(file, offset, text);
    patch
}

/// Puts the statement `text` before `statement`, and before the comments that belong to that.
pub(super) fn before_statement(file: &SourceFile, statement: &SyntaxNode, text: &str) -> Patch {
    let start = statement.text_range().start();
    let (mut patch, indent) = (Patch::default(), file.line_before(start));
    if !indent.trim().is_empty() {
        patch.insert(file, start, format!("{text} "));
        return patch;
    }
    let mut line = file.line_of(start);
    let earliest = statement.prev_sibling().map(|it| file.line_of(it.text_range().end()) + 1);
    // A comment at the very top is about the file.
    while earliest.is_some_and(|it| line > it) && file.line(line - 1).trim_start().starts_with('#')
    {
        line -= 1;
    }
    patch.insert(file, file.line_starts()[line], format!("{indent}{text}{}", file.newline()));
    patch
}

/// Puts `text` at the end of a field of `call`, and adds the colons that the call lacks.
pub(super) fn at_end_of_field(
    file: &SourceFile,
    call: &CallSite,
    field: usize,
    text: &str,
) -> Patch {
    if let Some(last) = call.field(field).last() {
        return beside(file, last.range, text, Side::After);
    }
    let node = nodes_around(file, call.range).next();
    let fields = node.and_then(|it| it.children().find(|it| it.kind() == SyntaxKind::Fields));
    let colons: Vec<TextSize> = (fields.iter().flat_map(SyntaxNode::children_with_tokens))
        .filter(|it| it.kind() == SyntaxKind::Colon)
        .map(|colon| colon.text_range().end())
        .collect();
    let words = call.fields.iter().take(field).flatten().chain([&call.name]);
    let ends = words.map(|word| word.range.end()).chain(colons.iter().copied().take(field));
    let missing = " :".repeat(field.saturating_sub(colons.len()));
    let mut patch = Patch::default();
    patch.insert(file, ends.max().unwrap_or_default(), format!("{missing} {text}"));
    patch
}

/// Takes out what is at `ranges`, with the space or the lines that it leaves empty.
pub(super) fn without(file: &SourceFile, mut ranges: Vec<TextRange>) -> Patch {
    ranges.sort_by_key(|range| (range.start(), std::cmp::Reverse(range.end())));
    ranges.dedup_by(|next, earlier| {
        let is_adjacent = next.start() <= earlier.end() || {
            let gap = &file.text[TextRange::new(earlier.end(), next.start())];
            gap.trim_matches([' ', '\t']).is_empty()
        };
        if is_adjacent {
            *earlier = earlier.cover(*next);
        }
        is_adjacent
    });
    let mut patch = Patch::default();
    for range in ranges {
        let (before, after, lines) = surroundings(file, range);
        let range = match (before.trim().is_empty(), after.trim().is_empty()) {
            (true, true) => lines,
            (true, false) => {
                TextRange::new(range.start(), lines.end() - TextSize::of(after.trim_start()))
            }
            (false, _) => {
                TextRange::new(lines.start() + TextSize::of(before.trim_end()), range.end())
            }
        };
        patch.replace(file, range, String::new());
    }
    patch
}
