//! Targets that are remade together: those of one action, those that `REBUILDS` ties, and objects
//! that have the same name in an archive.

use jam_analysis::graph::{ActionId, Flags, Graph, TargetId};
use rustc_hash::FxHashSet;

use super::Planner;
use crate::error::Result;
use crate::plan::decide::Parent;
use crate::plan::fate::Fate;
use crate::plan::graph::{NodeId, Reason};
use crate::platform::file_name;

/// The actions of a target that have other targets too.
fn shared_actions(graph: &Graph, target: TargetId) -> impl Iterator<Item = ActionId> {
    graph[target].actions().iter().copied().filter(|&action| graph[action].targets.len() > 1)
}

/// The other targets of those of a target's actions that are not in `done`, to which they are added.
/// Each action is dealt with once, since it may have thousands of targets.
fn new_siblings(graph: &Graph, target: TargetId, done: &mut FxHashSet<ActionId>) -> Vec<TargetId> {
    let actions = shared_actions(graph, target).filter(|&action| done.insert(action));
    let names = actions.flat_map(|action| graph[action].targets.iter());
    names.filter_map(|&name| graph.find(name)).filter(|&other| other != target).collect()
}

impl Planner<'_> {
    fn note_maker(&mut self, id: NodeId) {
        if self.plan[id].is_to_be_made() {
            for action in shared_actions(self.evaluator.graph(), self.plan[id].target) {
                let first = self.plan.first_makers.entry(action).or_insert(id);
                *first = id.min(*first);
            }
        }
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
        let mut sibling = None;
        if node.has_actions && options.jobs > 1 && !options.policy.updates_action_targets_together {
            let actions = shared_actions(self.evaluator.graph(), node.target);
            sibling = actions.filter_map(|action| plan.first_makers.get(&action).copied()).min();
        }
        self.note_maker(id);
        sibling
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
            let (graph, target) = (self.evaluator.graph(), self.plan[id].target);
            for sibling in new_siblings(graph, target, &mut self.plan.reached_actions) {
                self.reach(sibling, as_parent)?;
            }
            self.cycles.restore_barrier(outer_cycles);
            self.depth -= 1;
        }
        let mut causes = vec![id];
        while let Some(cause) = causes.pop() {
            causes.extend(self.provide_sources(cause, changed));
            let mut current = Vec::new();
            for target in self.tied_to(cause) {
                match self.plan.node_of(target).map(|node| (node, self.plan[node].fate)) {
                    None | Some((_, Fate::Undecided)) => {
                        self.plan.forced.insert(target, cause);
                    }
                    Some((node, fate)) if fate < Fate::Touched => current.push(node),
                    Some(_) => {}
                }
            }
            causes.extend(self.force(&current, cause));
        }
        Ok(())
    }

    /// The targets that must be remade whenever this node is.
    fn tied_to(&mut self, id: NodeId) -> Vec<TargetId> {
        if self.plan[id].is_includes {
            return Vec::new();
        }
        let objects = self.objects_with_same_name(self.plan[id].target);
        let (graph, node, options) = (self.evaluator.graph(), self.plan[id].clone(), self.options);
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
                new_siblings(graph, node.target, &mut self.plan.tied_actions)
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

    /// Marks decided nodes and all that depend on them as remade. Returns the nodes that changed.
    pub(super) fn force(&mut self, nodes: &[NodeId], cause: NodeId) -> Vec<NodeId> {
        let plan = &mut self.plan;
        let mut is_changed = FxHashSet::default();
        let mut changed: Vec<NodeId> =
            nodes.iter().copied().filter(|&it| is_changed.insert(it)).collect();
        for &id in &changed {
            (plan[id].fate, plan[id].reason) = (Fate::Tied, Reason::TiedTo(cause));
        }
        let (mut first, mut unseen) = (plan.finished().len(), changed.len());
        while unseen > 0 && first > 0 {
            first -= 1;
            unseen -= usize::from(is_changed.contains(&plan.finished()[first]));
        }
        plan.idle_count = plan.idle_count.min(first);
        for index in first..plan.finished().len() {
            let dependent = plan.finished()[index];
            let flags = plan.flags(self.evaluator, dependent);
            let below =
                plan.edges(dependent).iter().copied().find(|edge| is_changed.contains(edge));
            if let Some(below) = below
                && !is_changed.contains(&dependent)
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
        changed.iter().for_each(|&node| self.note_maker(node));
        changed
    }
}
