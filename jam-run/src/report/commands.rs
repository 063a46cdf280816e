//! What is printed about one command.
//!
//! With one job, its name comes first and its output as it is written. With more, both wait for its
//! end, so that the output of two commands is never mixed.

use std::path::Path;

use bstr::ByteSlice;
use jam_analysis::eval::{Evaluator, RuleId};
use jam_analysis::graph::{Command, TargetId};
use jam_analysis::values::Sym;
use jam_syntax::Engine;

use super::Report;
use crate::process::Exit;

/// The most output that is kept of one command, unless `-m` says otherwise.
const MAX_KEPT: usize = 64 << 20;
/// How much of a failed command's output is repeated at the end.
const REPEATED_LINES: usize = 20;

/// A command in progress.
pub(crate) struct Attempt {
    pub(crate) rule: Sym,
    pub(crate) command: Command,
    pub(crate) output: Vec<u8>,
    errors: Vec<u8>,
    is_named: bool,
    /// Its output is passed on as it comes.
    is_live: bool,
}

impl Attempt {
    pub(crate) fn title(&self, evaluator: &Evaluator) -> String {
        let first = self.command.targets.first().map(|&path| evaluator.strings().text(path));
        format!("{} {}", evaluator.strings().text(self.rule), first.unwrap_or_default())
    }
}

impl Report {
    pub(crate) fn starting(
        &self,
        evaluator: &Evaluator,
        rule: RuleId,
        is_quiet: bool,
        command: Command,
    ) -> Attempt {
        let is_named = match self.options.engine {
            Engine::Boost => self.show.quiet_actions || (self.show.actions && !is_quiet),
            _ => self.show.actions && (self.show.quiet_actions || !is_quiet),
        };
        let is_live = self.options.jobs == 1 && (is_named || !self.is_boost());
        let attempt = Attempt {
            rule: evaluator.rule_name(rule),
            command,
            output: Vec::new(),
            errors: Vec::new(),
            is_named,
            is_live,
        };
        if is_live {
            self.introduce(evaluator, &attempt);
        }
        attempt
    }

    fn introduce(&self, evaluator: &Evaluator, attempt: &Attempt) {
        if attempt.is_named {
            let targets = &attempt.command.targets;
            let shown = if self.is_boost() { &targets[..targets.len().min(1)] } else { targets };
            self.console
                .print_parts(&[&self.rule_and_targets(evaluator, attempt.rule, shown), b"\n"]);
        }
        if self.show.commands {
            self.console.print_parts(&[&attempt.command.text, b"\n"]);
        }
    }

    fn rule_and_targets(&self, evaluator: &Evaluator, rule: Sym, targets: &[Sym]) -> Vec<u8> {
        let end: &[u8] = if self.is_boost() { b"" } else { b" " };
        [&evaluator.strings()[rule], b" ", &evaluator.strings().join(targets, " "), end].concat()
    }

    pub(crate) fn generated_file(&self, path: &Path, contents: &[u8]) {
        if self.show.commands {
            self.console.print_parts(&[
                b"\nfile ",
                path.as_os_str().as_encoded_bytes(),
                b"\n",
                contents,
                b"\n",
            ]);
        }
    }

    pub(crate) fn arguments(&self, arguments: &[Vec<u8>]) {
        for (index, argument) in arguments.iter().enumerate() {
            self.console.print_parts(&[format!("argv[{index}] = '").as_bytes(), argument, b"'\n"]);
        }
    }

    pub(crate) fn output(&self, attempt: &mut Attempt, is_error: bool, text: &[u8]) {
        if attempt.is_live {
            self.pass_on(is_error, text);
        }
        let kept = if is_error { &mut attempt.errors } else { &mut attempt.output };
        let room = self.options.output_limit.unwrap_or(MAX_KEPT).saturating_sub(kept.len());
        kept.extend_from_slice(&text[..text.len().min(room)]);
        if let Some(last) = kept.last_mut().filter(|_| text.len() > room) {
            *last = b'\n';
        }
    }

    fn pass_on(&self, is_error: bool, text: &[u8]) {
        let text = if self.is_boost() { text.replace("\r", "") } else { text.to_vec() };
        match (is_error, self.options.streams) {
            _ if text.is_empty() => {}
            (false, 2) | (true, 1) => {}
            (false, _) => self.console.print(text),
            (true, _) => self.console.print_error(text),
        }
    }

    pub(crate) fn ended(&self, evaluator: &Evaluator, attempt: &Attempt, exit: &Exit) {
        if !attempt.is_live {
            self.introduce(evaluator, attempt);
            if attempt.is_named || !exit.has_worked || !self.is_boost() {
                self.pass_on(false, &attempt.output);
                self.pass_on(true, &attempt.errors);
            }
        }
        if let Some(limit) =
            self.options.time_limit.filter(|_| exit.has_timed_out && attempt.is_named)
        {
            self.console.print(format!("{} second time limit exceeded\n", limit.as_secs()));
        }
        if self.show.execution && self.is_boost() {
            let [system, user, clock] =
                [exit.system_time, exit.user_time, exit.took].map(|time| time.as_secs_f64());
            self.console.print(format!(
                "{system:.6} sec system; {user:.6} sec user; {clock:.6} sec clock\n"
            ));
        }
    }

    pub(crate) fn failed(&mut self, evaluator: &Evaluator, attempt: &Attempt) {
        let subject = self.rule_and_targets(evaluator, attempt.rule, &attempt.command.targets);
        if self.show.actions
            || (self.options.quits_on_failure && self.options.engine == Engine::Perforce)
        {
            if !self.show.commands {
                self.console.print_parts(&[&attempt.command.text, b"\n"]);
            }
            self.console.print_parts(&[b"...failed ", &subject, b"...\n"]);
            self.failed_actions.push(subject.clone());
        }
        if self.console.has_progress() {
            let lines = [&attempt.errors, &attempt.output]
                .into_iter()
                .flat_map(|text| text.lines())
                .take(REPEATED_LINES);
            self.failures.push(
                [
                    bstr::join("\n    ", [subject.as_slice()].into_iter().chain(lines)),
                    b"\n".to_vec(),
                ]
                .concat(),
            );
        }
    }

    /// For a target marked `FAIL_EXPECTED` whose action worked.
    pub(crate) fn failed_to_fail(&self, evaluator: &Evaluator, rule: RuleId, target: TargetId) {
        let target = &evaluator.graph()[target];
        let subject = self.rule_and_targets(
            evaluator,
            evaluator.rule_name(rule),
            &[target.path().unwrap_or(target.name)],
        );
        self.console.print_parts(&[b"...failed ", &subject, b"...\n"]);
    }
}
