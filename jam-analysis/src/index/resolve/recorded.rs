//! Answers questions from the evaluations, with their places mapped to the present text.

use jam_syntax::TextRange;

use super::analysis::Analysis;
use super::callee::Callee;
use super::constants::constants;
use crate::index::source::{Place, SourceFile};
use crate::index::text::{Access, CallSite, Name, RuleDefinition, Term, VariableUse};

use crate::sandbox::{Evaluation, Goal, Site, SiteKind, Span, Taint};

/// The distinct values that one place had.
#[derive(Debug, Default)]
pub struct Samples {
    pub samples: Vec<Sample>,
    /// The place had more distinct values than are kept.
    pub has_more: bool,
}

#[derive(Debug)]
pub struct Sample {
    /// The variable that a computed name stood for, or the target that was assigned on.
    pub name: Option<String>,
    /// The first elements of the value, which has `length` in all.
    pub elements: Vec<String>,
    pub length: usize,
    /// The value depends on a command that was not run.
    pub is_unknown: bool,
    /// The value rests on a stand-in for the compiler's version or for a configuration check.
    pub is_assumed: bool,
    /// The assignments that made the value, the earliest first.
    pub origins: Vec<Place>,
    pub caller: Option<Place>,
}

impl Samples {
    pub(crate) fn are_all_empty(&self) -> bool {
        self.samples.iter().all(|sample| sample.length == 0)
    }
}

impl<'a> Analysis<'a> {
    /// The evaluation that knows `file` best.
    pub fn evaluation_of(&self, file: &SourceFile) -> Option<&'a Evaluation> {
        let readers = self.evaluations.iter().filter(|evaluation| {
            let subject = evaluation.goal().subject.as_deref();
            evaluation.has_read(&file.path) && subject.is_none_or(|own| *own == *file.path)
        });
        readers.max_by_key(|it| {
            let Goal { start, subject, .. } = it.goal();
            let is_above = file.path.starts_with(&start.directory);
            let depth = is_above.then(|| start.directory.as_os_str().len());
            let is_own = start.directory == file.folder();
            (subject.is_some(), start.is_entry, is_own, it.has_exercised(&file.path), depth)
        })
    }

    /// The evaluations to ask for the values in `file`. One that has run only this file is newer
    /// than the whole one, but has not seen the calls of its rules from elsewhere.
    pub(super) fn evaluations_of(&self, file: &SourceFile) -> impl Iterator<Item = &'a Evaluation> {
        let resumed = self.evaluations.iter().find(|it| it.resumed_file() == Some(&file.path));
        resumed.into_iter().chain(self.evaluation_of(file))
    }

    /// The file and the range that an evaluated span has in the present text.
    pub(super) fn current_location(
        &self,
        evaluation: &Evaluation,
        span: Span,
    ) -> Option<(&'a SourceFile, TextRange)> {
        let file = self
            .index
            .file(evaluation.recording.files.get(span.file as usize)?.path.as_deref()?)?;
        let range = evaluation.current_range(span, &file.text)?;
        let is_valid = file.text.get(std::ops::Range::from(range)).is_some();
        is_valid.then_some((&**file, range))
    }

    pub(crate) fn place_of(&self, evaluation: &Evaluation, span: Span) -> Option<Place> {
        self.current_location(evaluation, span).map(|(file, range)| file.place(range))
    }

    fn site(
        &self,
        file: &SourceFile,
        kind: SiteKind,
        range: TextRange,
    ) -> Option<(&'a Evaluation, &'a Site)> {
        self.evaluations_of(file).find_map(|evaluation| {
            let span = evaluation.unchanged_span(&file.path, &file.text, range)?;
            Some((evaluation, evaluation.recording.site(kind, span)?))
        })
    }

    fn samples(&self, file: &SourceFile, kind: SiteKind, range: TextRange) -> Option<Samples> {
        let (evaluation, site) = self.site(file, kind, range)?;
        let recording = &evaluation.recording;
        let samples = site.samples.iter().map(|raw| {
            let origins =
                recording.chains.sites(raw.origin).map(|site| recording.sites[site as usize].span);
            let mut origins: Vec<Place> =
                origins.filter_map(|span| self.place_of(evaluation, span)).collect();
            origins.reverse();
            Sample {
                name: evaluation.shown_texts(raw.name.as_slice()).pop(),
                elements: evaluation.shown_texts(&raw.first_elements),
                length: raw.length as usize,
                is_unknown: raw.origin.taint().contains(Taint::UNKNOWN),
                is_assumed: raw.origin.taint().contains(Taint::ASSUMED),
                origins,
                caller: raw.caller.and_then(|span| self.place_of(evaluation, span)),
            }
        });
        Some(Samples { samples: samples.collect(), has_more: site.has_more })
    }

    /// What a reference read, or what an assignment left.
    pub fn values_of(&self, file: &SourceFile, variable: &VariableUse) -> Option<Samples> {
        let samples = match variable.access {
            Access::Read => self.samples(file, SiteKind::Read, variable.extent),
            _ => self.samples(file, SiteKind::Write, variable.name.range),
        };
        let Some(declaration) = self.constant_declaration(file, variable) else { return samples };
        // The library sets a constant on the project's behalf, so the recording has no assignment
        // for it, or only one inside the library.
        let mut samples = match samples {
            Some(samples) => samples,
            None if variable.access == Access::Read => return None,
            None => self.declared_value(file, variable)?,
        };
        for sample in samples.samples.iter_mut().filter(|sample| sample.length > 0) {
            sample.origins = vec![declaration.clone()];
        }
        Some(samples)
    }

    /// The value that the `constant` or `path-constant` at `variable` gave, if that call has run
    /// and no other in the file declares the same name.
    fn declared_value(&self, file: &SourceFile, variable: &VariableUse) -> Option<Samples> {
        let call = file.outline.call_at(variable.name.range.start())?;
        let name = variable.name.text();
        let is_only = constants(file).filter(|word| word.is(name)).count() == 1;
        let evaluation = self.evaluation_of(file)?;
        evaluation.unchanged_span(&file.path, &file.text, call.range)?;
        if !is_only || self.recorded_callees(file, call).is_empty() {
            return None;
        }
        let elements = self.constant_value(file, name)?;
        let words = call.field(1).iter().filter_map(|word| self.samples_of_word(file, word.range));
        let parts: Vec<Sample> = words.flat_map(|samples| samples.samples).collect();
        let is_unknown = parts.iter().any(|part| part.is_unknown);
        let is_assumed = parts.iter().any(|part| part.is_assumed);
        let (length, origins) = (elements.len(), Vec::new());
        let sample =
            Sample { name: None, elements, length, is_unknown, is_assumed, origins, caller: None };
        Some(Samples { samples: vec![sample], has_more: false })
    }

    pub fn samples_of_word(&self, file: &SourceFile, range: TextRange) -> Option<Samples> {
        self.values_of_word(file, range).or_else(|| self.samples(file, SiteKind::Read, range))
    }

    /// The text of a literal word, or else what [`Self::known_elements_at`] gives.
    pub(crate) fn known_elements(&self, file: &SourceFile, word: &Term) -> Vec<String> {
        match word.literal() {
            Some(text) => vec![text.to_owned()],
            None => self.known_elements_at(file, word.range),
        }
    }

    /// The elements that a word was seen to have, other than those that rest on a refused command.
    pub(crate) fn known_elements_at(&self, file: &SourceFile, range: TextRange) -> Vec<String> {
        let samples = self.samples_of_word(file, range).unwrap_or_default().samples;
        samples.into_iter().filter(|it| !it.is_unknown).flat_map(|it| it.elements).collect()
    }

    /// What a word that is more than a lone variable, or a `[ ]` call, expanded to.
    pub fn values_of_word(&self, file: &SourceFile, range: TextRange) -> Option<Samples> {
        self.samples(file, SiteKind::Word, range)
    }

    /// Every element that a word was seen to have, as far as they are kept.
    pub(super) fn elements_of_word(&self, file: &SourceFile, range: TextRange) -> Vec<String> {
        let samples = self.samples_of_word(file, range);
        samples.into_iter().flat_map(|it| it.samples).flat_map(|sample| sample.elements).collect()
    }

    /// The value that a global variable was left with, if it has one. Where variables belong to
    /// modules, the name alone does not identify one.
    pub fn final_value(&self, file: &SourceFile, name: &str) -> Option<Vec<String>> {
        if self.dialect().has_modules {
            return None;
        }
        let evaluation = self.evaluation_of(file).filter(|it| it.has_read_everything())?;
        let evaluator = evaluation.evaluator.borrow();
        Some(evaluation.texts(evaluator.global(evaluator.strings().find(name)?)))
            .filter(|it| !it.is_empty())
    }

    /// Whether an evaluation saw the computed name of `variable` stand for `name`.
    pub fn has_stood_for(&self, file: &SourceFile, variable: &VariableUse, name: &str) -> bool {
        let (kind, range) = match variable.access {
            Access::Read => (SiteKind::Read, variable.extent),
            _ => (SiteKind::Write, variable.name.range),
        };
        self.evaluations.iter().any(|evaluation| {
            let span = evaluation.unchanged_span(&file.path, &file.text, range);
            let name = evaluation.evaluator.borrow().strings().find(name);
            span.zip(name)
                .is_some_and(|(span, name)| evaluation.recording.has_named(kind, span, name))
        })
    }

    /// Whether the evaluation saw `call` reach one of `callees`.
    pub fn has_called(&self, file: &SourceFile, call: &CallSite, callees: &[Callee<'a>]) -> bool {
        self.recorded_callees(file, call).iter().any(|callee| callees.contains(callee))
    }

    /// The files that the statement at `range` read.
    pub(crate) fn recorded_includes(
        &self,
        file: &SourceFile,
        range: TextRange,
    ) -> Vec<&'a SourceFile> {
        let included = self.evaluation_of(file).and_then(|evaluation| {
            let span = evaluation.unchanged_span(&file.path, &file.text, range)?;
            let numbers = evaluation.recording.includes.get(&(span.file, span.range.start()))?;
            let paths = numbers
                .iter()
                .filter_map(|&it| evaluation.recording.files[it as usize].path.as_deref());
            Some(paths.filter_map(|path| self.index.file(path)).map(|file| &**file).collect())
        });
        included.unwrap_or_default()
    }

    pub(crate) fn recorded_callees(&self, file: &SourceFile, call: &CallSite) -> Vec<Callee<'a>> {
        let Some((evaluation, site)) = self.site(file, SiteKind::Call, call.name.range) else {
            return Vec::new();
        };
        let located =
            site.callees.iter().filter_map(|&span| self.current_location(evaluation, span));
        located.filter_map(|(file, range)| Self::rule_at(file, range)).collect()
    }

    /// The rank of a definition in the order in which they ran, if it ran. The last one wins.
    pub(super) fn definition_rank(
        &self,
        file: &SourceFile,
        rule: &RuleDefinition,
    ) -> Option<usize> {
        let evaluation = self.evaluation_of(file)?;
        let span = evaluation.span(&file.path, &file.text, rule.name.range)?;
        evaluation.recording.definitions.get(&(span.file, span.range.start())).copied()
    }

    /// The features that Boost.Build's `feature` module was told of, without their brackets.
    pub(super) fn recorded_feature_names(&self) -> Vec<Name> {
        let lists = self.evaluations.iter().filter_map(|evaluation| {
            let evaluator = evaluation.evaluator.borrow();
            let module = evaluator.find_module(evaluator.strings().find("feature")?)?;
            let variable = evaluator.strings().find(".all-features")?;
            Some(evaluation.texts(evaluator.variable(module, variable)))
        });
        lists.flatten().map(|name| Name::new(name.trim_matches(['<', '>']))).collect()
    }

    /// What Boost.Build's `feature` module was left with for one `part` of a feature: its `values`,
    /// its `attributes` or its `default`.
    pub(super) fn recorded_feature(&self, name: &str, part: &str) -> Option<Vec<Name>> {
        self.evaluations.iter().find_map(|evaluation| {
            let evaluator = evaluation.evaluator.borrow();
            let module = evaluator.find_module(evaluator.strings().find("feature")?)?;
            let variable = evaluator.strings().find(format!("<{name}>.{part}"))?;
            let texts = evaluation.texts(evaluator.variable(module, variable));
            Some(texts.into_iter().map(Name::new).collect())
        })
    }
}
