//! Reads text as the originals' scanners see it, keeping track of where each byte came from.

use crate::{Dialect, encoding};

/// Jam's white space, which is that of C.
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// The bytes of a text with their offsets. CR LF reads as LF, a placeholder character as the byte
/// that it stands for, and lines are trimmed where the dialect does that.
#[derive(Clone)]
pub(crate) struct Characters<'a> {
    text: &'a str,
    offset: usize,
    trims_lines: bool,
    at_line_start: bool,
}

impl<'a> Characters<'a> {
    pub(crate) fn new(text: &'a str, offset: usize, dialect: Dialect) -> Self {
        Self { text, offset, trims_lines: dialect.trims_lines, at_line_start: false }
    }

    /// The offset just after the last byte read.
    pub(crate) fn offset(&self) -> usize {
        self.offset
    }

    fn skip_while(&mut self, skips: impl Fn(u8) -> bool) {
        let rest = &self.text.as_bytes()[self.offset..];
        self.offset += rest.iter().take_while(|&&byte| skips(byte)).count();
    }
}

impl Iterator for Characters<'_> {
    type Item = (usize, u8);

    fn next(&mut self) -> Option<(usize, u8)> {
        let bytes = self.text.as_bytes();
        if std::mem::take(&mut self.at_line_start) {
            self.skip_while(|byte| byte == b' ' || byte == b'\t');
            if bytes.get(self.offset) == Some(&b'#') {
                self.skip_while(|byte| byte != b'\n');
            }
        }
        let start = self.offset;
        let mut byte = *bytes.get(start)?;
        self.offset += 1;
        if byte == b'\r' && bytes.get(self.offset) == Some(&b'\n') {
            byte = b'\n';
            self.offset += 1;
        } else if byte == encoding::PLACEHOLDER_LEAD
            && let Some(original) =
                self.text[start..].chars().next().and_then(encoding::original_byte)
        {
            byte = original;
            self.offset += 3;
        }
        self.at_line_start = byte == b'\n' && self.trims_lines;
        Some((start, byte))
    }
}
