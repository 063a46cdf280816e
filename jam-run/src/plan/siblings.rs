//! Targets that are remade together: those of one action, those that `REBUILDS` ties, and
//! namesakes in an archive.

use bstr::ByteSlice;
use jam_analysis::eval::Result;
use jam_analysis::graph::{Flags, TargetId};
use jam_syntax::Engine;
use rustc_hash::FxHashSet;

use super::fate::User;
use super::{Fate, NodeId, Planner, Reason};
use crate::build::Build;
use crate::shell::file_name;

impl Planner<'_> {
    /// The other targets of a node's actions.
    fn siblings(&self, id: NodeId) -> Vec<TargetId> {
        let (graph, target) = (self.evaluator.graph(), self.build.plan[id].target);
        let actions = graph[target].actions().iter().map(|&action| &graph[action]);
        let names = actions
            .filter(|action| action.targets.len() > 1)
            .flat_map(|action| action.targets.iter());
        names.filter_map(|&name| graph.find(name)).filter(|&other| other != target).collect()
    }

    /// Lets a node that has just been decided take account of the siblings decided before it.
    pub(super) fn follow_siblings(&mut self, id: NodeId) {
        let Build { plan, options, .. } = self.build;
        let forced = plan.forced.get(&plan[id].target).copied();
        let node = &mut plan[id];
        if let Some(cause) = forced.filter(|_| !node.is_includes && node.fate < Fate::Touched) {
            (node.fate, node.reason) = (Fate::Tied, Reason::TiedTo(cause));
        }
        // The target reached first starts an action, as it does with one job. The users of the
        // others wait for it even if those are current, since it writes them again.
        if node.has_actions && options.jobs > 1 && options.engine != Engine::Boost {
            let plan = &self.build.plan;
            let siblings = self.siblings(id).into_iter().filter_map(|target| plan.node_of(target));
            self.edges.extend(siblings.filter(|&sibling| plan[sibling].is_to_be_made()).min());
        }
    }

    /// Has the targets that are tied to a decided node remade, if it is.
    pub(super) fn tie_siblings(&mut self, id: NodeId, as_user: Option<User>) -> Result<()> {
        if !self.build.plan[id].fate.is_rebuilt() {
            return Ok(());
        }
        if self.build.options.engine == Engine::Boost && self.build.plan[id].has_actions {
            self.depth += 1;
            let outer_cycles = self.cycles.raise_barrier();
            for sibling in self.siblings(id) {
                self.reach(sibling, as_user)?;
            }
            self.cycles.restore_barrier(outer_cycles);
            self.depth -= 1;
        }
        let mut causes = vec![id];
        while let Some(cause) = causes.pop() {
            for target in self.tied_to(cause) {
                match self.build.plan.node_of(target).map(|node| (node, self.build.plan[node].fate))
                {
                    None | Some((_, Fate::Undecided)) => {
                        self.build.plan.forced.insert(target, cause);
                    }
                    Some((node, fate)) if fate < Fate::Touched => {
                        causes.extend(self.force(node, cause))
                    }
                    Some(_) => {}
                }
            }
        }
        Ok(())
    }

    fn tied_to(&self, id: NodeId) -> Vec<TargetId> {
        let (graph, node, options) =
            (self.evaluator.graph(), &self.build.plan[id], &self.build.options);
        if node.is_includes {
            return Vec::new();
        }
        let mut tied = graph.rebuilds(node.target).to_vec();
        tied.extend(self.namesakes(node.target));
        // Otherwise the next run would find the siblings newer than their users.
        if node.has_actions && (options.engine == Engine::Boost || options.extras.tracks_commands) {
            let is_dated = |&target: &TargetId| {
                !graph[target].flags.intersects(Flags::NO_UPDATE | Flags::NOT_FILE)
            };
            tied.extend(
                self.siblings(id)
                    .into_iter()
                    .filter(|it| options.engine == Engine::Boost || is_dated(it)),
            );
        }
        tied
    }

    /// The objects that go into an archive under one member's name, if there are several. `ar`
    /// tells them apart only by their order, so it must get all or none.
    fn namesakes(&self, member: TargetId) -> Vec<TargetId> {
        let (graph, strings) = (self.evaluator.graph(), self.evaluator.strings());
        let path = |target: TargetId| graph[target].path().map_or(&b""[..], |path| &strings[path]);
        let Some((_, name)) =
            path(member).strip_suffix(b")").and_then(|it| it.rsplit_once_str("("))
        else {
            return Vec::new();
        };
        let objects = graph[member].depends().iter().copied().filter(|&object| {
            !graph[object].actions().is_empty() && file_name(path(object)) == name
        });
        Some(objects.collect::<Vec<_>>()).filter(|objects| objects.len() > 1).unwrap_or_default()
    }

    /// Changes the fate of a decided node and of its users. Returns all that it changed.
    fn force(&mut self, id: NodeId, cause: NodeId) -> Vec<NodeId> {
        let plan = &mut self.build.plan;
        (plan[id].fate, plan[id].reason) = (Fate::Tied, Reason::TiedTo(cause));
        plan.note_work(id);
        let mut changed = vec![id];
        let mut is_changed = FxHashSet::from_iter([id]);
        let position = plan.finished.iter().rposition(|&node| node == id).unwrap_or(0);
        for index in position + 1..plan.finished.len() {
            let user = plan.finished[index];
            let flags = if plan[user].is_includes {
                Flags::empty()
            } else {
                self.evaluator.graph()[plan[user].target].flags
            };
            let below = plan.edges(user).iter().copied().find(|edge| is_changed.contains(edge));
            if let Some(below) = below
                && plan[user].fate < Fate::Touched
                && !flags.intersects(Flags::NO_UPDATE | Flags::LEAVES)
            {
                (plan[user].fate, plan[user].reason) = (Fate::Update, Reason::Remade(below));
                changed.push(user);
                is_changed.insert(user);
            }
            plan.note_work(user);
        }
        // B2 leaves these out of its count.
        if self.build.options.engine != Engine::Boost {
            self.counts.updating += changed.iter().filter(|&&node| plan[node].has_actions).count();
        }
        changed
    }
}
