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

use jam_syntax::SyntaxKind::{Block, Break, Call, Case, Continue, File, JumpToEof, Return};
use jam_syntax::SyntaxNode;

use super::Pass;
use crate::index::Callee;

pub(super) fn check(pass: &mut Pass) {
    if pass.has_syntax_errors() {
        return;
    }
    for block in pass.nodes.clone().iter().filter(|node| matches!(node.kind(), File | Block | Case))
    {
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

fn leaves(pass: &Pass, statement: &SyntaxNode) -> bool {
    match statement.kind() {
        Return | Break | Continue | JumpToEof => true,
        Call => statement.first_token().is_some_and(|name| {
            name.text().eq_ignore_ascii_case("exit")
                && matches!(*pass.rules_named(0, name.text()), [Callee::Builtin(_)])
        }),
        _ => false,
    }
}
