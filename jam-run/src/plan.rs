//! Decides what is out of date.
//!
//! A depth-first walk binds and scans each target, then judges it by its dependencies. It leaves a
//! graph without cycles, in which what a file includes is one node that all its users share.

mod fate;
mod includes;
mod siblings;
mod walk;

use std::ops::{Index, IndexMut, Range};
use std::time::{Duration, SystemTime};

use jam_analysis::graph::TargetId;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

pub(crate) use fate::{Fate, Presence, Reason};
pub(crate) use walk::{Counts, Planner};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(u32);

impl NodeId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Nanoseconds since 1970. Any file is later than `Time::NONE`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Time(u64);

impl Time {
    pub(crate) const NONE: Time = Time(0);
}

impl From<SystemTime> for Time {
    fn from(time: SystemTime) -> Self {
        let since = time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        Time(u64::try_from(since.as_nanos()).unwrap_or(u64::MAX).max(1))
    }
}

impl From<Time> for SystemTime {
    fn from(time: Time) -> Self {
        SystemTime::UNIX_EPOCH + Duration::from_nanos(time.0)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Node {
    pub(crate) target: TargetId,
    /// It stands for what the target includes, and not for the target.
    pub(crate) is_includes: bool,
    pub(crate) has_actions: bool,
    pub(crate) presence: Presence,
    /// Whether the file is there, even if it is not to be trusted.
    pub(crate) exists: bool,
    pub(crate) fate: Fate,
    pub(crate) reason: Reason,
    /// Whether the scheduler has anything to do or to report, here or below.
    pub(crate) has_work: bool,
    /// The latest of its own time and those of all below it.
    pub(crate) time: Time,
    /// The latest time among the original sources below it.
    leaf_time: Time,
    pub(crate) includes: Option<NodeId>,
    cycle: includes::Cycle,
    edges: Range<u32>,
}

impl Node {
    pub(crate) fn is_to_be_made(&self) -> bool {
        self.has_actions && self.fate.is_rebuilt()
    }
}

#[derive(Default)]
pub(crate) struct Plan {
    nodes: Vec<Node>,
    edges: Vec<NodeId>,
    by_target: Vec<Option<NodeId>>,
    /// Each node comes after all that it waits for.
    finished: Vec<NodeId>,
    /// Targets that another has forced to be remade before the walk reached them.
    forced: FxHashMap<TargetId, NodeId>,
    /// What a file turned out to include once it was made.
    pub(crate) late_includes: FxHashMap<NodeId, NodeId>,
    /// The paths of the files that are there, but are to be made afresh.
    condemned: FxHashSet<jam_analysis::values::Sym>,
}

impl Plan {
    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn node_of(&self, target: TargetId) -> Option<NodeId> {
        *self.by_target.get(target.index())?
    }

    /// What must be done before the node is.
    pub(crate) fn edges(&self, node: NodeId) -> &[NodeId] {
        let Range { start, end } = self[node].edges;
        &self.edges[start as usize..end as usize]
    }

    pub(crate) fn finished(&self) -> &[NodeId] {
        &self.finished
    }

    fn add(&mut self, target: TargetId, is_includes: bool) -> NodeId {
        let id = NodeId(self.nodes.len() as u32);
        self.nodes.push(Node {
            target,
            is_includes,
            has_actions: false,
            presence: Presence::NotAFile,
            exists: false,
            fate: Fate::Undecided,
            reason: Reason::None,
            has_work: false,
            time: Time::NONE,
            leaf_time: Time::NONE,
            includes: None,
            cycle: includes::Cycle::None,
            edges: 0..0,
        });
        if !is_includes {
            if self.by_target.len() <= target.index() {
                self.by_target.resize(target.index() + 1024, None);
            }
            self.by_target[target.index()] = Some(id);
        }
        id
    }

    /// Gives a decided node its edges. Those that would close a cycle are left out.
    fn finish(&mut self, node: NodeId, edges: &[NodeId]) {
        let start = self.edges.len() as u32;
        let is_finished =
            |&edge: &NodeId| edge != node && self.nodes[edge.index()].fate != Fate::Undecided;
        self.edges.extend(edges.iter().copied().filter(is_finished));
        self[node].edges = start..self.edges.len() as u32;
        self.note_work(node);
        self.finished.push(node);
    }

    fn note_work(&mut self, id: NodeId) {
        let node = &self[id];
        let is_reported = node.fate == Fate::TemporaryPresent || node.fate >= Fate::Unfound;
        self[id].has_work = is_reported
            || node.is_to_be_made()
            || self.edges(id).iter().any(|&edge| self[edge].has_work);
    }
}

impl Index<NodeId> for Plan {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }
}

impl IndexMut<NodeId> for Plan {
    fn index_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id.index()]
    }
}
