//! Keeping two builds, or two commands of one build, from writing one file at the same time.
//!
//! A target takes the locks of all its actions' outputs, or none, so two builds cannot each wait
//! for the other. Once it has them, it looks whether another build has made it meanwhile.
//!
//! Within a build, a target claims its files when its first command starts, and keeps them until its
//! last has ended.

use jam_analysis::graph::{ActionId, Flags, TargetId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Scheduler;
use super::node_state::NodeState;
use crate::error::Result;
use crate::execute::job::scratch_file;
use crate::plan::{Fate, NodeId};
use crate::platform::FileLocks;
use crate::state::Stamp;

/// The system searches a list for each lock, so an action with more outputs locks only the first ones.
/// Another build that runs the action wants those too.
const MAX_LOCKS_PER_ACTION: usize = 200;

#[derive(Default)]
pub(super) struct OutputLocks {
    /// The locks, once a target has needed them. They are `None` if there is no place for them.
    locks: Option<Option<FileLocks>>,
    /// The numbers of the locks that each node gives up when it is finished.
    held: FxHashMap<NodeId, Vec<u64>>,
    /// The targets that wait for another build.
    blocked: Vec<NodeId>,
    has_reported_waiting: bool,
    /// For the number of each file that is being written, the target that writes it.
    claims: FxHashMap<u64, NodeId>,
}

impl OutputLocks {
    pub(super) fn has_blocked_targets(&self) -> bool {
        !self.blocked.is_empty()
    }

    pub(super) fn claim(&mut self, files: &[u64], node: NodeId) {
        self.claims.extend(files.iter().map(|&file| (file, node)));
    }

    /// The targets that are writing any of these files.
    pub(super) fn writers(&self, files: &[u64]) -> impl Iterator<Item = NodeId> {
        files.iter().filter_map(|file| self.claims.get(file).copied())
    }

    /// Breaks a deadlock among targets that share several actions. Returns whether any had a claim.
    pub(super) fn drop_claims(&mut self) -> bool {
        !std::mem::take(&mut self.claims).is_empty()
    }

    pub(super) fn release(&mut self, node: NodeId) {
        self.claims.retain(|_, writer| *writer != node);
        if let (Some(Some(locks)), Some(numbers)) = (&mut self.locks, self.held.remove(&node)) {
            numbers.into_iter().for_each(|number| locks.unlock(number));
        }
    }
}

impl Scheduler<'_> {
    /// The targets of an action that are files.
    pub(super) fn files_of(&self, action: ActionId) -> impl Iterator<Item = TargetId> + use<'_> {
        let graph = self.evaluator.graph();
        let targets = graph[action].targets.iter().filter_map(|&it| graph.find(it));
        targets.filter(|&it| !graph[it].flags.contains(Flags::NOT_FILE))
    }

    /// The files to lock for a node, each once. Those of an action that another target has begun
    /// were locked then.
    fn files_to_lock(&self, id: NodeId) -> Vec<TargetId> {
        let actions = self.evaluator.graph()[self.build.plan[id].target].actions().iter();
        let new_actions = actions.filter(|action| !self.run_of_action.contains_key(action));
        let mut seen = FxHashSet::default();
        let files =
            new_actions.flat_map(|&action| self.files_of(action).take(MAX_LOCKS_PER_ACTION));
        files.filter(|&target| seen.insert(target)).collect()
    }

    /// The numbers of the files that an action of `owner` writes, if other commands may run beside it.
    pub(super) fn files_to_claim(&mut self, owner: NodeId, action: ActionId) -> Vec<u64> {
        if self.build.options.jobs == 1 || self.build.options.is_dry_run {
            return Vec::new();
        }
        let targets: Vec<_> = self.files_of(action).take(MAX_LOCKS_PER_ACTION).collect();
        let mut paths: Vec<_> = targets.into_iter().map(|it| self.evaluator.path_of(it)).collect();
        paths.extend(scratch_file(self.evaluator, self.build.plan[owner].target));
        paths.into_iter().map(|path| self.build.tracker.lock_number(self.evaluator, path)).collect()
    }

    /// Starts to make a target, unless another build is making it or has made it.
    pub(super) fn start_if_unlocked(&mut self, id: NodeId) -> Result<()> {
        if self.build.options.is_dry_run {
            return self.start_target(id);
        }
        if !self.lock_outputs(id) {
            self.locks.blocked.push(id);
            return Ok(());
        }
        if !self.is_made_by_others(id)? {
            return self.start_target(id);
        }
        self.totals.started += 1;
        self.totals.made += 1;
        self.scan_again(id)?;
        self.finish_node(id, None);
        Ok(())
    }

    fn lock_outputs(&mut self, id: NodeId) -> bool {
        let mut wanted = Vec::new();
        for target in self.files_to_lock(id) {
            // The lock on another target of the action is kept until that one is recorded too.
            let is_unfinished = |&node: &NodeId| {
                self.build.plan[node].is_to_be_made()
                    && (self.build.states[node].is_pending()
                        || self.build.states[node] == NodeState::Building)
            };
            let holder = self.build.plan.node_of(target).filter(is_unfinished).unwrap_or(id);
            let path = self.evaluator.path_of(target);
            wanted.push((holder, self.build.tracker.lock_number(self.evaluator, path)));
        }
        if let Some(path) = scratch_file(self.evaluator, self.build.plan[id].target) {
            wanted.push((id, self.build.tracker.lock_number(self.evaluator, path)));
        }
        if wanted.is_empty() {
            return true;
        }
        let open = || self.build.tracker.open_output_locks().map(FileLocks::new);
        let Some(locks) = self.locks.locks.get_or_insert_with(open) else { return true };
        let taken = wanted.iter().take_while(|&&(_, number)| locks.try_lock(number)).count();
        if taken < wanted.len() {
            wanted[..taken].iter().for_each(|&(_, number)| locks.unlock(number));
            return false;
        }
        for (holder, number) in wanted {
            self.locks.held.entry(holder).or_default().push(number);
        }
        true
    }

    fn is_made_by_others(&mut self, id: NodeId) -> Result<bool> {
        let node = &self.build.plan[id];
        let Some(output) = node.output() else { return Ok(false) };
        let is_forced = self.build.options.rebuilds_all
            || node.fate == Fate::Touched
            || self.evaluator.graph()[node.target].flags.contains(Flags::ALWAYS);
        let is_dated = !self.evaluator.graph()[node.target].flags.contains(Flags::NO_UPDATE);
        if !self.build.tracker.is_known_to_others(self.evaluator, output) || (is_forced && is_dated)
        {
            return Ok(false);
        }
        self.build.tracker.forget_files(self.evaluator);
        let mut inputs = if is_dated { self.snapshot(id).inputs } else { Vec::new() };
        inputs.retain(|input| input.stamp != Stamp::MISSING);
        let is_made = self.build.tracker.is_made_by_others(self.evaluator, output, &inputs)?;
        if is_made {
            self.build.tracker.leave_to_others(self.evaluator, output);
        }
        Ok(is_made)
    }

    /// Waits a moment, when nothing can be done until another build gives up a lock.
    pub(super) fn wait_for_locks(&mut self) {
        if !std::mem::replace(&mut self.locks.has_reported_waiting, true)
            && let Some(&node) = self.locks.blocked.first()
        {
            self.build.progress.waiting_for_lock(self.evaluator, self.build.plan[node].target);
        }
        self.build.progress.flush();
        self.build.executor.go_idle();
        std::thread::sleep(FileLocks::RETRY_INTERVAL);
    }

    /// Queues the targets that wait for locks, so that they try again.
    pub(super) fn retry_blocked(&mut self) {
        for node in std::mem::take(&mut self.locks.blocked) {
            self.ready.push(node);
        }
    }
}
