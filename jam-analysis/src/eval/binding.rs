//! The evaluator's view of the disk: binding targets, and the cached state of files.

use std::path::Path;

use super::{Evaluator, ModuleId, Result};
use crate::files::{Metadata, Use};
use crate::graph::{self, Binder, Binding, TargetId};
use crate::values::{List, Sym};

/// A project with fewer Jam files is planned before a thread would have paid.
const FILES_BEFORE_LOOKING_AHEAD: usize = 20;

impl Evaluator {
    /// Settles the path of a target that is a file, and tells `BINDRULE`.
    pub fn bind(&mut self, target: TargetId) -> Result<Binding> {
        let binding = self.binder().bind(target);
        self.call_bind_rule(target, binding.path)?;
        Ok(binding)
    }

    /// Binds a target that only an action names. `owner` is the target whose `LOCATE` and `SEARCH`
    /// then stand for the global ones; see [`Self::binding_owner`].
    #[doc(hidden)]
    pub fn bind_on(&mut self, target: TargetId, owner: Option<TargetId>) -> Result<Binding> {
        let binding = self.with_binder_on(owner, |binder| binder.bind(target));
        self.call_bind_rule(target, binding.path)?;
        Ok(binding)
    }

    pub(super) fn with_binder_on<T>(
        &mut self,
        owner: Option<TargetId>,
        work: impl FnOnce(&mut Binder<'_>) -> T,
    ) -> T {
        let [locate, search] = [Sym::LOCATE, Sym::SEARCH]
            .map(|name| owner.and_then(|owner| self.state.graph[owner].setting(name).cloned()));
        let binder = self.binder();
        work(&mut Binder {
            global_locate: locate.as_ref().unwrap_or(binder.global_locate),
            global_search: search.as_ref().unwrap_or(binder.global_search),
            ..binder
        })
    }

    /// The path of the file that has the name of `target` in `folder`, if there is one.
    #[doc(hidden)]
    pub fn find_in(&mut self, folder: Sym, target: TargetId) -> Option<Sym> {
        self.binder().find_in(folder, target)
    }

    /// The path that a target has, or would get now. That of a pseudo-target is its name.
    pub fn path_of(&mut self, target: TargetId) -> Sym {
        self.state.graph[target].path().unwrap_or_else(|| self.binder().path_of(target))
    }

    /// Where a target that has its own `LOCATE` or `SEARCH` is looked for first. This asks the disk
    /// nothing.
    pub fn likely_path(&mut self, target: TargetId) -> Option<Sym> {
        self.binder().likely_path(target)
    }

    /// Lets `SEARCH` find the targets that have a `LOCATE` now, though their files are yet to be made.
    pub fn note_located_targets(&mut self) {
        self.binder().note_located_targets();
    }

    /// What is at a path, which may name the member of an archive.
    pub fn metadata(&mut self, path: Sym) -> Option<Metadata> {
        self.files.metadata(path, &mut self.strings, &*self.host)
    }

    /// Whether a path for which [`Self::metadata`] has found something is a symbolic link.
    #[doc(hidden)]
    pub fn is_link(&self, path: Sym) -> bool {
        self.files.is_link(path)
    }

    /// The archive and the member in a path such as `lib.a(x.o)`.
    pub fn archive_and_member(&mut self, path: Sym) -> Option<(Sym, Sym)> {
        graph::archive_and_member(path, &mut self.strings)
    }

    /// Drops what is known about the disk. Call it after running a command.
    pub fn forget_files(&mut self) {
        self.files.clear();
    }

    /// Has another thread look at the folders that the targets are in, until the next call of
    /// [`Self::forget_files`]. Call it before binding many targets.
    pub fn look_ahead(&mut self) {
        self.files.use_prefetch();
        let (graph, mut last) = (&self.state.graph, None);
        for folder in graph.targets().filter_map(|target| graph.likely_folder(target)) {
            if last.replace(folder) != Some(folder) {
                self.files.prefetch(|| self.host.clone(), &self.strings[folder]);
            }
        }
    }

    /// Has that thread start on the folder of each Jamfile while the project is still being read.
    #[doc(hidden)]
    pub fn look_ahead_while_reading(&mut self) {
        self.looks_ahead = true;
    }

    pub(super) fn look_beside(&mut self, file: Sym) {
        let path = &self.strings[file];
        if self.looks_ahead
            && self.state.sources.files.len() > FILES_BEFORE_LOOKING_AHEAD
            && let Some(end) = self.platform.name_start(path).checked_sub(1)
        {
            self.files.prefetch(|| self.host.clone(), &path[..end]);
        }
    }

    /// The names in a folder, in the system's order. The caller must use only those that match one of
    /// the wildcard `patterns`, if it gives any.
    pub(crate) fn folder_names(&mut self, folder: Sym, patterns: Option<&[Sym]>) -> Option<List> {
        let note =
            |pattern| self.host.note_use(Use::Glob { folder: &self.strings[folder], pattern });
        match patterns {
            Some(patterns) => patterns.iter().for_each(|&pattern| note(&self.strings[pattern])),
            None => note(b"*"),
        }
        if self.repeats_a_link(folder) {
            return None;
        }
        self.files.folder_names(folder, &mut self.strings, &*self.host)
    }

    /// Whether a path ends with a link that it has already gone through. A rule that globs each
    /// subfolder in turn would take for ever among links that form loops.
    fn repeats_a_link(&self, folder: Sym) -> bool {
        let path = self.strings.path(folder);
        let destination = |link: &Path| Some((self.host.read_link(link)?, self.host.stat(link)?));
        let namesakes = path.ancestors().skip(1).filter(|it| it.file_name() == path.file_name());
        path.file_name().is_some()
            && namesakes.filter_map(destination).any(|earlier| Some(earlier) == destination(&path))
    }

    /// The path of a file to include, and whether the file is there.
    pub(super) fn locate_include(&mut self, target: TargetId) -> Result<(Sym, bool)> {
        let (path, _) = self.binder().search(target);
        self.call_bind_rule(target, path)?;
        Ok((path, self.metadata(path).is_some()))
    }

    fn call_bind_rule(&mut self, target: TargetId, path: Sym) -> Result<()> {
        if self.dialect.has_bind_rule
            && let Some(&rule) = self.variable_on(target, Sym::BINDRULE).first()
        {
            self.call_on_target(
                target,
                rule,
                &[self.state.graph[target].name.into(), path.into()],
            )?;
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn binder(&mut self) -> Binder<'_> {
        let globals = &self.state.modules[ModuleId::ROOT];
        Binder {
            dialect: self.dialect,
            platform: self.platform,
            graph: &mut self.state.graph,
            strings: &mut self.strings,
            cache: &mut self.files,
            disk: &*self.host,
            global_locate: globals.get(Sym::LOCATE),
            global_search: globals.get(Sym::SEARCH),
            buffer: &mut self.buffer,
        }
    }
}
