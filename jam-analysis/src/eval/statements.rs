//! Running statements.

use std::mem::take;
use std::sync::atomic::Ordering::Relaxed;

use jam_syntax::TextRange;
use jam_syntax::ast::AssignOperator;

use super::modules::assign;
use super::{
    ActionsDefinition, Assignment, AssignmentKind, Evaluator, ModuleId, ProblemKind, Procedure,
    Result, Stop,
};
use crate::lower::program::{
    Assign, Case, Condition, For, Local, Statement, StatementKind, Term, Words,
};
use crate::pattern::glob_matches;
use crate::values::{List, Recipe, Sym};

/// A list of this length passes every limit. A pass of a loop counts for as much work.
const SHORT_LIST: usize = 256;
/// In elements of lists.
const WORK_BETWEEN_LOOKS: usize = 8 << 20;

/// As wide as a pointer, so that a `Result` of it is returned in registers.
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
enum Value {
    Wanted,
    Unused,
}

impl Evaluator {
    /// Runs the body of a rule or a file.
    #[inline]
    pub(crate) fn body_value(&mut self, body: &[Statement]) -> Result<List> {
        let flow = self.block(body, Value::Wanted)?;
        let value = take(&mut self.value);
        Ok(if matches!(flow, Flow::Next | Flow::Return) { value } else { List::EMPTY })
    }

    /// Leaves the block's value in `self.value`, if it is wanted or returned.
    fn block(&mut self, mut block: &[Statement], value: Value) -> Result<Flow> {
        let hidden = self.hidden.len();
        let mut flow = Flow::Next;
        while let ([statement, rest @ ..], Flow::Next) = (block, flow) {
            block = rest;
            self.begin_step(statement.range)?;
            let value = if rest.is_empty() { value } else { Value::Unused };
            let StatementKind::If(choice) = &statement.kind else {
                flow = self.statement(statement, value)?;
                continue;
            };
            let chosen = if self.holds(&choice.condition)? {
                &choice.then_block
            } else {
                &choice.else_block
            };
            if rest.is_empty() {
                // The two blocks end together, so the inner one needs no call of its own.
                block = chosen;
            } else if !chosen.is_empty() {
                flow = self.block(chosen, value)?;
            }
        }
        self.restore_hidden(hidden);
        Ok(flow)
    }

    #[inline(always)]
    fn begin_step(&mut self, range: TextRange) -> Result<()> {
        self.frame.place.range = range;
        self.notify(|observer, this| observer.statement(this, this.frame.place)).unwrap_or(Ok(()))
    }

    /// Runs any statement but an `if`.
    #[inline(always)]
    fn statement(&mut self, statement: &Statement, value: Value) -> Result<Flow> {
        match &statement.kind {
            StatementKind::Assign(assignment) => self.assignment(assignment, value)?,
            StatementKind::Call(call) => {
                let result = self.call(call)?;
                if value == Value::Wanted {
                    self.value = result;
                }
            }
            StatementKind::Local(local) => self.local(local)?,
            StatementKind::Return(values) => {
                self.value = self.list(values)?;
                return Ok(Flow::Return);
            }
            StatementKind::For(for_loop) => return self.for_loop(for_loop, statement.range, value),
            StatementKind::Break => return Ok(Flow::Break),
            StatementKind::Continue => return Ok(Flow::Continue),
            _ => return self.rarer_statement(statement, value),
        }
        Ok(Flow::Next)
    }

    /// Apart from [`Self::statement`], to keep the stack frame of every block small.
    #[inline(never)]
    fn rarer_statement(&mut self, statement: &Statement, value: Value) -> Result<Flow> {
        match &statement.kind {
            StatementKind::Block(block) => return self.block(block, value),
            StatementKind::While(condition, body) => {
                return self.while_loop(condition, body, statement.range, value);
            }
            StatementKind::Switch(subject, cases) => return self.switch(subject, cases, value),
            StatementKind::On(target, body) => {
                let Some(&name) = self.word(target)?.first() else { return Ok(Flow::Next) };
                return self.on(name, |this| this.block(body, value));
            }
            StatementKind::Module(name, body) => {
                let name = self.list(name)?.first().copied();
                let module = self.modules.named(name);
                return self.block_in(module, body, value);
            }
            StatementKind::Class(class) => {
                let (name, bases) = (self.list(&class.name)?, self.list(&class.bases)?);
                let module = self.define_class(name, bases)?;
                return self.block_in(module, &class.body, Value::Unused);
            }
            StatementKind::Include(names) => {
                if let Some(&name) = self.list(names)?.first() {
                    self.include(name, false)?;
                }
            }
            StatementKind::Rule(definition) => {
                let procedure = Procedure::Jam(definition.clone());
                let rule = self.define_procedure(
                    self.frame.module,
                    definition.name,
                    procedure,
                    !definition.is_local,
                );
                self.notify(|observer, this| observer.definition(this, definition.place, rule));
            }
            StatementKind::Actions(actions) => {
                let bound_variables = self.list(&actions.bound_variables)?;
                let rule = self.define_actions(
                    actions.name,
                    ActionsDefinition { body: actions.body.clone(), bound_variables },
                );
                self.notify(|observer, this| observer.definition(this, actions.body.place, rule));
            }
            _ => return Err(Box::new(Stop::EndOfFile)),
        }
        Ok(Flow::Next)
    }

    fn block_in(&mut self, module: ModuleId, block: &[Statement], value: Value) -> Result<Flow> {
        let outer = std::mem::replace(&mut self.frame.module, module);
        let flow = self.block(block, value)?;
        self.frame.module = outer;
        Ok(flow)
    }

    fn assignment(&mut self, assignment: &Assign, value: Value) -> Result<()> {
        if let (Term::Text(name), None, Value::Unused, false) =
            (&assignment.names.term, &assignment.targets, value, self.is_observed())
        {
            let values = self.list(&assignment.values)?;
            let length =
                assign(self.modules[self.frame.module].cell(*name), assignment.operator, values);
            return self.check_length(length);
        }
        let names = self.word(&assignment.names)?;
        let values = self.list(&assignment.values)?;
        let targets = assignment.targets.as_ref().map(|targets| self.list(targets)).transpose()?;
        for &name in names.iter() {
            match &targets {
                None => self.assign_one(assignment, name, None, &values)?,
                Some(targets) => {
                    for &target in targets.iter() {
                        self.assign_one(assignment, name, Some(target), &values)?;
                    }
                }
            }
        }
        if value == Value::Wanted {
            self.value = values;
        }
        Ok(())
    }

    #[inline]
    fn assign_one(
        &mut self,
        assignment: &Assign,
        name: Sym,
        target: Option<Sym>,
        values: &List,
    ) -> Result<()> {
        let operator = assignment.operator;
        let target = target.map(|target| self.graph.target(target));
        // From B2 5.5 on, a header rule is looked for in the module that named it.
        if let (Sym::HDRRULE, AssignOperator::Set, Some(target)) = (name, operator, target)
            && let Some(module) =
                self.module_name(self.frame.module).filter(|_| self.is_b2_from(5, 5))
        {
            *self.graph[target].setting_mut(Sym::SCAN_MODULE) = module.into();
        }
        let length = match target {
            None => assign(self.modules[self.frame.module].cell(name), operator, values.clone()),
            // What counts on a target is whether it has the variable at all, even with no value.
            Some(target) => match operator {
                AssignOperator::Default if self.graph[target].setting(name).is_some() => 0,
                AssignOperator::Remove if self.graph[target].setting(name).is_none() => 0,
                _ => assign(self.graph[target].setting_mut(name), operator, values.clone()),
            },
        };
        self.notify(|observer, this| {
            let (place, kind) =
                (this.place(assignment.names.range), AssignmentKind::Operator(operator));
            observer.assignment(this, &Assignment { place, name, kind, target, values });
        });
        self.check_length(length)
    }

    #[inline]
    pub(crate) fn check_length(&self, length: usize) -> Result<()> {
        if length <= SHORT_LIST { Ok(()) } else { self.check_long_list(length) }
    }

    /// Looks at the memory once enough may have been taken since the last look.
    #[inline]
    fn count_work(&self, amount: usize) -> Result<()> {
        let work = self.unmeasured_work.load(Relaxed) + amount;
        self.unmeasured_work.store(if work < WORK_BETWEEN_LOOKS { work } else { 0 }, Relaxed);
        if work < WORK_BETWEEN_LOOKS { Ok(()) } else { self.check_memory() }
    }

    #[cold]
    fn check_memory(&self) -> Result<()> {
        if self.host.memory_in_use() <= self.limits.memory {
            return Ok(());
        }
        self.fail(
            ProblemKind::Limit,
            format!("the run grows past the limit of {} MiB of memory", self.limits.memory >> 20),
        )
    }

    #[inline(never)]
    fn check_long_list(&self, length: usize) -> Result<()> {
        if length <= self.limits.list_length {
            return self.count_work(length);
        }
        self.fail(
            ProblemKind::Limit,
            format!("a list grows past the limit of {} elements", self.limits.list_length),
        )
    }

    fn local(&mut self, local: &Local) -> Result<()> {
        if let ([word], false) = (&*local.names.words, self.is_observed())
            && let Term::Text(name) = word.term
        {
            let values = self.list(&local.values)?;
            self.hide(name, values);
            return Ok(());
        }
        let names = self.list(&local.names)?;
        let values = self.list(&local.values)?;
        for (index, &name) in names.iter().enumerate() {
            self.hide(name, values.clone());
            let word = local.names.words.get(index).or(local.names.words.last());
            self.notify_assignment(
                word.map_or(self.frame.place.range, |word| word.range),
                name,
                AssignmentKind::Local,
            );
        }
        Ok(())
    }

    fn for_loop(&mut self, for_loop: &For, range: TextRange, value: Value) -> Result<Flow> {
        let items = self.list(&for_loop.items)?;
        if items.is_empty() {
            return Ok(Flow::Next);
        }
        let value = if self.dialect.for_has_value { value } else { Value::Unused };
        let hidden = self.hidden.len();
        if for_loop.is_local {
            self.hide(for_loop.variable, List::EMPTY);
        }
        let mut flow = Flow::Next;
        for &item in items.iter() {
            self.begin_step(range)?;
            *self.modules[self.frame.module].cell(for_loop.variable) = item.into();
            self.notify_assignment(
                for_loop.variable_range,
                for_loop.variable,
                AssignmentKind::LoopVariable,
            );
            if let Some(end) = self.pass(&for_loop.body, value)? {
                flow = end;
                break;
            }
        }
        self.restore_hidden(hidden);
        Ok(flow)
    }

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
            if let Some(flow) = self.pass(body, value)? {
                return Ok(flow);
            }
            // A call in the condition would overwrite it.
            std::mem::swap(&mut last_value, &mut self.value);
            self.begin_step(range)?;
        }
        self.value = last_value;
        Ok(Flow::Next)
    }

    /// Runs the body of a loop once, and says how the loop ends if it does.
    #[inline(always)]
    fn pass(&mut self, body: &[Statement], value: Value) -> Result<Option<Flow>> {
        self.count_work(SHORT_LIST)?;
        if value == Value::Wanted {
            self.value = List::EMPTY;
        }
        Ok(match self.block(body, value)? {
            Flow::Next | Flow::Continue => None,
            Flow::Break => Some(Flow::Next),
            Flow::Return => Some(Flow::Return),
        })
    }

    fn switch(&mut self, subject: &Words, cases: &[Case], value: Value) -> Result<Flow> {
        let subject = self.list(subject)?.first().copied().unwrap_or(Sym::EMPTY);
        let matches = |case: &&Case| match case.has_wildcards {
            true => self.matches_wildcard(subject, case.text),
            false => case.text == subject,
        };
        match cases.iter().find(matches) {
            Some(case) => self.block(&case.body, value),
            None => Ok(Flow::Next),
        }
    }

    fn matches_wildcard(&mut self, text: Sym, wildcard: Sym) -> bool {
        let recipe = Recipe::matched(text, wildcard);
        if let Some(known) = self.recent.get(recipe) {
            return known == Sym::ONE;
        }
        let matches = glob_matches(&self.strings[wildcard], &self.strings[text]);
        self.recent.insert(recipe, if matches { Sym::ONE } else { Sym::EMPTY });
        matches
    }
}
