//! A map from symbols, for the lookups that the evaluator makes on every step.
//!
//! Its keys are small numbers and are never removed singly, so a hit is a multiplication and a comparison.
//! That is about a third of the work of a general hash map.

use std::sync::Arc;

use super::Sym;

#[derive(Clone)]
pub(crate) struct SymMap<V> {
    /// A power of two of slots, some of which are vacant: they have no key and the default value.
    slots: Box<[(Option<Sym>, V)]>,
    length: usize,
    /// The entries, while copies share them. The first change gives this map its own.
    frozen: Option<Arc<SymMap<V>>>,
}

impl<V> Default for SymMap<V> {
    fn default() -> Self {
        Self { slots: Box::default(), length: 0, frozen: None }
    }
}

impl<V: Default + Clone> SymMap<V> {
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
        match self.position(key) {
            Ok(index) => Some(&self.slots[index].1),
            Err(_) => self.frozen.as_ref()?.get_frozen(key),
        }
    }

    #[inline(never)]
    fn get_frozen(&self, key: Sym) -> Option<&V> {
        self.get(key)
    }

    /// The value for `key`, which starts as the default.
    #[inline(always)]
    pub(crate) fn entry(&mut self, key: Sym) -> &mut V {
        let index = self.position(key).unwrap_or_else(|_| self.add(key));
        &mut self.slots[index].1
    }

    #[inline(never)]
    fn add(&mut self, key: Sym) -> usize {
        if let Some(frozen) = self.frozen.take() {
            *self = Arc::unwrap_or_clone(frozen);
            return self.position(key).unwrap_or_else(|_| self.add(key));
        }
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

    /// Has all copies from now on share the entries, until they change one.
    pub(crate) fn freeze(&mut self) {
        if self.length > 0 {
            self.frozen = Some(Arc::new(std::mem::take(self)));
        }
    }

    /// Drops the entries that `is_wanted` rejects, and frees the room that the others do not need.
    /// Shared entries stay.
    pub(crate) fn shrink(&mut self, is_wanted: impl Fn(Sym, &V) -> bool) {
        if self.frozen.is_some() {
            return;
        }
        let is_wanted =
            |(key, value): &(Option<Sym>, V)| key.is_some_and(|it| is_wanted(it, value));
        let old = std::mem::take(self).slots;
        let count = old.iter().filter(|slot| is_wanted(slot)).count();
        if count == 0 {
            return;
        }
        let room = (count + count / 4 + 1).next_power_of_two();
        (self.slots, self.length) =
            (std::iter::repeat_with(Default::default).take(room).collect(), count);
        old.into_iter().filter(is_wanted).for_each(|slot| self.put(slot));
    }

    /// Moves a slot of another table into this one, which has room for it.
    fn put(&mut self, slot: (Option<Sym>, V)) {
        if let Some(Err(index)) = slot.0.map(|key| self.position(key)) {
            self.slots[index] = slot;
        }
    }

    /// The entries, in no particular order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (Sym, &V)> {
        let slots = &self.frozen.as_deref().unwrap_or(self).slots;
        slots.iter().filter_map(|(key, value)| Some(((*key)?, value)))
    }
}
