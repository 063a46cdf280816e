//! A file as a row of tokens and comments, each with the gap before it.
//!
//! Layout decides about gaps and nothing else.

use std::borrow::Cow;
use std::ops::Range;

use jam_syntax::{SyntaxKind, SyntaxNode, TextSize};
use unicode_width::UnicodeWidthStr;

use crate::margin::Margin;

/// A token or a comment.
pub(crate) struct Piece<'a> {
    pub(crate) kind: SyntaxKind,
    pub(crate) text: &'a str,
    pub(crate) start: usize,
    /// The white space that the author put before the piece.
    pub(crate) original_gap: &'a str,
    /// The width of the piece's first line.
    pub(crate) width: usize,
    /// The width of the piece's last line, if it has several lines.
    pub(crate) last_line_width: Option<usize>,
    /// The number of line ends before the piece.
    pub(crate) breaks: usize,
    /// The white space before the piece, if it starts no line.
    pub(crate) space: Cow<'a, str>,
    /// Whether the piece started a line before this pass.
    pub(crate) had_break: bool,
    /// The margin of the line that the piece was on before this pass.
    pub(crate) old_margin: Margin,
    /// The index of the first piece of the statement, or of the header, that the piece is in.
    pub(crate) statement: usize,
    /// Where the piece goes if it started a line before, and still does.
    pub(crate) placement: Placement,
    /// Whether `original_gap` stays as it is.
    pub(crate) is_verbatim: bool,
    /// The indentation that the piece gets if it starts a line, and `placement` does not decide.
    pub(crate) indent: Indent,
    /// The break point before the piece, if a long line may be broken there.
    pub(crate) wrap: Option<BreakPoint>,
}

/// How the margin of a line that the author has started is found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Placement {
    /// By the piece's [`Indent`] alone.
    Indented,
    /// The line keeps its distance from the line of the piece at this index.
    MovesWith(usize),
    /// The line is a comment among statements, most of which had this margin.
    Among(Margin),
}

impl Piece<'_> {
    pub(crate) fn is_comment(&self) -> bool {
        matches!(self.kind, SyntaxKind::Comment | SyntaxKind::BlockComment)
    }

    pub(crate) fn starts_line(&self) -> bool {
        self.breaks > 0
    }

    pub(crate) fn is_assignment_operator(&self) -> bool {
        use SyntaxKind::*;
        matches!(self.kind, Equals | PlusEquals | QuestionEquals | MinusEquals)
            && self.wrap.is_some_and(|wrap| wrap.before == BreakKind::Item)
    }

    pub(crate) fn is_padded(&self) -> bool {
        !self.starts_line() && self.space != " "
    }

    pub(crate) fn gap_range(&self) -> Range<usize> {
        self.start - self.original_gap.len()..self.start
    }
}

/// A rule for indentation, which holds whatever lines are broken later.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Indent {
    /// The piece from whose line `levels` counts. Without one, it counts from the margin.
    pub(crate) anchor: Option<usize>,
    pub(crate) levels: usize,
    /// The fewest levels, wherever the anchor's line is.
    pub(crate) at_least: usize,
    /// The index of the `:` that opens the field. If that `:` starts a line and an item follows it,
    /// the indentation goes further in than the `:`.
    pub(crate) hangs_from: Option<usize>,
}

impl Indent {
    pub(crate) fn at(levels: usize) -> Self {
        Self { levels, ..Self::default() }
    }

    pub(crate) fn under(anchor: usize, at_least: usize) -> Self {
        Self { anchor: Some(anchor), at_least, ..Self::default() }
    }

    pub(crate) fn deeper(self, levels: usize) -> Self {
        Self { levels: self.levels + levels, at_least: self.at_least + levels, ..self }
    }

    /// The fewest levels that this can come to.
    pub(crate) fn least_levels(self) -> usize {
        self.levels.max(self.at_least)
    }
}

/// A place where a line may be broken. One that sorts earlier is preferred.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BreakPoint {
    /// How many brackets and parentheses are around the break point.
    pub(crate) nesting: usize,
    pub(crate) before: BreakKind,
}

/// What follows a place where a line may be broken.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum BreakKind {
    /// A statement on the line of its `case`, `on` or `else`.
    Statement,
    Or,
    And,
    Comparison,
    Field,
    Item,
}

/// The pieces of `text`, whose tree is `root`. The last one is empty and stands for the end.
pub(crate) fn split<'a>(text: &'a str, root: &SyntaxNode, tab_width: usize) -> Vec<Piece<'a>> {
    let line_end = if usual_line_end(text) == "\r" { b'\r' } else { b'\n' };
    let tokens = root.descendants_with_tokens().filter_map(|element| element.into_token());
    let ranges = tokens.map(|token| (token.kind(), Range::from(token.text_range())));

    let mut pieces: Vec<Piece<'a>> = Vec::new();
    let mut gap_start = 0;
    let mut is_formatting_off = false;
    let mut old_margin = Margin::default();
    for (kind, range) in ranges.chain([(SyntaxKind::Eof, text.len()..text.len())]) {
        match kind {
            SyntaxKind::Whitespace => continue,
            SyntaxKind::ByteOrderMark => {
                gap_start = range.end;
                continue;
            }
            _ => {}
        }
        let original_gap = &text[gap_start..range.start];
        let piece = &text[range.clone()];
        let follows_actions = pieces.last().is_some_and(|p| p.kind == SyntaxKind::ActionsText);
        let breaks = original_gap.bytes().filter(|&byte| byte == line_end).count();
        if breaks > 0 || pieces.is_empty() {
            let margin = original_gap.rsplit(['\n', '\r']).next().unwrap_or_default();
            old_margin = Margin::of_text(margin, tab_width);
        }
        let is_plain_space =
            !original_gap.is_empty() && original_gap.bytes().all(|it| b" \t".contains(&it));
        pieces.push(Piece {
            kind,
            text: piece,
            start: range.start,
            original_gap,
            width: piece.split('\n').next().unwrap_or_default().width(),
            last_line_width: piece.rsplit_once('\n').map(|(_, last)| last.trim_start().width()),
            breaks,
            space: if is_plain_space { original_gap } else { " " }.into(),
            had_break: breaks > 0,
            old_margin,
            statement: 0,
            placement: Placement::Indented,
            is_verbatim: is_formatting_off || follows_actions || kind == SyntaxKind::ActionsText,
            indent: Indent::default(),
            wrap: None,
        });
        gap_start = range.end;
        if kind == SyntaxKind::Comment {
            is_formatting_off = off_directive(piece).unwrap_or(is_formatting_off);
        }
    }
    pieces
}

/// The index of the first piece that starts at `offset` or later.
pub(crate) fn index_at(pieces: &[Piece<'_>], offset: TextSize) -> usize {
    pieces.partition_point(|piece| piece.start < usize::from(offset))
}

/// The column that the white space `space` reaches from `column`.
pub(crate) fn column_after(space: &str, column: usize, tab_width: usize) -> usize {
    space.bytes().fold(column, |column, byte| {
        if byte == b'\t' { (column / tab_width + 1) * tab_width } else { column + 1 }
    })
}

/// The line end that new lines get: that of the first line.
pub(crate) fn usual_line_end(text: &str) -> &'static str {
    match text.split_once('\n') {
        Some((line, _)) if line.ends_with('\r') => "\r\n",
        None if text.contains('\r') => "\r",
        _ => "\n",
    }
}

/// `Some(true)` if `comment` is `# jam-fmt: off`, and `Some(false)` if it is `# jam-fmt: on`.
fn off_directive(comment: &str) -> Option<bool> {
    let directive = comment.trim_start_matches('#').trim_start().strip_prefix("jam-fmt:")?;
    match directive.split_whitespace().next()? {
        "off" => Some(true),
        "on" => Some(false),
        _ => None,
    }
}
