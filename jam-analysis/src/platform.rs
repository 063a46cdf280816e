//! What depends on the operating system: the syntax of paths, the shell, the terminal, the
//! watching of folders and the system's name.

pub(crate) mod pathname;
mod replace;
pub mod shell;
pub(crate) mod system;
pub mod terminal;
#[doc(hidden)]
pub mod watches;

pub use replace::{FileRole, replace, rewrite};
