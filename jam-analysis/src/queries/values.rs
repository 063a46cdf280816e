//! The values that variables are left with.

use std::cmp::Reverse;

use jam_syntax::TextRange;
use rustc_hash::FxHashMap;

use crate::eval::ModuleId;
use crate::graph::TargetId;
use crate::index::{Analysis, SourceFile, Target};
use crate::sandbox::Evaluation;
use crate::values::List;

const MAX_ACTION_VALUES: usize = 4;

pub struct FinalValue {
    pub elements: Vec<String>,
    /// Whether the value rests on no refused command and on no assumption.
    pub is_known: bool,
}

/// The value of a variable for the actions of `target`, or else the global one. In a Boost project,
/// a variable of the Jamfile in the starting folder comes before a global one.
pub fn final_value(evaluation: &Evaluation, name: &str, target: Option<Target>) -> FinalValue {
    let evaluator = evaluation.evaluator.borrow();
    let Some(name) = evaluator.strings().find(name) else {
        return FinalValue { elements: Vec::new(), is_known: evaluation.has_read_everything() };
    };
    let project = format!("Jamfile<{}>", evaluation.start().directory.display());
    let project = evaluator.strings().find(project).and_then(|it| evaluator.find_module(it));
    let module =
        project.filter(|&it| !evaluator.variable(it, name).is_empty()).unwrap_or(ModuleId::ROOT);
    let target = target.map(|target| target.id);
    let own = target.and_then(|target| evaluator.graph()[target].setting(name));
    FinalValue {
        elements: evaluation.texts(own.unwrap_or(evaluator.variable(module, name))),
        is_known: evaluation.is_known(module, target, name),
    }
}

/// A value that a variable has in the commands of some targets.
pub struct ActionValue<'a> {
    pub elements: Vec<String>,
    /// The first of those targets.
    pub target: Target<'a>,
    pub count: usize,
}

/// The values that a variable has for the targets of the `actions` whose name is at `actions` in
/// `file`, the commonest first.
pub fn values_in_actions<'a>(
    analysis: &Analysis<'a>,
    file: &SourceFile,
    actions: TextRange,
    name: &str,
) -> Option<Vec<ActionValue<'a>>> {
    let evaluation = analysis.evaluation_of(file)?;
    let span = evaluation.span(&file.path, &file.text, actions)?;
    let evaluator = evaluation.evaluator.borrow();
    let (graph, name) = (evaluator.graph(), evaluator.strings().find(name)?);
    let text = &*evaluation.recording.files[span.file as usize].text;
    let mut is_own_rule = FxHashMap::default();
    let mut values: FxHashMap<&List, (TargetId, usize)> = FxHashMap::default();
    for id in graph.targets() {
        for action in graph[id].actions().iter().map(|&action| &graph[action]) {
            let is_own = || {
                let place = evaluator.actions_place(action.rule);
                place.is_some_and(|it| {
                    it.range == span.range && evaluator.source(it.file).text() == text
                })
            };
            if *is_own_rule.entry(action.rule).or_insert_with(is_own) {
                let value =
                    graph[id].setting(name).unwrap_or(evaluator.variable(action.module, name));
                values.entry(value).or_insert((id, 0)).1 += 1;
            }
        }
    }
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by_key(|&(_, (id, count))| (Reverse(count), id));
    let describe = |(value, (id, count)): (&List, _)| ActionValue {
        elements: evaluation.texts(value),
        target: Target { evaluation, id },
        count,
    };
    Some(values.into_iter().take(MAX_ACTION_VALUES).map(describe).collect())
}
