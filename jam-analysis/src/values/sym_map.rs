//! A map from symbols, for the lookups that the evaluator makes on every step.
//!
//! Its keys are small numbers and are never removed singly, so a hit is a multiplication and a comparison.
//! That is about a third of the work of a general hash map.

use super::Sym;

#[derive(Clone)]
pub(crate) struct SymMap<V> {
    /// A power of two of slots, some of which are vacant: they have no key and the default value.
    slots: Box<[(Option<Sym>, V)]>,
    length: usize,
}

impl<V> Default for SymMap<V> {
    fn default() -> Self {
        Self { slots: Box::default(), length: 0 }
    }
}

impl<V: Default> SymMap<V> {
    /// The slot that holds `key`, or else the one that would. There is none in an empty map.
    #[inline(always)]
    fn position(&self, key: Sym) -> Result<usize, usize> {
        let mask = self.slots.len().wrapping_sub(1);
        let mut index =
            (u64::from(key.bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & mask;
        loop {
            match self.slots.get(index) {
                Some((Some(other), _)) if *other == key => return Ok(index),
                Some((Some(_), _)) => index = (index + 1) & mask,
                _ => return Err(index),
            }
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, key: Sym) -> Option<&V> {
        self.position(key).ok().map(|index| &self.slots[index].1)
    }

    /// The value for `key`, which starts as the default.
    #[inline(always)]
    pub(crate) fn entry(&mut self, key: Sym) -> &mut V {
        let index = self.position(key).unwrap_or_else(|_| self.add(key));
        &mut self.slots[index].1
    }

    #[inline(never)]
    fn add(&mut self, key: Sym) -> usize {
        if self.length * 2 >= self.slots.len() {
            let larger = std::iter::repeat_with(Default::default)
                .take((self.slots.len() * 2).max(8))
                .collect();
            for slot in std::mem::replace(&mut self.slots, larger) {
                self.put(slot);
            }
        }
        let (Ok(index) | Err(index)) = self.position(key);
        self.slots[index].0 = Some(key);
        self.length += 1;
        index
    }

    /// Drops the entries that `is_wanted` rejects, and frees the room that the others do not need.
    pub(crate) fn shrink(&mut self, is_wanted: impl Fn(&V) -> bool) {
        let old = std::mem::take(self).slots;
        let count = old.iter().filter(|(key, value)| key.is_some() && is_wanted(value)).count();
        if count == 0 {
            return;
        }
        let room = (count + count / 4 + 1).next_power_of_two();
        (self.slots, self.length) =
            (std::iter::repeat_with(Default::default).take(room).collect(), count);
        old.into_iter().filter(|slot| is_wanted(&slot.1)).for_each(|slot| self.put(slot));
    }

    /// Moves a slot of another table into this one, which has room for it.
    fn put(&mut self, slot: (Option<Sym>, V)) {
        if let Some(Err(index)) = slot.0.map(|key| self.position(key)) {
            self.slots[index] = slot;
        }
    }

    /// The entries, in no particular order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (Sym, &V)> {
        self.slots.iter().filter_map(|(key, value)| Some(((*key)?, value)))
    }
}
