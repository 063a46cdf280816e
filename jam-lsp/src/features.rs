//! The features, each a plain function of a [`View`].

pub(crate) mod calls;
pub(crate) mod completion;
pub(crate) mod definition;
pub(crate) mod diagnostics;
pub(crate) mod fallbacks;
pub(crate) mod folders;
pub(crate) mod formatting;
pub(crate) mod hover;
mod markdown;
pub(crate) mod ranges;
pub(crate) mod references;
pub(crate) mod relations;
pub(crate) mod rename;
pub(crate) mod signature;
mod subject;
pub(crate) mod symbols;
mod syntax_docs;
pub(crate) mod targets;
pub(crate) mod test_targets;
pub(crate) mod tokens;

use std::ops::Deref;
use std::path::Path;

use jam_analysis::index::{Analysis, Place, SourceFile};
use jam_syntax::{SyntaxToken, TextRange, TextSize};
use tower_lsp::lsp_types::{Location, Position, Range, TextEdit, Url};

use crate::positions::{ColumnUnit, Lines};
use crate::uris::Uris;
use crate::workspace::Workspace;
pub(crate) use fallbacks::plain_text;

#[derive(Default)]
pub(crate) struct ClientFeatures {
    pub(crate) unit: ColumnUnit,
    pub(crate) shows_progress: bool,
    pub(crate) watches_files: bool,
    pub(crate) refreshes_lenses: bool,
    pub(crate) refreshes_hints: bool,
    pub(crate) prepares_renames: bool,
    pub(crate) has_versioned_edits: bool,
    /// Whether the client asks its user before it applies an edit that is marked as doubtful.
    pub(crate) confirms_edits: bool,
    pub(crate) makes_files: bool,
    pub(crate) moves_files: bool,
    /// Whether the client asks for an action's edit once the user has chosen it.
    pub(crate) resolves_actions: bool,
    pub(crate) has_refactorings: bool,
    pub(crate) has_markdown_hovers: bool,
    pub(crate) has_markdown_completions: bool,
    pub(crate) has_markdown_signatures: bool,
    pub(crate) has_label_offsets: bool,
    pub(crate) has_nested_symbols: bool,
    /// Whether the client takes the kinds that came after the first version of the protocol.
    pub(crate) has_all_completion_kinds: bool,
    pub(crate) has_all_document_symbol_kinds: bool,
    pub(crate) has_all_workspace_symbol_kinds: bool,
    /// Whether the client has the command `jam.build`.
    pub(crate) builds_targets: bool,
    /// Whether the client has the commands `jam.run` and `jam.debug`.
    pub(crate) runs_programs: bool,
    /// Whether the client has the command `jam.showDiff`.
    pub(crate) shows_diffs: bool,
    /// Whether the client has the command `jam.showFullHover`.
    pub(crate) shows_full_hovers: bool,
}

/// One project at the time of a request, with what is needed to convert places for the client.
#[derive(Clone, Copy)]
pub(crate) struct Snapshot<'a> {
    pub(crate) analysis: Analysis<'a>,
    pub(crate) workspace: &'a Workspace,
    pub(crate) uris: &'a Uris,
    pub(crate) client: &'a ClientFeatures,
}

impl<'a> Snapshot<'a> {
    fn lines_of(&self, file: &'a SourceFile) -> Lines<'a> {
        let is_from_disk = self.workspace.files().text(&file.path).is_none();
        Lines { text: &file.text, starts: file.line_starts(), unit: self.client.unit, is_from_disk }
    }

    fn uri(&self, path: &Path) -> Option<Url> {
        self.workspace.materialize(path);
        self.uris.uri(path)
    }

    fn location(&self, place: &Place) -> Option<Location> {
        let file = self.analysis.index.file(&place.path);
        let range = file.map(|file| self.lines_of(file).range(place.range)).unwrap_or_default();
        Some(Location::new(self.uri(&place.path)?, range))
    }
}

/// One file of a snapshot.
pub(crate) struct View<'a> {
    pub(crate) snapshot: Snapshot<'a>,
    pub(crate) file: &'a SourceFile,
}

impl<'a> Deref for View<'a> {
    type Target = Snapshot<'a>;

    fn deref(&self) -> &Snapshot<'a> {
        &self.snapshot
    }
}

impl<'a> View<'a> {
    fn lines(&self) -> Lines<'a> {
        self.lines_of(self.file)
    }

    pub(crate) fn offset(&self, position: Position) -> TextSize {
        self.lines().offset(position)
    }

    pub(crate) fn text_range(&self, range: Range) -> TextRange {
        self.lines().text_range(range)
    }

    pub(crate) fn range(&self, range: TextRange) -> Range {
        self.lines().range(range)
    }

    fn edit(&self, range: TextRange, text: impl Into<String>) -> TextEdit {
        TextEdit::new(self.range(range), text.into())
    }

    fn text(&self, range: TextRange) -> &'a str {
        &self.file.text[range]
    }

    /// The token that `offset` touches, preferring one that is not white space.
    fn token_at(&self, offset: TextSize) -> Option<SyntaxToken> {
        let tokens = self.file.parse.syntax().token_at_offset(offset);
        tokens.max_by_key(|token| token.kind() != jam_syntax::SyntaxKind::Whitespace)
    }
}

/// The range of `length` bytes that starts `offset` bytes into `range`.
fn within(range: TextRange, offset: usize, length: usize) -> TextRange {
    TextRange::at(range.start() + TextSize::new(offset as u32), TextSize::new(length as u32))
}
