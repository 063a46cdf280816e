//! The one evaluator. The build and the editor differ only in the [`Host`] and the [`Observer`]
//! that they give it.

mod arguments;
pub(crate) mod b2_options;
mod calls;
mod conditions;
mod deferred;
mod expand;
mod generated;
mod host;
mod invocation;
mod library;
mod modules;
mod observer;
mod problems;
mod rules;
mod sources;
mod startup;
mod statements;

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use jam_syntax::{Dialect, TextRange};

pub use calls::Frame;
pub use host::{CommandOutput, Host, Limits, UpdateRequest};
pub use invocation::Invocation;
pub use library::Library;
pub use modules::ModuleId;
pub use observer::{Assignment, AssignmentKind, Observer};
pub use problems::{Problem, ProblemKind, Result, Stop};
pub use rules::RuleId;
pub(crate) use rules::{ActionsDefinition, Procedure};
pub(crate) use sources::describe;
pub use sources::{FileId, Place, Source};

use crate::builtins::BuiltinState;
use crate::graph::{FileCache, GeneratedText, Graph, TargetId};
use crate::values::{List, RecentStrings, Strings, Sym};
use modules::Modules;
use rules::Rules;
use sources::Sources;

/// The state of one run of a project's Jam files.
pub struct Evaluator {
    pub(crate) dialect: Dialect,
    pub(crate) host: Arc<dyn Host>,
    observer: Option<Box<dyn Observer>>,
    pub(crate) limits: Limits,

    pub(crate) strings: Strings,
    pub(crate) modules: Modules,
    pub(crate) rules: Rules,
    pub(crate) graph: Graph,
    pub(crate) files: FileCache,
    pub(crate) builtins: BuiltinState,
    sources: Sources,

    pub(crate) frame: Frame,
    pub(crate) callers: Vec<Frame>,
    /// The fields of every call in progress.
    fields: Vec<List>,
    /// What locals have hidden, to be put back when their blocks end.
    hidden: Vec<(ModuleId, Sym, List)>,
    /// The value of the last statement whose value was wanted.
    value: List,
    /// Elements of the lists being built. Each use leaves it as long as it found it.
    pub(crate) scratch: Vec<Sym>,
    recent: RecentStrings,
    /// The string being built.
    pub(crate) buffer: Vec<u8>,
    /// Collects what `@()` would write, while the text of a command is worked out.
    pub(crate) deferred_files: Option<Vec<GeneratedText>>,
    /// What makes the names of `TMPNAME` unique, and how many it has given.
    pub(crate) temporary_names: (u64, u64),
    pub(crate) library: Option<Library>,
    boost_version: [u32; 3],
    /// Whether we have said that the library is newer than we know.
    has_warned_of_library: bool,
    stack_segments: usize,
    unmeasured_work: AtomicUsize,
}

impl Evaluator {
    /// An evaluator with no variables and no rules, ready for [`Self::run`].
    pub fn new(dialect: Dialect, host: Arc<dyn Host>) -> Self {
        Self {
            dialect,
            limits: host.limits(),
            host,
            observer: None,
            strings: Strings::new(),
            modules: Modules::new(),
            rules: Rules::default(),
            graph: Graph::default(),
            files: FileCache::default(),
            builtins: BuiltinState::default(),
            sources: Sources::default(),
            frame: Frame::outermost(),
            callers: Vec::new(),
            fields: Vec::new(),
            hidden: Vec::new(),
            value: List::EMPTY,
            scratch: Vec::new(),
            recent: RecentStrings::default(),
            buffer: Vec::new(),
            deferred_files: None,
            temporary_names: (std::process::id().into(), 0),
            library: None,
            boost_version: [0; 3],
            has_warned_of_library: false,
            stack_segments: 0,
            unmeasured_work: AtomicUsize::new(0),
        }
    }

    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    pub fn strings(&self) -> &Strings {
        &self.strings
    }

    pub fn intern(&mut self, text: impl AsRef<[u8]>) -> Sym {
        self.strings.intern(text)
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub fn graph_mut(&mut self) -> &mut Graph {
        &mut self.graph
    }

    /// The value of a variable of the global module.
    pub fn global(&self, name: Sym) -> &List {
        self.variable(ModuleId::ROOT, name)
    }

    /// A target's own value for a variable, or else the global one.
    pub fn variable_on(&self, target: TargetId, name: Sym) -> &List {
        self.graph[target].setting(name).unwrap_or_else(|| self.global(name))
    }

    #[inline]
    pub(crate) fn current_module(&self) -> ModuleId {
        self.frame.module
    }

    /// The variables that locals and `on` are hiding, with their hidden values, oldest first.
    #[inline]
    pub(crate) fn hidden_variables(&self) -> &[(ModuleId, Sym, List)] {
        &self.hidden
    }

    /// A place in the file being run.
    #[inline]
    pub(crate) fn place(&self, range: TextRange) -> Place {
        Place { file: self.frame.place.file, range }
    }

    /// Gives `name` a new value in the current module until [`Self::restore_hidden`].
    #[inline(always)]
    pub(crate) fn hide(&mut self, name: Sym, value: List) {
        let module = self.frame.module;
        let old = std::mem::replace(self.modules[module].cell(name), value);
        self.hidden.push((module, name, old));
    }

    #[inline(always)]
    fn restore_hidden(&mut self, count: usize) {
        if self.hidden.len() > count {
            self.unhide(count);
        }
    }

    fn unhide(&mut self, count: usize) {
        while self.hidden.len() > count
            && let Some((module, name, value)) = self.hidden.pop()
        {
            *self.modules[module].cell(name) = value;
        }
    }

    /// Lets the current module see the variables of `target`, as locals.
    pub(crate) fn lend_settings(&mut self, target: TargetId) {
        for index in 0..self.graph[target].settings().len() {
            let (name, value) = self.graph[target].settings()[index].clone();
            self.hide(name, value);
        }
    }

    /// Runs `work` as `on name` does.
    #[inline]
    fn on<T>(&mut self, name: Sym, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let hidden = self.hidden.len();
        match self.graph.find(name) {
            Some(target) if !self.dialect.on_swaps_variables => self.lend_settings(target),
            _ => self.swap_settings(name),
        }
        let value = work(self)?;
        self.restore_hidden(hidden);
        self.swap_settings(name);
        Ok(value)
    }

    fn swap_settings(&mut self, name: Sym) {
        let Some(target) = self.graph.find(name).filter(|_| self.dialect.on_swaps_variables) else {
            return;
        };
        for (variable, value) in self.graph[target].settings_mut() {
            std::mem::swap(value, self.modules[self.frame.module].cell(*variable));
        }
    }

    /// Runs `work`, then undoes its locals and frames. The rest of the evaluator leaves those
    /// behind when it stops, which keeps errors off its hot paths.
    pub(crate) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let frame = self.frame;
        let lengths =
            (self.callers.len(), self.fields.len(), self.hidden.len(), self.scratch.len());
        let result = work(self);
        self.frame = frame;
        self.callers.truncate(lengths.0);
        self.fields.truncate(lengths.1);
        self.restore_hidden(lengths.2);
        self.scratch.truncate(lengths.3);
        result
    }
}
