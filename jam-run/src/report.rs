//! What a build prints, in the words of each original.

mod command_log;
mod commands;
mod debug;
mod explain;

use std::cell::OnceCell;

use jam_analysis::eval::{Evaluator, RuleId};
use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::values::Sym;
use jam_syntax::Engine;

pub(crate) use command_log::CommandLog;
pub(crate) use commands::Attempt;
pub(crate) use debug::print_graph;
pub(crate) use explain::explain;

use crate::console::Console;
use crate::options::{Options, Show};
use crate::plan::Counts;
use crate::schedule::Tally;

pub(crate) struct Report {
    pub(crate) console: Console,
    /// For the planning of targets that nobody asked for.
    pub(crate) hides_warnings: bool,
    options: Options,
    show: Show,
    streams_are_one: OnceCell<bool>,
    /// To be said again at the end, where the progress of other commands has hidden them.
    failures: Vec<Vec<u8>>,
    /// What the summary of B2 5 lists.
    failed_actions: Vec<Vec<u8>>,
    skipped_targets: Vec<Vec<u8>>,
}

fn name_of(evaluator: &Evaluator, target: TargetId) -> &[u8] {
    &evaluator.strings()[evaluator.graph()[target].name]
}

impl Report {
    pub(crate) fn new(console: Console, options: &Options) -> Self {
        Self {
            console,
            hides_warnings: false,
            options: options.clone(),
            show: options.show,
            streams_are_one: OnceCell::new(),
            failures: Vec::new(),
            failed_actions: Vec::new(),
            skipped_targets: Vec::new(),
        }
    }

    /// Leaves only warnings, for a run that describes the build.
    pub(crate) fn silence(&mut self) {
        self.show.actions = false;
    }

    pub(crate) fn streams_are_one(&self) -> bool {
        *self.streams_are_one.get_or_init(crate::process::streams_are_one)
    }

    fn is_boost(&self) -> bool {
        self.options.engine == Engine::Boost
    }

    fn count(&self, what: &str, count: usize, kind: &str) {
        let plural = match (self.is_boost(), count) {
            (_, 0) => return,
            (false, _) => "(s)",
            (true, 1) => "",
            (true, _) => "s",
        };
        self.console.print(format!("...{what} {count} {kind}target{plural}...\n"));
    }

    pub(crate) fn found(&self, counts: &Counts) {
        if self.show.actions {
            self.count("found", counts.found, "");
            self.count("using", counts.temporary, "temp ");
            self.count("updating", counts.updating, "");
            self.count("can't find", counts.unfound, "");
            self.count("can't make", counts.unmakeable, "");
        }
    }

    pub(crate) fn summary(&mut self, evaluator: &Evaluator, tally: &Tally) {
        if !self.failures.is_empty() {
            let (start, end) =
                if crate::console::has_colour() { ("\x1b[1;31m", "\x1b[0m") } else { ("", "") };
            for failure in std::mem::take(&mut self.failures) {
                self.console
                    .print_error([format!("{start}failed:{end} ").as_bytes(), &failure].concat());
            }
        }
        let lists = [&mut self.skipped_targets, &mut self.failed_actions].map(std::mem::take);
        if evaluator.boost_version() >= [5, 1, 0] {
            return self.listing_summary(tally, lists);
        }
        if tally.failed > 0 && self.options.engine == Engine::Haiku {
            self.console.print("\nBUILD FAILURE:\n");
        }
        if self.show.actions || self.is_boost() {
            self.count("failed updating", tally.failed, "");
        }
        if self.show.actions {
            self.count("skipped", tally.skipped, "");
            self.count("updated", tally.made, "");
        }
    }

    /// B2 5 counts the failures that it has shown, which under `-d0` is none.
    fn listing_summary(&self, tally: &Tally, [skipped, failed]: [Vec<Vec<u8>>; 2]) {
        let section = |what: &str, count: usize, mut names: Vec<Vec<u8>>| {
            let plural = if count > 1 { "s" } else { "" };
            self.console.print(format!("\n...{what} {count} target{plural}...\n"));
            names.sort_unstable();
            names.iter().for_each(|name| self.console.print_parts(&[b"   ", name, b"\n"]));
        };
        if self.show.actions && tally.made > 0 {
            section("updated", tally.made, Vec::new());
        }
        if self.show.actions && tally.skipped > 0 {
            section("skipped", tally.skipped, skipped);
        }
        if tally.failed > 0 {
            section("failed updating", failed.len(), failed);
        }
    }

    /// After the target with this number was found.
    #[inline]
    pub(crate) fn patience(&self, found: usize) {
        let is_due = match self.options.engine {
            Engine::Perforce => found.is_multiple_of(1000),
            Engine::Haiku => found % 10_000 == 1,
            Engine::Boost => false,
        };
        if is_due && self.show.actions {
            self.console.print("...patience...\n");
        }
    }

    /// Before the file with this number is scanned.
    pub(crate) fn scanning(&self, number: usize) {
        if self.is_boost() && self.show.actions && (number == 100 || number.is_multiple_of(1000)) {
            self.console.print("...patience...\n");
        }
    }

    pub(crate) fn milestone(&self, started: usize) {
        if self.show.actions && started.is_multiple_of(100) {
            self.console.print(format!("...on {started}th target...\n"));
        }
    }

    fn warn(&self, parts: &[&[u8]]) {
        if !self.hides_warnings {
            self.console.print_parts(parts);
        }
    }

    pub(crate) fn cycle(&self, evaluator: &Evaluator, from: TargetId, to: TargetId) {
        let named = if self.options.engine == Engine::Perforce { from } else { to };
        self.warn(&[b"warning: ", name_of(evaluator, named), b" depends on itself\n"]);
    }

    pub(crate) fn unfound(&self, evaluator: &Evaluator, target: TargetId) {
        self.warn(&[b"don't know how to make ", name_of(evaluator, target), b"\n"]);
    }

    pub(crate) fn independent(&self, evaluator: &Evaluator, target: TargetId) {
        if !self.is_boost() {
            self.console.print_parts(&[
                b"warning: using independent target ",
                name_of(evaluator, target),
                b"\n",
            ]);
        }
    }

    pub(crate) fn using(&self, evaluator: &Evaluator, target: TargetId) {
        if if self.is_boost() { self.show.actions } else { self.show.quiet_actions } {
            self.console.print_parts(&[b"...using ", name_of(evaluator, target), b"...\n"]);
        }
    }

    /// Also removes the file of a target marked `RMOLD`, which B2 reports instead.
    pub(crate) fn skipped(&mut self, evaluator: &Evaluator, target: TargetId, culprit: TargetId) {
        self.skipped_targets.push(name_of(evaluator, target).to_vec());
        let removed = evaluator.graph()[target]
            .path()
            .filter(|_| evaluator.graph()[target].flags.contains(Flags::REMOVE_OLD));
        if let Some(path) = removed {
            if std::fs::remove_file(evaluator.strings().path(path)).is_ok() {
                self.console.print_parts(&[
                    b"...removing outdated ",
                    &evaluator.strings()[path],
                    b"\n",
                ]);
            }
        } else if self.options.engine != Engine::Haiku {
            let (name, culprit) = (name_of(evaluator, target), name_of(evaluator, culprit));
            self.console.print_parts(&[b"...skipped ", name, b" for lack of ", culprit, b"...\n"]);
        }
    }

    pub(crate) fn removed(&self, evaluator: &Evaluator, path: Sym) {
        self.console.print_parts(&[b"...removing ", &evaluator.strings()[path], b"\n"]);
    }

    pub(crate) fn interrupted(&self) {
        self.console.print("...interrupted\n");
    }

    pub(crate) fn too_long(&self, evaluator: &Evaluator, rule: RuleId, limit: usize) {
        let rule = evaluator.strings().text(evaluator.rule_name(rule));
        self.console.print(format!("{rule} actions too long (max {limit})!\n"));
    }
}
