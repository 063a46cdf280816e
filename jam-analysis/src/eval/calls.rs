//! Calling rules.

use std::borrow::Cow;

use jam_syntax::TextRange;

use super::{Evaluator, FileId, ModuleId, Place, Problem, ProblemKind, Procedure, Result, RuleId};
use crate::graph::TargetId;
use crate::lower::program::{Call, Callee, RuleName};
use crate::values::{List, Sym};

/// More than one rule can use, however deeply its statements nest.
const STACK_RESERVE: usize = 1 << 20;
const STACK_SEGMENT: usize = 8 << 20;
const MAX_STACK_SEGMENTS: usize = 32;

/// A call or a file in progress.
#[derive(Debug, Clone, Copy)]
pub struct Frame {
    /// The statement or `[ ]` call being run.
    pub(crate) place: Place,
    pub(crate) module: ModuleId,
    pub(crate) name: FrameName,
    pub(crate) first_field: u32,
    pub(crate) field_count: u32,
    pub(crate) is_builtin: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum FrameName {
    /// The name as the call spelled it.
    Called(Sym),
    Method(RuleId),
    /// A file, which shares the frame of its `include` as far as the program can tell.
    Included,
}

impl Frame {
    pub(super) fn outermost() -> Frame {
        let place = Place { file: FileId::NONE, range: TextRange::default() };
        let name = FrameName::Called(Sym::MODULE_SCOPE);
        Frame {
            place,
            module: ModuleId::ROOT,
            name,
            first_field: 0,
            field_count: 0,
            is_builtin: false,
        }
    }

    /// What is being run. A built-in rule has no place.
    pub fn place(&self) -> Option<Place> {
        (self.place.file != FileId::NONE).then_some(self.place)
    }

    pub fn module(&self) -> ModuleId {
        self.module
    }
}

impl Evaluator {
    /// The calls and files in progress, innermost first.
    pub fn frames(&self) -> impl Iterator<Item = &Frame> {
        [&self.frame].into_iter().chain(self.callers.iter().rev())
    }

    /// The frames as a program sees them: a file stands in for the rule that includes it.
    pub(crate) fn visible_frames(&self) -> impl Iterator<Item = Frame> {
        let mut frames = self.frames();
        std::iter::from_fn(move || {
            let mut frame = *frames.next()?;
            while matches!(frame.name, FrameName::Included) {
                frame.name =
                    frames.next().map_or(Frame::outermost().name, |includer| includer.name);
            }
            Some(frame)
        })
    }

    /// The number of calls and files in progress.
    pub fn depth(&self) -> usize {
        self.callers.len()
    }

    /// The rule that a frame runs, or `module scope`.
    pub fn frame_name(&self, frame: &Frame) -> Cow<'_, str> {
        match frame.name {
            FrameName::Called(name) => self.strings.text(name),
            FrameName::Included => self.strings.text(Sym::MODULE_SCOPE),
            FrameName::Method(rule) => {
                let (module, name) = self.rules[rule].origin;
                let module = self.modules[module].name.unwrap_or(Sym::EMPTY);
                format!("{}.{}", self.strings.text(module), self.strings.text(name)).into()
            }
        }
    }

    /// The arguments of the innermost call.
    #[inline]
    pub fn fields(&self) -> &[List] {
        &self.fields[self.frame.first_field as usize..][..self.frame.field_count as usize]
    }

    #[inline]
    pub(crate) fn field(&self, index: usize) -> List {
        self.fields().get(index).cloned().unwrap_or_default()
    }

    /// The first element of a field.
    pub(crate) fn first(&self, index: usize) -> Option<Sym> {
        self.fields().get(index)?.first().copied()
    }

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
        // The call is no part of whatever called `UPDATE_NOW`.
        let callers = std::mem::take(&mut self.callers);
        let result = self.scoped(|this| {
            this.frame = Frame::outermost();
            target.into_iter().for_each(|target| this.lend_settings(target));
            let is_header_rule = this.global(Sym::HDRRULE).first() == Some(&name);
            let home = this.global(Sym::SCAN_MODULE).first().filter(|_| is_header_rule);
            let module = home.and_then(|&home| this.modules.find(home));
            this.call_by_name(name, module.unwrap_or(ModuleId::ROOT), fields)
        });
        self.callers = callers;
        result.or_else(|stop| {
            if matches!(*stop, super::Stop::EndOfFile) { Ok(List::EMPTY) } else { Err(stop) }
        })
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
            let first_field = this.fields.len() as u32;
            this.fields.extend(fields);
            this.frame = Frame { place, module, first_field, field_count: 2, ..Frame::outermost() };
            this.lend_settings(target);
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
        let first_field = self.fields.len();
        self.fields.extend_from_slice(fields);
        let name = RuleName::new(name, self.dialect, &mut self.strings);
        let value = self.call_named(name, module, first_field, self.frame.place.range)?;
        self.fields.truncate(first_field);
        Ok(value)
    }

    /// Calls `$(object).method`.
    pub(crate) fn call_on_object(
        &mut self,
        object: Sym,
        method: Sym,
        fields: &[List],
    ) -> Result<List> {
        let first_field = self.fields.len();
        self.fields.extend_from_slice(fields);
        let value = self.call_method(&[object], method, first_field, self.frame.place.range)?;
        self.fields.truncate(first_field);
        Ok(value)
    }

    pub(super) fn call(&mut self, call: &Call) -> Result<List> {
        let first_field = self.fields.len();
        let mut names = List::EMPTY;
        if let Callee::Computed(term) = &call.callee
            && !self.dialect.expands_rule_name_last
        {
            names = self.term_value(term)?;
        }
        for field in &call.fields {
            let value = self.list(field)?;
            self.fields.push(value);
        }
        if let Callee::Method(term, _) | Callee::Computed(term) = &call.callee
            && self.dialect.expands_rule_name_last
        {
            names = self.term_value(term)?;
        }
        let statement = std::mem::replace(&mut self.frame.place.range, call.range);
        if call.fields.len() > self.dialect.max_fields && self.dialect.has_argument_lists {
            let message = format!("rules are limited to {} arguments", self.dialect.max_fields);
            let text = match self.labels_messages() {
                true => format!("error: {message}.\n"),
                false => format!("ERROR: {message}\n"),
            };
            return self.fail_like_b2(ProblemKind::Arguments, &message, text.as_bytes());
        }
        let value = match call.callee {
            Callee::Named(name) => {
                self.call_named(name, self.frame.module, first_field, call.name_range)?
            }
            Callee::Method(_, method) => {
                self.call_method(&names, method, first_field, call.name_range)?
            }
            Callee::Computed(_) => self.call_computed(&names, first_field, call.name_range)?,
        };
        self.frame.place.range = statement;
        self.fields.truncate(first_field);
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
        match self.resolve(name, module) {
            Some((rule, module)) => {
                self.invoke(rule, module, FrameName::Called(name.whole), first_field, range)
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
            match self.labels_messages() {
                true => self.print_labelled_warning("object is empty."),
                false => self.print_in_backtrace(b"warning: object is empty\n"),
            }
            return Ok(List::EMPTY);
        };
        if objects.len() == 1
            && let Some(module) =
                self.modules.find(object).filter(|&module| self.modules[module].class.is_some())
        {
            let found = self.own_rule(module, method).or_else(|| {
                let name = RuleName::new(method, self.dialect, &mut self.strings);
                self.resolve(name, module)
            });
            if let Some((rule, module)) = found {
                return self.invoke(rule, module, FrameName::Method(rule), first_field, range);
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
            if names.is_empty() && self.labels_messages() {
                let name = self.source_text(range);
                self.print_labelled_warning(&format!(
                    "rulename \"{name}\" expands to empty string."
                ));
            } else if names.is_empty() {
                let text = format!(
                    "warning: rulename {} expands to empty string\n",
                    self.source_text(range)
                );
                self.print_in_backtrace(text.as_bytes());
            } else if names.len() > 1 {
                let mut leading = names.slice(1..names.len());
                leading.append(std::mem::take(&mut self.fields[first_field]));
                self.fields[first_field] = leading;
                called = 1;
            }
        }
        let mut values = List::EMPTY;
        for &name in &names[..called] {
            let name = RuleName::new(name, self.dialect, &mut self.strings);
            values.append(self.call_named(name, self.frame.module, first_field, range)?);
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
        let message = format!("unknown rule `{}`", self.strings.text(name));
        self.excuse_for_newer_library(&format!("the rule `{}`", self.strings.text(name)));
        let call = std::mem::replace(&mut self.frame.place.range, range);
        let problem =
            Problem { was_printed: true, ..self.problem(ProblemKind::UnknownRule, message) };
        self.frame.place.range = call;
        if self.dialect.unknown_rule_is_fatal {
            let text = if self.labels_messages() {
                let arguments = self.arguments_text(&self.fields[first_field..]);
                format!("error: module scope{arguments}\n")
                    + &self.unknown_rule_text("error", name, module)
            } else {
                self.unknown_rule_text("ERROR", name, module)
            };
            self.print_in_backtrace(text.as_bytes());
            return Err(Box::new(super::Stop::Failed(vec![problem])));
        }
        self.host.print(&[b"warning: unknown rule ", &self.strings[name], b"\n"].concat());
        self.host.warn(self, problem);
        Ok(List::EMPTY)
    }

    pub(crate) fn unknown_rule_text(&self, label: &str, name: Sym, module: ModuleId) -> String {
        let module = match self.modules[module].name {
            Some(module) => format!("module \"{}\"", self.strings.text(module)),
            None => "root module".to_owned(),
        };
        format!("{label}: rule \"{}\" unknown in {module}.\n", self.strings.text(name))
    }

    /// Runs a rule on the fields from `first_field` on.
    fn invoke(
        &mut self,
        id: RuleId,
        module: ModuleId,
        name: FrameName,
        first_field: usize,
        range: TextRange,
    ) -> Result<List> {
        let call_site = self.place(range);
        if let Some(Procedure::Deferred(text)) = self.rules[id].procedure {
            self.read_deferred(id, text)?;
        }
        let rule = &self.rules[id];
        let (procedure, has_actions) = (rule.procedure.clone(), rule.actions.is_some());
        let (place, is_builtin) = match &procedure {
            Some(Procedure::Jam(definition)) => (definition.place, false),
            _ => (Place { file: FileId::NONE, range }, true),
        };
        let field_count = (self.fields.len() - first_field) as u32;
        let frame =
            Frame { place, module, name, first_field: first_field as u32, field_count, is_builtin };
        self.enter(frame, |this| {
            this.notify(|observer, this| observer.call(this, call_site, id));
            if has_actions {
                this.attach_action(id, module, call_site);
            }
            let value = match &procedure {
                Some(Procedure::Jam(definition)) => {
                    let hidden = this.hidden.len();
                    if let Some(parameters) = &definition.parameters {
                        this.bind_parameters(parameters)?;
                    }
                    let value = match definition.shortcut {
                        Some(shortcut) if !this.is_observed() => {
                            this.take_shortcut(shortcut, definition)?
                        }
                        _ => this.body_value(&definition.body)?,
                    };
                    this.restore_hidden(hidden);
                    value
                }
                Some(Procedure::Builtin(builtin, parameters)) => {
                    if let Some(parameters) = parameters {
                        this.check_arguments(parameters)?;
                    }
                    builtin.run(this)?
                }
                Some(Procedure::Deferred(_)) | None => List::EMPTY,
            };
            this.notify(|observer, this| observer.call_returned(this, &value));
            Ok(value)
        })
    }

    /// Runs `work` in a new frame, on a new piece of stack if this one is nearly used up.
    #[inline(always)]
    pub(super) fn enter<T>(
        &mut self,
        frame: Frame,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.callers.len() >= self.limits.depth {
            return self.too_deep(&frame);
        }
        let caller = std::mem::replace(&mut self.frame, frame);
        self.callers.push(caller);
        let value = if stacker::remaining_stack().is_some_and(|left| left < STACK_RESERVE) {
            self.on_new_stack(work)?
        } else {
            work(self)?
        };
        self.callers.pop();
        self.frame = caller;
        Ok(value)
    }

    #[cold]
    #[inline(never)]
    fn on_new_stack<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.stack_segments == MAX_STACK_SEGMENTS {
            return self.too_deep(&self.frame);
        }
        self.stack_segments += 1;
        let result = stacker::grow(STACK_SEGMENT, || work(self));
        self.stack_segments -= 1;
        result
    }

    #[cold]
    fn too_deep<T>(&self, frame: &Frame) -> Result<T> {
        let depth = self.callers.len();
        let what = match (frame.name, frame.place()) {
            (FrameName::Included, Some(place)) => {
                format!("including `{}`", self.strings.text(self.source(place.file).name))
            }
            _ => format!("calling `{}`", self.frame_name(frame)),
        };
        self.fail(ProblemKind::Limit, format!("{what} passes the limit of {depth} nested calls and includes; the recursion seems endless"))
    }
}
