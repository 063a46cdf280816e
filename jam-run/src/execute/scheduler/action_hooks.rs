//! B2's `__TIMING_RULE__` and `__ACTION_RULE__`, which name rules to call after each command.

use jam_analysis::eval::Evaluator;
use jam_analysis::graph::TargetId;
use jam_analysis::values::{List, Sym};

use crate::error::Result;
use crate::platform::Exit;
use crate::report::Transcript;

pub(super) fn call_action_hooks(
    evaluator: &mut Evaluator,
    target: TargetId,
    transcript: &Transcript,
    exit: &Exit,
) -> Result<()> {
    let name = List::from(evaluator.graph()[target].name);
    if let Some((rule, arguments)) = hook(evaluator, target, "__TIMING_RULE__") {
        let times = times(evaluator, exit).into_iter().collect();
        evaluator.call_global(rule, &[arguments, name.clone(), times])?;
    }
    if let Some((rule, arguments)) = hook(evaluator, target, "__ACTION_RULE__") {
        let command = evaluator.intern(&transcript.command().text);
        let status = evaluator.intern(if exit.succeeded { "0" } else { "1" });
        let [start, end, user, system, _] = times(evaluator, exit);
        let details = [command, status, start, end, user, system].into_iter().collect();
        let output = printable(transcript.output());
        let output = if output.is_empty() { List::EMPTY } else { evaluator.intern(output).into() };
        evaluator.call_global(rule, &[arguments, name, details, output])?;
    }
    Ok(())
}

/// The rule that `variable` names on `target`, and the arguments that follow it there.
fn hook(evaluator: &mut Evaluator, target: TargetId, variable: &str) -> Option<(Sym, List)> {
    let variable = evaluator.intern(variable);
    let (&rule, arguments) = evaluator.variable_on(target, variable).split_first()?;
    Some((rule, List::from(arguments)))
}

/// A command's start and end, and then its user, system and elapsed seconds.
fn times(evaluator: &mut Evaluator, exit: &Exit) -> [Sym; 5] {
    evaluator.note_clock_read();
    let [start, end] =
        [exit.started, exit.started + exit.took].map(|time| evaluator.format_time(time));
    let [user, system, elapsed] = [exit.user_time, exit.system_time, exit.took]
        .map(|time| format!("{:.6}", time.as_secs_f64()));
    [start, end, user, system, elapsed].map(|text| evaluator.intern(text))
}

/// Replaces control characters other than white space by `?`, as B2 does.
fn printable(output: &[u8]) -> Vec<u8> {
    let is_unprintable = |byte: u8| byte.is_ascii_control() && !(b'\t'..=b'\r').contains(&byte);
    output.iter().map(|&byte| if is_unprintable(byte) { b'?' } else { byte }).collect()
}
