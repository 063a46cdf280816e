//! How far the scheduler has got with each node of the plan.

use std::ops::{Index, IndexMut};

use crate::plan::{NodeId, Plan};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum NodeState {
    Unvisited,
    /// The node waits for this many nodes, counting itself until the walk has left it.
    Waiting(u32),
    /// The node's actions are in progress.
    Building,
    Done,
    /// The node was done in a dry run, so a real update must do it again.
    DoneInDryRun,
    /// The node failed, and is its own `cause`, or it was skipped for lack of `cause`.
    Failed {
        cause: NodeId,
    },
}

impl NodeState {
    /// Whether the node's actions are yet to be taken up.
    pub(super) fn is_pending(self) -> bool {
        match self {
            Self::Unvisited | Self::Waiting(_) => true,
            Self::Building | Self::Done | Self::DoneInDryRun | Self::Failed { .. } => false,
        }
    }

    pub(super) fn is_done(self) -> bool {
        match self {
            Self::Done | Self::DoneInDryRun => true,
            Self::Unvisited | Self::Waiting(_) | Self::Building | Self::Failed { .. } => false,
        }
    }
}

/// The state of every node. It lasts from one update of a run to the next.
#[derive(Default)]
pub(crate) struct NodeStates(Vec<NodeState>);

impl NodeStates {
    /// Makes room for the nodes that `plan` has gained.
    pub(crate) fn cover(&mut self, plan: &Plan) {
        self.0.resize(plan.len(), NodeState::Unvisited);
    }

    /// Whether a node of `plan` was to be made, and its own command has failed.
    pub(crate) fn has_failed_command(&self, plan: &Plan) -> bool {
        plan.finished().iter().any(|&id| {
            matches!(self.0.get(id.index()), Some(&NodeState::Failed { cause }) if cause == id)
                && plan[id].fate.is_rebuilt()
        })
    }

    pub(crate) fn has_succeeded(&self, node: NodeId) -> bool {
        self[node] == NodeState::Done
    }

    /// The node whose own failure has kept `node` from being made, if that has failed.
    pub(crate) fn root_cause(&self, mut node: NodeId) -> Option<NodeId> {
        loop {
            let NodeState::Failed { cause } = self[node] else { return None };
            if cause == node {
                return Some(node);
            }
            node = cause;
        }
    }

    /// Forgets the work that an earlier update left unfinished, or only pretended to do.
    pub(super) fn reset_unfinished(&mut self, is_dry_run: bool) {
        for state in &mut self.0 {
            let is_unfinished = match state {
                NodeState::Waiting(_) | NodeState::Building => true,
                NodeState::DoneInDryRun => !is_dry_run,
                NodeState::Unvisited | NodeState::Done | NodeState::Failed { .. } => false,
            };
            if is_unfinished {
                *state = NodeState::Unvisited;
            }
        }
    }
}

impl Index<NodeId> for NodeStates {
    type Output = NodeState;

    fn index(&self, node: NodeId) -> &NodeState {
        &self.0[node.index()]
    }
}

impl IndexMut<NodeId> for NodeStates {
    fn index_mut(&mut self, node: NodeId) -> &mut NodeState {
        &mut self.0[node.index()]
    }
}
