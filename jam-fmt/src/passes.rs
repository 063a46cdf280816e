//! Lays a text out, pass after pass, until it settles.
//!
//! One change can call for another, as when a wrapped statement leaves the line of its `case`.
//! Ending on a pass that changes nothing is what makes formatting twice the same as once.
//!
//! Lines are wrapped in passes of their own, so that a stray run of spaces cannot make a line too
//! long.

use jam_syntax::{Parse, SyntaxKind, SyntaxNode, TextRange, parse};

use crate::habits::Habits;
use crate::{Error, Style, columns, gaps, layout, lines, pieces};

/// A layout usually settles in two passes, or in four where lines are wrapped.
const MAX_PASSES: usize = 30;

/// The formatted text with its tree, or `None` if `text` is formatted already.
pub(crate) fn settle(
    text: &str,
    parsed: &Parse,
    style: &Style,
) -> Result<Option<(String, Parse)>, Error> {
    let mut latest: Option<(String, Parse)> = None;
    for _ in 0..MAX_PASSES {
        let (text, root) = match &latest {
            Some((text, parsed)) => (text.as_str(), parsed.syntax()),
            None => (text, parsed.syntax()),
        };
        let mut next = pass(text, &root, &Style { width: usize::MAX, ..*style });
        // Lines are wrapped only once the stray spaces in them are gone.
        if next == text && style.width != usize::MAX {
            next = pass(text, &root, style);
        }
        if next == text {
            break;
        }
        let reparsed = parse(&next, parsed.dialect());
        check_same_tokens(&parsed.syntax(), &reparsed)?;
        latest = Some((next, reparsed));
    }
    Ok(latest)
}

fn pass(text: &str, root: &SyntaxNode, style: &Style) -> String {
    let mut pieces = pieces::split(text, root, style.indent_width);
    let habits = Habits::of(root, &pieces, style);
    layout::plan(root, &mut pieces, &habits);
    let margins = lines::fit(&mut pieces, &habits.style);
    columns::keep_aligned(&mut pieces, &margins, habits.style.tab_width());
    gaps::render(text, &pieces, &margins)
}

/// Checks that formatting kept every token and its kind, and therefore the program's meaning.
pub(crate) fn check_same_tokens(before: &SyntaxNode, after: &Parse) -> Result<(), Error> {
    let tokens = |root: &SyntaxNode| {
        let tokens = root.descendants_with_tokens().filter_map(|element| element.into_token());
        tokens.filter(|token| token.kind() != SyntaxKind::Whitespace)
    };
    let mut new_tokens = tokens(&after.syntax());
    let changed = tokens(before).find(|old| {
        new_tokens.next().is_none_or(|new| new.kind() != old.kind() || new.text() != old.text())
    });
    match changed {
        Some(token) => Err(Error::WouldChange(token.text_range())),
        None if new_tokens.next().is_none() && after.errors().is_empty() => Ok(()),
        None => Err(Error::WouldChange(TextRange::empty(before.text_range().end()))),
    }
}
