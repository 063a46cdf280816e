//! Finding, from what commands did with files, where a build is right only by luck.

use std::cell::OnceCell;

use jam_analysis::eval::Evaluator;
use jam_analysis::files::FileKind;
use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::values::Sym;
use rustc_hash::{FxHashMap, FxHashSet};

use super::job::scratch_file;
use crate::plan::{NodeId, Plan, Presence};
use crate::report::Fault;
use crate::state::{FileUse, Probe, Tracker};

pub(super) struct Races<'a> {
    pub(super) evaluator: &'a mut Evaluator,
    pub(super) plan: &'a Plan,
    pub(super) tracker: &'a mut Tracker,
}

/// The nodes that write each file, by its key, in an order in which they could run.
type Writers = FxHashMap<u64, (Sym, Vec<NodeId>)>;

impl Races<'_> {
    /// The generated files that only the learned inputs of `nodes` order, each once.
    pub(super) fn of_learned_inputs(&mut self, nodes: &[NodeId]) -> Vec<Fault> {
        let (mut faults, mut reported) = (Vec::new(), FxHashSet::default());
        for &node in nodes {
            let (reader, before) = (self.plan[node].target, OnceCell::new());
            for FileUse { probe, path, key } in
                self.tracker.file_uses(self.evaluator, reader, false)
            {
                if probe == Probe::Read
                    && !reported.contains(&key)
                    && let Some(writer) = self.tracker.maker_of(self.evaluator, key)
                    && !self.evaluator.graph()[reader].depends().contains(&writer)
                    && !self.is_made_by(key, before.get_or_init(|| self.before(node)), writer)
                {
                    reported.insert(key);
                    faults.push(Fault::UnorderedRead { reader, path, writer, was_found: true });
                }
            }
        }
        faults
    }

    /// Whether one of `nodes` makes the file of `maker`, under that name or another.
    fn is_made_by(&mut self, key: u64, nodes: &FxHashSet<NodeId>, maker: TargetId) -> bool {
        self.plan.node_of(maker).is_some_and(|node| nodes.contains(&node))
            || nodes.iter().any(|&node| self.output_of(node).is_some_and(|it| it.1 == key))
    }

    /// All faults in the plan. `made` are the nodes whose commands have just succeeded.
    pub(super) fn all(&mut self, made: &[NodeId]) -> Vec<Fault> {
        let plan = self.plan;
        let has_commands = |&node: &NodeId| plan[node].has_actions && !plan[node].is_includes;
        let nodes: Vec<NodeId> = plan.finished().iter().copied().filter(has_commands).collect();
        let writers = self.writers(&nodes);
        let mut faults = Vec::new();
        for &node in &nodes {
            self.find_unordered_reads(node, &writers, &mut faults);
        }
        let mut files: Vec<_> = writers.iter().collect();
        files.sort_by_key(|(_, (path, nodes))| (nodes[0], path.index()));
        let sources = plan.source_keys(self.evaluator, self.tracker);
        for (key, &(path, ref nodes)) in files {
            // A file that one target makes may also be found under another name, as a header is.
            let is_declared = |&node: &NodeId| self.output_of(node).is_some_and(|it| it.1 == *key);
            if sources.contains(key) && !nodes.iter().any(is_declared) {
                faults.push(Fault::WrittenSource { writer: plan[nodes[0]].target, path });
            }
            if let Some(pair) = nodes.windows(2).find(|pair| !self.are_apart(pair[0], pair[1])) {
                let (first, second) = (plan[pair[0]].target, plan[pair[1]].target);
                faults.push(Fault::UnorderedWrites { first, second, path });
            }
        }
        faults.extend(made.iter().filter_map(|&node| self.missing_output(node)));
        faults
    }

    /// The path and the key of the file that a node is declared to make.
    fn output_of(&mut self, node: NodeId) -> Option<(Sym, u64)> {
        if !self.plan[node].has_actions || self.plan[node].presence == Presence::NotAFile {
            return None;
        }
        let path = self.evaluator.graph()[self.plan[node].target].path()?;
        Some((path, self.tracker.key(self.evaluator, path)))
    }

    fn writers(&mut self, nodes: &[NodeId]) -> Writers {
        let mut writers = Writers::default();
        for &node in nodes {
            let uses = self.tracker.file_uses(self.evaluator, self.plan[node].target, true);
            let written = uses.iter().filter(|it| it.probe == Probe::Written);
            for (path, key) in written.map(|it| (it.path, it.key)).chain(self.output_of(node)) {
                if !self.is_folder(path) {
                    let (_, nodes) = writers.entry(key).or_insert((path, Vec::new()));
                    nodes.extend((nodes.last() != Some(&node)).then_some(node));
                }
            }
        }
        writers
    }

    fn is_folder(&mut self, path: Sym) -> bool {
        self.evaluator.metadata(path).is_some_and(|it| it.kind == FileKind::Folder)
            && !self.evaluator.is_link(path)
    }

    fn find_unordered_reads(&mut self, node: NodeId, writers: &Writers, faults: &mut Vec<Fault>) {
        let (reader, before) = (self.plan[node].target, OnceCell::new());
        // The targets of one action have one footprint, which is reported for the first of them.
        if self.siblings(node).into_iter().any(|sibling| sibling < node) {
            return;
        }
        for FileUse { probe, path, key } in self.tracker.file_uses(self.evaluator, reader, true) {
            let writer = match (probe, writers.get(&key)) {
                (Probe::Written, _) => continue,
                (_, Some((_, nodes))) => {
                    let before = before.get_or_init(|| self.before(node));
                    // A file that a later command makes is always absent for this one.
                    let is_later =
                        |&it: &NodeId| probe == Probe::Absent && self.before(it).contains(&node);
                    let is_apart = |&it: &NodeId| {
                        self.plan.is_of_earlier_update(it, node)
                            || self.plan.is_of_earlier_update(node, it)
                    };
                    if nodes.iter().any(|it| before.contains(it) || is_later(it) || is_apart(it)) {
                        continue;
                    }
                    self.plan[nodes[0]].target
                }
                (Probe::Read, None) => match self.tracker.maker_of(self.evaluator, key) {
                    Some(maker) if self.plan.node_of(maker).is_none() => maker,
                    _ => continue,
                },
                (_, None) => continue,
            };
            let was_found = probe != Probe::Absent;
            faults.push(Fault::UnorderedRead { reader, path, writer, was_found });
        }
    }

    /// The other nodes of the actions of `node`.
    fn siblings(&self, node: NodeId) -> Vec<NodeId> {
        let graph = self.evaluator.graph();
        let actions = graph[self.plan[node].target].actions().iter();
        let targets = actions.flat_map(|&action| graph[action].targets.iter());
        let nodes = targets.filter_map(|&name| self.plan.node_of(graph.find(name)?));
        nodes.filter(|&other| other != node).collect()
    }

    /// The nodes that the Jamfiles have done before `node` starts, and those that it is made with.
    fn before(&self, node: NodeId) -> FxHashSet<NodeId> {
        let mut unvisited = self.siblings(node);
        unvisited.push(node);
        let mut found: FxHashSet<NodeId> = unvisited.iter().copied().collect();
        while let Some(node) = unvisited.pop() {
            let below = self.plan.declared_edges(node).chain(self.plan.late_includes(node));
            unvisited.extend(below.filter(|&edge| found.insert(edge)));
        }
        let with_actions = found.iter().filter(|&&it| self.plan[it].has_actions);
        let siblings: Vec<_> = with_actions.flat_map(|&it| self.siblings(it)).collect();
        found.extend(siblings);
        found
    }

    /// Whether the commands of two nodes can never overlap. `second` is not before `first`.
    fn are_apart(&self, first: NodeId, second: NodeId) -> bool {
        let exclusion = |node: NodeId| {
            let target = self.plan[node].target;
            let variable = self.evaluator.strings().find("JAM_SEMAPHORE");
            let semaphore = variable.and_then(|it| self.evaluator.variable_on(target, it).first());
            scratch_file(self.evaluator, target).or(semaphore.copied())
        };
        (exclusion(first).is_some() && exclusion(first) == exclusion(second))
            || self.plan.is_of_earlier_update(first, second)
            || self.before(second).contains(&first)
    }

    fn missing_output(&mut self, node: NodeId) -> Option<Fault> {
        let ((path, _), target) = (self.output_of(node)?, self.plan[node].target);
        let may_be_missing =
            Flags::TEMPORARY | Flags::FAIL_EXPECTED | Flags::NO_CARE | Flags::ALWAYS;
        let is_missing = !self.evaluator.graph()[target].flags.intersects(may_be_missing)
            && self.evaluator.metadata(path).is_none()
            && !self.evaluator.strings().path(path).is_symlink();
        is_missing.then_some(Fault::MissingOutput { target, path })
    }
}
