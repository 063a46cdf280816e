//! Making one target: its actions, one after another, each run once however many targets it has.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::time::Duration;

use jam_analysis::eval::{Evaluator, Result, RuleId, Stop};
use jam_analysis::graph::{ActionModifiers, Command, Flags, Step, TargetId};
use jam_analysis::values::{List, Strings, Sym};
use jam_syntax::Engine;
use rustc_hash::FxHashSet;

use super::{Scheduler, Standing};
use crate::plan::{Fate, NodeId, Plan, Presence};
use crate::report::Report;
use crate::shell::file_name;
use crate::tracking::is_archive;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct RunId(usize);

/// The commands of one step.
pub(super) struct Run {
    pub(super) rule: RuleId,
    pub(super) modifiers: ActionModifiers,
    /// The target that came to it first, and lent it its variables.
    pub(super) owner: NodeId,
    pub(super) targets: List,
    pub(super) commands: VecDeque<Command>,
    pub(super) semaphores: Vec<Sym>,
    /// The targets that must come to it before it starts.
    awaited: Vec<NodeId>,
    waiters: Vec<NodeId>,
    pub(super) has_started: bool,
    has_worked: Option<bool>,
    pub(super) took: Duration,
    /// What its compiles read.
    pub(super) headers: Vec<PathBuf>,
}

/// A target whose actions are in progress.
pub(super) struct Making {
    runs: Vec<RunId>,
    next: usize,
}

impl Scheduler<'_> {
    pub(super) fn run(&mut self, id: RunId) -> &mut Run {
        &mut self.runs[id.0]
    }

    pub(super) fn run_ref(&self, id: RunId) -> &Run {
        &self.runs[id.0]
    }

    pub(super) fn begin_making(&mut self, id: NodeId) -> Result<()> {
        self.tally.started += 1;
        self.build.report.milestone(self.tally.started);
        *self.standing(id) = Standing::Making;
        let target = self.build.plan[id].target;
        let mut runs = Vec::new();
        for step in self.evaluator.steps(target, |action| self.run_of_action.contains_key(&action))
        {
            runs.push(match self.run_of_action.get(&step.action) {
                Some(&run) => run,
                None => self.add_run(id, &step)?,
            });
        }
        self.making.insert(id, Making { runs, next: 0 });
        self.go_on_making(id)
    }

    fn add_run(&mut self, owner: NodeId, step: &Step) -> Result<RunId> {
        let id = RunId(self.runs.len());
        self.run_of_action
            .extend(step.merged.iter().chain([&step.action]).map(|&action| (action, id)));
        let commands = self.commands(self.build.plan[owner].target, step)?;
        let mut awaited = vec![owner];
        let mut semaphores = Vec::new();
        let mut has_worked = None;
        if self.build.options.engine == Engine::Boost && !commands.is_empty() {
            let variables = ["JAM_SEMAPHORE", "SEMAPHORE"].map(|name| self.evaluator.intern(name));
            let targets: Vec<_> =
                step.targets.iter().filter_map(|&name| self.evaluator.graph().find(name)).collect();
            for &target in targets.iter().rev() {
                semaphores.extend(
                    variables.iter().find_map(|&it| self.evaluator.variable_on(target, it).first()),
                );
                let sibling =
                    self.build.plan.node_of(target).filter(|&it| self.build.plan[it].has_work);
                if let Some(sibling) = sibling.filter(|&it| {
                    matches!(self.standing(it), Standing::Untouched | Standing::Waiting(_))
                }) {
                    awaited.push(sibling);
                    self.enter(sibling, None);
                }
            }
            has_worked = self.failed_actions.contains(&step.action).then_some(false);
        }
        self.runs.push(Run {
            rule: step.rule,
            modifiers: step.modifiers,
            owner,
            targets: step.targets.clone(),
            commands,
            semaphores,
            awaited,
            waiters: Vec::new(),
            has_started: false,
            has_worked,
            took: Duration::ZERO,
            headers: Vec::new(),
        });
        Ok(id)
    }

    /// The commands of a step: none if its modifiers leave no source, several if it is split.
    fn commands(&mut self, target: TargetId, step: &Step) -> Result<VecDeque<Command>> {
        let (plan, report, engine) =
            (&self.build.plan, &self.build.report, self.build.options.engine);
        let (mut targets, mut has_missing_target) = (Vec::new(), false);
        for &name in step.targets.iter() {
            let file = File::named(self.evaluator, plan, Some(report), name)?;
            has_missing_target |= !file.is_trusted;
            targets.push(file.path);
        }
        let existing = step.modifiers.existing;
        let updated = step.modifiers.updated && !(engine == Engine::Haiku && has_missing_target);
        let mut files = Vec::new();
        for &name in step.sources.iter() {
            files.push(File::named(
                self.evaluator,
                plan,
                Some(report).filter(|_| !existing),
                name,
            )?);
        }
        let strings = self.evaluator.strings();
        if updated && targets.first().is_some_and(|&it| is_archive(&strings.path(it))) {
            update_namesakes(&mut files, strings);
        }
        let mut sources = Vec::new();
        for file in files {
            let is_wanted = match engine {
                Engine::Boost if existing && updated => file.exists || file.is_updated,
                _ => (file.exists || !existing) && (file.is_updated || !updated),
            };
            sources.extend(is_wanted.then_some(file.path));
        }
        let (targets, sources) = (List::from(targets), step.without_repeats(sources.into()));
        let mut commands = VecDeque::new();
        if sources.is_empty() && (existing || updated) {
            return Ok(commands);
        }

        let usual_limit = self.evaluator.dialect().max_command_length;
        let limit = step
            .modifiers
            .max_line
            .filter(|&limit| limit < usual_limit || !step.modifiers.piecemeal);
        let (mut rest, mut count) = (&*sources, sources.len());
        while !rest.is_empty() || commands.is_empty() {
            let piece = List::from(&rest[..count.min(rest.len())]);
            let path_of = &mut |evaluator: &mut Evaluator, name| {
                Ok(File::named(evaluator, plan, Some(report), name)?.path)
            };
            let command = self.evaluator.command(target, step, targets.clone(), piece, path_of)?;
            let length = match engine {
                Engine::Boost => {
                    command.text.split(|&byte| byte == b'\n').map(<[u8]>::len).max().unwrap_or(0)
                }
                _ => command.text.len() + 2,
            };
            if length > limit.unwrap_or(usual_limit) && step.modifiers.piecemeal && count > 1 {
                count = count * 9 / 10;
            } else if let Some(limit) = limit.filter(|&limit| length > limit) {
                report.too_long(self.evaluator, step.rule, limit);
                return Err(Box::new(Stop::Cancelled));
            } else {
                rest = &rest[command.sources.len()..];
                command
                    .files
                    .iter()
                    .for_each(|file| report.generated_file(&file.path, &file.contents));
                commands.push_back(command);
            }
        }
        Ok(commands)
    }

    /// Takes a target past its runs that have ended, and on to the next.
    fn go_on_making(&mut self, node: NodeId) -> Result<()> {
        while let Some(making) = self.making.get_mut(&node) {
            let Some(&id) = making.runs.get(making.next) else {
                return self.end_making(node, true);
            };
            let run = &mut self.runs[id.0];
            match run.has_worked {
                Some(false) => return self.end_making(node, false),
                None if !run.commands.is_empty() || run.has_started => {
                    run.waiters.push(node);
                    let was_awaited = run.awaited.contains(&node);
                    run.awaited.retain(|&other| other != node);
                    self.startable.extend((was_awaited && run.awaited.is_empty()).then_some(id));
                    break;
                }
                _ => making.next += 1,
            }
        }
        Ok(())
    }

    pub(super) fn end_run(&mut self, id: RunId, has_worked: bool) -> Result<()> {
        let run = self.run(id);
        (run.has_worked, run.commands) = (Some(has_worked), VecDeque::new());
        std::mem::take(&mut run.waiters).into_iter().try_for_each(|node| self.go_on_making(node))
    }

    fn end_making(&mut self, id: NodeId, mut has_worked: bool) -> Result<()> {
        let runs = self.making.remove(&id).map(|making| making.runs).unwrap_or_default();
        let node = self.build.plan[id].clone();
        let (target, is_real) =
            (&self.evaluator.graph()[node.target], !self.build.options.is_dry_run);
        has_worked &= !target.actions().iter().any(|action| self.failed_actions.contains(action));
        if crate::process::is_interrupted() && !has_worked {
            self.build.tracker.failed(self.evaluator, &node);
            self.conclude(id, Some(id));
            return Ok(());
        }
        if target.flags.contains(Flags::FAIL_EXPECTED) && is_real {
            has_worked = !has_worked;
            if let Some(&first) = runs.first().filter(|_| !has_worked) {
                self.build.report.failed_to_fail(
                    self.evaluator,
                    self.runs[first.0].rule,
                    node.target,
                );
                self.is_quitting |= self.build.options.quits_on_failure;
            }
            self.remove_file_of(node.target);
        }
        if has_worked {
            self.tally.made += 1;
            if is_real {
                let took = runs.iter().map(|run| self.runs[run.0].took).sum();
                let headers: Vec<_> =
                    runs.iter().flat_map(|run| &self.runs[run.0].headers).cloned().collect();
                let plan = &self.build.plan;
                self.build
                    .tracker
                    .note_members(self.evaluator, plan.edges(id).iter().map(|&edge| &plan[edge]));
                self.build.tracker.succeeded(self.evaluator, id, &node, took, &headers)?;
                self.build.timeline.note_target(id, took);
                // Only an action with other targets is looked at again.
                for &run in &runs {
                    if self.run(run).targets.len() == 1 {
                        self.run(run).headers = Vec::new();
                    }
                }
            }
            self.scan_again(id)?;
        } else {
            self.tally.failed += 1;
            self.build.tracker.failed(self.evaluator, &node);
            self.abandon_actions(id);
        }
        self.conclude(id, (!has_worked).then_some(id));
        Ok(())
    }

    /// Fails the actions of a target that will not come to them, for their other targets' sake.
    pub(super) fn abandon_actions(&mut self, node: NodeId) {
        let target = &self.evaluator.graph()[self.build.plan[node].target];
        let is_boost = self.build.options.engine == Engine::Boost;
        for action in target.actions() {
            let run = self.run_of_action.get(action).map(|&id| (id, &mut self.runs[id.0]));
            if !(is_boost && run.is_some()) {
                self.failed_actions.insert(*action);
            }
            if let Some((id, run)) = run.filter(|(_, run)| run.awaited.contains(&node)) {
                // Without commands it fails as soon as it is started.
                (run.awaited, run.commands, run.has_started) = (Vec::new(), VecDeque::new(), true);
                self.startable.push_back(id);
            }
        }
    }

    /// When nothing else can happen: starts an action of which one target depends on another.
    pub(super) fn release_runs(&mut self) -> bool {
        let is_stuck = |run: &Run| !run.awaited.is_empty() && !run.waiters.is_empty();
        let stuck = self.runs.iter().position(is_stuck).map(RunId);
        stuck
            .inspect(|&id| self.run(id).awaited.clear())
            .inspect(|&id| self.startable.push_back(id))
            .is_some()
    }

    pub(super) fn remove_file_of(&mut self, target: TargetId) {
        let target = &self.evaluator.graph()[target];
        if let Some(path) = target.path().filter(|_| !target.flags.contains(Flags::PRECIOUS))
            && std::fs::remove_file(self.evaluator.strings().path(path)).is_ok()
        {
            self.build.report.removed(self.evaluator, path);
        }
    }
}

/// `ar` tells members of one name apart only by their order, so it must get all or none.
fn update_namesakes(files: &mut [File], strings: &Strings) {
    let name = |file: &File| file_name(&strings[file.path]);
    let updated: FxHashSet<_> = files.iter().filter(|file| file.is_updated).map(name).collect();
    for file in files.iter_mut().filter(|file| file.exists) {
        file.is_updated |= updated.contains(&name(file));
    }
}

/// A target as a command sees it.
struct File {
    path: Sym,
    exists: bool,
    /// It exists, and is not to be made afresh.
    is_trusted: bool,
    is_updated: bool,
}

impl File {
    /// Binds a target outside the plan, with a warning if there is a `report` to give it to.
    fn named(
        evaluator: &mut Evaluator,
        plan: &Plan,
        report: Option<&Report>,
        name: Sym,
    ) -> Result<File> {
        let target = evaluator.graph_mut().target(name);
        if let Some(node) = plan.node_of(target).map(|node| &plan[node]) {
            let (path, is_trusted) =
                (evaluator.path_of(target), node.presence == Presence::Present);
            return Ok(File {
                path,
                exists: node.exists,
                is_trusted,
                is_updated: node.fate > Fate::Stable,
            });
        }
        let is_file = !evaluator.graph()[target].flags.contains(Flags::NOT_FILE);
        if is_file && evaluator.graph()[target].path().is_none() {
            report.into_iter().for_each(|report| report.independent(evaluator, target));
            evaluator.bind(target)?;
        }
        let path = evaluator.path_of(target);
        let exists = is_file && evaluator.metadata(path).is_some();
        Ok(File { path, exists, is_trusted: exists, is_updated: false })
    }
}
