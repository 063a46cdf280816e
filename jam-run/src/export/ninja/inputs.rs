//! The inputs of an edge.
//!
//! Before version 1.11, Ninja's `phony` does not pass times on. So pseudo-targets, members of
//! archives and includes are replaced by the files below them.

use std::time::SystemTime;

use jam_analysis::graph::{Flags, Step, TargetId};
use jam_analysis::values::Sym;
use rustc_hash::FxHashSet;

use super::edges::Edge;
use super::{Exporter, syntax, unmade};
use crate::plan::NodeId;

#[derive(Default)]
struct Found {
    /// The inputs whose times count.
    dated: Vec<Sym>,
    order_only: Vec<Sym>,
    /// The nodes of the dated inputs that no edge makes.
    sources: Vec<NodeId>,
}

/// Which of the files below a node are wanted.
#[derive(Clone, Copy)]
struct Wanted {
    /// The headers that scans have found and no edge makes.
    scanned_headers: bool,
    /// What files that are yet to be made are expected to include.
    expected_headers: bool,
}

/// How a walk came to a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Route {
    is_dated: bool,
    is_included: bool,
}

impl Exporter<'_> {
    /// Sets an edge's inputs, with or without the `expected_headers` of files yet to be made.
    pub(super) fn add_inputs(
        &mut self,
        edge: &mut Edge,
        steps: &[(TargetId, Step)],
        expected_headers: bool,
    ) {
        let wanted = Wanted { scanned_headers: !edge.knows_its_headers, expected_headers };
        let (mut dated, mut order_only) = (Vec::new(), Vec::new());
        for &node in &edge.nodes {
            let (flags, mut found) = (self.flags(node), self.below(node, wanted));
            if expected_headers {
                // A depfile will tell which of the possible headers count.
                let list =
                    if edge.depfile.is_some() { &mut found.order_only } else { &mut found.dated };
                list.extend(self.possible_headers(node));
            }
            if !wanted.scanned_headers && self.could_need_more(edge, &found) {
                let sources = self.below(node, Wanted { scanned_headers: true, ..wanted }).sources;
                edge.scanned.extend(self.scanned_among(&sources));
            } else if wanted.scanned_headers && !flags.contains(Flags::NO_UPDATE) {
                edge.scanned.extend(self.scanned_among(&found.sources));
            }
            if flags.intersects(Flags::NO_UPDATE | Flags::LEAVES) {
                found.order_only.append(&mut found.dated);
            }
            if flags.contains(Flags::LEAVES) && !flags.contains(Flags::NO_UPDATE) {
                found.dated = self.leaves(node);
            }
            if flags.contains(Flags::ALWAYS) {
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
        self.odd_names.is_empty() || {
            let wanted = Wanted { scanned_headers: true, expected_headers: true };
            let names = self.below(edge.nodes[0], wanted).dated;
            names.iter().chain(&edge.outputs).all(|name| !self.odd_names.contains(name))
        }
    }

    /// The outputs that a node's generated sources may turn out to include.
    fn possible_headers(&mut self, node: NodeId) -> Vec<Sym> {
        let headers = self.request.possible_headers.by_reader.get(&node).into_iter().flatten();
        let paths: Vec<Sym> = headers.map(|&header| self.evaluator.path_of(header)).collect();
        let mut names: Vec<Sym> = paths.into_iter().map(|path| self.name_of_path(path)).collect();
        names.retain(|name| self.makers.contains_key(name));
        names
    }

    /// Whether a compile could include a generated header that it does not wait for.
    fn could_need_more(&mut self, edge: &Edge, found: &Found) -> bool {
        edge.headers_in_reach.iter().any(|&header| {
            let path = self.evaluator.path_of(header);
            let name = self.name_of_path(path);
            !found.dated.contains(&name) && !found.order_only.contains(&name)
        })
    }

    /// The names of the `sources` that are scanned, and so could gain an include.
    fn scanned_among(&mut self, sources: &[NodeId]) -> Vec<Sym> {
        if self.request.extras.has_borrowed_name {
            return Vec::new();
        }
        // For a file from the future, Ninja would regenerate its own until it gave up.
        let now = SystemTime::now();
        let mut scanned = Vec::new();
        for &id in sources {
            let path = self.evaluator.path_of(self.plan[id].target);
            if unmade::is_scanned(self.evaluator, self.plan, id)
                && self.evaluator.metadata(path).is_some_and(|file| file.modified <= now)
            {
                scanned.push(self.names[&id]);
            }
        }
        scanned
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
        let path = self.name_of_path(path);
        (syntax::can_write(&self.evaluator.strings()[path])
            && (is_file || self.makers.contains_key(&path)))
        .then_some(path)
    }

    /// What Ninja must build to bring a node up to date.
    pub(super) fn outputs_for(&mut self, node: NodeId) -> Vec<Sym> {
        let name = self.names.get(&node).copied();
        if self.has_edge(node) {
            return name.into_iter().collect();
        }
        let wanted = Wanted { scanned_headers: false, expected_headers: true };
        let Found { dated, order_only, .. } = self.below(node, wanted);
        let mut outputs = [dated, order_only].concat();
        outputs.retain(|&path| path != self.always);
        outputs.extend(name.filter(|name| self.makers.contains_key(name)));
        outputs
    }

    /// The files that `top` depends on, through any nodes that have no edge.
    fn below(&mut self, top: NodeId, wanted: Wanted) -> Found {
        let (mut found, mut seen) = (Found::default(), FxHashSet::default());
        let edges = |node, route| self.plan.edges(node).iter().rev().map(move |&it| (it, route));
        let mut stack: Vec<_> = edges(top, Route { is_dated: true, is_included: false }).collect();
        while let Some((id, mut route)) = stack.pop() {
            let (node, flags) = (&self.plan[id], self.flags(id));
            route.is_dated &= !flags.contains(Flags::NO_UPDATE);
            route.is_included |= node.is_includes;
            if !seen.insert((id, route)) {
                continue;
            }
            let list = if route.is_dated { &mut found.dated } else { &mut found.order_only };
            match self.names.get(&id).copied() {
                Some(name) if self.makers.contains_key(&name) => list.push(name),
                Some(name) if !node.has_actions => {
                    let is_optional = flags.contains(Flags::NO_CARE);
                    let is_wanted = wanted.scanned_headers || !route.is_included;
                    if !is_optional || (node.exists && is_wanted) {
                        list.push(name);
                        // A file with dependencies and no actions may be a by-product of those.
                        if is_optional || !self.plan.edges(id).is_empty() {
                            self.optional.push(name);
                        }
                        found.sources.extend(route.is_dated.then_some(id));
                    }
                }
                Some(_) | None => {}
            }
            if wanted.expected_headers {
                stack.extend(self.plan.late_includes(id).map(|includes| (includes, route)));
            }
            if !self.has_edge(id) {
                if route.is_dated && flags.contains(Flags::ALWAYS) {
                    list.push(self.always);
                }
                stack.extend(edges(id, route));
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
