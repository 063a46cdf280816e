//! What must hold for any text that the formatter accepts.

use jam_fmt::{Style, format};
use jam_syntax::{Dialect, SyntaxElement, SyntaxKind, parse};

/// Formats `text`, and checks that the result is the same program and is final.
pub(crate) fn format_and_check(text: &str, dialect: Dialect, style: &Style) -> String {
    let formatted = format(text, dialect, style).unwrap_or_else(|error| panic!("{error}:\n{text}"));
    assert_eq!(outline(&formatted, dialect), outline(text, dialect), "the program changed");
    assert_eq!(format(&formatted, dialect, style).unwrap(), formatted, "a second pass changed it");
    formatted
}

/// The tree without its white space: each node's kind, and each token's depth, kind and text.
fn outline(text: &str, dialect: Dialect) -> Vec<(usize, SyntaxKind, Option<String>)> {
    let parsed = parse(text, dialect);
    assert_eq!(parsed.errors(), [], "in:\n{text}");
    let describe = |element: SyntaxElement| {
        (element.ancestors().count(), element.kind(), element.as_token().map(ToString::to_string))
    };
    let root = parsed.syntax();
    let elements = root.descendants_with_tokens();
    elements.filter(|element| element.kind() != SyntaxKind::Whitespace).map(describe).collect()
}
