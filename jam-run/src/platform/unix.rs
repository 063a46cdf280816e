//! Processes, signals and streams on Unix.

mod child;
mod group;
pub(super) mod pool;
mod running;
pub(super) mod shell;
pub(super) mod signals;
pub(super) mod slots;
pub(super) mod streams;
pub(super) mod system;
