//! What a built-in rule is, and the helpers with which one reads its arguments and makes its result.

use jam_syntax::{BuiltinSet, Dialect};
use triomphe::Arc;

use super::{Evaluator, Procedure, Result};
use crate::lower::parameters::Parameters;
use crate::platform::Platform;
use crate::values::{List, Sym, leading_integer};

/// A rule that is written in Rust.
#[derive(Debug)]
#[non_exhaustive]
pub struct Builtin {
    /// The rule's name, then its other spellings.
    pub names: &'static [&'static str],
    /// The parameters in B2's notation, such as `targets * : sources *`.
    pub signature: &'static str,
    /// What the rule does, in Markdown.
    pub documentation: &'static str,
    sets: &'static [BuiltinSet],
    /// Whether B2 checks the arguments against the signature.
    is_checked: bool,
    /// Whether the rule exists only where there is a registry.
    needs_registry: bool,
    /// Whether a call can be replaced by its result; see `pure_calls.rs`.
    pub(super) is_pure: bool,
    function: Function,
}

/// The code of a built-in rule. The arguments are the evaluator's innermost fields.
pub(crate) type Function = fn(&mut Evaluator) -> Result<List>;

impl Builtin {
    pub(crate) const fn new(
        sets: &'static [BuiltinSet],
        names: &'static [&'static str],
        signature: &'static str,
        function: Function,
        documentation: &'static str,
    ) -> Self {
        Self {
            names,
            signature,
            documentation,
            sets,
            is_checked: true,
            needs_registry: false,
            is_pure: false,
            function,
        }
    }

    /// The same rule, except that B2 does not check its arguments against the signature.
    pub(crate) const fn unchecked(self) -> Self {
        Self { is_checked: false, ..self }
    }

    /// Marks a rule that does nothing but return a value, and notes each variable that it reads.
    pub(crate) const fn pure(self) -> Self {
        Self { is_pure: true, ..self }
    }

    pub(crate) const fn needing_registry(self) -> Self {
        Self { needs_registry: true, ..self }
    }

    pub(crate) const fn documented(self, documentation: &'static str) -> Self {
        Self { documentation, ..self }
    }

    /// Whether a call with arguments that do not fit the signature is an error.
    pub fn checks_arguments(&self, dialect: Dialect) -> bool {
        self.is_checked && dialect.has_argument_lists
    }

    pub(crate) fn is_in(&self, dialect: Dialect) -> bool {
        self.sets.contains(&dialect.builtins)
    }

    pub(crate) fn exists_on(&self, platform: &Platform) -> bool {
        platform.has_registry || !self.needs_registry
    }

    #[inline]
    pub(super) fn run(&self, evaluator: &mut Evaluator) -> Result<List> {
        (self.function)(evaluator)
    }
}

impl Evaluator {
    pub(crate) fn builtin_procedure(&mut self, builtin: &'static Builtin) -> Procedure {
        let parameters =
            || Arc::new(Parameters::of_signature(builtin.signature, &mut self.strings));
        Procedure::Builtin(builtin, builtin.checks_arguments(self.dialect).then(parameters))
    }

    /// Whether a field holds one of these words.
    pub(crate) fn has_option(&self, field: usize, words: &[&str]) -> bool {
        self.last_option(field, words).is_some()
    }

    /// Of these words, the one that comes last in a field.
    pub(crate) fn last_option<'a>(&self, field: usize, words: &[&'a str]) -> Option<&'a str> {
        let known = |&option: &Sym| {
            words.iter().copied().find(|word| word.as_bytes() == &self.strings[option])
        };
        self.fields().get(field)?.iter().rev().find_map(known)
    }

    /// The first element of a field, or the empty string.
    pub(crate) fn first_or_empty(&self, field: usize) -> Sym {
        self.first(field).unwrap_or(Sym::EMPTY)
    }

    pub(crate) fn first_number(&self, field: usize) -> Option<i64> {
        self.first(field).map(|number| leading_integer(&self.strings[number]))
    }

    /// A result that has one element.
    pub(crate) fn single(&mut self, text: impl AsRef<[u8]>) -> Result<List> {
        Ok(self.strings.intern(text).into())
    }

    /// The dialect's true, or the empty list.
    pub(crate) fn boolean(&self, holds: bool) -> Result<List> {
        Ok(if holds { self.true_value().into() } else { List::EMPTY })
    }

    pub(crate) fn sorted(&self, items: &[Sym]) -> Vec<Sym> {
        let mut items = items.to_vec();
        items.sort_by(|&a, &b| self.strings[a].cmp(&self.strings[b]));
        items
    }

    /// The pieces of `text` that are not empty.
    pub(crate) fn split_at(
        &mut self,
        text: &[u8],
        is_delimiter: impl Fn(u8) -> bool,
    ) -> Result<List> {
        let pieces =
            self.list_of(text.split(|&byte| is_delimiter(byte)).filter(|piece| !piece.is_empty()));
        self.check_length(pieces.len()).map(|()| pieces)
    }
}
