//! `break` or `continue` is in no `for` or `while`.
//!
//! It leaves the rule or the file, and B2 ignores it. A `case` needs no `break`.
//!
//! ```jam
//! switch $(OS) {
//!     case LINUX : Echo yes ; break ;
//! }
//! ```
//!
//! Instead:
//!
//! ```jam
//! switch $(OS) {
//!     case LINUX : Echo yes ;
//! }
//! ```

use jam_syntax::SyntaxKind::{Break, Continue, Rule};

use super::support::Pass;
use crate::lower::is_in_loop;

pub(super) fn check(pass: &mut Pass) {
    // A lost brace moves statements out of their loop.
    if pass.has_syntax_errors() {
        return;
    }
    for node in pass.nodes.clone().iter().filter(|node| matches!(node.kind(), Break | Continue)) {
        if !is_in_loop(node) {
            let keyword = if node.kind() == Break { "break" } else { "continue" };
            let effect = if pass.dialect.ignores_stray_jumps {
                "does nothing"
            } else if node.ancestors().any(|it| it.kind() == Rule) {
                "leaves the rule"
            } else {
                "leaves the file"
            };
            pass.report(
                node.text_range(),
                format!("`{keyword}` is outside a loop, so it {effect}"),
            );
        }
    }
}
