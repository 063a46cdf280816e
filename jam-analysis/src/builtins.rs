//! The built-in rules: their names, dialects, signatures, documentation and code.
//!
//! Each module holds the rules of one topic, with its part of the table. The rules that only
//! Boost.Jam has are in `boost/builtins/`.

pub(crate) mod commands;
mod configuration;
pub(crate) mod folders;
pub(crate) mod matching;
pub(crate) mod targets;
pub(crate) mod text;

use jam_syntax::BuiltinSet;

pub use crate::boost::EngineModule;
use crate::eval::Function;
pub use crate::eval::builtin::Builtin;

pub(crate) const TABLE: &[&[Builtin]] = &[
    targets::RULES,
    text::RULES,
    matching::RULES,
    folders::RULES,
    commands::RULES,
    configuration::RULES,
];

/// The built-in rules of Jamp that are simplest to write in Jam.
pub(crate) const JAMP_PRELUDE: &str = include_str!("builtins/jamp.jam");

const ALL: &[BuiltinSet] =
    &[BuiltinSet::Perforce, BuiltinSet::Haiku, BuiltinSet::K8, BuiltinSet::Jamp, BuiltinSet::Boost];
const PERFORCE: &[BuiltinSet] = &[BuiltinSet::Perforce, BuiltinSet::Haiku];
const K8: &[BuiltinSet] = &[BuiltinSet::K8];
const JAMP: &[BuiltinSet] = &[BuiltinSet::Jamp];

/// One row of the table: the dialects that have a rule, and then the rule.
pub(crate) const fn rule(
    sets: &'static [BuiltinSet],
    names: &'static [&'static str],
    signature: &'static str,
    function: Function,
    documentation: &'static str,
) -> Builtin {
    Builtin::new(sets, names, signature, function, documentation)
}
