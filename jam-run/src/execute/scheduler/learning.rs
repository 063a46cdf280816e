//! Arranging to learn what a command does with files, and collecting that when it has ended.

use bstr::{BString, ByteSlice};
use jam_analysis::graph::Command;

use super::Scheduler;
use super::runs::RunId;
use crate::execute::compile::{self, Compile, Insertion};
use crate::execute::depfile::HeaderList;
use crate::execute::observation::{Exemption, Kind, has_read_sources, see_past_launcher};
use crate::platform::{Accesses, Hindrance, Scrutiny};
use crate::report::Transcript;

/// The variable that turns observing off for a target, when its value is `no`.
const SWITCH: &str = "JAM_OBSERVE";

/// How the accesses of one command are learned.
pub(super) struct Learning {
    pub(super) kind: Kind,
    /// How closely the command is observed, or else why it is not.
    pub(super) scrutiny: Result<Scrutiny, Exemption>,
    depfiles: Vec<HeaderList>,
    sources: Vec<BString>,
}

impl Learning {
    pub(super) const NONE: Learning = Learning {
        kind: Kind::Other,
        scrutiny: Err(Exemption::TurnedOff),
        depfiles: Vec::new(),
        sources: Vec::new(),
    };
}

impl Scheduler<'_> {
    /// Chooses between observing and depfiles. It also returns the options that ask for the latter.
    pub(super) fn arrange_learning(
        &mut self,
        id: RunId,
        command: &Command,
        compiles: &[Compile],
        is_launched: bool,
    ) -> (Learning, Vec<Insertion>) {
        let invocations = compile::invocations(&command.text);
        let kind = Kind::of(&command.text, &invocations, compiles);
        let extras = &self.build.options.extras;
        let exemption = if !extras.observes || self.is_exempted(id) {
            Some(Exemption::TurnedOff)
        } else if kind == Kind::Other && !extras.observes_all() {
            Some(Exemption::NotWanted)
        } else if is_launched {
            Some(Exemption::Launcher)
        } else if !self.build.executor.can_observe() {
            self.build.observation.was_refused = true;
            Some(Exemption::Refused)
        } else {
            self.build.observation.exemption(&command.text, &invocations)
        };
        let extras = &self.build.options.extras;
        let sources = compiles.iter().flat_map(|compile| &compile.sources);
        let sources = sources.map(|it| it.as_os_str().as_encoded_bytes().into()).collect();
        let target = command.targets.first().map(|&it| self.evaluator.strings().text(it));
        let target = target.unwrap_or_default();
        let Some(exemption) = exemption else {
            tracing::debug!("the command for {target} is observed");
            let scrutiny = Ok(kind.scrutiny(!extras.observes_all()));
            return (Learning { kind, scrutiny, depfiles: Vec::new(), sources }, Vec::new());
        };
        let (depfiles, options) = self.build.learner.arrange(
            &command.text,
            compiles,
            extras.launcher.is_some(),
            self.build.executor,
        );
        if exemption != Exemption::NotWanted {
            let way = if depfiles.is_empty() { "" } else { "; a depfile lists its headers" };
            tracing::debug!("the command for {target} is not observed, because {exemption}{way}");
        }
        (Learning { kind, scrutiny: Err(exemption), depfiles, sources }, options)
    }

    fn is_exempted(&self, id: RunId) -> bool {
        let Some(variable) = self.evaluator.strings().find(SWITCH) else { return false };
        let target = self.build.plan[self.run(id).owner].target;
        let value = self.evaluator.variable_on(target, variable).first();
        value.is_some_and(|&value| {
            matches!(&self.evaluator.strings()[value], b"no" | b"false" | b"0")
        })
    }

    /// The accesses of a command that has ended, if it was observed.
    pub(super) fn take_accesses(
        &mut self,
        learning: &Learning,
        transcript: &Transcript,
        slot: usize,
    ) -> Option<Accesses> {
        learning.scrutiny.as_ref().ok()?;
        let accesses = self.build.executor.take_accesses(slot, &transcript.command().files)?;
        if let Some(hindrance) = &accesses.hindrance {
            let problem = match hindrance {
                Hindrance::Privileges(program) => format!("{program} cannot gain privileges"),
                Hindrance::Tracing => "a debugger or a leak check cannot work".to_owned(),
            };
            self.build.progress.warning(&format!(
                "{}: {problem} while the command is observed; set `{SWITCH} = no` on its target",
                transcript.title(self.evaluator),
            ));
        }
        Some(accesses)
    }

    /// Adds what a command has shown to the footprint of its run.
    pub(super) fn learn(&mut self, id: RunId, learning: &Learning, observed: Option<Accesses>) {
        let footprint = &mut self.run_mut(id).footprint;
        let Some(mut accesses) = observed else {
            footprint.has_unobserved |= learning.depfiles.is_empty();
            footprint.lacks_inputs |= learning.scrutiny.is_ok() && learning.kind != Kind::Other;
            for depfile in &learning.depfiles {
                match depfile.collect() {
                    Some(listed) => footprint.of_compilers.extend(listed.paths),
                    None => footprint.lacks_inputs = true,
                }
            }
            return;
        };
        if learning.kind == Kind::Other {
            return footprint.of_others.extend(accesses.paths);
        }
        footprint.lacks_inputs |=
            see_past_launcher(&mut accesses) || !has_read_sources(&accesses, &learning.sources);
        footprint.of_compilers.extend(accesses.paths);
    }

    /// Tells `--watch` of the files that could mend a command which has failed.
    pub(super) fn watch_inputs_of_failure(
        &mut self,
        id: RunId,
        learning: &Learning,
        script: &[u8],
    ) {
        let footprint = &self.runs[id.0].footprint;
        for access in footprint.of_compilers.iter().filter(|access| !access.is_written()) {
            let path = self.evaluator.intern(access.path.as_bytes());
            self.evaluator.metadata(path);
        }
        if learning.scrutiny.is_err()
            && (footprint.lacks_inputs || footprint.of_compilers.is_empty())
        {
            self.build.executor.watch_missing_headers(script);
        }
    }
}
