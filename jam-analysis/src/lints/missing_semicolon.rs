//! A statement lacks its `;`, and so takes the next one for more of its words.
//!
//! It is reported where a line inside a list starts with the name of a rule or with an
//! assignment, and is indented no further than the statement.
//!
//! ```jam
//! SubDirCcFlags -Wall
//! Main app : main.c ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! SubDirCcFlags -Wall ;
//! Main app : main.c ;
//! ```

use jam_syntax::{SyntaxKind, SyntaxNode, TextRange, ast};

use super::support::{Pass, adjacent_token, excerpt, is_simple_statement};
use crate::index::{next_token, previous_token};

pub(super) fn check(pass: &mut Pass) {
    for statement in pass.nodes.clone().iter().filter(|node| is_simple_statement(node)) {
        let found: Vec<_> = end_before_swallowed(pass, statement).collect();
        for (last, swallowed) in found {
            let name = excerpt(swallowed.token().text());
            let message = format!(
                "expected `;` here: without it, `{name}` is one more word of this statement"
            );
            pass.mark_misparsed(last);
            pass.report(last, message)
                .fix("Insert `;`", TextRange::empty(last.end()), " ;")
                .mark_fix_certain();
        }
    }
}

/// Finds each word of `statement` that seems to start a statement of its own. Gives the range of
/// the token before that word, where the `;` is missing, and the word.
pub(super) fn end_before_swallowed(
    pass: &Pass,
    statement: &SyntaxNode,
) -> impl Iterator<Item = (TextRange, ast::Word)> {
    let range = statement.text_range();
    let is_long = pass.file.line_of(range.start()) < pass.file.line_of(range.end());
    let fields = statement.children().filter(|node| node.kind() == SyntaxKind::Fields);
    let lists = statement.children().chain(fields.flat_map(|fields| fields.children()));
    let lists = lists.filter(move |node| is_long && node.kind() == SyntaxKind::List);
    let words = lists.flat_map(|list| list.children_with_tokens()).filter_map(ast::Word::cast);
    words.filter_map(move |word| {
        let start = word.range().start();
        let is_outdented =
            pass.starts_line(start) && pass.indentation(start) <= pass.indentation(range.start());
        let is_start = || {
            is_assigned(&word)
                || (pass.may_start_statement(&word) && !is_item_of_column(pass, &word))
        };
        if !is_outdented || !is_start() {
            return None;
        }
        Some((adjacent_token(word.token(), previous_token)?.text_range(), word))
    })
}

/// Whether `=` follows the word. The parser accepts `local a` with `b = c ;` on the next line, so
/// only this lint can notice the lost `;`.
fn is_assigned(word: &ast::Word) -> bool {
    adjacent_token(word.token(), next_token).is_some_and(|next| next.kind() == SyntaxKind::Equals)
}

/// Whether the word is alone on its line, under another word of the list, as in a list whose
/// items are not indented.
fn is_item_of_column(pass: &Pass, word: &ast::Word) -> bool {
    let next = adjacent_token(word.token(), next_token);
    let is_alone = next.is_some_and(|next| {
        pass.starts_line(next.text_range().start())
            && pass.indentation(next.text_range().start()) <= pass.indentation(word.range().start())
    });
    is_alone && !matches!(word.token().text(), "break" | "continue" | "return")
}
