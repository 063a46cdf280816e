//! The record of how strings were made.
//!
//! A [`Derivation`] is a small number. Below [`FIRST_NODE`] it is a position in the files, counted
//! through all of them, so a literal word needs no entry. Above, it is a node that combines two
//! others. Equal nodes are stored once, and lists carry the numbers along, so copying a value
//! records nothing.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use jam_syntax::TextSize;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{FileId, Place};
use crate::values::Derivation;

const FIRST_NODE: u32 = 1 << 30;
/// Once there are so many nodes, a combination keeps only its first part.
const MAX_NODES: usize = 1 << 22;

/// What a word has done for a string.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// It gave some of the text.
    Text,
    /// It gave the folder that `:R` or `:D` put before the text.
    Folder,
    /// It read the string and handed it on.
    Passage,
}

/// A string that has all the words of `main`, and those of `other` in this `role`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    main: Derivation,
    other: Derivation,
    role: Role,
}

/// The start of a word, and what it has done for a string.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Contribution {
    pub(crate) file: FileId,
    pub(crate) offset: TextSize,
    pub(crate) role: Role,
}

#[derive(Clone, Default)]
pub(crate) struct Derivations {
    /// The position of each file's first byte, by its id. A file that was never run has none.
    starts: Vec<Option<u32>>,
    /// The same positions, in rising order.
    files: Vec<(u32, FileId)>,
    /// The positions taken so far. Position 0 stays free for [`Derivation::UNKNOWN`].
    length: u32,
    nodes: Vec<Node>,
    table: HashTable<u32>,
}

impl Derivations {
    pub(super) fn add_file(&mut self, file: FileId, length: usize) {
        self.starts.resize(self.starts.len().max(file.index() + 1), None);
        let end = self.length as usize + 1 + length;
        if self.starts[file.index()].is_none() && end < FIRST_NODE as usize {
            self.starts[file.index()] = Some(self.length + 1);
            self.files.push((self.length + 1, file));
            self.length = end as u32;
        }
    }

    /// The derivation of the text that is written at `place`.
    #[inline]
    pub(super) fn word(&self, place: Place) -> Derivation {
        match self.starts.get(place.file.index()) {
            Some(Some(start)) => Derivation::numbered(start + u32::from(place.range.start())),
            _ => Derivation::UNKNOWN,
        }
    }

    /// The derivation of a string that `other` has helped `main` to make.
    pub(super) fn combine(
        &mut self,
        main: Derivation,
        other: Derivation,
        role: Role,
    ) -> Derivation {
        if !main.is_known() && role == Role::Text {
            return other;
        }
        if !other.is_known() || other == main || self.node(main).is_some_and(|it| it.other == other)
        {
            return main;
        }
        let (node, nodes) = (Node { main, other, role }, &mut self.nodes);
        let hash = FxBuildHasher.hash_one(node);
        let index = match self.table.find(hash, |&index| nodes[index as usize] == node) {
            Some(&index) => index,
            None if nodes.len() == MAX_NODES => return main,
            None => {
                nodes.push(node);
                let rehash = |&index: &u32| FxBuildHasher.hash_one(nodes[index as usize]);
                *self.table.insert_unique(hash, nodes.len() as u32 - 1, rehash).get()
            }
        };
        Derivation::numbered(FIRST_NODE + index)
    }

    #[inline]
    fn node(&self, derivation: Derivation) -> Option<&Node> {
        self.nodes.get(derivation.number().checked_sub(FIRST_NODE)? as usize)
    }

    /// The words behind a string. Those that gave its text come in the order of that text.
    pub(crate) fn contributions(&self, derivation: Derivation) -> Vec<Contribution> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = vec![(derivation, Role::Text)];
        while let Some((derivation, role)) = pending.pop() {
            if !derivation.is_known() || !seen.insert((derivation, role)) {
                continue;
            }
            let Some(node) = self.node(derivation) else {
                let position = derivation.number();
                let next = self.files.partition_point(|&(start, _)| start <= position);
                let Some(&(start, file)) = self.files[..next].last() else { continue };
                found.push(Contribution { file, offset: (position - start).into(), role });
                continue;
            };
            let other = (node.other, if node.role == Role::Text { role } else { node.role });
            let main = (node.main, role);
            // The last is visited first, and a folder stands before the name in it.
            pending.extend(if node.role == Role::Folder { [main, other] } else { [other, main] });
        }
        found
    }
}
