//! The text is not a Jam program.
//!
//! The report is at the likely cause, which may be lines before the word that Jam rejects. Where
//! the file is right in another dialect, the message names that one.
//!
//! ```jam
//! SOURCES = main.c util.c
//! Main app : $(SOURCES) ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! SOURCES = main.c util.c ;
//! Main app : $(SOURCES) ;
//! ```

use jam_syntax::{Dialect, SyntaxError, TextRange, parse};

use super::missing_semicolon::end_before_swallowed;
use super::support::{Pass, is_simple_statement};

pub(super) fn check(pass: &mut Pass) {
    let file = pass.file;
    for (index, error) in file.parse.errors().iter().enumerate() {
        if pass.is_full() {
            return;
        }
        let (range, insertion) = match earlier_end(pass, error) {
            Some(last) => (last, Some((last.end(), " ;"))),
            None => (error.range, error.insertion),
        };
        let mut message = error.message.clone();
        let other = if index == 0 { dialect_that_fits(pass) } else { None };
        if let Some(other) = other {
            message += &format!(
                "; the file is valid {}, so `dialect = \"{}\"` in jam.toml may be wanted",
                other.title, other.name
            );
        }
        pass.mark_misparsed(error.range);
        let diagnostic = pass.report(range, message);
        if other.is_none()
            && let Some((offset, text)) = insertion
        {
            let title = if text == " " {
                "Insert a space".into()
            } else {
                format!("Insert `{}`", text.trim())
            };
            diagnostic.fix(title, TextRange::empty(offset), text).mark_fix_certain();
        }
    }
}

/// The token after which a `;` is missing, if that is earlier than the parser thinks. The parser
/// knows no rules, so it cannot see that a statement has swallowed a call.
fn earlier_end(pass: &Pass, error: &SyntaxError) -> Option<TextRange> {
    error.insertion.filter(|(_, text)| *text == " ;")?;
    let token = pass.file.token_at(error.range.start())?;
    let statement = token.parent_ancestors().find(is_simple_statement)?;
    end_before_swallowed(pass, &statement).next().map(|(last, _)| last)
}

/// Another dialect in which the file has no syntax errors.
fn dialect_that_fits(pass: &Pass) -> Option<Dialect> {
    let mut others = Dialect::ALL.into_iter().rev().filter(|&other| other != pass.dialect);
    others.find(|&other| parse(&pass.file.text, other).errors().is_empty())
}
