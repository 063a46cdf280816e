//! The modules that B2 5's library expects from its engine, and that have no `.jam` file.
//!
//! Each file holds one module: its part of the table, and its code.

mod args;
mod classes;
mod command_db;
mod db;
mod errors;
mod modules;
mod regex;
mod set;
mod string;
mod system;
mod version;

use rustc_hash::FxHashMap;

use super::rule;
use super::versions::{self, Change};
use crate::builtins::Builtin;
use crate::eval::{Evaluator, ModuleId, Procedure, Result};
use crate::values::{List, Sym};

const MODULES: &[EngineModule] = &[
    modules::MODULE,
    version::GLOBAL,
    classes::MODULE,
    errors::MODULE,
    system::PATH,
    regex::MODULE,
    set::MODULE,
    string::MODULE,
    system::SYSINFO,
    version::MODULE,
    db::MODULE,
    command_db::MODULE,
    args::MODULE,
    args::STDINFO,
];

/// A module that B2 5 has built in.
#[derive(Debug)]
#[non_exhaustive]
pub struct EngineModule {
    /// The name as `import` spells it. It is empty for the global module.
    pub name: &'static str,
    /// What the module is for, in Markdown.
    pub documentation: &'static str,
    pub rules: &'static [Builtin],
    /// The name and the methods of the class that it defines.
    pub class: Option<(&'static str, &'static [Builtin])>,
    /// The change that brought the module.
    since: Change,
    /// False where a file of the library defines further rules.
    is_whole: bool,
}

impl EngineModule {
    /// The modules that go with a version of the library. There are none before 5.0.
    pub fn of(version: [u32; 3]) -> impl Iterator<Item = &'static EngineModule> {
        MODULES.iter().filter(move |module| module.since.is_in(version))
    }

    const fn new(
        name: &'static str,
        documentation: &'static str,
        rules: &'static [Builtin],
    ) -> Self {
        Self {
            name,
            documentation,
            rules,
            class: None,
            since: versions::ENGINE_MODULES,
            is_whole: true,
        }
    }
}

/// What the engine's modules remember, beyond their Jam variables.
#[derive(Clone, Default)]
pub(super) struct State {
    loader: modules::Loader,
    classes: classes::Classes,
    try_blocks: errors::TryBlocks,
    command_line: args::CommandLine,
    commands: command_db::Commands,
    /// The contents of each object of the classes `set` and `property-db`.
    sets: FxHashMap<ModuleId, set::Set>,
    databases: FxHashMap<ModuleId, db::Database>,
}

impl Evaluator {
    /// Defines the modules, then starts the library as B2 5 does.
    pub(super) fn run_with_engine_modules(&mut self) -> Result<()> {
        let mut loaded = Vec::new();
        for definition in EngineModule::of(self.boost_version()) {
            let name = (!definition.name.is_empty()).then(|| self.intern(definition.name));
            let module = self.state.modules.named(name);
            self.define_engine_rules(module, definition.rules);
            if let Some((class, methods)) = definition.class {
                let class = self.list_of([class]);
                let class = self.define_class(class, List::EMPTY)?;
                self.define_engine_rules(class, methods);
            }
            if definition.is_whole {
                loaded.extend(name);
            }
        }
        modules::start(self, loaded.into())?;
        args::start(self)?;

        let import = |this: &mut Self, names: List| -> Result<()> {
            for &name in names.iter() {
                modules::import_into(this, ModuleId::ROOT, name)?;
            }
            Ok(())
        };
        let (first, process) = (self.list_of(["modules", "option"]), self.intern("option.process"));
        import(self, first)?;
        // A plug-in such as that of `--help` may have done all that was asked.
        if self.call_by_name(process, ModuleId::ROOT, &[])?.is_empty() {
            let chosen: Vec<Vec<u8>> = (self.command_line())
                .filter_map(|word| Some(word.strip_prefix(b"--build-system=")?.to_vec()))
                .collect();
            let names = if chosen.is_empty() {
                self.list_of(["build-system"])
            } else {
                self.list_of(chosen)
            };
            import(self, names)?;
        }
        args::finish(self)
    }

    fn define_engine_rules(&mut self, module: ModuleId, rules: &'static [Builtin]) {
        for builtin in rules {
            let name = self.intern(builtin.names[0]);
            let procedure = if self.b2_has(versions::ENGINE_CHECKS_ARGUMENTS) {
                self.builtin_procedure(builtin)
            } else {
                Procedure::Builtin(builtin, None)
            };
            self.state.define_procedure(module, name, procedure, true);
        }
    }

    fn command_line(&self) -> impl Iterator<Item = &[u8]> {
        self.variable_named(ModuleId::ROOT, "ARGV").iter().map(|&word| &self.strings[word])
    }

    /// The fields from `field` on, without the first `count` elements of that one.
    fn fields_after(&self, field: usize, count: usize) -> smallvec::SmallVec<[List; 8]> {
        let first = self.field(field);
        let rest = self.fields().iter().skip(field + 1).cloned();
        [first.slice(count.min(first.len())..first.len())].into_iter().chain(rest).collect()
    }
}

/// A truth value as the engine modules return it. False is one empty string, and not the empty list.
fn engine_boolean(holds: bool) -> Result<List> {
    Ok(if holds { Sym::ONE } else { Sym::EMPTY }.into())
}
