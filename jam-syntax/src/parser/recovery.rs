//! Error recovery: works out what the author meant, and finds where to go on parsing.
//!
//! Jam's commonest mistakes, a missing `;` and punctuation that touches a word, make a list swallow
//! what follows it. So the token that fails is seldom the one to blame.

use super::glued::WordPlace;
use super::lists::Keywords;
use super::{Checkpoint, Event, Parser};
use crate::SyntaxKind::{self, *};
use crate::{Dialect, TextRange, text_range};

impl Parser<'_> {
    /// Parses a statement that ends with `;`. `contents` says what kind it found.
    pub(super) fn terminated(&mut self, contents: fn(&mut Self) -> SyntaxKind) {
        let start = self.checkpoint();
        let kind = contents(self);
        if !self.eat(Semicolon) {
            return self.recover_statement(start, kind, contents);
        }
        self.wrap(start.events, kind);
    }

    fn recover_statement(
        &mut self,
        start: Checkpoint,
        mut kind: SyntaxKind,
        contents: fn(&mut Self) -> SyntaxKind,
    ) {
        if self.at(LeftBrace) && self.boost_only_block(start) {
            return;
        }
        let Some(last) = self.intended_end(start) else {
            self.skip_misplaced_punctuation(start);
            return self.wrap(start.events, kind);
        };
        let rejected = self.token_range();
        if usize::from(last.end()) < self.previous_end {
            self.unterminated_until = self.unterminated_until.max(self.token.start);
            self.rewind(start);
            self.limit = last.end().into();
            kind = contents(self);
            self.limit = usize::MAX;
        }
        if has_glued_semicolon(&self.text[last]) {
            self.glued_error(last, ';');
        } else if self.errors.len() == start.errors || self.at(Eof) && !self.has_unclosed_word {
            let message = "this statement does not end: expected `;` after it".into();
            self.error_at(last, message, Some((last.end(), " ;")));
        }
        if let Some(error) = self.errors.get_mut(start.errors) {
            error.rejected = rejected;
        }
        self.wrap(start.events, kind);
    }

    /// The token that the author meant to be the statement's last, if a `;` seems to be lacking.
    fn intended_end(&self, start: Checkpoint) -> Option<TextRange> {
        let tokens: Vec<TextRange> = self.tokens_since(start).map(|(_, range)| range).collect();
        let mut line_end = None;
        for (index, &token) in tokens.iter().enumerate() {
            if has_glued_semicolon(&self.text[token]) {
                return Some(token);
            }
            let Some(&next) = tokens.get(index + 1) else { break };
            if self.text[TextRange::new(token.end(), next.start())].contains('\n') {
                if starts_statement(SyntaxKind::of_word(&self.text[next], self.dialect)) {
                    return Some(token);
                }
                line_end = Some(token);
            }
        }
        match self.peek() {
            Eof | RightBrace => tokens.last().copied(),
            LeftBrace if self.starts_line() => tokens.last().copied(),
            Equals | PlusEquals | QuestionEquals | MinusEquals => line_end,
            // Only a call has fields, so a call must have started on the line of this `:`.
            Colon if self.glued_bracket(start, '[').is_none() => line_end,
            kind if kind.is_punctuation() => None,
            _ => tokens.last().copied(),
        }
    }

    /// Whether the word just read has the `;` that a broken stretch of text is known to lack.
    /// Stopping there keeps recovery linear when every line has this fault.
    pub(super) fn ends_unterminated_statement(&self) -> bool {
        self.previous_end < self.unterminated_until && self.text[..self.previous_end].ends_with(';')
    }

    fn skip_misplaced_punctuation(&mut self, start: Checkpoint) {
        let punctuation = self.token_text();
        match self.glued_bracket(start, '[') {
            _ if self.errors.len() > start.errors => {}
            Some(word) if self.at(Colon) || self.at(RightBracket) => self.glued_error(word, '['),
            _ if self.at(RightBracket) => self.error("this `]` closes nothing".into()),
            _ => self.error(format!(
                "`{punctuation}` cannot stand in this list; quote it to make it a word"
            )),
        }
        self.node(Error, |parser| {
            while !matches!(parser.peek(), Semicolon | LeftBrace | RightBrace | Eof) {
                parser.bump();
                parser.list(Keywords::Plain);
            }
        });
        self.eat(Semicolon);
    }

    /// Reports a statement such as `module x {` in a dialect that has no such keyword.
    fn boost_only_block(&mut self, start: Checkpoint) -> bool {
        let range = text_range(start.token.start, start.token.end);
        let word = &self.text[range];
        let is_local_rule = word == "local"
            && self
                .tokens_since(start)
                .nth(1)
                .is_some_and(|(_, second)| &self.text[second] == "rule");
        let is_boost_only = !self.dialect.has_modules
            && (is_local_rule
                || matches!(SyntaxKind::of_word(word, Dialect::BOOST), ModuleKw | ClassKw));
        if is_boost_only {
            let what = if is_local_rule { "local rule" } else { word };
            let message =
                format!("`{what}` is Boost.Jam syntax, which {} lacks", self.dialect.title);
            self.error_at(range, message, None);
            self.wrap(start.events, Error);
        }
        is_boost_only
    }

    /// The word since `start` that has a `{` glued to it, if the next token is not a `{`.
    pub(super) fn glued_open_brace(&self, start: usize) -> Option<TextRange> {
        self.glued_braces[0]
            .filter(|word| usize::from(word.start()) >= start && !self.at(LeftBrace))
    }

    /// Takes the `{` that ends the header begun at `start`, and gives its place.
    pub(super) fn open_brace(&mut self, start: usize) -> Option<TextRange> {
        if self.at(Word) && self.token_text().starts_with('{') {
            self.node(Error, |parser| parser.bump_word(WordPlace::List));
        }
        if let Some(word) = self.glued_open_brace(start) {
            self.glued_braces[0] = None;
            self.glued_error(word, '{');
            if self.at(Semicolon) {
                self.node(Error, Self::bump);
            }
            return Some(word);
        }
        if !self.at(LeftBrace) {
            if self.errors.last().is_none_or(|error| usize::from(error.range.start()) < start) {
                self.expected("`{`");
            }
            self.node(Error, |parser| {
                while !matches!(parser.peek(), LeftBrace | RightBrace | Eof)
                    && !parser.starts_line()
                {
                    parser.bump();
                }
            });
        }
        let brace = self.token_range();
        self.eat(LeftBrace).then_some(brace)
    }

    pub(super) fn close_brace(&mut self, open: TextRange) {
        if self.eat(RightBrace) || self.has_unclosed_word {
            return;
        }
        match self.glued_braces[1].take().filter(|word| word.start() >= open.start()) {
            Some(word) => self.glued_error(word, '}'),
            None => self.error_at(open, "this `{` is never closed".into(), None),
        }
    }

    /// Skips a token that cannot start a statement.
    pub(super) fn stray_token(&mut self) {
        let text = self.token_text();
        match self.peek() {
            Eof => return,
            RightBrace => match self.glued_braces[0].take() {
                Some(word) => self.glued_error(word, '{'),
                None => self.error("this `}` closes nothing".into()),
            },
            Semicolon => self.error("this `;` ends no statement".into()),
            ElseKw => self.error("this `else` follows no `if`".into()),
            CaseKw => self.error("this `case` is outside a `switch`".into()),
            kind if kind.is_keyword() => self.keyword_as_word(),
            _ => self.error(format!("a statement cannot start with `{text}`")),
        }
        self.node(Error, |parser| {
            let stands_alone = matches!(parser.peek(), RightBrace | Semicolon | ElseKw);
            parser.bump();
            if !stands_alone {
                while !matches!(parser.peek(), Semicolon | LeftBrace | RightBrace | Eof) {
                    parser.bump();
                }
                parser.eat(Semicolon);
            }
        });
    }

    /// Reports that the text exceeds a limit, and leaves the rest of the file unread.
    pub(super) fn abort(&mut self, message: String) {
        self.error(message);
        // The open blocks and brackets are not worth an error each.
        self.has_unclosed_word = true;
        self.events.push(Event::Token(Unread, text_range(self.token.start, self.text.len())));
        self.previous_end = self.text.len();
        self.token = self.lexer.token(self.text.len());
    }

    /// The start of a string that seems to lack its closing quote, in a file whose quotes do not
    /// pair up: one that runs on past a line that looks complete.
    pub(super) fn unterminated_string(&self) -> Option<usize> {
        if !self.has_unclosed_word {
            return None;
        }
        self.events.iter().find_map(|event| {
            let Event::Token(Word, range) = *event else { return None };
            let (first_line, _) = self.text[range].split_once('\n')?;
            let looks_complete =
                [" ;", " {", " ]"].iter().any(|end| first_line.trim_end().ends_with(end));
            looks_complete.then_some(range.start().into())
        })
    }
}

fn starts_statement(kind: SyntaxKind) -> bool {
    matches!(
        kind,
        IfKw | ForKw
            | WhileKw
            | SwitchKw
            | CaseKw
            | RuleKw
            | ActionsKw
            | LocalKw
            | ReturnKw
            | ModuleKw
            | ClassKw
            | OnKw
    )
}

fn has_glued_semicolon(word: &str) -> bool {
    word.len() > 1 && word.ends_with(';') && !word.ends_with("\\;")
}
