//! Writes out the white space between pieces, and lines up trailing comments.

use jam_syntax::SyntaxKind;

use crate::Style;
use crate::pieces::{Margin, Piece};

/// Trailing comments are lined up only while none gets more spaces than this.
const MAX_COMMENT_PADDING: usize = 24;

/// Calls `write` with each piece and the white space that goes before it.
pub(crate) fn render<'a>(
    pieces: &[Piece<'a>],
    margins: &[Margin],
    style: &Style,
    usual_line_end: &str,
    mut write: impl FnMut(&Piece<'a>, &str),
) {
    let padding = comment_padding(pieces, margins, style);
    let mut gap = String::new();
    for (index, piece) in pieces.iter().enumerate() {
        gap.clear();
        let previous = pieces[..index].last();
        if piece.is_verbatim {
            gap.push_str(piece.original_gap);
        } else if let Some(previous) = previous {
            if piece.starts_line() {
                // Only LF ends a comment, so a bare CR after one would become a part of it.
                let is_swallowed = usual_line_end == "\r" && previous.kind == SyntaxKind::Comment;
                let line_end = line_end(piece, usual_line_end);
                gap.extend((0..piece.breaks).map(|_| if is_swallowed { "" } else { line_end }));
                push_margin(&mut gap, margins[index], style);
                gap.extend((0..padding[index]).map(|_| ' '));
            } else if previous.text.ends_with('\n') && piece.indent.levels > 0 {
                push_margin(&mut gap, Margin { levels: piece.indent.levels, spaces: 0 }, style);
            } else {
                gap.extend((0..=padding[index]).map(|_| ' '));
            }
        }
        write(piece, &gap);
    }
}

/// The line end that the author used at this place, if any.
fn line_end<'e>(piece: &Piece<'_>, usual: &'e str) -> &'e str {
    match piece.original_gap.split_once('\n') {
        Some((line, _)) if line.ends_with('\r') => "\r\n",
        Some(_) => "\n",
        None => usual,
    }
}

fn push_margin(gap: &mut String, margin: Margin, style: &Style) {
    let tabs = if style.use_tabs { margin.levels } else { 0 };
    let spaces = margin.columns(style) - tabs * style.indent_width;
    gap.extend((0..tabs).map(|_| '\t').chain((0..spaces).map(|_| ' ')));
}

/// For each piece, the extra spaces that put it in one column with the comments on the
/// neighbouring lines.
fn comment_padding(pieces: &[Piece<'_>], margins: &[Margin], style: &Style) -> Vec<usize> {
    let mut padding = vec![0; pieces.len()];
    let mut run = CommentRun::default();
    let (mut line, mut column) = (0, 0);
    for (index, piece) in pieces.iter().enumerate() {
        line += piece.breaks;
        column = if piece.starts_line() { margins[index].columns(style) } else { column + 1 };
        let is_trailing = piece.kind == SyntaxKind::Comment && !piece.starts_line() && index > 0;
        if is_trailing && !piece.is_verbatim {
            let place = (line, margins[index].levels);
            if !run.accepts(place, column) {
                run.finish(&mut padding);
            }
            run.push(index, place, column);
        } else if piece.continues_comment && !run.comments.is_empty() && !piece.is_verbatim {
            run.comments.push((index, column));
            run.next_place.0 = line + 1;
        }
        column = piece.last_line_width.unwrap_or(column + piece.width);
        line += usize::from(piece.last_line_width.is_some());
    }
    run.finish(&mut padding);
    padding
}

/// Trailing comments on successive lines of one depth.
#[derive(Default)]
struct CommentRun {
    /// Each comment's index, and its column without padding.
    comments: Vec<(usize, usize)>,
    /// The line and depth of a comment that would continue the run.
    next_place: (usize, usize),
    leftmost: usize,
    rightmost: usize,
}

impl CommentRun {
    fn accepts(&self, place: (usize, usize), column: usize) -> bool {
        let spread = self.rightmost.max(column) - self.leftmost.min(column);
        place == self.next_place && spread <= MAX_COMMENT_PADDING
    }

    fn push(&mut self, index: usize, (line, depth): (usize, usize), column: usize) {
        self.leftmost = if self.comments.is_empty() { column } else { self.leftmost.min(column) };
        self.rightmost = self.rightmost.max(column);
        self.next_place = (line + 1, depth);
        self.comments.push((index, column));
    }

    fn finish(&mut self, padding: &mut [usize]) {
        let run = std::mem::take(self);
        for (index, column) in run.comments {
            padding[index] = run.rightmost.saturating_sub(column);
        }
    }
}
