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

use jam_syntax::SyntaxKind::{Break, Continue, For, Rule, While};

use super::Pass;

pub(super) fn check(pass: &mut Pass) {
    // A lost brace moves statements out of their loop.
    if pass.has_syntax_errors() {
        return;
    }
    for node in pass.nodes.clone().iter().filter(|node| matches!(node.kind(), Break | Continue)) {
        let owner = node.ancestors().find(|owner| matches!(owner.kind(), For | While | Rule));
        if owner.as_ref().is_none_or(|owner| owner.kind() == Rule) {
            let keyword = if node.kind() == Break { "break" } else { "continue" };
            let left = if owner.is_some() { "rule" } else { "file" };
            pass.report(
                node.text_range(),
                format!("`{keyword}` is outside a loop, so it leaves the {left}"),
            );
        }
    }
}
