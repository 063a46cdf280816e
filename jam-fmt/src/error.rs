//! The reasons why a text is not formatted.

use std::fmt;

use jam_syntax::{SyntaxError, TextRange};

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
