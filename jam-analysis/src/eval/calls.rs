//! Calling rules.

use jam_syntax::TextRange;

use super::stack::FrameName;
use super::{
    Attention, Evaluator, FileId, Frame, ModuleId, Place, Problem, ProblemKind, Procedure, Result,
    RuleId, Stop,
};
use crate::graph::{Action, TargetId};
use crate::lower::program::{Call, Callee, RuleName};
use crate::values::{List, Sym};

impl Evaluator {
    /// Calls a global rule from outside the program, as `HDRRULE` is called, with the variables
    /// of `target` in force.
    pub fn call_on_target(&mut self, target: TargetId, name: Sym, fields: &[List]) -> Result<List> {
        self.call_from_outside(Some(target), name, fields)
    }

    /// Calls a global rule from outside the program.
    pub fn call_global(&mut self, name: Sym, fields: &[List]) -> Result<List> {
        self.call_from_outside(None, name, fields)
    }

    fn call_from_outside(
        &mut self,
        target: Option<TargetId>,
        name: Sym,
        fields: &[List],
    ) -> Result<List> {
        self.notify(|observer, this| observer.outside_call_began(this, target));
        // The call is no part of whatever called `UPDATE_NOW`.
        let callers = std::mem::take(&mut self.stack.callers);
        let result = self.scoped(|this| {
            this.stack.frame = Frame::outermost();
            if let Some(target) = target {
                this.push_target_variables(target);
            }
            let is_header_rule = this.global(Sym::HDRRULE).first() == Some(&name);
            let module = match this.global(Sym::SCAN_MODULE).first() {
                Some(&home) if is_header_rule => this.state.modules.find(home),
                _ => None,
            };
            this.call_by_name(name, module.unwrap_or(ModuleId::ROOT), fields).inspect_err(|stop| {
                this.notify(|observer, this| observer.stopping(this, stop));
            })
        });
        self.notify(|observer, _| observer.outside_call_ended());
        self.stack.callers = callers;
        result.or_else(
            |stop| {
                if matches!(*stop, Stop::EndOfFile) { Ok(List::EMPTY) } else { Err(stop) }
            },
        )
    }

    /// Runs `work` as the body of an action would run: with these fields, and the variables of
    /// `target`.
    pub(crate) fn in_action<T>(
        &mut self,
        place: Place,
        module: ModuleId,
        target: TargetId,
        fields: [List; 2],
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.scoped(|this| {
            let first_field = this.stack.fields.len() as u32;
            this.stack.fields.extend(fields);
            this.stack.frame =
                Frame { place, module, first_field, field_count: 2, ..Frame::outermost() };
            this.push_target_variables(target);
            work(this)
        })
    }

    /// Calls the rule that `name` means in `module`.
    pub(crate) fn call_by_name(
        &mut self,
        name: Sym,
        module: ModuleId,
        fields: &[List],
    ) -> Result<List> {
        let first_field = self.stack.fields.len();
        self.stack.fields.extend_from_slice(fields);
        let name = RuleName::new(name, self.dialect, &mut self.strings);
        let value = self.call_named(name, module, first_field, self.stack.frame.place.range)?;
        self.stack.fields.truncate(first_field);
        Ok(value)
    }

    /// Calls `$(object).method`.
    pub(crate) fn call_on_object(
        &mut self,
        object: Sym,
        method: Sym,
        fields: &[List],
    ) -> Result<List> {
        let first_field = self.stack.fields.len();
        self.stack.fields.extend_from_slice(fields);
        let value =
            self.call_method(&[object], method, first_field, self.stack.frame.place.range)?;
        self.stack.fields.truncate(first_field);
        Ok(value)
    }

    pub(super) fn call(&mut self, call: &Call) -> Result<List> {
        let first_field = self.stack.fields.len();
        let mut names = List::EMPTY;
        if let Callee::Computed(term) = &call.callee
            && !self.dialect.expands_rule_name_last
        {
            names = self.term_value(term)?;
        }
        for field in &call.fields {
            let value = self.list(field)?;
            self.stack.fields.push(value);
        }
        if let Callee::Method(term, _) | Callee::Computed(term) = &call.callee
            && self.dialect.expands_rule_name_last
        {
            names = self.term_value(term)?;
        }
        let statement = std::mem::replace(&mut self.stack.frame.place.range, call.range);
        if call.fields.len() > self.dialect.max_fields && self.dialect.has_argument_lists {
            let message = format!("rules are limited to {} arguments", self.dialect.max_fields);
            self.hooks.print_too_many_fields(self, &message);
            return self.fail_printed(ProblemKind::Arguments, message);
        }
        let value = match call.callee {
            Callee::Named(name) => {
                self.call_named(name, self.stack.frame.module, first_field, call.name_range)?
            }
            Callee::Method(_, method) => {
                self.call_method(&names, method, first_field, call.name_range)?
            }
            Callee::Computed(_) => self.call_computed(&names, first_field, call.name_range)?,
        };
        self.stack.frame.place.range = statement;
        self.stack.fields.truncate(first_field);
        Ok(value)
    }

    #[inline]
    fn call_named(
        &mut self,
        name: RuleName,
        module: ModuleId,
        first_field: usize,
        range: TextRange,
    ) -> Result<List> {
        if self.is_observed() {
            self.note_rule_look_up(name, module);
        }
        match self.resolve_quickly(name, module) {
            Some((rule, module)) => {
                let call = |this: &mut Self| {
                    this.invoke(rule, module, FrameName::Called(name.whole), first_field, range)
                };
                // A method may also be called by its name, in the module of its object.
                if self.may_recover() && self.state.modules[module].class.is_some() {
                    return self.call_method_recoverably(module, name.whole, call);
                }
                call(self)
            }
            None => self.unknown_rule(name.whole, module, first_field, range),
        }
    }

    fn call_method(
        &mut self,
        objects: &[Sym],
        method: Sym,
        first_field: usize,
        range: TextRange,
    ) -> Result<List> {
        let Some(&object) = objects.first() else {
            self.note_side_effect();
            self.hooks.print_empty_object(self);
            return Ok(List::EMPTY);
        };
        if objects.len() == 1 && self.is_observed() {
            self.note_method_look_up(object, method);
        }
        if objects.len() == 1
            && let Some(module) = self.object_named(object)
        {
            let found = self.state.own_rule(module, method).or_else(|| {
                self.note_side_effect();
                let name = RuleName::new(method, self.dialect, &mut self.strings);
                self.resolve(name, module)
            });
            if let Some((rule, home)) = found {
                let call = |this: &mut Self| {
                    this.invoke(rule, home, FrameName::Method(rule), first_field, range)
                };
                if self.may_recover() {
                    return self.call_method_recoverably(module, method, call);
                }
                return call(self);
            }
        }
        let names: List =
            objects.iter().map(|&object| self.qualified_name(object, method)).collect();
        self.call_computed(&names, first_field, range)
    }

    fn call_computed(
        &mut self,
        names: &List,
        first_field: usize,
        range: TextRange,
    ) -> Result<List> {
        let mut called = names.len();
        if !self.dialect.calls_every_name {
            if names.is_empty() {
                self.note_side_effect();
                self.hooks.print_empty_rule_name(self, range);
            } else if names.len() > 1 {
                let mut leading = names.slice(1..names.len());
                leading.append(std::mem::take(&mut self.stack.fields[first_field]));
                self.stack.fields[first_field] = leading;
                called = 1;
            }
        }
        let mut values = List::EMPTY;
        for &name in &names[..called] {
            let name = RuleName::new(name, self.dialect, &mut self.strings);
            values.append(self.call_named(name, self.stack.frame.module, first_field, range)?);
        }
        Ok(values)
    }

    #[cold]
    fn unknown_rule(
        &mut self,
        name: Sym,
        module: ModuleId,
        first_field: usize,
        range: TextRange,
    ) -> Result<List> {
        self.note_side_effect();
        self.hooks.print_unknown_rule(self, name, module, first_field);
        let message = format!("unknown rule `{}`", self.strings.text(name));
        let call = std::mem::replace(&mut self.stack.frame.place.range, range);
        let problem = self.problem(ProblemKind::UnknownRule, message);
        let problem = Problem { was_printed: true, ..problem.about(self.strings.text(name)) };
        self.stack.frame.place.range = call;
        if self.dialect.unknown_rule_is_fatal {
            return Err(Box::new(Stop::Failed(vec![problem])));
        }
        self.host.warn(self, problem);
        Ok(List::EMPTY)
    }

    /// Gives the targets of the innermost call the actions of its rule.
    fn attach_action(&mut self, rule: RuleId, module: ModuleId, place: Place) {
        let place = place.file.is_known().then_some(place);
        let action = Action { rule, module, place, targets: self.field(0), sources: self.field(1) };
        self.state.graph.add_action(action, self.dialect.outputs_include_first);
        if self.state.graph.origins.is_some() {
            let origin = self.hooks.target_place(self).or_else(|| self.statement_of_file());
            self.state.graph.origins.get_or_insert_default().push(origin);
        }
    }

    /// The innermost statement in progress that stands outside all rules, in a file of the project.
    fn statement_of_file(&self) -> Option<Place> {
        let is_file = |frame: &&Frame| {
            matches!(frame.name, FrameName::Included | FrameName::Called(Sym::MODULE_SCOPE))
        };
        let mut places = self.frames().filter(is_file).filter_map(|frame| frame.place());
        places.find(|place| !self.source(place.file).is_embedded)
    }

    /// Gives the value of a rule for the fields from `first_field` on.
    #[inline(always)]
    fn invoke(
        &mut self,
        id: RuleId,
        module: ModuleId,
        name: FrameName,
        first_field: usize,
        range: TextRange,
    ) -> Result<List> {
        let run = |this: &mut Self| this.run_rule(id, module, name, first_field, range);
        if self.is_observer_asleep() && self.should_wake(Some((id, module))) {
            return self.awake(run);
        }
        if self.state.rules.account(id).is_due() {
            return self.remembered_or(id, module, first_field, run);
        }
        self.run_rule(id, module, name, first_field, range)
    }

    fn run_rule(
        &mut self,
        id: RuleId,
        module: ModuleId,
        name: FrameName,
        first_field: usize,
        range: TextRange,
    ) -> Result<List> {
        let call_site = self.place(range);
        if let Some(Procedure::Deferred(text)) = self.state.rules[id].procedure {
            self.read_deferred(id, text)?;
        }
        let rule = &self.state.rules[id];
        let (procedure, has_actions) = (rule.procedure.clone(), rule.actions.is_some());
        let (place, is_builtin) = match &procedure {
            Some(Procedure::Jam(definition)) => (definition.place, false),
            _ => (Place { file: FileId::NONE, range }, true),
        };
        let field_count = (self.stack.fields.len() - first_field) as u32;
        let frame =
            Frame { place, module, name, first_field: first_field as u32, field_count, is_builtin };
        let traces_result = is_builtin && self.is_tracing();
        self.enter(frame, |this| {
            let attention = this.notify(|observer, this| {
                observer.call_mut(this, call_site, id);
                observer.attention()
            });
            if has_actions {
                this.attach_action(id, module, call_site);
            }
            let mut value = match attention {
                None | Some(Attention::EveryStep) => this.run_procedure(&procedure)?,
                Some(Attention::Asleep) => this.asleep(|this| this.run_procedure(&procedure))?,
                Some(Attention::LeftOut) => {
                    let hooks = this.hooks;
                    this.asleep(|this| hooks.abandon_call(this, module))?
                }
            };
            if traces_result {
                value = this.trace_result(value, first_field);
            }
            this.notify(|observer, this| observer.call_returned_mut(this, &value));
            Ok(value)
        })
    }

    /// Gives the value of the innermost call.
    #[inline(always)]
    fn run_procedure(&mut self, procedure: &Option<Procedure>) -> Result<List> {
        match procedure {
            Some(Procedure::Jam(definition)) => {
                let shadowed = self.stack.shadowed.len();
                if let Some(parameters) = &definition.parameters {
                    self.bind_parameters(parameters)?;
                }
                let value = match definition.shortcut {
                    Some(shortcut) if self.allows_shortcuts() => {
                        self.hooks.run_shortcut(self, shortcut, definition)?
                    }
                    _ => self.body_value(&definition.body)?,
                };
                self.restore_shadowed(shadowed);
                Ok(value)
            }
            Some(Procedure::Builtin(builtin, parameters)) => {
                if let Some(parameters) = parameters {
                    self.check_arguments(parameters)?;
                }
                builtin.run(self)
            }
            Some(Procedure::Deferred(_)) | None => Ok(List::EMPTY),
        }
    }
}
