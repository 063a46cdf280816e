//! B2 scans a file again once it is made. Whatever uses the file then waits for the headers found.

use jam_analysis::eval::Result;
use jam_syntax::Engine;
use rustc_hash::FxHashSet;

use super::{Scheduler, Standing};
use crate::plan::{NodeId, Planner};

#[derive(Default)]
pub(super) struct Late {
    /// Nodes below which everything, late or not, is done.
    settled: FxHashSet<NodeId>,
    waiters: Vec<NodeId>,
    /// Those that were found to wait for themselves.
    released: FxHashSet<NodeId>,
}

impl Scheduler<'_> {
    pub(super) fn scan_again(&mut self, id: NodeId) -> Result<()> {
        let (target, options) = (self.build.plan[id].target, &self.build.options);
        if options.engine != Engine::Boost
            || options.is_dry_run
            || self.evaluator.graph()[target].path().is_none()
        {
            return Ok(());
        }
        let known = self.evaluator.graph()[target].includes().len();
        self.build.scanner.scan(self.evaluator, target, &self.build.report)?;
        if self.evaluator.graph()[target].includes().len() > known {
            let first_new = self.build.plan.finished().len();
            let includes =
                Planner::new(self.evaluator, self.build).plan_late_includes(id, known)?;
            self.build.announce(self.evaluator, first_new);
            self.build.standings.resize(self.build.plan.len(), Standing::Untouched);
            if self.users.contains_key(&id) {
                self.enter(includes, None);
            }
        }
        Ok(())
    }

    /// The late includes that a node needs, once they are all done. Until then it waits for them.
    pub(super) fn late_includes_of(&mut self, id: NodeId) -> Option<Vec<NodeId>> {
        let plan = &self.build.plan;
        if plan.late_includes.is_empty() || plan[id].is_includes || self.late.released.contains(&id)
        {
            return Some(Vec::new());
        }
        let (mut seen, mut late) = (FxHashSet::default(), Vec::new());
        let mut unseen = plan.edges(id).to_vec();
        while let Some(node) = unseen.pop() {
            if !plan[node].has_work || self.late.settled.contains(&node) || !seen.insert(node) {
                continue;
            }
            if plan[node].is_includes {
                unseen.extend(plan.edges(node));
            } else if let Some(&includes) =
                plan.late_includes.get(&node).filter(|&&it| plan[it].has_work)
            {
                late.push(includes);
                unseen.push(includes);
            }
        }
        let standings = || late.iter().map(|node| self.build.standings[node.index()]);
        if standings().all(|standing| matches!(standing, Standing::Done | Standing::Rehearsed)) {
            self.late.settled.extend(seen);
        }
        if !standings()
            .any(|standing| matches!(standing, Standing::Untouched | Standing::Waiting(_)))
        {
            return Some(late);
        }
        late.into_iter().for_each(|includes| self.enter(includes, Some(id)));
        self.late.waiters.push(id);
        None
    }

    /// When nothing else can happen: lets go a node whose late includes depend on it.
    pub(super) fn release_late_waiter(&mut self) -> bool {
        while let Some(node) = self.late.waiters.pop() {
            if let Standing::Waiting(count @ 1..) = self.standing(node) {
                *count = 0;
                self.late.released.insert(node);
                self.ready.push(node);
                return true;
            }
        }
        false
    }
}
