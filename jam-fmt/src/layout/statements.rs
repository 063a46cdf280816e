//! The layout of statements: their lines, their braces and the blank lines between them.

use jam_analysis::project::Braces;
use jam_syntax::SyntaxKind::{self, *};
use jam_syntax::{SyntaxElement, SyntaxNode};

use super::lists::Place;
use super::{Gap, Planner, has_header, is_simple_statement, parts};
use crate::pieces::{Indent, Joint};
use crate::style::Manner;

/// The most blank lines between statements.
const MAX_BLANKS: usize = 2;

impl Planner<'_, '_> {
    pub(super) fn file(&mut self, root: &SyntaxNode) {
        for statement in root.children() {
            self.statement(&statement, 0, statement_gap(0));
        }
        self.token(statement_gap(0).closing(Indent::at(0)));
    }

    fn statement(&mut self, node: &SyntaxNode, depth: usize, gap: Gap) {
        match node.kind() {
            Block => self.block(node, depth, gap),
            kind if is_simple_statement(kind) => self.simple_statement(node, depth, gap),
            _ => self.compound_statement(node, depth, gap),
        }
    }

    /// A statement that ends with `;`.
    fn simple_statement(&mut self, node: &SyntaxNode, depth: usize, gap: Gap) {
        let span = self.span(node);
        let last = span.end - 1;
        let place = Place::continuing(depth);
        let mut is_value = node.kind() != Assign && node.kind() != Local;
        let (operator_gap, end_indent) = match self.style.manner {
            Manner::Haiku => (Gap::wrappable(place.indent, 0, Joint::Item), Indent::at(depth)),
            Manner::Boost => (Gap::kept(place.indent), place.indent),
        };
        for (position, part) in parts(node).enumerate() {
            match part.kind() {
                _ if position == 0 => self.argument(&part, gap, place),
                Semicolon => {}
                List | Fields => self.lists(&part, Place { is_value, ..place }, None),
                OnKw | DefaultKw => drop(self.token(Gap::kept(place.indent).tight())),
                _ => {
                    self.token(operator_gap);
                    is_value = true;
                }
            }
        }
        let width = self.flat_width(span.start..last);
        let room = self.style.width.saturating_sub(depth * self.style.indent_width);
        let is_one_line = width.is_some_and(|width| width + " ;".len() <= room);
        let previous = &self.pieces[last - 1];
        let follows_lone_bracket = self.style.manner == Manner::Haiku
            && previous.kind == RightBracket
            && previous.starts_line();
        let is_joined = is_one_line || follows_lone_bracket;
        let gap = if is_joined { Gap::space(end_indent) } else { Gap::kept(end_indent) };
        self.token(gap.closing(place.indent));
    }

    /// A statement with a header, and braces or another statement after it.
    fn compound_statement(&mut self, node: &SyntaxNode, depth: usize, gap: Gap) {
        let has_own_line = self.brace_has_own_line(node.kind());
        let opening = self.opening_gap(node.kind(), depth);
        // Without a brace between them, a header needs more indentation than the body.
        let header = Place::header(depth + if has_own_line { 1 } else { 2 });
        let mut previous = Eof;
        for part in parts(node) {
            match (&part, part.kind()) {
                _ if previous == Eof => drop(self.token(gap)),
                (_, LeftBrace) if node.kind() == Actions => self.open_actions(depth),
                (_, LeftBrace) => drop(self.token(opening)),
                (_, RightBrace) => self.close_brace(depth, previous),
                (_, ElseKw) => drop(self.token(opening)),
                (_, List | Fields) => self.lists(&part, header, None),
                (_, Bracket) => self.argument(&part, Gap::space(header.indent), header),
                (_, BindKw) => drop(self.token(Gap::wrappable(header.indent, 0, Joint::Field))),
                (SyntaxElement::Token(_), _) => drop(self.token(Gap::space(header.indent))),
                (SyntaxElement::Node(child), kind) => match kind {
                    Parameters => self.parameters(child, depth),
                    Case => self.case(child, depth + 1, previous == LeftBrace),
                    Block => self.block(child, depth, opening),
                    If if previous == ElseKw => {
                        self.statement(child, depth, Gap::space(Indent::at(depth)));
                    }
                    Operand | Comparison | Membership | Not | And | Or | Parenthesized => {
                        self.condition(child, Gap::space(header.indent), header);
                    }
                    _ => self.sole_statement(child, depth),
                },
            }
            previous = part.kind();
        }
    }

    fn brace_has_own_line(&self, owner: SyntaxKind) -> bool {
        match self.style.braces {
            Braces::Mixed => matches!(owner, Rule | Actions | Module | Class),
            Braces::OwnLine => true,
            Braces::SameLine => false,
        }
    }

    /// The gap before the `{` or the `else` of a statement.
    fn opening_gap(&self, owner: SyntaxKind, depth: usize) -> Gap {
        let indent = Indent::at(depth);
        if self.brace_has_own_line(owner) { Gap::line(depth).tight() } else { Gap::space(indent) }
    }

    /// The statement that follows `on`, `else` or a rule's header without braces.
    fn sole_statement(&mut self, node: &SyntaxNode, depth: usize) {
        let gap = Gap::kept(Indent::at(depth + 1)).tight();
        let has_own_line = self.pieces[self.upcoming()].starts_line();
        self.statement(node, depth + usize::from(has_own_line), gap);
    }

    fn block(&mut self, node: &SyntaxNode, depth: usize, opening: Gap) {
        let span = self.span(node);
        let owner = node.parent().map_or(File, |parent| parent.kind());
        // `{ }` stays short, except among the branches of an `if`.
        if span.len() == 2 && self.flat_width(span).is_some() && owner != If {
            let kept = Gap::kept(Indent::at(depth)).tight();
            self.token(if has_header(owner) { kept } else { opening });
            self.token(Gap::space(Indent::at(depth)));
            return;
        }
        self.token(opening);
        let mut previous = LeftBrace;
        for statement in node.children() {
            let gap = statement_gap(depth + 1);
            let gap = if previous == LeftBrace { gap.tight() } else { gap };
            self.statement(&statement, depth + 1, gap);
            previous = statement.kind();
        }
        self.close_brace(depth, previous);
    }

    fn close_brace(&mut self, depth: usize, previous: SyntaxKind) {
        let gap = Gap::line(depth).closing(Indent::at(depth + 1));
        self.token(if previous == LeftBrace { gap.tight() } else { gap });
    }

    /// Actions whose text starts on the line of their `{` keep that line.
    fn open_actions(&mut self, depth: usize) {
        let text = self.pieces[self.upcoming() + 1].text;
        let starts_below = text.split_once('\n').is_some_and(|(first, _)| first.trim().is_empty());
        let kept = Gap::kept(Indent::at(depth)).tight();
        self.token(if starts_below { self.opening_gap(Actions, depth) } else { kept });
    }

    fn case(&mut self, node: &SyntaxNode, depth: usize, is_first: bool) {
        let gap = statement_gap(depth);
        self.token(if is_first { gap.tight() } else { gap });
        let inner = Indent::at(depth + 1);
        self.token(Gap::space(inner));
        self.token(Gap::space(inner));

        let statements: Vec<SyntaxNode> = node.children().collect();
        match statements.as_slice() {
            [block] if block.kind() == Block => {
                self.block(block, depth, self.opening_gap(Case, depth));
            }
            [only] if is_simple_statement(only.kind()) && self.is_flat(only) => {
                let gap = Gap::wrappable(inner, 0, Joint::Statement);
                self.statement(only, depth + 1, gap.tight());
            }
            _ => {
                for (position, statement) in statements.iter().enumerate() {
                    let gap = statement_gap(depth + 1);
                    let gap = if position == 0 { gap.tight() } else { gap };
                    self.statement(statement, depth + 1, gap);
                }
            }
        }
    }

    fn is_flat(&self, node: &SyntaxNode) -> bool {
        self.flat_width(self.span(node)).is_some()
    }
}

fn statement_gap(depth: usize) -> Gap {
    Gap { first_blanks: MAX_BLANKS, blanks: MAX_BLANKS, ..Gap::line(depth) }
}
