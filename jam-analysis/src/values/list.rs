//! Lists that cost next to nothing to copy.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{Deref, Range};

use rustc_hash::FxHashSet;

use super::Sym;
use super::storage::{INLINE_CAPACITY, Storage};

/// A longer tail is shared, which makes `$(list[2-])`, Jam's way to walk a list, take constant time.
const MAX_COPIED_TAIL: usize = 32;

/// A list of strings. A short one needs no allocation; a long one is shared and copied on write,
/// so `+=` by its only owner appends in place.
#[derive(Clone)]
pub struct List(Storage);

impl List {
    pub const EMPTY: List = List(Storage::EMPTY);

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub(crate) fn slice(&self, range: Range<usize>) -> List {
        match self.len() {
            length if range.len() == length => self.clone(),
            length if range.end == length && range.len() > MAX_COPIED_TAIL => {
                List(self.0.tail(range.start))
            }
            _ => List::from(&self[range]),
        }
    }

    #[inline]
    pub(crate) fn append(&mut self, more: List) {
        if self.is_empty() {
            *self = more;
        } else if !more.is_empty() && !self.0.try_append(&more) {
            self.grow(&more);
        }
    }

    #[inline(never)]
    fn grow(&mut self, more: &[Sym]) {
        let total = self.len() + more.len();
        self.0 = match total {
            INLINE_CAPACITY => Storage::inline(self[0], Some(more[0])),
            _ => Storage::allocated([self, more], (total + total / 2).max(8)),
        };
    }

    /// A test for being in `set`, which pays for a hash table only if it is to be used often.
    #[inline]
    pub(crate) fn membership_test(set: &[Sym], uses: usize) -> impl Fn(Sym) -> bool {
        let table =
            (uses > 32 && set.len() > 64).then(|| set.iter().copied().collect::<FxHashSet<_>>());
        move |item| {
            table.as_ref().map_or_else(|| set.contains(&item), |table| table.contains(&item))
        }
    }

    pub(crate) fn without(&self, unwanted: &[Sym]) -> List {
        let is_unwanted = List::membership_test(unwanted, self.len());
        self.iter().copied().filter(|&item| !is_unwanted(item)).collect()
    }

    /// Whether a condition on this list holds: some element is not the empty string.
    #[inline]
    pub fn is_true(&self) -> bool {
        self.iter().any(|&item| item != Sym::EMPTY)
    }
}

impl Default for List {
    #[inline]
    fn default() -> Self {
        List::EMPTY
    }
}

impl Deref for List {
    type Target = [Sym];

    #[inline(always)]
    fn deref(&self) -> &[Sym] {
        self.0.items()
    }
}

impl From<Sym> for List {
    #[inline(always)]
    fn from(item: Sym) -> Self {
        List(Storage::inline(item, None))
    }
}

impl From<&[Sym]> for List {
    #[inline]
    fn from(items: &[Sym]) -> Self {
        List(match *items {
            [] => Storage::EMPTY,
            [first] => Storage::inline(first, None),
            [first, second] => Storage::inline(first, Some(second)),
            _ => Storage::allocated([items, &[]], 0),
        })
    }
}

impl From<Vec<Sym>> for List {
    fn from(items: Vec<Sym>) -> Self {
        List::from(items.as_slice())
    }
}

impl FromIterator<Sym> for List {
    fn from_iter<I: IntoIterator<Item = Sym>>(items: I) -> Self {
        let items: smallvec::SmallVec<[Sym; 16]> = items.into_iter().collect();
        List::from(items.as_slice())
    }
}

impl PartialEq for List {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for List {}

impl Hash for List {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (**self).hash(state);
    }
}

impl fmt::Debug for List {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(formatter)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::values::Strings;

    proptest! {
            #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

            #[test]
            fn lists_that_share_memory_behave_as_vectors(
                steps in prop::collection::vec((0..5_u8, 0..4_usize, 0..4_usize, 0..50_usize), 0..40),
            ) {
                let mut strings = Strings::new();
                let mut vectors: [Vec<Sym>; 4] = Default::default();
                let mut lists: [List; 4] = Default::default();
                for (number, (kind, to, from, size)) in steps.into_iter().enumerate() {
                    let (vector, list) = (vectors[from].clone(), lists[from].clone());
                    let fresh: Vec<Sym> = (0..size / (1 + from * 8)).map(|it| strings.intern(format!("{number}.{it}"))).collect();
                    let cut = (size / 8).min(vector.len());
                    match kind {
                        0 => (vectors[to], lists[to]) = (vector[cut..].to_vec(), list.slice(cut..list.len())),
                        1 => (vectors[to], lists[to]) = (vector[..cut].to_vec(), list.slice(0..cut)),
                        2 => {
                            vectors[to].extend(vector);
                            lists[to].append(list);
                        }
                        _ => {
                            #[expect(clippy::disallowed_methods, reason = "a sole owner appends in place")]
    drop(list);
                            vectors[to].extend(&fresh);
                            lists[to].append(fresh.into());
                        }
                    }
                    for (vector, list) in vectors.iter().zip(&lists) {
                        prop_assert_eq!(vector.as_slice(), &**list);
                        prop_assert_eq!(vector.is_empty(), list.is_empty());
                    }
                }
            }
        }
}
