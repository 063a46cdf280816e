//! The plan's data: a graph without cycles, with a fate for each node.
//!
//! A cycle of `Depends` loses its last edge, as in the originals, and a cycle of includes becomes
//! one node, so the scheduler cannot deadlock.

mod forget;

use std::ops::{Index, IndexMut, Range};

use jam_analysis::graph::{ActionId, TargetId};
use jam_analysis::values::Sym;
use rustc_hash::{FxHashMap, FxHashSet};

use super::fate::{Fate, Presence};
use crate::state::{Output, Staleness, Stamp, Time};
use forget::Dependents;
pub(super) use forget::FirstVisit;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(u32);

impl NodeId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A target, or all that a target includes.
#[derive(Debug, Clone)]
pub(crate) struct Node {
    pub(crate) target: TargetId,
    /// Whether the node stands for what the target includes, and not for the target itself.
    pub(crate) is_includes: bool,
    pub(crate) has_actions: bool,
    pub(crate) presence: Presence,
    /// Whether the file exists, even if the records say to treat it as missing.
    pub(crate) exists: bool,
    pub(crate) fate: Fate,
    pub(crate) reason: Reason,
    /// Whether the scheduler has anything to do or to report, here or below.
    pub(crate) has_work: bool,
    /// The latest of the node's own time and the times of all nodes below it.
    pub(crate) time: Time,
    /// The latest time among the original sources below the node.
    pub(super) leaf_time: Time,
    /// Whether the node has no actions, and its fate comes only from the times of files. A record
    /// above it knows better.
    pub(super) is_merely_old: bool,
    /// The stamp of the node's own file, if commands are tracked and that counts as an input.
    pub(crate) stamp: Stamp,
    /// The stamp of all the inputs that the node stands for.
    pub(super) closure_stamp: Stamp,
    /// The node for what this file includes.
    pub(crate) includes: Option<NodeId>,
    pub(super) cycle: Cycle,
    /// Whether the last edge leads to another target of the same action, which is no input.
    pub(super) waits_for_sibling: bool,
    /// Whether another node has taken its place.
    is_forgotten: bool,
    edges: Range<u32>,
    /// The number of edges that would close a cycle. They are stored after the others.
    back_edge_count: u32,
}

impl Node {
    fn new(target: TargetId, is_includes: bool) -> Self {
        Node {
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
            is_merely_old: false,
            stamp: Stamp::NOTHING,
            closure_stamp: Stamp::NOTHING,
            includes: None,
            cycle: Cycle::None,
            waits_for_sibling: false,
            is_forgotten: false,
            edges: 0..0,
            back_edge_count: 0,
        }
    }

    pub(crate) fn is_to_be_made(&self) -> bool {
        self.has_actions && self.fate.is_rebuilt()
    }

    /// The node's file as the records see it, or `None` for a pseudo-target.
    pub(crate) fn output(&self) -> Option<Output> {
        let staleness =
            if let Reason::Stale(staleness) = self.reason { Some(staleness) } else { None };
        (self.presence != Presence::NotAFile).then_some(Output { target: self.target, staleness })
    }
}

/// Why a target has its fate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reason {
    None,
    Missing,
    Always,
    RebuildAll,
    /// This dependency is remade, or has something below it that is.
    Remade(NodeId),
    /// This dependency, or something below it, is newer.
    Newer(NodeId),
    /// A header that the compiler read is newer, or gone.
    Header(Sym),
    /// A path that the command only looked at is not as it was.
    Probed(Sym),
    /// The inputs differ from those in the record. This is one such file, if any is known.
    InputChanged(Option<Sym>),
    TiedTo(NodeId),
    /// The records say that the file is out of date.
    Stale(Staleness),
    /// The target is a member of an archive that is made afresh.
    ArchiveRemade,
}

/// How a node for includes is related to a cycle of includes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Cycle {
    None,
    /// The node may yet turn out to be in a cycle. The number is the position, among the open
    /// nodes, of the first one that it can reach.
    Open(u32),
    /// The node is in a cycle, and the given node stands for that whole cycle.
    Closed(NodeId),
}

#[derive(Default)]
pub(crate) struct Plan {
    nodes: Vec<Node>,
    edges: Vec<NodeId>,
    by_target: Vec<Option<NodeId>>,
    /// The decided nodes, in an order in which each comes after its dependencies.
    finished: Vec<NodeId>,
    /// The targets that must be remade although the walk has not decided them, each with the cause.
    pub(super) forced: FxHashMap<TargetId, NodeId>,
    /// For each action with several targets, the first node among those that are to be made.
    pub(super) first_makers: FxHashMap<ActionId, NodeId>,
    /// The actions whose targets have all been reached, or tied together, because one is remade.
    pub(super) reached_actions: FxHashSet<ActionId>,
    pub(super) tied_actions: FxHashSet<ActionId>,
    /// For each generated file, the node for what it turned out to include once it was made.
    pub(super) late_includes: FxHashMap<NodeId, NodeId>,
    /// Pairs of a target and a source that its `updated` actions must get, although that is stable.
    pub(super) updated_sources: FxHashSet<(TargetId, TargetId)>,
    /// The edges that only a learned input has brought, each from a target to a generated file.
    pub(super) learned_edges: FxHashSet<(NodeId, NodeId)>,
    /// The paths of files that exist, but that the records say to treat as missing.
    pub(super) invalidated: FxHashSet<Sym>,
    /// How many of the first finished nodes are known to have no work.
    pub(super) idle_count: usize,
    /// The first node of each update, of which `UPDATE_NOW` can make several.
    update_starts: Vec<NodeId>,
    /// Whether nodes have been forgotten, so that a target may be visited again.
    is_resumed: bool,
    first_visits: Option<FxHashMap<TargetId, FirstVisit>>,
    dependents: Option<Dependents>,
}

impl Plan {
    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn begin_update(&mut self) {
        self.update_starts.push(NodeId(self.nodes.len() as u32));
    }

    /// Whether the update that planned `first` had ended before that of `second` began.
    pub(crate) fn is_of_earlier_update(&self, first: NodeId, second: NodeId) -> bool {
        self.update_starts.iter().any(|&start| first < start && start <= second)
    }

    pub(crate) fn node_of(&self, target: TargetId) -> Option<NodeId> {
        *self.by_target.get(target.index())?
    }

    /// The node's dependencies.
    pub(crate) fn edges(&self, node: NodeId) -> &[NodeId] {
        let Range { start, end } = self[node].edges;
        &self.edges[start as usize..end as usize]
    }

    /// The node's dependencies that a fresh checkout would have too.
    pub(crate) fn declared_edges(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let edges = self.edges(node).iter().copied();
        edges.filter(move |&edge| !self.learned_edges.contains(&(node, edge)))
    }

    pub(super) fn back_edges(&self, node: NodeId) -> &[NodeId] {
        &self.edges[self[node].edges.end as usize..][..self[node].back_edge_count as usize]
    }

    pub(crate) fn finished(&self) -> &[NodeId] {
        &self.finished
    }

    /// The last of the finished nodes, among which are all that have work.
    pub(crate) fn nodes_with_work(&self) -> &[NodeId] {
        &self.finished[self.idle_count..]
    }

    pub(crate) fn is_resumed(&self) -> bool {
        self.is_resumed
    }

    /// Whether the records say that `source` is updated for `target`, although its fate does not.
    pub(crate) fn is_updated_for(&self, target: TargetId, source: TargetId) -> bool {
        self.updated_sources.contains(&(target, source))
    }

    pub(crate) fn has_late_includes(&self) -> bool {
        !self.late_includes.is_empty()
    }

    /// The node for what a generated file turned out to include once it was made.
    pub(crate) fn late_includes(&self, file: NodeId) -> Option<NodeId> {
        self.late_includes.get(&file).copied()
    }

    pub(super) fn add(&mut self, target: TargetId, is_includes: bool) -> NodeId {
        let id = NodeId(self.nodes.len() as u32);
        self.nodes.push(Node::new(target, is_includes));
        if !is_includes {
            if self.by_target.len() <= target.index() {
                self.by_target.resize(target.index() + 1024, None);
            }
            self.by_target[target.index()] = Some(id);
        }
        id
    }

    /// Stores the edges of a decided node, and sets apart those that would close a cycle.
    pub(super) fn finish(&mut self, node: NodeId, edges: &[NodeId]) {
        let start = self.edges.len() as u32;
        let is_finished =
            |&edge: &NodeId| edge != node && self.nodes[edge.index()].fate != Fate::Undecided;
        self.edges.extend(edges.iter().copied().filter(is_finished));
        let end = self.edges.len() as u32;
        if ((end - start) as usize) < edges.len() {
            self.edges.extend(edges.iter().filter(|edge| !is_finished(edge)));
        }
        self[node].edges = start..end;
        self[node].back_edge_count = self.edges.len() as u32 - end;
        self.note_work(node);
        self.finished.push(node);
    }

    pub(super) fn note_work(&mut self, id: NodeId) {
        let node = &self[id];
        let is_reported = node.fate == Fate::TemporaryPresent || node.fate >= Fate::NotFound;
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
