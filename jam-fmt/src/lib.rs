//! Lays out Jam files, changing nothing but the white space between tokens.
//!
//! This crate knows no values and runs nothing. Only its command line touches the disk.
//!
//! ```
//! use jam_fmt::{Style, format};
//! use jam_syntax::Dialect;
//!
//! let text = format("if $(DEBUG)  { OPTIM = ; }", Dialect::CLASSIC, &Style::HAIKU)?;
//! assert_eq!(text, "if $(DEBUG) {\n\tOPTIM = ;\n}\n");
//! # Ok::<(), jam_fmt::Error>(())
//! ```

pub mod cli;
mod edits;
mod gaps;
mod layout;
mod lines;
mod pieces;
mod settings;
mod style;

use std::fmt;

use jam_syntax::{Dialect, SyntaxError, TextRange};

pub use edits::{Edit, edits, edits_in_range, edits_on_typing};
pub use settings::EditorConfigError;
pub use style::Style;

/// Formats `text`, which [`jam_syntax::encoding::decode`] makes from a file's bytes.
pub fn format(text: &str, dialect: Dialect, style: &Style) -> Result<String, Error> {
    Ok(edits::apply(text, &edits(text, dialect, style)?))
}

/// Why a text was not formatted.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The text is not a program. There is at least one error.
    Syntax(Vec<SyntaxError>),
    /// The formatter's check of its own output found that this token would not survive.
    WouldChange(TextRange),
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Syntax(errors) => errors.first().map_or("syntax error", |error| &error.message),
            Self::WouldChange(_) => {
                "formatting would change more than white space here; \
                 put `# jam-fmt: off` and `# jam-fmt: on` around it"
            }
        })
    }
}

impl std::error::Error for Error {}
