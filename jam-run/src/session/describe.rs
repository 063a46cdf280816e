//! The runs that describe a build: `--compdb`, `--graph`, `--ninja`, and Jamp's.

use std::path::Path;

use jam_analysis::eval::{Evaluator, Result, Stop};
use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::values::Sym;
use jam_syntax::Engine;

use super::Session;
use crate::build::Build;
use crate::export::{self, ninja};
use crate::plan::{Fate, Plan, Planner};
use crate::shell;

impl Session {
    /// Says whether all went well.
    pub(super) fn describe(
        &self,
        evaluator: &mut Evaluator,
        build: &mut Build,
        names: &[Sym],
    ) -> Result<bool> {
        if evaluator.sources().all(|(_, source)| source.is_embedded) {
            return Err(self.fail("there is no Jamfile to read".to_owned()));
        }
        build.report.silence();
        // What `UPDATE_NOW` has made already is no part of the description.
        build.plan = Plan::default();
        let is_narrowed = !self.invocation.targets.is_empty();
        let roots: Vec<TargetId> =
            names.iter().map(|&name| evaluator.graph_mut().target(name)).collect();
        if self.own.graph || self.own.ninja || is_narrowed {
            Planner::new(evaluator, build).plan_all(names)?;
            if roots
                .iter()
                .filter_map(|&root| build.plan.node_of(root))
                .any(|node| build.plan[node].fate == Fate::Unfound)
            {
                return Err(Box::new(Stop::Cancelled));
            }
        } else if self.options.engine == Engine::Boost {
            evaluator.note_located_targets();
        }
        if self.own.compdb {
            let is_wanted =
                |&target: &TargetId| !is_narrowed || build.plan.node_of(target).is_some();
            let targets: Vec<_> = evaluator.graph().targets().filter(is_wanted).collect();
            self.write(
                Path::new(export::COMPILE_COMMANDS),
                &export::compile_commands(evaluator, &targets, &self.folder)?,
            )?;
        }
        if self.own.graph {
            let format = self.own.graph_format.unwrap_or_default();
            self.console.use_standard_error(false);
            self.console.print(export::graph(
                evaluator,
                &build.plan,
                &roots,
                format,
                !self.own.no_headers,
            ));
        }
        if self.own.ninja {
            let default_nodes = build.plan.len();
            // Boost's library makes only the targets that were asked for, and those of its own checks.
            if !is_narrowed && self.options.engine != Engine::Boost {
                plan_the_rest(evaluator, build)?;
            }
            self.write_ninja_file(evaluator, build, &roots, default_nodes)?;
        }
        self.finish_as_jamp(evaluator, build)
    }

    fn write_ninja_file(
        &self,
        evaluator: &mut Evaluator,
        build: &Build,
        defaults: &[TargetId],
        default_nodes: usize,
    ) -> Result<()> {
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
            return Err(self.fail("Ninja could not repeat a command line that holds a line end or reads standard input".to_owned()));
        }
        let regenerate = bstr::join(" ", words.map(shell::quote));
        let request = ninja::Request {
            defaults,
            default_nodes,
            regenerate,
            sources,
            folder: &self.folder,
            extras: &self.options.extras,
        };
        match ninja::ninja_file(evaluator, &build.plan, &request) {
            Ok(text) => self.write(Path::new(ninja::NINJA_FILE), &text),
            Err(ninja::Failure::Stopped(stop)) => Err(stop),
            Err(ninja::Failure::Inexpressible(target, reason)) => {
                let name = evaluator.strings().text(evaluator.graph()[target].name);
                Err(self.fail(format!(
                    "Ninja cannot express the target `{}`: {reason}",
                    name.escape_debug()
                )))
            }
        }
    }

    fn finish_as_jamp(&self, evaluator: &Evaluator, build: &Build) -> Result<bool> {
        let Some(jamp) = &self.jamp else { return Ok(true) };
        self.console.print(jamp.debug_report(evaluator, &build.plan, &self.invocation));
        if jamp.verbose {
            self.console.print(format!(
                "...wrote {} for {} targets...\n",
                ninja::NINJA_FILE,
                evaluator.graph().targets().len()
            ));
        }
        self.console.flush();
        let status = jamp.build.then(|| std::process::Command::new("ninja").status()).transpose();
        Ok(status
            .map_err(|error| self.fail(format!("cannot run ninja: {error}")))?
            .is_none_or(|status| status.success()))
    }
}

/// Plans every other target that a user could name. What is wrong there is for Ninja to say, then.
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
    build.report.hides_warnings = true;
    Planner::new(evaluator, build).plan_all(&names).map(drop)
}
