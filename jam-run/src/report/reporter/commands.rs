//! What is printed about one command.
//!
//! With one job, a command's heading comes first and its output follows as it is written. With
//! more, both wait for the command's end, so that the output of two commands is never mixed.

use std::path::Path;

use bstr::ByteSlice;
use jam_analysis::eval::{Evaluator, RuleId};
use jam_analysis::graph::{Command, TargetId};
use jam_analysis::values::Sym;

use super::Reporter;
use crate::platform::{self, Capture, Exit};
use crate::report::progress::CommandProgress;
use crate::report::transcript::Transcript;

/// The most output that is kept of one command, unless `-m` says otherwise.
const MAX_KEPT: usize = 64 << 20;
/// How much of a failed command's output is repeated at the end.
const REPEATED_LINES: usize = 20;

impl Reporter {
    fn print_heading(&self, evaluator: &Evaluator, transcript: &Transcript) {
        if transcript.is_named {
            let targets = &transcript.command.targets;
            let shown = if self.policy.names_first_target_only {
                &targets[..targets.len().min(1)]
            } else {
                targets
            };
            self.console
                .print_parts(&[&self.rule_and_targets(evaluator, transcript.rule, shown), b"\n"]);
        }
        if self.show.commands {
            self.console.print_parts(&[&transcript.command.text, b"\n"]);
        }
    }

    fn rule_and_targets(&self, evaluator: &Evaluator, rule: Sym, targets: &[Sym]) -> Vec<u8> {
        let end: &[u8] = if self.policy.ends_targets_with_space { b" " } else { b"" };
        [&evaluator.strings()[rule], b" ", &evaluator.strings().join(targets, " "), end].concat()
    }

    fn print_output(&self, is_error: bool, text: &[u8]) {
        let text = if self.policy.strips_carriage_returns {
            text.replace("\r", "")
        } else {
            text.to_vec()
        };
        // The second value is B2's `-p`.
        match (is_error, self.options.streams) {
            _ if text.is_empty() => {}
            (false, 2) | (true, 1) => {}
            (false, _) => self.console.print(text),
            (true, _) => self.console.print_error(text),
        }
    }
}

impl CommandProgress for Reporter {
    fn capture(&self) -> Capture {
        if self.policy.always_captures_output {
            if self.options.streams == 0 { Capture::Merged } else { Capture::Separate }
        } else if self.options.jobs == 1 && !self.console.has_progress() {
            Capture::None
        } else if *self.streams_are_one.get_or_init(platform::streams_are_one) {
            Capture::Merged
        } else {
            Capture::Separate
        }
    }

    fn keeps_colours(&self) -> bool {
        // B2 gives its commands pipes, and may pass their standard error on to standard output.
        let is_allowed = !self.policy.always_captures_output
            || (!self.options.extras.has_borrowed_name && self.console.is_terminal());
        is_allowed && self.console.shows_colours()
    }

    fn cannot_start(&self, transcript: &mut Transcript, error: &std::io::Error) {
        let message = format!("jam-run: cannot start the command: {error}\n");
        self.output(transcript, !self.policy.always_captures_output, message.as_bytes());
    }

    fn starting(
        &self,
        evaluator: &Evaluator,
        rule: RuleId,
        is_quiet: bool,
        command: Command,
    ) -> Transcript {
        let is_named = if self.policy.quiet_level_implies_actions {
            self.show.quiet_actions || (self.show.actions && !is_quiet)
        } else {
            self.show.actions && (self.show.quiet_actions || !is_quiet)
        };
        let is_live =
            self.options.jobs == 1 && (is_named || !self.policy.hides_output_of_quiet_actions);
        let transcript = Transcript {
            rule: evaluator.rule_name(rule),
            command,
            output: Vec::new(),
            errors: Vec::new(),
            is_named,
            is_live,
        };
        if is_live {
            self.print_heading(evaluator, &transcript);
        }
        transcript
    }

    fn generated_file(&self, path: &Path, contents: &[u8]) {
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

    fn arguments(&self, arguments: &[Vec<u8>]) {
        for (index, argument) in arguments.iter().enumerate() {
            self.console.print_parts(&[format!("argv[{index}] = '").as_bytes(), argument, b"'\n"]);
        }
    }

    fn output(&self, transcript: &mut Transcript, is_error: bool, text: &[u8]) {
        if transcript.is_live {
            self.print_output(is_error, text);
        }
        let kept = if is_error { &mut transcript.errors } else { &mut transcript.output };
        let room = self.options.output_limit.unwrap_or(MAX_KEPT).saturating_sub(kept.len());
        kept.extend_from_slice(&text[..text.len().min(room)]);
        if text.len() > room
            && let Some(last) = kept.last_mut()
        {
            *last = b'\n';
        }
    }

    fn ended(&self, evaluator: &Evaluator, transcript: &Transcript, exit: &Exit) {
        if !transcript.is_live {
            self.print_heading(evaluator, transcript);
            if transcript.is_named || !exit.succeeded || !self.policy.hides_output_of_quiet_actions
            {
                self.print_output(false, &transcript.output);
                self.print_output(true, &transcript.errors);
            }
        }
        if exit.has_timed_out
            && transcript.is_named
            && let Some(limit) = self.options.time_limit
        {
            self.console.print(format!("{} second time limit exceeded\n", limit.as_secs()));
        }
        if self.show.execution && self.policy.shows_command_times {
            let [system, user, clock] =
                [exit.system_time, exit.user_time, exit.took].map(|time| time.as_secs_f64());
            self.console.print(format!(
                "{system:.6} sec system; {user:.6} sec user; {clock:.6} sec clock\n"
            ));
        }
    }

    fn failed(&mut self, evaluator: &Evaluator, transcript: &Transcript) {
        let subject =
            self.rule_and_targets(evaluator, transcript.rule, &transcript.command.targets);
        if self.show.actions
            || (self.options.quits_on_failure && self.policy.always_shows_failure_that_quits)
        {
            if !self.show.commands {
                self.console.print_parts(&[&transcript.command.text, b"\n"]);
            }
            self.console.print_parts(&[b"...failed ", &subject, b"...\n"]);
            self.failed_actions.push(subject.clone());
        }
        if self.console.has_progress() {
            let lines = [&transcript.errors, &transcript.output]
                .into_iter()
                .flat_map(|text| text.lines())
                .take(REPEATED_LINES);
            self.failure_excerpts.push(
                [
                    bstr::join("\n    ", [subject.as_slice()].into_iter().chain(lines)),
                    b"\n".to_vec(),
                ]
                .concat(),
            );
        }
    }

    fn unexpected_success(&self, evaluator: &Evaluator, rule: RuleId, target: TargetId) {
        let target = &evaluator.graph()[target];
        let subject = self.rule_and_targets(
            evaluator,
            evaluator.rule_name(rule),
            &[target.path().unwrap_or(target.name)],
        );
        self.console.print_parts(&[b"...failed ", &subject, b"...\n"]);
    }
}
