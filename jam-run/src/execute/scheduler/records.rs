//! Telling the tracker what a target's commands start from, and what they have made.

use jam_analysis::files::FileKind;
use jam_analysis::graph::Flags;
use jam_analysis::values::Sym;

use super::Scheduler;
use super::runs::RunId;
use crate::error::Result;
use crate::plan::NodeId;
use crate::state::{FileSet, Footprint, Input, Outcome, Snapshot, Stamp, Time};

impl Scheduler<'_> {
    /// Whether the inputs of this update's commands are recorded.
    pub(super) fn records_inputs(&self) -> bool {
        self.build.options.extras.tracks_commands && !self.build.options.is_dry_run
    }

    /// Tells the tracker that a run starts, and deletes the old outputs that it could not repair.
    pub(super) fn prepare_outputs(&mut self, id: RunId) {
        for &name in self.run(id).targets.clone().iter() {
            let Some(node) = self.node_named(name) else { continue };
            if self.records_inputs() && !self.snapshots.contains_key(&node) {
                let snapshot = self.snapshot(node);
                self.snapshots.insert(node, snapshot);
            }
            if let Some(output) = self.build.plan[node].output()
                && let Some(path) = self.build.tracker.starting(self.evaluator, output)
            {
                // The file may be gone already. If it cannot be deleted, the command will say why.
                let _ = std::fs::remove_file(self.evaluator.strings().path(path));
            }
        }
    }

    /// The inputs of a target as they are now.
    pub(super) fn snapshot(&mut self, id: NodeId) -> Snapshot {
        let (plan, started) = (&*self.build.plan, Time::now());
        let mut stamp = plan.stamp_of_inputs(self.evaluator, id, plan.all_edges(id));
        let mut inputs = plan.unlearned_inputs(self.evaluator, id);
        let (mut written, written_together) = self.outputs_of(id);
        for input in &mut inputs {
            let now = self.build.tracker.stamp_of_target(self.evaluator, input.target);
            if std::mem::replace(&mut input.stamp, now) != now {
                stamp = Stamp::UNKNOWN;
            }
            // A folder changes when the commands make a file in it.
            if self.evaluator.metadata(input.path).is_some_and(|it| it.kind == FileKind::Folder) {
                written.push(input.path);
            }
        }
        Snapshot { started, stamp, inputs, written, written_together }
    }

    /// The files that the actions of a target name as theirs: its own, and those that it shares.
    fn outputs_of(&mut self, id: NodeId) -> (Vec<Sym>, Vec<FileSet>) {
        let (graph, target) = (self.evaluator.graph(), self.build.plan[id].target);
        let own = graph[target].path().into_iter().collect();
        let mut actions = graph[target].actions().to_vec();
        actions.retain(|&action| graph[action].targets.len() > 1);
        let mut shared = Vec::new();
        for action in actions {
            if !self.shared_outputs.contains_key(&action) {
                let targets = self.files_of(action).collect::<Vec<_>>();
                let paths: Vec<Sym> =
                    targets.into_iter().map(|it| self.evaluator.path_of(it)).collect();
                self.shared_outputs
                    .insert(action, self.build.tracker.file_set(self.evaluator, &paths));
            }
            shared.push(self.shared_outputs[&action].clone());
        }
        (own, shared)
    }

    fn footprint_of(&mut self, runs: &[RunId]) -> Footprint {
        let mut footprint = Footprint::default();
        for &run in runs {
            let run = self.run_mut(run);
            // Only a run with other targets needs its footprint again, so the rest free that memory.
            footprint.append(if run.targets.len() == 1 {
                std::mem::take(&mut run.footprint)
            } else {
                run.footprint.clone()
            });
        }
        footprint
    }

    /// The files whose changes the Jamfile says to ignore for a target, and its own.
    fn undated_files(&mut self, id: NodeId) -> Vec<Sym> {
        let (plan, graph) = (&*self.build.plan, self.evaluator.graph());
        let takes_leaves = graph[plan[id].target].flags.contains(Flags::LEAVES);
        let is_undated = |&&edge: &&NodeId| {
            graph[plan[edge].target].flags.contains(Flags::NO_UPDATE)
                || (takes_leaves && plan[edge].has_actions)
        };
        let nodes = plan.edges(id).iter().filter(is_undated).chain([&id]);
        nodes.filter_map(|&node| graph[plan[node].target].path()).collect()
    }

    pub(super) fn record_success(&mut self, id: NodeId, runs: &[RunId]) -> Result<()> {
        let took = runs.iter().map(|&run| self.run(run).took).sum();
        let peak = runs.iter().map(|&run| self.run(run).peak).max().unwrap_or(0);
        let (footprint, undated) = (self.footprint_of(runs), self.undated_files(id));
        let written = footprint
            .of_compilers
            .iter()
            .filter(|it| it.is_written() && !it.is_changed_after_use());
        let written: Vec<Sym> = written.map(|access| self.evaluator.intern(&access.path)).collect();
        if let Some(started) = runs.iter().filter_map(|&run| self.run(run).started).min() {
            self.record_members(id, started);
        }
        let mut snapshot = self.snapshots.remove(&id);
        if let Some(snapshot) = &mut snapshot {
            snapshot.written.extend(written);
            self.accept_adjusted_inputs(snapshot);
        } else if self.records_inputs() {
            snapshot = Some(self.snapshot(id));
        }
        if let Some(output) = self.build.plan[id].output() {
            self.build.tracker.succeeded(
                self.evaluator,
                output,
                Outcome { took, peak, footprint, undated, snapshot },
            )?;
        } else if self.build.options.extras.audit.is_some() {
            self.build.tracker.note_unrecorded(self.build.plan[id].target, &footprint);
        }
        self.build.timeline.note_target(id, took);
        Ok(())
    }

    /// Records when the members that a target has archived went into their archive.
    fn record_members(&mut self, id: NodeId, started: Time) {
        let plan = &*self.build.plan;
        for member in plan.edges(id).iter().chain([&id]).map(|&edge| &plan[edge]) {
            if !member.is_includes && member.fate.is_rebuilt() {
                self.build.tracker.note_archived(
                    self.evaluator,
                    plan[id].target,
                    member.target,
                    started,
                );
            }
        }
    }

    /// Takes a change to a generated input for the work of the commands, as when they strip a program
    /// or index a library that they use. To call that an edit would remake them in every build.
    fn accept_adjusted_inputs(&mut self, snapshot: &mut Snapshot) {
        for &Input { target, path, stamp, is_declared } in &snapshot.inputs {
            if is_declared
                && let Some(node) = self.build.plan.node_of(target)
                && self.build.plan[node].has_actions
                && self.build.plan[node].stamp == stamp
                && !self.snapshots.contains_key(&node)
                && ![stamp, Stamp::MISSING]
                    .contains(&self.build.tracker.stamp(self.evaluator, path))
                && self.build.tracker.is_left_alone_by_others(self.evaluator, path)
            {
                self.build.tracker.note_adjusted(self.evaluator, path);
                self.build.plan.restamp(self.evaluator, self.build.tracker, node);
                snapshot.written.push(path);
            }
        }
    }

    pub(super) fn record_failure(&mut self, id: NodeId, runs: &[RunId]) {
        self.snapshots.remove(&id);
        if self.build.options.extras.audit.is_some() {
            let footprint = self.footprint_of(runs);
            self.build.tracker.note_unrecorded(self.build.plan[id].target, &footprint);
        }
        if let Some(output) = self.build.plan[id].output() {
            self.build.tracker.failed(self.evaluator, output);
        }
    }
}
