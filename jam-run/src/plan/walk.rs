//! The walk over the targets.

use std::cmp::Reverse;

use jam_analysis::eval::{Evaluator, Result};
use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::values::Sym;
use jam_syntax::Engine;

use super::fate::{Circumstances, User};
use super::includes::OpenCycles;
use super::{Fate, NodeId, Presence, Reason};
use crate::build::Build;

/// Enough for `HDRRULE` to start on, so that the depth of a graph is no limit.
const STACK_RESERVE: usize = 3 << 19;
const STACK_SEGMENT: usize = 32 << 20;

/// A shorter walk is not worth a thread.
const TARGETS_BEFORE_LOOKING_AHEAD: usize = 200;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Counts {
    pub(crate) found: usize,
    pub(crate) temporary: usize,
    pub(crate) updating: usize,
    pub(crate) unfound: usize,
    pub(crate) unmakeable: usize,
}

pub(crate) struct Planner<'a> {
    pub(super) evaluator: &'a mut Evaluator,
    pub(super) build: &'a mut Build,
    pub(crate) counts: Counts,
    pub(super) cycles: OpenCycles,
    /// The dependencies of each node in progress, innermost last.
    pub(super) edges: Vec<NodeId>,
    pub(super) depth: usize,
}

impl<'a> Planner<'a> {
    pub(crate) fn new(evaluator: &'a mut Evaluator, build: &'a mut Build) -> Self {
        Self {
            evaluator,
            build,
            counts: Counts::default(),
            cycles: OpenCycles::default(),
            edges: Vec::new(),
            depth: 0,
        }
    }

    pub(crate) fn plan_all(&mut self, names: &[Sym]) -> Result<Vec<NodeId>> {
        if self.build.options.engine == Engine::Boost {
            self.evaluator.note_located_targets();
        }
        self.build.tracker.forget_headers();
        let mut roots = Vec::new();
        for &name in names {
            let target = self.evaluator.graph_mut().target(name);
            roots.push(self.reach(target, None)?);
        }
        self.build.scanner.stop_scanning_ahead();
        Ok(roots)
    }

    /// The node of a target, which is visited now if it has not been.
    #[inline]
    pub(super) fn reach(&mut self, target: TargetId, user: Option<User>) -> Result<NodeId> {
        match self.build.plan.node_of(target) {
            Some(node) => Ok(node),
            None => stacker::maybe_grow(STACK_RESERVE, STACK_SEGMENT, || self.visit(target, user)),
        }
    }

    fn visit(&mut self, target: TargetId, user: Option<User>) -> Result<NodeId> {
        let id = self.build.plan.add(target, false);
        self.build.report.visiting(self.evaluator, &self.build.plan[id], self.depth);
        let same_as = self.bind(id, user)?;
        self.build.report.bound(self.evaluator, &self.build.plan[id], self.depth);
        let node = &self.build.plan[id];
        let as_user = match node.presence {
            Presence::Borrowed => user,
            presence => Some(User { presence, time: node.time }),
        };

        self.depth += 1;
        let start = self.edges.len();
        let outer_cycles = self.cycles.raise_barrier();
        self.reach_dependencies(id, as_user)?;
        let direct = start..self.edges.len();
        let mut others = self.build.tracker.generated_headers(self.evaluator, id);
        others.extend(same_as);
        for other in others {
            let node = self.reach(other, as_user)?;
            self.edges.push(node);
        }
        self.cycles.restore_barrier(outer_cycles);
        if !self.evaluator.graph()[target].includes().is_empty() {
            self.visit_includes(id, 0, user)?;
        }
        self.add_includes_of(direct);
        self.depth -= 1;

        let learned_header = self.build.tracker.newest_header(id);
        self.decide(id, start, user, learned_header);
        self.close_cycle_through(id);
        self.tie_siblings(id, as_user)?;
        self.count(id);
        self.build.report.decided(
            self.evaluator,
            &self.build.plan[id],
            user.map(|user| user.time),
            self.depth,
        );
        Ok(id)
    }

    /// Finds and scans the file. Returns the target that makes it under another name, if one does.
    fn bind(&mut self, id: NodeId, user: Option<User>) -> Result<Option<TargetId>> {
        let target = self.build.plan[id].target;
        let flags = self.evaluator.graph()[target].flags;
        self.build.plan[id].has_actions = !self.evaluator.graph()[target].actions().is_empty();
        if flags.contains(Flags::NOT_FILE) {
            return Ok(None);
        }
        let binding = self.evaluator.bind(target)?;
        let node = &mut self.build.plan[id];
        node.exists = binding.metadata.is_some();
        node.presence = match (binding.metadata, user) {
            (Some(metadata), _) => {
                node.time = metadata.modified.into();
                Presence::Present
            }
            (None, Some(user))
                if flags.contains(Flags::TEMPORARY) && user.presence != Presence::Missing =>
            {
                Presence::Borrowed
            }
            (None, _) => Presence::Missing,
        };
        self.doubt(id, binding.path)?;
        if binding.metadata.is_some() {
            self.build.scanner.scan(self.evaluator, target, &self.build.report)?;
        }
        Ok(binding.same_as.filter(|&other| other != target))
    }

    /// Takes a file for missing if the records say that it is not what its command would make.
    fn doubt(&mut self, id: NodeId, path: Sym) -> Result<()> {
        let Build { plan, tracker, .. } = self.build;
        let archive = self.evaluator.archive_and_member(path);
        if let Some(time) = archive.and_then(|_| tracker.time_archived(self.evaluator, path)) {
            plan[id].time = plan[id].time.min(time);
        }
        let reason = match archive {
            Some((archive, _)) if plan.condemned.contains(&archive) => Reason::ArchiveRemade,
            _ if plan[id].has_actions => tracker.judge(self.evaluator, id, &plan[id], path)?,
            _ => Reason::None,
        };
        let node = &mut plan[id];
        if node.presence != Presence::Missing {
            node.reason = reason;
        }
        if !matches!(node.reason, Reason::None | Reason::SourcesAdded) {
            (node.presence, node.time) = (Presence::Missing, super::Time::NONE);
            plan.condemned.insert(path);
        }
        Ok(())
    }

    fn reach_dependencies(&mut self, id: NodeId, as_user: Option<User>) -> Result<()> {
        let target = self.build.plan[id].target;
        // `HDRRULE` may add to the list meanwhile.
        let mut index = 0;
        while let Some(&source) = self.evaluator.graph()[target].depends().get(index) {
            self.build.report.edge(self.evaluator, "Depends", target, source);
            let node = self.reach(source, as_user)?;
            if self.build.plan[node].fate == Fate::Undecided {
                self.build.report.cycle(self.evaluator, target, source);
            }
            self.edges.push(node);
            index += 1;
        }
        Ok(())
    }

    /// Decides on a node whose dependencies are the edges from `start` on, and takes those off.
    pub(super) fn decide(
        &mut self,
        id: NodeId,
        start: usize,
        user: Option<User>,
        learned_header: Option<(Sym, Option<super::Time>)>,
    ) {
        let node = &self.build.plan[id];
        let flags = if node.is_includes {
            Flags::empty()
        } else {
            self.evaluator.graph()[node.target].flags
        };
        let circumstances = Circumstances {
            flags,
            user,
            rebuilds_all: self.build.options.rebuilds_all,
            learned_header,
        };
        self.build.plan.decide(id, &self.edges[start..], &circumstances);
        self.follow_siblings(id);
        let Build { plan, options, .. } = self.build;
        if options.newest_first {
            // Of equals, the originals take the last first.
            self.edges[start..].reverse();
            self.edges[start..].sort_by_key(|&edge| Reverse(plan[edge].time));
        }
        plan.finish(id, &self.edges[start..]);
        self.edges.truncate(start);
        if plan[id].fate == Fate::Unfound {
            self.build.report.unfound(self.evaluator, plan[id].target);
        }
    }

    fn count(&mut self, id: NodeId) {
        let node = &self.build.plan[id];
        self.counts.found += 1;
        if self.counts.found == TARGETS_BEFORE_LOOKING_AHEAD {
            self.evaluator.look_ahead();
        }
        self.build.report.patience(self.counts.found);
        match node.fate {
            Fate::TemporaryPresent => self.counts.temporary += 1,
            Fate::Unfound => self.counts.unfound += 1,
            Fate::Unmakeable if node.has_actions => self.counts.unmakeable += 1,
            _ if node.is_to_be_made() => self.counts.updating += 1,
            _ => {}
        }
    }
}
