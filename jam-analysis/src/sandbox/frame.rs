//! The recorder's view of one call or file in progress.

use jam_syntax::TextRange;

use super::span::Span;
use super::taint::Taint;
use crate::eval::ModuleId;
use crate::values::Sym;

/// The file number of a frame that has run no statement, such as that of a built-in rule.
pub(super) const NO_FILE: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
pub(super) struct Frame {
    pub(super) statement: Span,
    pub(super) module: ModuleId,
    /// The rule that was called. A file has none.
    pub(super) rule: Option<Sym>,
    /// How many frames lie below the innermost one that is a file of the project.
    pub(super) project_file_depth: Option<u32>,
    /// The evaluator's depth in this call, if the recorder sleeps through it.
    pub(super) sleep_depth: Option<u32>,
    /// Whether this is the library's work on generating a target of a large Boost tree.
    pub(super) is_generating: bool,
    /// Whether the rule has looked at its arguments.
    pub(super) has_read_fields: bool,
    /// The taint of what the present statement has read so far.
    pub(super) taint: Taint,
    pub(super) field_taint: Taint,
    /// The taint of the conditions under which the call was made.
    pub(super) caller_taint: Taint,
    /// The taint of the conditions that could have ended this frame before its present statement.
    pub(super) exit_taint: Taint,
    /// The outermost statement in progress, such as an `if`, whose course a tainted value chose.
    pub(super) branch: Option<(TextRange, Taint)>,
}

impl Frame {
    pub(super) fn is_file(&self) -> bool {
        self.rule.is_none()
    }

    /// The taint of this frame's own conditions around its present statement.
    #[inline]
    pub(super) fn own_control_taint(&self) -> Taint {
        self.exit_taint | self.branch.map_or(Taint::empty(), |(_, taint)| taint)
    }

    /// The taint of all the conditions under which the present statement runs.
    #[inline]
    pub(super) fn control_taint(&self) -> Taint {
        self.caller_taint | self.own_control_taint()
    }
}
