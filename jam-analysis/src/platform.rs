//! What depends on the operating system: the syntax of paths, the shell, the terminal, the
//! watching of folders and the system's name.
//!
//! A system's conventions are data, in [`Platform`], so that those of Windows are tested everywhere.
//! Only `system` calls the system itself.

mod conventions;
pub(crate) mod pathname;
pub mod registry;
mod replace;
pub mod shell;
pub(crate) mod system;
pub mod terminal;

pub use conventions::{HOST, MACOS, Platform, UNIX, WINDOWS};
pub use dunce::canonicalize as real_path;
pub use replace::{FileRole, replace, rewrite};
pub use system::ask_registry;
