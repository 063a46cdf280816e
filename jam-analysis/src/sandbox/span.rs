//! Places in the text that was evaluated, which may differ from the present text.

use jam_syntax::TextRange;

/// A range in the text that was evaluated.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    /// An index into the recording's files.
    pub(crate) file: u32,
    pub(crate) range: TextRange,
}

impl Span {
    pub(crate) fn contains(self, other: Span) -> bool {
        self.file == other.file && self.range.contains_range(other.range)
    }
}
