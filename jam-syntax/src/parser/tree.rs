//! Builds the tree from the parser's events, adding the white space and the comments.

use rowan::{GreenNode, GreenNodeBuilder, Language};

use super::{Event, Parser};
use crate::{Jam, SyntaxKind};

impl Parser<'_> {
    /// Builds the tree. A node starts at its first token, so trivia goes to the outermost node that
    /// can hold it.
    pub(super) fn build_tree(&self) -> GreenNode {
        let mut builder = GreenNodeBuilder::new();
        let mut written = 0;
        let write_trivia = |builder: &mut GreenNodeBuilder<'_>, mut start: usize, end: usize| {
            while start < end
                && let Some((kind, next)) = self.lexer.trivia(start)
            {
                builder.token(Jam::kind_to_raw(kind), &self.text[start..next]);
                start = next;
            }
        };
        builder.start_node(Jam::kind_to_raw(SyntaxKind::File));
        let mut unopened = Vec::new();
        for &event in &self.events {
            if let Event::Start(kind) = event {
                unopened.push(kind);
                continue;
            }
            if let Event::Token(_, range) = event {
                write_trivia(&mut builder, written, range.start().into());
                written = range.end().into();
            }
            for kind in unopened.drain(..) {
                builder.start_node(Jam::kind_to_raw(kind));
            }
            match event {
                Event::Token(kind, range) => {
                    builder.token(Jam::kind_to_raw(kind), &self.text[range])
                }
                _ => builder.finish_node(),
            }
        }
        write_trivia(&mut builder, written, self.text.len());
        builder.finish_node();
        builder.finish()
    }
}
