//! The layout of statements: their lines, their braces and the blank lines between them.

use std::cmp::Reverse;

use jam_analysis::project::Preset;
use jam_syntax::SyntaxKind::{self, *};
use jam_syntax::ast::{AstNode, Statement};
use jam_syntax::{SyntaxElement, SyntaxNode};
use rustc_hash::FxHashMap;

use super::lists::ListContext;
use super::{Gap, Planner, parts};
use crate::margin::Margin;
use crate::pieces::{self, BreakKind, Indent, Placement};
use crate::shapes::{Shape, has_header, inner_starts, statements, text_starts_below};

/// The machine stack that must be free for a statement, whose calls may nest to the parser's limit.
const STACK_RESERVE: usize = 1 << 20;
const STACK_SEGMENT: usize = 8 << 20;

impl Planner<'_, '_> {
    pub(super) fn file(&mut self, root: &SyntaxNode) {
        self.usual_margin = self.usual_margin_in(root).unwrap_or_default();
        self.sequence(root, 0, Gap::line(0));
        self.token(Gap::line(0).closing(Indent::at(0)));
    }

    /// Places the statements of `node`, of which the first comes after `first_gap`.
    fn sequence(&mut self, node: &SyntaxNode, depth: usize, first_gap: Gap) {
        let mut was_flat = None;
        for statement in statements(node) {
            let is_flat = self.is_flat(statement.syntax());
            let gap = match was_flat {
                None => first_gap,
                Some(true) if is_flat => same_line_gap(depth),
                Some(_) => Gap::line(depth),
            };
            self.statement(&statement, depth, gap);
            was_flat = Some(is_flat);
        }
    }

    fn first_piece(&self, node: &SyntaxNode) -> usize {
        pieces::index_at(self.pieces, node.text_range().start())
    }

    /// The margin that most lines have which start a statement or a `case` of `node`.
    fn usual_margin_in(&self, node: &SyntaxNode) -> Option<Margin> {
        let mut counts: FxHashMap<Margin, usize> = FxHashMap::default();
        for index in inner_starts(node).map(|inner| self.first_piece(&inner)) {
            if self.pieces[index].had_break || index == 0 {
                *counts.entry(self.pieces[index].old_margin).or_default() += 1;
            }
        }
        counts
            .into_iter()
            .max_by_key(|&(it, count)| (count, Reverse((it.tabs, it.spaces))))
            .map(|(it, _)| it)
    }

    fn statement(&mut self, statement: &Statement, depth: usize, gap: Gap) {
        let node = statement.syntax();
        let first = self.upcoming();
        let outer = std::mem::replace(&mut self.statement, first);
        stacker::maybe_grow(STACK_RESERVE, STACK_SEGMENT, || match Shape::of(statement) {
            Shape::Block => self.block(node, depth, gap),
            Shape::Simple => self.simple_statement(node, depth, gap),
            Shape::Compound => self.compound_statement(node, depth, gap),
        });
        self.statement = outer;
    }

    fn simple_statement(&mut self, node: &SyntaxNode, depth: usize, gap: Gap) {
        let context = ListContext::continuing(depth);
        let mut is_value = node.kind() != Assign && node.kind() != Local;
        let is_haiku = self.style.preset == Preset::Haiku;
        for (position, part) in parts(node).enumerate() {
            match part.kind() {
                _ if position == 0 => self.argument(&part, gap, context),
                Semicolon => {}
                List | Fields => self.lists(&part, ListContext { is_value, ..context }, None),
                OnKw | DefaultKw => {
                    self.token(Gap::kept(context.indent));
                }
                _ => {
                    // A break that is due before the operator is made after it.
                    let next = &self.pieces[self.upcoming() + 1];
                    let has_value =
                        next.kind != Semicolon && !next.starts_line() && !next.is_comment();
                    self.token(if is_haiku && has_value {
                        Gap::wrappable(context.indent, 0, BreakKind::Item)
                    } else {
                        Gap::kept(context.indent)
                    });
                    is_value = true;
                }
            }
        }
        let end_indent = if is_haiku { Indent::at(depth) } else { context.indent };
        self.token(Gap { comment_indent: context.indent, ..Gap::kept(end_indent) });
    }

    fn compound_statement(&mut self, node: &SyntaxNode, depth: usize, gap: Gap) {
        let owner = node.kind();
        // Without a brace between them, a header needs more indentation than the body.
        let has_brace_line = self.habits.has_own_line(owner) == Some(true);
        let header = ListContext::header(depth + if has_brace_line { 1 } else { 2 });
        let mut previous = Eof;
        for part in parts(node) {
            match (&part, part.kind()) {
                _ if previous == Eof => {
                    self.token(gap);
                }
                (SyntaxElement::Token(_), LeftBrace) if owner == Actions => {
                    self.open_actions(depth)
                }
                (SyntaxElement::Token(_), LeftBrace) => return self.cases(node, depth),
                (SyntaxElement::Token(_), ElseKw) => self.else_keyword(depth),
                (SyntaxElement::Token(_), BindKw) => {
                    self.token(Gap::wrappable(header.indent, 0, BreakKind::Field));
                }
                (SyntaxElement::Token(_), _) => {
                    self.token(Gap::kept(header.indent));
                }
                (SyntaxElement::Node(_), List | Fields) => self.lists(&part, header, None),
                (SyntaxElement::Node(_), Bracket) => {
                    self.argument(&part, Gap::kept(header.indent), header)
                }
                (SyntaxElement::Node(child), Parameters) => self.parameters(child, depth),
                (SyntaxElement::Node(child), Block) => {
                    self.block(child, depth, self.opening_gap(owner, depth))
                }
                (SyntaxElement::Node(child), _) => match Statement::cast(child.clone()) {
                    Some(body) => self.unbraced_body(&body, depth, previous),
                    None => self.condition(child, Gap::kept(header.indent), header),
                },
            }
            previous = part.kind();
        }
    }

    /// The gap before the next token, which is the `{` of an `owner`, or else `else`.
    fn opening_gap(&self, owner: SyntaxKind, depth: usize) -> Gap {
        let indent = Indent::at(depth);
        // After a header of several lines, many authors make an exception for the brace.
        let header = &self.pieces[self.statement + 1..self.upcoming()];
        let is_exception = self.style.follows_braces()
            && owner != ElseKw
            && header.last().is_some_and(|last| last.kind != ElseKw)
            && header.iter().any(|piece| piece.starts_line());
        let gap = match self.habits.has_own_line(owner) {
            Some(true) if !is_exception => Gap::line(depth),
            Some(false) if !is_exception => Gap::space(indent),
            _ => Gap::kept(indent),
        };
        gap.structural().tight()
    }

    fn else_keyword(&mut self, depth: usize) {
        let gap = if self.pieces[self.next - 1].starts_line() {
            self.opening_gap(ElseKw, depth)
        } else {
            Gap::kept(Indent::at(depth)).structural()
        };
        // A comment may stand between two branches, with blank lines around it.
        self.token(Gap { first_blanks: 1, ..gap });
    }

    /// Places the statement that follows `on`, `else` or a rule's header without braces.
    fn unbraced_body(&mut self, body: &Statement, depth: usize, previous: SyntaxKind) {
        let (before, first) = (&self.pieces[self.next - 1], &self.pieces[self.upcoming()]);
        let is_chain = previous == ElseKw
            && matches!(body, Statement::If(_))
            && first.old_margin == before.old_margin;
        let depth = depth + usize::from(first.starts_line() && !is_chain);
        self.statement(body, depth, Gap::kept(Indent::at(depth)).structural().tight());
    }

    /// Whether the braces of `node`, of which the first comes next, are kept together as they are:
    /// nothing between them starts a line, and that line is not to be wrapped.
    fn is_compact(&self, node: &SyntaxNode) -> bool {
        let (open, close) = (self.upcoming(), self.span(node).end - 1);
        let mut starts = inner_starts(node).map(|inner| self.first_piece(&inner)).chain([close]);
        !starts.any(|index| self.pieces[index].starts_line())
            && (close == open + 1 || !self.is_overlong[open])
    }

    fn block(&mut self, node: &SyntaxNode, depth: usize, opening: Gap) {
        if self.is_compact(node) {
            let has_header = node.parent().is_some_and(|owner| has_header(owner.kind()));
            self.token(if has_header { Gap::kept(Indent::at(depth)) } else { opening });
            for statement in statements(node) {
                self.statement(&statement, depth, Gap::kept(Indent::at(depth)));
            }
            self.token(Gap::kept(Indent::at(depth)));
            return;
        }
        self.token(opening);
        self.inside_braces(node, depth, |this| {
            this.sequence(node, depth + 1, Gap::line(depth + 1).tight())
        });
    }

    /// Places the contents of `node` with `place`, and then its `}`.
    fn inside_braces(&mut self, node: &SyntaxNode, depth: usize, place: impl FnOnce(&mut Self)) {
        let (start, open) = (self.next, &self.pieces[self.next - 1]);
        let usual = self.usual_margin_in(node).unwrap_or(open.old_margin.deeper(1, self.style));
        let outer = std::mem::replace(&mut self.usual_margin, usual);
        place(self);
        let is_flush = node.kind() == Switch && !self.habits.indents_cases();
        let gap = Gap::line(depth).closing(Indent::at(depth + usize::from(!is_flush)));
        self.token(if self.next == start { gap.tight() } else { gap });
        self.usual_margin = outer;
    }

    /// Places the `{` of actions. It stays on its line if the actions' text starts there.
    fn open_actions(&mut self, depth: usize) {
        self.token(if text_starts_below(self.pieces[self.upcoming() + 1].text) {
            self.opening_gap(Actions, depth)
        } else {
            Gap::kept(Indent::at(depth)).tight()
        });
    }

    /// Places the braces and the cases of a `switch`.
    fn cases(&mut self, node: &SyntaxNode, depth: usize) {
        let cases = node.children().filter(|child| child.kind() == Case);
        if self.is_compact(node) {
            let gap = Gap::kept(Indent::at(depth));
            self.token(gap);
            cases.for_each(|case| self.case(&case, depth, gap));
            self.token(gap);
            return;
        }
        self.token(self.opening_gap(Switch, depth));
        let case_depth = depth + usize::from(self.habits.indents_cases());
        self.inside_braces(node, depth, |this| {
            for (position, case) in cases.enumerate() {
                let gap = Gap::line(case_depth);
                this.case(&case, case_depth, if position == 0 { gap.tight() } else { gap });
            }
        });
    }

    fn case(&mut self, node: &SyntaxNode, depth: usize, gap: Gap) {
        let label = self.upcoming();
        let outer = (std::mem::replace(&mut self.statement, label), self.usual_margin);
        let inner = Indent::at(depth + 1);
        for gap in [gap, Gap::kept(inner), Gap::kept(inner)] {
            self.token(gap);
        }
        let first = &self.pieces[self.upcoming()];
        let is_beside = !first.starts_line();
        let is_at_label = first.old_margin == self.pieces[label].old_margin;
        match Vec::from_iter(statements(node)).as_slice() {
            [Statement::Block(block)] if is_at_label => {
                let kept = Gap::kept(Indent::at(depth)).structural().tight();
                let is_free = self.style.follows_braces() || self.is_compact(block.syntax());
                self.block(
                    block.syntax(),
                    depth,
                    if is_free { kept } else { self.opening_gap(Case, depth) },
                );
            }
            body => {
                self.usual_margin = self.usual_margin_in(node).unwrap_or(self.usual_margin);
                let starts: Vec<usize> =
                    body.iter().map(|it| self.first_piece(it.syntax())).collect();
                self.sequence(node, depth + 1, same_line_gap(depth + 1).tight());
                // Statements that follow one beside the label are mostly lined up with that one.
                if is_beside && body.iter().all(|it| Shape::of(it) == Shape::Simple) {
                    for &start in starts.iter().skip(1) {
                        self.pieces[start].placement = Placement::MovesWith(label);
                    }
                }
            }
        }
        (self.statement, self.usual_margin) = outer;
    }

    fn is_flat(&self, node: &SyntaxNode) -> bool {
        !self.pieces[self.span(node)].iter().skip(1).any(|piece| piece.starts_line())
    }
}

/// The gap before a statement that may share the line of what comes before it.
fn same_line_gap(depth: usize) -> Gap {
    Gap::wrappable(Indent::at(depth), 0, BreakKind::Statement).structural()
}
