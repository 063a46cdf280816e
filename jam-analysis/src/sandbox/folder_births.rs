//! Records where each folder's path was put together.
//!
//! A folder seldom appears in a Jamfile as it does in a command: `UseHeaders net` may become
//! `-I../headers/private/net` three rules later. So a path is noted when a rule returns it, with
//! the calls that led there.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::span::Span;
use crate::values::Sym;

#[derive(Clone, Copy)]
pub(super) struct Birth {
    /// The statement outside any rule that was being run.
    pub(super) statement: Span,
    /// An index into [`FolderBirths::calls`].
    calls: u32,
}

#[derive(Clone, Default)]
pub(super) struct FolderBirths {
    births: FxHashMap<Sym, Vec<Birth>>,
    /// Series of calls in the project's rules, innermost first. Most births share theirs.
    calls: IndexSet<Vec<Span>, FxBuildHasher>,
}

impl FolderBirths {
    /// Whether `path` is new to the file of `statement`. Only its first birth there is kept.
    #[inline]
    pub(super) fn is_new(&self, path: Sym, statement: Span) -> bool {
        self.of(path).last().is_none_or(|birth| birth.statement.file != statement.file)
    }

    pub(super) fn add(&mut self, path: Sym, statement: Span, calls: Vec<Span>) {
        let calls = self.calls.insert_full(calls).0 as u32;
        self.births.entry(path).or_default().push(Birth { statement, calls });
    }

    /// The births of `path`, the earliest first.
    pub(super) fn of(&self, path: Sym) -> &[Birth] {
        self.births.get(&path).map_or(&[], Vec::as_slice)
    }

    /// The project's statements that were in progress at a birth, innermost first.
    pub(super) fn statements(&self, birth: Birth) -> Vec<Span> {
        [&self.calls[birth.calls as usize][..], &[birth.statement]].concat()
    }
}
