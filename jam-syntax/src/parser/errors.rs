//! Records syntax errors, each at the word that is most likely its cause.

use super::{Checkpoint, Event, Parser};
use crate::SyntaxKind::{self, *};
use crate::{SyntaxError, TextRange, TextSize, text_range};

impl Parser<'_> {
    pub(super) fn tokens_since(
        &self,
        start: Checkpoint,
    ) -> impl Iterator<Item = (SyntaxKind, TextRange)> {
        self.events[start.events..].iter().filter_map(|event| match *event {
            Event::Token(kind, range) => Some((kind, range)),
            _ => None,
        })
    }

    pub(super) fn glued_bracket(&self, start: Checkpoint, bracket: char) -> Option<TextRange> {
        self.tokens_since(start).find_map(|(kind, range)| {
            (kind == Word && has_unmatched_edge(&self.text[range], bracket)).then_some(range)
        })
    }

    pub(super) fn unclosed_bracket(&mut self, start: Checkpoint) {
        if self.errors.len() > start.errors {
            return;
        }
        if let Some(word) = self.glued_bracket(start, ']') {
            self.glued_error(word, ']');
        } else if matches!(self.peek(), Semicolon | LeftBrace | RightBrace | Eof) {
            let open = text_range(start.token.start, start.token.end);
            self.error_at(open, "this `[` is never closed".into(), None);
        } else {
            self.expected("`]`");
        }
    }

    pub(super) fn record_glued_brace(&mut self) {
        let word = self.token_text();
        for (slot, brace) in ['{', '}'].into_iter().enumerate() {
            if has_unmatched_edge(word, brace) {
                self.glued_braces[slot] = Some(self.token_range());
            }
        }
    }

    pub(super) fn starts_line(&self) -> bool {
        self.text[self.previous_end..self.token.start].contains('\n')
    }

    pub(super) fn keyword_as_word(&mut self) {
        let keyword = self.token_text();
        self.error(format!(
            "`{keyword}` is a keyword here; write `\"{keyword}\"` to make it a word"
        ));
    }

    pub(super) fn expected(&mut self, what: &str) {
        if !self.at(Eof) {
            let found = excerpt(self.token_text());
            self.error(format!("expected {what}, found `{found}`"));
        } else if !self.has_unclosed_word {
            let end = text_range(self.previous_end, self.previous_end);
            self.error_at(end, format!("expected {what}"), None);
        }
    }

    pub(super) fn glued_error(&mut self, word: TextRange, punctuation: char) {
        let text = &self.text[word];
        let message =
            format!("`{}` is one word: `{punctuation}` needs white space around it", excerpt(text));
        let one = TextSize::new(1);
        let gap = match (text.ends_with(punctuation), text.starts_with(punctuation)) {
            (true, _) => Some(word.end() - one),
            (_, true) => Some(word.start() + one),
            _ => None,
        };
        self.error_at(word, message, gap.map(|gap| (gap, " ")));
    }

    pub(super) fn error(&mut self, message: String) {
        self.error_at(self.token_range(), message, None);
    }

    pub(super) fn error_at(
        &mut self,
        range: TextRange,
        message: String,
        insertion: Option<(TextSize, &'static str)>,
    ) {
        self.errors.push(SyntaxError { range, message, insertion, rejected: self.token_range() });
    }
}

/// Whether `word` starts or ends with a bracket or brace that has no partner in it.
fn has_unmatched_edge(word: &str, delimiter: char) -> bool {
    if !(word.starts_with(delimiter) || word.ends_with(delimiter)) {
        return false;
    }
    let partner = match delimiter {
        '[' => ']',
        ']' => '[',
        '{' => '}',
        _ => '{',
    };
    // Haiku's rules use `@{` and `}@` as words.
    word.matches(delimiter).count() > word.matches(partner).count() && !word.contains(['@', '\\'])
}

/// The start of a token, short enough for a message.
fn excerpt(text: &str) -> &str {
    let line = text.lines().next().unwrap_or_default();
    &line[..line.floor_char_boundary(60)]
}
