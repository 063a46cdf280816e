//! Tells whether the index is complete enough to call a name undefined.

use memchr::memmem::Finder;

use super::analysis::Analysis;
use super::inheritance::ModulePart;
use crate::builtins::EngineModule;
use crate::index::boost;
use crate::index::source::{Origin, SourceFile};
use crate::index::tables::{COMPUTED, IndexKey};
use crate::index::text::{Access, ScopeKind, Term};
use crate::platform::HOST;

/// A computed name with less literal text than this could be almost anything.
const MIN_DISTINCTIVE_LENGTH: usize = 2;

impl<'a> Analysis<'a> {
    /// Whether the index has Boost.Build's library, without which no Boost name can be judged.
    pub(crate) fn has_library(&self) -> bool {
        self.dialect().loads_boost_build && self.index.has(IndexKey::IsModule, "build-system")
    }

    /// Whether the index has every file that could define a rule for `file`.
    pub(crate) fn sees_every_rule(&self, file: &'a SourceFile) -> bool {
        if self.dialect().loads_boost_build {
            return self.has_library()
                && self.with_includers(file).iter().all(|it| self.sees_every_module(it));
        }
        // We do not know the built-in rules of a Jam that has its own Jambase.
        if self.index.file(&self.project.root.join("Jambase")).is_some() {
            return false;
        }
        let includes_are_found = |file: &SourceFile| {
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
            None => {
                HOST.is_same_name(file.file_name(), "Jamfile")
                    || self.jamfile_in(&self.project.root).is_some()
            }
        };
        if let Some(evaluation) = self.evaluation_of(file).filter(|it| it.start().is_entry) {
            // An include that is optional, or for another system, may bring further rules.
            return has_top && evaluation.has_read_everything() && includes_are_found(file);
        }
        has_top
            && self.index.files().filter(|it| it.origin == Origin::Project).all(includes_are_found)
    }

    /// `file` and the files that include it, to any depth. It may run in the module of any of them.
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

    /// Whether every module, base class and included file that `file` relies on was found.
    fn sees_every_module(&self, file: &'a SourceFile) -> bool {
        let resolution_order = self.resolution_order(ModulePart { file, scope: 0 });
        let has_root =
            !file.is_jamfile() || resolution_order.iter().any(|part| part.file.is_jamroot());
        // A project for B2 5 uses rules that an older library lacks.
        let wants_newer = |part: &ModulePart| {
            part.file.outline.calls.iter().any(|call| call.name.is("require-b2"))
        };
        if !self.is_engine_member("require-b2") && resolution_order.iter().any(wants_newer) {
            return false;
        }
        let mut own = resolution_order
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
                let before = if starts_name { text[..start].last() } else { None };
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
            names.any(|alias| is_distinctive(alias) && alias.may_be(name))
                || file.outline.values.iter().any(|word| word.is(own))
        })
    }

    /// Whether an assignment such as `FLAGS_$(arch) = ...` may set the variable `name`.
    pub(crate) fn may_be_set_by_computed_name(&self, name: &str) -> bool {
        let variables = self
            .index
            .files_with(IndexKey::SetsVariable, COMPUTED)
            .flat_map(|it| &it.outline.variables);
        let mut writes = variables.filter(|variable| variable.access != Access::Read);
        writes.any(|write| {
            write.name.literal().is_none() && is_distinctive(&write.name) && write.name.may_be(name)
        })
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

/// Whether a computed name has enough literal text to rule out most names.
fn is_distinctive(name: &Term) -> bool {
    name.text().bytes().filter(u8::is_ascii_alphanumeric).count() >= MIN_DISTINCTIVE_LENGTH
}
