//! Formats a text, and expresses the result as the smallest edits, which is what editors want.

use std::ops::Range;
use std::time::{Duration, Instant};

use jam_syntax::{Dialect, Parse, SyntaxKind, SyntaxNode, TextRange, TextSize, parse};

use similar::{Algorithm, DiffTag, capture_diff_slices_deadline};

use crate::passes::{self, check_same_tokens};
use crate::{Error, Style, pieces, shapes};

/// After this time, the search for the edited lines settles for a coarser answer.
const MAX_DIFF_TIME: Duration = Duration::from_millis(500);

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
    let Range { start, end } = whole_lines(text, range.into());
    checked_edits(text, &parse(text, dialect), style, |edit| {
        (start..=end).contains(&usize::from(edit.range.end()))
    })
}

/// Those of [`edits`] that concern the statements in which `text` differs from the earlier `saved`.
pub fn edits_since(
    saved: &str,
    text: &str,
    dialect: Dialect,
    style: &Style,
) -> Result<Vec<Edit>, Error> {
    edits_in_changed_lines(saved, text, dialect, style, |_| true)
}

/// Like [`edits_since`], but a changed line counts only if `counts` accepts its number, from 0.
#[doc(hidden)]
pub fn edits_in_changed_lines(
    saved: &str,
    text: &str,
    dialect: Dialect,
    style: &Style,
    counts: impl Fn(usize) -> bool,
) -> Result<Vec<Edit>, Error> {
    let parsed = parse(text, dialect);
    let mut parts = changed_lines(saved, text, counts);
    let statements = parsed.syntax().descendants().filter(shapes::is_simple_statement);
    let is_touched = |range: &Range<usize>| {
        let first = parts.partition_point(|lines| lines.end < range.start);
        parts.get(first).is_some_and(|lines| lines.start < range.end)
    };
    let touched: Vec<_> =
        statements.map(|it| Range::from(it.text_range())).filter(is_touched).collect();
    parts.extend(touched.into_iter().map(|range| whole_lines(text, range)));
    checked_edits(text, &parsed, style, |edit| {
        parts.iter().any(|lines| (lines.start..=lines.end).contains(&edit.range.end().into()))
    })
}

/// The runs of lines that `text` has and `saved` lacks, in order and without their last line ends.
/// An editor may have changed all line ends, so those do not count.
fn changed_lines(saved: &str, text: &str, counts: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
    let lines = |text| Vec::from_iter(str::lines(text).map(|it| it.trim_start_matches('\u{feff}')));
    let (old, new) = (lines(saved), lines(text));
    let starts = jam_analysis::index::line_starts(text);
    let start_of = |line: usize| starts.get(line).map_or(text.len(), |&start| start.into());
    let deadline = Instant::now() + MAX_DIFF_TIME;
    let ops = capture_diff_slices_deadline(Algorithm::Myers, &old, &new, Some(deadline));
    let added = ops.iter().filter(|op| matches!(op.tag(), DiffTag::Insert | DiffTag::Replace));
    let added: Vec<usize> = added.flat_map(|op| op.new_range()).filter(|&it| counts(it)).collect();
    let runs = added.chunk_by(|line, next| line + 1 == *next);
    runs.map(|run| whole_lines(text, start_of(run[0])..start_of(run[run.len() - 1] + 1))).collect()
}

/// The lines that `range` touches, without the last line end.
fn whole_lines(text: &str, range: Range<usize>) -> Range<usize> {
    let bytes = text.as_bytes();
    let end = range.end.min(text.len());
    let start = range.start.min(end);
    let last = if end > start && bytes[end - 1] == b'\n' { end - 1 } else { end };
    let start = bytes[..start].iter().rposition(|&byte| byte == b'\n').map_or(0, |at| at + 1);
    let end = bytes[last..].iter().position(|&byte| byte == b'\n');
    start..end.map_or(text.len(), |length| last + length)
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
        let owner = statement.parent().filter(|owner| shapes::has_header(owner.kind()));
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
    let mut edits = all_edits(text, parsed, style)?;
    let count = edits.len();
    edits.retain(keeps);
    if (1..count).contains(&edits.len()) {
        check_same_tokens(&parsed.syntax(), &parse(&apply(text, &edits), parsed.dialect()))?;
    }
    Ok(edits)
}

fn all_edits(text: &str, parsed: &Parse, style: &Style) -> Result<Vec<Edit>, Error> {
    let mut edits = Vec::new();
    if let Some((formatted, reparsed)) = passes::settle(text, parsed, style)? {
        let old = pieces::split(text, &parsed.syntax(), style.indent_width);
        let new = pieces::split(&formatted, &reparsed.syntax(), style.indent_width);
        for (old, new) in old.iter().zip(&new) {
            push_difference(&mut edits, old.gap_range(), old.original_gap, new.original_gap);
        }
    }
    Ok(edits)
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
