//! Interned strings, so that comparing, hashing and copying one never touches its bytes.

use std::borrow::Cow;
use std::hash::{BuildHasher, Hash, Hasher};
use std::num::NonZeroU32;
use std::ops::Index;
use std::path::Path;
use std::sync::Arc;

use bstr::ByteSlice;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// A string in a [`Strings`]. The order of symbols is that of their first use, not of their text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Sym(NonZeroU32);

impl Hash for Sym {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u32(self.0.get());
    }
}

macro_rules! known_strings {
    ($($name:ident = $text:literal,)*) => {
        #[expect(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Known { $($name,)* }

        const KNOWN: &[&str] = &[$($text,)*];

        impl Sym {
            $(pub(crate) const $name: Sym = Sym::from_index(Known::$name as usize);)*
        }
    };
}

known_strings! {
    EMPTY = "",
    LESS = "<",
    GREATER = ">",
    TMPDIR = "TMPDIR",
    TMPNAME = "TMPNAME",
    TMPFILE = "TMPFILE",
    STDOUT = "STDOUT",
    STDERR = "STDERR",
    JAMDATE = "JAMDATE",
    ONE = "1",
    TRUE = "true",
    DOT = ".",
    LOCATE = "LOCATE",
    SEARCH = "SEARCH",
    BINDRULE = "BINDRULE",
    JAMSHELL = "JAMSHELL",
    MODULE_SCOPE = "module scope",
    SELF_RAW = "self.raw",
    CLASS = "__class__",
    NAME = "__name__",
    BASES = "__bases__",
    INIT = "__init__",
    SCAN_MODULE = "__MODULE__",
    HDRRULE = "HDRRULE",
    SELF_SOURCES = "self.sources",
    GENERATE = "generate",
}

impl Sym {
    const fn from_index(index: usize) -> Sym {
        Sym(NonZeroU32::MIN.saturating_add(2 * index as u32))
    }

    /// The symbol's bits. They are always odd, which the storage of lists relies on.
    #[inline(always)]
    pub(super) fn bits(self) -> u32 {
        self.0.get()
    }

    pub(super) fn from_bits(bits: u32) -> Option<Sym> {
        NonZeroU32::new(bits).filter(|bits| bits.get() % 2 == 1).map(Sym)
    }

    /// A small number that is unique to the string, for tables beside the [`Strings`].
    #[inline]
    pub fn index(self) -> usize {
        self.0.get() as usize / 2
    }
}

/// Every string of one evaluation. Index it with a [`Sym`] for the bytes.
#[derive(Clone)]
pub struct Strings {
    /// The strings up to the last [`Self::freeze`], which copies share.
    frozen: Option<Arc<Strings>>,
    /// How many those are. The other fields are about the later ones.
    frozen_count: usize,
    bytes: Vec<u8>,
    /// String `n` lies between offsets `n` and `n + 1`.
    offsets: Vec<u32>,
    /// Each symbol with its hash, which spares the table a visit to the bytes when it grows.
    table: HashTable<(u32, Sym)>,
}

impl Strings {
    fn empty() -> Self {
        let table = HashTable::with_capacity(1024);
        Self { frozen: None, frozen_count: 0, bytes: Vec::new(), offsets: vec![0], table }
    }

    pub(crate) fn new() -> Self {
        let mut strings = Self::empty();
        for text in KNOWN {
            strings.intern(text);
        }
        strings
    }

    /// Has all copies from now on share the present strings, which later ones then never move.
    pub(crate) fn freeze(&mut self) {
        self.bytes.shrink_to_fit();
        self.offsets.shrink_to_fit();
        let frozen = std::mem::replace(self, Self::empty());
        (self.frozen_count, self.frozen) = (frozen.count(), Some(Arc::new(frozen)));
    }

    fn count(&self) -> usize {
        self.frozen_count + self.offsets.len() - 1
    }

    #[inline]
    pub fn intern(&mut self, text: impl AsRef<[u8]>) -> Sym {
        self.intern_bytes(text.as_ref())
    }

    fn intern_bytes(&mut self, text: &[u8]) -> Sym {
        let hash = short_hash(text);
        if let Some(sym) = self.find_hashed(text, hash) {
            return sym;
        }
        let sym = Sym::from_index(self.count());
        self.bytes.extend_from_slice(text);
        self.offsets.push(self.bytes.len() as u32);
        self.table.insert_unique(widen(hash), (hash, sym), |&(hash, _)| widen(hash));
        sym
    }

    /// Interns a substring.
    pub(crate) fn part(&mut self, whole: Sym, range: std::ops::Range<usize>) -> Sym {
        match &self[whole] {
            text if range.len() == text.len() => whole,
            text => self.intern(smallvec::SmallVec::<[u8; 128]>::from_slice(&text[range])),
        }
    }

    /// The symbol for `text`, if the evaluation has met that string.
    pub fn find(&self, text: impl AsRef<[u8]>) -> Option<Sym> {
        self.find_hashed(text.as_ref(), short_hash(text.as_ref()))
    }

    #[inline]
    fn find_hashed(&self, text: &[u8], hash: u32) -> Option<Sym> {
        let is_match = |&(other, sym): &(u32, Sym)| other == hash && &self[sym] == text;
        let find = |strings: &Strings| Some(strings.table.find(widen(hash), is_match)?.1);
        find(self).or_else(|| self.earlier_layers().find_map(find))
    }

    fn earlier_layers(&self) -> impl Iterator<Item = &Strings> {
        std::iter::successors(self.frozen.as_deref(), |layer| layer.frozen.as_deref())
    }

    /// The string as text for a message. Bytes that are not UTF-8 are replaced.
    pub fn text(&self, sym: Sym) -> Cow<'_, str> {
        self[sym].to_str_lossy()
    }

    pub fn path(&self, sym: Sym) -> Cow<'_, Path> {
        self[sym].to_path_lossy()
    }

    pub fn join(&self, items: &[Sym], separator: &str) -> Vec<u8> {
        bstr::join(separator, items.iter().map(|&item| &self[item]))
    }

    /// The memory that is not shared, roughly.
    pub fn size_in_bytes(&self) -> usize {
        self.bytes.len() + self.offsets.len() * 16
    }
}

impl Index<Sym> for Strings {
    type Output = [u8];

    #[inline]
    fn index(&self, sym: Sym) -> &[u8] {
        let mut layer = self;
        while sym.index() < layer.frozen_count
            && let Some(earlier) = &layer.frozen
        {
            layer = earlier;
        }
        let index = sym.index() - layer.frozen_count;
        &layer.bytes[layer.offsets[index] as usize..layer.offsets[index + 1] as usize]
    }
}

#[inline]
fn short_hash(text: &[u8]) -> u32 {
    FxBuildHasher.hash_one(text) as u32
}

/// The table takes its bucket from the low bits and its tag from the high ones.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

#[test]
fn copies_share_the_frozen_strings_and_no_later_ones() {
    let mut first = Strings::new();
    let old = first.intern("old");
    first.freeze();
    let mut second = first.clone();
    let (one, other) = (first.intern("one"), second.intern("other"));
    second.freeze();
    assert_eq!(
        [&first[old], &first[one], &second[other]],
        ["old", "one", "other"].map(str::as_bytes)
    );
    assert_eq!((second.intern("old"), second.intern("other")), (old, other));
    assert_eq!((first.find("other"), second.find("one")), (None, None));
}
