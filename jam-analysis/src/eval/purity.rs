//! Watching a call, to learn whether it only computes, and what its result depends on.
//!
//! The watch installs an observer, which turns off the fast paths that read variables unseen. Code
//! that does anything but compute from its fields must call [`Evaluator::note_side_effect`], or be a
//! built-in rule that is not marked as pure.

use rustc_hash::FxHashSet;
use triomphe::Arc;

use super::stack::Stack;
use super::{Assignment, Evaluator, ModuleId, Observer, Place, Procedure, Result, RuleId};
use crate::lower::program::RuleName;
use crate::values::{List, Sym};

/// A call that depends on more than this is not worth remembering.
const MAX_NEEDS: usize = 2000;

/// What a call of a rule costs, in statements.
const STEPS_OF_CALL: usize = 2;

/// All that the result of a call depends on, besides its fields.
pub(super) struct Footprint {
    needs: Box<[Need]>,
    /// The work of the call, in statements.
    pub(super) steps: usize,
    /// How many calls it had in progress at once.
    depth: usize,
}

#[derive(Clone)]
enum Need {
    Value(ModuleId, Sym, List),
    Rule(RuleName, ModuleId, Option<Callee>),
    /// A name and a method. There is no callee if the name is no object's.
    Method(Sym, Sym, Option<Callee>),
}

#[derive(Clone)]
struct Callee {
    rule: RuleId,
    module: ModuleId,
    procedure: Option<Procedure>,
}

/// The calls that are being watched and have been pure so far, outermost first.
#[derive(Default)]
pub(super) struct Purity {
    calls: Vec<WatchedCall>,
    /// The needs of those calls. Each has those from its `first_need` on.
    needs: Vec<Need>,
    steps: usize,
    /// Whether the evaluator's observer is a [`Watch`].
    is_installed: bool,
}

struct WatchedCall {
    depth: usize,
    deepest: usize,
    first_local: usize,
    first_need: usize,
    known: FxHashSet<(u8, u32, Sym)>,
}

struct Watch;

impl Observer for Watch {
    fn statement_mut(&mut self, evaluator: &mut Evaluator, _: Place) -> Result<()> {
        evaluator.purity.steps += 1;
        Ok(())
    }

    fn assignment_mut(&mut self, evaluator: &mut Evaluator, assignment: &Assignment<'_>) {
        let Evaluator { purity, stack, .. } = evaluator;
        if assignment.target.is_some() {
            purity.calls.clear();
        }
        let is_local_of = |call: &WatchedCall| {
            declares(&stack.shadowed[call.first_local..], stack.frame.module, assignment.name)
        };
        while purity.calls.last().is_some_and(|call| !is_local_of(call)) {
            purity.end_innermost(stack);
        }
    }

    fn call_mut(&mut self, evaluator: &mut Evaluator, _: Place, rule: RuleId) {
        let rule = &evaluator.state.rules[rule];
        let is_pure = match &rule.procedure {
            Some(Procedure::Jam(_)) => true,
            Some(Procedure::Builtin(builtin, _)) => builtin.is_pure,
            Some(Procedure::Deferred(_)) | None => false,
        };
        if !is_pure || rule.actions.is_some() {
            evaluator.note_side_effect();
        }
        evaluator.purity.steps += STEPS_OF_CALL;
        evaluator.purity.reach(evaluator.depth());
    }

    fn allows_shortcuts(&self) -> bool {
        true
    }
}

fn declares(locals: &[(ModuleId, Sym, List)], module: ModuleId, name: Sym) -> bool {
    locals.iter().rev().any(|local| (local.0, local.1) == (module, name))
}

impl Footprint {
    /// The work of checking it, in statements.
    pub(super) fn cost(&self) -> usize {
        self.needs.len() / 2
    }
}

impl Purity {
    fn add(&mut self, stack: &Stack, need: Need) {
        self.add_before(stack.shadowed.len(), stack, need);
    }

    /// Adds a need that has come up while the stack had this many locals.
    fn add_before(&mut self, local_count: usize, stack: &Stack, need: Need) {
        let Some(call) = self.calls.last_mut() else { return };
        let locals = &stack.shadowed[call.first_local..local_count];
        let key = match need {
            Need::Value(module, name, _) if declares(locals, module, name) => return,
            Need::Value(module, name, _) => (0, module.0, name),
            Need::Rule(name, module, _) => (1, module.0, name.whole),
            Need::Method(object, method, _) => (2, object.index() as u32, method),
        };
        if call.known.insert(key) {
            self.needs.push(need);
        }
        if self.needs.len() > MAX_NEEDS {
            self.calls.clear();
        }
    }

    fn reach(&mut self, depth: usize) {
        if let Some(call) = self.calls.last_mut() {
            call.deepest = call.deepest.max(depth);
        }
    }

    /// Stops watching the innermost call, whose needs become those of the next. Returns them, and the
    /// greatest depth that it has reached.
    fn end_innermost(&mut self, stack: &Stack) -> Option<(Vec<Need>, usize)> {
        let call = self.calls.pop()?;
        let needs = self.needs.split_off(call.first_need);
        if !self.calls.is_empty() {
            needs.iter().for_each(|need| self.add_before(call.first_local, stack, need.clone()));
            self.reach(call.deepest);
        }
        Some((needs, call.deepest))
    }

    /// Notes that a remembered result has been used in place of a call.
    #[inline]
    pub(super) fn repeat(&mut self, footprint: &Footprint, stack: &Stack) {
        if !self.calls.is_empty() {
            footprint.needs.iter().for_each(|need| self.add(stack, need.clone()));
            self.steps += STEPS_OF_CALL + footprint.cost();
            self.reach(stack.callers.len() + footprint.depth);
        }
    }
}

impl Evaluator {
    pub(super) fn is_watching_purity(&self) -> bool {
        self.purity.is_installed
    }

    /// Makes a call by `run`. Returns its result, the steps that were watched, and its footprint if it
    /// is pure.
    pub(super) fn watch_purity(
        &mut self,
        run: impl FnOnce(&mut Self) -> Result<List>,
    ) -> (Result<List>, usize, Option<Footprint>) {
        let (depth, steps_before) = (self.depth(), self.purity.steps);
        if self.purity.calls.is_empty() {
            self.purity.needs.clear();
        }
        self.purity.calls.push(WatchedCall {
            depth,
            deepest: depth,
            first_local: self.stack.shadowed.len(),
            first_need: self.purity.needs.len(),
            known: FxHashSet::default(),
        });
        self.purity.is_installed = true;
        self.observe(Watch);
        let result = run(self);
        if result.is_err() {
            self.note_side_effect();
        }
        let steps = self.purity.steps - steps_before;
        let is_pure = self.purity.calls.last().is_some_and(|call| call.depth == depth);
        let ending = if is_pure { self.purity.end_innermost(&self.stack) } else { None };
        self.end_idle_watch();
        let footprint = |(needs, deepest): (Vec<Need>, usize)| Footprint {
            needs: needs.into(),
            steps,
            depth: deepest - depth,
        };
        (result, steps, ending.map(footprint))
    }

    /// Gives up on the calls that are being watched, to make room for another observer.
    pub(super) fn stop_watching_purity(&mut self) {
        self.purity.calls.clear();
        self.end_idle_watch();
    }

    /// Brings the fast paths back, if no call is watched any more.
    fn end_idle_watch(&mut self) {
        if self.purity.calls.is_empty() && std::mem::take(&mut self.purity.is_installed) {
            self.observer = None;
        }
    }

    /// Whether a call with this footprint would do now what it did then.
    #[inline]
    pub(super) fn still_holds(&self, footprint: &Footprint) -> bool {
        let holds = |need: &Need| match need {
            Need::Value(module, name, value) => {
                let now = self.variable(*module, *name);
                std::ptr::eq(&**now, &**value) || now == value
            }
            Need::Rule(name, module, callee) => {
                self.is_callee(self.resolve(*name, *module), callee)
            }
            Need::Method(object, _, None) => self.object_named(*object).is_none(),
            Need::Method(object, method, callee) => {
                self.is_callee(self.own_method(*object, *method), callee)
            }
        };
        self.depth() + footprint.depth < self.limits.depth && footprint.needs.iter().all(holds)
    }

    fn is_callee(&self, found: Option<(RuleId, ModuleId)>, then: &Option<Callee>) -> bool {
        let (Some((rule, module)), Some(then)) = (found, then) else {
            return found.is_none() && then.is_none();
        };
        let is_same_procedure = match (&self.state.rules[rule].procedure, &then.procedure) {
            (Some(Procedure::Jam(now)), Some(Procedure::Jam(then))) => Arc::ptr_eq(now, then),
            (Some(Procedure::Builtin(now, _)), Some(Procedure::Builtin(then, _))) => {
                std::ptr::eq(*now, *then)
            }
            _ => false,
        };
        (rule, module) == (then.rule, then.module)
            && is_same_procedure
            && self.state.rules[rule].actions.is_none()
    }

    fn callee(&self, found: Option<(RuleId, ModuleId)>) -> Option<Callee> {
        found.map(|(rule, module)| Callee {
            rule,
            module,
            procedure: self.state.rules[rule].procedure.clone(),
        })
    }

    /// Notes that the calls in progress do something that a remembered result would leave out.
    #[inline]
    pub(crate) fn note_side_effect(&mut self) {
        if self.purity.is_installed {
            self.purity.calls.clear();
        }
    }

    /// Notes that the calls in progress go by a variable's value.
    #[inline]
    pub(crate) fn note_read(&mut self, module: ModuleId, name: Sym) {
        if self.purity.is_installed {
            let need = Need::Value(module, name, self.variable(module, name).clone());
            self.purity.add(&self.stack, need);
        }
    }

    /// Notes that the calls in progress go by what `name` means in `module`.
    #[cold]
    pub(crate) fn note_rule_look_up(&mut self, name: RuleName, module: ModuleId) {
        if self.purity.is_installed {
            let need = Need::Rule(name, module, self.callee(self.resolve(name, module)));
            self.purity.add(&self.stack, need);
            self.end_idle_watch();
        }
    }

    #[cold]
    pub(super) fn note_method_look_up(&mut self, object: Sym, method: Sym) {
        if self.purity.is_installed {
            let need = Need::Method(object, method, self.callee(self.own_method(object, method)));
            self.purity.add(&self.stack, need);
            self.end_idle_watch();
        }
    }
}
