//! One block defines a rule, or its actions, twice.
//!
//! The later definition replaces the earlier. It is a hint if a call between the two may have used
//! the first.
//!
//! ```jam
//! rule Greet { Echo hello ; }
//! rule Greet { Echo goodbye ; }
//! ```
//!
//! Instead:
//!
//! ```jam
//! rule Greet { Echo hello ; }
//! rule Part { Echo goodbye ; }
//! ```

use jam_syntax::TextRange;
use jam_syntax::ast::{self, AstNode};
use rustc_hash::FxHashMap;

use super::support::Pass;

pub(super) fn check(pass: &mut Pass) {
    if pass.has_syntax_errors() {
        return;
    }
    let file = pass.file;
    let mut latest = FxHashMap::default();
    for node in pass.nodes.clone().iter() {
        if pass.is_full() {
            return;
        }
        let (kind, name) = if let Some(rule) = ast::Rule::cast(node.clone()) {
            ("rule", rule.name())
        } else if let Some(actions) = ast::Actions::cast(node.clone()) {
            ("actions", actions.name())
        } else {
            continue;
        };
        let Some(name) = name else { continue };
        let text = name.token().text();
        let key = (node.parent(), kind, text.to_owned());
        let Some((first, end)) = latest.insert(key, (name.range(), node.text_range().end())) else {
            continue;
        };
        let between = TextRange::new(end, node.text_range().start());
        let mut calls = file.outline.calls.iter().filter(|call| between.contains_range(call.range));
        let may_be_used = calls.any(|call| call.context.rule.is_none());
        let line = file.line_of(first.start()) + 1;
        pass.report(name.range(), format!("this replaces the `{kind} {text}` of line {line}"))
            .hint_unless(!may_be_used)
            .related
            .push((file.place(first), "the earlier definition".into()));
    }
}
