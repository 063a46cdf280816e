//! The commands and words of a batch file, as the programs that it starts get them.

use bstr::ByteSlice;

use super::Word;

pub(super) fn simple_commands(script: &[u8]) -> Vec<Vec<Word>> {
    let (mut commands, mut words) = (Vec::new(), Vec::<Word>::new());
    let (mut at, mut depth) = (0, 0_usize);
    while let Some(rest) = script.get(at..).filter(|rest| !rest.is_empty()) {
        match rest {
            [b' ' | b'\t' | b'\r', ..] => at += 1,
            [b'^', b'\n', ..] => at += 2,
            [b'^', b'\r', b'\n', ..] => at += 3,
            [b'@', ..] if words.is_empty() => at += 1,
            _ if words.is_empty() && is_comment_or_label(rest) => {
                at += rest.find_byte(b'\n').unwrap_or(rest.len());
            }
            [end @ (b'\n' | b'&' | b'|' | b'(' | b')'), ..] if *end != b')' || depth > 0 => {
                if !words.is_empty() {
                    commands.push(std::mem::take(&mut words));
                }
                // A block is no subshell, so its parentheses are left out.
                depth = depth + usize::from(*end == b'(') - usize::from(*end == b')');
                at += 1;
            }
            [b'<' | b'>', ..] => {
                words.pop_if(|last| last.range.end == at && matches!(last.text[..], [b'0'..=b'9']));
                at += rest.iter().take_while(|byte| b"<>& \t".contains(byte)).count();
                at = word_at(script, at, depth > 0).range.end;
            }
            _ => {
                let word = word_at(script, at, depth > 0);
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

fn is_comment_or_label(line: &[u8]) -> bool {
    let first_word = line.split(u8::is_ascii_whitespace).next().unwrap_or_default();
    line.starts_with(b":") || first_word.eq_ignore_ascii_case(b"rem")
}

/// A word ends at a closing parenthesis only if it `is_in_block`.
fn word_at(script: &[u8], start: usize, is_in_block: bool) -> Word {
    let mut word = Word::default();
    let (mut at, mut is_quoted) = (start, false);
    while let Some(&byte) = script.get(at) {
        let mut length = 1;
        match (byte, script.get(at + 1)) {
            (b'\n' | b'\r', _) => break,
            (b'"', Some(b'"')) if is_quoted => {
                word.text.push(byte);
                length = 2;
            }
            (b'"', _) => is_quoted = !is_quoted,
            // Backslashes escape only before a quote, where each pair stands for one.
            (b'\\', _) => {
                length = script[at..].iter().take_while(|&&byte| byte == b'\\').count();
                let precedes_quote = script.get(at + length) == Some(&b'"');
                let count = if precedes_quote { length / 2 } else { length };
                word.text.extend(std::iter::repeat_n(b'\\', count));
                if precedes_quote && length % 2 == 1 {
                    word.text.push(b'"');
                    length += 1;
                }
            }
            (b'%', Some(b'%')) => {
                word.text.push(byte);
                length = 2;
            }
            (b'^', Some(b'\r' | b'\n')) if !is_quoted => break,
            (b'^', Some(&next)) if !is_quoted => {
                word.text.push(next);
                length = 2;
            }
            (b' ' | b'\t' | b'&' | b'|' | b'<' | b'>', _) if !is_quoted => break,
            (b')', _) if !is_quoted && is_in_block => break,
            _ => {
                word.is_computed |= byte == b'%';
                word.text.push(byte);
            }
        }
        at += length;
    }
    Word { range: start..at, ..word }
}

#[cfg(test)]
mod tests {
    use jam_analysis::platform::shell::Shell;

    use super::*;

    fn shown(script: &str) -> String {
        let show = |words: Vec<Word>| bstr::join("|", words.iter().map(|word| &word.text));
        let lines = simple_commands(script.as_bytes()).into_iter().map(show);
        bstr::join("\n", lines).as_bstr().to_string()
    }

    #[test]
    fn quotes_separators_and_redirections() {
        assert_eq!(
            shown(
                "@a 'b \"c d\\e\" -DX=\\\"y\\\" ^\r\n f^&g 2>&1 >nul && h(1)\r\nREM i\n:j\nif k (l)"
            ),
            "a|'b|c d\\e|-DX=\"y\"|f&g\nh(1)\nif|k\nl"
        );
    }

    #[test]
    fn quoting_survives_reading() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let text: Vec<u8> =
                (0..rng.usize(1..8)).map(|_| rng.choice(*b"a \\\"%^&()").unwrap()).collect();
            let script = [b"run ", Shell::Cmd.quote(&text).as_slice()].concat();
            let word = &simple_commands(&script)[0][1];
            assert_eq!((word.text.as_bstr(), word.is_computed), (text.as_bstr(), false));
        }
    }
}
