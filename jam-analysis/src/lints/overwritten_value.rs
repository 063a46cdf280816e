//! A variable is given a value, and then another before anything could read the first.
//!
//! Often the second was meant to be `+=`. Only statements of one block are compared, with no call
//! between them.
//!
//! ```jam
//! SOURCES = main.c ;
//! SOURCES = util.c ;
//! Echo $(SOURCES) ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! SOURCES = main.c ;
//! SOURCES += util.c ;
//! Echo $(SOURCES) ;
//! ```

use jam_syntax::ast::{self, AssignOperator, AstNode};
use jam_syntax::{SyntaxKind, TextRange};
use rustc_hash::FxHashMap;

use super::support::Pass;

pub(super) fn check(pass: &mut Pass) {
    let file = pass.file;
    for block in pass
        .nodes
        .clone()
        .iter()
        .filter(|it| it.kind() == SyntaxKind::Block || it.parent().is_none())
    {
        // The assignments whose values are still unread, by the text before their operators.
        let mut unread: FxHashMap<String, (String, TextRange)> = FxHashMap::default();
        for node in block.children() {
            let Some(assignment) = ast::Assign::cast(node.clone()) else {
                unread.clear();
                continue;
            };
            let (Some(name), Some(operator)) = (assignment.name(), assignment.operator()) else {
                continue;
            };
            let text = &file.text[assignment.range()];
            if node.descendants().any(|it| it.kind() == SyntaxKind::Bracket)
                || text.contains("$($(")
            {
                unread.clear();
            }
            // A computed name such as `$(FLAGS_$(arch))` reads whatever starts as it does.
            let starts: Vec<&str> = text
                .split("$(")
                .skip(1)
                .filter_map(|it| it.split([')', ':', '[']).next())
                .collect();
            unread.retain(|_, (own, _)| !starts.iter().any(|start| own.starts_with(start)));
            let variable = &file.text[name.range()];
            let targets = assignment.targets().map_or("", |list| &file.text[list.range()]);
            let key = format!("{variable} {targets}");
            let has_values =
                assignment.values().is_some_and(|list| list.arguments().next().is_some());
            if variable.contains('$') || targets.contains(['$', '[']) {
                unread.clear();
                continue;
            }
            let earlier = if operator == AssignOperator::Set { unread.remove(&key) } else { None };
            if let (Some((_, earlier)), true) = (earlier, has_values) {
                let equals = node.children_with_tokens().find(|it| it.kind() == SyntaxKind::Equals);
                let diagnostic = pass.report(
                    name.range(),
                    format!("this replaces the value of `{variable}` before anything has read it"),
                );
                diagnostic.related.push((file.place(earlier), "the value that is lost".into()));
                if let Some(equals) = equals {
                    diagnostic.fix("Add to it with `+=`", equals.text_range(), "+=");
                }
            }
            if has_values && matches!(operator, AssignOperator::Set | AssignOperator::Append) {
                unread.entry(key).or_insert((variable.to_owned(), name.range()));
            }
        }
    }
}
