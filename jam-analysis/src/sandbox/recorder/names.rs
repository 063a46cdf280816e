//! Ties the names of targets and folders to the statements that spell them.

use super::Recorder;
use crate::eval::Evaluator;
use crate::platform::HOST;

use crate::sandbox::recording::Mentions;

use crate::sandbox::taint::Taint;
use crate::values::{List, Sym};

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
            for &name in names.iter() {
                if by_target.len() <= name.index() {
                    by_target.resize(name.index() + 1024, Default::default());
                }
                let own = &mut by_target[name.index()];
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

    /// Notes the statement that gives `Includes` its second field.
    pub(super) fn note_inclusions(&mut self, evaluator: &Evaluator) {
        if !evaluator.dialect().has_main_targets
            && (self.current.taint | self.current.control_taint()).is_empty()
            && let Some(statement) = self.project_statement()
        {
            for &name in evaluator.field(1).iter() {
                self.recording.inclusions.entry(name).or_insert(statement);
            }
        }
    }

    /// Notes the statements in progress that spell one of these targets.
    pub(super) fn note_target_names(&mut self, evaluator: &Evaluator, fields: &[List]) {
        for &name in fields.iter().take(2).flat_map(|names| names.iter()) {
            self.note_target_name(evaluator, name);
        }
    }

    /// Notes the statements in progress that spell `name`, which is being used as a target. A name
    /// with grist needs no such proof.
    #[inline]
    pub(super) fn note_target_name(&mut self, evaluator: &Evaluator, name: Sym) {
        let text = &evaluator.strings()[name];
        if text.starts_with(b"<") || evaluator.dialect().has_main_targets {
            return;
        }
        for frame in self.callers.iter().chain([&self.current]).rev() {
            let statement = frame.statement;
            if self.recording.may_have_word(statement, text) {
                self.recording.target_spellings.entry(name).or_default().insert(statement);
            }
            if frame.is_file() {
                break;
            }
        }
    }

    /// Notes the birth of a path, if the innermost call returns one that it was not given.
    #[inline]
    pub(super) fn note_returned_path(&mut self, evaluator: &Evaluator, value: &[Sym]) {
        if let &[path] = value
            && !evaluator.dialect().has_main_targets
            && evaluator.fields().first().is_some_and(|parts| !parts.contains(&path))
            && let text = &evaluator.strings()[path]
            && !text.starts_with(b"<")
            && HOST.name_start(text) > 0
            && let Some(statement) = self.project_statement()
            && self.recording.folder_births.is_new(path, statement)
        {
            let calls = self.project_frames().take_while(|frame| !frame.is_file());
            let calls = calls.map(|frame| frame.statement).collect();
            self.recording.folder_births.add(path, statement, calls);
        }
    }
}
