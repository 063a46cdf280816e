//! What a build would do from nothing, and what differs between two such plans.

use std::collections::{BTreeMap, BTreeSet};

use bstr::ByteSlice;
use rustc_hash::FxHashMap;

use super::relations::{Search, needs};
use crate::graph::TargetId;
use crate::index::Target;
use crate::sandbox::Evaluation;

/// The targets that a build reaches, by name.
pub struct Plan(pub BTreeMap<String, Planned>);

/// One target of a plan.
pub struct Planned {
    id: TargetId,
    /// The rule of its first action. A target without commands has none.
    pub rule: Option<String>,
    /// Its commands and the files that those are given, with single spaces between the words.
    pub script: String,
    pub dependencies: BTreeSet<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ChangeKind {
    Changed,
    Added,
    Removed,
}

/// What a target gains or loses.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Difference {
    pub words: Vec<String>,
    pub dependencies: Vec<String>,
}

#[derive(Debug)]
pub struct Change {
    pub target: String,
    pub kind: ChangeKind,
    pub added: Difference,
    pub removed: Difference,
}

impl Plan {
    /// The plan of the targets that the evaluated command line asks for.
    pub fn of(evaluation: &Evaluation) -> Plan {
        let roots = requested(evaluation);
        let below = {
            let evaluator = evaluation.evaluator.borrow();
            Search::from(roots.iter().map(|it| it.id), |id| needs(evaluator.graph(), id).collect())
        };
        Plan::of_targets(evaluation, roots.iter().map(|it| it.id).chain(below.reached))
    }

    /// The plan of every target that has commands or dependencies, whether or not it is asked for.
    pub fn of_everything(evaluation: &Evaluation) -> Plan {
        let ids = evaluation.evaluator.borrow().graph().targets();
        let mut plan = Plan::of_targets(evaluation, ids);
        plan.0.retain(|_, it| !it.script.is_empty() || !it.dependencies.is_empty());
        plan
    }

    fn of_targets(evaluation: &Evaluation, ids: impl Iterator<Item = TargetId>) -> Plan {
        let mut targets = BTreeMap::new();
        for id in ids {
            let name = Target { evaluation, id }.shown_name();
            let (rule, script, dependencies) = Default::default();
            let planned = targets.entry(name).or_insert(Planned { id, rule, script, dependencies });
            let needed: Vec<_> = needs(evaluation.evaluator.borrow().graph(), id).collect();
            let names = needed.into_iter().map(|id| Target { evaluation, id }.shown_name());
            planned.dependencies.extend(names);
            planned.add_commands(evaluation, id);
        }
        Plan(targets)
    }

    /// The target `name` of the evaluation that the plan was made of.
    pub fn target<'a>(&self, evaluation: &'a Evaluation, name: &str) -> Option<Target<'a>> {
        Some(Target { evaluation, id: self.0.get(name)?.id })
    }

    /// What differs from `old`, in the order of the targets' names.
    pub fn changes_from(&self, old: &Plan) -> Vec<Change> {
        let names: BTreeSet<&String> = self.0.keys().chain(old.0.keys()).collect();
        let change = |name: &String| {
            let (kind, (added, removed)) = match (old.0.get(name), self.0.get(name)) {
                (Some(old), Some(new)) => (ChangeKind::Changed, new.differences_from(old)?),
                (None, _) => (ChangeKind::Added, Default::default()),
                (_, None) => (ChangeKind::Removed, Default::default()),
            };
            Some(Change { target: name.clone(), kind, added, removed })
        };
        names.into_iter().filter_map(change).collect()
    }
}

impl Planned {
    fn add_commands(&mut self, evaluation: &Evaluation, id: TargetId) {
        let mut evaluator = evaluation.evaluator.borrow_mut();
        for step in evaluator.steps(id, |_| false) {
            let Ok(command) = evaluator.whole_command(id, &step) else { continue };
            let rule = || evaluator.strings().text(evaluator.rule_name(step.rule)).into_owned();
            self.rule.get_or_insert_with(rule);
            for text in
                [&command.text].into_iter().chain(command.files.iter().map(|it| &it.contents))
            {
                for line in text.to_str_lossy().lines().filter(|line| !line.trim().is_empty()) {
                    self.script += &words(line).join(" ");
                    self.script.push('\n');
                }
            }
        }
    }

    pub fn words(&self) -> Vec<&str> {
        self.script.lines().flat_map(words).collect()
    }

    /// What is added and what is removed, unless the two are the same.
    fn differences_from(&self, old: &Planned) -> Option<(Difference, Difference)> {
        if self.script == old.script && self.dependencies == old.dependencies {
            return None;
        }
        let (new_words, old_words) = (self.words(), old.words());
        let (new_words, old_words) = without_common_ends(&new_words, &old_words);
        let (mut added, mut removed) =
            (surplus(new_words, old_words), surplus(old_words, new_words));
        if added.is_empty() && removed.is_empty() {
            // The words have only changed places.
            (added, removed) = (surplus(new_words, &[]), surplus(old_words, &[]));
        }
        let difference = |words, own: &Planned, other: &Planned| Difference {
            words,
            dependencies: own.dependencies.difference(&other.dependencies).cloned().collect(),
        };
        Some((difference(added, self, old), difference(removed, old, self)))
    }
}

/// The targets that the evaluated command line asks for.
pub(super) fn requested(evaluation: &Evaluation) -> Vec<Target<'_>> {
    let evaluator = evaluation.evaluator.borrow();
    let mut names = evaluator.requested_targets().to_vec();
    // Boost.Build updates `all` by itself, and leaves nothing to the engine.
    if evaluator.library().is_some() {
        names.extend(evaluator.strings().find("all"));
    }
    let ids = names.into_iter().filter_map(|name| evaluator.graph().find(name));
    ids.map(|id| Target { evaluation, id }).collect()
}

/// The words of a line of a script. White space inside quotes belongs to its word.
fn words(line: &str) -> Vec<&str> {
    let mut quote = None;
    let is_gap = |character: char| {
        match quote {
            None if matches!(character, '"' | '\'') => quote = Some(character),
            Some(open) if character == open => quote = None,
            _ => {}
        }
        quote.is_none() && character.is_ascii_whitespace()
    };
    line.trim().split(is_gap).filter(|word| !word.is_empty()).collect()
}

type Words<'a> = &'a [&'a str];

fn without_common_ends<'a>(one: Words<'a>, other: Words<'a>) -> (Words<'a>, Words<'a>) {
    let start = one.iter().zip(other).take_while(|(a, b)| a == b).count();
    let (one, other) = (&one[start..], &other[start..]);
    let end = one.iter().rev().zip(other.iter().rev()).take_while(|(a, b)| a == b).count();
    (&one[..one.len() - end], &other[..other.len() - end])
}

/// The words of `own` that `other` lacks, or has fewer times.
fn surplus(own: &[&str], other: &[&str]) -> Vec<String> {
    let mut counts: FxHashMap<&str, isize> = FxHashMap::default();
    other.iter().for_each(|word| *counts.entry(word).or_default() += 1);
    let mut extra = Vec::new();
    for &word in own {
        let count = counts.entry(word).or_default();
        *count -= 1;
        if *count < 0 {
            extra.push(word.to_owned());
        }
    }
    extra
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_keep_a_word_together() {
        assert_eq!(words(r#"  cc -D"a  b"  'c "d' e "#), ["cc", r#"-D"a  b""#, r#"'c "d'"#, "e"]);
    }

    #[test]
    fn a_repeated_word_counts_each_time() {
        assert_eq!(surplus(&["-lz", "-lm", "-lz"], &["-lz", "-lm"]), ["-lz"]);
    }
}
