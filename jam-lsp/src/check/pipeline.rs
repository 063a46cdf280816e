//! Runs the evaluations of `check` on all cores, and hands them over in order.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

use jam_analysis::project::Project;
use jam_analysis::sandbox::{Checkpoint, Evaluation, Goal, Sandbox, Start};

use crate::workspace::{self, LoadedProject};

/// How many evaluations may be under way or waiting for each core. A slow one then does not leave
/// the other cores idle.
const JOBS_PER_CORE: usize = 4;

pub(super) struct Pipeline {
    project: Arc<Project>,
    sandbox: Sandbox,
    /// The Jamfiles that are evaluated from their own folders.
    delegated: Arc<BTreeSet<PathBuf>>,
    foundations: BTreeMap<Goal, Option<Arc<Checkpoint>>>,
    jobs: BTreeMap<Start, Job>,
}

/// An evaluation on a thread of its own. Dropping this cancels it.
struct Job {
    is_cancelled: Arc<AtomicBool>,
    thread: Option<JoinHandle<Option<Evaluation>>>,
}

impl Drop for Job {
    fn drop(&mut self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }
}

impl Pipeline {
    /// `files` are those to check, each with its starts.
    pub(super) fn new(project: Project, sandbox: Sandbox, files: &[(&Path, &[Start])]) -> Pipeline {
        let starts_beside = |(path, starts): &&(&Path, &[Start])| {
            starts.first().is_some_and(|start| path.parent() == Some(&start.directory))
        };
        let delegated = files.iter().filter(starts_beside).map(|(path, _)| path.to_path_buf());
        let (project, delegated) = (Arc::new(project), Arc::new(delegated.collect()));
        Pipeline {
            project,
            sandbox,
            delegated,
            foundations: BTreeMap::new(),
            jobs: BTreeMap::new(),
        }
    }

    fn goal_of(&self, start: &Start, loaded: &LoadedProject) -> Goal {
        Goal { delegated: self.delegated.clone(), ..loaded.goal_of(start, &*self.sandbox.files) }
    }

    /// The evaluation from the first of the `upcoming` starts. The next few are begun meanwhile, and
    /// are given up if they are no longer upcoming in a later call.
    pub(super) fn next<'a>(
        &mut self,
        upcoming: impl Iterator<Item = &'a Start>,
        loaded: &LoadedProject,
    ) -> Option<Evaluation> {
        let limit = JOBS_PER_CORE * crate::cores();
        let mut starts: Vec<&Start> = Vec::new();
        for start in upcoming {
            if starts.len() == limit {
                break;
            }
            if !starts.contains(&start) {
                starts.push(start);
            }
        }
        self.jobs.retain(|start, _| starts.contains(&start));
        for &start in &starts {
            if !self.jobs.contains_key(start) {
                let job = self.begin(self.goal_of(start, loaded));
                self.jobs.insert(start.clone(), job);
            }
        }
        let first = *starts.first()?;
        let mut job = self.jobs.remove(first)?;
        match job.thread.take() {
            Some(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            None => {
                let goal = self.goal_of(first, loaded);
                workspace::evaluate(&self.project, &goal, None, &self.sandbox)
            }
        }
    }

    fn begin(&mut self, goal: Goal) -> Job {
        let foundation = goal.foundation(&self.project).and_then(|goal| {
            let take = |goal: &Goal| workspace::found(&self.project, goal, &self.sandbox);
            self.foundations.entry(goal).or_insert_with_key(|it| take(it).map(Arc::new)).clone()
        });
        let (project, is_cancelled) = (self.project.clone(), Arc::<AtomicBool>::default());
        let sandbox = Sandbox { is_cancelled: is_cancelled.clone(), ..self.sandbox.clone() };
        let evaluate =
            move || workspace::evaluate(&project, &goal, foundation.as_deref(), &sandbox);
        Job { is_cancelled, thread: crate::spawn("evaluation", evaluate).ok() }
    }
}
