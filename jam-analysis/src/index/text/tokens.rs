//! Steps from token to token. rowan's own steps stop at an empty node, such as an empty list.

use jam_syntax::{SyntaxElement, SyntaxNode, SyntaxToken};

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
