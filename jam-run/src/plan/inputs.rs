//! The files that a target is made from, and their stamps.
//!
//! A target's inputs are its dependencies and all that those include. A dependency with actions
//! stands for itself alone, since its own record covers what it is made from. Any other dependency
//! also brings in its own inputs. Each node keeps one stamp for all that it stands for, so a build
//! with nothing to do never has to list a target's inputs.

use jam_analysis::eval::Evaluator;
use jam_analysis::graph::Flags;
use rustc_hash::FxHashSet;

use super::fate::{Fate, Presence};
use super::graph::{NodeId, Plan};
use crate::state::{Input, Stamp, Tracker};

/// The edges of a target, by the way in which they bring in its inputs.
#[derive(Clone, Copy)]
pub(crate) struct Edges<'a> {
    /// The edges that `Depends` declared.
    pub(super) declared: &'a [NodeId],
    /// Those to headers.
    pub(super) found: &'a [NodeId],
    /// Those that close a cycle. Only their own files count.
    pub(super) back: &'a [NodeId],
}

impl Plan {
    /// The edges of a decided node.
    pub(crate) fn all_edges(&self, id: NodeId) -> Edges<'_> {
        let edges = self.edges(id);
        let declared = &edges[..edges.len() - usize::from(self[id].waits_for_sibling)];
        Edges { declared, found: &[], back: self.back_edges(id) }
    }

    /// The flags of a node's target, or none for a node that stands for includes.
    pub(super) fn flags(&self, evaluator: &Evaluator, id: NodeId) -> Flags {
        if self[id].is_includes { Flags::empty() } else { evaluator.graph()[self[id].target].flags }
    }

    /// Stamps a node's own file, if that counts as an input.
    pub(super) fn stamp_file(
        &mut self,
        evaluator: &mut Evaluator,
        tracker: &mut Tracker,
        id: NodeId,
    ) {
        if self.is_input(evaluator, id) {
            self[id].stamp = tracker.stamp_of_target(evaluator, self[id].target);
        }
    }

    fn is_input(&self, evaluator: &Evaluator, id: NodeId) -> bool {
        let (node, flags) = (&self[id], self.flags(evaluator, id));
        if node.presence == Presence::NotAFile || flags.contains(Flags::NO_UPDATE) {
            return false;
        }
        // A member changes with each write to its archive, so its object stands for it.
        let target = &evaluator.graph()[node.target];
        let is_member = || target.path().is_some_and(|it| evaluator.strings()[it].ends_with(b")"));
        let stands_for_others =
            flags.contains(Flags::TEMPORARY) || (!target.depends().is_empty() && is_member());
        node.has_actions || !stands_for_others
    }

    /// Whether a node brings in its own inputs.
    fn passes_inputs_on(&self, id: NodeId, flags: Flags) -> bool {
        let is_made = self[id].has_actions && self[id].presence != Presence::NotAFile;
        !is_made && !flags.contains(Flags::NO_UPDATE)
    }

    /// Works out the stamp of all that a decided node stands for.
    pub(super) fn stamp_closure(&mut self, id: NodeId, flags: Flags) {
        let below = if self.passes_inputs_on(id, flags) {
            self.stamp_of_edges(self.all_edges(id))
        } else {
            Stamp::NOTHING
        };
        self[id].closure_stamp = Stamp::of_all([self[id].stamp, below]);
    }

    /// Stamps a node afresh, after commands may have changed it or what is below it.
    pub(crate) fn restamp(&mut self, evaluator: &mut Evaluator, tracker: &mut Tracker, id: NodeId) {
        self.stamp_file(evaluator, tracker, id);
        self.stamp_closure(id, self.flags(evaluator, id));
    }

    fn stamp_of_edges(&self, edges: Edges<'_>) -> Stamp {
        let closure = |&edge: &NodeId| {
            let node = &self[edge];
            if node.fate == Fate::Undecided { node.stamp } else { node.closure_stamp }
        };
        let back = edges.back.iter().map(|&edge| self[edge].stamp);
        Stamp::of_all(edges.declared.iter().chain(edges.found).map(closure).chain(back))
    }

    /// One stamp for all the inputs of a target.
    pub(crate) fn stamp_of_inputs(
        &self,
        evaluator: &Evaluator,
        id: NodeId,
        edges: Edges<'_>,
    ) -> Stamp {
        if self.flags(evaluator, id).contains(Flags::LEAVES) {
            return Stamp::of_all(
                self.inputs(evaluator, id, edges).iter().map(|input| input.stamp),
            );
        }
        self.stamp_of_edges(edges)
    }

    /// The inputs of a target, with the stamps that the plan has for them. Missing files are left out.
    pub(super) fn existing_inputs(
        &self,
        evaluator: &Evaluator,
        id: NodeId,
        edges: Edges<'_>,
    ) -> Vec<Input> {
        let mut inputs = self.inputs(evaluator, id, edges);
        inputs.retain(|input| input.stamp != Stamp::MISSING);
        inputs
    }

    /// The inputs of a decided node, but for those that only its last commands have shown. The next
    /// ones may no longer read them.
    pub(crate) fn unlearned_inputs(&self, evaluator: &Evaluator, id: NodeId) -> Vec<Input> {
        let all = self.all_edges(id);
        let mut declared = all.declared.to_vec();
        declared.retain(|&edge| !self.learned_edges.contains(&(id, edge)));
        self.inputs(evaluator, id, Edges { declared: &declared, ..all })
    }

    /// The inputs of a target, with the stamps that the plan has for them.
    fn inputs(&self, evaluator: &Evaluator, id: NodeId, edges: Edges<'_>) -> Vec<Input> {
        let takes_leaves = self.flags(evaluator, id).contains(Flags::LEAVES);
        let (mut declared, mut found) = (edges.declared.to_vec(), edges.found.to_vec());
        let mut back = edges.back.to_vec();
        let mut seen = FxHashSet::from_iter([id]);
        let mut inputs = Vec::new();
        let mut add = |id: NodeId, is_declared| {
            let (target, stamp) = (self[id].target, self[id].stamp);
            if self.is_input(evaluator, id)
                && (!takes_leaves || self.is_leaf(evaluator, id))
                && let Some(path) = evaluator.graph()[target].path()
            {
                inputs.push(Input { target, path, stamp, is_declared });
            }
        };
        loop {
            let is_declared = !declared.is_empty();
            let Some(node) = declared.pop().or_else(|| found.pop()) else { break };
            if !seen.insert(node) {
                continue;
            }
            add(node, is_declared);
            found.extend(self.late_includes(node));
            if takes_leaves || self.passes_inputs_on(node, self.flags(evaluator, node)) {
                let stack =
                    if is_declared && !self[node].is_includes { &mut declared } else { &mut found };
                stack.extend(self.all_edges(node).declared);
                back.extend(self.back_edges(node));
            }
        }
        back.into_iter().filter(|&node| seen.insert(node)).for_each(|node| add(node, false));
        inputs
    }

    /// The keys of the Jam files, and of the files that the build needs, has found and cannot make.
    pub(crate) fn source_keys(
        &self,
        evaluator: &Evaluator,
        tracker: &mut Tracker,
    ) -> FxHashSet<u64> {
        let graph = evaluator.graph();
        // Boost.Build names the log of a test only through a variable of the test's action.
        let made = self.finished().iter().filter(|&&node| self[node].has_actions);
        let bound: FxHashSet<_> =
            made.flat_map(|&it| evaluator.bound_by_actions(self[it].target)).collect();
        let nodes = self.finished().iter().map(|&node| &self[node]);
        let found = nodes.filter(|it| it.exists && !it.has_actions && !bound.contains(&it.target));
        let leaves = found.map(|node| &graph[node.target]).filter(|it| it.depends().is_empty());
        let jam_files = evaluator.sources().map(|(_, source)| source.name);
        let paths = leaves.filter_map(|target| target.path()).chain(jam_files);
        paths.map(|path| tracker.key(evaluator, path)).collect()
    }

    /// Whether a node is an original source, as `Leaves` means it.
    fn is_leaf(&self, evaluator: &Evaluator, id: NodeId) -> bool {
        self.all_edges(id)
            .declared
            .iter()
            .all(|&edge| self.flags(evaluator, edge).contains(Flags::NO_UPDATE))
    }
}
