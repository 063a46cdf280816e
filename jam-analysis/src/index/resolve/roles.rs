//! What the fields of a rule take, and the sources and libraries that could go there.

use std::cmp::Reverse;
use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::Analysis;
use super::callee::Callee;
use crate::files::unify;
use crate::index::source::{Origin, SourceFile};
use crate::index::tables::IndexKey;
use crate::index::text::{Access, CallSite, Name, RuleDefinition, Term, field_number};
use crate::spelling::without_grist;

/// How many rules in a row may pass a field on before one of them names it.
const MAX_FORWARDING: usize = 4;
const LIBRARY_SUFFIXES: [&str; 4] = [".a", ".so", ".lib", ".dylib"];

/// What one field of a rule takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FieldRole {
    /// The name of the library that the call declares.
    NewLibrary,
    Libraries,
    Sources,
    /// Boost.Build's `<feature>value`.
    Properties,
}

impl FieldRole {
    /// The role that the name of a parameter suggests, going by its last word.
    fn of_parameter(name: &str, field: usize) -> Option<FieldRole> {
        let is_word_start = |it: char| it.is_ascii_uppercase() || "-_.".contains(it);
        let start = if name.contains(char::is_lowercase) {
            name.rfind(is_word_start)
        } else {
            name.rfind('_')
        };
        let word = name[start.unwrap_or(0)..].trim_start_matches(['-', '_', '.']).to_lowercase();
        match word.as_str() {
            "lib" | "library" if field == 0 => Some(FieldRole::NewLibrary),
            "lib" | "library" | "libs" | "libraries" => Some(FieldRole::Libraries),
            "source" | "sources" | "src" | "srcs" => Some(FieldRole::Sources),
            "requirements" | "properties" => Some(FieldRole::Properties),
            _ if name == "default-build" => Some(FieldRole::Properties),
            _ => None,
        }
    }
}

impl<'a> Analysis<'a> {
    /// What `call` takes in `field`: what its parameter is called, or else what the rule to which
    /// it is passed on takes.
    pub fn field_role(
        &self,
        file: &'a SourceFile,
        call: &CallSite,
        field: usize,
    ) -> Option<FieldRole> {
        self.role_within(file, call, field, MAX_FORWARDING)
    }

    /// Whether the rule of `call` is known to take a library or another target where `word` is.
    pub fn takes_target_at(&self, file: &'a SourceFile, call: &CallSite, word: &Term) -> bool {
        let has_word = |field: &Vec<Term>| field.iter().any(|own| own.range == word.range);
        let role =
            call.fields.iter().position(has_word).and_then(|it| self.field_role(file, call, it));
        matches!(role, Some(FieldRole::Libraries | FieldRole::NewLibrary))
            || call.name.text().to_lowercase().ends_with("depends")
            || word.text().starts_with('<')
    }

    fn role_within(
        &self,
        file: &'a SourceFile,
        call: &CallSite,
        field: usize,
        depth: usize,
    ) -> Option<FieldRole> {
        let callees = self.rules_named(file, call.context.scope, call.name.literal()?);
        callees.into_iter().find_map(|callee| {
            let signature = self.signature(callee);
            let mut parameters = signature.fields.get(field).into_iter().flatten();
            let named = parameters.find_map(|it| FieldRole::of_parameter(&it.name, field));
            match callee {
                // `Depends targets : sources` means any target by "sources".
                Callee::Builtin(_) => None,
                Callee::Rule(owner, rule) if named.is_none() && depth > 0 => {
                    self.forwarded_role(owner, rule, field, depth - 1)
                }
                _ => named,
            }
        })
    }

    fn forwarded_role(
        &self,
        file: &'a SourceFile,
        rule: &RuleDefinition,
        field: usize,
        depth: usize,
    ) -> Option<FieldRole> {
        let parameters = rule.signature.fields.get(field).map_or(&[][..], Vec::as_slice);
        let is_field = |word: &Term| {
            let text = &file.text[word.range];
            let name = text.strip_prefix("$(").and_then(|rest| rest.strip_suffix(')'));
            name.is_some_and(|name| {
                field_number(name) == Some(field) || parameters.iter().any(|it| it.name == name)
            })
        };
        let mut calls = file.outline.calls.iter().filter(|it| rule.range.contains_range(it.range));
        calls.find_map(|call| {
            let position = call.fields.iter().position(|words| words.iter().any(is_field))?;
            self.role_within(file, call, position, depth)
        })
    }

    /// The libraries that `file` can link by a plain name, each as its declaration spells it. Those
    /// of `file` itself are in the first list.
    pub fn library_names(&self, file: &'a SourceFile) -> [Vec<String>; 2] {
        if self.dialect().has_main_targets {
            let is_library = |call: &CallSite| {
                call.name.is("alias") || call.name.suffix().rsplit(['-', '_']).next() == Some("lib")
            };
            let libraries = self.main_targets(file).filter(|(_, call)| is_library(call));
            let names = libraries.filter_map(|(name, _)| name.literal().map(String::from));
            return [names.collect(), Vec::new()];
        }
        let [mut own, mut others] = [Vec::new(), Vec::new()];
        let mut declares_library = FxHashMap::default();
        for owner in self.index.files().filter(|owner| owner.origin == Origin::Project) {
            for call in owner.outline.calls.iter().filter(|call| call.context.rule.is_none()) {
                if let [name] = call.field(0)
                    && let Some(name) = name.literal()
                    && call.fields.len() > 1
                    && *declares_library.entry(call.name.text()).or_insert_with(|| {
                        self.field_role(owner, call, 0) == Some(FieldRole::NewLibrary)
                    })
                {
                    if owner.path == file.path { &mut own } else { &mut others }.push(name.into());
                }
            }
        }
        let declared: FxHashSet<&str> = own.iter().chain(&others).map(String::as_str).collect();
        let mut computed = self.evaluated_libraries(file);
        computed.retain(|name| {
            let stem = name.rsplit_once('.').map_or(name.as_str(), |(stem, _)| stem);
            !declared.contains(stem)
        });
        others.extend(computed);
        [own, others]
    }

    /// The words that the project writes where libraries go, the commonest first. They include the
    /// short names that its own rules translate, such as Haiku's `be` for `libbe.so`.
    pub fn linked_library_names(&self) -> Vec<&'a str> {
        let mut takes_libraries = FxHashMap::default();
        let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
        for owner in self.index.files().filter(|owner| owner.origin == Origin::Project) {
            for call in owner.outline.calls.iter().filter(|call| call.context.rule.is_none()) {
                for (field, words) in call.fields.iter().enumerate().skip(1) {
                    let role = || self.field_role(owner, call, field) == Some(FieldRole::Libraries);
                    if *takes_libraries.entry((call.name.text(), field)).or_insert_with(role) {
                        for name in words.iter().filter_map(Term::literal) {
                            *counts.entry(name).or_default() += 1;
                        }
                    }
                }
            }
        }
        // A word that is written once may be a slip, or the word that is being typed.
        let mut names: Vec<_> = counts.into_iter().filter(|&(_, count)| count > 1).collect();
        names.sort_by_key(|&(name, count)| (Reverse(count), name));
        names.into_iter().map(|(name, _)| name).collect()
    }

    /// The targets without grist that are made and have the suffix of a library.
    fn evaluated_libraries(&self, file: &SourceFile) -> Vec<String> {
        let Some(evaluation) = self.evaluation_of(file).or(self.evaluations.first()) else {
            return Vec::new();
        };
        let evaluator = evaluation.evaluator.borrow();
        let (strings, graph) = (evaluator.strings(), evaluator.graph());
        let made = graph.targets().map(|id| &graph[id]).filter(|it| !it.actions().is_empty());
        let libraries = made.filter(|target| {
            let name = &strings[target.name];
            !name.starts_with(b"<")
                && LIBRARY_SUFFIXES.iter().any(|it| name.ends_with(it.as_bytes()))
        });
        libraries.map(|target| strings.text(target.name).into_owned()).collect()
    }

    /// The folders in which the sources that `file` names are looked for.
    pub fn source_folders(&self, file: &SourceFile) -> Vec<PathBuf> {
        let mut folders = vec![self.source_folder(file).unwrap_or(file.folder().to_owned())];
        if !self.dialect().has_project_hierarchy {
            for folder in &file.search_paths().folders {
                if !folders.contains(folder) {
                    folders.push(folder.clone());
                }
            }
        }
        let Some(evaluation) = self.evaluation_of(file) else { return folders };
        let writes = file.outline.variables.iter().filter(|it| it.access != Access::Read);
        for write in writes.filter(|it| it.name.is("SEARCH_SOURCE") && it.context.rule.is_none()) {
            let samples = self.values_of(file, write).unwrap_or_default().samples;
            for element in samples.iter().flat_map(|sample| &sample.elements) {
                let folder = unify(&evaluation.directory().join(element));
                if !folders.contains(&folder) {
                    folders.push(folder);
                }
            }
        }
        folders
    }

    /// The paths that are listed in `file`, and in the build files of its source folders and of
    /// the folders above it, other than by the word `except`.
    pub fn listed_paths(&self, file: &'a SourceFile, except: Option<&Term>) -> FxHashSet<PathBuf> {
        let source_folders = self.source_folders(file);
        let folders = file.folder().ancestors().chain(source_folders.iter().map(PathBuf::as_path));
        let others =
            folders.filter(|&it| it != file.folder()).flat_map(|it| self.project_files_in(it));
        let mut paths = FxHashSet::default();
        for owner in others.chain([file]) {
            let folders = self.source_folders(owner);
            let calls = owner.outline.calls.iter().filter(|call| call.context.rule.is_none());
            let words = calls.flat_map(CallSite::arguments).chain(&owner.outline.values);
            for word in words.filter(|&word| !except.is_some_and(|it| std::ptr::eq(it, word))) {
                for element in self.known_elements(owner, word) {
                    let name = without_grist(&element);
                    paths.extend(folders.iter().map(|folder| unify(&folder.join(name))));
                }
            }
        }
        paths
    }

    /// The ids of the tree's Boost.Build projects, and then those of the library's own. They lack
    /// their leading `/`.
    pub fn project_ids(&self) -> [Vec<&'a Name>; 2] {
        let (own, library) = self.index.names(IndexKey::NamesProject).partition(|id| {
            self.index.files_with(IndexKey::NamesProject, id).any(|it| it.origin == Origin::Project)
        });
        [own, library]
    }

    /// The names that `rule` accepts, if it builds targets of the project beside its `module`, as
    /// Boost.Config's `requires` does, and all of their names are known.
    pub fn configuration_checks(
        &self,
        module: &'a SourceFile,
        rule: &RuleDefinition,
    ) -> Option<Vec<&'a str>> {
        let jamfile = self.jamfile_of_checks(module, rule)?;
        let outline = &jamfile.outline;
        // An included file, or a rule of the Jamfile, may declare further targets.
        if !outline.includes.is_empty() || !outline.rules.is_empty() {
            return None;
        }
        self.main_targets(jamfile).map(|(name, _)| name.literal()).collect()
    }

    /// The Jamfile and the call that declare the configuration check which `word` names in `call`.
    pub fn declaration_of_check(
        &self,
        file: &'a SourceFile,
        call: &CallSite,
        word: &Term,
    ) -> Option<(&'a SourceFile, &'a CallSite)> {
        let Callee::Rule(module, rule) = *self.callees(file, call).first()? else { return None };
        let (jamfile, name) = (self.jamfile_of_checks(module, rule)?, word.literal()?);
        self.main_targets(jamfile).find(|(own, _)| own.is(name)).map(|(_, call)| (jamfile, call))
    }

    /// Whether each configuration passed the check `name` in the user's last builds.
    pub fn last_results_of_check(&self, file: &SourceFile, name: &str) -> Vec<bool> {
        crate::sandbox::last_results(self.files, file.folder(), name)
    }

    fn jamfile_of_checks(
        &self,
        module: &'a SourceFile,
        rule: &RuleDefinition,
    ) -> Option<&'a SourceFile> {
        let body =
            || module.outline.calls.iter().filter(|call| rule.range.contains_range(call.range));
        let builds_neighbour = body().any(|call| call.name.is("modules.binding"))
            && body().any(|call| {
                call.name.suffix().ends_with("check-target-builds")
                    && call.field(0).first().is_some_and(|it| it.text().replace('\0', "") == "//")
            });
        if !builds_neighbour {
            return None;
        }
        self.project_files_in(module.folder()).next()
    }
}
