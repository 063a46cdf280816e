//! The nodes for what a file includes.
//!
//! Headers often include each other. Whoever uses one of such a cycle depends on all that any of
//! them includes, which the originals miss. Tarjan's method finds each cycle, whose members then
//! stand aside for one node that covers it.

use std::ops::Range;

use jam_analysis::eval::Result;

use super::fate::User;
use super::{NodeId, Planner};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Cycle {
    None,
    /// It may yet turn out to be in a cycle. This is the first open node that it can reach.
    Open(u32),
    /// It is in a cycle, for which that node stands.
    Closed(NodeId),
}

#[derive(Default)]
pub(super) struct OpenCycles {
    nodes: Vec<NodeId>,
    /// The nodes before this one are reached through a `Depends`, which is no part of such a cycle.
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
    /// Plans what a file has come to include since it had `known` includes.
    pub(crate) fn plan_late_includes(&mut self, file: NodeId, known: usize) -> Result<NodeId> {
        let earlier = self.build.plan[file].includes;
        let node = self.visit_includes(file, known, None)?;
        self.close_cycle_through(file);
        self.build.plan[file].includes = earlier;
        self.build.plan.late_includes.insert(file, node);
        Ok(node)
    }

    pub(super) fn visit_includes(
        &mut self,
        file: NodeId,
        first: usize,
        user: Option<User>,
    ) -> Result<NodeId> {
        let target = self.build.plan[file].target;
        let id = self.build.plan.add(target, true);
        self.build.plan[file].includes = Some(id);
        self.build.plan[id].cycle = Cycle::Open(self.cycles.nodes.len() as u32);
        self.cycles.nodes.push(id);
        self.build.report.visiting(self.evaluator, &self.build.plan[id], self.depth);
        self.build.report.bound(self.evaluator, &self.build.plan[id], self.depth);

        self.depth += 1;
        let start = self.edges.len();
        while let Some(&header) =
            self.evaluator.graph()[target].includes().get(first + self.edges.len() - start)
        {
            self.build.report.edge(self.evaluator, "Includes", target, header);
            let node = self.reach(header, user)?;
            self.edges.push(node);
        }
        self.depth -= 1;
        self.add_includes_of(start..self.edges.len());

        let position = |node: &NodeId| match self.build.plan[*node].cycle {
            Cycle::Open(position) if position >= self.cycles.barrier => Some(position),
            _ => None,
        };
        let lowest = self.edges[start..].iter().chain([&id]).filter_map(position).min();
        self.build.plan[id].cycle = lowest.map_or(Cycle::None, Cycle::Open);
        self.decide(id, start, user, None);
        Ok(id)
    }

    /// Adds an edge to what each of these edges includes.
    pub(super) fn add_includes_of(&mut self, edges: Range<usize>) {
        let plan = &self.build.plan;
        for index in edges {
            let includes = plan[self.edges[index]].includes;
            self.edges.extend(includes.map(|node| {
                if let Cycle::Closed(whole) = plan[node].cycle { whole } else { node }
            }));
        }
    }

    /// If the decided `file` is where the walk entered a cycle, makes the node that covers it.
    pub(super) fn close_cycle_through(&mut self, file: NodeId) {
        let Some(includes) = self.build.plan[file].includes else { return };
        let Cycle::Open(position) = self.build.plan[includes].cycle else { return };
        if self.cycles.nodes.get(position as usize) != Some(&includes) {
            return;
        }
        self.build.plan[includes].cycle = Cycle::None;
        if self.cycles.nodes.len() > position as usize + 1 {
            let whole = self.build.plan.add(self.build.plan[file].target, true);
            self.edges.extend([file, includes]);
            self.decide(whole, self.edges.len() - 2, None, None);
            for &member in &self.cycles.nodes[position as usize + 1..] {
                self.build.plan[member].cycle = Cycle::Closed(whole);
            }
        }
        self.cycles.nodes.truncate(position as usize);
    }
}
