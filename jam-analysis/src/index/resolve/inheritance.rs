//! Finds the scopes that make up a module or a class, and those whose rules it inherits.

use super::analysis::Analysis;
use super::callee::Callee;
use crate::index::source::{Origin, Place, SourceFile};
use crate::index::tables::IndexKey;
use crate::index::text::{Import, ScopeKind};

/// One scope of one file. A module may have several.
#[derive(Clone, Copy)]
pub(crate) struct ModulePart<'a> {
    pub(crate) file: &'a SourceFile,
    pub(crate) scope: usize,
}

impl<'a> ModulePart<'a> {
    pub(crate) fn kind(self) -> &'a ScopeKind {
        &self.file.outline.scopes[self.scope].kind
    }

    /// The name of the part's module, unless it is a class or the name is computed.
    pub(crate) fn module_name(self) -> Option<&'a str> {
        match self.kind() {
            ScopeKind::File => Some(self.file.module_name()),
            ScopeKind::Module(name) => name.literal(),
            ScopeKind::Class { .. } => None,
        }
    }

    pub(crate) fn imports(self) -> impl Iterator<Item = &'a Import> {
        let imports = self.file.outline.declarations.imports.iter();
        imports.filter(move |import| import.context.scope == self.scope)
    }

    pub(crate) fn rules(self) -> impl Iterator<Item = Callee<'a>> {
        let rules = self.file.outline.rules.iter().rev();
        let own = rules.filter(move |rule| rule.context.scope == self.scope);
        own.map(move |rule| Callee::Rule(self.file, rule))
    }

    /// The rules that exist in a build, which those inside a self-test do not.
    pub(super) fn rules_outside_tests(self) -> impl Iterator<Item = Callee<'a>> {
        self.rules().filter(|callee| match callee {
            Callee::Rule(file, rule) => !file.outline.is_in_self_test(rule.context),
            _ => true,
        })
    }

    pub(super) fn is_in_self_test(self) -> bool {
        self.file.outline.is_self_test_scope(self.scope)
    }

    pub(crate) fn is(self, other: ModulePart) -> bool {
        std::ptr::eq(self.file, other.file) && self.scope == other.scope
    }
}

impl<'a> Analysis<'a> {
    /// The parts of the module `name`, those nearest to `from` first.
    pub(crate) fn module_parts(&self, from: &SourceFile, name: &str) -> Vec<ModulePart<'a>> {
        let mut parts: Vec<ModulePart> = (self.index.files_with(IndexKey::IsModule, name))
            .flat_map(|file| {
                (0..file.outline.scopes.len()).map(move |scope| ModulePart { file, scope })
            })
            .filter(|part| part.module_name() == Some(name))
            .filter(|part| {
                part.scope == 0 || !part.file.outline.scopes[part.scope].range.is_empty()
            })
            .collect();
        parts.sort_by_key(|part| {
            let is_elsewhere = part.file.folder() != from.folder();
            let depth = part.file.path.components().count();
            (part.scope != 0, is_elsewhere, part.file.origin == Origin::Project, depth)
        });
        parts
    }

    /// The file that `import` loads.
    pub fn imported_file(&self, from: &SourceFile, import: &Import) -> Option<&'a SourceFile> {
        let tail = import.module.literal()?.trim_start_matches(['.', '/']);
        let parts = self.module_parts(from, import.module_name()?);
        let mut files = parts.iter().filter(|part| part.scope == 0).map(|part| part.file);
        let exact = files.clone().find(|file| file.path.with_extension("").ends_with(tail));
        exact.or_else(|| files.next())
    }

    /// The file of the module `name`.
    pub fn module_file(&self, from: &SourceFile, name: &str) -> Option<&'a SourceFile> {
        self.module_parts(from, name).first().map(|part| part.file)
    }

    pub(crate) fn class_parts(&self, name: &str) -> Vec<ModulePart<'a>> {
        let files = self.index.files_with(IndexKey::DefinesClass, name);
        let classes = files.flat_map(|file| {
            let named = file.outline.class_names().filter(|(_, class)| *class == name);
            named.map(move |(scope, _)| ModulePart { file, scope })
        });
        classes.collect()
    }

    /// Where the class `name` is defined.
    pub fn class_places(&self, name: &str) -> Vec<Place> {
        let places = self.class_parts(name).into_iter().filter_map(|part| match part.kind() {
            ScopeKind::Class { name, .. } => Some(part.file.place(name.range)),
            _ => None,
        });
        places.collect()
    }

    /// `start`, and each part whose rules it has: the other blocks of its module, the files that
    /// it includes, its bases, the toolsets that it inherits from, and its parent projects.
    pub(crate) fn resolution_order(&self, start: ModulePart<'a>) -> Vec<ModulePart<'a>> {
        let mut parts = vec![start];
        let mut next = 0;
        while let Some(&part) = parts.get(next) {
            next += 1;
            for source in self.direct_bases(part) {
                if !parts.iter().any(|known| known.is(source)) {
                    parts.push(source);
                }
            }
        }
        parts
    }

    /// The parts whose rules `part` has directly.
    fn direct_bases(&self, part: ModulePart<'a>) -> Vec<ModulePart<'a>> {
        let file = part.file;
        if let ScopeKind::Class { bases, .. } = part.kind() {
            return bases.iter().flat_map(|base| self.class_parts(base.text())).collect();
        }
        let includes = file.outline.includes.iter().filter(|it| it.context.scope == part.scope);
        let included = includes.flat_map(|include| self.included_files(file, include));
        let mut sources: Vec<ModulePart> =
            included.map(|file| ModulePart { file, scope: 0 }).collect();
        if part.scope == 0 && file.is_project_file() {
            sources.extend(self.parent_project(file).map(|file| ModulePart { file, scope: 0 }));
            sources.extend(self.module_parts(file, "project-rules"));
        } else if let Some(name) = part.module_name() {
            sources.extend(
                self.module_parts(file, name)
                    .into_iter()
                    .filter(|it| it.scope != 0 || part.scope != 0),
            );
            for owner in self.index.files_with(IndexKey::DerivesModule, name) {
                let inheritances = owner.outline.declarations.inheritances.iter();
                let bases = inheritances.filter(|it| it.derived.is(name)).map(|it| it.base.text());
                sources.extend(bases.flat_map(|base| self.module_parts(owner, base)));
            }
        }
        sources
    }

    /// The Jamfile or Jamroot that `file` inherits from, or the root's `project-config.jam`.
    pub(crate) fn parent_project(&self, file: &SourceFile) -> Option<&'a SourceFile> {
        if !file.is_jamfile() {
            return None;
        }
        if file.is_jamroot() {
            return self.index.file(&file.folder().join("project-config.jam")).map(|it| &**it);
        }
        let beside = self.project_files_in(file.folder()).find(|other| other.is_jamroot());
        beside.or_else(|| {
            file.folder().ancestors().skip(1).find_map(|above| self.project_files_in(above).next())
        })
    }

    /// Whether the imports of `part`, which is in the resolution order of `derived`, hold for
    /// `derived` too.
    pub(crate) fn passes_imports(&self, part: ModulePart, derived: ModulePart) -> bool {
        let is_same_module = match (part.module_name(), derived.module_name()) {
            (Some(one), Some(other)) if one == other => !part.file.is_jamfile() || part.is(derived),
            (Some(name), Some(_)) => {
                name.is_empty() || self.index.has(IndexKey::Includes, part.file.file_name())
            }
            _ => true,
        };
        is_same_module || part.file.folder() == derived.file.folder() && part.file.is_jamroot()
    }
}
