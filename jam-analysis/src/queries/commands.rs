//! The commands that make a target, or that compile a source.

use rustc_hash::FxHashSet;

use crate::graph::{ActionId, Flags, TargetId};
use crate::index::Target;
use crate::values::Sym;

/// A command, as the build would run it.
pub struct BuildCommand<'a> {
    /// The target that the command makes.
    pub target: Target<'a>,
    pub rule: String,
    pub text: String,
    pub(super) action: ActionId,
}

/// The commands that make `targets`. A source, which has none, stands for its compiles.
pub fn commands_for<'a>(targets: &[Target<'a>]) -> Vec<BuildCommand<'a>> {
    let Some(first) = targets.first() else { return Vec::new() };
    let (made, sources): (Vec<Target>, Vec<Target>) =
        targets.iter().partition(|it| it.has_actions());
    let sources: Vec<Sym> = sources.iter().map(|source| source.symbol()).collect();
    let mut commands: Vec<BuildCommand> =
        made.into_iter().flat_map(|it| commands_of(it, |_| true)).collect();
    if !sources.is_empty() {
        let readers = readers_of(*first, &sources);
        let mut seen = FxHashSet::default();
        for (id, action) in readers.into_iter().filter(|&(_, action)| seen.insert(action)) {
            commands.extend(commands_of(Target { id, ..*first }, |own| own == action));
        }
    }
    commands
}

/// The actions that make a file from one of `sources`, each with its target.
fn readers_of(target: Target, sources: &[Sym]) -> Vec<(TargetId, ActionId)> {
    let evaluator = target.evaluation.evaluator.borrow();
    let graph = evaluator.graph();
    let files = graph.targets().filter(|&id| !graph[id].flags.contains(Flags::NOT_FILE));
    let actions = files.flat_map(|id| graph[id].actions().iter().map(move |&action| (id, action)));
    actions
        .filter(|&(_, action)| graph[action].sources.iter().any(|it| sources.contains(it)))
        .collect()
}

fn commands_of<'a>(
    target: Target<'a>,
    is_wanted: impl Fn(ActionId) -> bool,
) -> Vec<BuildCommand<'a>> {
    let mut evaluator = target.evaluation.evaluator.borrow_mut();
    let mut steps = evaluator.steps(target.id, |_| false);
    steps.retain(|step| is_wanted(step.action) || step.merged.iter().any(|&it| is_wanted(it)));
    let commands = steps.iter().filter_map(|step| {
        let command = evaluator.whole_command(target.id, step).ok()?;
        Some(BuildCommand {
            target,
            rule: evaluator.strings().text(evaluator.rule_name(step.rule)).into_owned(),
            text: String::from_utf8_lossy(&command.text).trim().to_owned(),
            action: step.action,
        })
    });
    commands.filter(|command| !command.text.is_empty()).collect()
}
