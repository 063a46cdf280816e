//! Wildcards, and regular expressions in each dialect's syntax.

mod glob;
mod spencer;

use std::ops::Range;

pub use glob::glob_matches;
use jam_syntax::{PatternSyntax, encoding};
use smallvec::SmallVec;

/// Where a match and each of its groups lie. Group 0 is the whole match.
pub type Groups = SmallVec<[Option<Range<usize>>; 10]>;

/// A compiled regular expression.
pub struct Pattern {
    matcher: Matcher,
    required_text: Vec<u8>,
}

enum Matcher {
    Bytes(regex::bytes::Regex),
    /// For the Python patterns that look around or refer back.
    Backtracking(Box<fancy_regex::Regex>),
}

impl Pattern {
    /// Compiles `source`, or says what is wrong with it.
    pub fn new(source: &[u8], syntax: PatternSyntax, ignores_case: bool) -> Result<Self, String> {
        let case_flag = if ignores_case { "(?i)" } else { "" };
        match syntax {
            PatternSyntax::Spencer => {
                let spencer::Translation { regex, required_text } = spencer::translate(source)?;
                let regex = regex::bytes::Regex::new(&format!("(?s-u){case_flag}{regex}"));
                let matcher = Matcher::Bytes(regex.map_err(|_| "the pattern is too large")?);
                let required_text = if ignores_case { Vec::new() } else { required_text };
                Ok(Self { matcher, required_text })
            }
            PatternSyntax::Python => {
                let source = format!("{case_flag}{}", from_python(&encoding::decode(source)));
                let matcher = match regex::bytes::Regex::new(&source) {
                    Ok(regex) => Matcher::Bytes(regex),
                    Err(_) => Matcher::Backtracking(Box::new(
                        fancy_regex::Regex::new(&source).map_err(|error| error.to_string())?,
                    )),
                };
                Ok(Self { matcher, required_text: Vec::new() })
            }
        }
    }

    /// Says what is wrong with a pattern in Spencer's syntax, without the cost of compiling it.
    pub(crate) fn check(source: &[u8]) -> Result<(), String> {
        spencer::translate(source)?;
        Ok(())
    }

    /// Text that every match holds, which lets a scan pass over most lines. It may be empty.
    pub fn required_text(&self) -> &[u8] {
        &self.required_text
    }

    /// The first match, which is quicker to find without its groups.
    pub(crate) fn find_whole(&self, text: &[u8]) -> Option<Range<usize>> {
        match &self.matcher {
            Matcher::Bytes(regex) => Some(regex.find(text)?.range()),
            Matcher::Backtracking(_) => self.find(text, 0)?.swap_remove(0),
        }
    }

    /// The first match that starts at or after `start`.
    pub fn find(&self, text: &[u8], start: usize) -> Option<Groups> {
        match &self.matcher {
            Matcher::Bytes(regex) => {
                let captures = regex.captures_at(text, start)?;
                Some(captures.iter().map(|group| Some(group?.range())).collect())
            }
            Matcher::Backtracking(regex) => {
                let text = str::from_utf8(text).ok()?;
                let captures =
                    regex.captures_from_pos(text, text.ceil_char_boundary(start)).ok()??;
                Some(captures.iter().map(|group| Some(group?.range())).collect())
            }
        }
    }
}

/// Respells the few things that Python and the `regex` crate write differently.
fn from_python(source: &str) -> String {
    let mut regex = String::new();
    let mut characters = source.char_indices();
    let mut class_start = None;
    while let Some((offset, character)) = characters.next() {
        match (character, class_start) {
            ('\\', _) => match characters.next().map(|(_, escaped)| escaped) {
                Some('Z') => regex += "\\z",
                Some(escaped @ ('<' | '>')) => regex.push(escaped),
                escaped => regex.extend(['\\'].into_iter().chain(escaped)),
            },
            ('[', None) => {
                class_start = Some(offset + 1 + usize::from(source[offset..].starts_with("[^")));
                regex.push('[');
            }
            (']', Some(start)) if offset > start => {
                class_start = None;
                regex.push(']');
            }
            ('[' | ']' | '&' | '~', Some(_)) => regex.extend(['\\', character]),
            ('{', None) => {
                let counts = source[offset + 1..].split_once('}').map_or("", |(counts, _)| counts);
                let is_count = !counts.is_empty()
                    && counts.bytes().all(|byte| byte.is_ascii_digit() || byte == b',');
                regex += match (is_count, counts.starts_with(',')) {
                    (false, _) => "\\{",
                    (true, true) => "{0",
                    (true, false) => "{",
                };
            }
            _ => regex.push(character),
        }
    }
    regex
}
