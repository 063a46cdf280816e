//! Storing a run that had nothing to do, and repeating it without reading the project.

use std::hash::{Hash, Hasher};

use bstr::{BString, ByteSlice};
use jam_analysis::eval::Evaluator;
use jam_analysis::files::{Disk, FileKind, Files};
use jam_analysis::graph::Flags;
use xxhash_rust::xxh3::Xxh3Default;

use super::Session;
use crate::cli::host::RealHost;
use crate::execute::Build;
use crate::platform::{self, file_name};
use crate::state::observations::find_change;
use crate::state::{Certificate, Circumstances, Printed, Stamp, StateFolder, records_stamp};

/// The environment variable that turns the stored no-op off, when its value is `0`.
const SWITCH: &str = "JAM_STORED_NOOP";

/// The hashes are compared only by the program that stored them, so their form need not be stable.
fn hash_of(value: impl Hash) -> u64 {
    let mut hasher = Xxh3Default::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Session {
    /// Prints what a stored no-op printed, and returns true, if this run would do just the same.
    pub(super) fn replay_no_op(&self, state: Option<&StateFolder>, host: &RealHost) -> bool {
        if let Some(obstacle) = self.obstacle_in_request() {
            self.recorder.rule_out(obstacle);
        }
        let (Some(state), None) = (state, self.recorder.obstacle()) else { return false };
        // Many trees, such as a build server's, see only one run, which the notes would slow by a tenth.
        if !state.exists() {
            state.prepare();
            self.recorder.rule_out("it is the first in this tree");
            return false;
        }
        let _phase = tracing::debug_span!("check_stored_no_op").entered();
        self.console.start_tape(false);
        self.recorder.keep_answers();
        let circumstances = self.circumstances(records_stamp(state));
        let result = Certificate::load(state, &circumstances)
            .map_err(str::to_owned)
            .and_then(|certificate| self.replay(certificate, host));
        match &result {
            Ok(()) => tracing::debug!("the stored no-op holds"),
            Err(reason) => {
                tracing::debug!("no stored no-op is used, because {reason}");
                self.console.start_tape(true);
                // A run that cannot take the certificate's place must not leave it there.
                if self.recorder.obstacle().is_some() {
                    Certificate::discard(state, &circumstances);
                }
            }
        }
        result.is_ok()
    }

    fn obstacle_in_request(&self) -> Option<&'static str> {
        if std::env::var_os(SWITCH).is_some_and(|value| value == "0") {
            Some("the environment turns it off")
        } else if self.options.is_dry_run {
            Some("this is a dry run")
        } else if self.own.describes_build()
            || self.invocation.has(b'o')
            || self.invocation.has(b'c')
        {
            Some("the run writes a description")
        } else if self.own.tests.uses_other_files()
            || self.options.extras.tests.as_ref().is_some_and(|it| it.is_on_github)
        {
            Some("the tests are chosen or reported through other files")
        } else if self.own.audit {
            Some("the build is audited")
        } else if self.options.show.execution {
            Some("the times of commands are shown")
        } else {
            None
        }
    }

    fn circumstances(&self, records: Stamp) -> Circumstances {
        let (invocation, options) = (&self.invocation, &self.options);
        let program = invocation.executable.as_ref().and_then(|path| Disk.stat(path));
        Circumstances {
            command_line: hash_of((&self.folder, &invocation.arguments, format!("{:?}", self.own))),
            surroundings: hash_of((
                (
                    env!("CARGO_PKG_VERSION"),
                    &invocation.executable,
                    program.as_ref().map(Stamp::of),
                ),
                (self.project.dialect.name, self.b2_version, options.jobs),
                (&invocation.environment, self.console.terminals()),
                (platform::describe_system(), platform::memory_cap(), platform::local_cores()),
            )),
            records,
        }
    }

    /// Looks, prints and asks as the certificate's run did, in the same order, until something differs.
    fn replay(&self, certificate: Certificate, host: &RealHost) -> Result<(), String> {
        let Certificate { stages, early_answers, printed, questions } = &certificate;
        let mut pieces = printed.iter().enumerate().peekable();
        for (index, stage) in stages.iter().enumerate() {
            let void = |asked: usize, reason: String| {
                if stages[..asked].iter().any(|earlier| find_change(earlier).is_some()) {
                    self.recorder.rewind(early_answers, questions[asked - 1].read_before);
                }
                Err(reason)
            };
            if let Some(path) = find_change(stage) {
                return void(index, format!("{path} has changed"));
            }
            let Some(question) = questions.get(index) else { break };
            while let Some((_, piece)) =
                pieces.next_if(|&(position, _)| position < question.printed_before)
            {
                self.print_again(piece);
            }
            if !host.ask_again(question) {
                return void(index + 1, format!("`{}` has another answer", question.command));
            }
        }
        pieces.for_each(|(_, piece)| self.print_again(piece));
        // The system frees the many names at exit faster than dropping them would.
        std::mem::forget(certificate);
        Ok(())
    }

    fn print_again(&self, piece: &Printed) {
        if piece.is_error {
            self.console.print_error(&piece.text);
        } else {
            self.console.print(&piece.text);
        }
    }

    /// Stores a successful run, if it has changed nothing.
    pub(super) fn store_no_op(&self, evaluator: &mut Evaluator, build: &Build, host: &RealHost) {
        let _phase = tracing::debug_span!("store_no_op").entered();
        match self.try_to_store(evaluator, build, host) {
            Ok(()) => tracing::debug!("the run is stored as a no-op"),
            Err(reason) => tracing::debug!("the run is not stored as a no-op, because {reason}"),
        }
    }

    fn try_to_store(
        &self,
        evaluator: &mut Evaluator,
        build: &Build,
        host: &RealHost,
    ) -> Result<(), String> {
        if let Some(obstacle) = self.recorder.obstacle() {
            return Err(obstacle.to_owned());
        }
        if evaluator.has_read_clock() {
            return Err("the time was read".to_owned());
        }
        if is_any_an_input(&self.recorder.written_paths(), evaluator, build) {
            return Err("an input was written".to_owned());
        }
        self.note_folder_times(evaluator, build);
        let (stages, early_answers) = self.recorder.certify()?;
        let printed = self.console.take_tape().ok_or("its output was not kept")?;
        let (state, records) =
            build.tracker().undisturbed_state().ok_or("another build has been at work")?;
        let (questions, prefix) = (host.take_questions(), evaluator.temporary_prefix());
        let commands = questions.iter().map(|question| &question.command);
        if printed
            .iter()
            .map(|piece| &piece.text)
            .chain(commands)
            .any(|it| it.contains_str(&prefix))
        {
            return Err("a temporary name was used".to_owned());
        }
        let certificate = Certificate { stages, early_answers, printed, questions };
        let saved = certificate.save(state, &self.circumstances(records));
        std::mem::forget(certificate);
        Ok(saved.ok_or("the state cannot be written")?)
    }

    /// Has the certificate cover the times of the folders that are targets without `NoUpdate`.
    fn note_folder_times(&self, evaluator: &mut Evaluator, build: &Build) {
        let plan = build.plan();
        for node in plan.finished().iter().map(|&id| &plan[id]).filter(|node| node.exists) {
            let target = &evaluator.graph()[node.target];
            if (!target.flags.contains(Flags::NO_UPDATE) || self.options.show.plan)
                && let Some(path) = target.path()
                && evaluator.metadata(path).is_some_and(|it| it.kind == FileKind::Folder)
            {
                self.recorder.note_folder_time(&evaluator.strings().path(path));
            }
        }
    }
}

/// Whether a target may depend on one of the `written` files. Their bytes are the same, but the next
/// run would go by their new times.
fn is_any_an_input(written: &[BString], evaluator: &Evaluator, build: &Build) -> bool {
    let plan = build.plan();
    let inputs = plan.finished().iter().flat_map(|&node| plan.edges(node));
    let mut paths = inputs.filter_map(|&input| evaluator.graph()[plan[input].target].path());
    !written.is_empty()
        && paths.any(|path| {
            let name = file_name(&evaluator.strings()[path]);
            written.iter().any(|path| file_name(path) == name)
        })
}
