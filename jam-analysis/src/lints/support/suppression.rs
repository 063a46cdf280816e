//! Suppresses diagnostics by the comments `# jam-lsp: ignore CODE...` and `# jam-lsp: ignore-file
//! CODE...`.

use std::ops::RangeInclusive;

use jam_syntax::{SyntaxKind, SyntaxToken, TextRange};

use super::diagnostic::{Diagnostic, Fix};
use super::tokens::{adjacent_token, is_simple_statement};
use crate::index::{SourceFile, next_token};

const MARK: &str = "jam-lsp:";

/// Removes the diagnostics that a comment in `file` suppresses.
pub(crate) fn apply(file: &SourceFile, diagnostics: &mut Vec<Diagnostic>) {
    if diagnostics.is_empty() || !file.text.contains(MARK) {
        return;
    }
    let tokens = file.parse.syntax().descendants_with_tokens().filter_map(|it| it.into_token());
    for comment in tokens.filter(|token| token.kind() == SyntaxKind::Comment) {
        let Some((_, directive)) = comment.text().split_once(MARK) else { continue };
        let directive = directive.split(" --").next().unwrap_or_default();
        let mut words = directive.split([' ', '\t', ',', '\r']).filter(|word| !word.is_empty());
        let lines = match words.next() {
            Some("ignore") => lines_covered(file, &comment),
            Some("ignore-file") => 0..=usize::MAX,
            _ => continue,
        };
        let codes: Vec<&str> = words.collect();
        diagnostics.retain(|diagnostic| {
            let is_named = codes.is_empty() || codes.contains(&diagnostic.code);
            !(is_named && lines.contains(&file.line_of(diagnostic.range.start())))
        });
    }
}

/// A comment after code covers its line. One on a line of its own covers the next line of code,
/// or all of the `;`-ended statement or the actions that start there.
fn lines_covered(file: &SourceFile, comment: &SyntaxToken) -> RangeInclusive<usize> {
    let start = comment.text_range().start();
    let is_alone = file.line_before(start).trim().is_empty();
    let next = if is_alone { adjacent_token(comment, next_token) } else { None };
    let Some(next) = next else {
        return file.line_of(start)..=file.line_of(start);
    };
    let statement = next.parent().filter(|node| {
        (is_simple_statement(node) || node.kind() == SyntaxKind::Actions)
            && node.text_range().start() == next.text_range().start()
    });
    let range = statement.map_or(next.text_range(), |node| node.text_range());
    file.line_of(start)..=file.line_of(range.end())
}

impl Diagnostic {
    /// A fix that inserts the comment which suppresses this diagnostic.
    pub fn suppression(&self, file: &SourceFile) -> Option<Fix> {
        comment_for(self, file)
    }
}

fn comment_for(diagnostic: &Diagnostic, file: &SourceFile) -> Option<Fix> {
    let token = file.token_at(diagnostic.range.start())?;
    let actions = token.parent().filter(|node| node.kind() == SyntaxKind::Actions);
    let line = file.line_of(actions.map_or(diagnostic.range, |node| node.text_range()).start());
    let start = file.line_starts()[line];
    // A line that starts inside a string cannot have a comment before it.
    let first = file.token_at(start)?;
    if first.kind() != SyntaxKind::Whitespace && first.text_range().start() < start {
        return None;
    }
    let text = file.line(line);
    let indentation = &text[..text.len() - text.trim_start_matches([' ', '\t']).len()];
    Some(Fix {
        title: format!("Ignore `{}` here", diagnostic.code),
        range: TextRange::empty(start),
        text: format!("{indentation}# {MARK} ignore {}{}", diagnostic.code, file.newline()),
    })
}
