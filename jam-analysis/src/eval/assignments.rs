//! Assigning variables, in a module or on targets, and declaring locals.

use jam_syntax::ast::AssignOperator;

use super::statements::Value;
use super::{Assignment, AssignmentKind, Evaluator, Result};
use crate::lower::program::{Assign, Local, Term};
use crate::values::{List, Sym};

impl Evaluator {
    pub(super) fn assignment(&mut self, assignment: &Assign, value: Value) -> Result<()> {
        if let (Term::Text(name), None, Value::Unused, false) =
            (&assignment.names.term, &assignment.targets, value, self.is_observed())
        {
            let values = self.list(&assignment.values)?;
            let length = assign(
                self.state.modules[self.stack.frame.module].cell(*name),
                assignment.operator,
                values,
            );
            return self.check_length(length);
        }
        let names = self.word(&assignment.names)?;
        let mut values = self.list(&assignment.values)?;
        let targets = assignment.targets.as_ref().map(|targets| self.list(targets)).transpose()?;
        if let Some(targets) = &targets {
            self.share_setting(assignment.names.range, &mut values);
            self.notify(|observer, this| observer.targets_named(this, targets));
        }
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
            self.stack.value = values;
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
        let target = target.map(|target| self.state.graph.target(target));

        if let (Sym::HDRRULE, AssignOperator::Set, Some(target)) = (name, operator, target)
            && self.state.quirks.header_rule_keeps_module
            && let Some(module) = self.module_name(self.stack.frame.module)
        {
            *self.state.graph[target].setting_mut(Sym::SCAN_MODULE) = module.into();
        }
        let length = match target {
            None => assign(
                self.state.modules[self.stack.frame.module].cell(name),
                operator,
                values.clone(),
            ),
            // What counts on a target is whether it has the variable at all, even with no value.
            Some(target) => match operator {
                AssignOperator::Default if self.state.graph[target].setting(name).is_some() => 0,
                AssignOperator::Remove if self.state.graph[target].setting(name).is_none() => 0,
                _ => assign(self.state.graph[target].setting_mut(name), operator, values.clone()),
            },
        };
        self.notify(|observer, this| {
            let (place, kind) =
                (this.place(assignment.names.range), AssignmentKind::Operator(operator));
            observer.assignment_mut(this, &Assignment { place, name, kind, target, values });
        });
        self.check_length(length)
    }

    pub(super) fn local(&mut self, local: &Local) -> Result<()> {
        if let ([word], false) = (&*local.names.words, self.is_observed())
            && let Term::Text(name) = word.term
        {
            let values = self.list(&local.values)?;
            self.shadow(name, values);
            return Ok(());
        }
        let names = self.list(&local.names)?;
        let values = self.list(&local.values)?;
        for (index, &name) in names.iter().enumerate() {
            self.shadow(name, values.clone());
            let word = local.names.words.get(index).or(local.names.words.last());
            self.notify_assignment(
                word.map_or(self.stack.frame.place.range, |word| word.range),
                name,
                AssignmentKind::Local,
            );
        }
        Ok(())
    }
}

/// Applies an assignment to a value, and gives its new length.
#[inline]
fn assign(cell: &mut List, operator: AssignOperator, values: List) -> usize {
    match operator {
        AssignOperator::Append => cell.append(values),
        AssignOperator::Default if !cell.is_empty() => {}
        AssignOperator::Set | AssignOperator::Default => *cell = values,
        AssignOperator::Remove => *cell = cell.without(&values),
    }
    cell.len()
}
