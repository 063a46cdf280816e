//! Answers from the evaluations, with places carried over the edits since.

use jam_syntax::{TextRange, TextSize};

use super::alignment::Alignment;
use super::evaluation::{Finding, FindingKind, SiteKind, Spot};
use super::{
    Access, Analysis, CallSite, Callee, Evaluation, Name, Origin, Place, RuleDefinition,
    SourceFile, VariableUse,
};
use crate::spelling::without_grist;
use crate::values::Sym;

/// The distinct values that one place had.
#[derive(Debug, Default)]
pub struct Samples {
    pub samples: Vec<Sample>,
    /// There were more than are kept.
    pub has_more: bool,
}

#[derive(Debug)]
pub struct Sample {
    /// The variable that a computed name stood for, or the target that was assigned on.
    pub name: Option<String>,
    /// The first ones, of `length` in all.
    pub elements: Vec<String>,
    pub length: usize,
    /// It depends on a command that was not run.
    pub is_unknown: bool,
    /// The assignments that made it, the earliest first.
    pub origins: Vec<Place>,
    pub caller: Option<Place>,
}

impl Samples {
    pub(crate) fn are_all_empty(&self) -> bool {
        self.samples.iter().all(|sample| sample.length == 0)
    }
}

impl Evaluation {
    fn carry(
        &self,
        number: u32,
        file: &SourceFile,
        carry: impl Fn(&Alignment) -> Option<TextRange>,
    ) -> Option<TextRange> {
        let mut alignments = self.alignments.borrow_mut();
        if !alignments
            .get(&number)
            .is_some_and(|(text, _)| std::sync::Arc::ptr_eq(text, &file.text))
        {
            let old = &self.recording.files[number as usize].text;
            alignments.insert(number, (file.text.clone(), Alignment::between(old, &file.text)));
        }
        carry(&alignments[&number].1)
    }

    /// Where `range` of the present text was, when it was evaluated.
    pub(super) fn spot(&self, file: &SourceFile, range: TextRange) -> Option<Spot> {
        let number = self.recording.file_number(&file.path)?;
        Some(Spot { file: number, range: self.carry(number, file, |it| it.to_old(range))? })
    }

    fn old_text(&self, spot: Spot) -> Option<&str> {
        self.recording.files.get(spot.file as usize)?.text.get(std::ops::Range::from(spot.range))
    }

    /// As [`Self::spot`], if not a byte of the text has changed.
    fn unchanged_spot(&self, file: &SourceFile, range: TextRange) -> Option<Spot> {
        self.spot(file, range).filter(|&spot| self.old_text(spot) == Some(&file.text[range]))
    }

    pub(super) fn texts(&self, values: &[Sym]) -> Vec<String> {
        let evaluator = self.evaluator.borrow();
        values.iter().map(|&value| evaluator.strings().text(value).into_owned()).collect()
    }
}

impl<'a> Analysis<'a> {
    /// The evaluation that knows `file` best.
    pub fn evaluation_of(&self, file: &SourceFile) -> Option<&'a Evaluation> {
        let readers = self.evaluations.iter().filter(|evaluation| evaluation.has_read(&file.path));
        readers.min_by_key(|it| (!it.start().is_entry, it.start().directory != file.folder()))
    }

    /// Where a spot is now.
    pub(super) fn located(
        &self,
        evaluation: &Evaluation,
        spot: Spot,
    ) -> Option<(&'a SourceFile, TextRange)> {
        let file = self
            .index
            .file(evaluation.recording.files.get(spot.file as usize)?.path.as_deref()?)?;
        let range = evaluation.carry(spot.file, file, |it| it.to_new(spot.range))?;
        file.text.get(std::ops::Range::from(range)).map(|_| (&**file, range))
    }

    pub(super) fn place_of(&self, evaluation: &Evaluation, spot: Spot) -> Option<Place> {
        self.located(evaluation, spot).map(|(file, range)| file.place(range))
    }

    fn samples(&self, file: &SourceFile, kind: SiteKind, range: TextRange) -> Option<Samples> {
        let evaluation = self.evaluation_of(file)?;
        let recording = &evaluation.recording;
        let site = recording.site(kind, evaluation.unchanged_spot(file, range)?)?;
        let samples = site.samples.iter().map(|raw| {
            let origins =
                recording.chains.sites(raw.origin).map(|site| recording.sites[site as usize].spot);
            let mut origins: Vec<Place> =
                origins.filter_map(|spot| self.place_of(evaluation, spot)).collect();
            origins.reverse();
            Sample {
                name: evaluation.texts(raw.name.as_slice()).pop(),
                elements: evaluation.texts(&raw.first_elements),
                length: raw.length as usize,
                is_unknown: raw.origin.is_unknown(),
                origins,
                caller: raw.caller.and_then(|spot| self.place_of(evaluation, spot)),
            }
        });
        Some(Samples { samples: samples.collect(), has_more: site.has_more })
    }

    /// What a reference read, or what an assignment left.
    pub fn values_of(&self, file: &SourceFile, variable: &VariableUse) -> Option<Samples> {
        match variable.access {
            Access::Read => self.samples(file, SiteKind::Read, variable.extent),
            _ => self.samples(file, SiteKind::Write, variable.name.range),
        }
    }

    /// What a word that is more than a lone variable, or a `[ ]` call, expanded to.
    pub fn values_of_word(&self, file: &SourceFile, range: TextRange) -> Option<Samples> {
        self.samples(file, SiteKind::Word, range)
    }

    /// Every element that a word was seen to have, as far as they are kept.
    pub(super) fn elements_of_word(&self, file: &SourceFile, range: TextRange) -> Vec<String> {
        let samples =
            self.values_of_word(file, range).or_else(|| self.samples(file, SiteKind::Read, range));
        samples.into_iter().flat_map(|it| it.samples).flat_map(|sample| sample.elements).collect()
    }

    /// The value that a variable of the global module was left with, if it has one.
    pub fn final_value(&self, file: &SourceFile, name: &str) -> Option<Vec<String>> {
        let evaluation = self
            .evaluation_of(file)
            .filter(|it| !self.dialect().has_modules && it.has_read_everything())?;
        let evaluator = evaluation.evaluator.borrow();
        Some(evaluation.texts(evaluator.global(evaluator.strings().find(name)?)))
            .filter(|it| !it.is_empty())
    }

    /// The names that a computed variable or rule name was seen to stand for. The second value
    /// says whether those are all.
    pub fn computed_names(
        &self,
        file: &SourceFile,
        variable: &VariableUse,
    ) -> Option<(Vec<String>, bool)> {
        let samples =
            self.values_of(file, variable).filter(|_| variable.access != Access::AssignOnTarget)?;
        Some((
            samples.samples.into_iter().filter_map(|sample| sample.name).collect(),
            !samples.has_more,
        ))
    }

    /// The files that the statement at `range` read.
    pub(crate) fn recorded_includes(
        &self,
        file: &SourceFile,
        range: TextRange,
    ) -> Vec<&'a SourceFile> {
        let included = self.evaluation_of(file).and_then(|evaluation| {
            let spot = evaluation.unchanged_spot(file, range)?;
            let numbers = evaluation.recording.includes.get(&(spot.file, spot.range.start()))?;
            let paths = numbers
                .iter()
                .filter_map(|&it| evaluation.recording.files[it as usize].path.as_deref());
            Some(paths.filter_map(|path| self.index.file(path)).map(|file| &**file).collect())
        });
        included.unwrap_or_default()
    }

    pub(crate) fn recorded_callees(&self, file: &SourceFile, call: &CallSite) -> Vec<Callee<'a>> {
        let callees = self.evaluation_of(file).and_then(|evaluation| {
            let site = evaluation
                .recording
                .site(SiteKind::Call, evaluation.unchanged_spot(file, call.name.range)?)?;
            let located = site.callees.iter().filter_map(|&spot| self.located(evaluation, spot));
            Some(located.filter_map(|(file, range)| Self::rule_at(file, range)).collect())
        });
        callees.unwrap_or_default()
    }

    /// A definition that ran later has a higher rank.
    pub(super) fn definition_rank(
        &self,
        file: &SourceFile,
        rule: &RuleDefinition,
    ) -> Option<usize> {
        let evaluation = self.evaluation_of(file)?;
        let spot = evaluation.spot(file, rule.name.range)?;
        evaluation.recording.definitions.get(&(spot.file, spot.range.start())).copied()
    }

    /// The values and the attributes that Boost.Build's `feature` module was left with.
    pub(super) fn recorded_feature(&self, name: &str) -> Option<(Vec<Name>, Vec<Name>)> {
        self.evaluations.iter().find_map(|evaluation| {
            let evaluator = evaluation.evaluator.borrow();
            let module = evaluator.find_module(evaluator.strings().find("feature")?)?;
            let [values, attributes] = ["values", "attributes"].map(|part| {
                let variable = evaluator.strings().find(format!("<{name}>.{part}"))?;
                Some(
                    evaluation
                        .texts(evaluator.variable(module, variable))
                        .into_iter()
                        .map(Name::new)
                        .collect(),
                )
            });
            Some((values?, attributes?))
        })
    }

    /// Whether an evaluation ended with an error that holds `text`.
    pub(crate) fn has_stopped_with(&self, text: &str) -> bool {
        let mut stops = self
            .evaluations
            .iter()
            .filter(|it| it.start().is_entry)
            .filter_map(|it| it.findings.last());
        stops.any(|stop| stop.kind == FindingKind::Stop && stop.message.contains(text))
    }

    /// The findings whose innermost place in the project is in `file`.
    pub(crate) fn findings_at_innermost(
        &self,
        file: &SourceFile,
        kind: FindingKind,
    ) -> Vec<(TextRange, &'a Finding)> {
        self.findings(file, kind, |_, _| true)
    }

    /// The findings that a statement of `file`, outside its rules, led to.
    pub(crate) fn findings_at_file_level(
        &self,
        file: &SourceFile,
        kind: FindingKind,
    ) -> Vec<(TextRange, &'a Finding)> {
        self.findings(file, kind, |owner, offset| owner.outline.context_at(offset).rule.is_none())
    }

    fn findings(
        &self,
        file: &SourceFile,
        kind: FindingKind,
        fits: fn(&SourceFile, TextSize) -> bool,
    ) -> Vec<(TextRange, &'a Finding)> {
        // A run from a place where no user would start fails for that reason alone.
        let evaluation = self
            .evaluation_of(file)
            .filter(|it| it.start().is_entry || kind == FindingKind::Runaway);
        let Some(evaluation) = evaluation else { return Vec::new() };
        let number = evaluation.recording.file_number(&file.path);
        let candidates = evaluation
            .findings
            .iter()
            .filter(|it| it.kind == kind && it.spots.iter().any(|spot| Some(spot.file) == number));
        let placed = candidates.filter_map(|finding| {
            for &spot in finding.spots.iter().filter(|it| {
                evaluation.recording.files.get(it.file as usize).is_some_and(|it| !it.is_library)
            }) {
                let (owner, range) = self.located(evaluation, spot)?;
                if owner.origin == Origin::Project && fits(owner, range.start()) {
                    let is_current = owner.path == file.path
                        && evaluation.old_text(spot) == Some(&owner.text[range]);
                    return is_current.then_some((range, finding));
                }
            }
            None
        });
        placed.collect()
    }

    /// The word of `statement` that seems to name the target or the path `subject`.
    pub(crate) fn word_for(
        &self,
        file: &SourceFile,
        statement: TextRange,
        subject: &str,
    ) -> TextRange {
        let outline = &file.outline;
        let calls = || outline.calls.iter().filter(|call| statement.contains_range(call.range));
        let last_part =
            |name: &str| without_grist(name).rsplit('/').next().unwrap_or_default().to_owned();
        let wanted = last_part(subject);
        let stem = wanted.rsplit_once('.').map_or(&*wanted, |(stem, _)| stem);
        let words = || {
            calls()
                .flat_map(CallSite::arguments)
                .filter(|word| !file.text[word.range].starts_with('['))
        };
        let word = (words().filter(|word| word.is(subject)).last())
            .or_else(|| words().find(|word| last_part(word.suffix()) == wanted))
            .or_else(|| words().find(|word| last_part(word.text()) == stem))
            .or_else(|| {
                words().find(|word| {
                    self.elements_of_word(file, word.range).iter().any(|it| last_part(it) == wanted)
                })
            });
        let include =
            outline.includes.iter().find(|include| include.range == statement).map(|it| &it.path);
        let subfolder = || calls().find(|call| call.name.is("SubInclude"))?.field(0).last();
        include.or(word).or_else(subfolder).map_or(file.first_line_of(statement), |word| word.range)
    }
}
