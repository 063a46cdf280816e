//! A map that holds a good share of all symbols, such as every path.
//!
//! Symbols that were made together are used together. Indexing by them keeps those uses close in
//! memory, where hashing would scatter them.

use super::Sym;

pub(crate) struct DenseMap<V> {
    /// By the index of a key: its place in `entries`, if the entry there has that key.
    places: Vec<u32>,
    entries: Vec<(Sym, V)>,
}

impl<V> Default for DenseMap<V> {
    fn default() -> Self {
        Self { places: Vec::new(), entries: Vec::new() }
    }
}

impl<V> DenseMap<V> {
    #[inline]
    pub(crate) fn get(&self, key: Sym) -> Option<&V> {
        let (owner, value) = self.entries.get(*self.places.get(key.index())? as usize)?;
        (*owner == key).then_some(value)
    }

    pub(crate) fn insert(&mut self, key: Sym, value: V) {
        if self.places.len() <= key.index() {
            self.places.resize(key.index() + 1024, 0);
        }
        self.places[key.index()] = self.entries.len() as u32;
        self.entries.push((key, value));
    }

    /// Empties the map, in a time that depends on the number of entries and not of symbols.
    pub(crate) fn clear(&mut self) {
        self.entries.clear();
    }
}
