//! The syntax of the files that were evaluated, for the few questions that need it.

use jam_syntax::ast::{self, AstNode};
use jam_syntax::{Dialect, Parse, SyntaxKind, SyntaxNode};
use rustc_hash::FxHashMap;

use super::recording::Recording;
use super::span::Span;

/// Parses each file of a recording when it is first asked about.
#[derive(Clone)]
pub(super) struct Trees {
    dialect: Dialect,
    parses: FxHashMap<u32, Parse>,
    /// Earlier answers. One hover asks about the same few statements for each flag of a command.
    words: FxHashMap<Span, Vec<WrittenWord>>,
    assignments: FxHashMap<Span, Option<Span>>,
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
        let (parses, words, assignments) = Default::default();
        Self { dialect, parses, words, assignments }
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
        if let Some(known) = self.words.get(&span) {
            return known.clone();
        }
        let Some(statement) = self.statement(recording, span) else { return Vec::new() };
        let parts = statement.syntax().children().filter(|part| {
            part.kind() != SyntaxKind::Case && ast::Statement::cast(part.clone()).is_none()
        });
        let words: Vec<_> = parts.flat_map(|part| self.words(span.file, &part)).collect();
        self.words.insert(span, words.clone());
        words
    }

    /// The statement that gives the variable at `name` its value. A parameter has none.
    pub(super) fn assigning_statement(
        &mut self,
        recording: &Recording,
        name: Span,
    ) -> Option<Span> {
        if let Some(&known) = self.assignments.get(&name) {
            return known;
        }
        let range = match self.statement(recording, name) {
            Some(ast::Statement::Assign(assignment)) => Some(assignment.range()),
            Some(ast::Statement::Local(local)) => Some(local.range()),
            Some(ast::Statement::For(for_loop)) => for_loop.list().map(|list| list.range()),
            _ => None,
        };
        *self.assignments.entry(name).or_insert(range.map(|range| Span { range, ..name }))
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
