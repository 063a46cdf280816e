//! A curly quote, a dash or an unusual space stands outside quotes.
//!
//! Web pages and word processors put these in place of the plain characters. Jam takes them as
//! part of a word. `--fix` replaces curly double quotes only where they are in pairs on one line,
//! with nothing between them that plain quotes would read in another way.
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

use jam_syntax::{SyntaxNode, TextRange};

use super::support::{Pass, bare_characters, subrange};

/// A curly quote outside plain quotes.
struct Quote {
    character: char,
    range: TextRange,
    /// The list, or other node, that the quote's word belongs to.
    parent: Option<SyntaxNode>,
}

pub(super) fn check(pass: &mut Pass) {
    let mut quotes = Vec::new();
    for word in pass.words.clone().iter().filter(|word| !word.token().text().is_ascii()) {
        let text = word.token().text();
        for (offset, character) in bare_characters(text, pass.dialect) {
            let range = subrange(word.range(), offset, character.len_utf8());
            let rest = &text[offset + character.len_utf8()..];
            let (name, plain) = match character {
                // Before a letter, this character is an apostrophe.
                '’' if rest.starts_with(char::is_alphanumeric) => continue,
                '“' | '”' | '„' | '‘' | '’' => {
                    quotes.push(Quote { character, range, parent: word.token().parent() });
                    continue;
                }
                '\u{a0}' | '\u{202f}' => ("a no-break space", " "),
                '\u{2000}'..='\u{200a}' | '\u{3000}' => ("a typographic space", " "),
                '\u{200b}' | '\u{2060}' | '\u{feff}' => ("an invisible character", ""),
                '–' | '−' if offset == 0 && !rest.is_empty() => ("a dash", "-"),
                _ => continue,
            };
            pass.mark_misparsed(range);
            pass.report(range, message(name, character))
                .fix("Use the plain character", range, plain)
                .mark_fix_certain();
        }
    }
    let file = pass.file;
    let line = |quote: &Quote| file.line_of(quote.range.start());
    for on_one_line in quotes.chunk_by(|one, next| line(one) == line(next)) {
        check_quotes(pass, on_one_line);
    }
}

fn message(name: &str, character: char) -> String {
    format!("{name} (U+{:04X}) is part of this word", u32::from(character))
}

/// Reports the quotes of one line. A lone quote gets no fix, because a plain one would take in the
/// rest of the file.
fn check_quotes(pass: &mut Pass, quotes: &[Quote]) {
    let (mut pairs, mut lone) = (Vec::new(), Vec::new());
    let mut rest = quotes;
    while let [open, after @ ..] = rest {
        // Quotes of the other kind inside a pair are a part of its text.
        let next = after.iter().position(|quote| is_single(quote) == is_single(open));
        if let Some(index) = next
            && closes(&after[index], open)
        {
            pairs.push((open, &after[index]));
            rest = &after[index + 1..];
        } else {
            // Without an opening quote, `’` is an apostrophe.
            if open.character != '’' {
                lone.push(open);
            }
            rest = after;
        }
    }
    for quote in &lone {
        pass.mark_misparsed(quote.range);
        pass.report(quote.range, message("a curly quote", quote.character));
    }
    for (open, close) in pairs {
        report_pair(pass, open, close, lone.is_empty());
    }
}

fn is_single(quote: &Quote) -> bool {
    matches!(quote.character, '‘' | '’')
}

fn closes(close: &Quote, open: &Quote) -> bool {
    matches!((open.character, close.character), ('“', '”') | ('„', '“' | '”') | ('‘', '’'))
}

/// One edit replaces both quotes, so that they cannot be left unbalanced.
fn report_pair(pass: &mut Pass, open: &Quote, close: &Quote, is_line_balanced: bool) {
    let file = pass.file;
    let inside = &file.text[TextRange::new(open.range.end(), close.range.start())];
    let whole = open.range.cover(close.range);
    let is_certain =
        is_line_balanced && open.parent == close.parent && !inside.contains(['"', '\\']);
    let double_quoted = format!("\"{}\"", inside.replace('"', "\\\"").replace("\\\\\"", "\\\""));
    for quote in [open, close] {
        pass.mark_misparsed(quote.range);
        let diagnostic = pass.report(quote.range, message("a curly quote", quote.character));
        diagnostic.fix("Use plain double quotes", whole, &double_quoted);
        if is_single(open) {
            // Single quotes may be meant for the shell or the compiler, which Jam passes them to.
            diagnostic.fix("Use plain single quotes", whole, format!("'{inside}'"));
        } else if is_certain {
            diagnostic.mark_fix_certain();
        }
    }
}
