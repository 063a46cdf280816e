//! The parser's state and its basic steps. The parser records events instead of building the tree,
//! so that it can rewind and read a statement again once it understands an error.

mod conditions;
mod errors;
mod glued;
mod lists;
mod recovery;
mod statements;
mod tree;

use rowan::{GreenNode, Language};

use crate::lexer::{Lexer, Token};
use crate::{
    Dialect, Jam, MAX_FILE_SIZE, MAX_NESTING, Parse, SyntaxError, SyntaxKind, TextRange, encoding,
    text_range,
};
use glued::WordPlace;

pub(crate) fn parse(text: &str, dialect: Dialect) -> Parse {
    if text.len() > MAX_FILE_SIZE {
        let message = format!("the file is larger than the limit of {} MiB", MAX_FILE_SIZE >> 20);
        return unread(text, dialect, message);
    }
    if encoding::is_utf16(text) {
        return unread(text, dialect, "the file is saved as UTF-16; save it as UTF-8".into());
    }
    if !text.contains('\n')
        && text.split_once('#').is_some_and(|(_, rest)| rest.trim_end().contains('\r'))
    {
        let message =
            "lines end in a bare CR, so the first comment hides the rest; save the file with LF";
        return unread(text, dialect, message.into());
    }
    let mut parser = Parser::new(text, dialect, usize::MAX);
    parser.file();
    if let Some(start) = parser.unterminated_string() {
        parser = Parser::new(text, dialect, start);
        parser.file();
    }
    parser.errors.sort_by_key(|error| error.range.start());
    parser.errors.dedup_by_key(|error| error.range.start());
    if let Some(first) = parser.errors.first_mut() {
        let (before, after) = text.split_at(first.range.start().into());
        if [before.rsplit('\n').next(), after.lines().next()]
            .iter()
            .flatten()
            .any(|part| part.contains('\u{a0}'))
        {
            first.message += "; this line has a no-break space, which is part of a word";
        }
    }
    let green = parser.build_tree();
    Parse { green, dialect, errors: parser.errors, glued_words: parser.glued_words }
}

fn unread(text: &str, dialect: Dialect, message: String) -> Parse {
    let token = rowan::GreenToken::new(Jam::kind_to_raw(SyntaxKind::Unread), text);
    let green = GreenNode::new(Jam::kind_to_raw(SyntaxKind::File), [token.into()]);
    let range = text_range(0, 0);
    let errors = vec![SyntaxError { range, message, insertion: None, rejected: range }];
    Parse { green, dialect, errors, glued_words: Vec::new() }
}

#[derive(Clone, Copy)]
enum Event {
    Start(SyntaxKind),
    Token(SyntaxKind, TextRange),
    Finish,
}

/// A point that the parser can go back to.
#[derive(Clone, Copy)]
struct Checkpoint {
    token: Token,
    previous_end: usize,
    events: usize,
    errors: usize,
    glued_words: usize,
}

struct Parser<'a> {
    text: &'a str,
    dialect: Dialect,
    lexer: Lexer<'a>,
    /// The next token. A keyword has its own kind here, even where it will count as a word.
    token: Token,
    previous_end: usize,
    /// The offset from which tokens look like the end of the file, while a broken statement is read
    /// again.
    limit: usize,
    /// Statements that start before this offset are known to lack their `;`.
    unterminated_until: usize,
    depth: usize,
    /// The number of `else if` whose statements have not ended.
    open_else_ifs: usize,
    events: Vec<Event>,
    errors: Vec<SyntaxError>,
    glued_words: Vec<TextRange>,
    /// The last word with a `{` on its edge, and the last with a `}`.
    glued_braces: [Option<TextRange>; 2],
    has_unclosed_word: bool,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, dialect: Dialect, single_line_from: usize) -> Self {
        let mut lexer = Lexer::new(text, dialect, single_line_from);
        Self {
            text,
            dialect,
            token: lexer.token(0),
            lexer,
            previous_end: 0,
            limit: usize::MAX,
            unterminated_until: 0,
            depth: 0,
            open_else_ifs: 0,
            events: Vec::with_capacity(text.len() / 4),
            errors: Vec::new(),
            glued_words: Vec::new(),
            glued_braces: [None; 2],
            has_unclosed_word: false,
        }
    }

    fn peek(&self) -> SyntaxKind {
        if self.token.start >= self.limit { SyntaxKind::Eof } else { self.token.kind }
    }

    fn peek_second(&mut self) -> SyntaxKind {
        self.lexer.token(self.token.end).kind
    }

    fn at(&self, kind: SyntaxKind) -> bool {
        self.peek() == kind
    }

    fn token_range(&self) -> TextRange {
        text_range(self.token.start, self.token.end)
    }

    fn token_text(&self) -> &'a str {
        &self.text[self.token.start..self.token.end]
    }

    fn bump(&mut self) {
        self.bump_as(self.token.kind);
    }

    fn bump_as(&mut self, kind: SyntaxKind) {
        if let Some(opener) = self.token.unclosed {
            self.has_unclosed_word = true;
            self.error(format!("this `{opener}` is never closed"));
        }
        self.events.push(Event::Token(kind, self.token_range()));
        self.previous_end = self.token.end;
        self.token = self.lexer.token(self.token.end);
    }

    /// Takes the next token as a word, even if it spells a keyword.
    fn bump_word(&mut self, place: WordPlace) {
        let word = self.token_text();
        if self.dialect.warns_about_glued_punctuation && glued::draws_warning(word, place) {
            self.glued_words.push(self.token_range());
        }
        self.record_glued_brace();
        self.bump_as(SyntaxKind::Word);
    }

    fn eat(&mut self, kind: SyntaxKind) -> bool {
        let found = self.at(kind);
        if found {
            self.bump();
        }
        found
    }

    fn node<T>(&mut self, kind: SyntaxKind, contents: impl FnOnce(&mut Self) -> T) -> T {
        self.events.push(Event::Start(kind));
        let result = contents(self);
        self.events.push(Event::Finish);
        result
    }

    /// Makes a node of everything since `first_event`.
    fn wrap(&mut self, first_event: usize, kind: SyntaxKind) {
        self.events.insert(first_event, Event::Start(kind));
        self.events.push(Event::Finish);
    }

    /// Parses one level deeper, or leaves the rest of the file unread if that is too deep.
    fn nested(&mut self, contents: impl FnOnce(&mut Self)) {
        if self.depth >= MAX_NESTING {
            return self
                .abort(format!("the text nests deeper than the limit of {MAX_NESTING} levels"));
        }
        self.depth += 1;
        contents(self);
        self.depth -= 1;
    }

    fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            token: self.token,
            previous_end: self.previous_end,
            events: self.events.len(),
            errors: self.errors.len(),
            glued_words: self.glued_words.len(),
        }
    }

    fn rewind(&mut self, checkpoint: Checkpoint) {
        self.token = checkpoint.token;
        self.previous_end = checkpoint.previous_end;
        self.events.truncate(checkpoint.events);
        self.errors.truncate(checkpoint.errors);
        self.glued_words.truncate(checkpoint.glued_words);
    }
}
