//! What the records of the last build say about a target, beyond the times of its files.

use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::values::Sym;
use rustc_hash::FxHashSet;

use super::Planner;
use crate::error::Result;
use crate::plan::decide::{Parent, Verdict};
use crate::plan::fate::{Fate, Presence};
use crate::plan::graph::{NodeId, Reason};
use crate::plan::inputs::Edges;
use crate::state::{LearnedInputs, Staleness, Stamp, Time};

/// Where the edges of the node in progress are in the planner's stack. They reach to its end.
#[derive(Clone, Copy)]
pub(super) struct EdgePositions {
    pub(super) start: usize,
    /// The end of those that `Depends` declared.
    pub(super) declared_end: usize,
}

/// The result of comparing a target's inputs with its record.
#[derive(Default)]
pub(super) struct Comparison {
    pub(super) verdict: Verdict,
    /// The inputs that are known to be new or changed.
    pub(super) changed: FxHashSet<TargetId>,
    /// The stamp to record if the target turns out to be current.
    stamp_to_adopt: Option<Stamp>,
}

impl Planner<'_> {
    /// Treats a file as missing if the records say that it is not what its commands would make.
    pub(super) fn check_records(&mut self, id: NodeId, path: Sym) -> Result<()> {
        let Self { plan, tracker, .. } = self;
        let archive = self.evaluator.archive_and_member(path);
        if archive.is_some()
            && let Some(time) = tracker.time_archived(self.evaluator, path)
        {
            plan[id].time = plan[id].time.min(time);
        }
        let reason = match archive {
            Some((archive, _)) if plan.invalidated.contains(&archive) => Reason::ArchiveRemade,
            _ if plan[id].has_actions => {
                let is_missing = plan[id].presence == Presence::Missing;
                let staleness = tracker.check(self.evaluator, plan[id].target, path, is_missing)?;
                staleness.map_or(Reason::None, Reason::Stale)
            }
            _ => Reason::None,
        };
        if self.options.extras.tracks_commands {
            plan.stamp_file(self.evaluator, tracker, id);
        }
        let node = &mut plan[id];
        if node.presence != Presence::Missing {
            node.reason = reason;
        }
        if !matches!(node.reason, Reason::None | Reason::Stale(Staleness::SourcesAdded)) {
            (node.presence, node.time) = (Presence::Missing, Time::NONE);
            plan.invalidated.insert(path);
        }
        Ok(())
    }

    /// Whether the record of a bound node decides its fate, without regard to file times. A node
    /// without actions only passes its dependencies on to `parent`.
    pub(super) fn goes_by_record(&self, id: NodeId, parent: Option<Parent>) -> bool {
        let node = &self.plan[id];
        let has_such_parent = parent.is_some_and(|parent| parent.goes_by_record);
        if !node.has_actions {
            return has_such_parent;
        }
        let is_as_recorded =
            self.tracker.record(node.target).is_some_and(|it| it.output == node.stamp);
        match node.presence {
            Presence::Present => is_as_recorded,
            // Only its record can tell the parent whether it was made from this temporary.
            Presence::UsesParentTime => is_as_recorded && has_such_parent,
            Presence::NotAFile | Presence::Missing => false,
        }
    }

    /// Compares the inputs of a node that is about to be decided with its record.
    pub(super) fn compare_inputs(
        &mut self,
        id: NodeId,
        positions: EdgePositions,
        learned: &LearnedInputs,
        parent: Option<Parent>,
    ) -> Comparison {
        let node = &self.plan[id];
        let has_file = matches!(node.presence, Presence::Present | Presence::UsesParentTime);
        let is_dated = !self.plan.flags(self.evaluator, id).contains(Flags::NO_UPDATE);
        if !(self.options.extras.tracks_commands && node.has_actions && has_file && is_dated) {
            return Comparison::default();
        }
        if learned.surprise.is_some() {
            return Comparison {
                verdict: Verdict::Changed(learned.surprise),
                ..Comparison::default()
            };
        }
        let (declared, found) =
            self.edges[positions.start..].split_at(positions.declared_end - positions.start);
        let edges = Edges { declared, found, back: &[] };
        let stamp =
            Stamp::of_all([self.plan.stamp_of_inputs(self.evaluator, id, edges), learned.stamp()]);
        let Some(record) = self.tracker.record(node.target) else {
            return Comparison { stamp_to_adopt: Some(stamp), ..Comparison::default() };
        };
        let unchanged =
            if self.goes_by_record(id, parent) { Verdict::Current } else { Verdict::None };
        if record.inputs == stamp {
            return Comparison { verdict: unchanged, ..Comparison::default() };
        }
        if !self.takes_updated_sources(id)
            && self.has_plain_change(id, positions, learned, record.finished)
        {
            return Comparison { verdict: Verdict::Changed(None), ..Comparison::default() };
        }
        let inputs = self.plan.existing_inputs(self.evaluator, id, edges);
        if let Some(change) = self.tracker.find_change(self.evaluator, node.target, &inputs) {
            let verdict = Verdict::Changed(change.example);
            return Comparison { verdict, changed: change.changed, stamp_to_adopt: None };
        }
        // A deleted temporary cannot be scanned, so only the old list has the headers that it included.
        let is_deleted = |&edge: &NodeId| self.plan[edge].presence == Presence::UsesParentTime;
        let stamp_to_adopt = if declared.iter().any(is_deleted) { None } else { Some(stamp) };
        Comparison { verdict: unchanged, stamp_to_adopt, ..Comparison::default() }
    }

    /// Whether an input has been written since `finished`. This spares the usual edit a look at the
    /// lists of inputs.
    fn has_plain_change(
        &self,
        id: NodeId,
        positions: EdgePositions,
        learned: &LearnedInputs,
        finished: Time,
    ) -> bool {
        let takes_leaves = self.plan.flags(self.evaluator, id).contains(Flags::LEAVES);
        let times = self.edges[positions.start..].iter().map(|&edge| self.plan[edge].time);
        let now = Time::now();
        !takes_leaves
            && times
                .chain(learned.newest.and_then(|(_, time)| time))
                .any(|it| finished < it && it <= now)
    }

    fn takes_updated_sources(&self, id: NodeId) -> bool {
        let graph = self.evaluator.graph();
        let mut rules = graph[self.plan[id].target].actions().iter().map(|&it| graph[it].rule);
        rules.any(|rule| self.evaluator.action_modifiers(rule).updated)
    }

    /// Records the inputs of a decided node if it is current, and its record does not show that.
    pub(super) fn adopt_inputs(&mut self, id: NodeId, comparison: &Comparison) {
        if self.plan[id].fate < Fate::Touched
            && !self.options.is_dry_run
            && let Some(stamp) = comparison.stamp_to_adopt
        {
            let inputs = self.plan.existing_inputs(self.evaluator, id, self.plan.all_edges(id));
            self.tracker.adopt(self.evaluator, self.plan[id].target, stamp, &inputs);
        }
    }

    /// Makes sure that the commands of a remade node get the sources that file times would not
    /// select: deleted temporaries are made again, and `changed` sources count as updated. Returns
    /// the nodes that are remade because of this.
    pub(super) fn provide_sources(
        &mut self,
        id: NodeId,
        changed: &FxHashSet<TargetId>,
    ) -> Vec<NodeId> {
        let mut deleted = Vec::new();
        if !self.options.extras.tracks_commands || !self.plan[id].has_actions {
            return Vec::new();
        }
        let is_selective = self.takes_updated_sources(id);
        for source in self.needed_sources(id, changed) {
            let node = &self.plan[source];
            if node.fate != Fate::Stable {
                continue;
            }
            if node.presence == Presence::UsesParentTime && node.has_actions {
                deleted.push(source);
            } else if is_selective && node.exists {
                self.plan.updated_sources.insert((self.plan[id].target, node.target));
            }
        }
        self.force(&deleted, id)
    }

    /// The sources that the actions of a node need. An `updated` action needs only the changed ones.
    fn needed_sources(&self, id: NodeId, changed: &FxHashSet<TargetId>) -> Vec<NodeId> {
        let (graph, node) = (self.evaluator.graph(), &self.plan[id]);
        let mut needed = Vec::new();
        for action in graph[node.target].actions().iter().map(|&action| &graph[action]) {
            let is_selective = self.evaluator.action_modifiers(action.rule).updated;
            let needs_all = !is_selective || node.presence == Presence::Missing;
            let sources = action.sources.iter().filter_map(|&name| graph.find(name));
            let wanted = sources.filter(|source| needs_all || changed.contains(source));
            needed.extend(wanted.filter_map(|source| self.plan.node_of(source)));
        }
        needed
    }
}
