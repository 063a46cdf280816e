//! Finds the word behind a name in a message, or behind a property of a Boost target.
//!
//! The rules of Boost.Build's library are not traced. So these are looked for among the strings that
//! the statements concerned have handed to it, and followed back from there.

use std::path::Path;

use jam_syntax::SyntaxKind;

use super::{Blame, distance};
use crate::files::unify;
use crate::sandbox::recording::SiteKind;
use crate::sandbox::span::Span;
use crate::values::{Derivation, List, Sym};

/// The word that a name came from.
pub(in crate::sandbox) struct Culprit {
    pub(in crate::sandbox) span: Span,
    /// Whether the word surely gives the name: it is written out, or computed from known values.
    pub(in crate::sandbox) is_exact: bool,
}

/// A property whose word is wanted.
#[derive(Clone, Copy)]
pub(crate) struct PropertyQuestion<'a> {
    pub(crate) property: &'a str,
    /// The properties of the build, which decide among the words that have conditions.
    pub(crate) in_force: &'a [String],
    /// The folder that the paths in properties start from.
    pub(crate) directory: &'a Path,
    /// Whether it is a usage requirement, which a declaration gives after its requirements.
    pub(crate) is_usage: bool,
}

impl Blame<'_> {
    /// The word that brought `name` to the calls in progress or to `statements`, or else to an
    /// earlier statement of their files.
    pub(in crate::sandbox) fn word(&mut self, statements: &[Span], name: &str) -> Option<Culprit> {
        let handovers = &self.recording.handovers;
        let mut given: Vec<_> = statements.iter().flat_map(|&it| handovers.of(it)).collect();
        if !self.evaluator.dialect().has_main_targets {
            given.extend(self.arguments_in_progress());
        }
        self.word_among(&given, name).or_else(|| {
            let is_earlier = |other: Span| {
                statements
                    .iter()
                    .any(|own| own.file == other.file && other.range.start() < own.range.start())
            };
            self.word_among(&self.given_by(is_earlier), name)
        })
    }

    /// The arguments of the calls in progress, the outermost first.
    pub(in crate::sandbox) fn arguments_in_progress(&self) -> Vec<(Sym, Derivation)> {
        self.evaluator.stack.fields.iter().flat_map(List::with_derivations).collect()
    }

    /// What the statements that `is_wanted` picks have handed over, the latest first, since a use of
    /// a name mostly follows its declaration.
    fn given_by(&self, is_wanted: impl Fn(Span) -> bool) -> Vec<(Sym, Derivation)> {
        let handovers = &self.recording.handovers;
        let statements = handovers.statements().rev().filter(|&span| is_wanted(span));
        statements.flat_map(|span| handovers.of(span).rev()).collect()
    }

    fn word_among(&mut self, given: &[(Sym, Derivation)], name: &str) -> Option<Culprit> {
        let strings = self.evaluator.strings();
        let near =
            given.iter().filter_map(|&(text, it)| Some((distance(&strings.text(text), name)?, it)));
        let mut near: Vec<_> = near.collect();
        near.sort_by_key(|&(distance, _)| distance);
        let (span, derivation) =
            near.into_iter().find_map(|(_, it)| Some((self.word_for(it, name)?, it)))?;
        let words = self.words(derivation);
        let mut reads =
            words.iter().flat_map(|it| self.recording.sites_within(SiteKind::Read, it.span));
        let is_literal = distance(self.recording.text(span), name).is_some();
        let is_exact = is_literal
            || reads.all(|site| site.samples.iter().all(|it| it.origin.taint().is_empty()));
        Some(Culprit { span, is_exact })
    }

    /// The word for `name` in `file`, or else in another file of the project.
    pub(in crate::sandbox) fn word_in_or_near(&mut self, file: u32, name: &str) -> Option<Culprit> {
        let own = self.word_among(&self.given_by(|statement| statement.file == file), name);
        own.or_else(|| self.word_elsewhere(file, name))
    }

    /// The word for `name` in the nearest file above the file `own`, or in the only other file of
    /// the project that has one.
    pub(in crate::sandbox) fn word_elsewhere(&mut self, own: u32, name: &str) -> Option<Culprit> {
        let files = &self.recording.files;
        let own_path = files[own as usize].path.as_deref()?;
        let mut found = Vec::new();
        for (number, file) in
            (0..).zip(files).filter(|(number, file)| !file.is_library && *number != own)
        {
            if let Some(word) = self.word_among(&self.given_by(|it| it.file == number), name) {
                let folder = file.path.as_deref().and_then(Path::parent);
                let above = folder.filter(|folder| own_path.starts_with(folder));
                found.push((above.map(|folder| folder.components().count()), word));
            }
        }
        let is_only = found.len() == 1;
        let (depth, word) = found.into_iter().max_by_key(|(depth, _)| *depth)?;
        (depth.is_some() || is_only).then_some(word)
    }

    /// Whether a word takes effect only under some properties of a Boost build, or is in a rule
    /// or a call that may choose among them.
    pub(in crate::sandbox) fn is_conditional(&mut self, word: Span) -> bool {
        let is_chooser = |kind| matches!(kind, SyntaxKind::Bracket | SyntaxKind::Rule);
        self.recording.text(word).contains(":<")
            || self.trees.ancestors(self.recording, word).any(|node| is_chooser(node.kind()))
    }

    /// The words with which the first of `statements` that gives a property does so, and whether
    /// that is under a condition.
    pub(crate) fn property(
        &mut self,
        statements: &[Span],
        question: PropertyQuestion,
    ) -> Option<(Vec<Span>, bool)> {
        let (recording, strings) = (self.recording, self.evaluator.strings());
        let (text, derivation) = statements.iter().find_map(|&statement| {
            let folder = recording.files[statement.file as usize].path.as_deref()?.parent()?;
            let mut given = recording.handovers.of(statement);
            let gives =
                |&(text, _): &(Sym, Derivation)| question.is_given_by(&strings.text(text), folder);
            if question.is_usage { given.rfind(gives) } else { given.find(gives) }
        })?;
        let text = strings.text(text);
        let value = text.rsplit('>').next().unwrap_or_default();
        let is_folder = value.contains('/') && !value.starts_with('-');
        let words = Blame::explain(self.words(derivation), value, is_folder);
        (!words.is_empty()).then_some((words, text.contains(":<")))
    }

    /// The statements that define variants, each with its name and its parents' in one list.
    pub(crate) fn variants(&self) -> Vec<(Span, Vec<String>)> {
        let handovers = &self.recording.handovers;
        let defines =
            |span: &Span| self.recording.text(*span).split_whitespace().next() == Some("variant");
        let names = |span| {
            let texts = handovers.of(span).map(|(text, _)| self.evaluator.strings().text(text));
            texts.take_while(|text| !text.starts_with('<')).map(String::from).collect()
        };
        handovers.statements().filter(defines).map(|span| (span, names(span))).collect()
    }

    /// The statements with which rules of the project have returned something to the library.
    pub(crate) fn returns(&self) -> Vec<Span> {
        let recording = self.recording;
        let returns = |span: &Span| {
            recording.is_in_project(*span) && recording.text(*span).starts_with("return")
        };
        recording.handovers.statements().filter(returns).collect()
    }
}

impl PropertyQuestion<'_> {
    /// Whether `text`, in the Jamfile of `folder`, is the property, under no condition that fails.
    fn is_given_by(&self, text: &str, folder: &Path) -> bool {
        let (conditions, own) =
            text.rfind(":<").map_or(("", text), |it| (&text[..it], &text[it + 1..]));
        let (Some((feature, value)), Some((own_feature, own_value))) =
            (self.property.split_once('>'), own.split_once('>'))
        else {
            return false;
        };
        // The library writes a path as it is seen from the folder of the build.
        let is_same_path = || unify(&folder.join(own_value)) == unify(&self.directory.join(value));
        let is_path = ["include", "path", "search", "file"].iter().any(|it| feature.ends_with(it));
        feature == own_feature
            && (if is_path { is_same_path() } else { value == own_value })
            && !conditions.split(',').any(|condition| self.contradicts(condition))
    }

    /// Whether the build has another value for the feature of `condition`. A condition may go on
    /// with the values of subfeatures, as `<toolset>gcc-12` does.
    fn contradicts(&self, condition: &str) -> bool {
        let Some((feature, _)) = condition.split_once('>') else { return false };
        let mut own =
            self.in_force.iter().filter(|it| it.split_once('>').is_some_and(|it| it.0 == feature));
        let fits = |it: &String| {
            condition
                .strip_prefix(it)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(['-', '/', ':']))
        };
        own.clone().next().is_some() && !own.any(fits)
    }
}
