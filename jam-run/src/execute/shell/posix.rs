//! The commands and words of a script for the POSIX shell.

use bstr::ByteSlice;

use super::Word;

pub(super) fn simple_commands(script: &[u8]) -> Vec<Vec<Word>> {
    let (mut commands, mut words) = (Vec::new(), Vec::<Word>::new());
    let mut here_documents: Vec<Vec<u8>> = Vec::new();
    let mut at = 0;
    while let Some(rest) = script.get(at..).filter(|rest| !rest.is_empty()) {
        match rest {
            [b' ' | b'\t' | b'\r', ..] => at += 1,
            [b'\\', b'\n', ..] => at += 2,
            [b'#', ..] => at += rest.find_byte(b'\n').unwrap_or(rest.len()),
            [end @ (b'\n' | b';' | b'&' | b'|' | b'(' | b')'), ..] => {
                if !words.is_empty() {
                    commands.push(std::mem::take(&mut words));
                }
                if b"()".contains(end) {
                    commands.push(vec![Word {
                        range: at..at + 1,
                        text: vec![*end],
                        is_computed: false,
                    }]);
                }
                at += 1;
                if *end == b'\n' {
                    for delimiter in here_documents.drain(..) {
                        at += here_document_length(&script[at..], &delimiter);
                    }
                }
            }
            [b'<' | b'>', ..] => {
                words.pop_if(|last| {
                    last.range.end == at && last.text.iter().all(u8::is_ascii_digit)
                });
                at += rest.iter().take_while(|byte| b"<>&|- \t".contains(byte)).count();
                let operand = word_at(script, at);
                at = operand.range.end;
                here_documents.extend(rest.starts_with(b"<<").then_some(operand.text));
            }
            _ => {
                let word = word_at(script, at);
                at = word.range.end;
                words.push(word);
            }
        }
    }
    if !words.is_empty() {
        commands.push(words);
    }
    commands
}

/// The length of the lines up to and including the one that holds only `delimiter`.
fn here_document_length(text: &[u8], delimiter: &[u8]) -> usize {
    let mut length = 0;
    for line in text.lines_with_terminator() {
        length += line.len();
        if line.trim_ascii() == delimiter {
            break;
        }
    }
    length
}

fn word_at(script: &[u8], start: usize) -> Word {
    let mut word = Word::default();
    let (mut at, mut quote) = (start, None);
    while let Some(&byte) = script.get(at) {
        let mut length = 1;
        match (byte, quote, script.get(at + 1)) {
            _ if quote == Some(byte) => quote = None,
            (_, Some(b'\''), _) => word.text.push(byte),
            (b'\\', _, Some(b'\n')) => length = 2,
            (b'\\', _, Some(&next)) if quote.is_none() || b"$`\"\\".contains(&next) => {
                word.text.push(next);
                length = 2;
            }
            (b'\'' | b'"', None, _) => quote = Some(byte),
            (b'$' | b'`', ..) => {
                word.is_computed = true;
                length = substitution_length(&script[at..]);
                word.text.extend_from_slice(&script[at..at + length]);
            }
            (_, None, _) if b" \t\r\n;&|()<>".contains(&byte) => break,
            _ => {
                word.is_computed |= quote.is_none() && b"*?".contains(&byte);
                word.text.push(byte);
            }
        }
        at += length;
    }
    Word { range: start..at, ..word }
}

fn substitution_length(text: &[u8]) -> usize {
    let mut depth = 0_isize;
    let end = match text {
        [b'`', rest @ ..] => rest.find_byte(b'`').map(|end| end + 1),
        [b'$', b'(' | b'{', ..] => text.iter().position(|byte| {
            depth += isize::from(b"({".contains(byte)) - isize::from(b")}".contains(byte));
            depth == 0 && *byte != b'$'
        }),
        _ => Some(0),
    };
    end.map_or(text.len(), |end| end + 1)
}

#[cfg(test)]
mod tests {
    use jam_analysis::platform::shell::quote;

    use super::*;

    fn shown(script: &str) -> String {
        let show = |words: Vec<Word>| bstr::join("|", words.iter().map(|word| &word.text));
        bstr::join("\n", simple_commands(script.as_bytes()).into_iter().map(show))
            .as_bstr()
            .to_string()
    }

    #[test]
    fn quotes_separators_and_redirections() {
        assert_eq!(
            shown("a 'b c' \"d\\\"\" e\\ f \\\n g 2>&1 >log; h # i\n(j && k)"),
            "a|b c|d\"|e f|g\nh\n(\nj\nk\n)"
        );
        assert_eq!(shown("a $(b; c) `d e`x"), "a|$(b; c)|`d e`x");
    }

    #[test]
    fn a_here_document_holds_no_commands() {
        assert_eq!(shown("cat <<'END' >x\ncc -c x.c\nEND\nls"), "cat\nls");
    }

    #[test]
    fn quoting_survives_reading() {
        for text in ["", "a b", "it's", "$x\n`y`"] {
            assert_eq!(simple_commands(&quote(text.as_bytes()))[0][0].text, text.as_bytes());
        }
    }
}
