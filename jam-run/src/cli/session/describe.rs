//! The runs that describe a build instead of doing it: `--compdb`, `--graph`, `--ninja` and `jamp`.

use std::path::Path;

use jam_analysis::eval::Evaluator;
use jam_analysis::files::{Disk, Files};
use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::values::Sym;

use super::{Ending, Session, write_file};
use crate::error::{Error, Result};
use crate::execute::{Build, COMPILE_COMMANDS};
use crate::export::{self, ninja};
use crate::plan::Fate;

/// Where Boost's libraries keep their tests.
pub(super) const TESTS_FOLDER: &str = "test";

impl Session {
    /// Writes the requested descriptions of the named targets.
    pub(super) fn describe(
        &self,
        evaluator: &mut Evaluator,
        build: &mut Build,
        names: &[Sym],
    ) -> Result<Ending> {
        if evaluator.sources().all(|(_, source)| source.is_embedded) {
            return Err(Error::Failed("there is no Jamfile to read".to_owned()));
        }
        let _phase = tracing::debug_span!("export").entered();
        let names = [&build.begin_description(), names].concat();
        let is_narrowed = !self.invocation.targets.is_empty();
        let roots: Vec<TargetId> =
            names.iter().map(|&name| evaluator.graph_mut().target(name)).collect();
        if self.own.graph || self.own.ninja || is_narrowed {
            build.plan_targets(evaluator, &names)?;
            if roots
                .iter()
                .filter_map(|&root| build.plan().node_of(root))
                .any(|node| build.plan()[node].fate == Fate::NotFound)
            {
                return Err(Error::Reported);
            }
        } else if self.options.policy.matches_targets_by_location {
            evaluator.note_located_targets();
        }
        if self.own.compdb {
            let is_wanted =
                |&target: &TargetId| !is_narrowed || build.plan().node_of(target).is_some();
            let targets: Vec<_> = evaluator.graph().targets().filter(is_wanted).collect();
            let (text, count) =
                export::compile_commands(evaluator, &targets, &self.folder, &self.environment)?;
            if count == 0 && !is_narrowed && self.has_only_tests_to_describe() {
                return Ok(Ending::NeedsTests);
            }
            if count == 0 {
                self.console.print_message(format!(
                    "warning: this build compiles nothing, so {COMPILE_COMMANDS} has no entries"
                ));
            }
            write_file(Path::new(COMPILE_COMMANDS), &text)?;
        }
        if self.own.graph {
            let format = self.own.graph_format.unwrap_or_default();
            self.console.use_standard_error(false);
            self.console.print(export::graph(
                evaluator,
                build.plan(),
                &roots,
                format,
                !self.own.no_headers,
            ));
        }
        if self.own.ninja {
            self.write_ninja_file(evaluator, build, &roots, is_narrowed)?;
        }
        Ok(if self.finish_as_jamp(evaluator, build)? { Ending::Succeeded } else { Ending::Failed })
    }

    /// Whether the database may be made from the tests of a Boost library that compiles nothing.
    fn has_only_tests_to_describe(&self) -> bool {
        let mut jamfiles = ["Jamfile", "Jamfile.v2", "Jamfile.jam", "build.jam"].into_iter();
        self.project.dialect.loads_boost_build
            && !(self.own.graph || self.own.ninja)
            && jamfiles.any(|name| Disk.is_file(&self.folder.join(TESTS_FOLDER).join(name)))
    }

    fn write_ninja_file(
        &self,
        evaluator: &mut Evaluator,
        build: &mut Build,
        defaults: &[TargetId],
        is_narrowed: bool,
    ) -> Result<()> {
        let mut unmade = ninja::UnmadeFiles::new(&self.folder);
        unmade.scan_copies(evaluator, build)?;
        let default_nodes = build.plan().len();
        // Without Boost.Build's library, which `-f` replaces, every target is the user's own.
        let has_further_targets =
            !self.options.policy.declares_only_requested_targets || self.invocation.has(b'f');
        if !is_narrowed && has_further_targets {
            plan_the_rest(evaluator, build)?;
        }
        let possible_headers = unmade.plan_possible_headers(evaluator, build, default_nodes)?;

        let read = evaluator
            .sources()
            .filter(|(_, source)| !source.is_embedded)
            .map(|(_, source)| &evaluator.strings()[source.name]);
        let settings =
            self.project.config_file.iter().map(|path| path.as_os_str().as_encoded_bytes());
        let sources: Vec<Vec<u8>> = read.chain(settings).map(<[u8]>::to_vec).collect();
        let words = self.command_to_repeat.iter().map(|word| word.as_encoded_bytes());
        if words.clone().any(|word| word.contains(&b'\n'))
            || self.invocation.values(b'f').any(|file| file == b"-")
        {
            let reason = "Ninja could not repeat a command line that holds a line end or reads standard input";
            return Err(Error::Failed(reason.to_owned()));
        }
        let request = ninja::Request {
            defaults,
            default_nodes,
            regenerate: words.collect(),
            sources,
            possible_headers,
            folder: &self.folder,
            extras: &self.options.extras,
        };
        let text = ninja::ninja_file(evaluator, build.plan(), &request)?;
        write_file(Path::new(ninja::NINJA_FILE), &text)
    }

    fn finish_as_jamp(&self, evaluator: &Evaluator, build: &Build) -> Result<bool> {
        let Some(jamp) = &self.jamp else { return Ok(true) };
        self.console.print(jamp.debug_report(evaluator, build.plan(), &self.invocation));
        if jamp.verbose {
            self.console.print(format!(
                "...wrote {} for {} targets...\n",
                ninja::NINJA_FILE,
                evaluator.graph().targets().len()
            ));
        }
        self.console.flush();
        if !jamp.build {
            return Ok(true);
        }
        let status = self
            .environment
            .command("ninja")
            .status()
            .map_err(|error| Error::Failed(format!("cannot run ninja: {error}")))?;
        Ok(status.success())
    }
}

/// Plans every other target that a user could name. If one of them cannot be made, Ninja will say
/// so when it is asked for.
fn plan_the_rest(evaluator: &mut Evaluator, build: &mut Build) -> Result<()> {
    let graph = evaluator.graph();
    let can_be_named = |target: &&jam_analysis::graph::Target| {
        !target.actions().is_empty()
            || !target.depends().is_empty()
            || target.flags.contains(Flags::NOT_FILE)
    };
    let names: Vec<Sym> = graph
        .targets()
        .map(|target| &graph[target])
        .filter(can_be_named)
        .map(|target| target.name)
        .collect();
    build.plan_unrequested(evaluator, &names)
}
