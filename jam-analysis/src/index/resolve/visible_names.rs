//! Lists the modules, classes and rules that Boost.Jam code can name, for completion and
//! suggestions.

use super::analysis::Analysis;
use super::callee::Callee;
use super::inheritance::ModulePart;
use crate::builtins::EngineModule;
use crate::index::boost;
use crate::index::source::SourceFile;
use crate::index::tables::{COMPUTED, IndexKey};
use crate::index::text::{Name, ScopeKind, Term};

impl<'a> Analysis<'a> {
    /// The names that follow `owner.`, where `owner` is a module or a class.
    pub fn member_names(&self, from: &SourceFile, owner: &str) -> Vec<Name> {
        let owners = self.module_parts(from, owner).into_iter().chain(self.class_parts(owner));
        let rules = owners
            .flat_map(|part| self.resolution_order(part))
            .flat_map(ModulePart::rules_outside_tests);
        let public = rules.filter(|rule| !matches!(rule, Callee::Rule(_, rule) if rule.is_local));
        let mut names: Vec<Name> = public.map(|rule| rule.name().into()).collect();
        names.extend(
            boost::engine_members(self.library_version)
                .filter(|it| it.0 == owner)
                .map(|it| Name::new(it.1)),
        );
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The modules that can be imported, in no order.
    pub fn module_names(&self) -> impl Iterator<Item = &'a str> {
        let is_module = |name: &&str| {
            self.index.files_with(IndexKey::IsModule, name).any(|file| {
                let mut parts =
                    (0..file.outline.scopes.len()).map(|scope| ModulePart { file, scope });
                !file.is_jamfile()
                    && parts.any(|part| part.module_name() == Some(name) && !part.is_in_self_test())
            })
        };
        let files = self.index.names(IndexKey::IsModule).map(Name::as_str).filter(is_module);
        files
            .chain(EngineModule::of(self.library_version).map(|it| it.name as &str))
            .filter(|name| !name.is_empty())
    }

    /// The classes, in no order.
    pub fn class_names(&self) -> impl Iterator<Item = &'a str> {
        let built_in =
            EngineModule::of(self.library_version).filter_map(|it| Some(it.class?.0 as &str));
        let is_real = |name: &&str| self.class_parts(name).iter().any(|it| !it.is_in_self_test());
        self.index.names(IndexKey::DefinesClass).map(Name::as_str).filter(is_real).chain(built_in)
    }

    pub(super) fn names_in_modules(&self, file: &'a SourceFile, scope: usize) -> Vec<Name> {
        let mut names = Vec::new();
        let start = ModulePart { file, scope };
        let mut modules = vec!["modules"];
        let built_in = boost::engine_members(self.library_version)
            .filter(|it| it.0.is_empty() || it.1 == "import");
        names.extend(built_in.map(|(_, name, _)| Name::new(name)));
        for part in self.resolution_order(start).into_iter().chain(self.module_parts(file, "")) {
            // The author of a self-test may call its rules, and nobody else.
            if part.is(start) {
                names.extend(part.rules().map(|rule| Name::new(rule.name())));
            } else {
                names.extend(part.rules_outside_tests().map(|rule| Name::new(rule.name())));
            }
            if let ScopeKind::Class { bases, .. } = part.kind() {
                modules.extend(bases.iter().filter_map(Term::literal));
            }
            if !self.passes_imports(part, start) {
                continue;
            }
            for import in part.imports() {
                let Some(module) = import.module_name() else { continue };
                modules.push(module);
                names.extend(
                    import.rules.iter().filter_map(|(_, new)| new.literal().map(Name::new)),
                );
                if import.takes_all {
                    names.extend(self.member_names(file, module));
                }
            }
        }
        modules.sort_unstable();
        modules.dedup();
        for module in modules {
            let members = self.member_names(file, module).into_iter();
            names.extend(members.map(|member| Name::new(format!("{module}.{member}"))));
        }
        let aliases = self.index.names(IndexKey::AliasesRule).filter(|name| *name != COMPUTED);
        names.extend(aliases.filter(|name| self.has_alias(start, name)).cloned());
        names
    }
}
