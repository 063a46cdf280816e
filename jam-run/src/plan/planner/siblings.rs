//! Targets that are remade together: those of one action, those that `REBUILDS` ties, and objects
//! that have the same name in an archive.

use jam_analysis::graph::{Flags, TargetId};
use rustc_hash::FxHashSet;

use super::Planner;
use crate::error::Result;
use crate::plan::decide::Parent;
use crate::plan::fate::Fate;
use crate::plan::graph::{NodeId, Reason};
use crate::platform::file_name;

impl Planner<'_> {
    /// The other targets of a node's actions.
    fn siblings(&self, id: NodeId) -> Vec<TargetId> {
        let (graph, target) = (self.evaluator.graph(), self.plan[id].target);
        let actions = graph[target].actions().iter().map(|&action| &graph[action]);
        let names = actions
            .filter(|action| action.targets.len() > 1)
            .flat_map(|action| action.targets.iter());
        names.filter_map(|&name| graph.find(name)).filter(|&other| other != target).collect()
    }

    /// Adjusts a node that has just been decided to the siblings that were decided before it.
    /// Returns the sibling that it must wait for, if any.
    pub(super) fn follow_siblings(&mut self, id: NodeId) -> Option<NodeId> {
        let Self { plan, options, .. } = self;
        let forced = plan.forced.get(&plan[id].target).copied();
        let node = &mut plan[id];
        if let Some(cause) = forced
            && !node.is_includes
            && node.fate < Fate::Touched
        {
            (node.fate, node.reason) = (Fate::Tied, Reason::TiedTo(cause));
        }
        // The target that was reached first starts a shared action, as it does with one job.
        // Targets that depend on its siblings wait for it, because it rewrites those even if they
        // are current.
        if node.has_actions && options.jobs > 1 && !options.policy.updates_action_targets_together {
            let plan = &self.plan;
            let siblings = self.siblings(id).into_iter().filter_map(|target| plan.node_of(target));
            return siblings.filter(|&sibling| plan[sibling].is_to_be_made()).min();
        }
        None
    }

    /// If a decided node is remade, marks the targets that are tied to it as remade too.
    /// `changed` are the inputs that its record shows to have changed.
    pub(super) fn tie_siblings(
        &mut self,
        id: NodeId,
        as_parent: Option<Parent>,
        changed: &FxHashSet<TargetId>,
    ) -> Result<()> {
        if !self.plan[id].fate.is_rebuilt() {
            return Ok(());
        }
        if self.options.policy.updates_action_targets_together && self.plan[id].has_actions {
            self.depth += 1;
            let outer_cycles = self.cycles.raise_barrier();
            for sibling in self.siblings(id) {
                self.reach(sibling, as_parent)?;
            }
            self.cycles.restore_barrier(outer_cycles);
            self.depth -= 1;
        }
        let mut causes = vec![id];
        while let Some(cause) = causes.pop() {
            causes.extend(self.provide_sources(cause, changed));
            for target in self.tied_to(cause) {
                match self.plan.node_of(target).map(|node| (node, self.plan[node].fate)) {
                    None | Some((_, Fate::Undecided)) => {
                        self.plan.forced.insert(target, cause);
                    }
                    Some((node, fate)) if fate < Fate::Touched => {
                        causes.extend(self.force(node, cause))
                    }
                    Some(_) => {}
                }
            }
        }
        Ok(())
    }

    /// The targets that must be remade whenever this node is.
    fn tied_to(&mut self, id: NodeId) -> Vec<TargetId> {
        if self.plan[id].is_includes {
            return Vec::new();
        }
        let objects = self.objects_with_same_name(self.plan[id].target);
        let (graph, node, options) = (self.evaluator.graph(), &self.plan[id], self.options);
        let mut tied = graph.rebuilds(node.target).to_vec();
        tied.extend(objects);
        // A shared action rewrites the siblings, so the next run would find them newer than the
        // targets that depend on them.
        if node.has_actions
            && (options.policy.updates_action_targets_together || options.extras.tracks_commands)
        {
            let is_dated = |&target: &TargetId| {
                !graph[target].flags.intersects(Flags::NO_UPDATE | Flags::NOT_FILE)
            };
            tied.extend(
                self.siblings(id)
                    .into_iter()
                    .filter(|it| options.policy.updates_action_targets_together || is_dated(it)),
            );
        }
        tied
    }

    /// The objects that go into an archive under one member's name, if there are several. `ar`
    /// tells them apart only by their order, so it must get all or none.
    fn objects_with_same_name(&mut self, member: TargetId) -> Vec<TargetId> {
        let path = self.evaluator.graph()[member].path();
        let Some((_, name)) = path.and_then(|path| self.evaluator.archive_and_member(path)) else {
            return Vec::new();
        };
        let (graph, strings) = (self.evaluator.graph(), self.evaluator.strings());
        let is_object = |&object: &TargetId| {
            !graph[object].actions().is_empty()
                && graph[object]
                    .path()
                    .is_some_and(|path| file_name(&strings[path]) == &strings[name])
        };
        let objects: Vec<_> = graph[member].depends().iter().copied().filter(is_object).collect();
        if objects.len() > 1 { objects } else { Vec::new() }
    }

    /// Marks a decided node and all that depend on it as remade. Returns the nodes that changed.
    pub(super) fn force(&mut self, id: NodeId, cause: NodeId) -> Vec<NodeId> {
        let plan = &mut self.plan;
        (plan[id].fate, plan[id].reason) = (Fate::Tied, Reason::TiedTo(cause));
        plan.note_work(id);
        let mut changed = vec![id];
        let mut is_changed = FxHashSet::from_iter([id]);
        let position = plan.finished().iter().rposition(|&node| node == id).unwrap_or(0);
        for index in position + 1..plan.finished().len() {
            let dependent = plan.finished()[index];
            let flags = plan.flags(self.evaluator, dependent);
            let below =
                plan.edges(dependent).iter().copied().find(|edge| is_changed.contains(edge));
            if let Some(below) = below
                && (plan[dependent].fate < Fate::Touched || plan[dependent].is_merely_old)
                && !flags.intersects(Flags::NO_UPDATE | Flags::LEAVES)
            {
                (plan[dependent].fate, plan[dependent].reason) =
                    (Fate::Update, Reason::Remade(below));
                plan[dependent].is_merely_old = false;
                changed.push(dependent);
                is_changed.insert(dependent);
            }
            plan.note_work(dependent);
        }

        if self.options.policy.counts_forced_targets {
            self.counts.updating += changed.iter().filter(|&&node| plan[node].has_actions).count();
        }
        changed
    }
}
