//! An earlier `case` matches everything that this one does.
//!
//! Only the first matching case runs.
//!
//! ```jam
//! switch $(OS) {
//!     case * : Echo other ;
//!     case LINUX : Echo Linux ;
//! }
//! ```
//!
//! Instead:
//!
//! ```jam
//! switch $(OS) {
//!     case LINUX : Echo Linux ;
//!     case * : Echo other ;
//! }
//! ```

use jam_syntax::ast::{self, AstNode};

use super::support::{Pass, excerpt};
use crate::pattern::glob_matches;

/// Each case is compared with those before it, so a generated table is looked at only this far.
const MAX_CASES: usize = 1000;

pub(super) fn check(pass: &mut Pass) {
    if pass.has_syntax_errors() {
        return;
    }
    for switch in pass.nodes.clone().iter().cloned().filter_map(ast::Switch::cast) {
        let words: Vec<ast::Word> =
            switch.cases().filter_map(|case| case.pattern()).take(MAX_CASES).collect();
        let patterns: Vec<_> = words.iter().map(|word| word.unquoted(pass.dialect)).collect();
        for (index, pattern) in patterns.iter().enumerate() {
            let Some(first) = patterns[..index].iter().position(|earlier| covers(earlier, pattern))
            else {
                continue;
            };
            let message = format!(
                "this case never runs: `case {}` comes first",
                excerpt(words[first].token().text())
            );
            let place = pass.file.place(words[first].range());
            let diagnostic = pass.report(words[index].range(), message);
            diagnostic.related.push((place, "the earlier case".into()));
            diagnostic.is_unnecessary = true;
        }
    }
}

/// Whether the pattern `earlier` is known to match everything that `later` matches.
fn covers(earlier: &[u8], later: &[u8]) -> bool {
    let has_any = |pattern: &[u8], bytes: &[u8]| pattern.iter().any(|byte| bytes.contains(byte));
    // Where both have only `*`, a `*` of the later one can be matched only by one of the earlier.
    let is_comparable =
        !has_any(later, b"?[\\") && (!has_any(later, b"*") || !has_any(earlier, b"?[\\"));
    earlier == later || earlier == b"*" || (is_comparable && glob_matches(earlier, later))
}
