//! Follows which assignments made the present value of each variable.

use rustc_hash::FxHashMap;

use super::chains::{Chains, ValueOrigin};
use super::taint::Taint;
use crate::eval::{Evaluator, ModuleId};
use crate::graph::TargetId;
use crate::values::Sym;

/// The origin of each variable's present value. This table mirrors the evaluator's variables,
/// including those that locals hide.
#[derive(Clone, Default)]
pub(super) struct Origins {
    /// The root module's variables, by the index of their names. They get a vector because most
    /// dialects have no other module.
    of_root: Vec<ValueOrigin>,
    of_modules: FxHashMap<(ModuleId, Sym), ValueOrigin>,
    /// By the index of a module: how many of its variables in `of_modules` are tainted.
    taint_counts: Vec<u32>,
    of_targets: FxHashMap<(u32, Sym), ValueOrigin>,
    hidden: Vec<(ModuleId, Sym, ValueOrigin)>,
    pub(super) chains: Chains,
}

impl Origins {
    #[inline]
    pub(super) fn get(&self, module: ModuleId, name: Sym) -> ValueOrigin {
        self.resolved(self.stored(module, name, None), name)
    }

    /// The origin of a variable that is set on a target.
    pub(super) fn on_target(&self, target: TargetId, name: Sym) -> ValueOrigin {
        self.resolved(ValueOrigin::on_target(target.index()), name)
    }

    /// Replaces an origin that refers to a target with that of the target's variable `name`.
    #[inline]
    pub(super) fn resolved(&self, origin: ValueOrigin, name: Sym) -> ValueOrigin {
        let own = |target| self.of_targets.get(&(target, name)).copied().unwrap_or_default();
        origin.target().map_or(origin, own)
    }

    /// The origin that is stored for a variable of `target`, or else of `module`.
    #[inline]
    pub(super) fn stored(
        &self,
        module: ModuleId,
        name: Sym,
        target: Option<TargetId>,
    ) -> ValueOrigin {
        let origin = match (target, module) {
            (Some(target), _) => self.of_targets.get(&(target.index() as u32, name)),
            (None, ModuleId::ROOT) => self.of_root.get(name.index()),
            (None, _) => self.of_modules.get(&(module, name)),
        };
        origin.copied().unwrap_or_default()
    }

    /// Stores `origin`, and returns what was stored before.
    #[inline]
    pub(super) fn replace(
        &mut self,
        module: ModuleId,
        name: Sym,
        target: Option<TargetId>,
        origin: ValueOrigin,
    ) -> ValueOrigin {
        let old = match (target, module) {
            (Some(target), _) => self.of_targets.insert((target.index() as u32, name), origin),
            (None, ModuleId::ROOT) => {
                if self.of_root.len() <= name.index() {
                    self.of_root.resize(name.index() + 1024, ValueOrigin::default());
                }
                Some(std::mem::replace(&mut self.of_root[name.index()], origin))
            }
            (None, _) => Some(self.replace_in_module(module, name, origin)),
        };
        old.unwrap_or_default()
    }

    fn replace_in_module(&mut self, module: ModuleId, name: Sym, new: ValueOrigin) -> ValueOrigin {
        // Boost.Build makes a module for each object, and most of their variables have no origin.
        let old = if new == ValueOrigin::default() {
            self.of_modules.remove(&(module, name))
        } else {
            self.of_modules.insert((module, name), new)
        };
        let (old, index) = (old.unwrap_or_default(), module.0 as usize);
        match (old.taint().is_empty(), new.taint().is_empty()) {
            (true, false) => {
                self.taint_counts.resize(self.taint_counts.len().max(index + 1), 0);
                self.taint_counts[index] += 1;
            }
            (false, true) => self.taint_counts[index] -= 1,
            _ => {}
        }
        old
    }

    pub(super) fn may_have_taint(&self, module: ModuleId) -> bool {
        module == ModuleId::ROOT || self.taint_counts.get(module.0 as usize) > Some(&0)
    }

    /// Keeps only what tells whether a variable's final value is tainted.
    pub(super) fn forget_untainted(&mut self) {
        self.of_targets.retain(|_, origin| !origin.taint().is_empty());
        self.of_targets.shrink_to_fit();
        self.of_modules.retain(|_, origin| !origin.taint().is_empty());
        self.of_modules.shrink_to_fit();
    }

    /// Adds to the taint of a variable that an assignment may have changed, though none did.
    pub(super) fn taint(
        &mut self,
        module: ModuleId,
        name: Sym,
        target: Option<TargetId>,
        taint: Taint,
    ) {
        let origin = self.resolved(self.stored(module, name, target), name);
        self.replace(module, name, target, origin.with_taint(taint));
    }

    /// Catches up with the locals that have begun or ended. A local that no assignment announces
    /// comes from `on`, and belongs to the target that `last_word` names.
    #[inline]
    pub(super) fn follow_locals(&mut self, evaluator: &Evaluator, last_word: Option<Sym>) {
        if self.hidden.len() != evaluator.hidden_variables().len() {
            self.catch_up(evaluator, last_word);
        }
    }

    fn catch_up(&mut self, evaluator: &Evaluator, last_word: Option<Sym>) {
        let hidden = evaluator.hidden_variables();
        while self.hidden.len() > hidden.len()
            && let Some((module, name, origin)) = self.hidden.pop()
        {
            self.replace(module, name, None, origin);
        }
        let target = last_word.and_then(|name| evaluator.graph().find(name));
        let from_target =
            target.map(|target| ValueOrigin::on_target(target.index())).unwrap_or_default();
        for &(module, name, _) in &hidden[self.hidden.len()..] {
            let old = self.replace(module, name, None, from_target);
            self.hidden.push((module, name, old));
        }
    }
}
