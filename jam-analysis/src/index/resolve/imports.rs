//! Tells whether an import may make a rule callable, where the text does not settle it.

use super::analysis::Analysis;
use super::callee::Callee;
use super::inheritance::ModulePart;
use crate::index::boost;
use crate::index::source::SourceFile;
use crate::index::tables::IndexKey;
use crate::index::text::ScopeKind;

impl<'a> Analysis<'a> {
    /// Whether an `IMPORT` may give a scope this very name, as a method's does for its object.
    pub(crate) fn is_aliased_into(&self, file: &SourceFile, scope: usize, name: &str) -> bool {
        self.has_alias(ModulePart { file, scope }, name)
    }

    /// Whether a scope is a `module $(name) { }`, or a class with a computed base.
    pub(crate) fn has_computed_module(&self, file: &SourceFile, scope: usize) -> bool {
        match &file.outline.scopes[scope].kind {
            ScopeKind::File => false,
            ScopeKind::Module(name) => name.literal().is_none(),
            ScopeKind::Class { bases, .. } => {
                bases.iter().any(|base| self.class_parts(base.text()).is_empty())
            }
        }
    }

    /// Whether `module` gets rules whose names are computed.
    pub(crate) fn gains_unknown_rules(&self, from: &SourceFile, module: &str) -> bool {
        self.module_parts(from, module).into_iter().any(|part| {
            let declarations = &part.file.outline.declarations;
            declarations
                .aliases
                .iter()
                .any(|alias| alias.name.literal().is_none() && alias.destination.may_be(module))
                || declarations
                    .inheritances
                    .iter()
                    .any(|it| it.base.literal().is_none() || it.derived.literal().is_none())
                || part
                    .imports()
                    .any(|import| import.rules.iter().any(|(_, name)| name.literal().is_none()))
        })
    }

    /// Whether anything may let a scope of `file` call `module.rule`.
    pub(crate) fn may_import(&self, file: &'a SourceFile, scope: usize, module: &str) -> bool {
        let start = ModulePart { file, scope };
        let imports = |part: ModulePart| {
            part.imports().any(|import| import.module_name().is_none_or(|name| name == module))
        };
        let resolution_order = self.resolution_order(start);
        let is_base = |part: &ModulePart| matches!(part.kind(), ScopeKind::Class { name, .. } if name.is(module));
        let includes_unknown_file = |part: &ModulePart| {
            let mut includes =
                part.file.outline.includes.iter().filter(|it| it.context.scope == part.scope);
            includes.any(|include| self.included_files(part.file, include).is_empty())
        };
        // Loading a module gives it its own rules under their full names.
        let is_own = start.module_name() == Some(module);
        // The rules of a `module` block are mostly there to be copied to other modules, and an
        // included file runs in the module of its includer.
        let runs_elsewhere = matches!(start.kind(), ScopeKind::Module(_))
            || (scope == 0 && self.index.has(IndexKey::Includes, file.file_name()));
        boost::GLOBAL_IMPORTS.contains(&module)
            || is_own
            || runs_elsewhere
            || self.index.has(IndexKey::ImportsGlobally, module)
            || resolution_order
                .iter()
                .any(|&part| is_base(&part) || self.has_computed_module(part.file, part.scope))
            || resolution_order
                .iter()
                .any(|&part| self.passes_imports(part, start) && imports(part))
            || self.derived_classes(start).into_iter().any(imports)
            || resolution_order.iter().any(includes_unknown_file)
            || (0..file.outline.scopes.len()).any(|other| {
                self.has_computed_module(file, other) && imports(ModulePart { file, scope: other })
            })
    }

    /// The classes whose objects run the methods of `base`, with their own imports.
    fn derived_classes(&self, base: ModulePart<'a>) -> Vec<ModulePart<'a>> {
        if !matches!(base.kind(), ScopeKind::Class { .. }) {
            return Vec::new();
        }
        let classes = self.index.files().flat_map(|file| {
            file.outline.class_names().map(move |(scope, _)| ModulePart { file, scope })
        });
        classes
            .filter(|&class| self.resolution_order(class).iter().any(|part| part.is(base)))
            .collect()
    }

    /// The rules that `name` reaches with no module being imported.
    pub(crate) fn visible_rules_of(
        &self,
        file: &'a SourceFile,
        scope: usize,
        name: &str,
    ) -> Vec<Callee<'a>> {
        self.visible_rules(ModulePart { file, scope }, name)
    }
}
