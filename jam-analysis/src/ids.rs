//! The handles by which the graph and lowered programs refer to what the evaluator owns.

use jam_syntax::TextRange;

/// A file that an evaluation has read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub(crate) u32);

impl FileId {
    pub(crate) const NONE: FileId = FileId(u32::MAX);

    /// The file's position in the order in which files were read.
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    /// False for the place of a call that comes from outside the program.
    pub fn is_known(self) -> bool {
        self != Self::NONE
    }
}

/// A range in the text of a file that was read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    pub file: FileId,
    pub range: TextRange,
}

/// A module, a class or an object.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct ModuleId(pub(crate) u32);

impl ModuleId {
    /// The global module, which is the only one in a dialect without modules.
    pub const ROOT: ModuleId = ModuleId(0);
}

/// A name in a module, with whatever procedure and actions that name has at the moment.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RuleId(pub(crate) u32);
