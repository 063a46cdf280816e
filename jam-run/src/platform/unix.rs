//! Processes, signals and streams on Unix.

mod ancestry;
mod child;
pub(crate) mod debuggee;
pub(super) mod folders;
mod group;
mod jobserver;
pub(super) mod links;
pub(super) mod locks;
pub(super) mod lookup;
pub(super) mod modes;
#[cfg_attr(not(target_os = "linux"), path = "no_observer.rs")]
pub(super) mod observer;
pub(super) mod pool;
mod running;
pub(super) mod shell;
pub(super) mod signals;
pub(super) mod slots;
pub(super) mod streams;
pub(super) mod supervise;
pub(super) mod system;
mod terminal;
