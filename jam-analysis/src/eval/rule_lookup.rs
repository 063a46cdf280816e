//! Defining rules, and finding the one that a name stands for.

use triomphe::Arc;

use super::rules::{ActionsDefinition, Procedure, Rule};
use super::state::State;
use super::{Builtin, Evaluator, ModuleId, Place, RuleId};
use crate::graph::ActionModifiers;
use crate::lower::program::RuleName;
use crate::values::Sym;

impl Evaluator {
    pub fn rule_name(&self, rule: RuleId) -> Sym {
        self.state.rules[rule].name
    }

    /// The place of the name in the `rule` statement that gave the rule its procedure.
    pub fn procedure_place(&self, rule: RuleId) -> Option<Place> {
        match self.state.rules[rule].procedure.as_ref()? {
            Procedure::Jam(definition) => Some(definition.place),
            Procedure::Deferred(_) | Procedure::Builtin(..) => None,
        }
    }

    pub fn builtin(&self, rule: RuleId) -> Option<&'static Builtin> {
        match self.state.rules[rule].procedure.as_ref()? {
            Procedure::Jam(_) | Procedure::Deferred(_) => None,
            Procedure::Builtin(builtin, _) => Some(builtin),
        }
    }

    /// The place of the name in the rule's `actions` statement.
    pub fn actions_place(&self, rule: RuleId) -> Option<Place> {
        Some(self.state.rules[rule].actions.as_ref()?.body.place)
    }

    pub fn action_modifiers(&self, rule: RuleId) -> ActionModifiers {
        self.state.rules[rule]
            .actions
            .as_ref()
            .map(|actions| actions.body.modifiers)
            .unwrap_or_default()
    }

    /// The rules that a module holds under their bare names, oldest first.
    pub fn rules_of(&self, module: ModuleId) -> Vec<RuleId> {
        self.state.modules[module].rules().into_iter().map(|(rule, _)| rule).collect()
    }

    /// The rule that a call of `name` in `module` would reach now.
    pub fn find_rule(&self, module: ModuleId, name: &[u8]) -> Option<RuleId> {
        let find = |text| self.strings.find(text);
        let split =
            if self.dialect.has_qualified_names { memchr::memchr(b'.', name) } else { None };
        let module_and_rule =
            split.and_then(|dot| Some((find(&name[..dot])?, find(&name[dot + 1..])?)));
        let whole = find(name).unwrap_or(Sym::MODULE_SCOPE);
        self.builtin_in_any_case(name)
            .or(self.resolve(RuleName { whole, module_and_rule }, module).map(|found| found.0))
    }

    /// The rule that `name` means in `module`, and the module to run it in.
    #[inline]
    pub(crate) fn resolve(&self, name: RuleName, module: ModuleId) -> Option<(RuleId, ModuleId)> {
        if self.dialect.builtins_ignore_case
            && let Some(rule) = self.builtin_in_any_case(&self.strings[name.whole])
        {
            return Some((rule, ModuleId::ROOT));
        }
        let found = self
            .state
            .resolve_in(name, module)
            .or_else(|| self.state.resolve_in(name, ModuleId::ROOT));
        // What a method has imported into its object comes last.
        found.or_else(|| {
            self.state.modules[module].rule(name.whole).map(|it| (it, self.state.rules[it].module))
        })
    }

    /// The method that the class of `object` has under this name, and the module to run it in.
    #[inline(always)]
    pub(super) fn own_method(&self, object: Sym, method: Sym) -> Option<(RuleId, ModuleId)> {
        self.state.own_rule(self.object_named(object)?, method)
    }

    #[inline(always)]
    pub(super) fn object_named(&self, name: Sym) -> Option<ModuleId> {
        self.state.modules.find(name).filter(|&module| self.state.modules[module].class.is_some())
    }

    fn builtin_in_any_case(&self, name: &[u8]) -> Option<RuleId> {
        self.state.rules.in_any_case.get(name.to_ascii_lowercase().as_slice()).copied()
    }

    /// Defines actions in the current module. They also get the global name `module.name`.
    pub(crate) fn define_actions(&mut self, name: Sym, actions: ActionsDefinition) -> RuleId {
        let module = self.stack.frame.module;
        let actions = Arc::new(actions);
        let rule = self.state.rule_entry(module, name, module);
        if let Some(module_name) = self.state.modules[module].name {
            let global_name = self.qualified_name(module_name, name);
            let global = self.state.rule_entry(ModuleId::ROOT, global_name, module);
            self.state.rules[global].actions = Some(actions.clone());
        }
        self.state.rules[rule].actions = Some(actions);
        rule
    }
}

impl State {
    #[inline(always)]
    fn resolve_in(&self, name: RuleName, module: ModuleId) -> Option<(RuleId, ModuleId)> {
        let home = self.modules[module].class.unwrap_or(module);
        let namespace = self.modules[home].namespace.as_ref()?;
        if let Some(&rule) = namespace.rules.get(name.whole) {
            return Some((rule, self.module_to_run_in(rule, home, module)));
        }
        let (prefix, name) = name.module_and_rule?;
        self.own_rule(*namespace.imports.get(prefix)?, name)
            .filter(|&(rule, _)| self.rules[rule].is_exported)
    }

    /// A rule of `module` itself, or of its class.
    #[inline(always)]
    pub(crate) fn own_rule(&self, module: ModuleId, name: Sym) -> Option<(RuleId, ModuleId)> {
        let home = self.modules[module].class.unwrap_or(module);
        let rule = self.modules[home].rule(name)?;
        Some((rule, self.module_to_run_in(rule, home, module)))
    }

    /// A method runs in the object that it was called on.
    #[inline]
    fn module_to_run_in(&self, rule: RuleId, home: ModuleId, object: ModuleId) -> ModuleId {
        let module = self.rules[rule].module;
        if module == home { object } else { module }
    }

    /// The entry for `name` in `holder`, made if need be. An entry that was imported from another
    /// module is reset.
    fn rule_entry(&mut self, holder: ModuleId, name: Sym, module: ModuleId) -> RuleId {
        let fresh = Rule {
            name,
            module,
            is_exported: false,
            procedure: None,
            actions: None,
            origin: (module, name),
            account: Default::default(),
        };
        self.rules.version += 1;
        let next = RuleId(self.rules.rules.len() as u32);
        let rule = self.modules[holder].rule(name).unwrap_or(next);
        if rule == next {
            *self.modules[holder].namespace_mut().rules.entry(name) = next;
            self.rules.rules.push(fresh);
        } else if self.rules[rule].module != module {
            self.rules[rule] = Rule { is_exported: self.rules[rule].is_exported, ..fresh };
        }
        rule
    }

    pub(crate) fn define_procedure(
        &mut self,
        module: ModuleId,
        name: Sym,
        procedure: Procedure,
        is_exported: bool,
    ) -> RuleId {
        let id = self.rule_entry(module, name, module);
        let rule = &mut self.rules[id];
        (rule.procedure, rule.is_exported, rule.origin) =
            (Some(procedure), is_exported, (module, name));
        id
    }

    /// Copies a rule, as it is now, into `holder`.
    pub(crate) fn import_rule(&mut self, source: RuleId, holder: ModuleId, name: Sym) -> RuleId {
        let source = self.rules[source].clone();
        let copy = self.rule_entry(holder, name, source.module);
        let is_exported = self.rules[copy].is_exported;
        self.rules[copy] = Rule { name, is_exported, account: Default::default(), ..source };
        copy
    }
}
