//! How the planner tells the reporter what it does, without depending on it.

use jam_analysis::eval::Evaluator;
use jam_analysis::graph::TargetId;
use jam_analysis::values::Sym;

use super::graph::Node;
use crate::state::Time;

/// The events of planning. `depth` is the number of targets above a node in the walk.
pub(crate) trait PlanObserver {
    /// The walk has entered a node.
    fn visiting(&self, _evaluator: &Evaluator, _node: &Node, _depth: usize) {}
    /// A node's file has been looked for.
    fn bound(&self, _evaluator: &Evaluator, _node: &Node, _depth: usize) {}
    /// The walk follows an edge that `rule`, which is `Depends` or `Includes`, declared.
    fn edge(&self, _evaluator: &Evaluator, _rule: &str, _from: TargetId, _to: TargetId) {}
    /// A node has its fate.
    fn decided(
        &self,
        _evaluator: &Evaluator,
        _node: &Node,
        _parent_time: Option<Time>,
        _depth: usize,
    ) {
    }
    /// The walk has now found `count` targets.
    fn counted(&self, _count: usize) {}
    /// The file with this number, counted from 1, is about to be scanned.
    fn scanning(&self, _number: usize) {}
    /// The scan of `target` found these header names.
    fn scanned(&self, _evaluator: &Evaluator, _target: Sym, _names: &[Sym]) {}
    /// The edge between these targets closes a cycle.
    fn cycle(&self, _evaluator: &Evaluator, _from: TargetId, _to: TargetId) {}
    /// Nothing can be done until another build has finished with this target.
    fn waiting_for_lock(&self, _evaluator: &Evaluator, _target: TargetId) {}
    /// A target has no file, and nothing makes it.
    fn not_found(&self, _evaluator: &Evaluator, _target: TargetId) {}
}

/// The observer of a walk that nobody is to see.
impl PlanObserver for () {}
