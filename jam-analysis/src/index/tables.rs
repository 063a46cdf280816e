//! The files of a project, and which of them mention a name.

use crate::files::unify;
use crate::platform::HOST;
use crate::sandbox::Memos;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::source::SourceFile;
use super::text::{Access, Name, ScopeKind, Term};

/// Every Jam file of one project. Replacing a file costs only that file's names.
#[derive(Debug, Clone, Default)]
pub struct Index {
    files: BTreeMap<Arc<Path>, Arc<SourceFile>>,
    /// For each key, the files that have each name under that key, in the order of their paths.
    tables: [FxHashMap<Name, Vec<Arc<SourceFile>>>; IndexKey::COUNT],
    /// What the lints have read from the disk, which serves all evaluations of the project.
    pub(crate) memos: Memos,
    /// What the lints have seen of the disk. Unlike `memos`, it is not compared with the disk again.
    pub(crate) disk_memos: Memos,
}

/// What a file does with a name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum IndexKey {
    DefinesRule,
    /// Gives a rule a name in some module, with `IMPORT` or as a target type.
    AliasesRule,
    SetsVariable,
    /// Reads a variable that is not one of its own locals.
    ReadsVariable,
    DeclaresLocal,
    /// Imports a module into the global one, and so for everybody.
    ImportsGlobally,
    /// Is, or has a block of, a module.
    IsModule,
    /// Makes a module inherit the rules of another, as `toolset.inherit` does.
    DerivesModule,
    DefinesClass,
    DeclaresFeature,
    /// Gives a Boost.Build project an id, with `project` or `use-project`.
    NamesProject,
    /// Includes a file of this name.
    Includes,
}

impl IndexKey {
    const COUNT: usize = IndexKey::Includes as usize + 1;
}

impl Index {
    pub fn file(&self, path: &Path) -> Option<&Arc<SourceFile>> {
        match self.files.get(path) {
            None if HOST.ignores_case => self.files.get(&*unify(path)),
            found => found,
        }
    }

    /// All files, in the order of their paths.
    pub fn files(&self) -> impl Iterator<Item = &SourceFile> {
        self.files.values().map(|file| &**file)
    }

    /// Adds a file, or replaces its earlier version.
    pub fn insert(&mut self, file: Arc<SourceFile>) {
        self.remove(&file.path);
        for (key, name) in keys(&file) {
            let files = self.tables[key as usize].entry(name).or_default();
            let position =
                files.partition_point(|other| other.path.as_os_str() < file.path.as_os_str());
            files.insert(position, file.clone());
        }
        self.files.insert(file.path.clone(), file);
    }

    /// Has the lints look at the disk anew.
    #[doc(hidden)]
    pub fn forget_disk(&mut self) {
        self.disk_memos = Memos::default();
    }

    /// The file at `path`, or those in that folder.
    pub fn files_below(&self, path: &Path) -> impl Iterator<Item = &SourceFile> {
        let from = (std::ops::Bound::Included(path), std::ops::Bound::Unbounded);
        let later = self.files.range::<Path, _>(from).map(|(_, file)| &**file);
        later.take_while(move |file| file.path.starts_with(path))
    }

    /// Removes a file, and returns whether it was there.
    pub fn remove(&mut self, path: &Path) -> bool {
        let Some(file) = self.files.remove(path) else { return false };
        for (key, name) in keys(&file) {
            let table = &mut self.tables[key as usize];
            let Some(files) = table.get_mut(&name) else { continue };
            files.retain(|other| !Arc::ptr_eq(other, &file));
            if files.is_empty() {
                table.remove(&name);
            }
        }
        true
    }

    pub(crate) fn files_with<'a>(
        &'a self,
        key: IndexKey,
        name: &str,
    ) -> impl Iterator<Item = &'a SourceFile> + use<'a> {
        self.tables[key as usize].get(name).into_iter().flatten().map(|file| &**file)
    }

    pub(crate) fn has(&self, key: IndexKey, name: &str) -> bool {
        self.tables[key as usize].contains_key(name)
    }

    /// The literal names under `key`, in no order.
    pub(crate) fn names(&self, key: IndexKey) -> impl Iterator<Item = &Name> {
        self.tables[key as usize].keys().filter(|name| *name != COMPUTED)
    }
}

/// The name under which the tables list every computed name.
pub(crate) const COMPUTED: &str = "$()";

fn keys(file: &SourceFile) -> FxHashSet<(IndexKey, Name)> {
    let outline = &file.outline;
    let declarations = &outline.declarations;
    let mut keys = FxHashSet::default();
    let mut add = |key, term: &Term| {
        let name = term.literal().map_or(Name::new_static(COMPUTED), |_| term.text().clone());
        keys.insert((key, name));
    };
    outline.rules.iter().for_each(|rule| add(IndexKey::DefinesRule, &rule.name));
    for variable in outline.variables.iter().filter(|variable| variable.binding.is_none()) {
        let is_read = variable.access == Access::Read;
        add(if is_read { IndexKey::ReadsVariable } else { IndexKey::SetsVariable }, &variable.name);
    }
    for local in outline.variables.iter().filter(|variable| variable.access.is_declaration()) {
        add(IndexKey::DeclaresLocal, &local.name);
    }
    for import in &declarations.imports {
        let scope = &outline.scopes[import.context.scope].kind;
        let is_in_global_module = matches!(scope, ScopeKind::Module(name) if name.is(""));
        if (is_in_global_module || import.is_global)
            && let Some(module) = import.module_name()
        {
            add(IndexKey::ImportsGlobally, &Term::new(import.range, module));
        }
    }
    for scope in &outline.scopes {
        match &scope.kind {
            ScopeKind::File => add(IndexKey::IsModule, &Term::new(scope.range, file.module_name())),
            // An empty scope stands for a call of `modules.peek` or `poke`, which defines no
            // module.
            ScopeKind::Module(_) if scope.range.is_empty() => {}
            ScopeKind::Module(name) => add(IndexKey::IsModule, name),
            ScopeKind::Class { name, .. } => add(IndexKey::DefinesClass, name),
        }
    }
    declarations.aliases.iter().for_each(|alias| add(IndexKey::AliasesRule, &alias.name));
    declarations.target_types.iter().for_each(|rule| add(IndexKey::AliasesRule, rule));
    declarations.inheritances.iter().for_each(|it| add(IndexKey::DerivesModule, &it.derived));
    declarations.features.iter().for_each(|feature| add(IndexKey::DeclaresFeature, &feature.name));
    for (id, _) in &declarations.project_ids {
        add(IndexKey::NamesProject, &Term::new(id.range, id.text().trim_start_matches('/')));
    }
    for include in &outline.includes {
        if let Some(name) = include.file_name() {
            add(IndexKey::Includes, &Term::new(include.range, name));
        }
    }
    keys
}
