//! Why a value may differ from that of a real build.
//!
//! Each value and each branch has a taint of its own, so that one refused command hides only the
//! failures that depend on it.

bitflags::bitflags! {
    /// The kinds of missing knowledge that have gone into a value, or into the choice of a branch.
    #[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
    pub(crate) struct Taint: u8 {
        /// A command was refused, or a statement failed, so nothing is known of its result.
        const UNKNOWN = 1;
        /// A stand-in answered for the compiler or for a configuration check.
        const ASSUMED = 1 << 1;
    }
}
