//! Expanding actions into the text of the commands that make a target.

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::state::TemporaryNames;
use super::{Evaluator, Result, RuleId};
use crate::graph::{ActionId, Command, Step, TargetId};
use crate::values::{List, Sym};

impl Evaluator {
    /// The steps that make `target`, in order. An action that `stands_alone` is never merged.
    pub fn steps(&self, target: TargetId, stands_alone: impl Fn(ActionId) -> bool) -> Vec<Step> {
        let mut steps: Vec<Step> = Vec::new();
        let mut gathering: FxHashMap<(RuleId, &[Sym]), usize> = FxHashMap::default();
        for &id in self.state.graph[target].actions() {
            let action = &self.state.graph[id];
            let modifiers = self.action_modifiers(action.rule);
            if modifiers.together && !stands_alone(id) {
                let targets: &[Sym] =
                    if self.dialect.together_compares_targets { &action.targets } else { &[] };
                let index = *gathering.entry((action.rule, targets)).or_insert(steps.len());
                if let Some(step) = steps.get_mut(index) {
                    step.merged.push(id);
                    step.sources.append(action.sources.clone());
                    continue;
                }
            }
            let (targets, sources) = (action.targets.clone(), action.sources.clone());
            steps.push(Step {
                action: id,
                merged: Vec::new(),
                rule: action.rule,
                modifiers,
                targets,
                sources,
            });
        }
        steps
    }

    /// The command of a step with all its sources, whatever `updated` and `existing` would leave.
    pub fn whole_command(&mut self, target: TargetId, step: &Step) -> Result<Command> {
        let mut paths = |names: &List| names.iter().map(|&name| self.path_named(name)).collect();
        let (targets, sources) = (paths(&step.targets), paths(&step.sources));
        self.repeatable_command(target, step, targets, step.without_repeats(sources))
    }

    /// Like [`Self::command`], but no binding is kept, and the text is the same in every run.
    pub fn repeatable_command(
        &mut self,
        target: TargetId,
        step: &Step,
        targets: List,
        sources: List,
    ) -> Result<Command> {
        let own_names = self.temporary_names_of(target);
        let usual_names = std::mem::replace(&mut self.state.temporary_names, own_names);
        let command = self
            .command(target, step, targets, sources, &mut |this, name| Ok(this.path_named(name)));
        self.state.temporary_names = usual_names;
        command
    }

    fn temporary_names_of(&self, target: TargetId) -> TemporaryNames {
        TemporaryNames::new(xxh3_64(&self.strings[self.state.graph[target].name]))
    }

    /// How every value of `TMPNAME` starts, in the repeatable commands of `target`.
    #[doc(hidden)]
    pub fn temporary_prefix_of(&self, target: TargetId) -> String {
        self.temporary_names_of(target).prefix()
    }

    /// The targets that the actions of `target` name through their `bind` variables.
    #[doc(hidden)]
    pub fn bound_by_actions(&self, target: TargetId) -> Vec<TargetId> {
        let graph = &self.state.graph;
        let mut names = Vec::new();
        for action in graph[target].actions().iter().map(|&action| &graph[action]) {
            let Some(definition) = &self.state.rules[action.rule].actions else { continue };
            for &variable in definition.bound_variables.iter() {
                let own = graph[target].setting(variable);
                names.extend_from_slice(own.unwrap_or(self.variable(action.module, variable)));
            }
        }
        names.into_iter().filter_map(|name| graph.find(name)).collect()
    }

    fn path_named(&mut self, name: Sym) -> Sym {
        let target = self.state.graph.target(name);
        self.path_of(target)
    }

    /// The command of a step, given the paths for `$(<)` and `$(>)`. `path_of` serves `bind`.
    pub fn command(
        &mut self,
        target: TargetId,
        step: &Step,
        targets: List,
        sources: List,
        path_of: &mut dyn FnMut(&mut Self, Sym) -> Result<Sym>,
    ) -> Result<Command> {
        let mut command =
            Command { text: Vec::new(), shell: List::EMPTY, files: Vec::new(), targets, sources };
        let Some(actions) = self.state.rules[step.rule].actions.clone() else { return Ok(command) };
        let module = self.state.graph[step.action].module;
        // The `bind` variables are bound first, where the target's own `LOCATE` cannot reach them.
        let mut bound = Vec::new();
        for &variable in actions.bound_variables.iter() {
            let names = self.state.graph[target]
                .setting(variable)
                .unwrap_or(self.variable(module, variable))
                .clone();
            bound.push((
                variable,
                names.iter().map(|&name| path_of(self, name)).collect::<Result<List>>()?,
            ));
        }
        let fields = [command.targets.clone(), command.sources.clone()];
        self.deferred_files = Some(Vec::new());
        let result = self.in_action(actions.body.place, module, target, fields, |this| {
            for (variable, paths) in bound {
                this.shadow(variable, paths);
            }
            command.shell = this.variable(module, Sym::JAMSHELL).clone();
            this.write_pieces(&actions.body.pieces, &mut command.text)
        });
        command.files = self.deferred_files.take().unwrap_or_default();
        result.map(|()| command)
    }
}
