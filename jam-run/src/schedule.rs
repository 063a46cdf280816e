//! Carries a plan out.
//!
//! One loop does it all. While a slot is free it starts a command, or else takes a target whose
//! dependencies are done, or else walks on through the plan. With one slot, that gives the
//! originals' depth-first order.

mod jobs;
mod late_includes;
mod priority;
mod runs;

use std::collections::VecDeque;
use std::time::Duration;

use jam_analysis::eval::{Evaluator, Result, Stop};
use jam_analysis::graph::{ActionId, Flags};
use jam_syntax::Engine;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::build::Build;
use crate::plan::{Fate, NodeId};
use crate::process;
use jobs::Job;
use priority::ReadyQueue;
use runs::{Making, Run, RunId};

/// How often the progress bar is drawn while nothing happens.
const TICK: Duration = Duration::from_millis(200);

/// How far a node has got.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Standing {
    #[default]
    Untouched,
    /// For so many nodes, counting itself until the walk has left it.
    Waiting(u32),
    Making,
    Done,
    /// Done in a dry run, and so to be done again in a real one.
    Rehearsed,
    /// It failed, or was skipped for lack of that node.
    Failed {
        culprit: NodeId,
    },
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tally {
    pub(crate) started: usize,
    pub(crate) made: usize,
    pub(crate) failed: usize,
    pub(crate) skipped: usize,
}

/// A node that the walk is in, and how many of its edges it has taken.
struct Visit {
    node: NodeId,
    next_edge: usize,
}

struct Scheduler<'a> {
    evaluator: &'a mut Evaluator,
    build: &'a mut Build,
    walk: Vec<Visit>,
    /// Who waits for each node.
    users: FxHashMap<NodeId, Vec<NodeId>>,
    ready: ReadyQueue,
    making: FxHashMap<NodeId, Making>,
    runs: Vec<Run>,
    run_of_action: FxHashMap<ActionId, RunId>,
    failed_actions: FxHashSet<ActionId>,
    /// The runs whose next command may start.
    startable: VecDeque<RunId>,
    /// By slot.
    jobs: FxHashMap<usize, Job>,
    late: late_includes::Late,
    tally: Tally,
    is_quitting: bool,
}

/// Makes `roots`, and says whether that worked.
pub(crate) fn run(evaluator: &mut Evaluator, build: &mut Build, roots: &[NodeId]) -> Result<bool> {
    build.standings.resize(build.plan.len(), Standing::Untouched);
    for standing in &mut build.standings {
        let is_stale = match standing {
            Standing::Waiting(_) | Standing::Making => true,
            Standing::Rehearsed => !build.options.is_dry_run,
            _ => false,
        };
        if is_stale {
            *standing = Standing::Untouched;
        }
    }
    let mut scheduler = Scheduler {
        ready: ReadyQueue::new(build),
        evaluator,
        build,
        walk: Vec::new(),
        users: FxHashMap::default(),
        making: FxHashMap::default(),
        runs: Vec::new(),
        run_of_action: FxHashMap::default(),
        failed_actions: FxHashSet::default(),
        startable: VecDeque::new(),
        jobs: FxHashMap::default(),
        late: late_includes::Late::default(),
        tally: Tally::default(),
        is_quitting: false,
    };
    let result = scheduler.make(roots);
    if result.is_err() {
        scheduler.let_jobs_end();
    }
    let tally = scheduler.tally;
    if let Some(pool) = &mut build.pool {
        pool.slots.release_beyond(0);
        pool.catch_signals(false);
    }
    result?;
    build.report.summary(evaluator, &tally);
    if process::is_interrupted() {
        return Err(Box::new(Stop::Cancelled));
    }
    let is_done = |&root: &NodeId| {
        !build.plan[root].has_work
            || matches!(build.standings[root.index()], Standing::Done | Standing::Rehearsed)
    };
    Ok(if build.options.engine == Engine::Boost {
        roots.iter().all(is_done)
    } else {
        tally.started == tally.made
    })
}

impl Scheduler<'_> {
    fn make(&mut self, roots: &[NodeId]) -> Result<()> {
        let mut roots = roots.iter().copied();
        loop {
            if process::is_interrupted() && !std::mem::replace(&mut self.is_quitting, true) {
                self.build.report.interrupted();
            }
            if self.jobs.len() < self.build.options.jobs && self.advance(&mut roots)? {
                continue;
            }
            if !self.jobs.is_empty() {
                self.wait()?;
            } else if self.is_quitting || !(self.release_runs() || self.release_late_waiter()) {
                return Ok(());
            }
        }
    }

    /// Does the next thing that needs no waiting, if there is one.
    fn advance(&mut self, roots: &mut impl Iterator<Item = NodeId>) -> Result<bool> {
        // After `-q` has struck, Haiku's Jam still counts what it was about to make as skipped.
        if self.is_quitting
            && (self.build.options.engine != Engine::Haiku || process::is_interrupted())
        {
            return Ok(false);
        }
        if let Some(index) = self.next_startable() {
            let is_admitted = self.admits_another()?;
            if let Some(run) = is_admitted.then(|| self.startable.remove(index)).flatten() {
                self.start(run)?;
            }
            return Ok(is_admitted);
        }
        // To choose among targets, all that are ready must be known.
        let walks_first = self.ready.has_priorities();
        if !walks_first && let Some(node) = self.ready.pop() {
            self.take_up(node)?;
        } else if !self.walk.is_empty() {
            self.walk_on();
        } else if let Some(root) = roots.next().filter(|_| !self.is_quitting) {
            self.enter(root, None);
        } else if let Some(node) = self.ready.pop() {
            self.take_up(node)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn standing(&mut self, node: NodeId) -> &mut Standing {
        &mut self.build.standings[node.index()]
    }

    /// Has `user` wait for a node, and starts a walk into it if there has been none.
    fn enter(&mut self, node: NodeId, user: Option<NodeId>) {
        if !self.build.plan[node].has_work {
            return;
        }
        match self.standing(node) {
            standing @ Standing::Untouched => {
                *standing = Standing::Waiting(1);
                self.walk.push(Visit { node, next_edge: 0 });
            }
            Standing::Waiting(_) | Standing::Making => {}
            _ => return,
        }
        if let Some(user) = user
            && let Standing::Waiting(count) = self.standing(user)
        {
            *count += 1;
            self.users.entry(node).or_default().push(user);
        }
    }

    fn walk_on(&mut self) {
        let Some(Visit { node, next_edge }) = self.walk.last_mut() else { return };
        let (node, edges) = (*node, &self.build.plan.edges(*node)[*next_edge..]);
        match edges
            .iter()
            .position(|&edge| self.build.plan[edge].has_work)
            .filter(|_| !self.is_quitting)
        {
            Some(index) => {
                *next_edge += index + 1;
                self.enter(edges[index], Some(node));
            }
            None => {
                self.walk.pop();
                self.count_down(node);
            }
        }
    }

    fn count_down(&mut self, node: NodeId) {
        if let Standing::Waiting(count @ 1..) = self.standing(node) {
            *count -= 1;
            if *count == 0 {
                self.ready.push(node);
            }
        }
    }

    /// Deals with a node whose dependencies are done.
    fn take_up(&mut self, id: NodeId) -> Result<()> {
        let Some(late) = self.late_includes_of(id) else { return Ok(()) };
        if let Some(culprit) = self.culprit(id, &late) {
            self.skip(id, culprit);
            return Ok(());
        }
        let node = &self.build.plan[id];
        match node.fate {
            _ if self.is_quitting => {}
            Fate::Unfound | Fate::Unmakeable => self.conclude(id, Some(id)),
            _ if node.is_to_be_made() => self.begin_making(id)?,
            fate => {
                if fate == Fate::TemporaryPresent {
                    self.build.report.using(self.evaluator, node.target);
                }
                // Another target has made its file.
                if fate >= Fate::Missing && !self.build.plan[id].is_includes {
                    self.scan_again(id)?;
                }
                self.conclude(id, None);
            }
        }
        Ok(())
    }

    /// The first dependency that failed, as the dialect names it.
    fn culprit(&self, id: NodeId, late: &[NodeId]) -> Option<NodeId> {
        let (plan, is_boost) = (&self.build.plan, self.build.options.engine == Engine::Boost);
        if is_boost && self.build.options.is_dry_run {
            return None;
        }
        plan.edges(id).iter().chain(late).find_map(|&edge| {
            let Standing::Failed { culprit } = self.build.standings[edge.index()] else {
                return None;
            };
            match (is_boost, plan[edge].is_includes) {
                (true, true) => Some(culprit),
                (true, false)
                    if self.evaluator.graph()[plan[edge].target].flags.contains(Flags::NO_CARE) =>
                {
                    None
                }
                _ => Some(edge),
            }
        })
    }

    fn skip(&mut self, id: NodeId, culprit: NodeId) {
        let node = &self.build.plan[id];
        if node.has_actions {
            self.tally.skipped += 1;
            self.build.report.skipped(self.evaluator, node.target, self.build.plan[culprit].target);
            self.abandon_actions(id);
        }
        self.conclude(id, Some(culprit));
    }

    /// Marks a node as done or failed, and tells those that wait for it.
    fn conclude(&mut self, node: NodeId, culprit: Option<NodeId>) {
        *self.standing(node) = match culprit {
            Some(culprit) => Standing::Failed { culprit },
            None if self.build.options.is_dry_run => Standing::Rehearsed,
            None => Standing::Done,
        };
        self.users.remove(&node).into_iter().flatten().for_each(|user| self.count_down(user));
    }
}
