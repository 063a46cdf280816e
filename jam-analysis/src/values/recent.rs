//! The strings that were last made from other strings.
//!
//! Programs join and edit the same few strings over and over. Finding the result by its parts'
//! symbols spares building its text, hashing that, and comparing it.

use super::Sym;

const SLOTS: usize = 1 << 13;

/// All that a string is made from.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Recipe(u64, u64);

/// Stands for a set of modifiers: one letter with its value, or else 0 with a text that spells
/// out all that they do.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct EditsIdentity {
    pub(crate) letter: u8,
    pub(crate) text: Sym,
}

impl Recipe {
    pub(crate) const MAX_PARTS: usize = 4;

    /// The same concatenation, with one more part. It holds up to [`Self::MAX_PARTS`].
    #[inline(always)]
    pub(crate) fn and(self, part: Sym) -> Recipe {
        Recipe(self.0 << 32 | u64::from(part.bits()), self.1 << 32 | self.0 >> 32)
    }

    /// The parts of a concatenation.
    pub(crate) fn parts(self) -> impl Iterator<Item = Sym> {
        [self.1 >> 32, self.1, self.0 >> 32, self.0]
            .into_iter()
            .filter_map(|bits| Sym::from_bits(bits as u32))
    }

    /// An element under some modifiers.
    #[inline(always)]
    pub(crate) fn edited(element: Sym, edits: EditsIdentity) -> Recipe {
        // No symbol is even, so this is no concatenation.
        Recipe(Recipe::default().and(element).and(edits.text).0, u64::from(edits.letter) << 8 | 2)
    }

    /// Whether a text matches a wildcard.
    #[inline(always)]
    pub(crate) fn matched(text: Sym, wildcard: Sym) -> Recipe {
        Recipe(Recipe::default().and(text).and(wildcard).0, 4)
    }

    #[inline(always)]
    fn slot(self) -> usize {
        ((self.0 ^ self.1.rotate_left(21)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            >> (64 - SLOTS.ilog2())) as usize
    }
}

/// A newer result takes the place of an older one.
#[derive(Default)]
pub(crate) struct RecentStrings {
    slots: Vec<(Recipe, Option<Sym>)>,
    /// A short run is not worth the memory.
    misses: usize,
}

impl RecentStrings {
    #[inline(always)]
    pub(crate) fn get(&self, recipe: Recipe) -> Option<Sym> {
        self.slots.get(recipe.slot()).filter(|slot| slot.0 == recipe)?.1
    }

    #[inline]
    pub(crate) fn insert(&mut self, recipe: Recipe, result: Sym) {
        match self.slots.get_mut(recipe.slot()) {
            Some(slot) => *slot = (recipe, Some(result)),
            None if self.misses < SLOTS / 8 => self.misses += 1,
            None => self.slots = vec![Default::default(); SLOTS],
        }
    }
}
