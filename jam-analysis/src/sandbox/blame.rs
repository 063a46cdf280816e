//! Follows a string back to the words that it was made from.
//!
//! The evaluator's derivations say which words those are. Texts are compared only among them, to
//! choose the one that a user would change.

mod library;

use jam_syntax::TextSize;

use super::recording::Recording;
use super::span::Span;
use super::trees::Trees;
use crate::eval::{Contribution, Evaluator, Role};
use crate::spelling::without_grist;
use crate::values::Derivation;
pub(super) use library::Culprit;
pub(crate) use library::PropertyQuestion;

pub(crate) struct Blame<'a> {
    pub(super) recording: &'a Recording,
    pub(super) evaluator: &'a Evaluator,
    pub(super) trees: &'a mut Trees,
}

/// A word that a string was made from.
#[derive(Clone)]
pub(crate) struct SourceWord {
    pub(crate) span: Span,
    pub(crate) role: Role,
    pub(crate) is_in_project: bool,
    /// The word's literal text, without quotes, in the stretches between its references.
    pub(crate) texts: Vec<String>,
}

impl SourceWord {
    /// Whether the word says something of `text`. An option such as `-D`, or a feature, does not.
    fn tells_of(&self, text: &str) -> bool {
        self.texts.iter().any(|own| {
            let own = own.to_lowercase();
            let value = own.rsplit('>').next().unwrap_or(&own).trim();
            let is_option =
                ["-d", "-u", "-i", "-l", "-iquote", "-isystem", "-include"].contains(&value);
            let name = value.trim_matches(['/', '.']);
            !is_option
                && name.contains(char::is_alphanumeric)
                && (text.contains(name) || own.contains(text))
        })
    }
}

impl Blame<'_> {
    /// The word or the `[ ]` call that starts at `offset`, or that has a reference there.
    pub(super) fn word_at(&mut self, file: u32, offset: TextSize) -> Option<Span> {
        Some(self.trees.word_at(self.recording, file, offset)?.span)
    }

    /// All the words behind a string. Those that gave its text come in the order of that text.
    pub(crate) fn words(&mut self, derivation: Derivation) -> Vec<SourceWord> {
        let found = self.evaluator.derivations().map(|it| it.contributions(derivation));
        let word = |found: Contribution| {
            let file = *self.recording.numbers_by_id.get(&found.file)?;
            let word = self.trees.word_at(self.recording, file, found.offset)?;
            let is_in_project = self.recording.is_in_project(word.span);
            let texts = literal_texts(&word.text);
            Some(SourceWord { span: word.span, role: found.role, is_in_project, texts })
        };
        found.into_iter().flatten().filter_map(word).collect()
    }

    /// The words that explain `text`, which is all or a part of a string that has `words`. The
    /// first is the one to change. Those of the library are left out if the project has any.
    ///
    /// A flag is known by how it starts, and a folder by how it ends.
    pub(crate) fn explain(mut words: Vec<SourceWord>, text: &str, is_folder: bool) -> Vec<Span> {
        let (exact, text) = (unquoted(text), unquoted(text).to_lowercase());
        if is_folder {
            words.reverse();
        }
        let is_whole = |word: &SourceWord| {
            word.texts.iter().any(|own| own.split_whitespace().any(|part| part == exact))
        };
        let gives_text = |word: &SourceWord| word.role != Role::Passage;
        let rank = |word: &SourceWord| match (is_whole(word), word.tells_of(&text)) {
            _ if !gives_text(word) => None,
            (true, _) => Some(0),
            (false, true) => Some(if word.is_in_project { 1 } else { 2 }),
            (false, false) => None,
        };
        let best = words.iter().filter_map(|word| Some((rank(word)?, word))).min_by_key(|it| it.0);
        let any = || words.iter().filter(|it| gives_text(it)).min_by_key(|it| !it.is_in_project);
        let Some(first) = best.map(|(_, word)| word).or_else(any) else { return Vec::new() };
        // A string may hold several flags, and a word that is this whole flag needs no other.
        let adds =
            |word: &&SourceWord| gives_text(word) && !is_whole(first) && word.tells_of(&text);
        let passages = words.iter().filter(|word| !gives_text(word));
        let others = words.iter().filter(adds).chain(passages).filter(|word| word.is_in_project);
        let mut spans = vec![first.span];
        for word in others {
            if !spans.contains(&word.span) {
                spans.push(word.span);
            }
        }
        spans
    }

    /// The word of the project that the name of a file or a target was made from.
    pub(super) fn word_for(&mut self, derivation: Derivation, name: &str) -> Option<Span> {
        let mut words = self.words(derivation);
        words.retain(|word| word.is_in_project && word.role != Role::Passage);
        let lower_case = name.to_lowercase();
        let rank = |word: &SourceWord| {
            let distance = match &word.texts[..] {
                [text] if !self.recording.text(word.span).contains("$(") => distance(text, name),
                _ => None,
            };
            // A rule's own word serves all its callers, so their arguments are the likelier slip.
            let is_in_rule = self.trees.is_in_rule(self.recording, word.span);
            (distance.unwrap_or(u8::MAX), !word.tells_of(&lower_case), is_in_rule)
        };
        let ranks: Vec<_> = words.iter().map(rank).collect();
        Some(words.iter().zip(ranks).min_by_key(|(_, rank)| *rank)?.0.span)
    }

    /// The last word of the project that gave the path of `derivation` its folder `name`.
    pub(super) fn word_for_folder(&mut self, derivation: Derivation, name: &str) -> Option<Span> {
        let spells = |text: &String| text.split(std::path::is_separator).any(|part| part == name);
        let mut words = self.words(derivation).into_iter();
        Some(words.rfind(|word| word.is_in_project && word.texts.iter().any(spells))?.span)
    }
}

/// A macro's value passes through the shell, so its quotes differ between a word and a command.
pub(crate) fn unquoted(text: &str) -> String {
    text.replace(['"', '\'', '\\'], "")
}

/// The stretches of a word that are outside its references.
fn literal_texts(word: &str) -> Vec<String> {
    let (mut texts, mut depth) = (vec![String::new()], 0);
    let mut characters = word.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '$' if depth == 0 && characters.next_if_eq(&'(').is_some() => {
                texts.push(String::new());
                depth = 1;
            }
            '(' if depth > 0 => depth += 1,
            ')' if depth > 0 => depth -= 1,
            _ if depth > 0 => {}
            _ => texts.last_mut().into_iter().for_each(|text| text.push(character)),
        }
    }
    texts.iter().map(|text| unquoted(text)).filter(|text| !text.is_empty()).collect()
}

/// How much rules must have changed `word` to get `name`, or `None` if the two are unrelated.
fn distance(word: &str, name: &str) -> Option<u8> {
    if unquoted(word) == unquoted(name) {
        return Some(0);
    }
    let (value, name) = (value_of(word), without_grist(name));
    if value.is_empty() || name.is_empty() {
        return None;
    }
    if value == name {
        return Some(1);
    }
    let is_below = |path: &str, end: &str| {
        path.strip_suffix(end).is_some_and(|it| it.ends_with(std::path::is_separator))
    };
    if is_below(name, value.trim_start_matches("../").trim_start_matches("./")) {
        return Some(2);
    }
    // A project's id names the part of a reference before `//`.
    if value.split_once("//").is_some_and(|(project, _)| project == name) {
        return Some(2);
    }
    // A source, a library or a program may be named without its suffix and its folder.
    let stem = name
        .rsplit_once('.')
        .filter(|(_, suffix)| !suffix.contains(std::path::is_separator))
        .map(|it| it.0);
    (stem.is_some_and(|stem| stem == value || is_below(stem, value)) || is_below(value, name))
        .then_some(3)
}

/// The name in a word, without its grist, its condition, or the properties of a Boost reference.
fn value_of(word: &str) -> &str {
    let word = word.split("/<").next().unwrap_or(word);
    let value = if word.starts_with('<') { word.rsplit('>').next().unwrap_or(word) } else { word };
    value.trim_start_matches('@')
}

#[cfg(test)]
mod tests {
    use super::distance;

    #[test]
    fn a_word_is_found_in_what_rules_make_of_it() {
        for (word, name) in [
            ("main.c", "<src!app>main.c"),
            ("../mian.cpp", "/p/mian.cpp"),
            ("<library>/a//b/<link>static", "/a//b"),
            ("<variant>debug:<library>utl", "/p/sub//utl"),
            ("<conditional>@etxra", "etxra"),
            ("/utl//util", "/utl"),
            ("libz", "libz.a"),
            ("alert", "src/alert.cpp"),
        ] {
            assert!(distance(word, name).is_some(), "{word} {name}");
        }
        for (word, name) in
            [("main.c", "domain.c"), ("<link>static", "."), (":", ""), (".", "../headers/os")]
        {
            assert_eq!(distance(word, name), None, "{word} {name}");
        }
    }
}
