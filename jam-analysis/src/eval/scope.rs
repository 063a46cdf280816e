//! Dynamic scope: locals, and the variables of a target inside `on`.
//!
//! A variable is one cell in its module. A local moves the cell's old value onto the stack of
//! shadowed values, and the end of its block moves that value back.
//!
//! A rule's locals cannot have slots, since the rules that it calls see them too.

use super::{Evaluator, Frame, Result};
use crate::graph::TargetId;
use crate::values::{List, Sym};

/// The height of the stack at one moment.
pub(super) struct Mark {
    frame: Frame,
    callers: usize,
    fields: usize,
    shadowed: usize,
    scratch: usize,
}

impl Evaluator {
    /// Gives `name` a new value in the current module until [`Self::restore_shadowed`].
    #[inline(always)]
    pub(crate) fn shadow(&mut self, name: Sym, value: List) {
        let module = self.stack.frame.module;
        let old = std::mem::replace(self.state.modules[module].cell(name), value);
        self.stack.shadowed.push((module, name, old));
    }

    #[inline(always)]
    pub(super) fn restore_shadowed(&mut self, count: usize) {
        if self.stack.shadowed.len() > count {
            self.pop_shadowed(count);
        }
    }

    fn pop_shadowed(&mut self, count: usize) {
        while self.stack.shadowed.len() > count
            && let Some((module, name, value)) = self.stack.shadowed.pop()
        {
            *self.state.modules[module].cell(name) = value;
        }
    }

    /// Lets the current module see the variables of `target`, as locals.
    pub(crate) fn push_target_variables(&mut self, target: TargetId) {
        for index in 0..self.state.graph[target].settings().len() {
            let (name, value) = self.state.graph[target].settings()[index].clone();
            self.shadow(name, value);
        }
    }

    /// Runs `work` as `on name` does.
    #[inline]
    pub(super) fn on<T>(
        &mut self,
        name: Sym,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.note_side_effect();
        self.notify(|observer, this| observer.on_began(this, name));
        let shadowed = self.stack.shadowed.len();
        match self.state.graph.find(name) {
            Some(target) if !self.dialect.on_swaps_variables => self.push_target_variables(target),
            _ => self.swap_settings(name),
        }
        let value = work(self)?;
        self.restore_shadowed(shadowed);
        self.swap_settings(name);
        self.notify(|observer, _| observer.on_ended());
        Ok(value)
    }

    fn swap_settings(&mut self, name: Sym) {
        if !self.dialect.on_swaps_variables {
            return;
        }
        let Some(target) = self.state.graph.find(name) else { return };
        for (variable, value) in self.state.graph[target].settings_mut() {
            std::mem::swap(value, self.state.modules[self.stack.frame.module].cell(*variable));
        }
    }

    /// Runs `work`, then undoes its locals and frames. The rest of the evaluator leaves those
    /// behind when it stops, which keeps errors off its hot paths.
    pub(crate) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let mark = self.mark();
        let result = work(self);
        self.unwind_to(mark);
        result
    }

    pub(super) fn mark(&self) -> Mark {
        Mark {
            frame: self.stack.frame,
            callers: self.stack.callers.len(),
            fields: self.stack.fields.len(),
            shadowed: self.stack.shadowed.len(),
            scratch: self.scratch.len(),
        }
    }

    /// Drops the frames and the locals that have begun since `mark` was taken.
    pub(super) fn unwind_to(&mut self, mark: Mark) {
        self.stack.frame = mark.frame;
        self.stack.callers.truncate(mark.callers);
        self.stack.fields.truncate(mark.fields);
        self.restore_shadowed(mark.shadowed);
        self.scratch.truncate(mark.scratch);
    }
}
