//! Finds the words that B2 warns about because punctuation touches them, such as `a;`. Such a word
//! stays whole, as in every Jam, but its punctuation was most likely meant to stand alone.

use crate::characters::is_space;

/// Where a word stands, which decides what counts as punctuation in it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum WordPlace {
    List,
    /// After the name of a rule, where an assignment operator could stand.
    FirstArgument,
    /// Where an assignment operator could follow.
    Assignee,
    Condition,
    Parameter,
    Pattern,
}

pub(super) fn draws_warning(word: &str, place: WordPlace) -> bool {
    if place == WordPlace::FirstArgument && ["=", "+=", "?="].iter().any(|it| word.starts_with(it))
    {
        return true;
    }
    let bytes = word.as_bytes();
    let mut in_quotes = false;
    let mut has_quotes = false;
    let mut open_parens = 0_usize;
    let mut grist = Grist::Outside;
    let mut index = 0;
    while let Some(&byte) = bytes.get(index) {
        if !in_quotes && is_space(byte) {
            return true;
        }
        if !in_quotes && open_parens == 0 && bytes.len() > 1 {
            let is_glued = match byte {
                b':' => has_quotes || (grist == Grist::Outside && !is_expected_colon(bytes, index)),
                b';' | b'{' | b'}' => place != WordPlace::Pattern,
                b'[' | b']' => !matches!(place, WordPlace::Pattern | WordPlace::Parameter),
                b'=' => matches!(place, WordPlace::Assignee | WordPlace::Condition),
                b'*' | b'+' | b'?' => place == WordPlace::Parameter,
                b'(' | b')' => matches!(place, WordPlace::Parameter | WordPlace::Condition),
                b'<' => place == WordPlace::Condition && index > 0,
                b'>' => place == WordPlace::Condition && index > 0 && grist != Grist::Inside,
                b'!' | b'&' | b'|' => place == WordPlace::Condition,
                _ => false,
            };
            if is_glued {
                return true;
            }
        }
        match byte {
            b'"' => (in_quotes, has_quotes) = (!in_quotes, true),
            b'\\' => index += 1,
            b'$' | b'@' if bytes.get(index + 1) == Some(&b'(') => {
                open_parens += 1;
                index += 1;
            }
            b'(' if open_parens > 0 => open_parens += 1,
            b')' if open_parens > 0 => open_parens -= 1,
            b'<' | b'>' if open_parens == 0 => grist = grist.after(byte),
            _ => {}
        }
        index += 1;
    }
    false
}

#[derive(Clone, Copy, PartialEq)]
enum Grist {
    Outside,
    Inside,
    Unbalanced,
}

impl Grist {
    fn after(self, angle: u8) -> Grist {
        match (self, angle) {
            (Grist::Outside, b'<') => Grist::Inside,
            (Grist::Inside, b'>') => Grist::Outside,
            _ => Grist::Unbalanced,
        }
    }
}

/// Whether the colon at `colon` belongs to a conditional property, `<a>b:<c>d`, or a drive, `C:/x`.
fn is_expected_colon(word: &[u8], colon: usize) -> bool {
    let (before, after) = (&word[..colon], &word[colon + 1..]);
    let is_conditional = after.starts_with(b"<") && matches!(before, [b'<', ..] | [b'!', b'<', ..]);
    let follows_drive =
        matches!(before, [letter] | [.., b'>', letter] if letter.is_ascii_alphabetic());
    is_conditional || (follows_drive && (after.starts_with(b"/") || after.starts_with(b"\\\\")))
}
