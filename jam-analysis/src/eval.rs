//! The one evaluator. The build and the editor differ only in the [`Host`] and the [`Observer`]
//! that they give it.
//!
//! An evaluation has a `State`, which is what the program has built up, and a `Stack`, which is
//! where it has got to. The evaluator knows no built-in rule and nothing of B2's engine: those
//! reach it as `Builtin`s and through `Hooks`, which `startup.rs` puts in place.

mod arguments;
mod assignments;
mod binding;
pub(crate) mod builtin;
mod call_cache;
mod calls;
mod commands;
mod conditions;
mod deferred;
mod derivations;
mod detours;
mod expand;
mod generated;
mod hooks;
mod host;
mod inspection;
mod invocation;
mod joins;
mod limits;
mod modules;
mod observer;
mod patterns;
mod problems;
mod pure_calls;
mod purity;
mod recovery;
mod references;
mod rule_lookup;
mod rules;
mod scope;
mod sleep;
mod sources;
mod stack;
mod state;
mod statements;
mod tracing;

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use jam_syntax::{Dialect, TextRange};

pub(crate) use builtin::Function;
pub(crate) use derivations::{Contribution, Role};
pub use detours::Detour;
pub(crate) use hooks::{Extension, Hooks, NoHooks, Quirks};
pub use host::{CommandOutput, Host, UpdateRequest};
#[doc(hidden)]
pub use inspection::{SuspendedLocals, statement_lines};
pub use invocation::Invocation;
pub use limits::Limits;
pub use observer::{Assignment, AssignmentKind, Observer};
pub use problems::{Problem, ProblemKind, Result, Stop};
pub(crate) use rules::{ActionsDefinition, Procedure};
pub use sleep::Attention;
pub use sources::Source;
pub(crate) use sources::describe;
pub use stack::Frame;
pub(crate) use tracing::CommandPart;

pub use crate::boost::Library;
use crate::graph::{FileCache, GeneratedText, Graph, TargetId};
pub use crate::ids::{FileId, ModuleId, Place, RuleId};
use crate::platform::Platform;
use crate::platform::shell::{MAX_CMD_LINE, Shell};
use crate::values::{List, StringMemo, Strings, Sym};
use builtin::Builtin;
use call_cache::CallCache;
use patterns::PatternCache;
use pure_calls::PureCalls;
use purity::Purity;
use stack::Stack;
use state::State;

/// One run of a project's Jam files.
pub struct Evaluator {
    pub(crate) dialect: Dialect,
    pub(crate) platform: &'static Platform,
    pub(crate) host: Arc<dyn Host>,
    hooks: &'static dyn Hooks,
    observer: Option<Box<dyn Observer>>,
    /// The observer while it sleeps.
    sleeper: Option<Box<dyn Observer>>,
    tracer: Option<Box<tracing::Tracer>>,
    limits: Limits,

    /// The text of every symbol in the state and on the stack. Strings are never removed.
    pub(crate) strings: Strings,
    pub(crate) state: State,
    pub(crate) stack: Stack,

    pub(crate) files: FileCache,
    patterns: PatternCache,
    memo: StringMemo,
    pure_calls: PureCalls,
    purity: Purity,
    call_cache: CallCache,

    /// The elements of the lists being built. Each use leaves this as long as it found it.
    scratch: Vec<Sym>,
    /// The string being built.
    pub(crate) buffer: Vec<u8>,
    /// Collects what `@()` would write, while the text of a command is expanded.
    deferred_files: Option<Vec<GeneratedText>>,
    has_read_clock: bool,
    looks_ahead: bool,
    /// The work done since memory was last checked. It is atomic so that `&self` can count.
    unmeasured_work: AtomicUsize,
}

impl Evaluator {
    pub(crate) fn with_hooks(
        dialect: Dialect,
        host: Arc<dyn Host>,
        hooks: &'static dyn Hooks,
        extension: Box<dyn Extension>,
    ) -> Self {
        Self::from_parts(dialect, host, hooks, Strings::new(), State::new(extension))
    }

    fn from_parts(
        dialect: Dialect,
        host: Arc<dyn Host>,
        hooks: &'static dyn Hooks,
        strings: Strings,
        state: State,
    ) -> Self {
        Self {
            dialect,
            platform: host.platform(),
            limits: host.limits(),
            host,
            hooks,
            observer: None,
            sleeper: None,
            tracer: None,
            strings,
            state,
            stack: Stack::default(),
            files: FileCache::default(),
            patterns: PatternCache::default(),
            memo: StringMemo::default(),
            pure_calls: PureCalls::default(),
            purity: Purity::default(),
            call_cache: CallCache::default(),
            scratch: Vec::new(),
            buffer: Vec::new(),
            deferred_files: None,
            has_read_clock: false,
            looks_ahead: false,
            unmeasured_work: AtomicUsize::new(0),
        }
    }

    /// A second evaluator that starts from a copy of this one's state, with an empty stack and no
    /// observer. The locals in force become the copy's plain variables.
    #[doc(hidden)]
    pub fn fork(&self, host: Arc<dyn Host>) -> Self {
        let (strings, state) = (self.strings.clone(), self.state.clone());
        Self {
            tracer: self.tracer.clone(),
            ..Self::from_parts(self.dialect, host, self.hooks, strings, state)
        }
    }

    /// Like [`Self::fork`], but the copy is in the same calls, with the same locals.
    pub(crate) fn fork_in_place(&self, host: Arc<dyn Host>) -> Self {
        Self { stack: self.stack.fork(), patterns: self.patterns.fork(), ..self.fork(host) }
    }

    /// Frees what serves only the speed of a run, for an evaluator that is kept after it.
    pub(crate) fn shrink(&mut self) {
        self.state.modules.shrink();
        self.state.rules.rules.shrink_to_fit();
        self.strings.freeze();
        self.patterns = PatternCache::default();
        (self.files, self.memo, self.call_cache, self.pure_calls) = Default::default();
    }

    /// Shrinks the evaluator, and has its forks share the patterns, and the variables that they leave alone.
    pub(crate) fn freeze(&mut self) {
        let patterns = self.patterns.fork();
        self.shrink();
        self.patterns = patterns;
        self.state.modules.freeze();
    }

    /// This evaluator with the strings of `other`, whose state is freed.
    pub(crate) fn with_strings_of(self, other: Evaluator) -> Self {
        Self { strings: other.strings, ..self }
    }

    /// Sets the behaviour that depends on the engine's version, which results may have gone by.
    pub(crate) fn set_quirks(&mut self, quirks: Quirks) {
        self.state.quirks = quirks;
        self.pure_calls = PureCalls::default();
    }

    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// The length beyond which a `piecemeal` action is split.
    #[doc(hidden)]
    pub fn max_command_length(&self) -> usize {
        match self.platform.shell {
            Shell::Posix => self.dialect.max_command_length,
            Shell::Cmd => MAX_CMD_LINE,
        }
    }

    pub fn strings(&self) -> &Strings {
        &self.strings
    }

    pub fn intern(&mut self, text: impl AsRef<[u8]>) -> Sym {
        self.strings.intern(text)
    }

    pub fn graph(&self) -> &Graph {
        &self.state.graph
    }

    pub fn graph_mut(&mut self) -> &mut Graph {
        &mut self.state.graph
    }

    /// The value of a variable of the global module.
    pub fn global(&self, name: Sym) -> &List {
        self.variable(ModuleId::ROOT, name)
    }

    /// A target's own value for a variable, or else the global one.
    pub fn variable_on(&self, target: TargetId, name: Sym) -> &List {
        self.state.graph[target].setting(name).unwrap_or_else(|| self.global(name))
    }

    #[inline]
    pub(crate) fn current_module(&self) -> ModuleId {
        self.stack.frame.module
    }

    /// The variables that locals and `on` are shadowing, with their outer values, oldest first.
    #[inline]
    pub(crate) fn hidden_variables(&self) -> &[(ModuleId, Sym, List)] {
        &self.stack.shadowed
    }

    /// A place in the file being run.
    #[inline]
    pub(crate) fn place(&self, range: TextRange) -> Place {
        Place { file: self.stack.frame.place.file, range }
    }

    pub(crate) fn list_of<T: AsRef<[u8]>>(&mut self, texts: impl IntoIterator<Item = T>) -> List {
        texts.into_iter().map(|text| self.strings.intern(text)).collect()
    }
}
