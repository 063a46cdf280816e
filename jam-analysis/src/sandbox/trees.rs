//! The syntax of the files that were evaluated, for the few questions that need it.

use jam_syntax::ast::{self, AstNode};
use jam_syntax::{Dialect, Parse, SyntaxKind, SyntaxNode, TextRange, TextSize};
use rustc_hash::FxHashMap;

use super::recording::Recording;
use super::span::Span;

/// Parses each file of a recording when it is first asked about.
#[derive(Clone)]
pub(super) struct Trees {
    pub(super) dialect: Dialect,
    parses: FxHashMap<u32, Parse>,
}

/// A word of a file, as it was written.
#[derive(Clone)]
pub(super) struct WrittenWord {
    pub(super) span: Span,
    /// The word without its quotes. References are left as text.
    pub(super) text: String,
}

impl Trees {
    pub(super) fn new(dialect: Dialect) -> Self {
        Self { dialect, parses: FxHashMap::default() }
    }

    pub(super) fn root(&mut self, recording: &Recording, file: u32) -> SyntaxNode {
        let parse = || jam_syntax::parse(&recording.files[file as usize].text, self.dialect);
        self.parses.entry(file).or_insert_with(parse).syntax()
    }

    /// The nodes that contain `span`, innermost first.
    pub(super) fn ancestors(
        &mut self,
        recording: &Recording,
        span: Span,
    ) -> impl Iterator<Item = SyntaxNode> + use<> {
        let token = self.root(recording, span.file).token_at_offset(span.range.start());
        let nodes = token.right_biased().into_iter().flat_map(|token| token.parent_ancestors());
        nodes.filter(move |node| node.text_range().contains_range(span.range))
    }

    /// The innermost statement that contains `span`.
    pub(super) fn statement(
        &mut self,
        recording: &Recording,
        span: Span,
    ) -> Option<ast::Statement> {
        self.ancestors(recording, span).find_map(ast::Statement::cast)
    }

    /// The words of the statement at `span`, without those of the statements nested in it.
    pub(super) fn words_of_statement(
        &mut self,
        recording: &Recording,
        span: Span,
    ) -> Vec<WrittenWord> {
        let Some(statement) = self.statement(recording, span) else { return Vec::new() };
        let parts = statement.syntax().children().filter(|part| {
            part.kind() != SyntaxKind::Case && ast::Statement::cast(part.clone()).is_none()
        });
        parts.flat_map(|part| self.words(span.file, &part)).collect()
    }

    /// The word that has `offset`, or the `[ ]` call that starts there. In the text of actions, a
    /// word ends at white space.
    pub(super) fn word_at(
        &mut self,
        recording: &Recording,
        file: u32,
        offset: TextSize,
    ) -> Option<WrittenWord> {
        let root = self.root(recording, file);
        if !root.text_range().contains(offset) {
            return None;
        }
        let token = root.token_at_offset(offset).right_biased()?;
        let (range, text) = if token.kind() == SyntaxKind::ActionsText {
            let rest = &token.text()[usize::from(offset - token.text_range().start())..];
            let text = rest.split(char::is_whitespace).next().unwrap_or_default();
            (TextRange::at(offset, TextSize::of(text)), text.to_owned())
        } else if let Some(word) = ast::Word::cast(token.clone().into()) {
            (word.range(), self.text(&word))
        } else {
            (token.parent()?.text_range(), String::new())
        };
        Some(WrittenWord { span: Span { file, range }, text })
    }

    pub(super) fn is_in_rule(&mut self, recording: &Recording, span: Span) -> bool {
        self.ancestors(recording, span).any(|node| node.kind() == SyntaxKind::Rule)
    }

    /// All the words below `node`.
    pub(super) fn words(&self, file: u32, node: &SyntaxNode) -> Vec<WrittenWord> {
        let words = node.descendants_with_tokens().filter_map(ast::Word::cast);
        words
            .map(|word| WrittenWord {
                span: Span { file, range: word.range() },
                text: self.text(&word),
            })
            .collect()
    }

    pub(super) fn text(&self, word: &ast::Word) -> String {
        String::from_utf8_lossy(&word.unquoted(self.dialect)).into_owned()
    }
}
