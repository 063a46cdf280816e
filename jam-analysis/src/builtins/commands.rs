//! The rules that run commands while the project is read.

use super::{Builtin, JAMP, K8, rule};
use crate::eval::{CommandOutput, Evaluator, Result};
use crate::values::List;

pub(super) const RULES: &[Builtin] = &[
    rule(
        K8,
        &["Command", "COMMAND"],
        "command * : options *",
        command_with_options,
        "Runs a shell command and returns its output, trimmed. Options: `exit-code`, `code-first`, `no-output`, \
         `no-trim`, `no-trim-left`, `no-trim-right`, and `parse-output`, which splits at white space except as \
         spared by `no-space-break`, `no-tab-break`, `no-nl-break` and `no-cr-break`.",
    ),
    rule(
        JAMP,
        &["Command"],
        "command *",
        command,
        "Runs a shell command and returns its output, trimmed, or an empty string if it fails.",
    ),
];

/// Runs the words of the first field. `None` if the host would not.
pub(crate) fn run(eval: &mut Evaluator) -> Result<Option<CommandOutput>> {
    let result = eval.host.run_command(&eval.strings.join(&eval.field(0), " ")).ok();
    eval.files.clear();
    eval.check_size(result.as_ref().map_or(0, |result| result.output.len()))?;
    Ok(result)
}

fn command_with_options(eval: &mut Evaluator) -> Result<List> {
    let Some(CommandOutput { output, status }) = run(eval)? else { return Ok(List::EMPTY) };
    let has = |words: &[&str]| eval.has_option(1, words);
    let mut text = if has(&["no-output"]) { &[] } else { output.as_slice() };
    if !has(&["no-trim", "no-trim-left"]) {
        text = text.trim_ascii_start();
    }
    if !has(&["no-trim", "no-trim-right"]) {
        text = text.trim_ascii_end();
    }
    let spared = [
        (b' ', has(&["no-space-break"])),
        (b'\t', has(&["no-tab-break"])),
        (b'\n', has(&["no-nl-break", "no-lf-break"])),
        (b'\r', has(&["no-cr-break"])),
    ];
    let (splits, is_first) = (has(&["parse-output"]), has(&["code-first", "status-first"]));
    let status = has(&["exit-code", "exit-status"]).then(|| (status & 0xff).to_string());
    let pieces =
        eval.split_at(text, |byte| splits && byte <= b' ' && !spared.contains(&(byte, true)))?;
    let status = eval.list_of(status);
    let (mut first, second) = if is_first { (status, pieces) } else { (pieces, status) };
    first.append(second);
    Ok(first)
}

fn command(eval: &mut Evaluator) -> Result<List> {
    let Some(CommandOutput { output, status }) = run(eval)? else { return Ok(List::EMPTY) };
    eval.single(if status == 0 { output.trim_ascii() } else { b"" })
}
