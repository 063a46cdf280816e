//! Comments on lines of their own that do not simply line up with the code after them.

use std::ops::Range;

use jam_analysis::project::Preset;
use jam_syntax::SyntaxKind;

use super::Planner;
use crate::pieces::Indent;

impl Planner<'_, '_> {
    /// Adjusts the indentation of `comments`, which lie between two tokens.
    pub(super) fn indent_special_comments(&mut self, comments: Range<usize>) {
        let mut start = comments.start;
        while start < comments.end {
            if !self.pieces[start].starts_line() {
                start += 1;
                continue;
            }
            let later_lines = self.pieces[start + 1..comments.end].iter();
            let end = start + 1 + later_lines.take_while(|comment| comment.breaks == 1).count();
            if self.describes_previous_statement(start..end) {
                for comment in &mut self.pieces[start..end] {
                    comment.indent = comment.indent.deeper(1);
                }
            }
            // Code that was disabled by a `#` at the margin still holds its own indentation.
            let paragraph = self.pieces[start..end].iter_mut();
            for comment in paragraph.take_while(|comment| comment.text.starts_with("#\t")) {
                comment.indent = Indent::at(0);
            }
            start = end;
        }
    }

    /// Whether a paragraph of comments can only be about the statement above it. Haiku's style
    /// indents such a paragraph.
    fn describes_previous_statement(&self, paragraph: Range<usize>) -> bool {
        let next = &self.pieces[paragraph.end];
        let is_prose = |text: &str| text.starts_with("# ") && !text.trim_end().ends_with(';');
        self.style.preset == Preset::Haiku
            && self.pieces[paragraph.start].breaks == 1
            && self.pieces[..paragraph.start]
                .last()
                .is_some_and(|p| p.kind == SyntaxKind::Semicolon)
            && (next.breaks > 1 || matches!(next.kind, SyntaxKind::RightBrace | SyntaxKind::Eof))
            && self.pieces[paragraph].iter().all(|line| is_prose(line.text) && !line.is_directive())
    }

    /// Lines up the comments after a parameter's trailing comment with it, as the rest of its text.
    pub(super) fn continue_trailing_comment(&mut self) {
        let (first, token) = (self.next, self.upcoming());
        if first < token && !self.pieces[first].starts_line() {
            let later = self.pieces[first + 1..token].iter_mut();
            for comment in later.take_while(|comment| comment.breaks == 1) {
                comment.continues_comment = true;
            }
        }
    }
}
