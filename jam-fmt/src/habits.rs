//! Finds how a file indents and places its braces, for the choices that no setting makes.

use std::cmp::Reverse;

use jam_analysis::project::Braces;
use jam_syntax::SyntaxKind::{self, *};
use jam_syntax::SyntaxNode;

use crate::Style;
use crate::pieces::{self, Piece};
use crate::shapes::{has_header, inner_starts, text_starts_below};

/// The usual widths of a level, the likeliest first. Another needs two statements to show it.
const USUAL_WIDTHS: [usize; 4] = [4, 2, 3, 8];
const MAX_WIDTH: usize = 8;
/// How many continuation lines say as much about tabs as one statement in a block does.
const STATEMENT_WEIGHT: usize = 4;

/// What the layout of one file follows.
pub(crate) struct Habits {
    /// The settings, with the file's own indentation where they name none.
    pub(crate) style: Style,
    braces: BraceVotes,
    indents_cases: Votes,
}

/// How often a file does something, and how often it does not.
#[derive(Clone, Copy, Default)]
struct Votes {
    yes: usize,
    no: usize,
}

impl Votes {
    fn add(&mut self, is_yes: bool) {
        *if is_yes { &mut self.yes } else { &mut self.no } += 1;
    }

    /// What two thirds agree on, or `otherwise` if there are no votes. A divided file has no habit.
    fn habit(self, otherwise: bool) -> Option<bool> {
        match (self.yes, self.no) {
            (0, 0) => Some(otherwise),
            (yes, no) if yes >= 2 * no => Some(true),
            (yes, no) if no >= 2 * yes => Some(false),
            _ => None,
        }
    }
}

/// Whether each kind of `{`, and `else`, starts a line.
#[derive(Default)]
struct BraceVotes([Votes; 4]);

impl BraceVotes {
    fn index(owner: SyntaxKind) -> usize {
        match owner {
            Rule | Module | Class => 0,
            Actions => 1,
            ElseKw => 2,
            _ => 3,
        }
    }
}

impl Habits {
    pub(crate) fn of(root: &SyntaxNode, pieces: &[Piece<'_>], style: &Style) -> Habits {
        let mut survey = Survey { pieces, ..Survey::default() };
        root.descendants().for_each(|node| survey.visit(&node));
        let (own_tabs, own_width) = (survey.uses_tabs(), survey.width());
        let mut style = *style;
        if style.follows_tabs() {
            style.use_tabs = own_tabs.unwrap_or(style.use_tabs);
        }
        if style.follows_width() && !style.use_tabs {
            style.indent_width = own_width.unwrap_or(style.indent_width);
        }
        style.converts_margins = own_tabs.is_some_and(|own| own != style.use_tabs);
        Habits { style, braces: survey.braces, indents_cases: survey.indents_cases }
    }

    /// Whether the `{` of an `owner`, or else `else`, starts a line. `None` leaves it where it is.
    pub(crate) fn has_own_line(&self, owner: SyntaxKind) -> Option<bool> {
        let by_style = match self.style.braces {
            Braces::Mixed => matches!(owner, Rule | Actions | Module | Class),
            Braces::OwnLine => true,
            Braces::SameLine => false,
        };
        if !self.style.follows_braces() {
            return Some(by_style);
        }
        self.braces.0[BraceVotes::index(owner)].habit(by_style)
    }

    pub(crate) fn indents_cases(&self) -> bool {
        self.indents_cases.yes >= self.indents_cases.no
    }
}

#[derive(Default)]
struct Survey<'p, 'a> {
    pieces: &'p [Piece<'a>],
    /// How many statements are one tab further in than their header.
    tab_steps: usize,
    /// By a number of spaces: how many statements are so much further in than their header.
    space_steps: [usize; MAX_WIDTH + 1],
    braces: BraceVotes,
    indents_cases: Votes,
}

impl Survey<'_, '_> {
    fn visit(&mut self, node: &SyntaxNode) {
        let owner = match (node.kind(), node.parent()) {
            (Block, Some(parent)) if has_header(parent.kind()) => parent,
            (Switch | Actions, _) => node.clone(),
            _ => return,
        };
        let first = |node: &SyntaxNode| pieces::index_at(self.pieces, node.text_range().start());
        let last = pieces::index_at(self.pieces, node.text_range().end()) - 1;
        let Some(open) = node.children_with_tokens().find(|part| part.kind() == LeftBrace) else {
            return;
        };
        let (header, open) =
            (first(&owner), pieces::index_at(self.pieces, open.text_range().start()));
        let is_spread = if node.kind() == Actions {
            text_starts_below(self.pieces[open + 1].text)
        } else {
            self.pieces[last].starts_line()
        };
        if !is_spread || self.pieces[open].is_verbatim {
            return;
        }
        let follows_else = self.pieces[open - 1].kind == ElseKw;
        if follows_else || !self.pieces[header + 1..open].iter().any(Piece::starts_line) {
            self.vote(owner.kind(), open);
        }
        if self.pieces[last + 1].kind == ElseKw {
            self.vote(ElseKw, last + 1);
        }
        let outer = self.pieces[header].old_margin;
        for piece in
            inner_starts(node).map(|it| &self.pieces[first(&it)]).filter(|it| it.starts_line())
        {
            let margin = piece.old_margin;
            if piece.kind == CaseKw {
                self.indents_cases.add(margin != outer);
            }
            if margin.tabs == outer.tabs + 1 && margin.spaces == outer.spaces {
                self.tab_steps += 1;
            } else if margin.tabs == outer.tabs
                && let Some(step @ 1..=MAX_WIDTH) = margin.spaces.checked_sub(outer.spaces)
            {
                self.space_steps[step] += 1;
            }
        }
    }

    /// Counts where the piece at `index` stands, unless a comment has decided that.
    fn vote(&mut self, owner: SyntaxKind, index: usize) {
        if !self.pieces[index - 1].is_comment() {
            self.braces.0[BraceVotes::index(owner)].add(self.pieces[index].starts_line());
        }
    }

    fn uses_tabs(&self) -> Option<bool> {
        let lines = self.pieces.iter().filter(|it| it.starts_line() && !it.is_comment());
        let mut lines_with_tabs = Votes::default();
        for margin in lines.map(|it| it.old_margin).filter(|it| it.tabs + it.spaces > 0) {
            lines_with_tabs.add(margin.tabs > 0);
        }
        let space_steps = self.width().map_or(0, |width| self.space_steps[width]);
        // Continuation lines are often lined up with spaces, so they only outweigh one statement.
        let score = |steps: usize, lines: usize| {
            steps * STATEMENT_WEIGHT + lines.saturating_sub(steps).min(STATEMENT_WEIGHT + 1)
        };
        let lines_with_spaces =
            lines_with_tabs.no.saturating_sub(self.space_steps.iter().sum::<usize>() - space_steps);
        let (tabs, spaces) =
            (score(self.tab_steps, lines_with_tabs.yes), score(space_steps, lines_with_spaces));
        (tabs != spaces).then_some(tabs > spaces)
    }

    fn width(&self) -> Option<usize> {
        let rank = |width| USUAL_WIDTHS.iter().position(|&usual| usual == width);
        let is_shown =
            |&width: &usize| self.space_steps[width] > usize::from(rank(width).is_none());
        let widths = (1..=MAX_WIDTH).filter(is_shown);
        widths.max_by_key(|&width| {
            (self.space_steps[width], Reverse(rank(width).unwrap_or(MAX_WIDTH)))
        })
    }
}
