//! A curly quote, a dash or an unusual space stands outside quotes.
//!
//! Web pages and word processors put these in place of the plain characters. Jam takes them as
//! part of a word.
//!
//! ```jam
//! Echo “two words” ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! Echo "two words" ;
//! ```

use super::support::{Pass, bare_characters, subrange};

pub(super) fn check(pass: &mut Pass) {
    let mut in_single_quotes = false;
    for word in pass.words.clone().iter().filter(|word| !word.token().text().is_ascii()) {
        let text = word.token().text();
        for (offset, character) in bare_characters(text, pass.dialect) {
            let (name, plain) = match character {
                '“' | '”' | '„' => ("a curly quote", "\""),
                '‘' => ("a curly quote", "\""),
                // Without an opening quote, this character is an apostrophe.
                '’' if in_single_quotes => ("a curly quote", "\""),
                '\u{a0}' | '\u{202f}' => ("a no-break space", " "),
                '\u{2000}'..='\u{200a}' | '\u{3000}' => ("a typographic space", " "),
                '\u{200b}' | '\u{2060}' | '\u{feff}' => ("an invisible character", ""),
                '–' | '−' if offset == 0 && text.len() > character.len_utf8() => {
                    ("a dash", "-")
                }
                _ => continue,
            };
            in_single_quotes = character == '‘' || (in_single_quotes && character != '’');
            let range = subrange(word.range(), offset, character.len_utf8());
            let code = u32::from(character);
            pass.mark_misparsed(range);
            pass.report(range, format!("{name} (U+{code:04X}) is part of this word"))
                .fix("Use the plain character", range, plain)
                .mark_fix_certain();
        }
    }
}
