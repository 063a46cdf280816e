//! Turns a syntax tree into a compact program, in which each word is prepared once.
//!
//! A statement that an error left incomplete is dropped, so that the editor can run the rest.

pub(crate) mod edits;
pub(crate) mod parameters;
pub(crate) mod program;
pub(crate) mod subscript;
mod words;

use jam_syntax::ast::{self, AstNode};
use jam_syntax::{Dialect, Parse, SyntaxKind, SyntaxNode, TextRange};
use triomphe::Arc;

use crate::ids::{FileId, Place};
use crate::values::{Strings, Sym, leading_integer};
use parameters::Parameters;
use program::*;

pub(crate) struct Lowered {
    pub(crate) block: Block,
    /// The warnings that B2 prints while it compiles a file.
    pub(crate) warnings: Vec<(TextRange, &'static str)>,
    /// How many of `break` and `continue` were dropped for being in no loop.
    pub(crate) stray_jumps: usize,
    /// A reference that nests too deeply to be read.
    pub(crate) too_deep: Option<TextRange>,
}

/// Finds the shortcut for a rule, given the rule's name and its syntax.
pub(crate) type FindShortcut<'a> = &'a dyn Fn(&[u8], &ast::Rule) -> Option<ShortcutId>;

/// Lowers one file. `is_embedded` marks our own Jam code, which may use the private modifiers `:q`
/// and `:w`.
pub(crate) fn lower(
    parse: &Parse,
    dialect: Dialect,
    file: FileId,
    is_embedded: bool,
    find_shortcut: FindShortcut<'_>,
    strings: &mut Strings,
) -> Lowered {
    let mut lowering = Lowering {
        dialect,
        file,
        is_embedded,
        find_shortcut,
        strings,
        warnings: Vec::new(),
        stray_jumps: 0,
        too_deep: None,
    };
    let block = lowering.block(parse.file().statements());
    Lowered {
        block,
        warnings: lowering.warnings,
        stray_jumps: lowering.stray_jumps,
        too_deep: lowering.too_deep,
    }
}

struct Lowering<'a> {
    dialect: Dialect,
    file: FileId,
    is_embedded: bool,
    find_shortcut: FindShortcut<'a>,
    strings: &'a mut Strings,
    warnings: Vec<(TextRange, &'static str)>,
    stray_jumps: usize,
    too_deep: Option<TextRange>,
}

impl Lowering<'_> {
    fn block(&mut self, statements: impl IntoIterator<Item = ast::Statement>) -> Block {
        let mut lowered = |node: ast::Statement| {
            Some(Statement { range: node.range(), kind: self.statement(node)? })
        };
        statements.into_iter().filter_map(&mut lowered).collect()
    }

    /// The statements of a block, or a sole statement as a block.
    fn body(&mut self, statement: Option<ast::Statement>) -> Block {
        match statement {
            Some(ast::Statement::Block(block)) => self.block(block.statements()),
            sole => self.block(sole),
        }
    }

    fn statement(&mut self, node: ast::Statement) -> Option<StatementKind> {
        use ast::Statement as Node;
        Some(match node {
            Node::Block(block) => StatementKind::Block(self.block(block.statements())),
            Node::Assign(assign) => StatementKind::Assign(Box::new(Assign {
                names: self.argument(assign.name()?),
                targets: assign.targets().map(|targets| self.list(Some(targets))),
                operator: assign.operator()?,
                values: self.list(assign.values()),
            })),
            Node::Call(call) => {
                StatementKind::Call(self.call(call.name()?, call.fields(), call.range()))
            }
            Node::Local(local) => StatementKind::Local(Box::new(Local {
                names: self.list(local.names()),
                values: self.list(local.values()),
            })),
            Node::Include(include) => StatementKind::Include(self.list(include.list())),
            Node::Return(node) => StatementKind::Return(self.list(node.list())),
            Node::Break(_) | Node::Continue(_)
                if self.dialect.ignores_stray_jumps && !is_in_loop(node.syntax()) =>
            {
                self.stray_jumps += 1;
                return None;
            }
            Node::Break(_) => StatementKind::Break,
            Node::Continue(_) => StatementKind::Continue,
            Node::JumpToEof(_) => StatementKind::JumpToEof,
            Node::If(node) => self.if_chain(node)?,
            Node::While(node) => StatementKind::While(
                Box::new(self.condition(node.condition()?)?),
                self.block(node.body()?.statements()),
            ),
            Node::For(node) => StatementKind::For(Box::new(For {
                variable: self.plain_word(&node.variable()?),
                variable_range: node.variable()?.range(),
                is_local: node.is_local(),
                items: self.list(node.list()),
                body: self.block(node.body()?.statements()),
            })),
            Node::Switch(node) => StatementKind::Switch(
                Box::new(self.list(node.subject())),
                node.cases().filter_map(|case| self.case(&case)).collect(),
            ),
            Node::On(node) => StatementKind::On(
                Box::new(self.argument(node.target()?)),
                self.body(node.statement()),
            ),
            Node::Rule(node) => StatementKind::Rule(Arc::new(self.rule(&node)?)),
            Node::Actions(node) => StatementKind::Actions(self.actions(&node)?),
            Node::Module(node) => StatementKind::Module(
                Box::new(self.list(node.name())),
                self.block(node.body()?.statements()),
            ),
            Node::Class(node) => {
                let mut lists = node.name_and_bases()?.lists();
                StatementKind::Class(Box::new(Class {
                    name: self.list(lists.next()),
                    bases: self.list(lists.next()),
                    body: self.block(node.body()?.statements()),
                }))
            }
        })
    }

    /// Lowers a chain of `else if` in a loop, since it can be far longer than blocks can nest.
    fn if_chain(&mut self, mut node: ast::If) -> Option<StatementKind> {
        let mut branches = Vec::new();
        let mut rest = loop {
            let Some((condition, block)) = self.branch(&node) else { break Block::default() };
            branches.push((node.range(), condition, block));
            match node.else_branch() {
                Some(ast::Statement::If(next)) => node = next,
                last => break self.body(last),
            }
        };
        for (range, condition, then_block) in branches.into_iter().rev() {
            let kind = StatementKind::If(Box::new(If { condition, then_block, else_block: rest }));
            rest = Box::new([Statement { range, kind }]);
        }
        Some(rest.into_vec().pop()?.kind)
    }

    fn branch(&mut self, node: &ast::If) -> Option<(Condition, Block)> {
        let condition = self.condition(node.condition()?)?;
        Some((condition, self.block(node.then_block()?.statements())))
    }

    /// A word in a place where Jam does not expand references.
    fn plain_word(&mut self, word: &ast::Word) -> Sym {
        self.strings.intern(word.unquoted(self.dialect))
    }

    fn case(&mut self, case: &ast::Case) -> Option<Case> {
        let text = self.plain_word(&case.pattern()?);
        let has_wildcards = self.strings[text].iter().any(|byte| b"*?[\\".contains(byte));
        Some(Case { text, has_wildcards, body: self.block(case.statements()) })
    }

    fn rule(&mut self, node: &ast::Rule) -> Option<RuleDefinition> {
        let name = node.name()?;
        let parameters = node.parameters().map(|parameters| {
            let mut field = |words: &Vec<ast::Word>| {
                words.iter().map(|word| (self.plain_word(word), word.range())).collect()
            };
            let fields: Vec<Vec<_>> = parameters.fields().iter().map(&mut field).collect();
            Parameters::new(&fields, self.dialect.has_argument_lists, self.strings)
        });
        let (text, body) = (self.plain_word(&name), self.body(node.body()));
        // B2 gives a rule the line of its first statement, and a call the line on which it ends.
        let body_start = match body.first() {
            Some(Statement { kind: StatementKind::Call(_), range }) => range.end(),
            Some(statement) => statement.range.start(),
            None => node.range().end(),
        };
        Some(RuleDefinition {
            name: text,
            shortcut: (self.find_shortcut)(&self.strings[text], node),
            place: Place { file: self.file, range: name.range() },
            is_local: node.is_local(),
            parameters: parameters.map(|parameters| Parameters { body_start, ..parameters }),
            body,
        })
    }

    fn actions(&mut self, node: &ast::Actions) -> Option<Box<ActionsStatement>> {
        let name = node.name()?;
        let max_line = node.max_line().map(|word| leading_integer(&word.unquoted(self.dialect)));
        let modifiers = ActionModifiers {
            existing: node.has_modifier(SyntaxKind::ExistingKw),
            ignore: node.has_modifier(SyntaxKind::IgnoreKw),
            piecemeal: node.has_modifier(SyntaxKind::PiecemealKw),
            quietly: node.has_modifier(SyntaxKind::QuietlyKw),
            together: node.has_modifier(SyntaxKind::TogetherKw),
            updated: node.has_modifier(SyntaxKind::UpdatedKw),
            max_line: max_line
                .and_then(|length| usize::try_from(length).ok())
                .filter(|&length| length > 0),
        };
        let pieces = self.pieces(&node.pieces(self.dialect));
        Some(Box::new(ActionsStatement {
            name: self.plain_word(&name),
            bound_variables: self.list(node.bound_variables()),
            body: Arc::new(ActionsBody {
                place: Place { file: self.file, range: name.range() },
                modifiers,
                pieces,
            }),
        }))
    }

    fn condition(&mut self, node: ast::Condition) -> Option<Condition> {
        use ast::Condition as Node;
        Some(match node {
            Node::Operand(operand) => Condition::Operand(self.argument(operand.argument()?)),
            Node::Comparison(node) => Condition::Comparison(
                node.operator()?,
                Box::new([self.compared(node.left()?)?, self.compared(node.right()?)?]),
            ),
            Node::Membership(node) => {
                Condition::Membership(self.argument(node.argument()?), self.list(node.list()))
            }
            Node::Not(node) => Condition::Not(Box::new(self.condition(node.operand()?)?)),
            Node::And(node) => {
                Condition::All(node.operands().map(|it| self.condition(it)).collect::<Option<_>>()?)
            }
            Node::Or(node) => {
                Condition::Any(node.operands().map(|it| self.condition(it)).collect::<Option<_>>()?)
            }
            Node::Parenthesized(node) => self.condition(node.inner()?)?,
        })
    }

    fn compared(&mut self, node: ast::Condition) -> Option<Condition> {
        let range = node.range();
        let condition = self.condition(node)?;
        if !matches!(condition, Condition::Operand(_)) {
            self.warnings.push((range, "Conditional used as list (check operator precedence)."));
        }
        Some(condition)
    }
}

/// Whether a statement is in a loop of its own rule or file.
pub(crate) fn is_in_loop(statement: &SyntaxNode) -> bool {
    let kinds = statement.ancestors().map(|node| node.kind());
    kinds
        .take_while(|&kind| kind != SyntaxKind::Rule)
        .any(|kind| matches!(kind, SyntaxKind::For | SyntaxKind::While))
}
