//! Finds tokens, one at a time, because the parser decides where the body of an action starts.

use crate::characters::{Characters, is_space};
use crate::{Dialect, SyntaxKind};

const BYTE_ORDER_MARK: &str = "\u{feff}";

#[derive(Debug, Clone, Copy)]
pub(crate) struct Token {
    pub(crate) kind: SyntaxKind,
    pub(crate) start: usize,
    pub(crate) end: usize,
    /// The quote, `$(` or `{` that the token opens and never closes.
    pub(crate) unclosed: Option<&'static str>,
}

pub(crate) struct Lexer<'a> {
    text: &'a str,
    dialect: Dialect,
    /// The offset from which every word ends with its line. A missing quote would otherwise swap
    /// the inside and the outside of every later string.
    single_line_from: usize,
}

impl<'a> Lexer<'a> {
    pub(crate) fn new(text: &'a str, dialect: Dialect, single_line_from: usize) -> Self {
        Self { text, dialect, single_line_from }
    }

    /// The white space or comment that starts at `start`, and its end.
    pub(crate) fn trivia(&self, start: usize) -> Option<(SyntaxKind, usize)> {
        let rest = &self.text.as_bytes()[start..];
        let (kind, length) = match *rest.first()? {
            byte if is_space(byte) => {
                (SyntaxKind::Whitespace, rest.iter().take_while(|&&byte| is_space(byte)).count())
            }
            b'#' if self.dialect.has_block_comments && rest.starts_with(b"#|") => {
                let close = memchr::memmem::find(&rest[2..], b"|#");
                (SyntaxKind::BlockComment, close.map_or(rest.len(), |close| close + 4))
            }
            b'#' => {
                let line = &rest[..memchr::memchr(b'\n', rest).unwrap_or(rest.len())];
                (SyntaxKind::Comment, line.strip_suffix(b"\r").unwrap_or(line).len())
            }
            _ if start == 0 && rest.starts_with(BYTE_ORDER_MARK.as_bytes()) => {
                (SyntaxKind::ByteOrderMark, BYTE_ORDER_MARK.len())
            }
            _ => return None,
        };
        Some((kind, start + length))
    }

    /// The first token at or after `start` that is not trivia.
    pub(crate) fn token(&mut self, mut start: usize) -> Token {
        while let Some((_, end)) = self.trivia(start) {
            start = end;
        }
        if start == self.text.len() {
            return Token { kind: SyntaxKind::Eof, start, end: start, unclosed: None };
        }
        let (mut end, mut unclosed) = self.word_end(start);
        if unclosed.is_some() && start < self.single_line_from {
            self.single_line_from = start;
            (end, unclosed) = self.word_end(start);
        }
        Token {
            kind: SyntaxKind::of_word(&self.text[start..end], self.dialect),
            start,
            end,
            unclosed,
        }
    }

    fn word_end(&self, start: usize) -> (usize, Option<&'static str>) {
        let rest = &self.text.as_bytes()[start..];
        let is_special = |byte| is_space(byte) || matches!(byte, b'"' | b'\\' | b'(' | b'\'');
        match rest.iter().position(|&byte| is_special(byte)) {
            Some(length) if is_space(rest[length]) => (start + length, None),
            Some(_) => self.quoted_word_end(start),
            None => (self.text.len(), None),
        }
    }

    fn quoted_word_end(&self, start: usize) -> (usize, Option<&'static str>) {
        let mut characters = Characters::new(self.text, start, self.dialect);
        let mut quote = None;
        let mut open_parens = 0_usize;
        let mut previous = 0;
        let mut end = self.text.len();
        while let Some((offset, byte)) = characters.next() {
            let is_open = quote.is_some() || open_parens > 0;
            if (is_space(byte) && !is_open) || (byte == b'\n' && start >= self.single_line_from) {
                end = offset;
                break;
            }
            match byte {
                _ if quote == Some(byte) => quote = None,
                _ if quote == Some(b'\'') => {}
                b'\'' if offset == start && self.dialect.has_single_quotes => quote = Some(byte),
                b'"' => quote = Some(byte),
                b'\\' => {
                    characters.next();
                }
                b'(' if self.dialect.references_hold_spaces
                    && (open_parens > 0 || matches!(previous, b'$' | b'@')) =>
                {
                    open_parens += 1;
                }
                b')' => open_parens = open_parens.saturating_sub(1),
                _ => {}
            }
            previous = byte;
        }
        let unclosed = match quote {
            Some(b'"') => Some("\""),
            Some(_) => Some("'"),
            None => (open_parens > 0).then_some("$("),
        };
        (end, unclosed)
    }

    /// The body of an action, up to the brace that matches the one before `start`.
    pub(crate) fn actions_text(&self, start: usize) -> Token {
        let mut depth = 1_usize;
        let close = Characters::new(self.text, start, self.dialect).find(|&(_, byte)| {
            depth = depth + usize::from(byte == b'{') - usize::from(byte == b'}');
            depth == 0
        });
        let end = close.map_or(self.text.len(), |(offset, _)| offset);
        Token {
            kind: SyntaxKind::ActionsText,
            start,
            end,
            unclosed: close.is_none().then_some("{"),
        }
    }
}
