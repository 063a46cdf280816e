//! What a Jam program means.
//!
//! This crate reaches the world only through [`files::Files`] and the evaluator's host. It starts
//! no process and knows nothing of LSP.

pub mod builtins;
pub mod eval;
pub mod files;
pub mod graph;
pub mod jambase;
mod lower;
mod pathname;
pub mod pattern;
pub mod project;
mod system;
pub mod values;
