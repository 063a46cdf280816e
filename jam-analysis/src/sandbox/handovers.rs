//! The strings that a project has handed to Boost.Build's library.
//!
//! The library's rules are not traced: they share equal sets of properties, so a derivation through
//! them would lead to another target's word. A property's word is looked for among these strings.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::span::Span;
use crate::values::{Derivation, List, Sym};

type Given = IndexSet<(Sym, Derivation), FxBuildHasher>;

/// The strings that each statement has handed over, also through the project's own rules.
#[derive(Clone, Default)]
pub(super) struct Handovers(IndexMap<Span, Arc<Given>, FxBuildHasher>);

impl Handovers {
    pub(super) fn add(&mut self, statement: Span, fields: &[List]) {
        let all = fields.iter().flat_map(List::with_derivations);
        Arc::make_mut(self.0.entry(statement).or_default())
            .extend(all.filter(|(_, it)| it.is_known()));
    }

    /// The statements, in the order in which they first ran.
    pub(super) fn statements(&self) -> impl DoubleEndedIterator<Item = Span> {
        self.0.keys().copied()
    }

    pub(super) fn of(&self, statement: Span) -> impl DoubleEndedIterator<Item = (Sym, Derivation)> {
        self.0.get(&statement).into_iter().flat_map(|given| given.iter()).copied()
    }
}
