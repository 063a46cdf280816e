//! Letting an observer sleep through calls that it need not see.
//!
//! While it sleeps the evaluator has no observer, so the fast paths are on and results are
//! remembered, as in a build. The observer wakes for each file, for the calls that it asks for, and
//! at a failure. It then catches up with the frames that have begun meanwhile.

use super::{Evaluator, ModuleId, Result, RuleId};

/// What an observer wants to see of a call that has just begun.
#[doc(hidden)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Attention {
    EveryStep,
    /// Only what it wakes for.
    Asleep,
    /// Nothing: the call is abandoned before its first step.
    LeftOut,
}

impl Evaluator {
    #[inline(always)]
    pub(super) fn is_observer_asleep(&self) -> bool {
        self.sleeper.is_some()
    }

    /// Runs `work` while the observer sleeps.
    #[inline(never)]
    pub(super) fn asleep<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.sleeper = self.observer.take();
        let result = work(self);
        let woke = self.wake();
        result.and_then(|value| woke.map(|()| value))
    }

    /// Runs `work` in view of the observer. After a failure it stays awake, to keep the frames.
    #[inline(never)]
    pub(super) fn awake<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if !self.is_observer_asleep() {
            return work(self);
        }
        self.wake()?;
        let value = work(self)?;
        self.sleeper = self.observer.take();
        Ok(value)
    }

    /// Wakes the observer if it sleeps. It may end the run.
    pub(super) fn wake(&mut self) -> Result<()> {
        let Some(mut observer) = self.sleeper.take() else { return Ok(()) };
        self.stop_watching_purity();
        let result = observer.woke(self);
        self.observer = Some(observer);
        result
    }

    /// Whether the sleeping observer wants to see a call, or else the next pass of a loop.
    #[inline(never)]
    pub(super) fn should_wake(&mut self, call: Option<(RuleId, ModuleId)>) -> bool {
        let Some(mut observer) = self.sleeper.take() else { return false };
        let wakes = observer.wakes_for(self, call);
        self.sleeper = Some(observer);
        wakes
    }
}
