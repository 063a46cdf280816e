//! The built-in rules that only Boost.Jam has, one topic to a module.

mod commands;
mod folders;
mod introspection;
mod modules;
mod targets;
mod text;

use jam_syntax::BuiltinSet;

use crate::builtins::Builtin;
use crate::eval::Function;

pub(crate) const TABLE: &[&[Builtin]] = &[
    targets::RULES,
    text::RULES,
    folders::RULES,
    commands::RULES,
    modules::RULES,
    introspection::RULES,
];

const BOOST: &[BuiltinSet] = &[BuiltinSet::Boost];

/// One row of a table of Boost.Jam's rules.
pub(super) const fn rule(
    names: &'static [&'static str],
    signature: &'static str,
    function: Function,
    documentation: &'static str,
) -> Builtin {
    Builtin::new(BOOST, names, signature, Some(function), documentation)
}
