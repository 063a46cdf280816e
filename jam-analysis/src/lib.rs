//! What a Jam program means.
//!
//! This crate reaches the world only through [`files::Files`] and the evaluator's host. It starts
//! no process and knows nothing of LSP.
//!
//! The modules that are hidden from this documentation serve the toolchain's own programs, and may
//! change in any release.

mod approximation;
#[doc(hidden)]
pub mod boost;
pub mod builtins;
pub mod eval;
pub mod files;
pub mod graph;
mod ids;
#[doc(hidden)]
pub mod index;
pub mod jambase;
#[doc(hidden)]
pub mod lints;
mod lower;
pub mod pattern;
#[doc(hidden)]
pub mod platform;
pub mod project;
#[doc(hidden)]
pub mod queries;
#[doc(hidden)]
pub mod sandbox;
#[doc(hidden)]
pub mod spelling;
mod startup;
pub mod values;
#[doc(hidden)]
pub mod watcher;
