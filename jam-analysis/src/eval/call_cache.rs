//! The rules that names have led to lately. A look-up goes through up to five tables, and this is one.

use super::{Evaluator, ModuleId, RuleId};
use crate::lower::program::RuleName;
use crate::values::Sym;

const SLOTS: usize = 1 << 10;

/// A direct-mapped cache, which is allocated once a run has made many calls.
#[derive(Default)]
pub(super) struct CallCache {
    slots: Vec<Option<Entry>>,
    misses: usize,
}

#[derive(Clone, Copy)]
struct Entry {
    name: Sym,
    /// The calling module, or its class.
    home: ModuleId,
    is_object: bool,
    /// The version of the rules for which this holds.
    version: u64,
    rule: RuleId,
    /// The module to run the rule in, unless that is the caller's.
    module: Option<ModuleId>,
}

impl Evaluator {
    /// Gives what [`Self::resolve`] gives.
    #[inline(always)]
    pub(super) fn resolve_quickly(
        &mut self,
        name: RuleName,
        module: ModuleId,
    ) -> Option<(RuleId, ModuleId)> {
        let class = self.state.modules[module].class;
        let home = class.unwrap_or(module);
        let slot = (name.whole.index() ^ (home.0 as usize).wrapping_mul(167)) % SLOTS;
        match self.call_cache.slots.get(slot) {
            Some(Some(known))
                if (known.name, known.home, known.is_object)
                    == (name.whole, home, class.is_some())
                    && known.version == self.state.rules.version =>
            {
                Some((known.rule, known.module.unwrap_or(module)))
            }
            _ => self.resolve_and_remember(name, module, home, slot),
        }
    }

    #[inline(never)]
    fn resolve_and_remember(
        &mut self,
        name: RuleName,
        module: ModuleId,
        home: ModuleId,
        slot: usize,
    ) -> Option<(RuleId, ModuleId)> {
        let (rule, runs_in) = self.resolve(name, module)?;
        let own_module = self.state.rules[rule].module;
        // An object's own imports, and rules that belong to an object, serve no other of its class.
        let caller = &self.state.modules[module];
        let is_special =
            caller.class.is_some() && (caller.namespace.is_some() || own_module == module);
        let cache = &mut self.call_cache;
        match cache.slots.get_mut(slot) {
            Some(_) if is_special => {}
            Some(entry) => {
                let module = (runs_in != module).then_some(runs_in);
                *entry = Some(Entry {
                    name: name.whole,
                    home,
                    is_object: caller.class.is_some(),
                    version: self.state.rules.version,
                    rule,
                    module,
                });
            }
            None if cache.misses < SLOTS => cache.misses += 1,
            None => cache.slots = vec![None; SLOTS],
        }
        Some((rule, runs_in))
    }
}
