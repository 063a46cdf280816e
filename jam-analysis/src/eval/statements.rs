//! Running statements.

// A new kind of statement must fail to compile here, and not fall into a wildcard arm.
#![warn(clippy::wildcard_enum_match_arm)]

use std::mem::take;

use jam_syntax::TextRange;
use triomphe::Arc;

use super::{ActionsDefinition, AssignmentKind, Evaluator, ModuleId, Procedure, Result, Stop};
use crate::lower::program::{
    ActionsStatement, Case, Class, Condition, For, RuleDefinition, Statement, StatementKind, Word,
    Words,
};
use crate::pattern::glob_matches;
use crate::values::{List, MemoKey, Sym};

/// How a statement ends. It is as wide as a pointer, so that a `Result` of it fits in registers.
#[derive(Clone, Copy, PartialEq)]
#[repr(usize)]
enum Flow {
    Next,
    Break,
    Continue,
    Return,
}

/// Whether a statement may be the last of its rule, whose value is then the statement's.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Value {
    Wanted,
    Unused,
}

impl Evaluator {
    /// Runs the body of a rule or a file.
    #[inline]
    pub(crate) fn body_value(&mut self, body: &[Statement]) -> Result<List> {
        let flow = self.block(body, Value::Wanted)?;
        let value = take(&mut self.stack.value);
        Ok(if matches!(flow, Flow::Next | Flow::Return) { value } else { List::EMPTY })
    }

    /// Runs one statement of a file, whose locals last until the file ends. Returns whether the
    /// next statement is to run.
    pub(super) fn file_statement(&mut self, statement: &Statement) -> Result<bool> {
        if let StatementKind::Local(local) = &statement.kind {
            self.begin_step(statement.range)?;
            self.local(local)?;
            return Ok(true);
        }
        let flow = self.block(std::slice::from_ref(statement), Value::Unused)?;
        self.stack.value = List::EMPTY;
        Ok(flow == Flow::Next)
    }

    /// Runs a block, and leaves its value on the stack if that is wanted or returned.
    ///
    /// The rarer statements are never inlined, which keeps this function's machine stack small.
    fn block(&mut self, mut block: &[Statement], value: Value) -> Result<Flow> {
        let shadowed = self.stack.shadowed.len();
        let mut flow = Flow::Next;
        while let ([statement, rest @ ..], Flow::Next) = (block, flow) {
            block = rest;
            self.begin_step(statement.range)?;
            let value = if rest.is_empty() { value } else { Value::Unused };
            match &statement.kind {
                StatementKind::If(choice) => {
                    let holds = self.holds(&choice.condition)?;
                    let chosen = if holds { &choice.then_block } else { &choice.else_block };
                    self.pass_over(if holds { &choice.else_block } else { &choice.then_block })?;
                    if rest.is_empty() {
                        // The two blocks end together, so the inner one needs no call of its own.
                        block = chosen;
                    } else if !chosen.is_empty() {
                        flow = self.block(chosen, value)?;
                    }
                }
                StatementKind::Assign(assignment) => self.assignment(assignment, value)?,
                StatementKind::Call(call) => {
                    let result = self.call(call)?;
                    if value == Value::Wanted {
                        self.stack.value = result;
                    }
                }
                StatementKind::Local(local) => self.local(local)?,
                StatementKind::Return(values) => {
                    self.stack.value = self.list(values)?;
                    flow = Flow::Return;
                }
                StatementKind::Break => flow = Flow::Break,
                StatementKind::Continue => flow = Flow::Continue,
                StatementKind::Block(inner) => flow = self.block(inner, value)?,
                StatementKind::For(for_loop) => {
                    flow = self.for_loop(for_loop, statement.range, value)?
                }
                StatementKind::While(condition, body) => {
                    flow = self.while_loop(condition, body, statement.range, value)?
                }
                StatementKind::Switch(subject, cases) => {
                    flow = self.switch(subject, cases, value)?
                }
                StatementKind::On(target, body) => flow = self.on_block(target, body, value)?,
                StatementKind::Module(name, body) => flow = self.module_block(name, body, value)?,
                StatementKind::Class(class) => flow = self.class_block(class)?,
                StatementKind::Include(names) => self.include_statement(names)?,
                StatementKind::Rule(definition) => self.rule_statement(definition),
                StatementKind::Actions(actions) => self.actions_statement(actions)?,
                StatementKind::JumpToEof => return Err(Box::new(Stop::EndOfFile)),
            }
        }
        self.restore_shadowed(shadowed);
        Ok(flow)
    }

    #[inline(never)]
    fn on_block(&mut self, target: &Word, body: &[Statement], value: Value) -> Result<Flow> {
        let Some(&name) = self.word(target)?.first() else { return Ok(Flow::Next) };
        self.on(name, |this| this.block(body, value))
    }

    #[inline(never)]
    fn module_block(&mut self, name: &Words, body: &[Statement], value: Value) -> Result<Flow> {
        let name = self.list(name)?.first().copied();
        let module = self.state.modules.named(name);
        self.block_in(module, body, value)
    }

    #[inline(never)]
    fn class_block(&mut self, class: &Class) -> Result<Flow> {
        self.note_side_effect();
        let (name, bases) = (self.list(&class.name)?, self.list(&class.bases)?);
        let module = self.define_class(name, bases)?;
        self.block_in(module, &class.body, Value::Unused)
    }

    #[inline(never)]
    fn include_statement(&mut self, names: &Words) -> Result<()> {
        self.note_side_effect();
        match self.list(names)?.first() {
            Some(&name) => self.include(name, false),
            None => Ok(()),
        }
    }

    #[inline(never)]
    fn rule_statement(&mut self, definition: &Arc<RuleDefinition>) {
        self.note_side_effect();
        let (module, procedure) = (self.stack.frame.module, Procedure::Jam(definition.clone()));
        let rule =
            self.state.define_procedure(module, definition.name, procedure, !definition.is_local);
        self.notify(|observer, this| observer.definition(this, definition.place, rule));
    }

    #[inline(never)]
    fn actions_statement(&mut self, actions: &ActionsStatement) -> Result<()> {
        self.note_side_effect();
        let bound_variables = self.list(&actions.bound_variables)?;
        let definition = ActionsDefinition { body: actions.body.clone(), bound_variables };
        let rule = self.define_actions(actions.name, definition);
        self.notify(|observer, this| observer.definition(this, actions.body.place, rule));
        Ok(())
    }

    #[inline(always)]
    fn begin_step(&mut self, range: TextRange) -> Result<()> {
        self.stack.frame.place.range = range;
        self.notify(|observer, this| observer.statement_mut(this, this.stack.frame.place))
            .unwrap_or(Ok(()))
    }

    fn block_in(&mut self, module: ModuleId, block: &[Statement], value: Value) -> Result<Flow> {
        let outer = std::mem::replace(&mut self.stack.frame.module, module);
        let flow = self.block(block, value)?;
        self.stack.frame.module = outer;
        Ok(flow)
    }

    fn for_loop(&mut self, for_loop: &For, range: TextRange, value: Value) -> Result<Flow> {
        let items = self.list(&for_loop.items)?;
        if items.is_empty() {
            self.pass_over(&for_loop.body)?;
            return Ok(Flow::Next);
        }
        let value = if self.dialect.for_has_value { value } else { Value::Unused };
        let shadowed = self.stack.shadowed.len();
        if for_loop.is_local {
            self.shadow(for_loop.variable, List::EMPTY);
        }
        let mut flow = Flow::Next;
        for (item, derivation) in items.with_derivations() {
            self.begin_step(range)?;
            *self.state.modules[self.stack.frame.module].cell(for_loop.variable) =
                List::single(item, derivation);
            self.notify_assignment(
                for_loop.variable_range,
                for_loop.variable,
                AssignmentKind::LoopVariable,
            );
            if let Some(end) = self.iteration(&for_loop.body, value)? {
                flow = end;
                break;
            }
        }
        self.restore_shadowed(shadowed);
        Ok(flow)
    }

    #[inline(never)]
    fn while_loop(
        &mut self,
        condition: &Condition,
        body: &[Statement],
        range: TextRange,
        value: Value,
    ) -> Result<Flow> {
        let mut last_value = List::EMPTY;
        while self.holds(condition)? {
            last_value = List::EMPTY;
            if let Some(flow) = self.iteration(body, value)? {
                return Ok(flow);
            }
            // A call in the condition would overwrite the body's value.
            std::mem::swap(&mut last_value, &mut self.stack.value);
            if self.is_observer_asleep() && self.should_wake(None) {
                self.awake(|_| Ok(()))?;
            }
            self.begin_step(range)?;
        }
        self.stack.value = last_value;
        Ok(Flow::Next)
    }

    /// Runs the body of a loop once, and says how the loop ends if it does.
    #[inline(always)]
    fn iteration(&mut self, body: &[Statement], value: Value) -> Result<Option<Flow>> {
        self.count_iteration()?;
        if value == Value::Wanted {
            self.stack.value = List::EMPTY;
        }
        Ok(match self.block(body, value)? {
            Flow::Next | Flow::Continue => None,
            Flow::Break => Some(Flow::Next),
            Flow::Return => Some(Flow::Return),
        })
    }

    #[inline(never)]
    fn switch(&mut self, subject: &Words, cases: &[Case], value: Value) -> Result<Flow> {
        let subject = self.list(subject)?.first().copied().unwrap_or(Sym::EMPTY);
        let matches = |case: &&Case| {
            if case.has_wildcards {
                self.matches_wildcard(subject, case.text)
            } else {
                case.text == subject
            }
        };
        let chosen = cases.iter().find(matches);
        if self.is_observed() {
            let is_untaken = |&case: &&Case| !chosen.is_some_and(|it| std::ptr::eq(it, case));
            cases.iter().filter(is_untaken).try_for_each(|case| self.pass_over(&case.body))?;
        }
        match chosen {
            Some(case) => self.block(&case.body, value),
            None => Ok(Flow::Next),
        }
    }

    fn matches_wildcard(&mut self, text: Sym, wildcard: Sym) -> bool {
        let key = MemoKey::matched(text, wildcard);
        if let Some(known) = self.memo.get(key) {
            return known == Sym::ONE;
        }
        let matches = glob_matches(&self.strings[wildcard], &self.strings[text]);
        self.memo.insert(key, if matches { Sym::ONE } else { Sym::EMPTY });
        matches
    }
}
