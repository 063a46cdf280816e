//! A variable is given a value, and then another before anything could read the first.
//!
//! Often the second was meant to be `+=`. Only statements of one block are compared, where nothing
//! between them can read the variable.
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
use jam_syntax::{SyntaxKind, SyntaxNode, TextRange};
use rustc_hash::FxHashMap;

use super::support::Pass;
use crate::index::{Access, COMPUTED, CallSite, Callee, IndexKey, engine};

pub(super) fn check(pass: &mut Pass) {
    let file = pass.file;
    let assignments = file.outline.variables.iter().filter(|it| {
        matches!(it.access, Access::Assign(AssignOperator::Set) | Access::AssignOnTarget)
    });
    let last_assignments: FxHashMap<&str, _> =
        assignments.map(|it| (it.name.text().as_str(), it.extent.start())).collect();
    for block in pass
        .nodes
        .clone()
        .iter()
        .filter(|it| it.kind() == SyntaxKind::Block || it.parent().is_none())
    {
        // The assignments whose values are still unread, by the text before their operators.
        let mut unread: FxHashMap<String, (String, TextRange)> = FxHashMap::default();
        for node in block.children() {
            let end = node.text_range().end();
            let is_set_later = |name: &str| last_assignments.get(name).is_some_and(|&it| it >= end);
            let Some(assignment) = ast::Assign::cast(node.clone()) else {
                unread.retain(|_, (name, _)| is_set_later(name) && !may_read(pass, &node, name));
                if let Some(local) = ast::Local::cast(node.clone())
                    && local.values().is_some_and(|list| list.arguments().next().is_some())
                    && let Some(names) = local.names()
                    && let [name] = &names.arguments().collect::<Vec<_>>()[..]
                {
                    let variable = &file.text[name.range()];
                    unread.insert(format!("{variable} "), (variable.to_owned(), name.range()));
                }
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
            if has_values
                && matches!(operator, AssignOperator::Set | AssignOperator::Append)
                && is_set_later(variable)
            {
                unread.entry(key).or_insert((variable.to_owned(), name.range()));
            }
        }
    }
}

/// Whether `statement` may read the variable `name`, or may keep the next statement from running.
fn may_read(pass: &Pass, statement: &SyntaxNode, name: &str) -> bool {
    let (analysis, file, range) = (pass.analysis, pass.file, statement.text_range());
    let leaves = |node: SyntaxNode| {
        use ast::Statement::{Break, Continue, Include, JumpToEof, Return};
        let statement = ast::Statement::cast(node);
        matches!(statement, Some(Break(_) | Continue(_) | Include(_) | JumpToEof(_) | Return(_)))
    };
    let text = &file.text[range];
    if text.contains(name) || text.contains("$($(") || statement.descendants().any(leaves) {
        return true;
    }
    let is_read_by_rules = || {
        let readers = analysis.index.files_with(IndexKey::ReadsVariable, name);
        let computing = analysis.index.files_with(IndexKey::ReadsVariable, COMPUTED);
        readers.chain(computing).any(|other| {
            other.outline.variables.iter().any(|it| {
                let is_elsewhere = it.context.rule.is_some() || other.path != file.path;
                // A reference that is wholly computed gets the name from a word of the statement.
                let fits = it.name.may_be(name) && !it.name.is_opaque();
                it.access == Access::Read && it.binding.is_none() && is_elsewhere && fits
            })
        })
    };
    let mut calls = file.outline.calls.iter().filter(|call| range.contains_range(call.range));
    let is_builtin = |call: &CallSite| {
        matches!(pass.rules_named(call.context.scope, call.name.text())[..], [Callee::Builtin(_)])
    };
    !calls.all(is_builtin) && (engine::variable(pass.dialect, name).is_some() || is_read_by_rules())
}
