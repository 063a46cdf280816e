//! The mark that says how one element of a list was made.
//!
//! It fits in the unused half of a list of one element, so a build pays only one test for each
//! slice or append.

/// A word of a file, or a node that combines two other derivations. `eval/derivations.rs` gives the
/// numbers their meaning. The bits are always even, which the storage of lists relies on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(crate) struct Derivation(u32);

impl Derivation {
    /// The derivation of an element that came from outside, or from code that is not traced.
    pub(crate) const UNKNOWN: Derivation = Derivation(0);

    /// `number` must be less than 2^31.
    pub(crate) fn numbered(number: u32) -> Derivation {
        Derivation(number << 1)
    }

    pub(crate) fn number(self) -> u32 {
        self.0 >> 1
    }

    pub(crate) fn is_known(self) -> bool {
        self != Self::UNKNOWN
    }

    pub(super) fn bits(self) -> u32 {
        self.0
    }
}
