//! Walks the tree and decides, for each piece, whether it starts a line and how it is indented.
//!
//! The style indents statements and places braces. Inside a statement, the author's lines stay, and
//! move with its first line.

mod conditions;

mod lists;
mod statements;

use std::ops::Range;

use jam_syntax::{SyntaxElement, SyntaxNode};

use crate::Style;
use crate::habits::Habits;
use crate::margin::Margin;
use crate::pieces::{self, BreakKind, BreakPoint, Indent, Piece, Placement};

/// The most blank lines in a row.
const MAX_BLANKS: usize = 2;

/// Sets the breaks, indentation and wrapping points of `pieces`, which were split from `root`.
pub(crate) fn plan(root: &SyntaxNode, pieces: &mut [Piece<'_>], habits: &Habits) {
    let is_overlong = overlong_lines(pieces, &habits.style);
    let (style, usual_margin) = (&habits.style, Margin::default());
    Planner { pieces, style, habits, is_overlong, next: 0, statement: 0, usual_margin }.file(root);
}

struct Planner<'p, 'a> {
    pieces: &'p mut [Piece<'a>],
    style: &'p Style,
    habits: &'p Habits,
    /// For each piece, whether the code of its line passes the width.
    is_overlong: Vec<bool>,
    /// The first piece that has no place yet.
    next: usize,
    /// The first piece of the statement that is being placed.
    statement: usize,
    /// The margin that most statements of the present block have so far.
    usual_margin: Margin,
}

/// What comes before a token, and before the comments that lead up to it.
#[derive(Clone, Copy)]
struct Gap {
    kind: GapKind,
    indent: Indent,
    comment_indent: Indent,
    /// The most blank lines after the previous token, and the most elsewhere in the gap.
    first_blanks: usize,
    blanks: usize,
    /// Whether the token closes something, so that no blank line comes just before it.
    is_closing: bool,
    /// Whether the token belongs to the structure of blocks, and does not continue a statement.
    is_structural: bool,
}

#[derive(Clone, Copy)]
enum GapKind {
    /// A space, unless a comment is in the way.
    Space,
    Line,
    /// A line break if the author put one.
    Kept(Option<BreakPoint>),
}

impl Gap {
    fn new(kind: GapKind, indent: Indent) -> Self {
        let (first_blanks, blanks) = (MAX_BLANKS, MAX_BLANKS);
        Self {
            kind,
            indent,
            comment_indent: indent,
            first_blanks,
            blanks,
            is_closing: false,
            is_structural: false,
        }
    }

    fn space(indent: Indent) -> Self {
        Self::new(GapKind::Space, indent).tight()
    }

    fn line(depth: usize) -> Self {
        Self::new(GapKind::Line, Indent::at(depth)).structural()
    }

    fn structural(self) -> Self {
        Self { is_structural: true, ..self }
    }

    fn kept(indent: Indent) -> Self {
        Self::new(GapKind::Kept(None), indent)
    }

    fn wrappable(indent: Indent, nesting: usize, before: BreakKind) -> Self {
        Self::new(GapKind::Kept(Some(BreakPoint { nesting, before })), indent)
    }

    fn tight(self) -> Self {
        Self { first_blanks: 0, ..self }
    }

    /// The gap before a closing token, whose comments belong to the `contents` that it closes.
    fn closing(self, contents: Indent) -> Self {
        Self { comment_indent: contents, is_closing: true, ..self }
    }
}

impl Planner<'_, '_> {
    /// The index of the next token, past any comments.
    fn upcoming(&self) -> usize {
        let comments = self.pieces[self.next..].iter().take_while(|piece| piece.is_comment());
        self.next + comments.count()
    }

    /// Places the next token and the comments before it, and gives the token's index.
    fn token(&mut self, gap: Gap) -> usize {
        let token = self.upcoming();
        let continuation = Placement::MovesWith(self.statement);
        let mut blanks = gap.first_blanks;
        for index in self.next..token {
            let comment = &mut self.pieces[index];
            (comment.indent, comment.statement) = (gap.comment_indent, self.statement);
            comment.placement =
                if gap.is_structural { Placement::Among(self.usual_margin) } else { continuation };
            if !comment.is_verbatim {
                comment.breaks = comment.breaks.min(blanks + 1);
            }
            if comment.starts_line() || index == 0 {
                blanks = gap.blanks;
            }
        }
        let can_join = self.can_join(token);
        let piece = &mut self.pieces[token];
        (piece.indent, piece.statement) = (gap.indent, self.statement);
        piece.placement = if gap.is_structural { Placement::Indented } else { continuation };
        if !piece.is_verbatim {
            let kept = piece.breaks.min(if gap.is_closing { 1 } else { blanks + 1 });
            (piece.breaks, piece.wrap) = match gap.kind {
                GapKind::Space if can_join => (0, None),
                GapKind::Space => (kept, None),
                GapKind::Line => (kept.max(1), None),
                GapKind::Kept(wrap) => (kept, wrap),
            };
        }

        self.next = token + 1;
        token
    }

    /// Whether a piece may move up to the line before it. It may not follow a comment or a word of
    /// several lines, either of which could swallow it.
    fn can_join(&self, index: usize) -> bool {
        let previous = self.pieces[..index].last();
        previous.is_some_and(|piece| !piece.is_comment() && piece.last_line_width.is_none())
    }

    /// The pieces of `node`, which is the next to be placed, without the comments before it.
    fn span(&self, node: &SyntaxNode) -> Range<usize> {
        self.upcoming()..pieces::index_at(self.pieces, node.text_range().end())
    }

    /// The columns that `span` takes, if it is on one line.
    fn flat_width(&self, span: Range<usize>) -> Option<usize> {
        let (first, rest) = self.pieces[span].split_first()?;
        rest.iter().try_fold(first.width, |width, piece| {
            (!piece.starts_line()).then_some(width + 1 + piece.width)
        })
    }

    fn force_break(&mut self, index: usize) {
        let piece = &mut self.pieces[index];
        if !piece.is_verbatim {
            piece.breaks = piece.breaks.max(1);
        }
    }
}

fn overlong_lines(pieces: &[Piece<'_>], style: &Style) -> Vec<bool> {
    let mut is_overlong = Vec::with_capacity(pieces.len());
    for line in pieces.chunk_by(|_, next| !next.starts_line()) {
        let code = line.iter().filter(|piece| !piece.is_comment());
        let width: usize = code.map(|piece| piece.space.len() + piece.width).sum();
        let end = line[0].old_margin.columns(style.indent_width) + width;
        is_overlong.extend(std::iter::repeat_n(end.saturating_sub(1) > style.width, line.len()));
    }
    is_overlong
}

/// The children of `node` that hold code.
fn parts(node: &SyntaxNode) -> impl Iterator<Item = SyntaxElement> + use<> {
    node.children_with_tokens().filter(|part| !part.kind().is_trivia())
}
