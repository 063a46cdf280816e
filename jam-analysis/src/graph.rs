//! Targets, the edges between them, and the actions that make them.

mod archive;
mod binding;
mod commands;
mod file_cache;
mod prefetch;

use std::ops::{Index, IndexMut};

use rustc_hash::{FxHashMap, FxHashSet};
use thin_vec::ThinVec;

pub(crate) use archive::{archive_and_member, members};
pub(crate) use binding::Binder;
pub use binding::Binding;
pub use commands::{Command, GeneratedText, Step};
pub(crate) use file_cache::FileCache;

use crate::ids::{ModuleId, Place, RuleId};
pub use crate::lower::program::ActionModifiers;
use crate::values::{List, Sym};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TargetId(u32);

impl TargetId {
    /// A small number that is unique to the target, for tables beside the [`Graph`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ActionId(u32);

bitflags::bitflags! {
    /// What the built-in rules of the same names have said about a target.
    #[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
    pub struct Flags: u16 {
        const ALWAYS = 1;
        const LEAVES = 1 << 1;
        const NO_CARE = 1 << 2;
        const NOT_FILE = 1 << 3;
        const NO_UPDATE = 1 << 4;
        const TEMPORARY = 1 << 5;
        const FORCE_CARE = 1 << 6;
        const IS_FILE = 1 << 7;
        const FAIL_EXPECTED = 1 << 8;
        const REMOVE_OLD = 1 << 9;
        const PRECIOUS = 1 << 10;
        const GENERATED = 1 << 11;
        const RESTAT = 1 << 12;
    }
}

impl Flags {
    /// Whether the build fails if the file of a target with these flags is missing. The planner and
    /// the editor both decide that here.
    #[doc(hidden)]
    pub fn requires_file(self, has_actions: bool, has_dependencies: bool) -> bool {
        !has_actions && !has_dependencies && !self.intersects(Flags::NO_CARE | Flags::NOT_FILE)
    }
}

#[derive(Debug, Clone)]
pub struct Target {
    pub name: Sym,
    pub flags: Flags,
    /// Whether `Depends` or `Includes` leads to the target.
    pub(crate) is_needed: bool,
    path: Option<Sym>,
    depends: ThinVec<TargetId>,
    includes: ThinVec<TargetId>,
    actions: ThinVec<ActionId>,
    /// The target's own variables, in the order of their symbols.
    settings: ThinVec<(Sym, List)>,
}

impl Target {
    /// The path that the target was bound to, if it has been bound.
    pub fn path(&self) -> Option<Sym> {
        self.path
    }

    pub fn depends(&self) -> &[TargetId] {
        &self.depends
    }

    pub fn includes(&self) -> &[TargetId] {
        &self.includes
    }

    pub fn actions(&self) -> &[ActionId] {
        &self.actions
    }

    /// The variables set `on` the target.
    pub fn settings(&self) -> &[(Sym, List)] {
        &self.settings
    }

    pub(crate) fn settings_mut(&mut self) -> &mut [(Sym, List)] {
        &mut self.settings
    }

    #[inline]
    pub fn setting(&self, name: Sym) -> Option<&List> {
        self.position(name).ok().map(|index| &self.settings[index].1)
    }

    #[inline]
    pub(crate) fn setting_mut(&mut self, name: Sym) -> &mut List {
        let index = self.position(name).unwrap_or_else(|index| {
            // Settings are most of a large project's memory, so they grow in small steps.
            if self.settings.len() == self.settings.capacity() {
                self.settings.reserve_exact(5 + self.settings.len() / 4);
            }
            self.settings.insert(index, (name, List::EMPTY));
            index
        });
        &mut self.settings[index].1
    }

    #[inline]
    fn position(&self, name: Sym) -> Result<usize, usize> {
        // Most targets have a handful, for which a linear search beats a binary one.
        if self.settings.len() > 16 {
            return self.settings.binary_search_by_key(&name, |setting| setting.0);
        }
        match self.settings.iter().position(|setting| setting.0 >= name) {
            Some(index) if self.settings[index].0 == name => Ok(index),
            index => Err(index.unwrap_or(self.settings.len())),
        }
    }
}

/// A call of a rule that has actions.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Action {
    pub rule: RuleId,
    /// The module in which the actions' variables are read.
    pub module: ModuleId,
    /// The name in the call. Calls from outside the program have none.
    pub place: Option<Place>,
    pub targets: List,
    pub sources: List,
}

#[derive(Clone, Default)]
pub struct Graph {
    targets: Vec<Target>,
    /// By the index of a name: one more than that of its target, or 0.
    by_name: Vec<u32>,
    actions: Vec<Action>,
    /// For each action, the project's statement that it comes from, if those are kept.
    pub(crate) origins: Option<Vec<Option<Place>>>,
    rebuilds: FxHashMap<TargetId, Vec<TargetId>>,
    /// The targets that have their own `LOCATE`, by their paths.
    located: FxHashMap<Sym, TargetId>,
    /// The last components of the paths in `located`, which save most searches a lookup there.
    located_names: FxHashSet<Sym>,
    /// The folders that `MAKEDIR` made after they were found missing. B2 still runs their actions.
    pub(crate) folders_made_early: FxHashSet<Sym>,
}

impl Graph {
    #[inline]
    pub fn find(&self, name: Sym) -> Option<TargetId> {
        self.by_name.get(name.index())?.checked_sub(1).map(TargetId)
    }

    /// The target of that name, made if need be.
    #[inline]
    pub fn target(&mut self, name: Sym) -> TargetId {
        self.find(name).unwrap_or_else(|| self.add(name))
    }

    fn add(&mut self, name: Sym) -> TargetId {
        self.targets.push(Target {
            name,
            flags: Flags::empty(),
            is_needed: false,
            path: None,
            depends: ThinVec::new(),
            includes: ThinVec::new(),
            actions: ThinVec::new(),
            settings: ThinVec::new(),
        });
        if self.by_name.len() <= name.index() {
            self.by_name.resize(name.index() + 1024, 0);
        }
        self.by_name[name.index()] = self.targets.len() as u32;
        TargetId(self.targets.len() as u32 - 1)
    }

    /// Every target, oldest first.
    pub fn targets(&self) -> impl ExactSizeIterator<Item = TargetId> + use<> {
        (0..self.targets.len() as u32).map(TargetId)
    }

    /// Has [`Self::origin`] kept for each action. Call it before the project is read.
    #[doc(hidden)]
    pub fn keep_origins(&mut self) {
        self.origins = Some(vec![None; self.actions.len()]);
    }

    /// The statement of the project that has led to an action, through whatever rules.
    #[doc(hidden)]
    pub fn origin(&self, action: ActionId) -> Option<Place> {
        *self.origins.as_ref()?.get(action.0 as usize)?
    }

    /// The targets that `REBUILDS` has tied to this one.
    pub fn rebuilds(&self, target: TargetId) -> &[TargetId] {
        self.rebuilds.get(&target).map_or(&[], Vec::as_slice)
    }

    pub fn add_depends(&mut self, target: Sym, sources: &[Sym]) {
        self.add_edges(target, sources, |target| &mut target.depends);
    }

    #[doc(hidden)]
    pub fn retain_depends(&mut self, target: TargetId, mut is_kept: impl FnMut(TargetId) -> bool) {
        self[target].depends.retain(|&source| is_kept(source));
    }

    pub(crate) fn add_includes(&mut self, target: Sym, sources: &[Sym]) {
        self.add_edges(target, sources, |target| &mut target.includes);
    }

    #[inline]
    fn add_edges(
        &mut self,
        from: Sym,
        to: &[Sym],
        edges: fn(&mut Target) -> &mut ThinVec<TargetId>,
    ) {
        let from = self.target(from);
        edges(&mut self[from]).reserve(to.len());
        for &name in to {
            let to = self.target(name);
            self[to].is_needed = true;
            edges(&mut self[from]).push(to);
        }
    }

    /// Gives an action to each of its targets. With `outputs_include_first`, the later targets also
    /// include the first.
    pub(crate) fn add_action(&mut self, action: Action, outputs_include_first: bool) {
        let id = ActionId(self.actions.len() as u32);
        for &name in action.targets.iter() {
            let target = self.target(name);
            let actions = &mut self[target].actions;
            if actions.last() != Some(&id) {
                actions.push(id);
            }
        }
        if outputs_include_first && let [first, later @ ..] = &*action.targets {
            for &target in later {
                self.add_includes(target, &[*first]);
            }
        }
        self.actions.push(action);
    }

    /// Frees the variables on the targets whose names `is_unwanted` picks, but for those that bind them.
    pub(crate) fn forget_settings(&mut self, is_unwanted: impl Fn(Sym) -> bool) {
        for target in self.targets.iter_mut().filter(|target| is_unwanted(target.name)) {
            let binding =
                target.settings.iter().filter(|it| matches!(it.0, Sym::LOCATE | Sym::SEARCH));
            target.settings = binding.cloned().collect();
            target.settings.shrink_to_fit();
        }
    }

    pub(crate) fn add_rebuilds(&mut self, target: Sym, others: &[Sym]) {
        let target = self.target(target);
        let others: Vec<_> = others.iter().map(|&other| self.target(other)).collect();
        self.rebuilds.entry(target).or_default().extend(others);
    }
}

impl Index<TargetId> for Graph {
    type Output = Target;

    #[inline]
    fn index(&self, id: TargetId) -> &Target {
        &self.targets[id.index()]
    }
}

impl IndexMut<TargetId> for Graph {
    #[inline]
    fn index_mut(&mut self, id: TargetId) -> &mut Target {
        &mut self.targets[id.index()]
    }
}

impl Index<ActionId> for Graph {
    type Output = Action;

    fn index(&self, id: ActionId) -> &Action {
        &self.actions[id.0 as usize]
    }
}
