//! What the lints are built from. Every other file in this folder is one lint.

mod compiles;
mod diagnostic;
mod findings;
pub mod formats;
mod inventory;
mod libraries;
mod lint;
mod pass;
pub(super) mod suppression;
mod tokens;

pub(super) use compiles::DeclaredCompile;
pub use diagnostic::{Diagnostic, Fix, certain_fixes};
pub(super) use libraries::Provider;
pub use lint::Lint;
pub(super) use pass::Pass;
pub(super) use tokens::{
    adjacent_token, bare_characters, excerpt, is_simple_statement, parent_kind, subrange,
};
