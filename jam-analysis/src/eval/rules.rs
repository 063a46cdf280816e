//! The table of all rules. Modules refer to its entries by name.

use std::ops::{Index, IndexMut};

use rustc_hash::FxHashMap;
use triomphe::Arc;

use super::pure_calls::Account;
use super::{Builtin, ModuleId, RuleId};

use crate::lower::parameters::Parameters;
use crate::lower::program::{ActionsBody, RuleDefinition};
use crate::values::{List, Sym};

#[derive(Clone)]
pub(crate) struct Rule {
    pub(crate) name: Sym,
    /// The module that the rule runs in. For an imported rule, that is not the one that holds it.
    pub(crate) module: ModuleId,
    pub(crate) is_exported: bool,
    pub(crate) procedure: Option<Procedure>,
    pub(crate) actions: Option<Arc<ActionsDefinition>>,
    /// The module that defined the procedure, and its name there, for backtraces.
    pub(crate) origin: (ModuleId, Sym),
    pub(super) account: Account,
}

#[derive(Clone)]
pub(crate) enum Procedure {
    Jam(Arc<RuleDefinition>),
    /// The text of a rule in the Jambase that has not been called yet.
    Deferred(&'static str),
    /// A built-in rule, with the parameters that its arguments are checked against, if any.
    Builtin(&'static Builtin, Option<Arc<Parameters>>),
}

pub(crate) struct ActionsDefinition {
    pub(crate) body: Arc<ActionsBody>,
    pub(crate) bound_variables: List,
}

#[derive(Clone, Default)]
pub(crate) struct Rules {
    pub(super) rules: Vec<Rule>,
    /// This grows whenever a name may have come to mean another rule.
    pub(super) version: u64,
    /// The built-in rules by their lower-case names, in a dialect that ignores their case.
    pub(crate) in_any_case: FxHashMap<Box<[u8]>, RuleId>,
}

impl Rules {
    #[inline(always)]
    pub(super) fn account(&mut self, id: RuleId) -> &mut Account {
        &mut self.rules[id.0 as usize].account
    }
}

impl Index<RuleId> for Rules {
    type Output = Rule;

    #[inline]
    fn index(&self, id: RuleId) -> &Rule {
        &self.rules[id.0 as usize]
    }
}

impl IndexMut<RuleId> for Rules {
    fn index_mut(&mut self, id: RuleId) -> &mut Rule {
        self.version += 1;
        &mut self.rules[id.0 as usize]
    }
}
