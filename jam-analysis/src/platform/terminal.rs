//! Makes a user's text safe to print, so that a file cannot send commands to the terminal.

use std::ops::Range;

use jam_syntax::encoding;

/// `text` with a visible sign in place of each control character. Tabs and line ends stay.
pub fn printable(text: &str) -> String {
    printable_source(text, 0..0).0
}

/// [`printable`] for a source text, with the place to which its `range` has moved.
pub fn printable_source(text: &str, range: Range<usize>) -> (String, Range<usize>) {
    let mut shown = String::with_capacity(text.len());
    let mut moved = 0..0;
    for (offset, character) in text.char_indices() {
        let is_line_end = character == '\r' && text[offset..].starts_with("\r\n");
        shown.push(if is_line_end { character } else { visible(character) });
        if offset < range.start {
            moved.start = shown.len();
        }
        if offset < range.end {
            moved.end = shown.len();
        }
    }
    (shown, moved)
}

fn visible(character: char) -> char {
    const CONTROL_PICTURES: u32 = 0x2400;
    const UNKNOWN: char = char::REPLACEMENT_CHARACTER;
    match character {
        '\t' | '\n' => character,
        '\0'..='\x1f' => char::from_u32(CONTROL_PICTURES + u32::from(character)).unwrap_or(UNKNOWN),
        '\x7f' => '␡',
        // These are the 8-bit controls, and the controls that reorder the text around them.
        '\u{80}'..='\u{9f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => UNKNOWN,
        '\u{10000}'.. if stands_for_control_byte(character) => UNKNOWN,
        _ => character,
    }
}

/// Whether `character` is the placeholder of a byte that is not UTF-8 and is an 8-bit control.
fn stands_for_control_byte(character: char) -> bool {
    matches!(*encoding::encode(character.encode_utf8(&mut [0; 4])), [0x80..=0x9f])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_become_visible_and_other_text_stays() {
        assert_eq!(printable("\x1b[2J\x07\x7f\u{9b}\u{202e}\ra\té😀\r\n"), "␛[2J␇␡��␍a\té😀\r\n");
        let latin_1 = printable(&encoding::decode(b"\xe9 \x9b"));
        assert_eq!(*encoding::encode(&latin_1), *b"\xe9 \xef\xbf\xbd");
    }

    #[test]
    fn a_range_keeps_its_text() {
        let (shown, range) = printable_source("\x1b\u{9b} a\x07b c", 4..7);
        assert_eq!(&shown[range], "a␇b");
    }
}
