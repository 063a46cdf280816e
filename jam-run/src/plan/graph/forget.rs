//! Taking nodes out of a plan, so that another walk decides them again and keeps all the others.
//!
//! A node stays only if a walk from nothing would decide it as it is: it is stable, and so is all
//! below it, and its fate does not hang on a parent that goes.

use std::ops::Range;

use jam_analysis::eval::Evaluator;
use jam_analysis::graph::{Flags, TargetId};

use super::{Cycle, Node, NodeId, Plan};
use crate::plan::fate::Fate;

/// What the first walk found for a target. A later one must go by this, since `HDRRULE` goes on
/// changing the settings and the edges of targets that the walk has left.
#[derive(Debug, Clone, Copy)]
pub(in crate::plan) struct FirstVisit {
    pub(in crate::plan) same_as: Option<TargetId>,
    pub(in crate::plan) depends: usize,
    pub(in crate::plan) includes: usize,
}

/// The edges of a plan, turned round.
#[derive(Default)]
pub(super) struct Dependents {
    /// Those of node `n` lie between `starts[n]` and `starts[n + 1]`.
    starts: Vec<u32>,
    nodes: Vec<NodeId>,
    unstable: Vec<NodeId>,
}

impl Node {
    fn all_edges(&self) -> Range<usize> {
        self.edges.start as usize..(self.edges.end + self.back_edge_count) as usize
    }
}

impl Plan {
    /// A plan that [`Self::forget`] can be called on.
    pub(crate) fn to_keep() -> Self {
        Self { first_visits: Some(Default::default()), ..Self::default() }
    }

    pub(in crate::plan) fn first_visit(&self, target: TargetId) -> Option<FirstVisit> {
        if self.is_resumed { self.first_visits.as_ref()?.get(&target).copied() } else { None }
    }

    pub(in crate::plan) fn note_visit(&mut self, target: TargetId, visit: FirstVisit) {
        if let Some(visits) = &mut self.first_visits {
            visits.entry(target).or_insert(visit);
        }
    }

    /// Does the part of [`Self::forget`] that takes longer the larger the plan is.
    pub(crate) fn prepare_to_forget(&mut self) {
        let mut starts = vec![0; self.nodes.len() + 1];
        let edges = |node: &Node| &self.edges[node.all_edges()];
        self.nodes.iter().flat_map(edges).for_each(|edge| starts[edge.index()] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let (mut nodes, mut unstable) = (vec![NodeId(0); total as usize], Vec::new());
        for (id, node) in (0..).map(NodeId).zip(&self.nodes) {
            for edge in edges(node) {
                starts[edge.index()] -= 1;
                nodes[starts[edge.index()] as usize] = id;
            }
            if node.fate != Fate::Stable {
                unstable.push(id);
            }
        }
        self.dependents = Some(Dependents { starts, nodes, unstable });
    }

    /// Takes out the nodes of the `changed` targets, the unstable ones, and all that hangs on them.
    pub(crate) fn forget(&mut self, evaluator: &Evaluator, changed: &[TargetId]) {
        if self.dependents.is_none() {
            self.prepare_to_forget();
        }
        let Dependents { starts, nodes, unstable: mut stack } =
            self.dependents.take().unwrap_or_default();
        stack.extend(changed.iter().filter_map(|&target| self.node_of(target)));
        while let Some(id) = stack.pop() {
            if self[id].is_forgotten {
                continue;
            }
            stack.extend(&nodes[starts[id.index()] as usize..starts[id.index() + 1] as usize]);
            // One visit makes the node of a file, and the node of what that includes.
            stack.extend(self.node_of(self[id].target).into_iter().chain(self[id].includes));
            stack.extend(self.edges_that_go_by(evaluator, id));
            let (target, is_includes) = (self[id].target, self[id].is_includes);
            if !is_includes {
                self.by_target[target.index()] = None;
            }
            self[id] =
                Node { fate: Fate::Stable, is_forgotten: true, ..Node::new(target, is_includes) };
        }
        self.forced.clear();
        self.first_makers.clear();
        self.reached_actions.clear();
        self.tied_actions.clear();
        self.updated_sources.clear();
        self.invalidated.clear();
        self.is_resumed = true;
        self.idle_count = self.finished.len();
    }

    /// The dependencies whose fates go by the time of this node's file, in a way that matters.
    fn edges_that_go_by(&self, evaluator: &Evaluator, id: NodeId) -> impl Iterator<Item = NodeId> {
        let graph = evaluator.graph();
        let mut rules = graph[self[id].target].actions().iter().map(|&it| graph[it].rule);
        let takes_newer_sources = rules.any(|rule| evaluator.action_modifiers(rule).updated);
        self.edges(id).iter().copied().filter(move |&edge| {
            let target = &graph[self[edge].target];
            takes_newer_sources
                || target.flags.contains(Flags::TEMPORARY)
                || target.path().is_some_and(|path| evaluator.strings()[path].ends_with(b")"))
        })
    }

    /// Frees the nodes that have been forgotten. Call it only just after [`Self::forget`].
    pub(crate) fn compact(&mut self) {
        let mut next = (0..).map(NodeId);
        let new_id = |node: &Node| if node.is_forgotten { None } else { next.next() };
        let new_ids: Vec<Option<NodeId>> = self.nodes.iter().map(new_id).collect();
        let moved = |id: NodeId| new_ids[id.index()];
        let old_edges = std::mem::take(&mut self.edges);
        self.edges.reserve(old_edges.len());
        self.nodes.retain(|node| !node.is_forgotten);
        for node in &mut self.nodes {
            let start = self.edges.len() as u32;
            self.edges.extend(old_edges[node.all_edges()].iter().filter_map(|&edge| moved(edge)));
            node.edges = start..start + node.edges.len() as u32;
            node.includes = node.includes.and_then(moved);
            if let Cycle::Closed(whole) = node.cycle {
                node.cycle = moved(whole).map_or(Cycle::None, Cycle::Closed);
            }
        }
        self.by_target.iter_mut().for_each(|node| *node = node.and_then(moved));
        self.finished = self.finished.iter().filter_map(|&node| moved(node)).collect();
        self.learned_edges = self
            .learned_edges
            .iter()
            .filter_map(|&(from, to)| moved(from).zip(moved(to)))
            .collect();
        self.idle_count = self.finished.len();
    }
}
