//! Which words end up naming which targets.

use std::sync::OnceLock;

use jam_syntax::TextSize;
use rustc_hash::FxHashSet;

use crate::eval::{Evaluator, FileId, Role};
use crate::values::{Derivation, List, Sym};

/// Every name that was used as a target's, with each way in which it was made.
#[derive(Clone, Default)]
pub(crate) struct Namings {
    all: FxHashSet<(Sym, Derivation)>,
    /// By the index of a name: the derivation that it had last, which spares most look-ups.
    latest: Vec<Derivation>,
    /// The file and the start of each word, with a name that it went into. It is sorted.
    by_word: OnceLock<Vec<(u32, TextSize, Sym)>>,
}

impl Namings {
    #[inline]
    pub(super) fn add(&mut self, names: &List) {
        for (name, derivation) in names.with_derivations() {
            if self.latest.len() <= name.index() {
                self.latest.resize(name.index() + 1024, Derivation::UNKNOWN);
            }
            if std::mem::replace(&mut self.latest[name.index()], derivation) != derivation {
                self.all.insert((name, derivation));
            }
        }
    }

    /// The file and the start of each word of the project, with each name that it went into, in
    /// order. `project_file` gives the number of a file that is the project's.
    pub(super) fn by_word(
        &self,
        evaluator: &Evaluator,
        project_file: impl Fn(FileId) -> Option<u32>,
    ) -> &[(u32, TextSize, Sym)] {
        self.by_word.get_or_init(|| {
            let Some(derivations) = evaluator.derivations() else { return Vec::new() };
            let mut words = Vec::new();
            for &(name, derivation) in &self.all {
                let own = derivations.contributions(derivation).into_iter();
                let own = own.filter(|word| word.role != Role::Folder);
                words.extend(
                    own.filter_map(|word| Some((project_file(word.file)?, word.offset, name))),
                );
            }
            words.sort_unstable();
            words.dedup();
            words
        })
    }
}
