//! Statements follow one that always leaves their block.
//!
//! Those are `return`, `break`, `continue`, `jumptoeof` and `Exit`.
//!
//! ```jam
//! rule Name { return app ; Echo done ; }
//! ```
//!
//! Instead:
//!
//! ```jam
//! rule Name { Echo done ; return app ; }
//! ```

use jam_syntax::ast::{AstNode, Statement};
use jam_syntax::{SyntaxKind, SyntaxNode};

use super::support::Pass;
use crate::index::Callee;

pub(super) fn check(pass: &mut Pass) {
    if pass.has_syntax_errors() {
        return;
    }
    for block in pass.nodes.clone().iter().filter(|node| {
        matches!(node.kind(), SyntaxKind::File | SyntaxKind::Block | SyntaxKind::Case)
    }) {
        let Some(exit) = block.children().find(|statement| leaves(pass, statement)) else {
            continue;
        };
        let (Some(first), Some(last)) = (exit.next_sibling(), block.last_child()) else { continue };
        let keyword = exit.first_token().map(|token| token.text().to_owned()).unwrap_or_default();
        let range = first.text_range().cover(last.text_range());
        pass.report(range, format!("this never runs: it follows `{keyword}`")).is_unnecessary =
            true;
    }
}

/// Whether running `statement` always leaves its block.
fn leaves(pass: &Pass, statement: &SyntaxNode) -> bool {
    use Statement::*;
    match Statement::cast(statement.clone()) {
        Some(Return(_) | Break(_) | Continue(_) | JumpToEof(_)) => true,
        Some(Call(_)) => statement.first_token().is_some_and(|name| {
            name.text().eq_ignore_ascii_case("exit")
                && matches!(*pass.rules_named(0, name.text()), [Callee::Builtin(_)])
        }),
        Some(Assign(_) | Local(_) | Include(_) | Rule(_) | Actions(_)) | None => false,
        // The statements inside these are not followed.
        Some(Block(_) | If(_) | While(_) | For(_) | Switch(_) | On(_) | Module(_) | Class(_)) => {
            false
        }
    }
}
