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
    of_targets: FxHashMap<(u32, Sym), ValueOrigin>,
    hidden: Vec<(ModuleId, Sym, ValueOrigin)>,
    pub(super) chains: Chains,
}

impl Origins {
    #[inline]
    pub(super) fn get(&self, module: ModuleId, name: Sym) -> ValueOrigin {
        let origin = match module {
            ModuleId::ROOT => self.of_root.get(name.index()),
            _ => self.of_modules.get(&(module, name)),
        };
        self.resolved(origin.copied().unwrap_or_default(), name)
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

    #[inline]
    pub(super) fn cell(
        &mut self,
        module: ModuleId,
        name: Sym,
        target: Option<TargetId>,
    ) -> &mut ValueOrigin {
        match (target, module) {
            (Some(target), _) => self.of_targets.entry((target.index() as u32, name)).or_default(),
            (None, ModuleId::ROOT) => {
                if self.of_root.len() <= name.index() {
                    self.of_root.resize(name.index() + 1024, ValueOrigin::default());
                }
                &mut self.of_root[name.index()]
            }
            (None, _) => self.of_modules.entry((module, name)).or_default(),
        }
    }

    /// Adds to the taint of a variable that an assignment may have changed, though none did.
    pub(super) fn taint(
        &mut self,
        module: ModuleId,
        name: Sym,
        target: Option<TargetId>,
        taint: Taint,
    ) {
        let origin = *self.cell(module, name, target);
        *self.cell(module, name, target) = self.resolved(origin, name).with_taint(taint);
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
            *self.cell(module, name, None) = origin;
        }
        let target = last_word.and_then(|name| evaluator.graph().find(name));
        let from_target =
            target.map(|target| ValueOrigin::on_target(target.index())).unwrap_or_default();
        for &(module, name, _) in &hidden[self.hidden.len()..] {
            let old = std::mem::replace(self.cell(module, name, None), from_target);
            self.hidden.push((module, name, old));
        }
    }
}
