//! What a call can reach: a rule, a target type or a built-in rule.

use crate::builtins::Builtin;
use crate::index::source::{Origin, Place, SourceFile};
use crate::index::text;
use crate::index::text::{RuleDefinition, Term};

/// Something that can be called.
#[derive(Clone, Copy)]
pub enum Callee<'a> {
    /// A `rule` or `actions`.
    Rule(&'a SourceFile, &'a RuleDefinition),
    /// The rule that Boost.Build makes for a target type.
    TargetType(&'a SourceFile, &'a Term),
    Builtin(&'static Builtin),
}

impl PartialEq for Callee<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (*self, *other) {
            (Self::Rule(_, one), Self::Rule(_, other)) => std::ptr::eq(one, other),
            (Self::TargetType(_, one), Self::TargetType(_, other)) => std::ptr::eq(one, other),
            (Self::Builtin(one), Self::Builtin(other)) => std::ptr::eq(one, other),
            _ => false,
        }
    }
}

impl<'a> Callee<'a> {
    pub fn name(self) -> &'a str {
        match self {
            Self::Rule(_, RuleDefinition { name, .. }) | Self::TargetType(_, name) => name.text(),
            Self::Builtin(builtin) => builtin.names[0],
        }
    }

    /// The place of the callee's name in its definition. A built-in rule has none.
    pub fn place(self) -> Option<Place> {
        match self {
            Self::Rule(file, RuleDefinition { name, .. }) | Self::TargetType(file, name) => {
                Some(file.place(name.range))
            }
            Self::Builtin(_) => None,
        }
    }

    pub fn is_actions(self) -> bool {
        matches!(self, Self::Rule(_, rule) if rule.is_actions)
    }

    pub fn is_in_project(self) -> bool {
        match self {
            Self::Rule(file, _) | Self::TargetType(file, _) => file.origin == Origin::Project,
            Self::Builtin(_) => false,
        }
    }

    pub fn documentation(self) -> Option<String> {
        match self {
            Self::Rule(file, rule) => text::documentation(&file.parse, rule.range),
            Self::TargetType(file, name) => {
                Some(format!("Declares a main target of type {}.", &file.text[name.range]))
            }
            Self::Builtin(builtin) => Some(builtin.documentation.to_owned()),
        }
    }
}
