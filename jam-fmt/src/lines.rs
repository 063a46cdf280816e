//! Turns the plan into lines: works out each line's margin, and breaks those that are too long.
//!
//! A break that is due before `=` is made after it, which keeps the output of version 0.1.0 as it
//! is.

use jam_analysis::project::Preset;
use jam_syntax::SyntaxKind;

use crate::Style;
use crate::margin::Margin;
use crate::pieces::{BreakKind, BreakPoint, Piece, Placement, column_after};

/// The columns from a `:` to the first item of its field.
const HANG: usize = ": ".len();
/// How many lines of comments are passed in search of the statement that they stand before.
const MAX_COMMENT_LINES: usize = 50;

/// Breaks the lines that are too long, and gives the margin of the line that each piece is on.
pub(crate) fn fit(pieces: &mut [Piece<'_>], style: &Style) -> Vec<Margin> {
    let margins = vec![Margin::default(); pieces.len()];
    let mut breaker = LineBreaker { pieces, style, margins };
    let mut start = 0;
    let mut wrapped_at = None;
    while start < breaker.pieces.len() {
        (start, wrapped_at) = breaker.line(start, wrapped_at);
        if wrapped_at.is_some() {
            breaker.pieces[start].breaks = breaker.pieces[start].breaks.max(1);
            breaker.join_lone_operator(start);
        }
    }
    breaker.margins
}

struct LineBreaker<'p, 'a> {
    pieces: &'p mut [Piece<'a>],
    style: &'p Style,
    margins: Vec<Margin>,
}

impl LineBreaker<'_, '_> {
    /// Lays out the line that begins at `start`. Gives the piece that begins the next line, and its
    /// break point if that break is new. `wrapped_at` is the new break before this line, if any.
    fn line(
        &mut self,
        start: usize,
        wrapped_at: Option<BreakPoint>,
    ) -> (usize, Option<BreakPoint>) {
        let margin = self.margin(start);
        let mut column = self.columns(margin);
        let mut is_overlong = false;
        for index in start..self.pieces.len() {
            let piece = &self.pieces[index];
            if index > start {
                if piece.starts_line() {
                    return (index, None);
                }
                // What follows a wrapped field or call would be lost at the end of its last line.
                let ends_wrapped_part = piece.wrap.zip(wrapped_at).is_some_and(|(a, b)| a < b);
                if piece.wrap.is_some() && (is_overlong || ends_wrapped_part) {
                    self.margins[index] = margin;
                    return (self.after_operator(index), piece.wrap);
                }
                column = column_after(&piece.space, column, self.style.tab_width());
            }
            self.margins[index] = margin;
            column += piece.width;
            let counts = !piece.is_comment() && piece.kind != SyntaxKind::ActionsText;
            if column > self.style.width && counts && !is_overlong {
                if let Some(end) = self.best_break(start, index) {
                    let next =
                        self.after_operator(end) + usize::from(self.colon_trails(end, index));
                    self.margins[index..next.max(index)].fill(margin);
                    return (next, self.pieces[end].wrap);
                }
                is_overlong = true;
            }
            if let Some(width) = piece.last_line_width {
                (column, is_overlong) = (width, false);
            }
        }
        (self.pieces.len(), None)
    }

    /// Where a break goes that is due before the piece at `index`. An assignment operator stays
    /// with its name.
    fn after_operator(&self, index: usize) -> usize {
        index + usize::from(self.pieces[index].is_assignment_operator())
    }

    /// Keeps an operator that was wrapped to a new line together with its operand.
    fn join_lone_operator(&mut self, start: usize) {
        if let [operator, operand, ..] = &mut self.pieces[start..]
            && operator.wrap.is_some_and(|wrap| {
                matches!(wrap.before, BreakKind::Or | BreakKind::And | BreakKind::Comparison)
            })
            && !operand.is_comment()
            && !operand.is_verbatim
        {
            operand.breaks = 0;
        }
    }

    /// The margin of a line that would begin at `index`. The margins of earlier pieces must be
    /// known.
    fn margin(&self, index: usize) -> Margin {
        let piece = &self.pieces[index];
        if piece.is_verbatim && (piece.had_break || index == 0) {
            return piece.old_margin;
        }
        match piece.placement {
            Placement::MovesWith(first) if piece.had_break => {
                let (old, new) = (self.pieces[first].old_margin, self.margins[first]);
                // A word left of its statement's start may be a statement after a lost `;`. That
                // one stays where it is for as long as the slip can be seen. So does a comment at
                // the edge.
                let is_outdented = self.columns(piece.old_margin) < self.columns(old)
                    && self.columns(piece.old_margin) <= self.columns(new);
                let is_at_edge = piece.old_margin == Margin::default() && old != piece.old_margin;
                if (is_outdented && piece.kind == SyntaxKind::Word && !self.style.converts_margins)
                    || (is_at_edge && piece.is_comment())
                {
                    return piece.old_margin;
                }
                piece.old_margin.moved(old, new, self.style)
            }
            Placement::Among(usual) if piece.had_break => self.comment_margin(index, usual),
            _ => self.ruled_margin(index),
        }
    }

    fn columns(&self, margin: Margin) -> usize {
        margin.columns(self.style.indent_width)
    }

    /// A comment lines up with its block, unless the author has put it further in, or at the edge
    /// as with disabled code.
    fn comment_margin(&self, index: usize, usual: Margin) -> Margin {
        let (own, ruled) = (self.pieces[index].old_margin, self.ruled_margin(index));
        let mut later = self.pieces[index + 1..].iter().take(MAX_COMMENT_LINES);
        let code = later
            .find(|piece| !piece.is_comment())
            .filter(|it| it.indent == self.pieces[index].indent);
        let is_at_edge = own == Margin::default();
        if own == ruled || (!is_at_edge && code.is_some_and(|code| code.old_margin == own)) {
            ruled
        } else if self.columns(own) > self.columns(usual) {
            own.moved(usual, ruled, self.style)
        } else if is_at_edge && usual != own {
            own
        } else {
            ruled
        }
    }

    /// The margin that a piece's [`Indent`](crate::pieces::Indent) gives it.
    fn ruled_margin(&self, index: usize) -> Margin {
        let (piece, style) = (&self.pieces[index], self.style);
        let deepest = |one: Margin, other: Margin| {
            if self.columns(other) > self.columns(one) { other } else { one }
        };
        let indent = piece.indent;
        let base = indent.anchor.map_or_else(Margin::default, |anchor| self.margins[anchor]);
        let mut margin =
            deepest(base.deeper(indent.levels, style), Margin::of_levels(indent.at_least, style));
        if let Some(colon) = indent.hangs_from.filter(|&colon| self.pieces[colon].starts_line()) {
            margin = deepest(margin, self.margins[colon]);
            margin = match style.preset {
                Preset::Haiku if style.indent_width >= HANG => margin.deeper(1, style),
                _ => Margin { spaces: margin.spaces + HANG, ..margin },
            };
        }
        if piece.wrap.is_some_and(|wrap| wrap.before == BreakKind::Item) {
            // An item that leaves a line of its list goes no further left than that line.
            margin = deepest(margin, self.margins[index - 1]);
        }
        margin
    }

    /// Where to break the line that begins at `start`, given that `overflow` passes the width.
    fn best_break(&self, start: usize, overflow: usize) -> Option<usize> {
        // The start of each part that holds `overflow`: its item, its field, the call around
        // that, and so on outwards.
        let mut parts: Vec<(usize, BreakPoint)> = Vec::new();
        for index in (start + 1..=overflow).rev() {
            if let Some(wrap) = self.pieces[index].wrap
                && parts.last().is_none_or(|&(_, inner)| wrap < inner)
            {
                parts.push((index, wrap));
            }
        }
        let outermost = parts.iter().rev().find(|&&(index, wrap)| {
            self.fits_on_new_line(index, wrap)
                || wrap.before == BreakKind::Statement
                || (wrap.before < BreakKind::Item && parts[0].0 != index)
        });
        let worthwhile =
            || parts.first().filter(|&&(index, _)| self.gain(start, index) >= self.style.width / 2);
        outermost.or_else(worthwhile).map(|&(index, _)| index)
    }

    /// Whether a break that is due before `colon` goes after it, because its author ends this line
    /// with another `:` of the same call. `overflow` is the first piece that does not fit.
    fn colon_trails(&self, colon: usize, overflow: usize) -> bool {
        let [first, item, rest @ ..] = &self.pieces[colon..] else { return false };
        // The limit keeps one huge line from being read once for each of its breaks.
        let length = rest.iter().take(self.style.width).position(Piece::starts_line);
        let last = length.and_then(|length| rest[..length].last());
        let is_field =
            |piece: &Piece<'_>| piece.kind == SyntaxKind::Colon && piece.wrap == first.wrap;
        colon < overflow
            && is_field(first)
            && !(item.starts_line() || item.is_comment() || item.is_verbatim)
            && item.kind != SyntaxKind::Colon
            && last.is_some_and(is_field)
    }

    /// Whether the part that begins at `start`, at the break point `wrap`, fits on a line of its
    /// own.
    fn fits_on_new_line(&self, start: usize, wrap: BreakPoint) -> bool {
        let mut column = self.columns(self.margin(start)) + self.pieces[start].width;
        for piece in &self.pieces[start + 1..] {
            let ends_part = piece.starts_line() || piece.wrap.is_some_and(|next| next <= wrap);
            if ends_part || piece.is_comment() || column > self.style.width {
                break;
            }
            column += 1 + piece.width;
        }
        column <= self.style.width
    }

    /// How far to the left a break moves the piece at `index`, on the line that begins at `start`.
    fn gain(&self, start: usize, index: usize) -> usize {
        let before: usize = self.pieces[start..index].iter().map(|piece| piece.width + 1).sum();
        let column = self.columns(self.margins[start]) + before;
        column.saturating_sub(self.columns(self.margin(index)))
    }
}
