//! The nodes for what a file includes.
//!
//! Headers often include each other. A target that uses one header of such a cycle depends on all
//! that any of them includes, which the originals miss. Tarjan's algorithm finds each cycle, and
//! one node then replaces its members.

use std::ops::Range;

use jam_analysis::graph::TargetId;

use super::Planner;
use crate::error::Result;
use crate::plan::decide::{Parent, Verdict};
use crate::plan::graph::{Cycle, NodeId};

/// The stack of Tarjan's algorithm.
#[derive(Default)]
pub(super) struct OpenCycles {
    nodes: Vec<NodeId>,
    /// The nodes before this position were reached through a `Depends`, so they cannot be in a
    /// cycle of includes with later ones.
    barrier: u32,
}

impl OpenCycles {
    pub(super) fn raise_barrier(&mut self) -> u32 {
        std::mem::replace(&mut self.barrier, self.nodes.len() as u32)
    }

    pub(super) fn restore_barrier(&mut self, barrier: u32) {
        self.barrier = barrier;
    }
}

impl Planner<'_> {
    /// Plans the includes that a file has gained, beyond the first `known` ones.
    pub(crate) fn plan_late_includes(&mut self, file: NodeId, known: usize) -> Result<NodeId> {
        let earlier = self.plan[file].includes;
        let node = self.visit_includes(file, known, None)?;
        self.close_cycle_through(file);
        self.plan[file].includes = earlier;
        self.plan.late_includes.insert(file, node);
        Ok(node)
    }

    pub(super) fn visit_includes(
        &mut self,
        file: NodeId,
        first: usize,
        parent: Option<Parent>,
    ) -> Result<NodeId> {
        let target = self.plan[file].target;
        let id = self.plan.add(target, true);
        self.plan[file].includes = Some(id);
        self.plan[id].cycle = Cycle::Open(self.cycles.nodes.len() as u32);
        self.cycles.nodes.push(id);
        self.observer.visiting(self.evaluator, &self.plan[id], self.depth);
        self.observer.bound(self.evaluator, &self.plan[id], self.depth);

        self.depth += 1;
        let start = self.edges.len();
        self.reach_includes(target, first, parent)?;
        if self.options.policy.looks_beside_includer && self.plan.first_visit(target).is_none() {
            let known = first + self.edges.len() - start;
            self.scanner.include_hidden_neighbours(self.evaluator, target, first, self.tracker)?;
            self.reach_includes(target, known, parent)?;
        }
        self.depth -= 1;
        self.add_includes_of(start..self.edges.len());

        let position = |node: &NodeId| match self.plan[*node].cycle {
            Cycle::Open(position) if position >= self.cycles.barrier => Some(position),
            Cycle::Open(_) | Cycle::Closed(_) | Cycle::None => None,
        };
        let lowest = self.edges[start..].iter().chain([&id]).filter_map(position).min();
        self.plan[id].cycle = lowest.map_or(Cycle::None, Cycle::Open);
        self.decide(id, start, parent, None, Verdict::None);
        Ok(id)
    }

    /// Adds edges to what a target includes, from the position `first` on.
    fn reach_includes(
        &mut self,
        target: TargetId,
        first: usize,
        parent: Option<Parent>,
    ) -> Result<()> {
        // `HDRRULE` may add to the list meanwhile.
        let mut index = first;
        // The includes that a generated file gains once it is made start beyond those of its visit.
        let visit = if first == 0 { self.plan.first_visit(target) } else { None };
        let end = visit.map(|it| it.includes).filter(|&count| count > 0).unwrap_or(usize::MAX);
        while index < end
            && let Some(&header) = self.evaluator.graph()[target].includes().get(index)
        {
            self.observer.edge(self.evaluator, "Includes", target, header);
            let node = self.reach(header, parent)?;
            self.edges.push(node);
            index += 1;
        }
        Ok(())
    }

    /// For each of these dependencies, adds an edge to the node for what it includes.
    pub(super) fn add_includes_of(&mut self, edges: Range<usize>) {
        let plan = &self.plan;
        for index in edges {
            let includes = plan[self.edges[index]].includes;
            self.edges.extend(includes.map(|node| {
                if let Cycle::Closed(whole) = plan[node].cycle { whole } else { node }
            }));
        }
    }

    /// If the decided `file` is where the walk entered a cycle, makes the node that covers it.
    pub(super) fn close_cycle_through(&mut self, file: NodeId) {
        let Some(includes) = self.plan[file].includes else { return };
        let Cycle::Open(position) = self.plan[includes].cycle else { return };
        if self.cycles.nodes.get(position as usize) != Some(&includes) {
            return;
        }
        self.plan[includes].cycle = Cycle::None;
        if self.cycles.nodes.len() > position as usize + 1 {
            let whole = self.plan.add(self.plan[file].target, true);
            self.edges.extend([file, includes]);
            self.decide(whole, self.edges.len() - 2, None, None, Verdict::None);
            for &member in &self.cycles.nodes[position as usize + 1..] {
                self.plan[member].cycle = Cycle::Closed(whole);
            }
        }
        self.cycles.nodes.truncate(position as usize);
    }
}
