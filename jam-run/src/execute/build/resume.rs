//! The part of a build that lets `--watch` repeat its update after files have been edited, without
//! reading the project or planning what the edits cannot reach.
//!
//! A function here gives the reason as its error wherever a whole run could do something else.

use std::path::PathBuf;

use jam_analysis::eval::Evaluator;
use jam_analysis::graph::TargetId;
use jam_analysis::values::Sym;
use rustc_hash::FxHashMap;

use super::Build;
use crate::cache::Cache;
use crate::error;
use crate::plan::{Plan, Planner};
use crate::state::{Readers, Stamp};

/// What a build keeps in order to be resumed.
#[derive(Default)]
pub(super) struct Kept {
    /// The one update that the run is for.
    update: Option<Update>,
    obstacle: Option<&'static str>,
    /// The targets of each file, by its key. An archive also has its members.
    targets: FxHashMap<u64, Vec<TargetId>>,
    readers: Readers,
    /// How many of the plan's finished nodes are in those two tables.
    indexed_count: usize,
    /// The stamp of the records when this build last wrote them.
    records: Option<Stamp>,
}

#[derive(Clone)]
pub(super) struct Update {
    pub(super) names: Vec<Sym>,
    pub(super) has_tests: bool,
    /// The number of targets that its first walk found.
    pub(super) found: usize,
}

impl Kept {
    pub(super) fn note_update(&mut self, update: Update) {
        if self.update.replace(update).is_some() {
            self.rule_out("the project asks for several updates");
        }
    }

    pub(super) fn rule_out(&mut self, obstacle: &'static str) {
        self.obstacle.get_or_insert(obstacle);
    }
}

impl Build {
    /// Call this before anything is planned.
    pub(crate) fn keep_for_resuming(&mut self) {
        self.kept = Some(Kept::default());
        self.plan = Plan::to_keep();
        self.scanner.remember_names();
    }

    /// Plans what the last update has changed, so that the next edit need not wait for that.
    pub(crate) fn settle(
        &mut self,
        evaluator: &mut Evaluator,
        changed: &[PathBuf],
    ) -> Result<(), String> {
        let _phase = tracing::debug_span!("settle").entered();
        let targets = self.targets_of_edits(evaluator, changed)?;
        self.plan.forget(evaluator, &targets);
        self.plan.compact();
        let Self { kept: Some(kept), options, plan, scanner, tracker, .. } = self else {
            return Ok(());
        };
        kept.indexed_count = plan.finished().len();
        let names = kept.update.as_ref().map_or(&[][..], |update| &update.names);
        let planned = Planner::new(evaluator, options, plan, scanner, tracker, &()).plan_all(names);
        planned.map_err(|_| "the project cannot be planned")?;
        tracker.commit();
        kept.records = tracker.undisturbed_state().map(|(_, stamp)| stamp);
        self.index_new_nodes(evaluator);
        self.plan.prepare_to_forget();
        Ok(())
    }

    /// The targets to decide again, after the files at these absolute paths have changed.
    pub(crate) fn targets_of_edits(
        &mut self,
        evaluator: &mut Evaluator,
        changed: &[PathBuf],
    ) -> Result<Vec<TargetId>, String> {
        self.check_that_plan_holds()?;
        self.tracker.begin_again(evaluator);
        self.index_new_nodes(evaluator);
        let Self { kept: Some(kept), scanner, tracker, .. } = self else { return Ok(Vec::new()) };
        let mut targets = Vec::new();
        for path in changed {
            let key = tracker.key_of(path.as_os_str().as_encoded_bytes());
            for &target in kept.targets.get(&key).into_iter().flatten() {
                if !scanner.finds_same_names(evaluator, target, tracker) {
                    return Err(format!("{} has other includes", path.display()));
                }
                targets.push(target);
            }
            targets.extend(kept.readers.of(key));
        }
        Ok(targets)
    }

    fn check_that_plan_holds(&mut self) -> Result<(), &'static str> {
        let kept = self.kept.as_ref().ok_or("the build was not kept")?;
        kept.obstacle.map_or(Ok(()), Err)?;
        kept.update.as_ref().ok_or("nothing was updated")?;
        if self.scanner.has_found_late_names() {
            return Err("a generated file has other includes");
        }
        let records = self.tracker.undisturbed_state().map(|(_, stamp)| stamp);
        if records.is_none() || records != kept.records {
            return Err("another build has been at work");
        }
        if self.tracker.has_many_obsolete_records() {
            return Err("the records are to be compacted");
        }
        Ok(())
    }

    fn index_new_nodes(&mut self, evaluator: &mut Evaluator) {
        let Self { kept: Some(kept), plan, tracker, .. } = self else { return };
        let nodes = plan.finished()[kept.indexed_count..].iter().map(|&id| &plan[id]);
        for node in nodes.filter(|node| !node.is_includes) {
            let Some(path) = evaluator.graph()[node.target].path() else { continue };
            let file = evaluator.archive_and_member(path).map_or(path, |(archive, _)| archive);
            let targets = kept.targets.entry(tracker.key(evaluator, file)).or_default();
            if !plan.is_resumed() || !targets.contains(&node.target) {
                targets.push(node.target);
            }
            tracker.note_reader(evaluator, node.target, &mut kept.readers);
        }
        kept.indexed_count = plan.finished().len();
    }

    /// Repeats the update for the `changed` targets, and returns whether it succeeded.
    pub(crate) fn resume(
        &mut self,
        evaluator: &mut Evaluator,
        changed: &[TargetId],
    ) -> error::Result<bool> {
        let Some(update) = self.kept.as_ref().and_then(|kept| kept.update.clone()) else {
            return Ok(self.last_update_succeeded);
        };
        self.plan.forget(evaluator, changed);
        self.states = Default::default();
        self.learner = Default::default();
        self.observation = Default::default();
        let folder = self.tracker.working_folder();
        self.cache = self.options.extras.cache.as_ref().map(|it| Cache::new(it, &folder));
        let (roots, mut counts) = self.plan_new_nodes(evaluator, &update.names)?;
        counts.found = update.found;
        let first_with_work = self.plan.finished().len() - self.plan.nodes_with_work().len();
        self.carry_out(evaluator, &roots, counts, first_with_work, update.has_tests)
    }

    /// Notes the state of the records, at the end of an update.
    pub(super) fn note_records(&mut self) {
        if let Some(kept) = &mut self.kept {
            kept.records = self.tracker.undisturbed_state().map(|(_, stamp)| stamp);
        }
    }
}
