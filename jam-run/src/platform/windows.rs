//! Processes, Ctrl-C and streams on Windows.

mod child;
mod code_page;
pub(crate) mod debuggee;
pub(super) mod folders;
mod job;
pub(super) mod links;
pub(super) mod locks;
pub(super) mod lookup;
pub(super) mod modes;
#[path = "no_observer.rs"]
pub(super) mod observer;
pub(super) mod pool;
pub(super) mod shell;
pub(super) mod signals;
pub(super) mod slots;
pub(super) mod streams;
pub(super) mod supervise;
pub(super) mod system;
