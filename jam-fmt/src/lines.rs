//! Turns the plan into lines: works out each line's margin, and breaks those that are too long.

use jam_analysis::project::Preset;
use jam_syntax::SyntaxKind;

use crate::Style;
use crate::pieces::{BreakKind, BreakPoint, Margin, Piece};

/// Breaks the lines that are too long, and gives the margin of the line that each piece is on.
///
/// With `refills`, the items that overflow a line of a list may join the start of its next line.
pub(crate) fn fit(pieces: &mut [Piece<'_>], style: &Style, refills: bool) -> Vec<Margin> {
    let margins = vec![Margin::default(); pieces.len()];
    let mut breaker = LineBreaker { pieces, style, margins };
    let mut start = 0;
    let mut wrapped_at = None;
    while start < breaker.pieces.len() {
        (start, wrapped_at) = breaker.line(start, wrapped_at);
        if wrapped_at.is_some() {
            breaker.pieces[start].breaks = 1;
            breaker.join_lone_operator(start);
            if refills {
                breaker.join_next_line(start);
            }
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
        let mut column = margin.columns(self.style);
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
                    return (index, piece.wrap);
                }
                column += 1;
            }
            self.margins[index] = margin;
            column += piece.width;
            let counts = !piece.is_comment() && piece.kind != SyntaxKind::ActionsText;
            if column > self.style.width && counts && !is_overlong {
                if let Some(end) = self.best_break(start, index) {
                    return (
                        end + usize::from(self.colon_trails(end, index)),
                        self.pieces[end].wrap,
                    );
                }
                is_overlong = true;
            }
            if let Some(width) = piece.last_line_width {
                (column, is_overlong) = (width, false);
            }
        }
        (self.pieces.len(), None)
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

    /// Joins the items that begin at `start` with the next line of their list, if both fit in one.
    /// A line with a single item was meant to stand alone.
    fn join_next_line(&mut self, start: usize) {
        let first = &self.pieces[start];
        let mut column = self.margin(start).columns(self.style) + first.width;
        let mut next_line: Option<usize> = None;
        for (index, piece) in self.pieces.iter().enumerate().skip(start + 1) {
            if piece.starts_line() {
                if let Some(next_line) = next_line {
                    if index > next_line + 1 {
                        self.pieces[next_line].breaks = 0;
                    }
                    return;
                }
                let is_item = piece.wrap.is_some_and(|wrap| wrap.before == BreakKind::Item);
                let follows_colon = |at: usize| self.pieces[at - 1].kind == SyntaxKind::Colon;
                let is_like_first = (is_item && piece.indent == first.indent)
                    || (follows_colon(start) && follows_colon(index));
                if piece.breaks > 1 || !is_like_first {
                    return;
                }
                next_line = Some(index);
            }
            column += 1 + piece.width;
            let is_plain = !piece.is_comment() && piece.last_line_width.is_none();
            if column > self.style.width || !is_plain || first.last_line_width.is_some() {
                return;
            }
        }
    }

    /// The margin of a line that would begin at `index`. The margins of earlier pieces must be
    /// known.
    fn margin(&self, index: usize) -> Margin {
        let indent = self.pieces[index].indent;
        let base = indent.anchor.map_or_else(Margin::default, |anchor| self.margins[anchor]);
        let hangs = indent.hangs_from.is_some_and(|colon| {
            self.pieces[colon].starts_line() && !self.pieces[colon + 1].starts_line()
        });
        let mut margin = Margin { levels: base.levels + indent.levels, ..base };
        margin.levels = margin.levels.max(indent.at_least);
        match self.style.preset {
            Preset::Haiku if hangs => margin.levels += 1,
            Preset::Boost if hangs => margin.spaces += ": ".len(),
            _ => {}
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
        let mut column = self.margin(start).columns(self.style) + self.pieces[start].width;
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
        let column = self.margins[start].columns(self.style) + before;
        column.saturating_sub(self.margin(index).columns(self.style))
    }
}
