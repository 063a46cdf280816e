//! Making one target. Its actions run one after another, and an action runs once however many
//! targets it has.

use std::collections::VecDeque;
use std::time::Duration;

use jam_analysis::eval::RuleId;
use jam_analysis::graph::{ActionModifiers, Command, Flags, Step, TargetId};
use jam_analysis::values::{List, Sym};
use rustc_hash::FxHashSet;

use super::Scheduler;
use super::expand::expand_step;
use super::node_state::NodeState;
use crate::error::Result;
use crate::plan::NodeId;
use crate::platform;
use crate::state::{Footprint, Time};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct RunId(pub(super) usize);

/// The execution of one action, which all its targets share. It has several commands if the action
/// is `piecemeal`.
pub(super) struct Run {
    pub(super) rule: RuleId,
    pub(super) modifiers: ActionModifiers,
    /// The target that reached the action first, and whose variables the commands use.
    pub(super) owner: NodeId,
    pub(super) targets: List,
    pub(super) commands: VecDeque<Command>,
    pub(super) semaphores: Vec<Sym>,
    /// The numbers of the files that no other target may write meanwhile.
    pub(super) files: Vec<u64>,
    /// The targets that must reach the action before it starts.
    awaited: FxHashSet<NodeId>,
    /// The targets that have reached the action, and wait for its end.
    pub(super) waiters: Vec<NodeId>,
    pub(super) has_started: bool,
    /// Whether the remote cache has been asked for the next command.
    pub(super) has_asked_server: bool,
    /// When the first command was started, unless this is a dry run.
    pub(super) started: Option<Time>,
    /// The result, once the run has ended.
    succeeded: Option<bool>,
    pub(super) took: Duration,
    /// The most bytes of memory that one of its processes took.
    pub(super) peak: u64,
    pub(super) has_timed_out: bool,
    pub(super) footprint: Footprint,
}

/// The runs of a target that is being made, and the index of the current one.
pub(super) struct TargetRuns {
    runs: Vec<RunId>,
    next: usize,
}

impl Scheduler<'_> {
    pub(super) fn run_mut(&mut self, id: RunId) -> &mut Run {
        &mut self.runs[id.0]
    }

    pub(super) fn run(&self, id: RunId) -> &Run {
        &self.runs[id.0]
    }

    pub(super) fn start_target(&mut self, id: NodeId) -> Result<()> {
        self.totals.started += 1;
        self.build.progress.target_started(self.totals.started);
        self.build.states[id] = NodeState::Building;
        let target = self.build.plan[id].target;
        let mut runs = Vec::new();
        for step in self.evaluator.steps(target, |action| self.run_of_action.contains_key(&action))
        {
            runs.push(match self.run_of_action.get(&step.action) {
                Some(&run) => run,
                None => self.add_run(id, &step)?,
            });
        }
        self.building.insert(id, TargetRuns { runs, next: 0 });
        self.continue_target(id)
    }

    fn add_run(&mut self, owner: NodeId, step: &Step) -> Result<RunId> {
        let id = RunId(self.runs.len());
        self.run_of_action
            .extend(step.merged.iter().chain([&step.action]).map(|&action| (action, id)));
        let (plan, progress) = (&*self.build.plan, &*self.build.progress);
        let commands =
            expand_step(self.evaluator, plan, progress, self.policy, plan[owner].target, step)?;
        let (mut awaited, mut semaphores, mut succeeded) =
            (FxHashSet::from_iter([owner]), Vec::new(), None);
        if !commands.is_empty() {
            if self.evaluator.dialect().has_semaphores {
                semaphores = self.semaphores_of(step);
            }
            if self.policy.updates_action_targets_together {
                awaited.extend(self.enter_pending_targets(step));
                succeeded = self.failed_actions.contains(&step.action).then_some(false);
            }
        }
        let files = self.files_to_claim(owner, step.action);
        self.runs.push(Run {
            rule: step.rule,
            modifiers: step.modifiers,
            owner,
            targets: step.targets.clone(),
            commands: commands.into(),
            semaphores,
            files,
            awaited,
            waiters: Vec::new(),
            has_started: false,
            has_asked_server: false,
            started: None,
            succeeded,
            took: Duration::ZERO,
            peak: 0,
            has_timed_out: false,
            footprint: Footprint::default(),
        });
        Ok(id)
    }

    fn semaphores_of(&mut self, step: &Step) -> Vec<Sym> {
        let variables = ["JAM_SEMAPHORE", "SEMAPHORE"].map(|name| self.evaluator.intern(name));
        let semaphore = |&name: &Sym| {
            let target = self.evaluator.graph().find(name)?;
            variables.iter().find_map(|&it| self.evaluator.variable_on(target, it).first().copied())
        };
        step.targets.iter().filter_map(semaphore).collect()
    }

    /// Starts to walk into the targets of an action that have not reached it yet, and returns them.
    fn enter_pending_targets(&mut self, step: &Step) -> Vec<NodeId> {
        let mut pending = Vec::new();
        for &name in step.targets.iter().rev() {
            if let Some(node) = self.node_named(name)
                && self.build.plan[node].has_work
                && self.build.states[node].is_pending()
            {
                pending.push(node);
                self.enter(node, None);
            }
        }
        pending
    }

    pub(super) fn node_named(&self, name: Sym) -> Option<NodeId> {
        self.build.plan.node_of(self.evaluator.graph().find(name)?)
    }

    /// Takes a target past its runs that have ended, and on to the next.
    fn continue_target(&mut self, node: NodeId) -> Result<()> {
        while let Some(building) = self.building.get_mut(&node) {
            let Some(&id) = building.runs.get(building.next) else {
                return self.finish_target(node, true);
            };
            let run = &mut self.runs[id.0];
            match run.succeeded {
                Some(false) => return self.finish_target(node, false),
                None if !run.commands.is_empty() || run.has_started => {
                    run.waiters.push(node);
                    if run.awaited.remove(&node) && run.awaited.is_empty() {
                        self.startable.push_back(id);
                    }
                    break;
                }
                Some(true) | None => building.next += 1,
            }
        }
        Ok(())
    }

    pub(super) fn end_run(&mut self, id: RunId, succeeded: bool) -> Result<()> {
        let run = self.run_mut(id);
        (run.succeeded, run.commands) = (Some(succeeded), VecDeque::new());
        std::mem::take(&mut run.waiters).into_iter().try_for_each(|node| self.continue_target(node))
    }

    fn finish_target(&mut self, id: NodeId, mut succeeded: bool) -> Result<()> {
        let runs = self.building.remove(&id).map(|building| building.runs).unwrap_or_default();
        let node = self.build.plan[id].clone();
        let (target, is_real) =
            (&self.evaluator.graph()[node.target], !self.build.options.is_dry_run);
        succeeded &= !target.actions().iter().any(|action| self.failed_actions.contains(action));
        if platform::is_interrupted() && !succeeded {
            self.record_failure(id, &runs);
            self.finish_node(id, Some(id));
            return Ok(());
        }
        let was_quitting = self.is_quitting;
        if target.flags.contains(Flags::FAIL_EXPECTED) && is_real {
            // A test that hangs has not failed in the way that it is meant to.
            let is_cut_off = self.build.options.extras.tests.is_some()
                && runs.iter().any(|&run| self.run(run).has_timed_out);
            succeeded = !succeeded && !is_cut_off;
            if !succeeded && let Some(&first) = runs.first() {
                if !is_cut_off {
                    self.note_unexpected_success(id);
                }
                self.build.progress.unexpected_success(
                    self.evaluator,
                    self.runs[first.0].rule,
                    node.target,
                );
                self.is_quitting |= self.build.options.quits_on_failure;
            }
            self.remove_file_of(node.target);
        }
        if succeeded {
            self.totals.made += 1;
            if is_real {
                self.record_success(id, &runs)?;
            }
            self.scan_again(id)?;
        } else {
            self.totals.failed += 1;
            self.record_failure(id, &runs);
            self.abandon_actions(id);
        }
        self.finish_node(id, (!succeeded).then_some(id));
        if self.is_quitting && !was_quitting {
            self.skip_last_waiters(id);
        }
        Ok(())
    }

    /// Fails the actions that a target will never reach, so that their other targets do not wait.
    pub(super) fn abandon_actions(&mut self, node: NodeId) {
        let target = &self.evaluator.graph()[self.build.plan[node].target];
        let is_shared = self.policy.updates_action_targets_together;
        for action in target.actions() {
            let run = self.run_of_action.get(action).map(|&id| (id, &mut self.runs[id.0]));
            if !(is_shared && run.is_some()) {
                self.failed_actions.insert(*action);
            }
            if let Some((id, run)) = run.filter(|(_, run)| run.awaited.contains(&node)) {
                // A run without commands fails as soon as it is started.
                (run.awaited, run.commands, run.has_started) =
                    (FxHashSet::default(), VecDeque::new(), true);
                self.startable.push_back(id);
            }
        }
    }

    /// Breaks a deadlock by starting an action of which one target depends on another. Returns
    /// whether there was such an action.
    pub(super) fn release_runs(&mut self) -> bool {
        let is_stuck = |run: &Run| !run.awaited.is_empty() && !run.waiters.is_empty();
        let Some(index) = self.runs.iter().position(is_stuck) else { return false };
        self.runs[index].awaited.clear();
        self.startable.push_back(RunId(index));
        true
    }

    /// Deletes the file of a target whose action has failed, unless it is `Precious`.
    pub(super) fn remove_file_of(&mut self, target: TargetId) {
        let target = &self.evaluator.graph()[target];
        if !target.flags.contains(Flags::PRECIOUS)
            && let Some(path) = target.path()
            && std::fs::remove_file(self.evaluator.strings().path(path)).is_ok()
        {
            self.build.progress.removed(self.evaluator, path);
        }
    }
}
