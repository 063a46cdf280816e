//! Starting a command, and dealing with its output and its end.

use std::io;
use std::path::PathBuf;

use jam_analysis::eval::{Result, Stop};
use jam_analysis::graph::{Command, Flags};
use jam_analysis::values::List;
use jam_syntax::Engine;

use super::runs::RunId;
use super::{Scheduler, TICK};
use crate::compile::{self, Compile, Depfile, Insertion};
use crate::options::local_cores;
use crate::process::{self, Capture, Event, Exit, Pool, Request};
use crate::report::Attempt;
use crate::shell;

pub(super) struct Job {
    run: RunId,
    attempt: Attempt,
    depfiles: Vec<HeaderList>,
    is_launched: bool,
}

/// A file in which a compile lists the headers that it read.
struct HeaderList {
    path: PathBuf,
    /// Where the paths in it start from.
    folder: PathBuf,
    is_ours: bool,
}

impl Scheduler<'_> {
    /// The place in the queue of the first run that nothing but a slot holds back.
    pub(super) fn next_startable(&self) -> Option<usize> {
        if self.is_quitting {
            return None;
        }
        self.startable.iter().position(|&id| {
            let run = self.run_ref(id);
            let holders =
                self.jobs.values().map(|job| job.run).chain(
                    self.startable.iter().copied().filter(|&it| self.run_ref(it).has_started),
                );
            let is_held = |other: RunId| {
                other != id
                    && self.run_ref(other).semaphores.iter().any(|it| run.semaphores.contains(it))
            };
            let is_free =
                run.semaphores.is_empty() || run.has_started || !holders.into_iter().any(is_held);
            is_free && run.commands.front().is_none_or(|command| self.has_core_for(command))
        })
    }

    /// With a launcher, `-j` counts other machines' cores too, which only compiles can use.
    fn has_core_for(&self, command: &Command) -> bool {
        self.build.options.extras.launcher.is_none()
            || self.jobs.values().filter(|job| !job.is_launched).count() < local_cores()
            || compile::compiles(&command.text).iter().any(|compile| compile.has("-c"))
    }

    pub(super) fn admits_another(&mut self) -> Result<bool> {
        if self.build.options.is_dry_run {
            return Ok(true);
        }
        if let Some(slots) = self.build.slots.take() {
            let pool =
                Pool::new(slots, self.build.options.engine != Engine::Boost).map_err(|error| {
                    self.build.report.console.remark(format!("cannot run commands: {error}"));
                    Stop::Cancelled
                });
            self.build.pool = Some(pool?);
        }
        let running = self.jobs.len();
        Ok(self.build.pool.as_mut().is_some_and(|pool| pool.slots.admits_another(running)))
    }

    /// Starts the next command of a run.
    pub(super) fn start(&mut self, id: RunId) -> Result<()> {
        let Some(mut command) = self.run(id).commands.pop_front() else {
            return self.end_run(id, false);
        };
        let is_real = !self.build.options.is_dry_run;
        if !std::mem::replace(&mut self.run(id).has_started, true) && is_real {
            for &name in self.run(id).targets.clone().iter() {
                let node = self
                    .evaluator
                    .graph()
                    .find(name)
                    .and_then(|target| self.build.plan.node_of(target));
                node.into_iter().for_each(|node| {
                    self.build.tracker.starting(self.evaluator, &self.build.plan[node])
                });
            }
        }
        if let (Some(&name), Some(&output), Some(&source)) =
            (self.run(id).targets.first(), command.targets.first(), command.sources.first())
            && let Some(target) = self.evaluator.graph().find(name)
        {
            self.evaluator.note_command(target, output, source, &command.text);
        }
        let extras = &self.build.options.extras;
        let is_looked_into = extras.launcher.is_some() || (extras.learns_headers && is_real);
        let compiles = if is_looked_into { compile::compiles(&command.text) } else { Vec::new() };
        let launched = compile::launcher_insertions(&compiles, extras.launcher.as_deref());
        let (depfiles, options) = self.depfile_insertions(&compiles);
        let text = (!options.is_empty())
            .then(|| compile::insert(&command.text, [options, launched.clone()].concat()));
        let is_launched =
            !launched.is_empty() || compiles.iter().any(|compile| compile.has_launcher);
        if !launched.is_empty() {
            command.text = compile::insert(&command.text, launched);
        }

        let run = self.run_ref(id);
        let attempt =
            self.build.report.starting(self.evaluator, run.rule, run.modifiers.quietly, command);
        self.build.command_log.note(self.evaluator, &attempt);
        let mut job = Job { run: id, attempt, depfiles, is_launched };
        if !is_real {
            return self.end_job(job, Exit::at_once(true), 0);
        }
        match self.spawn(&job.attempt.command, text.as_deref()) {
            Ok(slot) => drop(self.jobs.insert(slot, job)),
            Err(error) => {
                let complaint = format!("jam-run: cannot start the command: {error}\n");
                self.build.report.output(
                    &mut job.attempt,
                    self.build.options.engine != Engine::Boost,
                    complaint.as_bytes(),
                );
                self.end_job(job, Exit::at_once(false), 0)?;
            }
        }
        Ok(())
    }

    /// The files in which the compiles will list their headers, and the options that ask for them.
    fn depfile_insertions(&self, compiles: &[Compile]) -> (Vec<HeaderList>, Vec<Insertion>) {
        let (extras, mut depfiles, mut insertions) =
            (&self.build.options.extras, Vec::new(), Vec::new());
        let Some(pool) = self
            .build
            .pool
            .as_ref()
            .filter(|_| extras.learns_headers && !self.build.options.is_dry_run)
        else {
            return (depfiles, insertions);
        };
        for (index, compile) in compiles.iter().enumerate() {
            let folder = compile.folder.clone().unwrap_or_default();
            match (compile.depfile(), pool.scratch_file(&format!("{index}.d"))) {
                (Depfile::Own(path), _) => {
                    depfiles.push(HeaderList { path, folder, is_ours: false })
                }
                (Depfile::Wanted, Some(path)) => {
                    // Last, since a launcher that we do not know may be the first word.
                    let end = compile.words.last().map_or(0, |word| word.range.end);
                    insertions
                        .push((end, compile.depfile_options(&path, extras.launcher.is_some())));
                    depfiles.push(HeaderList { path, folder, is_ours: true });
                }
                (Depfile::ByVariable, Some(path)) => {
                    let value = shell::quote(path.as_os_str().as_encoded_bytes());
                    let setting = [b"DEPENDENCIES_OUTPUT=", value.as_slice(), b" "].concat();
                    insertions.push((compile.words[0].range.start, setting));
                    depfiles.push(HeaderList { path, folder, is_ours: true });
                }
                _ => {}
            }
        }
        (depfiles, insertions)
    }

    fn spawn(&mut self, command: &Command, text: Option<&[u8]>) -> io::Result<usize> {
        for file in &command.files {
            let named = |error: io::Error| {
                io::Error::new(
                    error.kind(),
                    format!("cannot write {}: {error}", file.path.display()),
                )
            };
            std::fs::write(&file.path, &file.contents).map_err(named)?;
        }
        let (options, report) = (&self.build.options, &self.build.report);
        let pool = self.build.pool.as_mut().ok_or(io::ErrorKind::Unsupported)?;
        let capture = match options.engine {
            Engine::Boost if options.streams == 0 => Capture::Merged,
            Engine::Boost => Capture::Separate,
            _ if options.jobs == 1 && !report.console.has_progress() => Capture::None,
            _ if report.streams_are_one() => Capture::Merged,
            _ => Capture::Separate,
        };
        let shell = command.shell.iter().map(|&word| &self.evaluator.strings()[word]).collect();
        let request = Request {
            shell,
            text: text.unwrap_or(&command.text),
            capture,
            time_limit: options.time_limit,
            ends_with_its_output: options.engine == Engine::Boost,
        };
        if options.show.execution {
            report.arguments(&pool.arguments(&request)?);
        }
        report.console.flush();
        pool.catch_signals(true);
        let slot = pool.free_slot();
        pool.start(&request).map(|()| slot)
    }

    /// Waits for the commands in progress, and deals with what they did.
    pub(super) fn wait(&mut self) -> Result<()> {
        let console = self.build.report.console.clone();
        let has_progress = console.has_progress();
        if has_progress {
            let mut jobs: Vec<_> = self.jobs.iter().collect();
            jobs.sort_by_key(|&(slot, _)| slot);
            let titles: Vec<_> =
                jobs.iter().map(|(_, job)| job.attempt.title(self.evaluator)).collect();
            console.show_progress(
                self.tally.made + self.tally.failed + self.tally.skipped,
                titles.join(", "),
            );
        }
        console.flush();
        let wants_token =
            self.next_startable().is_some() && self.jobs.len() < self.build.options.jobs;
        let Some(pool) = &mut self.build.pool else { return Ok(()) };
        pool.slots.release_beyond(self.jobs.len() + usize::from(wants_token));
        let events = pool.wait(has_progress.then_some(TICK));
        if process::is_interrupted() && !std::mem::replace(&mut self.is_quitting, true) {
            self.build.report.interrupted();
        }
        // Every job that has ended must be taken off, even after an error.
        let mut result = Ok(());
        for event in events {
            match event {
                Event::Output { slot, is_error, text } => {
                    self.jobs.get_mut(&slot).into_iter().for_each(|job| {
                        self.build.report.output(&mut job.attempt, is_error, &text)
                    });
                }
                Event::Exited { slot, exit } => {
                    result = result.and(
                        self.jobs.remove(&slot).map_or(Ok(()), |job| self.end_job(job, exit, slot)),
                    );
                }
            }
        }
        result
    }

    /// After an error of the evaluation, sees the commands in progress out.
    pub(super) fn let_jobs_end(&mut self) {
        self.is_quitting = true;
        while !self.jobs.is_empty() {
            let _ = self.wait();
        }
    }

    fn end_job(&mut self, job: Job, exit: Exit, slot: usize) -> Result<()> {
        let (id, is_interrupted) = (job.run, process::is_interrupted());
        let (modifiers, owner) = (self.run(id).modifiers, self.run(id).owner);
        let has_worked = !is_interrupted && (exit.has_worked || modifiers.ignore);
        self.build.report.ended(self.evaluator, &job.attempt, &exit);
        if !self.build.options.is_dry_run {
            self.evaluator.forget_files();
            self.run(id).took += exit.took;
            self.learn_headers(&job);
            self.build.timeline.note_command(|| job.attempt.title(self.evaluator), slot, &exit);
            if self.build.options.engine == Engine::Boost {
                self.call_watching_rules(&job, &exit)?;
            }
        }
        if !has_worked {
            let flags = self.evaluator.graph()[self.build.plan[owner].target].flags;
            if !is_interrupted && !flags.contains(Flags::FAIL_EXPECTED) {
                self.build.report.failed(self.evaluator, &job.attempt);
                self.is_quitting |= self.build.options.quits_on_failure;
            }
            if !modifiers.updated || self.build.options.engine == Engine::Boost {
                for &name in self.run(id).targets.clone().iter() {
                    self.evaluator
                        .graph()
                        .find(name)
                        .into_iter()
                        .for_each(|target| self.remove_file_of(target));
                }
            }
        }
        if has_worked && !self.run(id).commands.is_empty() {
            self.startable.push_front(id);
            return Ok(());
        }
        self.end_run(id, has_worked)
    }

    fn learn_headers(&mut self, job: &Job) {
        for HeaderList { path, folder, is_ours } in &job.depfiles {
            let Ok(text) = std::fs::read(path) else { continue };
            // The first is the source. What the command has removed again was its own affair.
            let headers =
                compile::prerequisites(&text).into_iter().skip(1).map(|header| folder.join(header));
            self.run(job.run).headers.extend(headers.filter(|header| header.exists()));
            if *is_ours {
                let _ = std::fs::remove_file(path);
            }
        }
    }

    /// Calls B2's `__TIMING_RULE__` and `__ACTION_RULE__`.
    fn call_watching_rules(&mut self, job: &Job, exit: &Exit) -> Result<()> {
        let target = self.build.plan[self.run_ref(job.run).owner].target;
        for variable in ["__TIMING_RULE__", "__ACTION_RULE__"] {
            let name = self.evaluator.intern(variable);
            let value = self.evaluator.variable_on(target, name).clone();
            let Some((&rule, arguments)) = value.split_first() else { continue };
            let [start, end] = [exit.started, exit.started + exit.took]
                .map(|time| self.evaluator.format_time(time));
            let [user, system, took] = [exit.user_time, exit.system_time, exit.took]
                .map(|it| format!("{:.6}", it.as_secs_f64()));
            let mut figures: Vec<Vec<u8>> =
                [start, end, user, system].map(String::into_bytes).into();
            let mut fields =
                vec![List::from(arguments), self.evaluator.graph()[target].name.into()];
            if variable == "__TIMING_RULE__" {
                figures.push(took.into_bytes());
            } else {
                figures.splice(
                    ..0,
                    [
                        job.attempt.command.text.clone(),
                        vec![if exit.has_worked { b'0' } else { b'1' }],
                    ],
                );
            }
            fields.push(figures.iter().map(|figure| self.evaluator.intern(figure)).collect());
            if variable == "__ACTION_RULE__" {
                let printable = |&byte: &u8| {
                    if byte.is_ascii_control() && !(9..=13).contains(&byte) { b'?' } else { byte }
                };
                let output: Vec<u8> = job.attempt.output.iter().map(printable).collect();
                fields.push(
                    (!output.is_empty())
                        .then(|| self.evaluator.intern(output))
                        .into_iter()
                        .collect(),
                );
            }
            self.evaluator.call_global(rule, &fields)?;
        }
        Ok(())
    }
}
