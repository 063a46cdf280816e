//! Converts between byte offsets and the protocol's lines and columns.

pub(crate) use jam_analysis::lints::formats::readable;
use jam_syntax::{TextRange, TextSize, encoding};
use tower_lsp::lsp_types::{Position, Range};

/// The code unit in which the client counts columns.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum ColumnUnit {
    Utf8,
    #[default]
    Utf16,
}

/// A text with the offsets at which its lines start.
#[derive(Clone, Copy)]
pub(crate) struct Lines<'t> {
    pub(crate) text: &'t str,
    pub(crate) starts: &'t [TextSize],
    pub(crate) unit: ColumnUnit,
    /// Whether the text was read from the disk. Such a text may have a byte-order mark, which the
    /// editor does not count, and placeholders for invalid bytes, each of which the editor shows as
    /// one character.
    pub(crate) is_from_disk: bool,
}

impl Lines<'_> {
    fn width(self, character: char) -> u32 {
        let is_placeholder = || encoding::encode(character.encode_utf8(&mut [0; 4])).len() == 1;
        match (character, self.unit) {
            ('\u{feff}', _) if self.is_from_disk => 0,
            ('\u{10000}'.., ColumnUnit::Utf8) if self.is_from_disk && is_placeholder() => 2,
            ('\u{10000}'.., ColumnUnit::Utf16) if self.is_from_disk && is_placeholder() => 1,
            (_, ColumnUnit::Utf8) => character.len_utf8() as u32,
            (_, ColumnUnit::Utf16) => character.len_utf16() as u32,
        }
    }

    pub(crate) fn position(self, offset: TextSize) -> Position {
        let offset = self.text.floor_char_boundary(offset.into());
        let line = self.starts.partition_point(|&start| usize::from(start) <= offset) - 1;
        let before = &self.text[self.starts[line].into()..offset];
        let column = if before.is_ascii() {
            before.len() as u32
        } else {
            before.chars().map(|it| self.width(it)).sum()
        };
        Position::new(line as u32, column)
    }

    pub(crate) fn range(self, range: TextRange) -> Range {
        Range::new(self.position(range.start()), self.position(range.end()))
    }

    /// A position past the end of its line, or of the text, counts as that end.
    pub(crate) fn offset(self, position: Position) -> TextSize {
        let Some(&start) = self.starts.get(position.line as usize) else {
            return TextSize::of(self.text);
        };
        let mut column = 0;
        let line = self.text[start.into()..].chars().take_while(|&character| {
            column += self.width(character);
            column <= position.character && !matches!(character, '\r' | '\n')
        });
        start + line.map(TextSize::of).sum::<TextSize>()
    }

    pub(crate) fn text_range(self, range: Range) -> TextRange {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        TextRange::new(start.min(end), start.max(end))
    }
}

#[cfg(test)]
mod tests {
    use jam_analysis::index::line_starts;
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn offsets_survive_a_round_trip() {
        let seed = proptest::test_runner::RngSeed::Fixed(5);
        let config =
            ProptestConfig { rng_seed: seed, failure_persistence: None, ..Default::default() };
        let cases = (
            "([aé😀 ]|\n|\r\n){0,20}",
            prop::sample::select(&[ColumnUnit::Utf8, ColumnUnit::Utf16][..]),
        );
        let result = proptest::test_runner::TestRunner::new(config).run(&cases, |(text, unit)| {
            let lines =
                Lines { text: &text, starts: &line_starts(&text), unit, is_from_disk: false };
            for (offset, _) in text.char_indices().filter(|it| !text[..it.0].ends_with('\r')) {
                let offset = TextSize::new(offset as u32);
                prop_assert_eq!(lines.offset(lines.position(offset)), offset);
            }
            Ok(())
        });
        result.unwrap();
    }
}
