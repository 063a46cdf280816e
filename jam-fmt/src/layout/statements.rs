//! The layout of statements: their lines, their braces and the blank lines between them.

use jam_analysis::project::{Braces, Preset};
use jam_syntax::SyntaxKind::{self, *};
use jam_syntax::ast::{AstNode, Statement};
use jam_syntax::{SyntaxElement, SyntaxNode};

use super::lists::ListContext;
use super::{Gap, Planner, has_header, parts};
use crate::pieces::{BreakKind, Indent};

/// The most blank lines between statements.
const MAX_BLANKS: usize = 2;

/// The ways in which a statement is laid out.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Block,
    /// A statement that ends with `;`.
    Simple,
    /// A statement with a header, and braces or another statement after it.
    Compound,
}

impl Shape {
    fn of(statement: &Statement) -> Shape {
        use Statement::*;
        match statement {
            Block(_) => Shape::Block,
            Assign(_) | Call(_) | Local(_) | Include(_) | Return(_) | Break(_) | Continue(_)
            | JumpToEof(_) => Shape::Simple,
            If(_) | While(_) | For(_) | Switch(_) | On(_) | Rule(_) | Actions(_) | Module(_)
            | Class(_) => Shape::Compound,
        }
    }
}

/// The children of `node` that are statements.
fn statements(node: &SyntaxNode) -> impl Iterator<Item = Statement> + use<> {
    node.children().filter_map(Statement::cast)
}

impl Planner<'_, '_> {
    pub(super) fn file(&mut self, root: &SyntaxNode) {
        for statement in statements(root) {
            self.statement(&statement, 0, statement_gap(0));
        }
        self.token(statement_gap(0).closing(Indent::at(0)));
    }

    fn statement(&mut self, statement: &Statement, depth: usize, gap: Gap) {
        let node = statement.syntax();
        match Shape::of(statement) {
            Shape::Block => self.block(node, depth, gap),
            Shape::Simple => self.simple_statement(node, depth, gap),
            Shape::Compound => self.compound_statement(node, depth, gap),
        }
    }

    fn simple_statement(&mut self, node: &SyntaxNode, depth: usize, gap: Gap) {
        let span = self.span(node);
        let last = span.end - 1;
        let context = ListContext::continuing(depth);
        let mut is_value = node.kind() != Assign && node.kind() != Local;
        let (operator_gap, end_indent) = match self.style.preset {
            Preset::Haiku => {
                (Gap::wrappable(context.indent, 0, BreakKind::Item), Indent::at(depth))
            }
            Preset::Boost => (Gap::kept(context.indent), context.indent),
        };
        for (position, part) in parts(node).enumerate() {
            match part.kind() {
                _ if position == 0 => self.argument(&part, gap, context),
                Semicolon => {}
                List | Fields => self.lists(&part, ListContext { is_value, ..context }, None),
                OnKw | DefaultKw => {
                    self.token(Gap::kept(context.indent).tight());
                }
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
        let follows_lone_bracket = self.style.preset == Preset::Haiku
            && previous.kind == RightBracket
            && previous.starts_line();
        let is_joined = is_one_line || follows_lone_bracket;
        let gap = if is_joined { Gap::space(end_indent) } else { Gap::kept(end_indent) };
        self.token(gap.closing(context.indent));
    }

    fn compound_statement(&mut self, node: &SyntaxNode, depth: usize, gap: Gap) {
        let owner = node.kind();
        // Without a brace between them, a header needs more indentation than the body.
        let header =
            ListContext::header(depth + if self.brace_has_own_line(owner) { 1 } else { 2 });
        let mut previous = Eof;
        for part in parts(node) {
            match (&part, part.kind()) {
                _ if previous == Eof => {
                    self.token(gap);
                }
                (SyntaxElement::Token(_), LeftBrace) if owner == Actions => {
                    self.open_actions(depth)
                }
                (SyntaxElement::Token(_), RightBrace) => self.close_brace(depth, previous),
                (SyntaxElement::Token(_), kind) => self.header_token(kind, owner, depth, header),
                (SyntaxElement::Node(_), List | Fields) => self.lists(&part, header, None),
                (SyntaxElement::Node(_), Bracket) => {
                    self.argument(&part, Gap::space(header.indent), header)
                }
                (SyntaxElement::Node(child), Parameters) => self.parameters(child, depth),
                (SyntaxElement::Node(child), Case) => {
                    self.case(child, depth + 1, previous == LeftBrace)
                }
                (SyntaxElement::Node(child), Block) => {
                    self.block(child, depth, self.opening_gap(owner, depth))
                }
                (SyntaxElement::Node(child), _) => match Statement::cast(child.clone()) {
                    Some(body) => self.unbraced_body(&body, depth, previous),
                    None => self.condition(child, Gap::space(header.indent), header),
                },
            }
            previous = part.kind();
        }
    }

    /// Places a keyword, a word or the `{` of a compound statement whose kind is `owner`.
    fn header_token(
        &mut self,
        kind: SyntaxKind,
        owner: SyntaxKind,
        depth: usize,
        header: ListContext,
    ) {
        let gap = match kind {
            LeftBrace | ElseKw => self.opening_gap(owner, depth),
            BindKw => Gap::wrappable(header.indent, 0, BreakKind::Field),
            _ => Gap::space(header.indent),
        };
        self.token(gap);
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

    /// Places the statement that follows `on`, `else` or a rule's header without braces.
    fn unbraced_body(&mut self, body: &Statement, depth: usize, previous: SyntaxKind) {
        if previous == ElseKw && matches!(body, Statement::If(_)) {
            return self.statement(body, depth, Gap::space(Indent::at(depth)));
        }
        let gap = Gap::kept(Indent::at(depth + 1)).tight();
        let has_own_line = self.pieces[self.upcoming()].starts_line();
        self.statement(body, depth + usize::from(has_own_line), gap);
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
        for statement in statements(node) {
            let gap = statement_gap(depth + 1);
            let gap = if previous == LeftBrace { gap.tight() } else { gap };
            self.statement(&statement, depth + 1, gap);
            previous = statement.syntax().kind();
        }
        self.close_brace(depth, previous);
    }

    fn close_brace(&mut self, depth: usize, previous: SyntaxKind) {
        let gap = Gap::line(depth).closing(Indent::at(depth + 1));
        self.token(if previous == LeftBrace { gap.tight() } else { gap });
    }

    /// Places the `{` of actions. It stays on its line if the actions' text starts there.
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

        let statements: Vec<Statement> = statements(node).collect();
        match statements.as_slice() {
            [Statement::Block(block)] => {
                self.block(block.syntax(), depth, self.opening_gap(Case, depth));
            }
            [only] if Shape::of(only) == Shape::Simple && self.is_flat(only.syntax()) => {
                let gap = Gap::wrappable(inner, 0, BreakKind::Statement);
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
