//! Expanding actions into the text of the commands that make a target.

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::state::TemporaryNames;
use super::{Evaluator, ModuleId, Result, RuleId};
use crate::graph::{ActionId, Command, Step, TargetId};
use crate::lower::program::Word;
use crate::values::{List, Sym};

/// Appends the text of an action's pieces.
type Writer<'w> = &'w mut dyn FnMut(&mut Evaluator, &[Word], &mut Vec<u8>) -> Result<()>;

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
        self.whole_command_by(target, step, &mut Self::write_pieces)
    }

    pub(super) fn whole_command_by(
        &mut self,
        target: TargetId,
        step: &Step,
        write: Writer,
    ) -> Result<Command> {
        let targets = self.paths_in(target, step, &step.targets).derived_like(&step.targets);
        let sources = self.paths_in(target, step, &step.sources).derived_like(&step.sources);
        let fields = [targets, step.without_repeats(sources)];
        self.repeatable_command_by(target, step, fields, write)
    }

    /// The paths that the targets or the sources of a step will have. No binding is kept.
    #[doc(hidden)]
    pub fn paths_in(&mut self, target: TargetId, step: &Step, names: &[Sym]) -> List {
        let owner = self.binding_owner(target, step, false);
        names.iter().map(|&name| self.path_named(name, owner)).collect()
    }

    /// The paths that the `bind` variables of a step will have. No binding is kept.
    #[doc(hidden)]
    pub fn bound_paths(&mut self, target: TargetId, step: &Step) -> Vec<Sym> {
        let owner = self.binding_owner(target, step, true);
        let variables = self.bound_variables(target, step);
        let names = variables.iter().flat_map(|(_, names)| names.iter());
        names.map(|&name| self.path_named(name, owner)).collect()
    }

    /// The `bind` variables of a step, with the names that they hold.
    fn bound_variables(&self, target: TargetId, step: &Step) -> Vec<(Sym, List)> {
        let module = self.state.graph[step.action].module;
        let actions = self.state.rules[step.rule].actions.iter();
        let with_names = |&variable: &Sym| {
            let own = self.state.graph[target].setting(variable);
            (variable, own.unwrap_or(self.variable(module, variable)).clone())
        };
        actions.flat_map(|actions| actions.bound_variables.iter()).map(with_names).collect()
    }

    /// `target`, if its variables are in force while a step binds the names that are outside the graph.
    #[doc(hidden)]
    pub fn binding_owner(
        &self,
        target: TargetId,
        step: &Step,
        is_for_variable: bool,
    ) -> Option<TargetId> {
        let is_first = self.state.graph[target].actions().first() == Some(&step.action);
        let is_in_force = is_for_variable || !is_first || self.dialect.binds_first_action_on_target;
        // Binding reads the global module alone.
        (is_in_force && self.state.graph[step.action].module == ModuleId::ROOT).then_some(target)
    }

    /// Like [`Self::command`], but no binding is kept, and the text is the same in every run.
    pub fn repeatable_command(
        &mut self,
        target: TargetId,
        step: &Step,
        targets: List,
        sources: List,
    ) -> Result<Command> {
        self.repeatable_command_by(target, step, [targets, sources], &mut Self::write_pieces)
    }

    fn repeatable_command_by(
        &mut self,
        target: TargetId,
        step: &Step,
        fields: [List; 2],
        write: Writer,
    ) -> Result<Command> {
        let own_names = self.temporary_names_of(target);
        let usual_names = std::mem::replace(&mut self.state.temporary_names, own_names);
        let owner = self.binding_owner(target, step, true);
        let path_of = &mut |this: &mut Self, name| Ok(this.path_named(name, owner));
        let command = self.command_by(target, step, fields, path_of, write);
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
        let steps = self.steps(target, |_| false);
        let variables = steps.iter().flat_map(|step| self.bound_variables(target, step));
        let names = variables.flat_map(|(_, names)| names.to_vec());
        names.filter_map(|name| self.state.graph.find(name)).collect()
    }

    /// A target that another needs is bound by the walk, before any action sees it.
    fn path_named(&mut self, name: Sym, owner: Option<TargetId>) -> Sym {
        let target = self.state.graph.target(name);
        if self.state.graph[target].is_needed {
            return self.path_of(target);
        }
        self.with_binder_on(owner, |binder| binder.path_of(target))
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
        self.command_by(target, step, [targets, sources], path_of, &mut Self::write_pieces)
    }

    fn command_by(
        &mut self,
        target: TargetId,
        step: &Step,
        [targets, sources]: [List; 2],
        path_of: &mut dyn FnMut(&mut Self, Sym) -> Result<Sym>,
        write: Writer,
    ) -> Result<Command> {
        let mut command =
            Command { text: Vec::new(), shell: List::EMPTY, files: Vec::new(), targets, sources };
        let Some(actions) = self.state.rules[step.rule].actions.clone() else { return Ok(command) };
        let module = self.state.graph[step.action].module;
        let mut bound = Vec::new();
        for (variable, names) in self.bound_variables(target, step) {
            let paths = names.iter().map(|&name| path_of(self, name)).collect::<Result<List>>()?;
            bound.push((variable, paths.derived_like(&names)));
        }
        let fields = [command.targets.clone(), command.sources.clone()];
        self.deferred_files = Some(Vec::new());
        let result = self.in_action(actions.body.place, module, target, fields, |this| {
            for (variable, paths) in bound {
                this.shadow(variable, paths);
            }
            command.shell = this.variable(module, Sym::JAMSHELL).clone();
            write(this, &actions.body.pieces, &mut command.text)
        });
        command.files = self.deferred_files.take().unwrap_or_default();
        result.map(|()| command)
    }
}
