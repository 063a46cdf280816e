//! The built-in rules: their names, dialects, signatures, documentation and code.
//!
//! Each module holds the rules of one topic, with its part of the table.

mod commands;
mod engine_modules;
mod folders;
mod introspection;
mod matching;
mod modules;
pub(crate) mod natives;
mod shortcuts;
mod targets;
mod text;

use std::path::PathBuf;

use jam_syntax::{BuiltinSet, Dialect};
use rustc_hash::FxHashMap;
use triomphe::Arc;

pub use engine_modules::EngineModule;

pub(crate) use shortcuts::Shortcut;

use crate::eval::{Evaluator, Invocation, ModuleId, Procedure, Result};
use crate::lower::parameters::Parameters;
use crate::values::{List, Sym};

const TABLE: &[&[Builtin]] = &[
    targets::RULES,
    text::RULES,
    matching::RULES,
    folders::RULES,
    commands::RULES,
    modules::RULES,
    introspection::RULES,
];

/// What Jamp builds in, and is simplest to say in Jam.
pub(crate) const JAMP_PRELUDE: &str = include_str!("builtins/jamp.jam");

#[derive(Debug)]
#[non_exhaustive]
pub struct Builtin {
    /// The rule's name, then its other spellings.
    pub names: &'static [&'static str],
    /// In B2's notation, such as `targets * : sources *`.
    pub signature: &'static str,
    /// In Markdown.
    pub documentation: &'static str,
    sets: &'static [BuiltinSet],
    /// Whether B2 checks the arguments against the signature.
    is_checked: bool,
    /// `None` for a rule that exists only on another system.
    function: Option<Function>,
}

type Function = fn(&mut Evaluator) -> Result<List>;

const ALL: &[BuiltinSet] =
    &[BuiltinSet::Perforce, BuiltinSet::Haiku, BuiltinSet::K8, BuiltinSet::Jamp, BuiltinSet::Boost];
const PERFORCE: &[BuiltinSet] = &[BuiltinSet::Perforce, BuiltinSet::Haiku];
const K8: &[BuiltinSet] = &[BuiltinSet::K8];
const JAMP: &[BuiltinSet] = &[BuiltinSet::Jamp];
const BOOST: &[BuiltinSet] = &[BuiltinSet::Boost];

const fn rule(
    sets: &'static [BuiltinSet],
    names: &'static [&'static str],
    signature: &'static str,
    function: Function,
    documentation: &'static str,
) -> Builtin {
    Builtin { names, signature, documentation, sets, is_checked: true, function: Some(function) }
}

impl Builtin {
    /// The built-in rules of a dialect, including those that it has only on other systems.
    pub fn of(dialect: Dialect) -> impl Iterator<Item = &'static Builtin> {
        TABLE
            .iter()
            .copied()
            .flatten()
            .filter(move |builtin| builtin.sets.contains(&dialect.builtins))
    }

    /// Whether a call with arguments that do not fit the signature is an error.
    pub fn checks_arguments(&self, dialect: Dialect) -> bool {
        self.is_checked && dialect.has_argument_lists
    }

    const fn unchecked(self) -> Self {
        Self { is_checked: false, ..self }
    }

    #[inline]
    pub(crate) fn run(&self, evaluator: &mut Evaluator) -> Result<List> {
        self.function.map_or(Ok(List::EMPTY), |function| function(evaluator))
    }
}

/// What the built-in rules remember.
#[derive(Default)]
pub(crate) struct BuiltinState {
    pub(crate) requested_targets: List,
    executable: Option<PathBuf>,
    /// What `HDRMACRO` has found: the file that each macro names.
    header_macros: FxHashMap<Sym, Sym>,
    patterns: matching::Patterns,
    /// The one object for each sorted list of properties.
    property_sets: FxHashMap<List, Sym>,
    /// What `feature.split` gave for each argument.
    split_properties: FxHashMap<Sym, List>,
    engine: engine_modules::State,
}

impl Evaluator {
    pub(crate) fn define_builtins(&mut self, invocation: &Invocation) -> Result<()> {
        self.builtins.executable = invocation.executable.clone();
        let set = self.dialect.builtins;
        let is_in_capitals = |name: &str| !name.bytes().any(|byte| byte.is_ascii_lowercase());
        for builtin in Builtin::of(self.dialect).filter(|builtin| builtin.function.is_some()) {
            let procedure = self.builtin_procedure(builtin);
            // B2 lists each rule under one name.
            let listed =
                builtin.names.iter().find(|name| is_in_capitals(name)).unwrap_or(&builtin.names[0]);
            for name in builtin.names {
                if set == BuiltinSet::K8 && is_in_capitals(name) && !invocation.has(b'Z') {
                    continue;
                }
                let sym = self.strings.intern(name);
                self.define_procedure(ModuleId::ROOT, sym, procedure.clone(), name == listed);
            }
        }
        if set == BuiltinSet::Jamp {
            self.run_embedded("builtins", JAMP_PRELUDE)?;
        }
        if self.dialect.builtins_ignore_case {
            self.protect_builtins();
        }
        Ok(())
    }

    fn builtin_procedure(&mut self, builtin: &'static Builtin) -> Procedure {
        let parameters =
            || Arc::new(Parameters::of_signature(builtin.signature, &mut self.strings));
        Procedure::Builtin(builtin, builtin.checks_arguments(self.dialect).then(parameters))
    }

    /// Copies the rules defined so far to where every call looks first, and no definition reaches.
    fn protect_builtins(&mut self) {
        let holder = self.module(".builtins");
        for (rule, name) in self.modules[ModuleId::ROOT].rules() {
            let copy = self.import_rule(rule, holder, name);
            self.rules.in_any_case.insert(self.strings[name].to_ascii_lowercase().into(), copy);
        }
    }

    /// Whether a field holds one of these words.
    fn has_option(&self, field: usize, words: &[&str]) -> bool {
        self.last_option(field, words).is_some()
    }

    /// Of these words, the one that comes last in a field.
    fn last_option<'a>(&self, field: usize, words: &[&'a str]) -> Option<&'a str> {
        let known = |&option: &Sym| {
            words.iter().copied().find(|word| word.as_bytes() == &self.strings[option])
        };
        self.fields().get(field)?.iter().rev().find_map(known)
    }

    /// The first element of a field, or the empty string.
    fn first_or_empty(&self, field: usize) -> Sym {
        self.first(field).unwrap_or(Sym::EMPTY)
    }

    fn first_number(&self, field: usize) -> Option<i64> {
        self.first(field).map(|number| crate::values::leading_integer(&self.strings[number]))
    }

    fn one(&mut self, text: impl AsRef<[u8]>) -> Result<List> {
        Ok(self.strings.intern(text).into())
    }

    /// The dialect's true, or the empty list.
    fn truth(&self, holds: bool) -> Result<List> {
        Ok(match (holds, self.dialect.has_modules) {
            (false, _) => List::EMPTY,
            (true, true) => Sym::TRUE.into(),
            (true, false) => Sym::ONE.into(),
        })
    }

    fn sorted(&self, items: &[Sym]) -> Vec<Sym> {
        let mut items = items.to_vec();
        items.sort_by(|&a, &b| self.strings[a].cmp(&self.strings[b]));
        items
    }
}
