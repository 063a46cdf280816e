//! Formats a text, and expresses the result as the smallest edits, which is what editors want.

use std::ops::Range;

use jam_syntax::{Dialect, Parse, SyntaxKind, SyntaxNode, TextRange, TextSize, parse};

use crate::pieces::{self, Piece};
use crate::{Error, Style, gaps, layout, lines};

/// The limit on layout passes. A layout usually settles in two or three.
const MAX_PASSES: usize = 20;

/// A replacement of white space by other white space.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Edit {
    /// Byte offsets in the text before any edit. It never splits a CR LF.
    pub range: TextRange,
    pub text: String,
}

/// The edits that format `text`, in order and without overlaps.
pub fn edits(text: &str, dialect: Dialect, style: &Style) -> Result<Vec<Edit>, Error> {
    checked_edits(text, &parse(text, dialect), style, |_| true)
}

/// Those of [`edits`] that concern the lines which `range` touches.
pub fn edits_in_range(
    text: &str,
    dialect: Dialect,
    style: &Style,
    range: TextRange,
) -> Result<Vec<Edit>, Error> {
    let bytes = text.as_bytes();
    let end = usize::from(range.end()).min(text.len());
    let start = usize::from(range.start()).min(end);
    let last = if end > start && bytes[end - 1] == b'\n' { end - 1 } else { end };
    let start = bytes[..start].iter().rposition(|&byte| byte == b'\n').map_or(0, |at| at + 1);
    let end = bytes[last..].iter().position(|&byte| byte == b'\n');
    let end = end.map_or(text.len(), |length| last + length);
    checked_edits(text, &parse(text, dialect), style, |edit| {
        (start..=end).contains(&usize::from(edit.range.end()))
    })
}

/// The edits for the statement that a `;`, a `}` or a line end just before `cursor` has finished.
///
/// There are none in a text with errors, which is the usual state of one that is being typed.
/// The white space after the statement is left to the editor.
pub fn edits_on_typing(text: &str, dialect: Dialect, style: &Style, cursor: TextSize) -> Vec<Edit> {
    let parsed = parse(text, dialect);
    let Some(statement) = finished_statement(text, &parsed.syntax(), cursor) else {
        return Vec::new();
    };
    let before = &text[..usize::from(statement.start())];
    let line_start = TextSize::of(before.trim_end_matches([' ', '\t']));
    let statement = TextRange::new(line_start, statement.end());
    let is_inside =
        |edit: &Edit| statement.contains_range(edit.range) && edit.range.start() < statement.end();
    checked_edits(text, &parsed, style, is_inside).unwrap_or_default()
}

fn finished_statement(text: &str, root: &SyntaxNode, cursor: TextSize) -> Option<TextRange> {
    let end = TextSize::of(text.get(..cursor.into())?.trim_ascii_end());
    let token = root.token_at_offset(end).left_biased()?;
    let is_closer = matches!(token.kind(), SyntaxKind::Semicolon | SyntaxKind::RightBrace);
    if !is_closer {
        return None;
    }
    let mut statement = token.parent()?;
    if statement.kind() == SyntaxKind::Block {
        let owner = statement.parent().filter(|owner| layout::has_header(owner.kind()));
        statement = owner.unwrap_or(statement);
    }
    Some(TextRange::new(statement.text_range().start(), end))
}

/// The edits that `keeps` accepts, once their result is known to mean what `text` means.
fn checked_edits(
    text: &str,
    parsed: &Parse,
    style: &Style,
    keeps: impl Fn(&Edit) -> bool,
) -> Result<Vec<Edit>, Error> {
    if !parsed.errors().is_empty() {
        return Err(Error::Syntax(parsed.errors().to_vec()));
    }
    let root = parsed.syntax();
    let mut edits = all_edits(text, &root, style);
    edits.retain(keeps);
    if !edits.is_empty() {
        check_same_tokens(&root, &parse(&apply(text, &edits), parsed.dialect()))?;
    }
    Ok(edits)
}

fn all_edits(text: &str, root: &SyntaxNode, style: &Style) -> Vec<Edit> {
    let mut pieces = pieces::split(text, root);
    let breaks = |pieces: &[Piece<'_>]| pieces.iter().map(|piece| piece.breaks).collect::<Vec<_>>();
    // A new break can call for another, as when a wrapped statement leaves the line of its `case`.
    // Ending on a pass that changes none is what makes formatting twice the same as once.
    let mut margins = Vec::new();
    for pass in 0..MAX_PASSES {
        let before = breaks(&pieces);
        layout::plan(root, &mut pieces, style);
        margins = lines::fit(&mut pieces, style, pass == 0);
        if breaks(&pieces) == before {
            break;
        }
    }
    let mut edits = Vec::new();
    gaps::render(&pieces, &margins, style, pieces::usual_line_end(text), |piece, gap| {
        push_difference(&mut edits, piece.gap_range(), piece.original_gap, gap);
    });
    edits
}

/// Adds the edits that turn the gap `old`, which is at `range`, into `new`.
fn push_difference(edits: &mut Vec<Edit>, range: Range<usize>, old: &str, new: &str) {
    if old == new {
        return;
    }
    // The end of one line and the start of the next get an edit each, to keep ranges exact.
    if let (Some(old_break), Some(new_break)) = (old.rfind('\n'), new.rfind('\n')) {
        let (old_lines, old_margin) = old.split_at(old_break + 1);
        let (new_lines, new_margin) = new.split_at(new_break + 1);
        let middle = range.start + old_lines.len();
        let first = edits.len();
        edits.extend(difference(range.start, old_lines, new_lines));
        if let Some(margin) = difference(middle, old_margin, new_margin) {
            match edits[first..].last_mut().filter(|e| e.range.end() == margin.range.start()) {
                Some(lines) => {
                    lines.range = lines.range.cover(margin.range);
                    lines.text.push_str(&margin.text);
                }
                None => edits.push(margin),
            }
        }
    } else {
        edits.extend(difference(range.start, old, new));
    }
}

/// The smallest edit that turns `old`, which is at `start`, into `new`.
fn difference(start: usize, old: &str, new: &str) -> Option<Edit> {
    let mut suffix = old.bytes().rev().zip(new.bytes().rev()).take_while(|(a, b)| a == b).count();
    let splits_line_end =
        |text: &str, at: usize| text[..at].ends_with('\r') && text[at..].starts_with('\n');
    if splits_line_end(old, old.len() - suffix) || splits_line_end(new, new.len() - suffix) {
        suffix -= 1;
    }
    let (old_head, new_head) = (&old[..old.len() - suffix], &new[..new.len() - suffix]);
    let mut prefix = old_head.bytes().zip(new_head.bytes()).take_while(|(a, b)| a == b).count();
    if splits_line_end(old_head, prefix) || splits_line_end(new_head, prefix) {
        prefix -= 1;
    }
    let offset = |at: usize| TextSize::new((start + at) as u32);
    let range = TextRange::new(offset(prefix), offset(old_head.len()));
    (old != new).then(|| Edit { range, text: new_head[prefix..].to_owned() })
}

pub(crate) fn apply(text: &str, edits: &[Edit]) -> String {
    let mut result = String::with_capacity(text.len());
    let mut copied = 0;
    for edit in edits {
        result.push_str(&text[copied..edit.range.start().into()]);
        result.push_str(&edit.text);
        copied = edit.range.end().into();
    }
    result + &text[copied..]
}

/// Checks that formatting kept every token and its kind, and therefore the program's meaning.
fn check_same_tokens(before: &SyntaxNode, after: &Parse) -> Result<(), Error> {
    let tokens = |root: &SyntaxNode| {
        let tokens = root.descendants_with_tokens().filter_map(|element| element.into_token());
        tokens.filter(|token| token.kind() != SyntaxKind::Whitespace)
    };
    let mut new_tokens = tokens(&after.syntax());
    let changed = tokens(before).find(|old| {
        new_tokens.next().is_none_or(|new| new.kind() != old.kind() || new.text() != old.text())
    });
    match changed {
        Some(token) => Err(Error::WouldChange(token.text_range())),
        None if new_tokens.next().is_none() && after.errors().is_empty() => Ok(()),
        None => Err(Error::WouldChange(TextRange::empty(before.text_range().end()))),
    }
}
