//! What one file defines and uses, in the order of its text.

use jam_syntax::ast::AssignOperator;
use jam_syntax::{TextRange, TextSize};

use super::context::Context;
use super::declarations::Declarations;
use super::signature::Signature;
use super::term::{Name, Term};

#[derive(Debug, Default)]
pub struct Outline {
    /// The file's own scope, and then each `module` and `class` block.
    pub scopes: Vec<Scope>,
    pub rules: Vec<RuleDefinition>,
    pub calls: Vec<CallSite>,
    pub variables: Vec<VariableUse>,
    pub includes: Vec<IncludeSite>,
    /// The words of assignments, loops and `return` that have some literal text.
    pub values: Vec<Term>,
    pub declarations: Declarations,
}

/// A stretch of text whose rules and variables belong to one module.
#[derive(Debug)]
pub struct Scope {
    pub kind: ScopeKind,
    pub range: TextRange,
}

#[derive(Debug)]
pub enum ScopeKind {
    File,
    /// The global module has the empty name.
    Module(Term),
    Class {
        name: Term,
        bases: Vec<Term>,
    },
}

#[derive(Debug)]
pub struct RuleDefinition {
    pub name: Term,
    pub range: TextRange,
    pub is_actions: bool,
    pub is_local: bool,
    pub context: Context,
    /// The declared parameters, or the names that statements such as `local x = $(1) ;` give.
    pub signature: Signature,
    /// The last field that the rule's body reads, counted from 1.
    pub fields_read: usize,
}

#[derive(Debug)]
pub struct CallSite {
    pub name: Term,
    pub fields: Vec<Vec<Term>>,
    pub range: TextRange,
    pub context: Context,
}

impl CallSite {
    pub fn field(&self, index: usize) -> &[Term] {
        self.fields.get(index).map_or(&[], Vec::as_slice)
    }

    pub fn arguments(&self) -> impl Iterator<Item = &Term> {
        self.fields.iter().flatten()
    }
}

#[derive(Debug)]
pub struct IncludeSite {
    /// The path. `[ FDirName a b ]` counts as `a/b`.
    pub path: Term,
    pub range: TextRange,
    pub context: Context,
}

impl IncludeSite {
    /// The last components of the path, as many as are literal.
    pub fn known_tail(&self) -> Option<&str> {
        match self.path.literal() {
            Some(path) => Some(path.rsplit_once('>').map_or(path, |(_, ungristed)| ungristed)),
            None => Some(self.path.suffix().split_once('/')?.1),
        }
    }

    pub fn file_name(&self) -> Option<&str> {
        self.known_tail()?.rsplit('/').next().filter(|name| !name.is_empty())
    }
}

#[derive(Debug)]
pub struct VariableUse {
    pub name: Term,
    pub access: Access,
    /// The `local` or parameter that this use refers to, as an index into [`Outline::variables`].
    pub binding: Option<usize>,
    /// The whole `$(...)` of a read, the text in which a declaration is visible, or the assigning
    /// statement.
    pub extent: TextRange,
    pub context: Context,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Assign(AssignOperator),
    AssignOnTarget,
    /// The variable of a `for` that is not `for local`.
    Loop,
    Local,
    LocalLoop,
    Parameter,
}

impl Access {
    pub fn is_declaration(self) -> bool {
        matches!(self, Access::Local | Access::LocalLoop | Access::Parameter)
    }
}

/// The field, from 0, that a variable such as `1` or `>` stands for.
pub fn field_number(name: &str) -> Option<usize> {
    match name {
        "<" => Some(0),
        ">" => Some(1),
        _ => name.parse::<usize>().ok().filter(|number| (1..=19).contains(number)).map(|n| n - 1),
    }
}

const SELF_TEST: &str = "__test__";

/// [`Outline::is_in_self_test`], for code that holds other parts of the outline mutably.
pub(crate) fn is_in_self_test(rules: &[RuleDefinition], context: Context) -> bool {
    let mut around = std::iter::successors(context.rule, |&rule| rules[rule].context.rule);
    around.any(|rule| rules[rule].name.is(SELF_TEST))
}

impl Outline {
    /// Frees the room that the lists have grown into, which is half of their memory.
    pub(crate) fn shrink_to_fit(&mut self) {
        for call in &mut self.calls {
            call.fields.iter_mut().for_each(Vec::shrink_to_fit);
            call.fields.shrink_to_fit();
        }
        self.calls.shrink_to_fit();
        self.variables.shrink_to_fit();
        self.values.shrink_to_fit();
    }

    /// The innermost scope and rule around `offset`.
    pub fn context_at(&self, offset: TextSize) -> Context {
        let holds = |range: TextRange| range.contains_inclusive(offset);
        let last_begun = self.rules.partition_point(|it| it.range.start() <= offset).checked_sub(1);
        let mut outwards = std::iter::successors(last_begun, |&it| self.rules[it].context.rule);
        Context {
            scope: self.scopes.iter().rposition(|scope| holds(scope.range)).unwrap_or(0),
            rule: outwards.find(|&it| holds(self.rules[it].range)),
            is_conditional: false,
        }
    }

    /// Whether the call or `include` at `range` is in a branch or a loop.
    pub(crate) fn is_conditional_at(&self, range: TextRange) -> bool {
        let calls = self.calls.iter().map(|call| (call.range, call.context));
        let mut all = calls.chain(self.includes.iter().map(|it| (it.range, it.context)));
        all.any(|(own, context)| range.contains_range(own) && context.is_conditional)
    }

    /// Whether `context` is inside a `__test__` rule. Boost.Build runs those only to test its own
    /// modules, so what they declare does not exist in a build.
    pub(crate) fn is_in_self_test(&self, context: Context) -> bool {
        is_in_self_test(&self.rules, context)
    }

    /// Whether the `module` or `class` block `scope` is inside a `__test__` rule.
    pub(crate) fn is_self_test_scope(&self, scope: usize) -> bool {
        let range = self.scopes[scope].range;
        scope != 0
            && self
                .rules
                .iter()
                .any(|rule| rule.name.is(SELF_TEST) && rule.range.contains_range(range))
    }

    /// The innermost call around `offset`.
    pub fn call_at(&self, offset: TextSize) -> Option<&CallSite> {
        let around = self.calls.iter().filter(|call| call.range.contains_inclusive(offset));
        around.min_by_key(|call| call.range.len())
    }

    pub(crate) fn class_names(&self) -> impl Iterator<Item = (usize, &Name)> {
        self.scopes.iter().enumerate().filter_map(|(index, scope)| match &scope.kind {
            ScopeKind::Class { name, .. } => Some((index, name.text())),
            _ => None,
        })
    }
}
