//! What a Jam program means.
//!
//! This crate reaches the world only through [`files::Files`] and the evaluator's host. It starts
//! no process and knows nothing of LSP.

pub mod files;
pub mod jambase;
pub mod project;
