//! Places what went wrong in an evaluation in the present text of the project's files.

use jam_syntax::{TextRange, TextSize};

use super::analysis::Analysis;
use crate::index::source::{Origin, Place, SourceFile};
use crate::index::text::CallSite;
use crate::platform::HOST;
use crate::sandbox::{Evaluation, Finding, FindingKind, Span};
use crate::spelling::without_grist;

/// A finding, with its places in the present text.
pub(crate) struct Blamed<'a> {
    pub(crate) finding: &'a Finding,
    /// The word or the statement that the user has to change.
    pub(crate) range: TextRange,
    /// The statements of the same file that led to the finding.
    pub(crate) statements: Vec<TextRange>,
    pub(crate) related: Vec<(Place, String)>,
}

impl<'a> Analysis<'a> {
    /// Whether an evaluation failed with an error that holds `text`.
    pub(crate) fn has_stopped_with(&self, text: &str) -> bool {
        let entries = self.evaluations.iter().filter(|it| it.start().is_entry);
        let mut findings = entries.flat_map(|evaluation| &evaluation.findings);
        findings.any(|it| it.kind == FindingKind::Failure && it.message.contains(text))
    }

    /// The certain findings whose culprit is in `file`, as far as its text is unchanged.
    pub(crate) fn findings_blamed_on(
        &self,
        file: &SourceFile,
        kind: FindingKind,
    ) -> Vec<Blamed<'a>> {
        let mut blamed: Vec<Blamed> = Vec::new();
        let knows_file = |it: &Evaluation| it.resumed_file().is_none_or(|own| *own == *file.path);
        for evaluation in self.evaluations.iter().filter(|it| it.start().is_entry && knows_file(it))
        {
            let Some(number) = evaluation.recording.file_number(&file.path) else { continue };
            for finding in evaluation.findings.iter().filter(|it| it.kind == kind && it.is_certain)
            {
                let place = |span: Span| {
                    let range = evaluation.current_range(span, &file.text)?;
                    let text = file.text.get(std::ops::Range::from(range));
                    (text == evaluation.old_text(span)).then_some(range)
                };
                let range = match finding.culprit {
                    Some(culprit) if culprit.file == number => place(culprit),
                    // A failure of the build as a whole goes to the file that it starts with.
                    None if file.is_jamfile() && file.folder() == evaluation.start().directory => {
                        Some(TextRange::default())
                    }
                    _ => None,
                };
                let Some(range) = range else { continue };
                if blamed
                    .iter()
                    .any(|it| it.range == range && it.finding.message == finding.message)
                {
                    continue;
                }
                let statements = finding.spans.iter().filter(|span| span.file == number);
                let related = finding.related.iter();
                blamed.push(Blamed {
                    finding,
                    range,
                    statements: statements.filter_map(|&span| place(span)).collect(),
                    related: related
                        .filter_map(|(span, label)| {
                            Some((self.place_of(evaluation, *span)?, label.clone()))
                        })
                        .collect(),
                });
            }
        }
        blamed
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

    /// The findings that belong in `file`. Each goes to the innermost span of its trace that is in
    /// the project and that `fits` accepts, and is dropped if that text has changed since.
    fn findings(
        &self,
        file: &SourceFile,
        kind: FindingKind,
        fits: fn(&SourceFile, TextSize) -> bool,
    ) -> Vec<(TextRange, &'a Finding)> {
        // A run from a place where no user would start fails for that reason alone.
        let evaluations = self.evaluations_of(file);
        let mut found: Vec<(TextRange, &Finding)> = Vec::new();
        for evaluation in
            evaluations.filter(|it| it.start().is_entry || kind == FindingKind::Runaway)
        {
            let mut own = self.findings_in(evaluation, file, kind, fits);
            own.retain(|(range, _)| found.iter().all(|(known, _)| known != range));
            found.extend(own);
        }
        found
    }

    fn findings_in(
        &self,
        evaluation: &'a Evaluation,
        file: &SourceFile,
        kind: FindingKind,
        fits: fn(&SourceFile, TextSize) -> bool,
    ) -> Vec<(TextRange, &'a Finding)> {
        let number = evaluation.recording.file_number(&file.path);
        let candidates = evaluation
            .findings
            .iter()
            .filter(|it| it.kind == kind && it.spans.iter().any(|span| Some(span.file) == number));
        let placed = candidates.filter_map(|finding| {
            for &span in finding.spans.iter().filter(|it| {
                evaluation.recording.files.get(it.file as usize).is_some_and(|it| !it.is_library)
            }) {
                let (owner, range) = self.current_location(evaluation, span)?;
                if owner.origin == Origin::Project && fits(owner, range.start()) {
                    let is_current = owner.path == file.path
                        && evaluation.old_text(span) == Some(&owner.text[range]);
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
        let last_part = |name: &str| HOST.file_name_str(without_grist(name)).to_owned();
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
