//! Lists that cost next to nothing to copy.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{Deref, Range};

use rustc_hash::FxHashSet;
use triomphe::Arc;

use super::Sym;

const INLINE_CAPACITY: usize = 3;

/// A list of strings. A short one needs no allocation; a long one is shared and copied on write,
/// so `+=` by its only owner appends in place.
#[derive(Clone)]
pub struct List(Storage);

#[derive(Clone)]
enum Storage {
    Inline {
        length: u8,
        items: [Sym; INLINE_CAPACITY],
    },
    /// `skipped` makes `$(list[2-])`, Jam's way to walk a list, take constant time.
    Shared {
        skipped: u32,
        items: Arc<Vec<Sym>>,
    },
}

impl List {
    pub const EMPTY: List =
        List(Storage::Inline { length: 0, items: [Sym::EMPTY; INLINE_CAPACITY] });

    #[inline]
    pub(crate) fn slice(&self, range: Range<usize>) -> List {
        match &self.0 {
            Storage::Shared { skipped, items }
                if range.end == self.len() && range.len() > INLINE_CAPACITY =>
            {
                List(Storage::Shared {
                    skipped: skipped + range.start as u32,
                    items: items.clone(),
                })
            }
            _ => List::from(&self[range]),
        }
    }

    pub(crate) fn append(&mut self, more: List) {
        let total = self.len() + more.len();
        match &mut self.0 {
            _ if more.is_empty() => {}
            Storage::Inline { length: 0, .. } => *self = more,
            Storage::Inline { length, items } if total <= INLINE_CAPACITY => {
                for (slot, &item) in items[usize::from(*length)..].iter_mut().zip(more.iter()) {
                    *slot = item;
                }
                *length = total as u8;
            }
            storage => {
                if let Storage::Shared { items, .. } = storage
                    && let Some(items) = Arc::get_mut(items)
                {
                    return items.extend_from_slice(&more);
                }
                let mut items = Vec::with_capacity(total.max(8));
                items.extend_from_slice(self);
                items.extend_from_slice(&more);
                *self = List::from(items);
            }
        }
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

    #[inline]
    fn deref(&self) -> &[Sym] {
        match &self.0 {
            Storage::Inline { length, items } => {
                &items[..usize::from(*length).min(INLINE_CAPACITY)]
            }
            Storage::Shared { skipped, items } => {
                items.get(*skipped as usize..).unwrap_or_default()
            }
        }
    }
}

impl From<Sym> for List {
    #[inline]
    fn from(item: Sym) -> Self {
        List(Storage::Inline { length: 1, items: [item; INLINE_CAPACITY] })
    }
}

impl From<&[Sym]> for List {
    #[inline]
    fn from(items: &[Sym]) -> Self {
        match *items {
            [] => List::EMPTY,
            [a] => List::from(a),
            [a, b] => List(Storage::Inline { length: 2, items: [a, b, b] }),
            [a, b, c] => List(Storage::Inline { length: 3, items: [a, b, c] }),
            _ => List(Storage::Shared { skipped: 0, items: Arc::new(items.to_vec()) }),
        }
    }
}

impl From<Vec<Sym>> for List {
    fn from(items: Vec<Sym>) -> Self {
        if items.len() <= INLINE_CAPACITY {
            return List::from(items.as_slice());
        }
        List(Storage::Shared { skipped: 0, items: Arc::new(items) })
    }
}

impl FromIterator<Sym> for List {
    fn from_iter<I: IntoIterator<Item = Sym>>(items: I) -> Self {
        let items: smallvec::SmallVec<[Sym; 16]> = items.into_iter().collect();
        if items.spilled() { List::from(items.into_vec()) } else { List::from(items.as_slice()) }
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
