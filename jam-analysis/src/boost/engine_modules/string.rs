//! `string`: characters and words.

use super::{EngineModule, engine_boolean, rule};
use crate::eval::{Evaluator, Result};
use crate::values::List;

const WHITESPACE: &[u8] = b" \t\n";

pub(super) const MODULE: EngineModule = EngineModule::new(
    "string",
    "Takes strings apart into characters and words, and joins them.",
    &[
        rule(
            &["whitespace"],
            "",
            |eval| eval.single(WHITESPACE),
            "Returns one string: a space, a tab and a newline.",
        ).pure(),
        rule(&["chars"], "string", characters, "Returns each byte of a string as an element.").pure(),
        rule(
            &["abbreviate"],
            "string",
            |eval| eval.single(abbreviation(&eval.strings[eval.first_or_empty(0)])),
            "Shortens a word to five characters at most, by dropping `ing`, doubled letters and vowels.",
        ).pure(),
        rule(
            &["join"],
            "strings * : separator ?",
            join,
            "Returns the strings as one, with `separator` between them.",
        ).pure(),
        rule(
            &["words"],
            "string : whitespace *",
            words,
            "Splits a string at each run of white space, or of the characters given.",
        ).pure(),
        rule(
            &["is-whitespace"],
            "string ?",
            |eval| {
                engine_boolean(
                    eval.strings[eval.first_or_empty(0)]
                        .iter()
                        .all(|byte| WHITESPACE.contains(byte)),
                )
            },
            "Says whether a string holds nothing but white space.",
        ).pure(),
    ],
);

fn characters(eval: &mut Evaluator) -> Result<List> {
    let text = eval.strings[eval.first_or_empty(0)].to_vec();
    eval.check_length(text.len())?;
    Ok(eval.list_of(text.chunks(1)))
}

fn abbreviation(word: &[u8]) -> Vec<u8> {
    if word.len() < 4 {
        return word.to_vec();
    }
    let (initial, rest) = (word[0], &word[1..]);
    let mut rest = rest.strip_suffix(b"ing").unwrap_or(rest).to_vec();
    rest.dedup();
    let consonants = rest.into_iter().filter(|byte| !b"aeiou".contains(&byte.to_ascii_lowercase()));
    [initial].into_iter().chain(consonants.take(4)).collect()
}

fn join(eval: &mut Evaluator) -> Result<List> {
    let (parts, separator) = (eval.field(0), &eval.strings[eval.first_or_empty(1)]);
    eval.check_size(parts.iter().map(|&part| eval.strings[part].len() + separator.len()).sum())?;
    eval.single(bstr::join(separator, parts.iter().map(|&part| &eval.strings[part])))
}

/// Splits a string into words. As in B2, a string that starts with a separator has an empty first word.
fn words(eval: &mut Evaluator) -> Result<List> {
    let text = eval.strings[eval.first_or_empty(0)].to_vec();
    let separators =
        eval.first(1).map_or(WHITESPACE.to_vec(), |_| eval.strings.join(&eval.field(1), ""));
    let pieces = text.split(|byte| separators.contains(byte)).enumerate();
    let words =
        pieces.filter(|(index, word)| !word.is_empty() || (*index == 0 && !text.is_empty()));
    let words = eval.list_of(words.map(|(_, word)| word));
    eval.check_length(words.len()).map(|()| words)
}
