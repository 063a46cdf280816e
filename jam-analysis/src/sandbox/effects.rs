//! What a statement could do, by its text alone.
//!
//! A branch that was not taken, and a statement that failed halfway, may do more in a real build
//! than the sandbox has seen.

use jam_syntax::ast::{self, AstNode};
use jam_syntax::{SyntaxKind, SyntaxNode};

use super::trees::Trees;

/// The rules whose call reads further Jam files, as `include` does.
const LOADING_RULES: [&str; 10] = [
    "SubDir",
    "SubInclude",
    "SubIncludeOnce",
    "SubRules",
    "build-project",
    "configure",
    "import",
    "softinclude",
    "use-project",
    "using",
];

#[derive(Default)]
pub(super) struct Effects {
    /// The variables that it assigns, other than its own locals.
    pub(super) variables: Vec<String>,
    /// The rules that it defines, and the words that targets and projects may get their names from:
    /// those in the first field of a call, and those that a loop goes through.
    pub(super) names: Vec<String>,
    /// The rules that it calls.
    pub(super) calls: Vec<String>,
    pub(super) loads_files: bool,
    /// Whether it can end the rule or the file that it is in.
    pub(super) returns: bool,
    /// Whether it can end a loop, or an iteration of one.
    pub(super) breaks: bool,
}

impl Effects {
    pub(super) fn of(node: &SyntaxNode, trees: &Trees) -> Effects {
        let mut effects = Effects::default();
        let mut locals = Vec::new();
        let text = |argument: ast::Argument| match argument {
            ast::Argument::Word(word) => Some(trees.text(&word)),
            ast::Argument::Bracket(_) => None,
        };
        let words = |list: Option<ast::List>| {
            list.into_iter().flat_map(|list| list.arguments()).filter_map(text).collect::<Vec<_>>()
        };
        let mut pending = vec![node.clone()];
        while let Some(node) = pending.pop() {
            let mut add_call = |name: Option<ast::Argument>, fields: Option<ast::Fields>| {
                let name = name.and_then(text);
                let prints =
                    |name: &String| ["echo", "exit"].iter().any(|it| name.eq_ignore_ascii_case(it));
                if !name.as_ref().is_some_and(prints) {
                    effects.names.extend(words(fields.and_then(|fields| fields.lists().next())));
                }
                effects.calls.extend(name);
            };
            if let Some(call) = ast::Call::cast(node.clone()) {
                add_call(call.name(), call.fields());
            } else if let Some(call) = ast::Bracket::cast(node.clone()) {
                add_call(call.name(), call.fields());
            } else if let Some(assignment) = ast::Assign::cast(node.clone()) {
                if assignment.targets().is_none() {
                    effects.variables.extend(assignment.name().and_then(text));
                }
            } else if let Some(for_loop) = ast::For::cast(node.clone()) {
                effects.names.extend(words(for_loop.list()));
            } else if let Some(local) = ast::Local::cast(node.clone()) {
                locals.extend(words(local.names()));
            } else if let Some(rule) = ast::Rule::cast(node.clone()) {
                effects.names.extend(rule.name().map(|name| trees.text(&name)));
                continue;
            } else if let Some(actions) = ast::Actions::cast(node.clone()) {
                effects.names.extend(actions.name().map(|name| trees.text(&name)));
            }
            pending.extend(node.children());
            effects.loads_files |= node.kind() == SyntaxKind::Include;
            effects.returns |= matches!(node.kind(), SyntaxKind::Return | SyntaxKind::JumpToEof);
            effects.breaks |= matches!(node.kind(), SyntaxKind::Break | SyntaxKind::Continue);
        }
        effects.variables.retain(|name| !locals.contains(name));
        effects.loads_files |= effects.calls.iter().any(|name| LOADING_RULES.contains(&&**name));
        effects
    }
}
