//! Prints the progress of a build in the words of each original.

mod commands;
mod planning;

use std::cell::OnceCell;

use jam_analysis::eval::{Evaluator, RuleId};
use jam_analysis::graph::TargetId;
use jam_analysis::platform::terminal::printable;
use jam_analysis::values::Sym;

use super::console::{self, Console};
use super::progress::{Progress, Totals};
use crate::plan::Counts;
use crate::settings::{Options, Policy, Show};

/// From this version on, B2's summary lists the skipped targets and the failed actions.
const LISTING_SUMMARY_VERSION: [u32; 3] = [5, 1, 0];

pub(crate) struct Reporter {
    console: Console,
    policy: &'static Policy,
    options: Options,
    show: Show,
    hides_warnings: bool,
    /// Whether standard output and standard error go to one place.
    streams_are_one: OnceCell<bool>,
    /// The start of each failed command's output. On a terminal it is repeated at the end, since
    /// later commands may have scrolled it away.
    failure_excerpts: Vec<Vec<u8>>,
    /// The failed actions and the skipped targets, for the summary of B2 5.
    failed_actions: Vec<Vec<u8>>,
    skipped_targets: Vec<Vec<u8>>,
}

fn name_of(evaluator: &Evaluator, target: TargetId) -> &[u8] {
    &evaluator.strings()[evaluator.graph()[target].name]
}

impl Reporter {
    pub(crate) fn new(console: Console, options: &Options) -> Self {
        Self {
            console,
            policy: options.policy,
            hides_warnings: false,
            options: options.clone(),
            show: options.show,
            streams_are_one: OnceCell::new(),
            failure_excerpts: Vec::new(),
            failed_actions: Vec::new(),
            skipped_targets: Vec::new(),
        }
    }

    fn count(&self, what: &str, count: usize, kind: &str) {
        let plural = match (self.policy.uses_plurals, count) {
            (_, 0) => return,
            (false, _) => "(s)",
            (true, 1) => "",
            (true, _) => "s",
        };
        self.console.print(format!("...{what} {count} {kind}target{plural}...\n"));
    }

    /// The summary of B2 5. It counts only the failures that were shown, which under `-d0` is none.
    fn listing_summary(&self, totals: &Totals, [skipped, failed]: [Vec<Vec<u8>>; 2]) {
        let section = |what: &str, count: usize, mut names: Vec<Vec<u8>>| {
            let plural = if count > 1 { "s" } else { "" };
            self.console.print(format!("\n...{what} {count} target{plural}...\n"));
            names.sort_unstable();
            names.iter().for_each(|name| self.console.print_parts(&[b"   ", name, b"\n"]));
        };
        if self.show.actions && totals.made > 0 {
            section("updated", totals.made, Vec::new());
        }
        if self.show.actions && totals.skipped > 0 {
            section("skipped", totals.skipped, skipped);
        }
        if totals.failed > 0 {
            section("failed updating", failed.len(), failed);
        }
    }
}

impl Progress for Reporter {
    fn hide_actions(&mut self) {
        self.show.actions = false;
    }

    fn hide_warnings(&mut self) {
        self.hides_warnings = true;
    }

    fn update_started(&self, total: usize) {
        if total > 0 && self.show.actions {
            self.console.start_progress(total);
        }
    }

    fn update_ended(&self) {
        self.console.end_progress();
    }

    fn shows_status(&self) -> bool {
        self.console.has_progress()
    }

    fn status(&self, totals: &Totals, running: &[String]) {
        self.console
            .show_progress(totals.made + totals.failed + totals.skipped, running.join(", "));
    }

    fn flush(&self) {
        self.console.flush();
    }

    fn planned(&self, counts: &Counts) {
        if self.show.actions {
            self.count("found", counts.found, "");
            self.count("using", counts.temporary, "temp ");
            self.count("updating", counts.updating, "");
            self.count("can't find", counts.not_found, "");
            self.count("can't make", counts.cannot_make, "");
        }
    }

    fn summary(&mut self, evaluator: &Evaluator, totals: &Totals) {
        if !self.failure_excerpts.is_empty() {
            let (start, end) =
                if console::has_colour() { ("\x1b[1;31m", "\x1b[0m") } else { ("", "") };
            for failure in std::mem::take(&mut self.failure_excerpts) {
                self.console
                    .print_error([format!("{start}failed:{end} ").as_bytes(), &failure].concat());
            }
        }
        let lists = [&mut self.skipped_targets, &mut self.failed_actions].map(std::mem::take);
        if evaluator.boost_version() >= LISTING_SUMMARY_VERSION {
            return self.listing_summary(totals, lists);
        }
        if totals.failed > 0 && self.policy.announces_build_failure {
            self.console.print("\nBUILD FAILURE:\n");
        }
        if self.show.actions || self.policy.always_counts_failures {
            self.count("failed updating", totals.failed, "");
        }
        if self.show.actions {
            self.count("skipped", totals.skipped, "");
            self.count("updated", totals.made, "");
        }
    }

    fn target_started(&self, started: usize) {
        if self.show.actions && started.is_multiple_of(100) {
            self.console.print(format!("...on {started}th target...\n"));
        }
    }

    fn independent_target(&self, evaluator: &Evaluator, target: TargetId) {
        if self.policy.warns_of_independent_targets {
            self.console.print_parts(&[
                b"warning: using independent target ",
                name_of(evaluator, target),
                b"\n",
            ]);
        }
    }

    fn using_temporary(&self, evaluator: &Evaluator, target: TargetId) {
        let is_shown = if self.policy.shows_temporaries_with_actions {
            self.show.actions
        } else {
            self.show.quiet_actions
        };
        if is_shown {
            self.console.print_parts(&[b"...using ", name_of(evaluator, target), b"...\n"]);
        }
    }

    fn skipped(&mut self, evaluator: &Evaluator, target: TargetId, cause: Option<TargetId>) {
        let name = name_of(evaluator, target);
        self.skipped_targets.push(name.to_vec());
        if self.policy.names_skipped_targets
            && let Some(cause) = cause
        {
            let cause = name_of(evaluator, cause);
            self.console.print_parts(&[b"...skipped ", name, b" for lack of ", cause, b"...\n"]);
        }
    }

    fn removed_outdated(&self, evaluator: &Evaluator, path: Sym) {
        self.console.print_parts(&[b"...removing outdated ", &evaluator.strings()[path], b"\n"]);
    }

    fn removed(&self, evaluator: &Evaluator, path: Sym) {
        self.console.print_parts(&[b"...removing ", &evaluator.strings()[path], b"\n"]);
    }

    fn explanation(&self, text: &str) {
        self.console.print(format!("explain: {text}\n"));
    }

    fn warning(&self, message: &str) {
        self.console.print_message(printable(&format!("warning: {message}")));
    }

    fn interrupted(&self) {
        self.console.print("...interrupted\n");
    }

    fn too_long(&self, evaluator: &Evaluator, rule: RuleId, limit: usize) {
        let rule = evaluator.strings().text(evaluator.rule_name(rule));
        self.console.print(format!("{rule} actions too long (max {limit})!\n"));
    }
}
