//! Hooks for watching an evaluation. Without an observer each costs one untaken branch.
//!
//! Fast paths are off under an observer, so that it sees every step. `tests/evaluation.rs` compares
//! the two ways on random programs.

use std::any::Any;

use jam_syntax::ast::AssignOperator;

use super::{Attention, Detour, Evaluator, FileId, ModuleId, Place, Result, RuleId, Stop};
use crate::graph::TargetId;
use crate::values::{List, Sym};

/// Sees what an evaluation does. [`Evaluator::frames`] tells it where that is.
pub trait Observer: Any + Send {
    /// Before each statement, and each pass of a loop. An error ends the run.
    fn statement(&mut self, _evaluator: &Evaluator, _place: Place) -> Result<()> {
        Ok(())
    }

    /// After a variable got a value.
    fn assignment(&mut self, _evaluator: &Evaluator, _assignment: &Assignment<'_>) {}

    /// A reference read a variable, or a field, whose name is then its number.
    fn variable(&mut self, _evaluator: &Evaluator, _place: Place, _name: Sym, _value: &List) {}

    /// A word or a `[ ]` call in a list or a condition was expanded.
    fn word(&mut self, _evaluator: &Evaluator, _place: Place, _value: &[Sym]) {}

    /// A `rule` or `actions` statement ran. The place is that of its name.
    fn definition(&mut self, _evaluator: &Evaluator, _place: Place, _rule: RuleId) {}

    /// A call has begun: its frame is the innermost one. The place is that of the name called.
    fn call(&mut self, _evaluator: &Evaluator, _place: Place, _rule: RuleId) {}

    /// The innermost call is about to end. A call that is stopped does not return.
    fn call_returned(&mut self, _evaluator: &Evaluator, _value: &List) {}

    /// A file is about to run, for the `include` at `from` or because the run starts with it.
    fn file(&mut self, _evaluator: &Evaluator, _file: FileId, _from: Option<Place>) {}

    fn file_ended(&mut self, _evaluator: &Evaluator, _file: FileId) {}

    /// The file at `path` is about to be read. An error ends the run.
    #[doc(hidden)]
    fn reading(&mut self, _evaluator: &Evaluator, _path: Sym) -> Result<()> {
        Ok(())
    }

    /// Whether a file that [`Self::file`] has announced is no part of the user's project.
    #[doc(hidden)]
    fn is_library(&self, _file: FileId) -> bool {
        false
    }

    /// An assignment is about to set variables on the targets of these names.
    #[doc(hidden)]
    fn targets_named(&mut self, _evaluator: &Evaluator, _names: &List) {}

    /// Whether a library's rule may run as native code, whose steps cannot be seen.
    #[doc(hidden)]
    fn allows_shortcuts(&self) -> bool {
        false
    }

    /// What is to be seen of the call that has just begun.
    #[doc(hidden)]
    fn attention(&self) -> Attention {
        Attention::EveryStep
    }

    /// Whether to wake for a call of a rule in a module, or else for the next pass of a loop.
    #[doc(hidden)]
    fn wakes_for(&mut self, _evaluator: &Evaluator, _call: Option<(RuleId, ModuleId)>) -> bool {
        false
    }

    /// Frames may have begun and ended unseen. An error ends the run.
    #[doc(hidden)]
    fn woke(&mut self, _evaluator: &Evaluator) -> Result<()> {
        Ok(())
    }

    /// Whether the run is to go on after `stop`, in the frame that has `depth` callers.
    #[doc(hidden)]
    fn recovers(&mut self, _evaluator: &Evaluator, _stop: &Stop, _depth: usize) -> bool {
        false
    }

    /// The stack has been unwound after [`Self::recovers`] agreed.
    #[doc(hidden)]
    fn recovered(&mut self, _evaluator: &Evaluator) {}

    /// What to run in place of the statements `untaken`, or else at the end of the innermost file.
    /// This is asked again until there is nothing.
    #[doc(hidden)]
    fn detour(&mut self, _untaken: Option<Place>) -> Option<Detour> {
        None
    }

    /// [`Self::statement`], for an observer that runs code or sets variables. Nothing is observed
    /// while it does so.
    #[doc(hidden)]
    fn statement_mut(&mut self, evaluator: &mut Evaluator, place: Place) -> Result<()> {
        self.statement(evaluator, place)
    }

    /// [`Self::assignment`], for an observer that runs code or sets variables.
    #[doc(hidden)]
    fn assignment_mut(&mut self, evaluator: &mut Evaluator, assignment: &Assignment<'_>) {
        self.assignment(evaluator, assignment);
    }

    /// A built-in rule has assigned a variable on behalf of its caller. The innermost frame is in
    /// the variable's module.
    #[doc(hidden)]
    fn builtin_assignment(&mut self, _evaluator: &mut Evaluator, _name: Sym) {}

    /// [`Self::call`], for an observer that runs code or sets variables.
    #[doc(hidden)]
    fn call_mut(&mut self, evaluator: &mut Evaluator, place: Place, rule: RuleId) {
        self.call(evaluator, place, rule);
    }

    /// [`Self::call_returned`], for an observer that runs code or sets variables.
    #[doc(hidden)]
    fn call_returned_mut(&mut self, evaluator: &mut Evaluator, value: &List) {
        self.call_returned(evaluator, value);
    }

    /// The run is stopping, and its stack is still intact. Each enclosing file reports this again.
    #[doc(hidden)]
    fn stopping(&mut self, _evaluator: &mut Evaluator, _stop: &Stop) {}

    /// The variables of the target `name` are about to come into force, for an `on`.
    #[doc(hidden)]
    fn on_began(&mut self, _evaluator: &Evaluator, _name: Sym) {}

    #[doc(hidden)]
    fn on_ended(&mut self) {}

    /// The build is about to call a rule, such as `HDRRULE`, with the variables of `target`.
    #[doc(hidden)]
    fn outside_call_began(&mut self, _evaluator: &Evaluator, _target: Option<TargetId>) {}

    #[doc(hidden)]
    fn outside_call_ended(&mut self) {}
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Assignment<'a> {
    /// The word that names the variable.
    pub place: Place,
    pub name: Sym,
    pub kind: AssignmentKind,
    /// The target after `on`.
    pub target: Option<TargetId>,
    /// The right-hand side.
    pub values: &'a List,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum AssignmentKind {
    Operator(AssignOperator),
    Local,
    Parameter,
    LoopVariable,
}

impl Evaluator {
    pub fn observe(&mut self, observer: impl Observer) {
        self.observer = Some(Box::new(observer));
    }

    /// Stops observing, and gives the observer back if it is an `O`.
    pub fn take_observer<O: Observer>(&mut self) -> Option<O> {
        let observer: Box<dyn Any> = self.observer.take()?;
        observer.downcast().ok().map(|observer| *observer)
    }

    #[inline(always)]
    pub(crate) fn is_observed(&self) -> bool {
        self.observer.is_some()
    }

    pub(super) fn allows_shortcuts(&self) -> bool {
        self.observer.as_ref().is_none_or(|observer| observer.allows_shortcuts())
    }

    #[inline(always)]
    pub(crate) fn notify<T>(
        &mut self,
        event: impl FnOnce(&mut dyn Observer, &mut Self) -> T,
    ) -> Option<T> {
        if self.is_observed() { self.notify_observer(event) } else { None }
    }

    #[cold]
    #[inline(never)]
    fn notify_observer<T>(
        &mut self,
        event: impl FnOnce(&mut dyn Observer, &mut Self) -> T,
    ) -> Option<T> {
        let mut observer = self.observer.take()?;
        let result = event(observer.as_mut(), self);
        self.observer = Some(observer);
        Some(result)
    }

    #[inline(always)]
    pub(super) fn notify_assignment(
        &mut self,
        range: jam_syntax::TextRange,
        name: Sym,
        kind: AssignmentKind,
    ) {
        self.notify(|observer, this| {
            let values = &this.variable(this.stack.frame.module, name).clone();
            let place = this.place(range);
            observer.assignment_mut(this, &Assignment { place, name, kind, target: None, values });
        });
    }
}
