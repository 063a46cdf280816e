//! Ninja's edges. A file can come from only one, so targets that share an action or a path share
//! an edge.
//!
//! A pseudo-target's edge has an output in `.jam/` and a `phony` name. Otherwise Ninja would take a
//! file of that name for the output, and `ninja -t clean` would delete it.

use jam_analysis::graph::{ActionId, Flags, Step, TargetId};
use jam_analysis::values::Sym;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Exporter;
use crate::error::Result;
use crate::plan::NodeId;

#[derive(Default)]
pub(super) struct Edge {
    pub(super) nodes: Vec<NodeId>,
    pub(super) outputs: Vec<Sym>,
    /// The files that the edge's actions name in `$(>)`.
    pub(super) sources: Vec<Sym>,
    pub(super) inputs: Vec<Sym>,
    pub(super) order_only: Vec<Sym>,
    /// The sources whose scans must be repeated after an edit, since a depfile would be too late or
    /// there is none.
    pub(super) scanned: Vec<Sym>,
    /// All the actions, as one line for the shell.
    pub(super) script: Vec<u8>,
    pub(super) description: Vec<u8>,
    pub(super) depfile: Option<Vec<u8>>,
    /// Whether the depfile makes the scanned headers needless.
    pub(super) knows_its_headers: bool,
    /// The generated headers that an edit could make the compile include.
    pub(super) headers_in_reach: Vec<TargetId>,
    pub(super) semaphore: Option<Sym>,
    pub(super) is_generator: bool,
    pub(super) restats: bool,
}

impl Exporter<'_> {
    pub(super) fn edges(&mut self) -> Result<Vec<Edge>> {
        let mut edges = self.group_targets();
        for edge in &mut edges {
            let steps = self.steps_of(edge);
            self.add_script(edge, &steps)?;
            self.add_inputs(edge, &steps, true);
            let flags = || edge.nodes.iter().map(|&node| self.flags(node));
            edge.is_generator =
                flags().all(|flags| flags.intersects(Flags::GENERATED | Flags::NO_UPDATE));
            edge.restats |= flags().any(|flags| flags.contains(Flags::RESTAT));
        }
        self.check_for_cycles(&mut edges)?;
        for edge in &mut edges {
            let sources: FxHashSet<Sym> = edge.sources.iter().copied().collect();
            edge.inputs.retain(|input| !sources.contains(input));
        }
        Ok(edges)
    }

    fn group_targets(&mut self) -> Vec<Edge> {
        let nodes: Vec<NodeId> = self.targets().filter(|&node| self.has_edge(node)).collect();
        let mut groups = UnionFind::new(nodes.len());
        let mut by_action: FxHashMap<ActionId, usize> = FxHashMap::default();
        let mut by_path: FxHashMap<Sym, usize> = FxHashMap::default();
        for (index, node) in nodes.iter().enumerate() {
            groups.union(index, *by_path.entry(self.names[node]).or_insert(index));
            for &action in self.evaluator.graph()[self.plan[*node].target].actions() {
                groups.union(index, *by_action.entry(action).or_insert(index));
            }
        }
        let mut edges: Vec<Edge> = Vec::new();
        let mut numbers = FxHashMap::default();
        for (index, &node) in nodes.iter().enumerate() {
            let number = *numbers.entry(groups.find_mut(index)).or_insert(edges.len());
            edges.resize_with(edges.len().max(number + 1), Edge::default);
            edges[number].nodes.push(node);
            if self.makers.insert(self.names[&node], number).is_none() {
                edges[number].outputs.push(self.names[&node]);
            }
        }
        edges
    }

    /// The edge's steps, each with the target whose variables it uses. A target's steps follow
    /// those of the targets that it depends on, and otherwise steps come in the order of the calls.
    fn steps_of(&self, edge: &Edge) -> Vec<(TargetId, Step)> {
        let (mut steps, mut taken) = (Vec::new(), FxHashSet::default());
        let mut stages: FxHashMap<NodeId, usize> = FxHashMap::default();
        for &node in &edge.nodes {
            let target = self.plan[node].target;
            let below = self.evaluator.graph()[target].depends().iter();
            let below = below.filter_map(|&it| stages.get(&self.plan.node_of(it)?));
            let stage = below.max().map_or(0, |latest| latest + 1);
            stages.insert(node, stage);
            for step in self.evaluator.steps(target, |action| taken.contains(&action)) {
                if taken.insert(step.action) {
                    taken.extend(&step.merged);
                    steps.push((stage, target, step));
                }
            }
        }
        steps.sort_by_key(|(stage, _, step)| (*stage, step.action));
        steps.into_iter().map(|(_, target, step)| (target, step)).collect()
    }

    /// Drops the inputs that close a cycle and that Jam would not wait for: those expected of unmade
    /// files, and the words of `$(>)`. Any other cycle comes from joining targets into one edge,
    /// and is an error.
    fn check_for_cycles(&mut self, edges: &mut [Edge]) -> Result<()> {
        for members in self.cycles(edges) {
            for &member in &members {
                let edge = &mut edges[member];
                let (mut inputs, mut order_only) = (edge.inputs.clone(), edge.order_only.clone());
                self.add_inputs(edge, &self.steps_of(edge), false);
                let certain: FxHashSet<Sym> =
                    edge.inputs.iter().chain(&edge.order_only).copied().collect();
                let stays =
                    |input: &Sym| certain.contains(input) || !self.is_made_by(&members, *input);
                inputs.retain(stays);
                order_only.retain(stays);
                (edge.inputs, edge.order_only) = (inputs, order_only);
            }
        }
        for members in self.cycles(edges) {
            for &member in &members {
                edges[member].sources.retain(|&source| !self.is_made_by(&members, source));
            }
        }
        let members = self.cycles(edges).into_iter().flatten();
        let Some(joined) = members.map(|member| &edges[member]).max_by_key(|it| it.nodes.len())
        else {
            return Ok(());
        };
        let reason =
            "it shares an action or a file with a target that depends on it through others";
        Err(self.inexpressible(self.plan[joined.nodes[0]].target, reason))
    }

    /// The sets of edges that need each other.
    fn cycles(&self, edges: &[Edge]) -> Vec<FxHashSet<usize>> {
        let mut graph = DiGraph::<(), ()>::new();
        for (number, edge) in edges.iter().enumerate() {
            let inputs = edge.sources.iter().chain(&edge.inputs).chain(&edge.order_only);
            let makers = inputs.filter_map(|input| self.makers.get(input));
            graph.extend_with_edges(
                makers.map(|&maker| (NodeIndex::new(number), NodeIndex::new(maker))),
            );
        }
        let cycles = kosaraju_scc(&graph).into_iter().filter(|members| members.len() > 1);
        cycles.map(|members| members.into_iter().map(NodeIndex::index).collect()).collect()
    }

    fn is_made_by(&self, edges: &FxHashSet<usize>, input: Sym) -> bool {
        self.makers.get(&input).is_some_and(|maker| edges.contains(maker))
    }
}
