//! Steps from token to token. rowan's own steps stop at an empty node, such as an empty list.

use jam_syntax::{Parse, SyntaxElement, SyntaxNode, SyntaxToken, TextRange, TextSize};

/// The token that starts at `offset` or holds it. rowan's `token_at_offset` walks along all the
/// statements of a file, where this bisects them.
pub(crate) fn token_at(parse: &Parse, offset: TextSize) -> Option<SyntaxToken> {
    let root = parse.syntax();
    let last = root.text_range().end().checked_sub(1.into())?;
    root.covering_element(TextRange::at(offset.min(last), 1.into())).into_token()
}

pub fn next_token(token: &SyntaxToken) -> Option<SyntaxToken> {
    step(token, SyntaxElement::next_sibling_or_token, SyntaxNode::first_child_or_token)
}

pub fn previous_token(token: &SyntaxToken) -> Option<SyntaxToken> {
    step(token, SyntaxElement::prev_sibling_or_token, SyntaxNode::last_child_or_token)
}

fn step(
    token: &SyntaxToken,
    sideways: fn(&SyntaxElement) -> Option<SyntaxElement>,
    down: fn(&SyntaxNode) -> Option<SyntaxElement>,
) -> Option<SyntaxToken> {
    let mut element = SyntaxElement::from(token.clone());
    loop {
        let Some(sibling) = sideways(&element) else {
            element = element.parent()?.into();
            continue;
        };
        element = sibling;
        while let Some(child) = element.as_node().and_then(down) {
            element = child;
        }
        if let Some(token) = element.as_token() {
            return Some(token.clone());
        }
    }
}
