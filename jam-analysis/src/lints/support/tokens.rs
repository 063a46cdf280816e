//! Small questions about tokens, words and ranges that several lints ask.

use jam_syntax::ast::{self, AstNode, Statement};
use jam_syntax::{Dialect, SyntaxKind, SyntaxNode, TextRange, TextSize};

pub(crate) fn parent_kind(word: &ast::Word) -> SyntaxKind {
    word.token().parent().map_or(SyntaxKind::File, |parent| parent.kind())
}

/// Whether `node` is a statement that ends with `;`, or text that is no statement at all.
pub(crate) fn is_simple_statement(node: &SyntaxNode) -> bool {
    use Statement::*;
    match Statement::cast(node.clone()) {
        Some(Assign(_) | Call(_) | Local(_) | Include(_) | Return(_)) => true,
        Some(Break(_) | Continue(_) | JumpToEof(_)) => true,
        Some(Block(_) | If(_) | While(_) | For(_) | Switch(_) | On(_)) => false,
        Some(Rule(_) | Actions(_) | Module(_) | Class(_)) => false,
        None => node.kind() == SyntaxKind::Error,
    }
}

/// The next token in one direction that is not white space or a comment.
pub(crate) fn adjacent_token(
    token: &jam_syntax::SyntaxToken,
    step: fn(&jam_syntax::SyntaxToken) -> Option<jam_syntax::SyntaxToken>,
) -> Option<jam_syntax::SyntaxToken> {
    std::iter::successors(step(token), step).find(|token| !token.kind().is_trivia())
}

/// The characters of a word that are neither quoted nor escaped, with their offsets.
pub(crate) fn bare_characters(word: &str, dialect: Dialect) -> Vec<(usize, char)> {
    if dialect.has_single_quotes && word.starts_with('\'') {
        return Vec::new();
    }
    let (mut in_quotes, mut is_escaped) = (false, false);
    let is_bare = |&(_, character): &(usize, char)| {
        if std::mem::take(&mut is_escaped) {
            return false;
        }
        is_escaped = character == '\\';
        in_quotes ^= character == '"';
        !in_quotes && !is_escaped && character != '"'
    };
    word.char_indices().filter(is_bare).collect()
}

/// The `length` bytes that start `offset` bytes into `range`.
pub(crate) fn subrange(range: TextRange, offset: usize, length: usize) -> TextRange {
    TextRange::at(range.start() + TextSize::new(offset as u32), TextSize::new(length as u32))
}

/// The start of some text, short enough for a message.
pub(crate) fn excerpt(text: &str) -> &str {
    let line = text.lines().next().unwrap_or_default();
    &line[..line.floor_char_boundary(80)]
}
