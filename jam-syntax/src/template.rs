//! The inner structure of words and action bodies: text, `$(...)` and `@(...)`.
//!
//! Quotes and backslashes vanish before Jam looks for references, so `"$"(X)` is one. That is why
//! a word is a single token in the tree, and its parts are worked out here, each with its place.

mod reader;

pub(crate) use reader::{of_actions, of_word, unquote};

use crate::TextRange;

/// Text with references in it. Its value is the product of its parts.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Template {
    pub range: TextRange,
    pub parts: Vec<Part>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Part {
    Text(Vec<u8>),
    /// `$(name[subscript]:modifiers)`
    Variable(Box<Reference>),
    /// `@(name:modifiers)`, where one modifier is `E=contents`.
    File(Box<Reference>),
}

#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reference {
    /// From the `$` or `@` to the `)`.
    pub range: TextRange,
    pub name: Template,
    /// What is between the brackets.
    pub subscript: Option<Template>,
    /// What follows each `:`, as in `BS=.o`.
    pub modifiers: Vec<Template>,
    pub fault: Option<Fault>,
}

/// A flaw in a reference. The originals expand it all the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    Unclosed,
    UnclosedSubscript,
    TextAfterSubscript,
    /// The reference nests deeper than [`crate::MAX_NESTING`], and the rest was taken as text.
    TooDeep,
}

impl Template {
    /// The value, if there are no references.
    pub fn as_text(&self) -> Option<&[u8]> {
        match self.parts.as_slice() {
            [] => Some(b""),
            [Part::Text(text)] => Some(text),
            _ => None,
        }
    }

    /// Calls `visit` for every `$(...)` and `@(...)`, outer ones first.
    pub fn for_each_reference<'a>(&'a self, visit: &mut impl FnMut(&'a Part, &'a Reference)) {
        for part in &self.parts {
            if let Part::Variable(reference) | Part::File(reference) = part {
                visit(part, reference);
                let inner = [&reference.name].into_iter().chain(&reference.subscript);
                inner.chain(&reference.modifiers).for_each(|inner| inner.for_each_reference(visit));
            }
        }
    }
}
