//! Modules, each with its variables and rules. A dialect without modules has only the root.

use std::ops::{Index, IndexMut};

use triomphe::Arc;

use super::{Evaluator, ModuleId, ProblemKind, Result, RuleId};
use crate::values::{List, Sym, SymMap};

static UNSET: List = List::EMPTY;

#[derive(Clone, Default)]
pub(crate) struct Module {
    pub(crate) name: Option<Sym>,
    pub(crate) variables: SymMap<List>,
    /// The rules and imports. Objects, which are most modules, have none, and forks share them.
    pub(crate) namespace: Option<Arc<Namespace>>,
    /// The class of which this module is an object.
    pub(crate) class: Option<ModuleId>,
    pub(crate) is_class: bool,
    pub(crate) is_user_module: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Namespace {
    pub(crate) rules: SymMap<RuleId>,
    /// The modules whose rules can be called as `module.rule`.
    pub(crate) imports: SymMap<ModuleId>,
}

impl Module {
    #[inline(always)]
    pub(crate) fn get(&self, name: Sym) -> &List {
        self.variables.get(name).unwrap_or(&UNSET)
    }

    #[inline(always)]
    pub(crate) fn cell(&mut self, name: Sym) -> &mut List {
        self.variables.entry(name)
    }

    #[inline]
    pub(crate) fn rule(&self, name: Sym) -> Option<RuleId> {
        self.namespace.as_ref()?.rules.get(name).copied()
    }

    pub(crate) fn namespace_mut(&mut self) -> &mut Namespace {
        Arc::make_mut(self.namespace.get_or_insert_default())
    }

    /// The rules and their names, oldest first.
    pub(crate) fn rules(&self) -> Vec<(RuleId, Sym)> {
        let rules = self.namespace.iter().flat_map(|namespace| namespace.rules.iter());
        let mut rules: Vec<_> = rules.map(|(name, &rule)| (rule, name)).collect();
        rules.sort_unstable();
        rules
    }

    /// The imported modules, oldest first.
    pub(crate) fn imports(&self) -> Vec<(Sym, ModuleId)> {
        let imports = self.namespace.iter().flat_map(|namespace| namespace.imports.iter());
        let mut imports: Vec<_> = imports.map(|(name, &module)| (name, module)).collect();
        imports.sort_unstable_by_key(|&(_, module)| module.0);
        imports
    }
}

#[derive(Clone)]
pub(crate) struct Modules {
    modules: Vec<Module>,
    by_name: SymMap<ModuleId>,
}

impl Modules {
    pub(super) fn new() -> Self {
        Self { modules: vec![Module::default()], by_name: SymMap::default() }
    }

    /// The module of that name, made if need be. No name means the root.
    pub(crate) fn named(&mut self, name: Option<Sym>) -> ModuleId {
        let Some(name) = name else { return ModuleId::ROOT };
        let id = self.by_name.entry(name);
        if *id == ModuleId::ROOT {
            *id = ModuleId(self.modules.len() as u32);
            self.modules.push(Module { name: Some(name), ..Module::default() });
        }
        *id
    }

    #[inline]
    pub(crate) fn find(&self, name: Sym) -> Option<ModuleId> {
        self.by_name.get(name).copied()
    }

    /// Frees the cells of empty variables. An object has one for each local of its methods.
    pub(super) fn shrink(&mut self) {
        self.modules.shrink_to_fit();
        self.modules.iter_mut().for_each(|it| it.variables.shrink(|_, value| !value.is_empty()));
    }

    /// Has all copies from now on share the variables of each module, until they change one.
    pub(super) fn freeze(&mut self) {
        self.modules.iter_mut().for_each(|module| module.variables.freeze());
    }
}

impl Index<ModuleId> for Modules {
    type Output = Module;

    #[inline]
    fn index(&self, id: ModuleId) -> &Module {
        &self.modules[id.0 as usize]
    }
}

impl IndexMut<ModuleId> for Modules {
    #[inline]
    fn index_mut(&mut self, id: ModuleId) -> &mut Module {
        &mut self.modules[id.0 as usize]
    }
}

impl Evaluator {
    #[inline]
    pub fn variable(&self, module: ModuleId, name: Sym) -> &List {
        self.state.modules[module].get(name)
    }

    /// The variables of a module that have a value, in the order of their names' first use.
    pub fn variable_names(&self, module: ModuleId) -> Vec<Sym> {
        let variables = self.state.modules[module].variables.iter();
        let mut names: Vec<Sym> =
            variables.filter(|(_, value)| !value.is_empty()).map(|(name, _)| name).collect();
        names.sort_unstable();
        names
    }

    pub fn find_module(&self, name: Sym) -> Option<ModuleId> {
        self.state.modules.find(name)
    }

    /// The name of a module. The root has none.
    pub fn module_name(&self, module: ModuleId) -> Option<Sym> {
        self.state.modules[module].name
    }

    /// The class of an object.
    pub fn class_of(&self, module: ModuleId) -> Option<ModuleId> {
        self.state.modules[module].class
    }

    /// Every module, oldest first.
    pub(crate) fn modules(&self) -> impl Iterator<Item = ModuleId> + use<> {
        (0..self.state.modules.modules.len() as u32).map(ModuleId)
    }

    pub(crate) fn module(&mut self, name: impl AsRef<[u8]>) -> ModuleId {
        let name = self.strings.intern(name);
        self.state.modules.named(Some(name))
    }

    pub(crate) fn set_variable(&mut self, module: ModuleId, name: &str, values: List) {
        let name = self.strings.intern(name);
        *self.state.modules[module].cell(name) = values;
    }

    pub(crate) fn set_global<T: AsRef<[u8]>>(
        &mut self,
        name: &str,
        texts: impl IntoIterator<Item = T>,
    ) {
        let values = self.list_of(texts);
        self.set_variable(ModuleId::ROOT, name, values);
    }

    pub(crate) fn variable_named(&self, module: ModuleId, name: &str) -> &List {
        self.strings.find(name).map_or(&UNSET, |name| self.variable(module, name))
    }

    pub(crate) fn import_module(&mut self, name: Sym, into: ModuleId) {
        let module = self.state.modules.named(Some(name));
        let import = self.state.modules[into].namespace_mut().imports.entry(name);
        // Each new object is imported into the root, whose imports hide no other rule.
        if std::mem::replace(import, module) != module && into != ModuleId::ROOT {
            self.state.rules.version += 1;
        }
    }

    /// Makes one module an object of another. No name means the root.
    pub(crate) fn make_instance(&mut self, object: Option<Sym>, class: Option<Sym>) {
        if object.is_none_or(|name| self.state.modules.find(name).is_some()) {
            self.state.rules.version += 1;
        }
        let [object, class] = [object, class].map(|name| self.state.modules.named(name));
        self.state.modules[object].class = Some(class);
    }

    pub(crate) fn clear_module(&mut self, module: ModuleId) {
        let module = &mut self.state.modules[module];
        (module.variables, module.namespace) = Default::default();
        self.state.rules.version += 1;
    }

    pub(crate) fn class_module(&mut self, class: Sym) -> ModuleId {
        self.module([b"class@", &self.strings[class]].concat())
    }

    /// Makes the module of a class, with the rules and imports of its bases.
    pub(crate) fn define_class(&mut self, names: List, bases: List) -> Result<ModuleId> {
        let Some(&name) = names.first() else {
            return self.fail(ProblemKind::Other, "the class has no name");
        };
        let class = self.class_module(name);
        if self.state.modules[class].is_class {
            return self.refuse_class(format!("Class {} already defined", self.strings.text(name)));
        }
        for &base_name in bases.iter() {
            let base = self.class_module(base_name);
            if !self.state.modules[base].is_class {
                return self.refuse_class(format!(
                    "Class {} is not defined",
                    self.strings.text(base_name)
                ));
            }
            self.inherit(class, base, base_name);
        }
        self.state.modules[class].is_class = true;
        self.set_variable(class, "__name__", names);
        self.set_variable(class, "__bases__", bases);
        Ok(class)
    }

    fn refuse_class(&self, message: String) -> Result<ModuleId> {
        self.host.print(format!("{message}\n").as_bytes());
        self.fail_printed(ProblemKind::Other, message)
    }

    /// Each rule is inherited under its own name, and as `base.name` for an override to call.
    fn inherit(&mut self, class: ModuleId, base: ModuleId, base_name: Sym) {
        for (rule, name) in self.state.modules[base].rules() {
            let qualified = self.qualified_name(base_name, name);
            for name in [name, qualified] {
                let copy = self.state.import_rule(rule, class, name);
                self.state.rules[copy].is_exported = self.state.rules[rule].is_exported;
                if self.state.rules[rule].module == base {
                    self.state.rules[copy].module = class;
                }
            }
        }
        for (name, _) in self.state.modules[base].imports() {
            self.import_module(name, class);
        }
    }

    pub(crate) fn qualified_name(&mut self, module: Sym, name: Sym) -> Sym {
        self.buffer.clear();
        for part in [module, Sym::DOT, name] {
            self.buffer.extend_from_slice(&self.strings[part]);
        }
        self.strings.intern(&self.buffer)
    }
}
