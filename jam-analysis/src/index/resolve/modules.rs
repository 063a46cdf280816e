//! Resolves names in Boost.Jam's modules, classes and projects, from the text alone.

use rustc_hash::FxHashSet;

use super::analysis::Analysis;
use super::callee::Callee;
use super::inheritance::ModulePart;
use crate::index::boost;
use crate::index::boost::splits;
use crate::index::source::SourceFile;
use crate::index::tables::IndexKey;
use crate::index::text::{Name, Term};

/// The lookups that have been started. Skipping a repeated one ends cycles of imports and bases.
type Visited = FxHashSet<(*const SourceFile, usize, Name)>;

impl<'a> Analysis<'a> {
    pub(super) fn rules_in_modules(
        &self,
        file: &'a SourceFile,
        scope: usize,
        name: &str,
    ) -> Vec<Callee<'a>> {
        let mut callees = self.visible_rules(ModulePart { file, scope }, name);
        if callees.is_empty() {
            callees = self.qualified_rules(file, name);
        }
        callees
    }

    /// The rules that `name` reaches with no module being imported.
    pub(crate) fn visible_rules(&self, part: ModulePart<'a>, name: &str) -> Vec<Callee<'a>> {
        let visited = &mut Visited::default();
        let mut callees = self.members(part, name, visited);
        if callees.is_empty() {
            callees = self.global_rules(part.file, name, visited);
        }
        callees
    }

    /// What `module.rule` or `base.method` names, whether or not the module is imported.
    pub(crate) fn qualified_rules(&self, file: &SourceFile, name: &str) -> Vec<Callee<'a>> {
        let visited = &mut Visited::default();
        let mut found = splits(name).map(|(module, rule)| {
            let owners =
                self.module_parts(file, module).into_iter().chain(self.class_parts(module));
            let callees: Vec<_> =
                owners.flat_map(|part| self.members(part, rule, visited)).collect();
            if callees.is_empty() {
                self.engine_rule(module, rule).into_iter().collect()
            } else {
                callees
            }
        });
        found.find(|callees| !callees.is_empty()).unwrap_or_default()
    }

    /// The rules called `name` that `start` defines, imports or inherits.
    fn members(&self, start: ModulePart<'a>, name: &str, visited: &mut Visited) -> Vec<Callee<'a>> {
        let mut callees = Vec::new();
        for part in self.resolution_order(start) {
            if !visited.insert((part.file, part.scope, name.into())) {
                continue;
            }
            let first = callees.len();
            callees.extend(part.rules().filter(|rule| rule.name() == name));
            callees[first..].sort_by_key(|callee| callee.is_actions());
            for import in part.imports() {
                let renamed = import.rules.iter().find(|(_, new)| new.is(name));
                let rule = renamed.map(|(rule, _)| rule.text().as_str());
                if let (Some(rule), Some(module)) =
                    (rule.or(import.takes_all.then_some(name)), import.module_name())
                {
                    callees.extend(self.rules_of_module(part.file, module, rule, visited));
                }
            }
            if let Some(module) = part.module_name().filter(|module| !module.is_empty()) {
                callees.extend(self.aliased_rules(module, name, visited));
                callees.extend(self.engine_rule(module, name));
            }
        }
        callees
    }

    fn engine_rule(&self, module: &str, name: &str) -> Option<Callee<'a>> {
        let mut members = boost::engine_members(self.library_version);
        members
            .find(|member| (member.0, member.1) == (module, name))
            .map(|(.., rule)| Callee::Builtin(rule))
    }

    fn rules_of_module(
        &self,
        from: &SourceFile,
        module: &str,
        name: &str,
        visited: &mut Visited,
    ) -> Vec<Callee<'a>> {
        if module.is_empty() {
            return self.global_rules(from, name, visited);
        }
        let parts = self.module_parts(from, module);
        let mut callees: Vec<_> =
            parts.into_iter().flat_map(|part| self.members(part, name, visited)).collect();
        if callees.is_empty() {
            callees.extend(self.engine_rule(module, name));
        }
        callees
    }

    /// The rules called `name` in the global module, which every module can call.
    fn global_rules(
        &self,
        from: &SourceFile,
        name: &str,
        visited: &mut Visited,
    ) -> Vec<Callee<'a>> {
        if !visited.insert((std::ptr::null(), 0, name.into())) {
            return Vec::new();
        }
        let mut callees = self.aliased_rules("", name, visited);
        for file in self.index.files_with(IndexKey::AliasesRule, name) {
            let types = file.outline.declarations.target_types.iter().filter(|rule| rule.is(name));
            callees.extend(types.map(|rule| Callee::TargetType(file, rule)));
        }
        for part in self.module_parts(from, "") {
            callees.extend(self.members(part, name, visited));
        }
        callees.extend(self.engine_rule(if name == "import" { "modules" } else { "" }, name));
        callees.extend(self.builtin(name));
        callees
    }

    /// What `IMPORT` puts into `destination` as `name`.
    fn aliased_rules(
        &self,
        destination: &str,
        name: &str,
        visited: &mut Visited,
    ) -> Vec<Callee<'a>> {
        let mut callees = Vec::new();
        for file in self.index.files_with(IndexKey::AliasesRule, name) {
            for alias in &file.outline.declarations.aliases {
                if alias.name.is(name) && alias.destination.is(destination) {
                    let (source, rule) = (alias.source.text(), alias.rule.text());
                    callees.extend(self.rules_of_module(file, source, rule, visited));
                }
            }
        }
        callees
    }

    /// Whether some `IMPORT` or target type may give `part` a rule called `name`.
    pub(crate) fn has_alias(&self, part: ModulePart, name: &str) -> bool {
        self.index.files_with(IndexKey::AliasesRule, name).any(|file| {
            let declarations = &file.outline.declarations;
            let reaches = |destination: &Term| {
                destination.is("") || destination.may_be(part.module_name().unwrap_or_default())
            };
            declarations.target_types.iter().any(|rule| rule.is(name))
                || declarations
                    .aliases
                    .iter()
                    .any(|it| it.name.is(name) && reaches(&it.destination))
        })
    }
}
