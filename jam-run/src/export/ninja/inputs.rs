//! The inputs of an edge.
//!
//! Before version 1.11, Ninja's `phony` does not pass times on. So pseudo-targets, members of
//! archives and includes are replaced by the files below them.

use jam_analysis::graph::{Flags, Step, TargetId};
use jam_analysis::values::Sym;
use rustc_hash::FxHashSet;

use super::edges::Edge;
use super::{Exporter, syntax};
use crate::plan::{NodeId, Presence};

#[derive(Default)]
struct Found {
    /// The inputs whose times count.
    dated: Vec<Sym>,
    order_only: Vec<Sym>,
}

impl Exporter<'_> {
    pub(super) fn add_inputs(&mut self, edge: &mut Edge, steps: &[(TargetId, Step)]) {
        let (mut dated, mut order_only) = (Vec::new(), Vec::new());
        for &node in &edge.nodes {
            let (flags, mut found) = (self.flags(node), self.below(node, edge.knows_its_headers));
            if flags.intersects(Flags::NO_UPDATE | Flags::LEAVES) {
                found.order_only.append(&mut found.dated);
            }
            if flags.contains(Flags::LEAVES) && !flags.contains(Flags::NO_UPDATE) {
                found.dated = self.leaves(node);
            }
            // A pseudo-target's edge must run even if a file or a folder happens to have its name.
            if flags.intersects(Flags::ALWAYS | Flags::NOT_FILE) {
                found.dated.push(self.always);
            }
            dated.append(&mut found.dated);
            order_only.append(&mut found.order_only);
        }
        let is_dated_by_sources = edge
            .nodes
            .iter()
            .any(|&node| !self.flags(node).intersects(Flags::NO_UPDATE | Flags::LEAVES));
        let steps =
            steps.iter().filter(|(_, step)| is_dated_by_sources && !step.modifiers.existing);
        let sources: Vec<Sym> = steps
            .flat_map(|(_, step)| step.sources.iter())
            .filter_map(|&name| self.as_source(name))
            .collect();

        let mut seen: FxHashSet<Sym> = edge.outputs.iter().copied().collect();
        let mut seen_as_source = seen.clone();
        edge.sources = sources.into_iter().filter(|&path| seen_as_source.insert(path)).collect();
        edge.inputs = dated.into_iter().filter(|&path| seen.insert(path)).collect();
        edge.order_only = order_only.into_iter().filter(|&path| seen.insert(path)).collect();
    }

    /// Whether an edge can use a depfile. Ninja misreads some names in one, and a compile that is
    /// expected to fail may leave none.
    pub(super) fn suits_a_depfile(&mut self, edge: &Edge) -> bool {
        if edge.outputs.len() > 1
            || edge.nodes.iter().any(|&it| self.flags(it).contains(Flags::FAIL_EXPECTED))
        {
            return false;
        }
        !self.has_odd_names || {
            let mut names = self.below(edge.nodes[0], false).dated;
            names.extend(&edge.outputs);
            names.iter().all(|&name| syntax::survives_a_depfile(&self.evaluator.strings()[name]))
        }
    }

    /// A word in `$(>)` counts as an input if it names a file that is there or is made.
    fn as_source(&mut self, name: Sym) -> Option<Sym> {
        let target = self.evaluator.graph_mut().target(name);
        if self.evaluator.graph()[target]
            .flags
            .intersects(Flags::NOT_FILE | Flags::NO_UPDATE | Flags::NO_CARE)
        {
            return None;
        }
        let path = self.evaluator.path_of(target);
        let is_file = self.evaluator.archive_and_member(path).is_none()
            && self.evaluator.strings().path(path).is_file();
        let path = self.normalized_path(path);
        (syntax::can_write(&self.evaluator.strings()[path])
            && (is_file || self.makers.contains_key(&path)))
        .then_some(path)
    }

    /// What to build for a target that has no edge.
    pub(super) fn goals(&mut self, node: NodeId) -> Vec<Sym> {
        let Found { dated, order_only } = self.below(node, true);
        dated.into_iter().chain(order_only).filter(|&path| path != self.always).collect()
    }

    /// The files that `top` depends on, through any nodes that have no actions.
    fn below(&mut self, top: NodeId, skips_scanned_headers: bool) -> Found {
        let (mut found, mut seen) = (Found::default(), FxHashSet::default());
        let edges =
            |node, is_dated| self.plan.edges(node).iter().rev().map(move |&edge| (edge, is_dated));
        let mut stack: Vec<(NodeId, bool)> = edges(top, true).collect();
        while let Some((id, is_dated)) = stack.pop() {
            let (node, flags) = (&self.plan[id], self.flags(id));
            let is_dated = is_dated && !flags.contains(Flags::NO_UPDATE);
            if !seen.insert((id, is_dated)) {
                continue;
            }
            let list = if is_dated { &mut found.dated } else { &mut found.order_only };
            let is_input = node.has_actions || node.presence != Presence::NotAFile;
            let name = if is_input { self.names.get(&id).copied() } else { None };
            match name {
                Some(name) if self.makers.contains_key(&name) => list.push(name),
                Some(name) if flags.contains(Flags::NO_CARE) => {
                    if node.exists && !skips_scanned_headers {
                        list.push(name);
                        self.optional.push(name);
                    }
                }
                name => list.extend(name),
            }
            if !node.has_actions {
                if is_dated && flags.contains(Flags::ALWAYS) {
                    list.push(self.always);
                }
                stack.extend(edges(id, is_dated));
            }
        }
        found
    }

    /// The original sources below a node.
    fn leaves(&mut self, top: NodeId) -> Vec<Sym> {
        let (mut leaves, mut seen, mut stack) = (Vec::new(), FxHashSet::default(), vec![top]);
        while let Some(id) = stack.pop() {
            let (node, edges) = (&self.plan[id], self.plan.edges(id));
            if edges.is_empty()
                && node.exists
                && !node.has_actions
                && !self.flags(id).contains(Flags::NO_UPDATE)
            {
                leaves.extend(self.names.get(&id));
                if self.flags(id).contains(Flags::NO_CARE) {
                    self.optional.extend(self.names.get(&id));
                }
            }
            stack.extend(edges.iter().filter(|&&edge| seen.insert(edge)));
        }
        leaves
    }
}
