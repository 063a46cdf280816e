//! A regular expression or a Windows path has a single backslash, which Jam removes as it reads the word.
//!
//! The expression never sees the backslash, so `\.` matches any character. That often works by
//! luck, which is why this is a hint. The path `C:\sdk\include` becomes `C:sdkinclude`.
//!
//! ```jam
//! Echo [ Match "(.*)\.c" : main.c ] ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! Echo [ Match "(.*)\\.c" : main.c ] ;
//! ```

use super::bad_regex::patterns;
use super::support::{Pass, excerpt, subrange};

/// The characters that mean something else in a regular expression after a backslash.
const OPERATORS: &str = ".*+?^$|()[";

pub(super) fn check(pass: &mut Pass) {
    check_patterns(pass);
    check_paths(pass);
}

fn check_paths(pass: &mut Pass) {
    for word in pass.words.clone().iter().filter(|word| word.token().text().contains('\\')) {
        let (text, mut lost) = (word.token().text(), Vec::new());
        let mut characters = text.char_indices();
        while let Some((offset, character)) = characters.next() {
            if character == '\\'
                && characters.next().is_some_and(|(_, next)| next.is_ascii_alphanumeric())
            {
                lost.push(offset);
            }
        }
        let Some(&first) = lost.first() else { continue };
        let start = text[..first].trim_start_matches(['"', '-', '/']);
        let has_drive = matches!(start.as_bytes(), [.., letter, b':'] if letter.is_ascii_alphabetic() && start.len() <= 10);
        let is_name = |part: &str| {
            part.len() > 2
                && part.chars().all(|it| it.is_ascii_alphanumeric() || "._-\"".contains(it))
        };
        let is_relative = (start.ends_with([')', '.']) || is_name(start))
            && text[first + 1..].split('\\').all(is_name);
        let is_kept =
            word.unquoted(pass.dialect).iter().filter(|&&it| it == b'\\').count() >= lost.len();
        if (has_drive || is_relative) && !is_kept && !pass.has_diagnostic_within(word.range()) {
            let mut doubled = text.to_owned();
            lost.iter().rev().for_each(|&offset| doubled.insert(offset, '\\'));
            let read = String::from_utf8_lossy(&word.unquoted(pass.dialect)).into_owned();
            let message =
                format!("Jam removes single backslashes, so this path is `{}`", excerpt(&read));
            pass.report(word.range(), message).fix("Double the backslashes", word.range(), doubled);
        }
    }
}

fn check_patterns(pass: &mut Pass) {
    for word in patterns(pass) {
        let text = &pass.file.text[word.range];
        let is_literal = pass.dialect.has_single_quotes && text.starts_with('\'');
        let is_call = text.starts_with('[') && word.is_opaque();
        if is_literal || is_call || pass.has_diagnostic_within(word.range) {
            continue;
        }
        let lost = lost_escapes(text);
        let Some(&(first, operator)) = lost.first() else { continue };
        let mut doubled = text.to_owned();
        for &(offset, _) in lost.iter().rev() {
            doubled.insert(offset, '\\');
        }
        let message = format!(
            "Jam removes this backslash, so `{operator}` is an operator; write `\\\\{operator}` to \
            match the character"
        );
        pass.report(subrange(word.range, first, 2), message).fix(
            "Double the backslash",
            word.range,
            doubled,
        );
    }
}

/// Each single backslash that stands before an operator: its offset, and that operator.
fn lost_escapes(text: &str) -> Vec<(usize, char)> {
    let mut lost = Vec::new();
    let (mut is_in_class, mut is_escaped) = (false, false);
    let mut characters = text.char_indices();
    while let Some((offset, written)) = characters.next() {
        let has_backslash = written == '\\';
        let character = match written {
            '"' => continue,
            '\\' => characters.next().map_or(written, |(_, next)| next),
            _ => written,
        };
        // `is_escaped` follows the backslashes that the expression does see.
        if std::mem::take(&mut is_escaped) {
            continue;
        }
        if has_backslash && !is_in_class && OPERATORS.contains(character) {
            lost.push((offset, character));
        }
        match character {
            '\\' => is_escaped = !is_in_class,
            '[' => is_in_class = true,
            ']' => is_in_class = false,
            _ => {}
        }
    }
    lost
}
