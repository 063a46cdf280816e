//! What a debugger needs in order to look into a paused evaluation, and to change it.

use std::mem::{replace, swap, take};

use jam_syntax::ast::{self, AstNode};
use jam_syntax::{Dialect, TextRange, encoding};

use super::stack::FrameName;
use super::{Evaluator, Frame, ModuleId, Place, ProblemKind, Result};
use crate::graph::TargetId;
use crate::values::{List, Sym};

/// Locals that have been taken out of force, innermost first, with their values.
#[doc(hidden)]
pub struct SuspendedLocals(Vec<(ModuleId, Sym, List)>);

/// The lines on which statements start, in order and counted from 1.
#[doc(hidden)]
pub fn statement_lines(bytes: &[u8], dialect: Dialect) -> Vec<usize> {
    let text = encoding::decode(bytes);
    let ends: Vec<usize> = memchr::memchr_iter(b'\n', text.as_bytes()).collect();
    let file = jam_syntax::parse(&text, dialect).file();
    let statements = file.syntax().descendants().filter_map(ast::Statement::cast);
    let mut lines: Vec<usize> = statements
        .filter(|statement| !matches!(statement, ast::Statement::Block(_)))
        .map(|statement| ends.partition_point(|&end| end < statement.range().start().into()) + 1)
        .collect();
    lines.dedup();
    lines
}

#[doc(hidden)]
impl Evaluator {
    pub fn innermost_frame(&self) -> Frame {
        self.stack.frame
    }

    pub fn calling_frame(&self) -> Frame {
        self.stack.callers.last().copied().unwrap_or_else(Frame::outermost)
    }

    pub fn arguments_of(&self, frame: &Frame) -> &[List] {
        self.stack.fields_of(frame)
    }

    /// Replaces an argument of a call in progress, if it has one at `index`.
    pub fn set_argument(&mut self, frame: &Frame, index: usize, value: List) {
        if index < frame.field_count as usize {
            self.stack.fields[frame.first_field as usize + index] = value;
        }
    }

    pub fn set_value(&mut self, module: ModuleId, name: Sym, value: List) {
        *self.state.modules[module].cell(name) = value;
    }

    pub fn set_value_on(&mut self, target: TargetId, name: Sym, value: List) {
        *self.state.graph[target].setting_mut(name) = value;
    }

    /// The number of locals in force, among which are the variables that `on` has pushed.
    pub fn local_count(&self) -> usize {
        self.stack.shadowed.len()
    }

    /// The local at `index`, counted from the oldest.
    pub fn local_at(&self, index: usize) -> Option<(ModuleId, Sym)> {
        self.stack.shadowed.get(index).map(|&(module, name, _)| (module, name))
    }

    /// Takes all but the oldest `count` locals out of force, until [`Self::resume_locals`].
    pub fn suspend_locals(&mut self, count: usize) -> SuspendedLocals {
        let mut locals = self.stack.shadowed.split_off(count.min(self.local_count()));
        locals.reverse();
        for (module, name, value) in &mut locals {
            swap(value, self.state.modules[*module].cell(*name));
        }
        SuspendedLocals(locals)
    }

    pub fn resume_locals(&mut self, locals: SuspendedLocals) {
        for (module, name, value) in locals.0.into_iter().rev() {
            let outer = replace(self.state.modules[module].cell(name), value);
            self.stack.shadowed.push((module, name, outer));
        }
    }

    /// Undoes or redoes an `on`, in a dialect where that exchanges values and pushes no locals.
    pub fn exchange_settings(&mut self, module: ModuleId, target: TargetId) {
        for (variable, value) in self.state.graph[target].settings_mut() {
            swap(value, self.state.modules[module].cell(*variable));
        }
    }

    /// Runs the statements in `text` with the module and the arguments of `frame`, and gives their
    /// value. Even after a failure, the evaluation can go on from where it was.
    pub fn run_in_frame(&mut self, frame: &Frame, text: &str) -> Result<List> {
        // The text is its own name, so that a breakpoint's condition is not lowered at each hit.
        let name = self.strings.intern(format!("`{}`", text.replace('\n', " ")));
        if !self.state.sources.has(name)
            && let Some(error) = jam_syntax::parse(text, self.dialect).errors().first()
        {
            return self.fail(ProblemKind::Syntax, &error.message);
        }
        let (value, buffer) = (take(&mut self.stack.value), take(&mut self.buffer));
        let result = self.scoped(|this| {
            let (file, block) = this.load(name, text.as_bytes(), true)?;
            let place = Place { file, range: TextRange::default() };
            let frame = Frame { place, name: FrameName::Included, is_builtin: false, ..*frame };
            this.enter(frame, |this| this.body_value(&block))
        });
        (self.stack.value, self.buffer) = (value, buffer);
        result
    }
}
