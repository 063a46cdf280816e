//! Indents the structure that some rules read from a flat list: `@{ ... }@` groups and `label:`
//! entries, as in Haiku's package rules.

use jam_syntax::SyntaxKind;

use crate::pieces::Piece;

/// Tracks the groups and labels of one list, as its items are visited in order.
pub(super) struct Groups<'a> {
    open_groups: usize,
    /// The label that starts the list, if it has a record of other labels below it.
    heading: Option<&'a str>,
    /// The levels of a line that starts with no label.
    value_levels: usize,
}

impl<'a> Groups<'a> {
    pub(super) fn new(list: &[Piece<'a>]) -> Self {
        let first = list.first().filter(|first| first.starts_line() && is_label(first));
        let has_value = list.get(1).is_some_and(|second| !second.starts_line());
        let heading = if has_value { first.map(|first| first.text) } else { None };
        Self { open_groups: 0, heading, value_levels: 0 }
    }

    /// The extra levels of `item` if it starts a line, and those of the comments before it.
    pub(super) fn levels(&mut self, item: &Piece<'_>, next: &Piece<'_>) -> (usize, usize) {
        if item.text == "}@" || next.text == "@{" {
            self.value_levels = 0;
        }
        let comment_groups = self.open_groups;
        if item.text == "}@" {
            self.open_groups = self.open_groups.saturating_sub(1);
        }
        let groups = self.open_groups;
        if item.text == "@{" {
            self.open_groups += 1;
        }
        let mut levels = self.value_levels;
        if let Some(heading) = self.heading
            && item.starts_line()
            && is_label(item)
        {
            levels = usize::from(item.text != heading);
            self.value_levels = levels + 1;
        }
        (groups + levels, comment_groups + levels)
    }
}

fn is_label(piece: &Piece<'_>) -> bool {
    piece.kind == SyntaxKind::Word && piece.text.ends_with(':')
}
