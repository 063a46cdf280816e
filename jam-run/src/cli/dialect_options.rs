//! Turns the options of the dialect's own command line, such as `-j` and `-d`, into [`Options`].

use std::time::Duration;

use bstr::ByteSlice;
use jam_analysis::eval::{Evaluator, Invocation};
use jam_analysis::values::leading_integer;

use crate::error::{Error, Result};
use crate::platform::local_cores;
use crate::report::Console;
use crate::settings::{DebugLevels, Extras, Options, Policy, Show};

pub(super) fn read(
    policy: &'static Policy,
    invocation: &Invocation,
    extras: Extras,
    console: &Console,
) -> Result<Options> {
    let number = |letter| invocation.value(letter).map(leading_integer);
    let positive =
        |letter| number(letter).and_then(|it| usize::try_from(it).ok()).filter(|&it| it > 0);
    if policy.rejects_bad_job_count && invocation.has(b'j') && positive(b'j').is_none() {
        return Err(reject(policy, "Invalid value for the '-j' option.\n", console));
    }
    let streams = match number(b'p').unwrap_or(0) {
        streams @ 0..=3 => streams as u8,
        other => {
            let text = format!("Invalid pipe descriptor '{other}', valid values are -p[0..3].\n");
            return Err(reject(policy, &text, console));
        }
    };
    let default_jobs = || if policy.uses_all_cores { local_cores() } else { 1 };
    let writes_script = invocation.has(b'o') && !policy.output_option_copies_output;
    Ok(Options {
        policy,
        show: read_debug_options(policy, invocation, console),
        jobs: positive(b'j').unwrap_or_else(default_jobs),
        has_chosen_jobs: invocation.has(b'j'),
        is_dry_run: invocation.has(b'n') || writes_script,
        rebuilds_all: invocation.has(b'a'),
        quits_on_failure: invocation.has(b'q'),
        newest_first: invocation.has(b'g'),
        time_limit: positive(b'l')
            .map(|seconds| Duration::from_secs(seconds.min(u32::MAX as usize) as u64)),
        output_limit: positive(b'm').map(|kibibytes| kibibytes.saturating_mul(1024)),
        streams,
        extras,
    })
}

/// Prints a complaint about the command line on the stream that the original uses.
pub(super) fn reject(policy: &Policy, text: &str, console: &Console) -> Error {
    if policy.prints_usage_errors_to_stderr {
        console.print_error(text);
    } else {
        console.print(text);
    }
    Error::Reported
}

/// Applies B2's `PARALLELISM` and `KEEP_GOING`, which count only before any file is read.
pub(super) fn apply_variables(options: &mut Options, evaluator: &Evaluator, console: &Console) {
    if !options.policy.reads_option_variables {
        return;
    }
    let strings = evaluator.strings();
    let value = |name| Some(&strings[*evaluator.global(strings.find(name)?).first()?]);
    if let Some(text) = value("PARALLELISM") {
        match usize::try_from(leading_integer(text)) {
            Ok(jobs @ 1..) => (options.jobs, options.has_chosen_jobs) = (jobs, true),
            _ => console.print(format!("Invalid value of PARALLELISM: {}.\n", text.as_bstr())),
        }
    }
    if let Some(text) = value("KEEP_GOING") {
        options.quits_on_failure = leading_integer(text) == 0;
    }
}

fn read_debug_options(policy: &Policy, invocation: &Invocation, console: &Console) -> Show {
    let mut show = Show::default();
    if !invocation.has(b'd') {
        let is_dry_run = invocation.has(b'n');
        (show.actions, show.quiet_actions, show.commands) = (true, is_dry_run, is_dry_run);
    }
    let highest = match policy.debug_levels {
        DebugLevels::Jam => 14,
        DebugLevels::B2 => 13,
    };
    for value in invocation.values(b'd') {
        let level = leading_integer(value);
        if !(0..=highest).contains(&level) {
            console.print(format!("Invalid debug level '{}'.\n", value.as_bstr()));
        } else if value.starts_with(b"+") {
            add_level(&mut show, level, policy.debug_levels);
        } else if level == 0 && !policy.debug_letters.is_empty() {
            for &letter in value {
                if policy.debug_letters.contains(&letter) {
                    add_letter(&mut show, letter);
                } else if letter != b'0' {
                    console.print([b"Invalid debug flag '", &[letter][..], b"'.\n"].concat());
                }
            }
        } else {
            for level in 1..=level {
                add_level(&mut show, level, policy.debug_levels);
            }
        }
    }
    show
}

fn add_level(show: &mut Show, level: i64, numbering: DebugLevels) {
    use DebugLevels::{B2, Jam};
    match (level, numbering) {
        (1, _) => show.actions = true,
        (2, B2) => (show.quiet_actions, show.commands) = (true, true),
        (3, _) => show.plan = true,
        (4, _) => show.execution = true,
        (5, _) => show.calls = true,
        (6, _) => show.scans = true,
        (7, _) => show.assignments = true,
        (8, _) => show.reads = true,
        (9, _) => show.tokens = true,
        (10, B2) => show.profile = true,
        (11, B2) => show.trees = true,
        (11, Jam) => show.quiet_actions = true,
        (12, B2) => show.graph = true,
        (12, Jam) => show.commands = true,
        (13, Jam) => show.edges = true,
        (13, B2) | (14, Jam) => show.causes = true,
        _ => {}
    }
}

fn add_letter(show: &mut Show, letter: u8) {
    match letter {
        b'a' => (show.actions, show.quiet_actions) = (true, true),
        b'c' => show.causes = true,
        b'd' => show.edges = true,
        b'm' => show.plan = true,
        b'p' => show.profile = true,
        b'r' => show.calls = true,
        b'x' => show.commands = true,
        _ => {}
    }
}
