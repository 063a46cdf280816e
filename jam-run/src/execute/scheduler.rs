//! Decides which job runs when.
//!
//! The scheduler is one loop on one thread. While a slot is free it starts a job, or else takes a
//! target whose dependencies are done, or else walks on through the plan. With one slot, that gives
//! the originals' depth-first order.

mod action_hooks;
mod caching;
mod expand;
mod incidents;
mod jobs;
mod late_includes;
mod learning;
mod locks;
mod memory;
mod node_state;
mod priority;
mod records;
mod runs;

use std::collections::VecDeque;
use std::time::Duration;

use jam_analysis::eval::{Evaluator, RuleId};
use jam_analysis::graph::{ActionId, Flags};
use rustc_hash::{FxHashMap, FxHashSet};

use super::command_log::CommandLog;
use super::executor::Executor;
use super::learner::HeaderLearner;
use super::observation::Observation;
use super::tests::{Results, Standing};
use crate::cache::Cache;
use crate::error::{Error, Result};
use crate::plan::{Fate, NodeId, Plan, Scanner};
use crate::platform::{self, FileLocks};
use crate::report::{Progress, Timeline, Totals};
use crate::settings::{Options, Policy};
use crate::state::{FileSet, Snapshot, Tracker};
use jobs::RunningJob;
use late_includes::LateIncludes;
use locks::OutputLocks;
use node_state::NodeState;
pub(super) use node_state::NodeStates;
use priority::ReadyQueue;
use runs::{Run, RunId, TargetRuns};

/// The parts of a build that the scheduler borrows for one update.
pub(super) struct Context<'a> {
    pub(super) options: &'a Options,
    pub(super) plan: &'a mut Plan,
    pub(super) states: &'a mut NodeStates,
    pub(super) scanner: &'a mut Scanner,
    pub(super) tracker: &'a mut Tracker,
    pub(super) learner: &'a mut HeaderLearner,
    pub(super) observation: &'a mut Observation,
    pub(super) cache: Option<&'a mut Cache>,
    pub(super) tests: &'a mut Results,
    pub(super) executor: &'a mut dyn Executor,
    pub(super) progress: &'a mut dyn Progress,
    pub(super) command_log: &'a mut CommandLog,
    pub(super) timeline: &'a mut Timeline,
}

/// A node that the walk is in, and how many of its edges the walk has taken.
struct Visit {
    node: NodeId,
    next_edge: usize,
}

struct Scheduler<'a> {
    evaluator: &'a mut Evaluator,
    build: Context<'a>,
    policy: &'static Policy,
    walk: Vec<Visit>,
    /// For each node, the nodes that wait for it.
    dependents: FxHashMap<NodeId, Vec<NodeId>>,
    ready: ReadyQueue,
    /// The targets whose actions are in progress.
    building: FxHashMap<NodeId, TargetRuns>,
    runs: Vec<Run>,
    run_of_action: FxHashMap<ActionId, RunId>,
    failed_actions: FxHashSet<ActionId>,
    /// The runs whose next command may start.
    startable: VecDeque<RunId>,
    /// The running jobs, by slot.
    jobs: FxHashMap<usize, RunningJob>,
    /// The runs that wait for the remote cache.
    fetching: Vec<RunId>,
    late: LateIncludes,
    locks: OutputLocks,
    /// The inputs of the targets whose commands have started.
    snapshots: FxHashMap<NodeId, Snapshot>,
    /// The files of each action that has several targets, once a snapshot has needed them.
    shared_outputs: FxHashMap<ActionId, FileSet>,
    /// The keys of the sources and the Jam files, once the cache has needed them.
    source_keys: Option<FxHashSet<u64>>,
    /// The most memory that a command of each rule has taken.
    peaks: FxHashMap<RuleId, u64>,
    totals: Totals,
    /// Whether no more jobs may start, after a signal or a failure under `-q`.
    is_quitting: bool,
}

/// Records in the journal the outputs of the nodes that were planned from `first_new` on.
pub(super) fn announce_outputs(
    evaluator: &mut Evaluator,
    plan: &Plan,
    tracker: &mut Tracker,
    first_new: usize,
) {
    for &node in &plan.finished()[first_new..] {
        if plan[node].is_to_be_made()
            && let Some(output) = plan[node].output()
        {
            tracker.announce(evaluator, output);
        }
    }
    tracker.commit();
}

/// Makes `roots`, and returns whether that succeeded.
pub(super) fn run<'a>(
    evaluator: &'a mut Evaluator,
    build: Context<'a>,
    roots: &[NodeId],
) -> Result<bool> {
    build.states.cover(build.plan);
    build.states.reset_unfinished(build.options.is_dry_run);
    let mut scheduler = Scheduler {
        ready: ReadyQueue::new(build.options, build.plan, build.tracker),
        policy: build.options.policy,
        evaluator,
        build,
        walk: Vec::new(),
        dependents: FxHashMap::default(),
        building: FxHashMap::default(),
        runs: Vec::new(),
        run_of_action: FxHashMap::default(),
        failed_actions: FxHashSet::default(),
        startable: VecDeque::new(),
        jobs: FxHashMap::default(),
        fetching: Vec::new(),
        late: LateIncludes::default(),
        locks: OutputLocks::default(),
        snapshots: FxHashMap::default(),
        shared_outputs: FxHashMap::default(),
        source_keys: None,
        peaks: FxHashMap::default(),
        totals: Totals::default(),
        is_quitting: false,
    };
    let result = scheduler.make(roots);
    if result.is_err() {
        scheduler.drain_jobs();
    }
    let Scheduler { evaluator, build, policy, totals, .. } = scheduler;
    build.executor.go_idle();
    result?;
    build.progress.summary(evaluator, &totals);
    if platform::is_interrupted() {
        return Err(Error::Reported);
    }
    if policy.succeeds_if_roots_are_made {
        Ok(roots.iter().all(|&root| !build.plan[root].has_work || build.states[root].is_done()))
    } else {
        Ok(totals.started == totals.made)
    }
}

impl Scheduler<'_> {
    fn make(&mut self, roots: &[NodeId]) -> Result<()> {
        let mut roots = roots.iter().copied();
        loop {
            self.check_for_signal();
            if self.has_room() && self.advance(&mut roots)? {
                continue;
            }
            if !self.jobs.is_empty() {
                self.wait()?;
                self.collect_fetches(Duration::ZERO);
            } else if !self.fetching.is_empty() && !platform::is_interrupted() {
                self.collect_fetches(FileLocks::RETRY_INTERVAL);
            } else if self.locks.has_blocked_targets() && !self.is_quitting {
                self.wait_for_locks();
            } else if self.is_quitting || !self.break_deadlock() {
                return Ok(());
            }
            self.retry_blocked();
        }
    }

    /// Lets something go on when all that is left waits. Returns whether there was anything.
    fn break_deadlock(&mut self) -> bool {
        self.release_runs() || self.release_late_waiter() || self.locks.drop_claims()
    }

    /// Starts quitting if a signal has arrived.
    fn check_for_signal(&mut self) {
        if platform::is_interrupted() && !self.is_quitting {
            self.is_quitting = true;
            self.build.progress.interrupted();
        }
    }

    /// Does the next thing that needs no waiting, if there is one.
    fn advance(&mut self, roots: &mut impl Iterator<Item = NodeId>) -> Result<bool> {
        if self.is_quitting
            && (!self.policy.skips_targets_after_quitting || platform::is_interrupted())
        {
            return Ok(false);
        }
        if let Some(index) = self.next_startable() {
            let has_slot = self.build.options.is_dry_run || self.build.executor.reserve_slot()?;
            if has_slot && let Some(run) = self.startable.remove(index) {
                self.start(run)?;
            }
            return Ok(has_slot);
        }
        // To choose by priority, the walk must first find every target that is ready.
        let walks_first = self.ready.has_priorities();
        if !walks_first && let Some(node) = self.ready.pop() {
            self.dispatch(node)?;
        } else if !self.walk.is_empty() {
            self.walk_on();
        } else if !self.is_quitting
            && let Some(root) = roots.next()
        {
            self.enter(root, None);
        } else if let Some(node) = self.ready.pop() {
            self.dispatch(node)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Makes `dependent` wait for a node, and starts to walk into the node if it is unvisited.
    fn enter(&mut self, node: NodeId, dependent: Option<NodeId>) {
        if !self.build.plan[node].has_work {
            return;
        }
        match &mut self.build.states[node] {
            state @ NodeState::Unvisited => {
                *state = NodeState::Waiting(1);
                self.walk.push(Visit { node, next_edge: 0 });
            }
            NodeState::Waiting(_) | NodeState::Building => {}
            NodeState::Done | NodeState::DoneInDryRun | NodeState::Failed { .. } => return,
        }
        if let Some(dependent) = dependent
            && let NodeState::Waiting(count) = &mut self.build.states[dependent]
        {
            *count += 1;
            self.dependents.entry(node).or_default().push(dependent);
        }
    }

    fn walk_on(&mut self) {
        let Some(Visit { node, next_edge }) = self.walk.last_mut() else { return };
        let (node, edges) = (*node, &self.build.plan.edges(*node)[*next_edge..]);
        let next = edges.iter().position(|&edge| self.build.plan[edge].has_work);
        if !self.is_quitting
            && let Some(index) = next
        {
            *next_edge += index + 1;
            self.enter(edges[index], Some(node));
        } else {
            self.walk.pop();
            self.count_down(node);
        }
    }

    fn count_down(&mut self, node: NodeId) {
        if let NodeState::Waiting(count @ 1..) = &mut self.build.states[node] {
            *count -= 1;
            if *count == 0 {
                self.ready.push(node);
            }
        }
    }

    /// Deals with a node whose dependencies are done.
    fn dispatch(&mut self, id: NodeId) -> Result<()> {
        let Some(late) = self.late_includes_of(id) else { return Ok(()) };
        if let Some(cause) = self.failed_dependency(id, &late) {
            self.skip(id, cause);
            return Ok(());
        }
        if self.is_quitting {
            return Ok(());
        }
        let node = &self.build.plan[id];
        match node.fate {
            Fate::NotFound | Fate::CannotMake => self.finish_node(id, Some(id)),
            _ if node.is_to_be_made() => self.start_if_unlocked(id)?,
            Fate::TemporaryPresent => {
                self.build.progress.using_temporary(self.evaluator, node.target);
                self.finish_node(id, None);
            }
            Fate::Missing | Fate::TemporaryNeeded | Fate::Outdated | Fate::Update => {
                // The node has no actions, but another target may have made its file.
                if !node.is_includes {
                    self.scan_again(id)?;
                }
                self.finish_node(id, None);
            }
            Fate::Undecided | Fate::Stable | Fate::Newer | Fate::Touched | Fate::Tied => {
                self.finish_node(id, None)
            }
        }
        Ok(())
    }

    /// The node to blame if one of the dependencies of `id` has failed.
    fn failed_dependency(&self, id: NodeId, late: &[NodeId]) -> Option<NodeId> {
        let plan = &*self.build.plan;
        if self.build.options.is_dry_run && !self.policy.skips_targets_in_dry_run {
            return None;
        }
        plan.edges(id).iter().chain(late).find_map(|&edge| {
            let NodeState::Failed { cause } = self.build.states[edge] else { return None };
            if plan[edge].is_includes {
                return Some(if self.policy.blames_included_file { cause } else { edge });
            }
            let flags = self.evaluator.graph()[plan[edge].target].flags;
            let is_ignored =
                self.policy.ignores_failed_no_care_targets && flags.contains(Flags::NO_CARE);
            (!is_ignored).then_some(edge)
        })
    }

    /// Skips the nodes that waited only for `cause`. B2 still does that when an unexpected success
    /// makes it quit.
    fn skip_last_waiters(&mut self, cause: NodeId) {
        let plan = &*self.build.plan;
        let is_finished = |visit: &Visit| {
            plan.edges(visit.node)[visit.next_edge..].iter().all(|&edge| !plan[edge].has_work)
        };
        if self.walk.last().is_some_and(is_finished) {
            self.walk_on();
        }
        for node in Vec::from_iter(std::iter::from_fn(|| self.ready.pop())) {
            if self.build.plan.edges(node).contains(&cause) {
                self.skip(node, cause);
            }
        }
    }

    /// Gives up a node for lack of `cause`, and deletes its old file if it has `RMOLD`.
    fn skip(&mut self, id: NodeId, cause: NodeId) {
        let node = &self.build.plan[id];
        if node.has_actions {
            self.totals.skipped += 1;
            let target = &self.evaluator.graph()[node.target];
            if target.flags.contains(Flags::REMOVE_OLD)
                && let Some(path) = target.path()
            {
                self.build.progress.skipped(self.evaluator, node.target, None);
                if std::fs::remove_file(self.evaluator.strings().path(path)).is_ok() {
                    self.build.progress.removed_outdated(self.evaluator, path);
                }
            } else {
                let cause = self.build.plan[cause].target;
                self.build.progress.skipped(self.evaluator, node.target, Some(cause));
            }
            self.abandon_actions(id);
        }
        self.finish_node(id, Some(cause));
    }

    /// Marks a node as done, or as failed because of `cause`, and tells the nodes that wait for it.
    fn finish_node(&mut self, node: NodeId, cause: Option<NodeId>) {
        self.locks.release(node);
        if self.records_inputs() && cause.is_none() {
            self.build.plan.restamp(self.evaluator, self.build.tracker, node);
        }
        self.build.states[node] = match cause {
            Some(cause) => NodeState::Failed { cause },
            None if self.build.options.is_dry_run => NodeState::DoneInDryRun,
            None => NodeState::Done,
        };
        let Context { tests, plan, states, tracker, .. } = &mut self.build;
        tests.note_end(Standing { evaluator: self.evaluator, plan, states, tracker }, node);
        for dependent in self.dependents.remove(&node).unwrap_or_default() {
            self.count_down(dependent);
        }
    }
}
