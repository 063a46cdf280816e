//! The program that the evaluator runs.

use jam_syntax::ast::AssignOperator;
use jam_syntax::{SyntaxKind, TextRange};
use triomphe::Arc;

use super::edits::Edits;
use super::parameters::Parameters;
use super::subscript::Subscript;
use crate::ids::Place;
use crate::values::{List, Sym};

pub(crate) type Block = Box<[Statement]>;

pub(crate) struct Statement {
    pub(crate) range: TextRange,
    pub(crate) kind: StatementKind,
}

pub(crate) enum StatementKind {
    Block(Block),
    Assign(Box<Assign>),
    Call(Box<Call>),
    Local(Box<Local>),
    Include(Words),
    Return(Words),
    Break,
    Continue,
    JumpToEof,
    If(Box<If>),
    While(Box<Condition>, Block),
    For(Box<For>),
    Switch(Box<Words>, Box<[Case]>),
    On(Box<Word>, Block),
    Rule(Arc<RuleDefinition>),
    Actions(Box<ActionsStatement>),
    Module(Box<Words>, Block),
    Class(Box<Class>),
}

pub(crate) struct Assign {
    pub(crate) names: Word,
    pub(crate) targets: Option<Words>,
    pub(crate) operator: AssignOperator,
    pub(crate) values: Words,
}

pub(crate) struct Local {
    pub(crate) names: Words,
    pub(crate) values: Words,
}

pub(crate) struct If {
    pub(crate) condition: Condition,
    pub(crate) then_block: Block,
    pub(crate) else_block: Block,
}

impl Drop for If {
    /// Takes a chain of `else if` apart in a loop, since recursion could overflow the stack.
    fn drop(&mut self) {
        let mut rest = std::mem::take(&mut self.else_block);
        while let [Statement { kind: StatementKind::If(next), .. }] = &mut *rest {
            rest = std::mem::take(&mut next.else_block);
        }
    }
}

pub(crate) struct For {
    pub(crate) variable: Sym,
    pub(crate) variable_range: TextRange,
    pub(crate) is_local: bool,
    pub(crate) items: Words,
    pub(crate) body: Block,
}

pub(crate) struct Case {
    pub(crate) text: Sym,
    pub(crate) has_wildcards: bool,
    pub(crate) body: Block,
}

pub(crate) struct Class {
    pub(crate) name: Words,
    pub(crate) bases: Words,
    pub(crate) body: Block,
}

pub(crate) struct RuleDefinition {
    pub(crate) name: Sym,
    pub(crate) place: Place,
    pub(crate) is_local: bool,
    pub(crate) parameters: Option<Parameters>,
    pub(crate) shortcut: Option<ShortcutId>,
    pub(crate) body: Block,
}

/// Names native code that gives the same results as a rule's body. The dialect's hooks hand it out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ShortcutId(pub(crate) u8);

/// The words between `actions` and the rule's name.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ActionModifiers {
    pub existing: bool,
    pub ignore: bool,
    pub piecemeal: bool,
    pub quietly: bool,
    pub together: bool,
    pub updated: bool,
    pub max_line: Option<usize>,
}

pub(crate) struct ActionsStatement {
    pub(crate) name: Sym,
    pub(crate) bound_variables: Words,
    pub(crate) body: Arc<ActionsBody>,
}

pub(crate) struct ActionsBody {
    pub(crate) place: Place,
    pub(crate) modifiers: ActionModifiers,
    /// The values of one piece are written with spaces between them. Nothing is put between pieces.
    pub(crate) pieces: Box<[Word]>,
}

pub(crate) enum Condition {
    Operand(Word),
    Comparison(SyntaxKind, Box<[Condition; 2]>),
    Membership(Word, Words),
    Not(Box<Condition>),
    All(Box<[Condition]>),
    Any(Box<[Condition]>),
}

pub(crate) struct Call {
    pub(crate) range: TextRange,
    pub(crate) name_range: TextRange,
    pub(crate) callee: Callee,
    pub(crate) fields: Box<[Words]>,
}

pub(crate) enum Callee {
    Named(RuleName),
    /// `$(object).method`, which can be looked up without joining the two.
    Method(Term, Sym),
    Computed(Term),
}

#[derive(Clone, Copy)]
pub(crate) struct RuleName {
    pub(crate) whole: Sym,
    /// What is before and after the first dot, in a dialect with modules.
    pub(crate) module_and_rule: Option<(Sym, Sym)>,
}

/// A list as it was written.
pub(crate) struct Words {
    pub(crate) words: Box<[Word]>,
    /// The value, if every word is plain text.
    pub(crate) constant: Option<List>,
    /// Whether the words must be expanded from the last to the first.
    pub(crate) is_backwards: bool,
}

pub(crate) struct Word {
    pub(crate) range: TextRange,
    pub(crate) term: Term,
}

pub(crate) enum Term {
    Text(Sym),
    /// `$(name)` and nothing more, with its place.
    Variable(Sym, TextRange),
    /// `$(1)`, counted from 0.
    Field(u8, TextRange),
    Reference(Box<Reference>),
    Product(Box<[Term]>),
    File(Box<GeneratedFile>),
    Call(Box<Call>),
    On(Box<OnTarget>),
    Nothing,
}

pub(crate) struct Reference {
    pub(crate) range: TextRange,
    pub(crate) name: Name,
    pub(crate) subscript: Option<Prepared<Subscript, Term>>,
    pub(crate) modifiers: Option<Modifiers>,
    /// Whether a `:J` may have to deal with more than one whole list, in Perforce's way.
    pub(crate) may_join_across: bool,
}

pub(crate) type Modifiers = Prepared<Edits, Box<[Modifier]>>;

/// A part of a reference, parsed once if it is plain text and otherwise on each use.
pub(crate) enum Prepared<Fixed, Computed> {
    Fixed(Fixed),
    Computed(Computed),
}

pub(crate) enum Name {
    Fixed(Referent),
    Computed(Term),
}

/// What a name in `$( )` stands for.
#[derive(Clone, Copy)]
pub(crate) enum Referent {
    Variable(Sym),
    Field(u8),
    /// A variable such as `TMPNAME`, which B2 computes on each read, or `JAMDATE`, whose reads are noted.
    Generated(Sym),
}

/// What follows one `:`.
pub(crate) enum Modifier {
    Letters(Box<[u8]>, Option<Term>),
    Computed(Term),
}

/// `@(name:E=contents)`
pub(crate) struct GeneratedFile {
    pub(crate) name: Term,
    pub(crate) modifiers: Modifiers,
    pub(crate) contents: Box<[Word]>,
}

/// `[ on target ... ]`
pub(crate) struct OnTarget {
    pub(crate) target: Word,
    pub(crate) values: Words,
    /// The only variables that `values` can read, if that is known. No others need to be pushed.
    pub(crate) variables_read: Option<Box<[Sym]>>,
}
