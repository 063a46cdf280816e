//! A cache of the strings that were last made from other strings.
//!
//! Programs join and edit the same few strings over and over. Finding the result by its parts'
//! symbols saves building its text, hashing that, and comparing it.

use super::Sym;

const SLOTS: usize = 1 << 13;

/// The key of a result: all that the string was made from.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct MemoKey(u64, u64);

/// Stands for a set of modifiers: one letter with its value, or else 0 with a text that spells
/// out all that they do.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct EditsIdentity {
    pub(crate) letter: u8,
    pub(crate) text: Sym,
}

impl MemoKey {
    pub(crate) const MAX_PARTS: usize = 4;

    /// The same concatenation, with one more part. It holds up to [`Self::MAX_PARTS`].
    #[inline(always)]
    pub(crate) fn and(self, part: Sym) -> MemoKey {
        MemoKey(self.0 << 32 | u64::from(part.bits()), self.1 << 32 | self.0 >> 32)
    }

    /// The parts of a concatenation.
    pub(crate) fn parts(self) -> impl Iterator<Item = Sym> {
        [self.1 >> 32, self.1, self.0 >> 32, self.0]
            .into_iter()
            .filter_map(|bits| Sym::from_bits(bits as u32))
    }

    /// The key for an element under some modifiers.
    #[inline(always)]
    pub(crate) fn edited(element: Sym, edits: EditsIdentity) -> MemoKey {
        // No symbol is even, so this is no concatenation.
        MemoKey(MemoKey::default().and(element).and(edits.text).0, u64::from(edits.letter) << 8 | 2)
    }

    /// The key for whether a text matches a wildcard.
    #[inline(always)]
    pub(crate) fn matched(text: Sym, wildcard: Sym) -> MemoKey {
        MemoKey(MemoKey::default().and(text).and(wildcard).0, 4)
    }

    #[inline(always)]
    fn slot(self) -> usize {
        ((self.0 ^ self.1.rotate_left(21)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            >> (64 - SLOTS.ilog2())) as usize
    }
}

/// A direct-mapped cache: a newer result takes the slot of an older one.
#[derive(Clone, Default)]
pub(crate) struct StringMemo {
    slots: Vec<(MemoKey, Option<Sym>)>,
    /// The misses so far. The slots are allocated only after many, which a short run never reaches.
    misses: usize,
}

impl StringMemo {
    #[inline(always)]
    pub(crate) fn get(&self, key: MemoKey) -> Option<Sym> {
        self.slots.get(key.slot()).filter(|slot| slot.0 == key)?.1
    }

    #[inline]
    pub(crate) fn insert(&mut self, key: MemoKey, result: Sym) {
        match self.slots.get_mut(key.slot()) {
            Some(slot) => *slot = (key, Some(result)),
            None if self.misses < SLOTS / 8 => self.misses += 1,
            None => self.slots = vec![Default::default(); SLOTS],
        }
    }
}
