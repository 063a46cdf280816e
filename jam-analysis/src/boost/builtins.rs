//! The built-in rules that only Boost.Jam has, one topic to a module.

mod commands;
mod folders;
mod introspection;
mod modules;
mod targets;
mod text;

use crate::builtins::Builtin;

pub(crate) const TABLE: &[&[Builtin]] = &[
    targets::RULES,
    text::RULES,
    folders::RULES,
    commands::RULES,
    modules::RULES,
    introspection::RULES,
];
