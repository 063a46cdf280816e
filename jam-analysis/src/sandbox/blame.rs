//! Finds the word of the project that a name came from.
//!
//! A failure deep in a rule is about a name, such as that of a missing source. The user can only
//! mend the place where that name is written.

use std::path::Path;

use jam_syntax::{SyntaxKind, TextRange, TextSize};
use rustc_hash::FxHashSet;

use super::chains::Chains;
use super::recording::{Recording, SiteKind};
use super::span::Span;
use super::trees::{Trees, WrittenWord};
use crate::platform::HOST;
use crate::spelling::without_grist;
use crate::values::Strings;

/// The most assignments that are followed back from one statement.
const MAX_ASSIGNMENTS: usize = 200;

pub(super) struct Blame<'a> {
    pub(super) recording: &'a Recording,
    pub(super) chains: &'a Chains,
    pub(super) strings: &'a Strings,
    pub(super) trees: &'a mut Trees,
}

/// The word that a name came from.
pub(super) struct Culprit {
    pub(super) span: Span,
    /// Whether the word surely gives the name: it is written out, or computed from known values.
    pub(super) is_exact: bool,
}

impl Blame<'_> {
    /// The word that brought `name` to `statements`, which are tried in order.
    pub(super) fn word(&mut self, statements: &[Span], name: &str) -> Option<Culprit> {
        let sources = self.with_assignments(statements);
        self.word_among(&sources, name).or_else(|| {
            let span = statements.iter().find_map(|&it| self.earlier_word(it, name))?;
            Some(Culprit { span, is_exact: true })
        })
    }

    /// The word of the statements `sources` that is written as `name`, or else expands to it.
    fn word_among(&mut self, sources: &[Span], name: &str) -> Option<Culprit> {
        let words: Vec<WrittenWord> = (sources.iter())
            .flat_map(|&statement| self.trees.words_of_statement(self.recording, statement))
            .collect();
        if let Some(span) = self.best_match(&words, name) {
            return Some(Culprit { span, is_exact: true });
        }
        // The last of the sources is the nearest to where the name was put together.
        sources.iter().rev().find_map(|&it| self.computed_word(it, name))
    }

    /// The word for `name` that reaches the assignments of `trail` through variables.
    ///
    /// The record of a statement in a rule holds only a few of its runs, which may be for other
    /// targets. So a word counts only in a file that `is_shared` by those targets.
    pub(super) fn word_before_trail(
        &mut self,
        trail: &[Span],
        name: &str,
        is_shared: impl Fn(u32) -> bool,
    ) -> Option<Span> {
        let recording = self.recording;
        let own = trail.iter().filter(|&&span| recording.is_in_project(span));
        let statements: Vec<Span> =
            own.filter_map(|&it| self.trees.assigning_statement(recording, it)).collect();
        let mut sources = self.with_assignments(&statements);
        sources.retain(|source| is_shared(source.file));
        Some(self.word_among(&sources, name)?.span)
    }

    /// The word of `statements`, or of an assignment that they read, with which `path` ends.
    pub(super) fn end_of_path(&mut self, statements: &[Span], path: &str) -> Option<Span> {
        let find = |blame: &mut Self, source: Span| {
            let words = blame.trees.words_of_statement(blame.recording, source);
            Some(words.iter().rfind(|word| ends_path(&word.text, path))?.span)
        };
        if let Some(word) = statements.iter().find_map(|&source| find(self, source)) {
            return Some(word);
        }
        // The record of a statement in a rule holds only a few of its runs, which may be for other
        // Jamfiles.
        let mut sources = self.with_assignments(statements);
        sources.retain(|source| statements.iter().any(|own| own.file == source.file));
        sources.into_iter().find_map(|source| find(self, source))
    }

    /// The word of `statements`, or of an assignment that they read, for a Boost property.
    pub(super) fn property(&mut self, statements: &[Span], property: &str) -> Option<Span> {
        let sources = self.with_assignments(statements);
        for &statement in &sources {
            let mut words = self.trees.words_of_statement(self.recording, statement).into_iter();
            if let Some(word) = words.find(|word| gives_property(&word.text, property)) {
                return Some(word.span);
            }
        }
        let sites =
            sources.iter().rev().flat_map(|&it| self.recording.sites_within(SiteKind::Word, it));
        let computing = sites.filter(|site| {
            let mut elements = site.samples.iter().flat_map(|it| it.first_elements.iter());
            elements.any(|&element| gives_property(&self.strings.text(element), property))
        });
        computing.map(|site| site.span).min_by_key(|span| span.range.len())
    }

    /// The word for a Boost property that no declaration leads to: the one in the definition of
    /// `variant`, or else the only one that the evaluation has met.
    pub(super) fn property_anywhere(&mut self, property: &str, variant: &str) -> Option<Span> {
        let mut found = Vec::new();
        for (number, file) in (0..).zip(&self.recording.files) {
            if file.text.contains(property) {
                let root = self.trees.root(self.recording, number);
                let words = self.trees.words(number, &root).into_iter();
                found.extend(
                    words.filter(|it| gives_property(&it.text, property)).map(|it| it.span),
                );
            }
        }
        found.retain(|&word| self.recording.has_expanded(word));
        let of_variant = found.iter().find(|&&word| {
            let words = self.trees.words_of_statement(self.recording, word);
            words.first().is_some_and(|first| first.text == variant)
        });
        of_variant.or(if found.len() == 1 { found.first() } else { None }).copied()
    }

    /// The word for `name` in `file`, or else in another file of the project.
    pub(super) fn word_in_or_near(&mut self, file: u32, name: &str) -> Option<Culprit> {
        let whole = Span {
            file,
            range: TextRange::up_to(TextSize::of(&*self.recording.files[file as usize].text)),
        };
        let own = self.earlier_word(whole, name).map(|span| Culprit { span, is_exact: true });
        own.or_else(|| self.word_elsewhere(whole, name))
    }

    /// The word for `name` in some other file of the project than that of `statement`. The files
    /// in the folders above it come first, the nearest of them before the others.
    pub(super) fn word_elsewhere(&mut self, statement: Span, name: &str) -> Option<Culprit> {
        let files = &self.recording.files;
        let own_path = files[statement.file as usize].path.clone()?;
        let needle = last_part(name);
        let mut found = Vec::new();
        for (number, file) in (0..).zip(files) {
            if file.is_library || number == statement.file || !file.text.contains(needle) {
                continue;
            }
            let root = self.trees.root(self.recording, number);
            // A use of the name is wanted, and that mostly follows its declaration.
            let mut words = self.trees.words(number, &root);
            words.reverse();
            if let Some(span) = self.best_match(&words, name) {
                let folder = file.path.as_deref().and_then(|path| path.parent());
                let above = folder.filter(|folder| own_path.starts_with(folder));
                found.push((above.map(|folder| folder.components().count()), span));
            }
        }
        let &(depth, span) = found.iter().max_by_key(|(depth, _)| *depth)?;
        (depth.is_some() || found.len() == 1).then_some(Culprit { span, is_exact: true })
    }

    /// The elements that a word expanded to, each with the word's place, if they were always the same.
    pub(super) fn expanded(&self, word: WrittenWord) -> Option<Vec<WrittenWord>> {
        if !word.text.contains('$') {
            return Some(vec![word]);
        }
        let mut sites = [SiteKind::Word, SiteKind::Read].into_iter();
        let site = sites.find_map(|kind| self.recording.site(kind, word.span))?;
        let [sample] = &site.samples[..] else { return None };
        let element = |&element| WrittenWord {
            span: word.span,
            text: self.strings.text(element).into_owned(),
        };
        Some(sample.first_elements.iter().map(element).collect())
    }

    /// Whether a word takes effect only under some properties of a Boost build, or is in a rule
    /// or a call that may choose among them.
    pub(super) fn is_conditional(&mut self, word: Span) -> bool {
        let is_chooser = |kind| matches!(kind, SyntaxKind::Bracket | SyntaxKind::Rule);
        self.recording.text(word).contains(":<")
            || self.trees.ancestors(self.recording, word).any(|node| is_chooser(node.kind()))
    }

    /// `statements`, followed by the project's assignments that made the values which they read.
    pub(super) fn with_assignments(&mut self, statements: &[Span]) -> Vec<Span> {
        let mut found = statements.to_vec();
        let mut seen = FxHashSet::default();
        let mut next = 0;
        while let Some(&statement) = found.get(next)
            && found.len() < MAX_ASSIGNMENTS
        {
            next += 1;
            let reads = self.recording.sites_within(SiteKind::Read, statement);
            let origins = reads.flat_map(|read| &read.samples).map(|sample| sample.origin);
            for site in origins.flat_map(|origin| self.chains.sites(origin)) {
                let name = self.recording.sites[site as usize].span;
                if seen.insert(site) && self.recording.is_in_project(name) {
                    found.extend(self.trees.assigning_statement(self.recording, name));
                }
            }
        }
        found
    }

    fn best_match(&self, words: &[WrittenWord], name: &str) -> Option<Span> {
        let expanded = words.iter().filter(|word| self.recording.has_expanded(word.span));
        let matches = expanded.filter_map(|word| Some((distance(&word.text, name)?, word.span)));
        matches.min_by_key(|(distance, _)| *distance).map(|(_, span)| span)
    }

    /// The shortest word or `[ ]` call of `statement` that expanded to `name`, among other things.
    fn computed_word(&self, statement: Span, name: &str) -> Option<Culprit> {
        let sites = [SiteKind::Word, SiteKind::Read]
            .into_iter()
            .flat_map(|kind| self.recording.sites_within(kind, statement));
        let matching = sites.filter(|site| {
            let mut elements = site.samples.iter().flat_map(|it| it.first_elements.iter());
            elements.any(|&element| distance(&self.strings.text(element), name).is_some())
        });
        let site = matching.min_by_key(|site| site.span.range.len())?;
        let is_exact = site.samples.iter().all(|sample| sample.origin.taint().is_empty());
        Some(Culprit { span: site.span, is_exact })
    }

    /// The last word for `name` before the end of `statement`, in its file.
    fn earlier_word(&mut self, statement: Span, name: &str) -> Option<Span> {
        let before = TextRange::new(TextSize::default(), statement.range.end());
        let root = self.trees.root(self.recording, statement.file);
        let mut words = self.trees.words(statement.file, &root);
        words.retain(|word| before.contains_range(word.span.range));
        words.reverse();
        self.best_match(&words, name)
    }
}

/// How much rules must have changed `word` to get `name`, or `None` if the two are unrelated.
fn distance(word: &str, name: &str) -> Option<u8> {
    // A macro's value passes through the shell, so its quotes differ between a word and a command.
    let is_quoting = |it: &char| matches!(it, '"' | '\'' | '\\');
    if word.chars().filter(|it| !is_quoting(it)).eq(name.chars().filter(|it| !is_quoting(it))) {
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

/// Whether `word` spells the last parts of `path`. A reference stands for any one part, or at the
/// start for any number of them.
fn ends_path(word: &str, path: &str) -> bool {
    let parts = word.split('/').skip_while(|part| part.contains("$("));
    let parts: Vec<&str> = parts.filter(|part| !part.is_empty()).collect();
    let mut own = path.rsplit(std::path::is_separator);
    !parts.is_empty()
        && parts
            .iter()
            .rev()
            .all(|part| own.next().is_some_and(|it| it == *part || part.contains("$(")))
}

/// Whether `word` is `property`, perhaps behind a condition. Boost.Build puts the project's folder
/// before a path.
fn gives_property(word: &str, property: &str) -> bool {
    let own = word.rfind(":<").map_or(word, |colon| &word[colon + 1..]);
    let (Some((feature, value)), Some((own_feature, own_value))) =
        (property.split_once('>'), own.split_once('>'))
    else {
        return false;
    };
    let path = own_value.trim_start_matches("../").trim_start_matches("./");
    let is_same_path =
        feature.ends_with("include") && (Path::new(value).ends_with(path) || path.starts_with('.'));
    feature == own_feature && (value == own_value || is_same_path)
}

/// The name in a word, without its grist, its condition, or the properties of a Boost reference.
fn value_of(word: &str) -> &str {
    let word = word.split("/<").next().unwrap_or(word);
    let value = if word.starts_with('<') { word.rsplit('>').next().unwrap_or(word) } else { word };
    value.trim_start_matches('@')
}

fn last_part(name: &str) -> &str {
    HOST.file_name_str(without_grist(name))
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
