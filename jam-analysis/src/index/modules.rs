//! Resolves names in Boost.Jam's modules, classes and projects, from the text alone.

use rustc_hash::FxHashSet;

use super::tables::{COMPUTED, Topic};
use super::{
    Analysis, CallSite, Callee, Import, Name, Origin, ScopeKind, SourceFile, Term, engine,
};
use crate::builtins::EngineModule;

/// One scope of one file. A module may have several.
#[derive(Clone, Copy)]
pub(crate) struct Part<'a> {
    pub(crate) file: &'a SourceFile,
    pub(crate) scope: usize,
}

impl<'a> Part<'a> {
    pub(crate) fn kind(self) -> &'a ScopeKind {
        &self.file.outline.scopes[self.scope].kind
    }

    /// The name of its module, unless it is a class or the name is computed.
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

    pub(crate) fn is(self, other: Part) -> bool {
        std::ptr::eq(self.file, other.file) && self.scope == other.scope
    }
}

/// The lookups under way, which stops imports and bases that go round in a circle.
type Visited = FxHashSet<(*const SourceFile, usize, Name)>;

impl<'a> Analysis<'a> {
    /// The parts of the module `name`, those nearest to `from` first.
    pub(crate) fn module_parts(&self, from: &SourceFile, name: &str) -> Vec<Part<'a>> {
        let mut parts: Vec<Part> = (self.index.files_with(Topic::IsModule, name))
            .flat_map(|file| (0..file.outline.scopes.len()).map(move |scope| Part { file, scope }))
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

    pub(crate) fn class_parts(&self, name: &str) -> Vec<Part<'a>> {
        let files = self.index.files_with(Topic::DefinesClass, name);
        let classes = files.flat_map(|file| {
            let named = file.outline.class_names().filter(|(_, class)| *class == name);
            named.map(move |(scope, _)| Part { file, scope })
        });
        classes.collect()
    }

    /// `start`, and each part whose rules it has: the other blocks of its module, the files that
    /// it includes, its bases, the toolsets that it inherits from, and its parent projects.
    pub(crate) fn lineage(&self, start: Part<'a>) -> Vec<Part<'a>> {
        let mut parts = vec![start];
        let mut next = 0;
        while let Some(&part) = parts.get(next) {
            next += 1;
            for source in self.sources_of(part) {
                if !parts.iter().any(|known| known.is(source)) {
                    parts.push(source);
                }
            }
        }
        parts
    }

    fn sources_of(&self, part: Part<'a>) -> Vec<Part<'a>> {
        let file = part.file;
        if let ScopeKind::Class { bases, .. } = part.kind() {
            return bases.iter().flat_map(|base| self.class_parts(base.text())).collect();
        }
        let includes = file.outline.includes.iter().filter(|it| it.context.scope == part.scope);
        let included = includes.flat_map(|include| self.included_files(file, include));
        let mut sources: Vec<Part> = included.map(|file| Part { file, scope: 0 }).collect();
        if part.scope == 0 && file.is_project_file() {
            sources.extend(self.parent_project(file).map(|file| Part { file, scope: 0 }));
            sources.extend(self.module_parts(file, "project-rules"));
        } else if let Some(name) = part.module_name() {
            sources.extend(
                self.module_parts(file, name)
                    .into_iter()
                    .filter(|it| it.scope != 0 || part.scope != 0),
            );
            for owner in self.index.files_with(Topic::MakesHeir, name) {
                let inheritances = owner.outline.declarations.inheritances.iter();
                let bases = inheritances.filter(|it| it.heir.is(name)).map(|it| it.base.text());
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

    pub(super) fn rules_in_modules(
        &self,
        file: &'a SourceFile,
        scope: usize,
        name: &str,
    ) -> Vec<Callee<'a>> {
        let mut callees = self.visible_rules(Part { file, scope }, name);
        if callees.is_empty() {
            callees = self.qualified_rules(file, name);
        }
        callees
    }

    /// The rules that `name` reaches with no module being imported.
    pub(crate) fn visible_rules(&self, part: Part<'a>, name: &str) -> Vec<Callee<'a>> {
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

    fn members(&self, start: Part<'a>, name: &str, visited: &mut Visited) -> Vec<Callee<'a>> {
        let mut callees = Vec::new();
        for part in self.lineage(start) {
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
        let mut members = engine::members(self.library_version);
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
        for file in self.index.files_with(Topic::AliasesRule, name) {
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
        for file in self.index.files_with(Topic::AliasesRule, name) {
            for alias in &file.outline.declarations.aliases {
                if alias.name.is(name) && alias.destination.is(destination) {
                    let (source, rule) = (alias.source.text(), alias.rule.text());
                    callees.extend(self.rules_of_module(file, source, rule, visited));
                }
            }
        }
        callees
    }

    /// The methods that `$(object).method` may call.
    pub(super) fn methods_for(&self, file: &'a SourceFile, call: &CallSite) -> Vec<Callee<'a>> {
        let Some(name) = method_name(&call.name) else { return Vec::new() };
        let class = self.class_of_receiver(file, call.name.range.start());
        let mut callees = class
            .map_or(Vec::new(), |class| self.qualified_rules(file, &format!("{class}.{name}")));
        if callees.is_empty() {
            callees = self.methods_named(name);
            let members = engine::members(self.library_version).filter(|member| member.1 == name);
            callees.extend(members.map(|(.., rule)| Callee::Builtin(rule)));
        }
        callees
    }

    /// The methods of this name in every class.
    pub fn methods_named(&self, name: &str) -> Vec<Callee<'a>> {
        let methods = self.definitions_of(name).filter(|&(file, rule)| {
            matches!(Part { file, scope: rule.context.scope }.kind(), ScopeKind::Class { .. })
        });
        methods.map(|(file, rule)| Callee::Rule(file, rule)).collect()
    }

    /// The names of the methods of every class.
    pub fn method_names(&self) -> Vec<Name> {
        let classes = self.index.files().flat_map(|file| {
            file.outline.class_names().map(move |(scope, _)| Part { file, scope })
        });
        classes.flat_map(Part::rules).map(|method| method.name().into()).collect()
    }

    /// The class of the variable whose `$(` is at `start`, if it is set from `[ new class ]`.
    pub fn class_of_receiver(
        &self,
        file: &'a SourceFile,
        start: jam_syntax::TextSize,
    ) -> Option<&'a str> {
        let outline = &file.outline;
        let receiver = outline.variables.iter().find(|it| it.extent.start() == start)?;
        let mut writes = outline.variables.iter().rev().filter(|it| {
            it.access != super::Access::Read
                && it.binding == receiver.binding
                && it.name.is(receiver.name.text())
        });
        writes.find_map(|write| {
            let rest = &file.text[usize::from(write.name.range.end())..];
            let mut words = rest.split_whitespace();
            let is_new = [words.next()?, words.next()?] == ["=", "["]
                && matches!(words.next()?, "new" | "class.new");
            is_new.then(|| words.next()).flatten()
        })
    }

    /// The names that follow `owner.`, where `owner` is a module or a class.
    pub fn member_names(&self, from: &SourceFile, owner: &str) -> Vec<Name> {
        let owners = self.module_parts(from, owner).into_iter().chain(self.class_parts(owner));
        let rules = owners.flat_map(|part| self.lineage(part)).flat_map(Part::rules);
        let public = rules.filter(|rule| !matches!(rule, Callee::Rule(_, rule) if rule.is_local));
        let mut names: Vec<Name> = public.map(|rule| rule.name().into()).collect();
        names.extend(
            engine::members(self.library_version)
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
            self.index.files_with(Topic::IsModule, name).any(|file| !file.is_jamfile())
        };
        let files = self.index.names(Topic::IsModule).map(Name::as_str).filter(is_module);
        files
            .chain(EngineModule::of(self.library_version).map(|it| it.name as &str))
            .filter(|name| !name.is_empty())
    }

    /// Where the class `name` is defined.
    pub fn class_places(&self, name: &str) -> Vec<super::Place> {
        let places = self.class_parts(name).into_iter().filter_map(|part| match part.kind() {
            ScopeKind::Class { name, .. } => Some(part.file.place(name.range)),
            _ => None,
        });
        places.collect()
    }

    /// The file of the module `name`.
    pub fn module_file(&self, from: &SourceFile, name: &str) -> Option<&'a SourceFile> {
        self.module_parts(from, name).first().map(|part| part.file)
    }

    /// The classes, in no order.
    pub fn class_names(&self) -> impl Iterator<Item = &'a str> {
        let built_in =
            EngineModule::of(self.library_version).filter_map(|it| Some(it.class?.0 as &str));
        self.index.names(Topic::DefinesClass).map(Name::as_str).chain(built_in)
    }

    pub(super) fn names_in_modules(&self, file: &'a SourceFile, scope: usize) -> Vec<Name> {
        let mut names = Vec::new();
        let start = Part { file, scope };
        let mut modules = vec!["modules"];
        let built_in =
            engine::members(self.library_version).filter(|it| it.0.is_empty() || it.1 == "import");
        names.extend(built_in.map(|(_, name, _)| Name::new(name)));
        for part in self.lineage(start).into_iter().chain(self.module_parts(file, "")) {
            names.extend(part.rules().map(|rule| Name::new(rule.name())));
            if let ScopeKind::Class { bases, .. } = part.kind() {
                modules.extend(bases.iter().filter_map(Term::literal));
            }
            for import in part.imports().filter(|_| self.passes_imports(part, start)) {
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
        let aliases = self.index.names(Topic::AliasesRule).filter(|name| *name != COMPUTED);
        names.extend(aliases.filter(|name| self.has_alias(start, name)).cloned());
        names
    }

    /// Whether some `IMPORT` or target type may give `part` a rule called `name`.
    pub(crate) fn has_alias(&self, part: Part, name: &str) -> bool {
        self.index.files_with(Topic::AliasesRule, name).any(|file| {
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

    /// Whether the imports of `part`, which is in the lineage of `heir`, hold for `heir` too.
    pub(crate) fn passes_imports(&self, part: Part, heir: Part) -> bool {
        let is_same_module = match (part.module_name(), heir.module_name()) {
            (Some(one), Some(other)) if one == other => !part.file.is_jamfile() || part.is(heir),
            (Some(name), Some(_)) => {
                name.is_empty() || self.index.has(Topic::Includes, part.file.file_name())
            }
            _ => true,
        };
        is_same_module || part.file.folder() == heir.file.folder() && part.file.is_jamroot()
    }
}

/// The ways to read `name` as `module.rule`.
pub fn splits(name: &str) -> impl Iterator<Item = (&str, &str)> {
    let dots = name.match_indices('.').map(|(dot, _)| (&name[..dot], &name[dot + 1..]));
    dots.filter(|(module, _)| !module.is_empty())
}

/// The `method` of `$(object).method`.
pub fn method_name(name: &Term) -> Option<&str> {
    name.suffix().strip_prefix('.').filter(|_| name.prefix().is_empty())
}
