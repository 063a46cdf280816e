//! Lists that cost next to nothing to copy.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{Deref, Range};

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::storage::{INLINE_CAPACITY, Storage};
use super::{Derivation, Sym};

/// A longer tail is shared, which makes `$(list[2-])`, Jam's way to walk a list, take constant time.
const MAX_COPIED_TAIL: usize = 32;

/// A list of strings. A short one needs no allocation; a long one is shared and copied on write,
/// so `+=` by its only owner appends in place.
///
/// In the sandbox each element also has a derivation, which goes wherever the element is copied,
/// sliced or appended. Lists are equal whatever their derivations are.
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
            _ if self.is_derived() => {
                List::derived(&self[range.clone()], &self.0.derivations()[range])
            }
            _ => List::from(&self[range]),
        }
    }

    #[inline]
    pub(crate) fn append(&mut self, more: List) {
        if self.is_empty() {
            *self = more;
        } else if !more.is_empty() && (more.is_derived() || !self.0.try_append_plain(&more)) {
            self.grow(&more);
        }
    }

    #[inline(never)]
    fn grow(&mut self, more: &List) {
        let total = self.len() + more.len();
        if self.is_derived() || more.is_derived() {
            if !self.0.try_append_derived(more, more.0.derivations()) {
                let mut longer = Storage::for_derived(total + total / 2);
                longer.try_append_derived(self, self.0.derivations());
                longer.try_append_derived(more, more.0.derivations());
                self.0 = longer;
            }
            return;
        }
        self.0 = match total {
            INLINE_CAPACITY => Storage::inline(self[0], Some(more[0])),
            _ => Storage::allocated([self, more], (total + total / 2).max(8)),
        };
    }

    #[inline(always)]
    pub(crate) fn single(item: Sym, derivation: Derivation) -> List {
        List(Storage::inline_derived(item, derivation))
    }

    /// A list of `items`, each with the derivation at its position.
    pub(crate) fn derived(items: &[Sym], derivations: &[Derivation]) -> List {
        match (items, derivations) {
            ([], _) | (_, []) => List::from(items),
            (&[item], &[derivation, ..]) => List::single(item, derivation),
            _ => {
                let mut storage = Storage::for_derived(items.len());
                storage.try_append_derived(items, derivations);
                List(storage)
            }
        }
    }

    /// The elements of all `lists`, with their derivations.
    pub(crate) fn concatenation(lists: &[List]) -> List {
        let mut filled = lists.iter().filter(|list| !list.is_empty());
        if filled.clone().nth(1).is_none() {
            return filled.next().cloned().unwrap_or_default();
        }
        let mut storage = Storage::for_derived(lists.iter().map(|list| list.len()).sum());
        for list in filled {
            storage.try_append_derived(list, list.0.derivations());
        }
        List(storage)
    }

    /// The same elements, each with the derivation of the one at its position in `model`.
    pub(crate) fn derived_like(self, model: &List) -> List {
        if model.is_derived() { List::derived(&self, model.0.derivations()) } else { self }
    }

    /// The same elements, all with one derivation.
    pub(crate) fn derived_from(self, derivation: Derivation) -> List {
        if !derivation.is_known() {
            return self;
        }
        self.derived_by(|_| derivation)
    }

    /// The same elements, each with the derivation that `derive` gives for its position.
    #[inline]
    pub(crate) fn derived_by(&self, derive: impl FnMut(usize) -> Derivation) -> List {
        let derivations: SmallVec<[Derivation; 16]> = (0..self.len()).map(derive).collect();
        List::derived(self, &derivations)
    }

    #[inline(always)]
    pub(crate) fn is_derived(&self) -> bool {
        !self.0.derivations().is_empty()
    }

    #[inline]
    pub(crate) fn derivation(&self, index: usize) -> Derivation {
        self.0.derivations().get(index).copied().unwrap_or_default()
    }

    /// Each element with its derivation.
    pub(crate) fn with_derivations(&self) -> impl Iterator<Item = (Sym, Derivation)> {
        self.iter().enumerate().map(|(index, &item)| (item, self.derivation(index)))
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
        if self.is_derived() {
            let kept = self.with_derivations().filter(|&(item, _)| !is_unwanted(item));
            let (items, derivations): (Vec<_>, Vec<_>) = kept.unzip();
            return List::derived(&items, &derivations);
        }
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
        let items: SmallVec<[Sym; 16]> = items.into_iter().collect();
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

    /// A derivation that the element itself tells. Some are unknown.
    fn derivation_of(item: Sym) -> Derivation {
        Derivation::numbered(item.index() as u32 % 5)
    }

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
                            let start = vectors[to].len();
                            vectors[to].extend(&fresh);
                            lists[to].append(List::from(fresh).derived_by(|index| derivation_of(vectors[to][start + index])));
                        }
                    }
                    for (vector, list) in vectors.iter().zip(&lists) {
                        prop_assert_eq!(vector.as_slice(), &**list);
                        prop_assert_eq!(vector.is_empty(), list.is_empty());
                        prop_assert!(list.with_derivations().all(|(item, own)| own == derivation_of(item)));
                    }
                }
            }
        }
}
