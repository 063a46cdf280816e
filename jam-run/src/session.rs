//! One run, from reading the project to the exit status.

mod describe;

use std::ffi::OsString;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use bstr::ByteSlice;
use jam_analysis::eval::{Evaluator, Invocation, Result, Stop};
use jam_analysis::graph::Flags;
use jam_analysis::project::Project;
use jam_syntax::Engine;

use crate::build::Build;
use crate::cli::jamp::JampOptions;
use crate::cli::{OwnOptions, originals};
use crate::console::Console;
use crate::host::RealHost;
use crate::options::Options;
use crate::plan::Fate;
use crate::scan::Scanner;
use crate::trace::Tracer;
use crate::{diagnostics, export, profile};

pub(crate) struct Session {
    pub(crate) console: Console,
    pub(crate) own: OwnOptions,
    /// Present under the name `jamp`.
    pub(crate) jamp: Option<JampOptions>,
    /// How Ninja is to call us again.
    pub(crate) command_to_repeat: Vec<OsString>,
    /// That of the library, in the dialect that has one.
    pub(crate) b2_version: Option<[u32; 3]>,
    pub(crate) project: Project,
    pub(crate) folder: PathBuf,
    pub(crate) invocation: Invocation,
    pub(crate) options: Options,
}

impl Session {
    /// Returns the exit status.
    pub(crate) fn run(mut self) -> u8 {
        let host = Arc::new(RealHost::new(
            self.console.clone(),
            self.folder.clone(),
            self.invocation.has(b'n'),
        ));
        let mut evaluator = Evaluator::new(self.project.dialect, host.clone());
        let result = self.read_and_build(&mut evaluator, &host);
        let mut status = match &result {
            Ok(has_worked) => u8::from(!has_worked),
            Err(stop) => diagnostics::report_stop(&evaluator, stop, &self.console),
        };
        self.name_other_dialect(status);
        if let Some(mut build) = host.take_build() {
            self.suggest_targets(&evaluator, &build);
            build.finish();
            let logged = build
                .command_log
                .finish()
                .map_err(|error| self.fail(format!("cannot write the commands: {error}")));
            if logged.and(self.report_profile(&mut evaluator, &build)).is_err() {
                status = 1;
            }
            std::mem::forget(build);
        }
        // The system frees a large graph far faster than we could.
        std::mem::forget(evaluator);
        status
    }

    fn fail(&self, message: String) -> Box<Stop> {
        self.console.remark(message);
        Box::new(Stop::Cancelled)
    }

    /// Leaves the build with the host, however it ends.
    fn read_and_build(&mut self, evaluator: &mut Evaluator, host: &RealHost) -> Result<bool> {
        let started = SystemTime::now();
        evaluator.prepare(&self.invocation)?;
        if self.invocation.has(b'v') {
            self.console.print(originals::version(evaluator, self.b2_version));
            return Ok(true);
        }
        self.options.read_variables(evaluator, &self.console);
        if let Some(tracer) =
            Tracer::new(&self.console, self.options.show, self.own.profile.is_some())
        {
            evaluator.observe(tracer);
        }
        host.lend(self.new_build()?);
        self.console.use_standard_error(self.own.graph);
        evaluator.read_project(&self.invocation)?;

        for name in self.invocation.values(b't') {
            let name = evaluator.intern(name);
            let target = evaluator.graph_mut().target(name);
            evaluator.graph_mut()[target].flags |= Flags::ALWAYS;
        }
        let mut build = host.take_build().ok_or(Stop::Cancelled)?;
        build.timeline.note_phase("read the project", started);
        let targets = evaluator.requested_targets();
        let result = match build.deferred_targets.take() {
            Some(deferred) => {
                self.describe(evaluator, &mut build, &[&deferred, &*targets].concat())
            }
            None if targets.is_empty() => Ok(build.last_update_worked),
            None => build.update(evaluator, &targets),
        };
        host.lend(build);
        if let Ok(true) = result {
            evaluator.write_command_database()?;
        }
        result
    }

    fn new_build(&self) -> Result<Build> {
        let mut build = Build::new(
            self.options.clone(),
            self.console.clone(),
            &self.project.root,
            &self.folder,
        );
        if let Some(jamp) = &self.jamp {
            if jamp.no_headers_cache {
                build.scanner = Scanner::new(None, &self.folder);
            }
            build.scanner.is_off = !jamp.scans_headers();
        }
        build.deferred_targets = self.own.describes_build().then(Vec::new);
        if let Some(path) = self.invocation.value(b'o') {
            let file = File::create(path.to_path_lossy());
            let file = file
                .map_err(|error| self.fail(format!("cannot write {}: {error}", path.as_bstr())))?;
            match self.options.engine {
                Engine::Boost => self.console.mirror(file),
                Engine::Perforce | Engine::Haiku => build.command_log.write_script(file),
            }
        }
        if self.invocation.has(b'c') {
            build.command_log.list_compiles(&self.folder);
        }
        Ok(build)
    }

    fn write(&self, path: &Path, contents: &[u8]) -> Result<()> {
        export::replace_file(path, contents)
            .map_err(|error| self.fail(format!("cannot write {}: {error}", path.display())))
    }

    fn report_profile(&self, evaluator: &mut Evaluator, build: &Build) -> Result<()> {
        let Some(times) = evaluator.take_observer::<Tracer>().and_then(|tracer| tracer.rule_times)
        else {
            return Ok(());
        };
        self.console.print(times.table(
            evaluator,
            if self.options.show.profile { usize::MAX } else { profile::TABLE_ROWS },
        ));
        let Some(path) = &self.own.profile else { return Ok(()) };
        self.console.print(build.timeline.tables(evaluator, &build.plan));
        self.write(path, build.timeline.chrome_trace().to_string().as_bytes())?;
        self.console.print(format!(
            "The trace is in {}; open it in Perfetto or chrome://tracing.\n",
            path.display()
        ));
        Ok(())
    }

    fn suggest_targets(&self, evaluator: &Evaluator, build: &Build) {
        if self.invocation.targets.is_empty() || !self.console.adds_to_originals_words() {
            return;
        }
        for node in build
            .plan
            .finished()
            .iter()
            .map(|&id| &build.plan[id])
            .filter(|node| node.fate == Fate::Unfound)
        {
            let name = evaluator.strings().text(evaluator.graph()[node.target].name);
            let bare = diagnostics::without_grist(&name);
            if self
                .invocation
                .targets
                .iter()
                .any(|asked| asked == name.as_bytes() || asked == bare.as_bytes())
            {
                diagnostics::suggest_targets(evaluator, bare, &self.console);
            }
        }
    }

    /// Says so if the project's files are in another dialect than the one that was run.
    fn name_other_dialect(&self, status: u8) {
        let used = self.project.dialect;
        let Some(detected) = self
            .project
            .detected
            .as_ref()
            .filter(|it| it.dialect != used && !self.invocation.has(b'f'))
        else {
            return;
        };
        // Boost.Build and the others share no file names, so either may succeed at building nothing.
        let is_hopeless = detected.dialect.has_modules && !self.invocation.has(b'v');
        if status != 0 || is_hopeless {
            let (title, name) = (detected.dialect.title, detected.dialect.name);
            self.console.remark(format!(
                "this ran as {}, but the project seems written for {title}, because {detected}; try `jam-run --dialect {name}`",
                used.title
            ));
        }
    }
}
