//! What depends on the operating system: the syntax of paths, the shell, the terminal and the
//! system's name.

pub(crate) mod pathname;
mod replace;
pub mod shell;
pub(crate) mod system;
pub mod terminal;

pub use replace::{FileRole, replace, rewrite};
