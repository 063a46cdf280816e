//! Ties the names of targets to the statements and the words that give them.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::Recorder;
use crate::eval::{Evaluator, RuleId};
use crate::sandbox::recording::Mentions;
use crate::sandbox::taint::Taint;
use crate::values::List;

const MAX_TARGETS_PER_STATEMENT: usize = 50_000;

impl Recorder {
    /// Notes that the project's present statement has given these targets dependencies or actions.
    pub(super) fn mention(&mut self, evaluator: &Evaluator, has_actions: bool) {
        let Some(statement) = self.project_statement() else { return };
        let fields = evaluator.fields();
        if (self.current.taint | self.current.control_taint()).contains(Taint::UNKNOWN) {
            self.unknowns.targets.extend(fields.iter().take(2).flat_map(|names| names.iter()));
        }
        let recording = &mut self.recording;
        let (mentions, by_target) = (&mut recording.mentions, &mut recording.mentions_by_target);
        let number = *recording.mention_numbers.entry(statement).or_insert_with(|| {
            mentions.push(Mentions { statement, targets: Vec::new() });
            mentions.len() as u32
        });
        let targets = &mut mentions[number as usize - 1].targets;
        let claim = |first: &mut u32, applies: bool| {
            if *first == 0 && applies {
                *first = number;
            }
        };
        for (field, names) in fields.iter().take(2).enumerate() {
            for (name, derivation) in names.with_derivations() {
                if by_target.len() <= name.index() {
                    by_target.resize(name.index() + 1024, Default::default());
                }
                let own = &mut by_target[name.index()];
                if field == 1 && !own.as_source.is_known() {
                    own.as_source = derivation;
                }
                if field == 0 && has_actions && own.first_with_actions == 0 {
                    own.as_product = derivation;
                }
                claim(&mut own.first, true);
                claim(&mut own.first_as_dependent, field == 0);
                claim(&mut own.first_with_actions, field == 0 && has_actions);
                if std::mem::replace(&mut own.last, number) != number
                    && targets.len() < MAX_TARGETS_PER_STATEMENT
                {
                    targets.push(name);
                }
            }
        }
        self.note_target_names(evaluator, fields);
    }

    /// Notes the flags with which the innermost call compiles an object, if it is one of `Cc` or
    /// `C++`.
    pub(super) fn note_compile(&mut self, evaluator: &Evaluator, rule: RuleId) {
        let strings = evaluator.strings();
        let variables = match &strings[evaluator.rule_name(rule)] {
            b"Cc" => ["CCFLAGS", "SUBDIRCCFLAGS", "OPTIM", "DEFINES"],
            b"C++" => ["C++FLAGS", "SUBDIRC++FLAGS", "OPTIM", "DEFINES"],
            _ => return,
        };
        let (Some(statement), Some(object)) = (self.project_statement(), evaluator.first(0)) else {
            return;
        };
        let values = variables.map(|name| strings.find(name).map(|name| evaluator.global(name)));
        let flags = FxBuildHasher.hash_one(values.map(|list| list.filter(|it| !it.is_empty())));
        let &mut (first, first_flags) =
            self.recording.first_compiles.entry(object).or_insert((statement, flags));
        if flags != first_flags && self.current.control_taint().is_empty() {
            self.recording.conflicting_compiles.push((object, [first, statement]));
        }
    }

    /// Notes the statement that gives `Includes` its second field.
    pub(super) fn note_inclusions(&mut self, evaluator: &Evaluator) {
        if !evaluator.dialect().has_main_targets
            && (self.current.taint | self.current.control_taint()).is_empty()
            && let Some(statement) = self.project_statement()
        {
            for (name, derivation) in evaluator.field(1).with_derivations() {
                self.recording.inclusions.entry(name).or_insert((statement, derivation));
            }
        }
    }

    /// Notes that the first two of `fields` name targets. Boost.Build's library makes up its own
    /// names for them.
    pub(super) fn note_target_names(&mut self, evaluator: &Evaluator, fields: &[List]) {
        if !evaluator.dialect().has_main_targets {
            fields.iter().take(2).for_each(|names| self.recording.namings.add(names));
        }
    }

    /// Notes the arguments of a call that goes from traced code into Boost.Build's library.
    #[inline]
    pub(super) fn note_given_words(&mut self, evaluator: &Evaluator, rule: RuleId) {
        let statement = self.current.statement;
        if evaluator.dialect().has_main_targets
            && (self.current.is_file() || self.recording.is_in_project(statement))
            && (evaluator.procedure_place(rule).and_then(|place| self.span(place)))
                .is_none_or(|body| !self.recording.is_in_project(body))
        {
            let outer = if self.current.is_file() { None } else { self.project_statement() };
            self.recording.handovers.add(outer.unwrap_or(statement), evaluator.fields());
        }
    }

    /// Notes what a rule of the project returns to Boost.Build's library, as a `<conditional>` does.
    #[inline]
    pub(super) fn note_returned_words(&mut self, evaluator: &Evaluator, value: &List) {
        if evaluator.dialect().has_main_targets
            && self.recording.is_in_project(self.current.statement)
            && self.caller().is_some_and(|caller| !self.recording.is_in_project(caller))
        {
            self.recording.handovers.add(self.current.statement, std::slice::from_ref(value));
        }
    }
}
