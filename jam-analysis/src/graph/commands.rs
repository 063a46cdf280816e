//! The steps that make a target, and their commands.

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::{ActionId, ActionModifiers};
use crate::ids::RuleId;
use crate::values::List;

/// A file that an `@()` in a command asks for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct GeneratedText {
    pub path: PathBuf,
    pub contents: Vec<u8>,
}

/// One of a target's actions, with those that `together` adds to it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Step {
    pub action: ActionId,
    pub merged: Vec<ActionId>,
    pub rule: RuleId,
    pub modifiers: ActionModifiers,
    /// The names of the targets, not their paths.
    pub targets: List,
    pub sources: List,
}

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Command {
    pub text: Vec<u8>,
    /// The value of `JAMSHELL`.
    pub shell: List,
    /// The files to write before the command runs.
    pub files: Vec<GeneratedText>,
    /// The paths in `$(<)` and `$(>)`.
    pub targets: List,
    pub sources: List,
}

impl Step {
    /// Drops the repeated paths that `together` drops.
    pub fn without_repeats(&self, paths: List) -> List {
        if !self.modifiers.together {
            return paths;
        }
        let mut seen = FxHashSet::default();
        paths.iter().copied().filter(|&path| seen.insert(path)).collect()
    }
}

impl GeneratedText {
    /// The end of the name of a temporary file whose text the command only prints.
    pub(crate) const PRINTED_SUFFIX: &str = ".jam-run-printed";

    /// Whether the file is of no use once its command has run.
    #[doc(hidden)]
    pub fn is_only_printed(&self) -> bool {
        self.path.as_os_str().as_encoded_bytes().ends_with(Self::PRINTED_SUFFIX.as_bytes())
    }
}
