//! Lays out Jam files, changing nothing but the white space between tokens.
//!
//! This crate knows no values and runs nothing. Only its command line touches the disk.
//!
//! ```
//! use jam_fmt::{Style, format};
//! use jam_syntax::Dialect;
//!
//! let text = format("if $(DEBUG)\n{\nOPTIM  = ;\n}", Dialect::CLASSIC, &Style::HAIKU)?;
//! assert_eq!(text, "if $(DEBUG) {\n\tOPTIM = ;\n}\n");
//! # Ok::<(), jam_fmt::Error>(())
//! ```

pub mod cli;
mod columns;
mod edits;
mod error;
mod gaps;
mod habits;
mod layout;
mod lines;
mod margin;
mod passes;
mod pieces;
mod settings;
mod shapes;
mod style;

use jam_syntax::Dialect;

pub use edits::{
    Edit, edits, edits_in_changed_lines, edits_in_range, edits_on_typing, edits_since,
};
pub use error::Error;
pub use settings::EditorConfigError;
pub use style::Style;

/// Formats `text`, which [`jam_syntax::encoding::decode`] makes from a file's bytes.
pub fn format(text: &str, dialect: Dialect, style: &Style) -> Result<String, Error> {
    Ok(edits::apply(text, &edits(text, dialect, style)?))
}
