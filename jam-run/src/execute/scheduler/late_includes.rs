//! A file is scanned again once it is made. Whatever uses the file then waits for the headers found.

use rustc_hash::FxHashSet;

use super::node_state::NodeState;
use super::{Context, Scheduler, announce_outputs};
use crate::error::Result;
use crate::plan::{NodeId, Planner};

#[derive(Default)]
pub(super) struct LateIncludes {
    /// Nodes below which everything, late or not, is done.
    settled: FxHashSet<NodeId>,
    waiters: Vec<NodeId>,
    /// The nodes that stopped waiting because their late includes depend on them.
    released: FxHashSet<NodeId>,
}

impl Scheduler<'_> {
    pub(super) fn scan_again(&mut self, id: NodeId) -> Result<()> {
        let (target, options) = (self.build.plan[id].target, &self.build.options);
        if !(self.policy.rescans_generated_files || options.extras.tracks_commands)
            || options.is_dry_run
            || self.evaluator.graph()[target].path().is_none()
        {
            return Ok(());
        }
        let known = self.evaluator.graph()[target].includes().len();
        self.build.scanner.scan_again(
            self.evaluator,
            target,
            self.build.tracker,
            &*self.build.progress,
        )?;
        if self.evaluator.graph()[target].includes().len() > known {
            let first_new = self.build.plan.finished().len();
            let Context { options, plan, scanner, tracker, progress, states, .. } = &mut self.build;
            let includes =
                Planner::new(self.evaluator, options, plan, scanner, tracker, &**progress)
                    .plan_late_includes(id, known)?;
            announce_outputs(self.evaluator, plan, tracker, first_new);
            states.cover(plan);
            if self.dependents.contains_key(&id) {
                self.enter(includes, None);
            }
        }
        Ok(())
    }

    /// Returns the late includes that a node needs. If some are pending, it makes the node wait for
    /// them and returns `None`.
    pub(super) fn late_includes_of(&mut self, id: NodeId) -> Option<Vec<NodeId>> {
        let plan = &self.build.plan;
        if !plan.has_late_includes() || plan[id].is_includes || self.late.released.contains(&id) {
            return Some(Vec::new());
        }
        let (mut seen, mut late) = (FxHashSet::default(), Vec::new());
        let mut stack = plan.edges(id).to_vec();
        while let Some(node) = stack.pop() {
            if !plan[node].has_work || self.late.settled.contains(&node) || !seen.insert(node) {
                continue;
            }
            if plan[node].is_includes {
                stack.extend(plan.edges(node));
            } else if let Some(includes) = plan.late_includes(node)
                && plan[includes].has_work
            {
                late.push(includes);
                stack.push(includes);
            }
        }
        if late.iter().all(|&node| self.build.states[node].is_done()) {
            self.late.settled.extend(seen);
        }
        if !late.iter().any(|&node| self.build.states[node].is_pending()) {
            return Some(late);
        }
        late.into_iter().for_each(|includes| self.enter(includes, Some(id)));
        self.late.waiters.push(id);
        None
    }

    /// Breaks a deadlock by releasing a node whose late includes depend on it. Returns whether
    /// there was such a node.
    pub(super) fn release_late_waiter(&mut self) -> bool {
        while let Some(node) = self.late.waiters.pop() {
            if let NodeState::Waiting(count @ 1..) = &mut self.build.states[node] {
                *count = 0;
                self.late.released.insert(node);
                self.ready.push(node);
                return true;
            }
        }
        false
    }
}
