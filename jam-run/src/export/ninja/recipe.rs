//! What an edge must do, whatever the shell: its actions, and the chores around them.

use jam_analysis::graph::{Command, Step, TargetId};
use jam_analysis::values::Sym;

/// A step's command with all its sources.
pub(super) struct Action<'a> {
    /// The target whose variables the command uses.
    pub(super) target: TargetId,
    pub(super) step: &'a Step,
    pub(super) command: Command,
}

/// What Jam itself would do before and after an edge's actions.
pub(super) struct Chores {
    /// The target after which any files of our own are named.
    pub(super) owner: TargetId,
    /// The file to create if a failure is expected and happens.
    pub(super) first_file: Option<Sym>,
    /// The archive to remove first.
    pub(super) archive: Option<Sym>,
    /// The files to put back if the actions remove them.
    pub(super) temporaries: Vec<Sym>,
    /// The files to remove after a failure.
    pub(super) doomed: Vec<Sym>,
    /// The file whose presence makes the actions needless.
    pub(super) made_once: Option<Sym>,
    /// The files to touch at the end.
    pub(super) stamps: Vec<Sym>,
    /// Whether the actions get nothing around them.
    pub(super) is_bare: bool,
}
