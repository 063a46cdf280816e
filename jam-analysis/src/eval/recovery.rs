//! Going on after a failure, so that one observed run can meet several.
//!
//! A build never does this. The observer decides, and the run goes on with the next statement of a
//! file, or after a method call that the hooks know how to finish.
//!
//! The failed statement counts as an unknown branch, so one run reports several slips and none that
//! follows from another.

use super::{Evaluator, ModuleId, Result};
use crate::lower::program::Statement;
use crate::values::{List, Sym};

impl Evaluator {
    /// Whether there is an observer to ask after a failure.
    #[inline(always)]
    pub(super) fn may_recover(&self) -> bool {
        self.is_observed() || self.is_observer_asleep()
    }

    /// Runs the statements of a file, and offers the observer to go on after each that fails.
    pub(super) fn run_file_recoverably(&mut self, statements: &[Statement]) -> Result<()> {
        for statement in statements {
            if self.recoverable(|this| this.file_statement(statement), |_| true)? == Some(false) {
                break;
            }
        }
        self.offer_end_of_file()
    }

    /// Runs `call`, which calls `method` on `object`. If that fails, the hooks may have a value with
    /// which the caller can go on.
    #[inline(never)]
    pub(super) fn call_method_recoverably(
        &mut self,
        object: ModuleId,
        method: Sym,
        call: impl FnOnce(&mut Self) -> Result<List>,
    ) -> Result<List> {
        let hooks = self.hooks;
        match self.recoverable(call, |this| hooks.can_abandon_call(this, object, method))? {
            Some(value) => Ok(value),
            None => hooks.abandon_call(self, object),
        }
    }

    /// Runs `work`. If it fails, `is_possible` holds and the observer agrees, this unwinds the
    /// stack and returns `None`.
    fn recoverable<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T>,
        is_possible: impl FnOnce(&Self) -> bool,
    ) -> Result<Option<T>> {
        let (mark, depth) = (self.mark(), self.depth());
        let stop = match work(self) {
            Ok(value) => return Ok(Some(value)),
            Err(stop) => stop,
        };
        self.wake()?;
        self.notify(|observer, this| observer.stopping(this, &stop));
        if !is_possible(self)
            || self.notify(|observer, this| observer.recovers(this, &stop, depth)) != Some(true)
        {
            return Err(stop);
        }
        self.unwind_to(mark);
        self.stack.value = List::EMPTY;
        self.notify(|observer, this| observer.recovered(this));
        Ok(None)
    }
}
