//! A handle to one target of an evaluation.

use std::path::PathBuf;

use crate::boost::objects;
use crate::files::unify;
use crate::graph::{Flags, TargetId};
use crate::sandbox::{Evaluation, Taint};
use crate::values::Sym;

/// A target of one evaluation.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub(crate) evaluation: &'a Evaluation,
    pub(crate) id: TargetId,
}

impl<'a> Target<'a> {
    pub(crate) fn symbol(self) -> Sym {
        self.evaluation.evaluator.borrow().graph()[self.id].name
    }

    pub fn evaluation(self) -> &'a Evaluation {
        self.evaluation
    }

    pub fn name(self) -> String {
        self.evaluation.texts(&[self.symbol()]).concat()
    }

    /// The name as a user is shown it.
    pub fn shown_name(self) -> String {
        objects::without_scanner(&self.name())
    }

    /// The file that the target is bound to. A pseudo-target has none.
    pub fn path(self) -> Option<PathBuf> {
        let mut evaluator = self.evaluation.evaluator.borrow_mut();
        if evaluator.graph()[self.id].flags.contains(Flags::NOT_FILE) {
            return None;
        }
        let path = evaluator.path_of(self.id);
        Some(unify(&self.evaluation.directory().join(evaluator.strings().path(path))))
    }

    /// Whether nothing makes the target, and it depends on nothing.
    pub fn is_source(self) -> bool {
        self.evaluation.recording.is_source(self.symbol()) && !self.has_actions()
    }

    pub fn has_actions(self) -> bool {
        !self.evaluation.evaluator.borrow().graph()[self.id].actions().is_empty()
    }

    /// The target's direct dependencies, without repeats.
    pub fn dependencies(self) -> Vec<Target<'a>> {
        let mut seen = rustc_hash::FxHashSet::default();
        let evaluator = self.evaluation.evaluator.borrow();
        let ids = evaluator.graph()[self.id].depends().iter().filter(|&&id| seen.insert(id));
        ids.map(|&id| Target { id, ..self }).collect()
    }

    /// The variables set `on` the target, sorted.
    pub fn variables(self) -> Vec<(String, Vec<String>)> {
        let (evaluation, evaluator) = (self.evaluation, self.evaluation.evaluator.borrow());
        let settings = evaluator.graph()[self.id].settings().iter();
        let mut variables: Vec<_> = settings
            .map(|(name, value)| {
                (evaluation.texts(&[*name]).concat(), evaluation.shown_texts(value))
            })
            .collect();
        variables.sort();
        variables
    }

    /// The name and the text of each of the first `count` commands that make the target.
    pub fn commands(self, count: usize) -> Vec<(String, String)> {
        let mut evaluator = self.evaluation.evaluator.borrow_mut();
        let steps = evaluator.steps(self.id, |_| false);
        let commands = steps.iter().take(count).filter_map(|step| {
            let command = evaluator.whole_command(self.id, step).ok()?;
            let name = evaluator.strings().text(evaluator.rule_name(step.rule)).into_owned();
            Some((name, String::from_utf8_lossy(&command.text).into_owned()))
        });
        commands.collect()
    }

    /// Whether the target's commands may lack the output of a command that was not run.
    pub fn may_have_unknown_values(self) -> bool {
        self.evaluation.taint().contains(Taint::UNKNOWN)
    }

    /// Whether the target's path and commands may rest on a stand-in for the compiler's version or
    /// for a configuration check.
    pub fn may_have_assumed_values(self) -> bool {
        self.evaluation.taint().contains(Taint::ASSUMED)
    }
}
