//! Questions about the tree that both the habits and the layout ask.

use jam_syntax::SyntaxKind::{self, Case};
use jam_syntax::SyntaxNode;
use jam_syntax::ast::{AstNode, Statement};

/// Whether a block in a node of this kind belongs to a header, rather than being a statement.
pub(crate) fn has_header(owner: SyntaxKind) -> bool {
    !matches!(owner, SyntaxKind::File | SyntaxKind::Block | SyntaxKind::Case)
}

/// The ways in which a statement is laid out.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shape {
    Block,
    /// A statement that ends with `;`.
    Simple,
    /// A statement with a header, and braces or another statement after it.
    Compound,
}

impl Shape {
    pub(crate) fn of(statement: &Statement) -> Shape {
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
pub(crate) fn statements(node: &SyntaxNode) -> impl Iterator<Item = Statement> + use<> {
    node.children().filter_map(Statement::cast)
}

/// The statements or the cases of `node`.
pub(crate) fn inner_starts(node: &SyntaxNode) -> impl Iterator<Item = SyntaxNode> + use<> {
    node.children().filter(|child| child.kind() == Case || Statement::cast(child.clone()).is_some())
}

pub(crate) fn is_simple_statement(node: &SyntaxNode) -> bool {
    Statement::cast(node.clone()).is_some_and(|statement| Shape::of(&statement) == Shape::Simple)
}

/// Whether the `text` of actions starts on the line after their `{`.
pub(crate) fn text_starts_below(text: &str) -> bool {
    text.split_once('\n').is_some_and(|(first, _)| first.trim().is_empty())
}
