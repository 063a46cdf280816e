//! Remembering the results of calls that do nothing but compute.
//!
//! Scope is dynamic, so no rule is pure by its text. A call is watched while it runs, and its result
//! then serves each later call with the same arguments for which the same variables have the same
//! values and the same names lead to the same rules. Under an observer that is awake, every call runs.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;
use triomphe::Arc;

use super::purity::Footprint;
use super::{Evaluator, ModuleId, Procedure, Result, RuleId};
use crate::lower::program::RuleDefinition;
use crate::values::List;

const SLOTS: usize = 1 << 14;

/// A rule is judged after this many look-ups.
const TRIAL_LENGTH: u8 = 64;

/// Longer arguments take too long to compare, and too much memory to keep.
const MAX_ARGUMENTS: usize = 512;

/// Both tables are direct-mapped, and are allocated on first use.
#[derive(Default)]
pub(super) struct PureCalls {
    /// The hashes of recent calls. Watching is slow, so a call is watched only when it comes again.
    seen: Vec<u32>,
    results: Vec<Option<Box<Remembered>>>,
}

struct Remembered {
    hash: u64,
    definition: Arc<RuleDefinition>,
    module: ModuleId,
    fields: Box<[List]>,
    footprint: Footprint,
    value: List,
}

/// Whether remembering has paid for one rule. Costs and gains count in statements.
#[derive(Clone, Copy)]
pub(crate) struct Account {
    /// How many calls are to run without a look-up.
    pause: u32,
    balance: i32,
    look_ups: u8,
    failed_trials: u8,
}

impl Default for Account {
    fn default() -> Self {
        Self { pause: 8, balance: 0, look_ups: 0, failed_trials: 0 }
    }
}

impl Account {
    /// Counts a call, and returns whether its result should be looked up.
    #[inline(always)]
    pub(super) fn is_due(&mut self) -> bool {
        let Some(pause) = self.pause.checked_sub(1) else { return true };
        self.pause = pause;
        false
    }

    fn book(&mut self, gain: usize, cost: usize) {
        let [gain, cost] = [gain, cost].map(|amount| amount.min(1 << 20) as i32);
        self.balance += gain - cost;
        self.look_ups += 1;
        if self.look_ups < TRIAL_LENGTH {
            return;
        }
        if self.balance < 0 {
            self.pause = u32::from(TRIAL_LENGTH) << (2 * self.failed_trials);
            self.failed_trials = (self.failed_trials + 1).min(8);
        } else {
            self.failed_trials = 0;
        }
        // Some of a gain is carried over, so that a run of new arguments does not end a good record.
        (self.balance, self.look_ups) = (self.balance.max(0) / 2, 0);
    }
}

impl Evaluator {
    /// The value of a call whose fields start at `first_field`: a remembered one, or else that of `run`.
    #[inline(never)]
    pub(super) fn remembered_or(
        &mut self,
        id: RuleId,
        module: ModuleId,
        first_field: usize,
        run: impl FnOnce(&mut Self) -> Result<List>,
    ) -> Result<List> {
        if self.is_observed() && !self.is_watching_purity() {
            self.state.rules.account(id).pause = TRIAL_LENGTH.into();
            return run(self);
        }
        let rule = &self.state.rules[id];
        let definition = match &rule.procedure {
            Some(Procedure::Jam(it)) if rule.actions.is_none() && it.shortcut.is_none() => it,
            _ => {
                self.state.rules.account(id).pause = u32::MAX;
                return run(self);
            }
        };
        let fields = &self.stack.fields[first_field..];
        let size: usize = fields.iter().map(|field| field.len()).sum();
        let cost = 3 + size / 8;
        // A remembered result would have the derivations of another call.
        if size > MAX_ARGUMENTS || fields.iter().any(List::is_derived) {
            self.state.rules.account(id).book(0, cost);
            return run(self);
        }
        let mut hasher = FxHasher::default();
        (Arc::as_ptr(definition), module.0, fields).hash(&mut hasher);
        let hash = hasher.finish();
        let slot = hash as usize % SLOTS;
        if self.pure_calls.seen.is_empty() {
            self.pure_calls.seen = vec![0; SLOTS];
            self.pure_calls.results.resize_with(SLOTS, || None);
        }
        let is_same_call = |known: &&Remembered| {
            known.hash == hash
                && Arc::ptr_eq(&known.definition, definition)
                && known.module == module
                && *known.fields == *fields
        };
        if let Some(known) = self.pure_calls.results[slot].as_deref().filter(is_same_call)
            && self.still_holds(&known.footprint)
        {
            let (value, footprint) = (known.value.clone(), &known.footprint);
            self.state.rules.account(id).book(footprint.steps, cost + footprint.cost());
            self.purity.repeat(footprint, &self.stack);
            return Ok(value);
        }
        let tag = (hash >> 32) as u32;
        if std::mem::replace(&mut self.pure_calls.seen[slot], tag) != tag {
            self.state.rules.account(id).book(0, cost);
            return run(self);
        }

        let (definition, fields) = (definition.clone(), fields.into());
        let (result, steps, footprint) = self.watch_purity(run);
        self.state.rules.account(id).book(0, 2 * (cost + steps));
        if let (Ok(value), Some(footprint)) = (&result, footprint)
            && !value.is_derived()
        {
            let known =
                Remembered { hash, definition, module, fields, footprint, value: value.clone() };
            self.pure_calls.results[slot] = Some(Box::new(known));
        }
        result
    }
}
