//! The depth-first walk over the targets.

mod includes;
mod records;
mod siblings;

use std::cmp::Reverse;

use jam_analysis::eval::Evaluator;
use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::values::Sym;
use rustc_hash::FxHashSet;

use super::decide::{Evidence, Parent, Verdict};
use super::fate::{Fate, Presence};
use super::graph::{FirstVisit, NodeId, Plan, Reason};
use super::observer::PlanObserver;
use super::scan::Scanner;
use crate::error::Result;
use crate::settings::Options;
use crate::state::{Time, Tracker};
use includes::OpenCycles;
use records::EdgePositions;

/// The stack that is kept free for `HDRRULE`. The stack grows, so a graph may have any depth.
const STACK_RESERVE: usize = 3 << 19;
const STACK_SEGMENT: usize = 32 << 20;

/// The number of targets after which a thread starts to read file times ahead of the walk.
const TARGETS_BEFORE_LOOKING_AHEAD: usize = 200;

/// The numbers of targets that are reported before an update.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Counts {
    pub(crate) found: usize,
    pub(crate) temporary: usize,
    pub(crate) updating: usize,
    pub(crate) not_found: usize,
    pub(crate) cannot_make: usize,
}

pub(crate) struct Planner<'a> {
    evaluator: &'a mut Evaluator,
    options: &'a Options,
    plan: &'a mut Plan,
    scanner: &'a mut Scanner,
    tracker: &'a mut Tracker,
    observer: &'a dyn PlanObserver,
    counts: Counts,
    cycles: OpenCycles,
    /// The dependencies of each node in progress, innermost last.
    edges: Vec<NodeId>,
    depth: usize,
    /// Whether the walk may wait for another build, which it must not once commands hold locks.
    may_wait: bool,
}

impl<'a> Planner<'a> {
    pub(crate) fn new(
        evaluator: &'a mut Evaluator,
        options: &'a Options,
        plan: &'a mut Plan,
        scanner: &'a mut Scanner,
        tracker: &'a mut Tracker,
        observer: &'a dyn PlanObserver,
    ) -> Self {
        Self {
            evaluator,
            options,
            plan,
            scanner,
            tracker,
            observer,
            counts: Counts::default(),
            cycles: OpenCycles::default(),
            edges: Vec::new(),
            depth: 0,
            may_wait: false,
        }
    }

    pub(crate) fn counts(&self) -> Counts {
        self.counts
    }

    /// Plans the named targets and all below them, and returns their nodes.
    pub(crate) fn plan_all(&mut self, names: &[Sym]) -> Result<Vec<NodeId>> {
        if !self.plan.is_resumed() {
            if self.options.policy.matches_targets_by_location {
                self.evaluator.note_located_targets();
            }
            self.tracker.forget_learned();
        }
        self.may_wait = !self.options.is_dry_run;
        let mut roots = Vec::new();
        for &name in names {
            let target = self.evaluator.graph_mut().target(name);
            roots.push(self.reach(target, None)?);
        }
        self.scanner.stop_scanning_ahead();
        Ok(roots)
    }

    /// The node of a target, which is visited now if it has not been.
    #[inline]
    fn reach(&mut self, target: TargetId, parent: Option<Parent>) -> Result<NodeId> {
        match self.plan.node_of(target) {
            Some(node) => Ok(node),
            None => {
                stacker::maybe_grow(STACK_RESERVE, STACK_SEGMENT, || self.visit(target, parent))
            }
        }
    }

    fn visit(&mut self, target: TargetId, parent: Option<Parent>) -> Result<NodeId> {
        let id = self.plan.add(target, false);
        self.observer.visiting(self.evaluator, &self.plan[id], self.depth);
        let same_as = self.bind(id, parent)?;
        self.observer.bound(self.evaluator, &self.plan[id], self.depth);
        let node = &self.plan[id];
        let goes_by_record = self.goes_by_record(id, parent);
        let as_parent = match node.presence {
            Presence::UsesParentTime => parent.map(|parent| Parent { goes_by_record, ..parent }),
            presence @ (Presence::NotAFile | Presence::Missing | Presence::Present) => {
                Some(Parent { presence, time: node.time, goes_by_record })
            }
        };

        self.depth += 1;
        let start = self.edges.len();
        let outer_cycles = self.cycles.raise_barrier();
        self.reach_dependencies(id, as_parent)?;
        let direct = start..self.edges.len();
        let positions = EdgePositions { start, declared_end: direct.end };
        if let Some(other) = same_as {
            let node = self.reach(other, as_parent)?;
            self.edges.push(node);
        }
        let learned = self.tracker.learned_inputs(self.evaluator, target);
        self.reach_learned(id, start, &learned.generated, as_parent)?;
        self.cycles.restore_barrier(outer_cycles);
        let has_includes = !self.evaluator.graph()[target].includes().is_empty();
        if self.plan.first_visit(target).map_or(has_includes, |visit| visit.includes > 0) {
            self.visit_includes(id, 0, parent)?;
        }
        let includes = self.evaluator.graph()[target].includes().len();
        self.plan.note_visit(target, FirstVisit { same_as, depends: direct.len(), includes });
        self.add_includes_of(direct);
        self.depth -= 1;

        let comparison = self.compare_inputs(id, positions, &learned, parent);
        // A surprise counts as a file that was read and is gone.
        let newest = learned.surprise.map(|path| (path, None)).or(learned.newest);
        if let (Some(path), Reason::None) = (learned.surprise, self.plan[id].reason)
            && self.plan[id].presence != Presence::Missing
        {
            self.plan[id].reason = Reason::Probed(path);
        }
        self.decide(id, start, parent, newest, comparison.verdict);
        self.adopt_inputs(id, &comparison);
        self.close_cycle_through(id);
        self.tie_siblings(id, as_parent, &comparison.changed)?;
        self.count(id);
        self.observer.decided(
            self.evaluator,
            &self.plan[id],
            parent.map(|parent| parent.time),
            self.depth,
        );
        Ok(id)
    }

    /// Finds and scans a node's file. Returns the target that makes that file under another name,
    /// if any.
    fn bind(&mut self, id: NodeId, parent: Option<Parent>) -> Result<Option<TargetId>> {
        let target = self.plan[id].target;
        let flags = self.evaluator.graph()[target].flags;
        self.plan[id].has_actions = !self.evaluator.graph()[target].actions().is_empty();
        if flags.contains(Flags::NOT_FILE) {
            return Ok(None);
        }
        if self.may_wait && self.plan[id].has_actions {
            let notify = |evaluator: &Evaluator| self.observer.waiting_for_lock(evaluator, target);
            self.tracker.wait_for_archive(self.evaluator, target, notify);
        }
        let first_visit = self.plan.first_visit(target);
        let (path, metadata, same_as) = if let Some(visit) = first_visit {
            let path = self.evaluator.path_of(target);
            (path, self.evaluator.metadata(path), visit.same_as)
        } else {
            let binding = self.evaluator.bind(target)?;
            (binding.path, binding.metadata, binding.same_as)
        };
        let mut time = metadata.map(|metadata| metadata.modified.into());
        if time.is_none() && self.plan[id].has_actions {
            time = self.tracker.time_of_dangling_link(self.evaluator, path);
        }
        let node = &mut self.plan[id];
        node.exists = time.is_some();
        node.presence = match (time, parent) {
            (Some(time), _) => {
                node.time = time;
                Presence::Present
            }
            (None, Some(parent))
                if flags.contains(Flags::TEMPORARY) && parent.presence != Presence::Missing =>
            {
                Presence::UsesParentTime
            }
            (None, _) => Presence::Missing,
        };
        self.check_records(id, path)?;
        if metadata.is_some() && first_visit.is_none() {
            self.scanner.scan(self.evaluator, target, self.tracker, self.observer)?;
        }
        Ok(same_as.filter(|&other| other != target))
    }

    fn reach_dependencies(&mut self, id: NodeId, as_parent: Option<Parent>) -> Result<()> {
        let target = self.plan[id].target;
        // `HDRRULE` may add to the list meanwhile.
        let (mut index, end) =
            (0, self.plan.first_visit(target).map_or(usize::MAX, |it| it.depends));
        while index < end
            && let Some(&source) = self.evaluator.graph()[target].depends().get(index)
        {
            self.observer.edge(self.evaluator, "Depends", target, source);
            let node = self.reach(source, as_parent)?;
            if self.plan[node].fate == Fate::Undecided {
                self.observer.cycle(self.evaluator, target, source);
            }
            self.edges.push(node);
            index += 1;
        }
        Ok(())
    }

    /// Adds edges to the `generated` files that a node's commands read, beyond `self.edges[start..]`.
    fn reach_learned(
        &mut self,
        id: NodeId,
        start: usize,
        generated: &[TargetId],
        as_parent: Option<Parent>,
    ) -> Result<()> {
        if generated.is_empty() {
            return Ok(());
        }
        let mut known: FxHashSet<NodeId> = self.edges[start..].iter().copied().collect();
        for &other in generated {
            let node = self.reach(other, as_parent)?;
            if known.insert(node) {
                self.edges.push(node);
                self.plan.learned_edges.insert((id, node));
            }
        }
        Ok(())
    }

    /// Decides the fate of a node whose dependencies are `self.edges[start..]`, and pops those.
    fn decide(
        &mut self,
        id: NodeId,
        start: usize,
        parent: Option<Parent>,
        learned_header: Option<(Sym, Option<Time>)>,
        verdict: Verdict,
    ) {
        let (flags, rebuilds_all) =
            (self.plan.flags(self.evaluator, id), self.options.rebuilds_all);
        let evidence = Evidence { flags, parent, rebuilds_all, learned_header, verdict };
        self.plan.decide(id, &self.edges[start..], &evidence);
        let sibling = self.follow_siblings(id);
        let Self { plan, options, .. } = self;
        if options.newest_first {
            // Among equally new dependencies, the originals take the last one first.
            self.edges[start..].reverse();
            self.edges[start..].sort_by_key(|&edge| Reverse(plan[edge].time));
        }
        self.edges.extend(sibling);
        plan[id].waits_for_sibling = sibling.is_some();
        plan.finish(id, &self.edges[start..]);
        self.edges.truncate(start);
        if options.extras.tracks_commands {
            plan.stamp_closure(id, flags);
        }
        if plan[id].fate == Fate::NotFound {
            self.observer.not_found(self.evaluator, plan[id].target);
        }
    }

    fn count(&mut self, id: NodeId) {
        let node = &self.plan[id];
        self.counts.found += 1;
        if self.counts.found == TARGETS_BEFORE_LOOKING_AHEAD && !self.plan.is_resumed() {
            self.evaluator.look_ahead();
        }
        self.observer.counted(self.counts.found);
        match node.fate {
            Fate::TemporaryPresent => self.counts.temporary += 1,
            Fate::NotFound => self.counts.not_found += 1,
            Fate::CannotMake => self.counts.cannot_make += usize::from(node.has_actions),
            Fate::Touched
            | Fate::Tied
            | Fate::Missing
            | Fate::TemporaryNeeded
            | Fate::Outdated
            | Fate::Update => self.counts.updating += usize::from(node.has_actions),
            Fate::Undecided | Fate::Stable | Fate::Newer => {}
        }
    }
}
