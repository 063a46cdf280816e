//! Runs a project on a host that can only read, and records what happens.
//!
//! [`Evaluation::run`] is the way in. It gives the evaluator a host that refuses commands and
//! writes, and an observer that records values and stops a run which exceeds its budget. This
//! module knows nothing of the index: its places are ranges in the text that was evaluated.

mod alignment;
mod blame;
mod budget;
mod chains;
mod checkpoint;
#[cfg(test)]
mod checkpoint_tests;
mod detours;
mod evaluation;
mod findings;
mod frame;
mod goal;
mod graph_checks;
mod handovers;
mod host;
mod memos;
mod missing_sources;
mod module_project;
mod namings;
mod origins;
mod provenance;
mod recorder;
mod recording;
mod setup;
mod span;
mod stand_ins;
mod taint;
mod trees;
mod unknowns;

pub(crate) use blame::{Blame, PropertyQuestion, unquoted};
pub use checkpoint::Checkpoint;
pub use evaluation::{Cause, Evaluation};
pub(crate) use findings::{Finding, FindingKind};
pub use goal::Goal;
pub(crate) use memos::Memos;
pub(crate) use module_project::PROJECT_FILES;
pub(crate) use recording::{Site, SiteKind};
pub use setup::{Sandbox, Start};
pub(crate) use span::Span;
pub(crate) use stand_ins::last_results;
pub(crate) use taint::Taint;
