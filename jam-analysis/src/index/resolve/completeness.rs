//! How far the index can be trusted when it does not find a name.

use memchr::memmem::Finder;

use super::analysis::Analysis;
use super::callee::Callee;
use super::inheritance::ModulePart;
use crate::builtins::EngineModule;
use crate::index::source::{Origin, SourceFile};
use crate::index::tables::{COMPUTED, IndexKey};
use crate::index::text::{Access, ScopeKind, Term};
use crate::index::{boost, engine};

/// A computed name with less literal text than this could be almost anything.
const TELLING_LENGTH: usize = 2;

impl<'a> Analysis<'a> {
    /// Whether the index has Boost.Build's library, without which no Boost name can be judged.
    pub(crate) fn has_library(&self) -> bool {
        self.dialect().has_modules && self.index.has(IndexKey::IsModule, "build-system")
    }

    /// Whether the index has every file that could define a rule for `file`.
    pub(crate) fn sees_every_rule(&self, file: &'a SourceFile) -> bool {
        if self.dialect().has_modules {
            return self.has_library()
                && self.with_includers(file).iter().all(|it| self.sees_every_module(it));
        }
        // We know neither K8Jam's Jambase, nor the built-in rules of a Jam that has its own.
        let has_own_jambase = self.index.file(&self.project.root.join("Jambase")).is_some();
        if has_own_jambase || !engine::has_known_jambase(self.dialect()) {
            return false;
        }
        let is_alone = |file: &SourceFile| {
            file.outline.includes.iter().all(|it| !self.included_files(file, it).is_empty())
        };
        let top = file
            .outline
            .calls
            .iter()
            .find(|call| call.name.is("SubDir"))
            .and_then(|call| Some(self.top_folder(file, call.field(0).first()?)));
        let has_top = match top {
            Some(top) => top.is_some_and(|top| self.jamfile_in(top).is_some()),
            None => file.path.ends_with("Jamfile") || self.jamfile_in(&self.project.root).is_some(),
        };
        if let Some(evaluation) = self.evaluation_of(file).filter(|it| it.start().is_entry) {
            // An include that is optional, or for another system, may bring further rules.
            return has_top && evaluation.has_read_everything() && is_alone(file);
        }
        has_top && self.index.files().filter(|it| it.origin == Origin::Project).all(is_alone)
    }

    /// `file`, and those in whose modules it may run.
    fn with_includers(&self, file: &'a SourceFile) -> Vec<&'a SourceFile> {
        let (mut files, mut next) = (vec![file], 0);
        while let Some(&included) = files.get(next) {
            next += 1;
            for includer in self.index.files_with(IndexKey::Includes, included.file_name()) {
                if !files.iter().any(|known| known.path == includer.path) {
                    files.push(includer);
                }
            }
        }
        files
    }

    fn sees_every_module(&self, file: &'a SourceFile) -> bool {
        let lineage = self.lineage(ModulePart { file, scope: 0 });
        let has_root = !file.is_jamfile() || lineage.iter().any(|part| part.file.is_jamroot());
        // A project for B2 5 uses rules that an older library lacks.
        let wants_newer = |part: &ModulePart| {
            part.file.outline.calls.iter().any(|call| call.name.is("require-b2"))
        };
        if !self.is_engine_member("require-b2") && lineage.iter().any(wants_newer) {
            return false;
        }
        let mut own = lineage
            .iter()
            .filter(|part| part.file.origin == Origin::Project || part.file.path == file.path);
        has_root
            && own.all(|part| {
                let outline = &part.file.outline;
                let imports_are_found = outline.declarations.imports.iter().all(|import| {
                    import.module_name().is_some_and(|name| {
                        self.index.has(IndexKey::IsModule, name)
                            || self.engine_module(name).is_some()
                    })
                });
                let bases_are_found = outline.scopes.iter().all(|scope| match &scope.kind {
                    ScopeKind::Class { bases, .. } => {
                        bases.iter().all(|base| !self.class_parts(base.text()).is_empty())
                    }
                    _ => true,
                });
                imports_are_found
                    && bases_are_found
                    && outline
                        .includes
                        .iter()
                        .all(|it| !self.included_files(part.file, it).is_empty())
                    && outline
                        .declarations
                        .aliases
                        .iter()
                        .all(|alias| alias.name.literal().is_some())
            })
    }

    /// How often `word` occurs in the project's text, other than as part of a longer name.
    pub(crate) fn count_word(&self, word: &str) -> usize {
        let finder = Finder::new(word);
        let is_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-+".contains(byte);
        let starts_name = word.as_bytes().first().is_some_and(is_name);
        let counts = self.index.files().map(|file| {
            let text = file.text.as_bytes();
            let is_whole = |&start: &usize| {
                let before = text[..start].last().filter(|_| starts_name);
                !before.into_iter().chain(text.get(start + word.len())).any(is_name)
            };
            finder.find_iter(text).filter(is_whole).count()
        });
        counts.sum()
    }

    /// Whether the project asks K8Jam if the rule exists.
    pub(crate) fn is_tested_for(&self, name: &str) -> bool {
        self.builtin("HaveRule").is_some()
            && self.index.files().flat_map(|file| &file.outline.calls).any(|call| {
                call.name.text().starts_with("Have")
                    && call.field(0).iter().any(|word| word.is(name))
            })
    }

    /// Whether an `IMPORT` with a computed name may make a rule called `name`.
    pub(crate) fn may_be_aliased(&self, name: &str) -> bool {
        self.index.files_with(IndexKey::AliasesRule, COMPUTED).any(|file| {
            let declarations = &file.outline.declarations;
            let mut names = declarations
                .aliases
                .iter()
                .map(|alias| &alias.name)
                .chain(&declarations.target_types);
            // A name that is wholly computed has to come from some word of the file.
            let own = name
                .strip_prefix(file.module_name())
                .and_then(|rest| rest.strip_prefix('.'))
                .unwrap_or(name);
            names.any(|alias| is_telling(alias) && alias.may_be(name))
                || file.outline.values.iter().any(|word| word.is(own))
        })
    }

    /// Whether an `IMPORT` may give a scope this very name, as a method's does for its object.
    pub(crate) fn is_aliased_into(&self, file: &SourceFile, scope: usize, name: &str) -> bool {
        self.has_alias(ModulePart { file, scope }, name)
    }

    pub(crate) fn may_be_set_by_computed_name(&self, name: &str) -> bool {
        let variables = self
            .index
            .files_with(IndexKey::SetsVariable, COMPUTED)
            .flat_map(|it| &it.outline.variables);
        let mut writes = variables.filter(|variable| variable.access != Access::Read);
        writes.any(|write| {
            write.name.literal().is_none() && is_telling(&write.name) && write.name.may_be(name)
        })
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
                    .any(|it| it.base.literal().is_none() || it.heir.literal().is_none())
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
        let lineage = self.lineage(start);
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
            || lineage
                .iter()
                .any(|&part| is_base(&part) || self.has_computed_module(part.file, part.scope))
            || lineage.iter().any(|&part| self.passes_imports(part, start) && imports(part))
            || self.derived_classes(start).any(imports)
            || lineage.iter().any(includes_unknown_file)
            || (0..file.outline.scopes.len()).any(|other| {
                self.has_computed_module(file, other) && imports(ModulePart { file, scope: other })
            })
    }

    /// The classes whose objects run the methods of `base`, with their own imports.
    fn derived_classes(&self, base: ModulePart<'a>) -> impl Iterator<Item = ModulePart<'a>> {
        let files =
            self.index.files().filter(move |_| matches!(base.kind(), ScopeKind::Class { .. }));
        let classes = files.flat_map(|file| {
            file.outline.class_names().map(move |(scope, _)| ModulePart { file, scope })
        });
        classes.filter(move |&class| self.lineage(class).iter().any(|part| part.is(base)))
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

    /// The module of this name that B2 5 has built in.
    pub fn engine_module(&self, name: &str) -> Option<&'static EngineModule> {
        EngineModule::of(self.library_version).find(|module| module.name == name)
    }

    /// Whether one of the engine's own modules or classes has a rule of this name.
    pub(crate) fn is_engine_member(&self, name: &str) -> bool {
        boost::engine_members(self.library_version).any(|(_, rule, _)| rule == name)
    }
}

fn is_telling(name: &Term) -> bool {
    name.text().bytes().filter(u8::is_ascii_alphanumeric).count() >= TELLING_LENGTH
}
