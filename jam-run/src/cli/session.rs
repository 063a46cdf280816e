//! One run, from reading the project to the exit status.

mod causes;
mod describe;
mod hints;
mod resident;
mod stored_no_op;

use std::ffi::OsString;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use bstr::ByteSlice;
use jam_analysis::eval::{Evaluator, Invocation};
use jam_analysis::graph::Flags;
use jam_analysis::platform::{FileRole, replace};
use jam_analysis::project::Project;

use super::host::RealHost;
use super::jamp::JampOptions;
use super::own_options::OwnOptions;
use super::{dialect_options, originals, unread_options};
use crate::error::{Error, Result};
use crate::execute::{Build, CommandLog, LocalExecutor, Revision};
use crate::platform::{Environment, Slots};
use crate::report::{Console, Reporter, ResultStream, TABLE_ROWS, Tracer, diagnostics};
use crate::settings::Options;
use crate::state::{Recorder, StateFolder};
use crate::watch::Supervision;

pub(super) struct Session {
    pub(super) console: Console,
    pub(super) own: OwnOptions,
    /// Jamp's options, when the program runs under that name.
    pub(super) jamp: Option<JampOptions>,
    /// The command with which Ninja regenerates its file.
    pub(super) command_to_repeat: Vec<OsString>,
    /// The version of Boost.Build's library, in the dialect that loads it.
    pub(super) b2_version: Option<[u32; 3]>,
    pub(super) project: Project,
    pub(super) folder: PathBuf,
    /// The environment of the processes that the run starts.
    pub(super) environment: Environment,
    pub(super) invocation: Invocation,
    pub(super) options: Options,
    pub(super) recorder: Arc<Recorder>,
    /// Whether a debugger has started this run, and controls it.
    pub(super) is_debugged: bool,
}

/// How a run ends if nothing stops it.
enum Ending {
    Succeeded,
    Failed,
    /// A stored no-op has printed all that the run would have.
    Replayed,
    /// `--compdb` has found no compile, and the run is to be repeated for the library's tests.
    NeedsTests,
}

impl Session {
    /// Returns the exit status. `supervision` is there in a build that `--watch` has started.
    pub(super) fn run(mut self, mut supervision: Option<&mut Supervision>) -> u8 {
        let host = Arc::new(RealHost::new(
            self.console.clone(),
            self.folder.clone(),
            self.invocation.has(b'n'),
            self.recorder.clone(),
        ));
        if let Some(supervision) = &mut supervision {
            host.add_early_answers(supervision.take_answers());
        }
        let mut evaluator = Evaluator::new(self.project.dialect, host.clone());
        let result = self.read_and_build(&mut evaluator, &host);
        let mut status = match &result {
            Ok(Ending::Replayed) => return 0,
            Ok(Ending::NeedsTests) => {
                // The next run must be able to lock the build's state.
                let _ = host.take_build();
                self.console
                    .print_message("note: this library compiles nothing, so its tests are listed");
                self.invocation.arguments.push(describe::TESTS_FOLDER.into());
                self.invocation.targets.push(describe::TESTS_FOLDER.into());
                return self.run(supervision);
            }
            Ok(Ending::Succeeded) => 0,
            Ok(Ending::Failed) => 1,
            Err(Error::Evaluation(stop))
                if let Some(status) = self.report_cause_of_stop(&evaluator, stop) =>
            {
                status
            }
            Err(error) => diagnostics::report_error(error, Some(&evaluator), &self.console),
        };
        let mut build = host.take_build();
        self.name_other_dialect(status, build.as_ref());
        if let Some(build) = &mut build {
            status = self.conclude(&mut evaluator, build, result.is_ok(), status);
        }
        if let Some(supervision) = supervision {
            host.take_early_answers();
            let resumable = if result.is_ok() { build.as_mut() } else { None };
            let resumable = resumable.ok_or_else(|| "the last run has ended early".to_owned());
            status = (self.stay(&mut evaluator, &host, resumable, supervision, status))
                .unwrap_or_else(|error| diagnostics::report_error(&error, None, &self.console));
        }
        if let Some(mut build) = build {
            build.shut_down();
            if status == 0 {
                self.store_no_op(&mut evaluator, &build, &host);
            }
            std::mem::forget(build);
        }
        // The system frees a large graph at exit far faster than dropping it would.
        std::mem::forget(evaluator);
        status
    }

    /// Reports on a build and saves its state. Returns the exit status, which was `status` until now.
    fn conclude(
        &self,
        evaluator: &mut Evaluator,
        build: &mut Build,
        is_complete: bool,
        mut status: u8,
    ) -> u8 {
        self.suggest_targets(evaluator, build);
        self.report_causes_of_missing_sources(evaluator, build);
        if is_complete && !build.report_races(evaluator) {
            status = 1;
        }
        let logged = build
            .finish()
            .map_err(|error| Error::Failed(format!("cannot write the commands: {error}")));
        let profiled = self.report_profile(evaluator, build);
        build.report_outdated_checks(evaluator);
        let reported = build.report_tests(evaluator);
        for error in [logged.err(), profiled.err(), reported.err()].iter().flatten() {
            status = diagnostics::report_error(error, Some(evaluator), &self.console);
        }
        status
    }

    /// However the run ends, its build is left in `host`.
    fn read_and_build(&mut self, evaluator: &mut Evaluator, host: &RealHost) -> Result<Ending> {
        let started = SystemTime::now();
        if self.own.audit {
            evaluator.graph_mut().keep_origins();
        }
        evaluator.prepare(&self.invocation)?;
        if self.invocation.has(b'v') {
            self.console.print(originals::version(evaluator, self.b2_version));
            return Ok(Ending::Succeeded);
        }
        dialect_options::apply_variables(&mut self.options, evaluator, &self.console);
        if self.is_debugged {
            crate::debug::attach(evaluator, &self.console)?;
            self.recorder.rule_out("the run is debugged");
        } else if let Some(tracer) =
            Tracer::new(&self.console, self.options.show, self.own.profile.is_some())
        {
            evaluator.observe(tracer);
            self.recorder.rule_out("the run is traced");
        }
        // The slots come first, since an inherited jobserver must be joined before a file is opened.
        let slots = self.take_slots();
        host.set_environment(self.environment.clone());
        let state = StateFolder::of_tree(self.project.top(), &self.folder);
        if self.replay_no_op(state.as_ref(), host) {
            return Ok(Ending::Replayed);
        }
        host.lend(self.new_build(slots, state)?);
        self.console.use_standard_error(self.own.graph);
        self.log_entry_point();
        // Boost.Build's library looks at each source itself.
        if !self.project.dialect.loads_boost_build {
            evaluator.look_ahead_while_reading();
        }
        tracing::debug_span!("read_project")
            .in_scope(|| evaluator.read_project(&self.invocation))?;
        if !self.options.extras.has_borrowed_name {
            if evaluator.sources().all(|(_, source)| source.is_embedded) {
                return Err(Error::Failed("there is no Jamfile to read".to_owned()));
            }
            for option in unread_options::find(evaluator, &self.invocation.arguments) {
                self.console.print_message(unread_options::warning(option));
            }
        }

        for name in self.invocation.values(b't') {
            let name = evaluator.intern(name);
            let target = evaluator.graph_mut().target(name);
            evaluator.graph_mut()[target].flags |= Flags::ALWAYS;
        }
        let mut build = host.take_build().ok_or(Error::Reported)?;
        build.note_phase("read the project", started);
        self.recorder.note_update();
        self.recorder.end_evaluation();
        let targets = evaluator.requested_targets();
        let ending = |has_succeeded| if has_succeeded { Ending::Succeeded } else { Ending::Failed };
        let result = if self.own.describes_build() {
            self.describe(evaluator, &mut build, &targets)
        } else if targets.is_empty() {
            Ok(ending(build.last_update_succeeded()))
        } else {
            build.update(evaluator, &targets).map(ending)
        };
        host.lend(build);
        if !matches!(result, Ok(Ending::Succeeded)) {
            return result;
        }
        evaluator.write_command_database()?;
        Ok(Ending::Succeeded)
    }

    /// Says under `JAM_LOG=debug` where the evaluation starts, and why there.
    fn log_entry_point(&self) {
        let folder = self.folder.display();
        if self.invocation.has(b'f') {
            for file in self.invocation.values(b'f') {
                tracing::debug!(
                    "the entry point is {} in {folder}, because -f names it",
                    file.as_bstr()
                );
            }
        } else {
            let rules = if self.project.dialect.loads_boost_build {
                "Boost.Build's library"
            } else {
                "the built-in Jambase"
            };
            tracing::debug!("the entry point is {rules}, run in {folder}, because -f is not given");
        }
    }

    fn take_slots(&mut self) -> Slots {
        let may_exceed = !self.options.has_chosen_jobs && !self.options.extras.has_borrowed_name;
        let slots = Slots::new(self.options.jobs, may_exceed, &mut self.environment);
        self.options.jobs = slots.limit();
        tracing::debug!("at most {} commands run at once", self.options.jobs);
        slots
    }

    fn new_build(&self, slots: Slots, state: Option<StateFolder>) -> Result<Build> {
        let (environment, recorder) = (self.environment.clone(), self.recorder.clone());
        let executor = LocalExecutor::new(slots, environment, self.options.policy, recorder);
        let reporter = Reporter::new(self.console.clone(), &self.options);
        let mut build = Build::new(
            self.options.clone(),
            self.console.clone(),
            Box::new(reporter),
            Box::new(executor),
            self.open_command_log()?,
            state,
            &self.folder,
        );
        if self.own.describes_build() {
            build.defer_updates();
        }
        if self.may_be_resumed() {
            build.keep_for_resuming();
        }
        if let Some(path) = &self.own.tests.test_results {
            build.send_test_results(ResultStream::create(path).map_err(|error| {
                Error::BadArgument(format!("cannot write {}: {error}", path.display()))
            })?);
        }
        if let Some(name) = &self.own.tests.affected {
            let start = (self.project.dialect, self.invocation.clone());
            let revision = Revision::open(name, &self.folder, self.environment.clone(), start);
            build.compare_with(revision.map_err(Error::BadArgument)?);
        }
        Ok(build)
    }

    /// Acts on `-o` and `-c`.
    fn open_command_log(&self) -> Result<CommandLog> {
        let mut log = CommandLog::default();
        if let Some(path) = self.invocation.value(b'o') {
            let file = File::create(path.to_path_lossy()).map_err(|error| {
                Error::Failed(format!("cannot write {}: {error}", path.as_bstr()))
            })?;
            if self.options.policy.output_option_copies_output {
                self.console.mirror(file);
            } else {
                log.write_script(file);
            }
        }
        if self.invocation.has(b'c') {
            log.list_compiles(&self.folder);
        }
        Ok(log)
    }

    fn report_profile(&self, evaluator: &mut Evaluator, build: &Build) -> Result<()> {
        let Some(times) =
            evaluator.take_observer::<Tracer>().and_then(|tracer| tracer.into_rule_times())
        else {
            return Ok(());
        };
        self.console.print(
            times.table(evaluator, if self.options.show.profile { usize::MAX } else { TABLE_ROWS }),
        );
        let Some(path) = &self.own.profile else { return Ok(()) };
        self.console.print(build.timeline().tables(evaluator, build.plan()));
        write_file(path, build.timeline().chrome_trace().to_string().as_bytes())?;
        self.console.print(format!(
            "The trace is in {}; open it in Perfetto or chrome://tracing.\n",
            path.display()
        ));
        Ok(())
    }
}

fn write_file(path: &Path, contents: &[u8]) -> Result<()> {
    replace(path, contents, FileRole::Generated)
        .map_err(|error| Error::Failed(format!("cannot write {}: {error}", path.display())))
}
