//! The value that a variable is left with.

use crate::eval::ModuleId;
use crate::index::Target;
use crate::sandbox::Evaluation;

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
