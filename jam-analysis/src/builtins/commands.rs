//! The rules that run commands or write files while the project is read.

use super::{BOOST, Builtin, JAMP, K8, rule};
use crate::eval::{CommandOutput, Evaluator, Result};
use crate::values::List;

pub(super) const RULES: &[Builtin] = &[
    rule(
        BOOST,
        &["COMMAND", "SHELL"],
        "command : *",
        shell,
        "Runs a shell command and returns its output. Each further field may hold an option: `exit-status` \
         adds the status, `no-output` drops the output, and `strip-eol` trims its end.",
    ),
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
    rule(
        BOOST,
        &["MAKEDIR"],
        "path",
        make_folder,
        "Makes one folder, and returns its path if that worked.",
    ),
    rule(
        BOOST,
        &["FILE_OPEN"],
        "name : mode",
        open_file,
        "With mode `t`, returns the file's text. With `w` or `r`, opens it and returns a number for `UPDATE_NOW`.",
    ),
    on_windows(
        &["W32_GETREG"],
        "key_path : data ?",
        "Returns a value from the registry. It exists only on Windows.",
    ),
    on_windows(
        &["W32_GETREGNAMES"],
        "key_path : result-type",
        "Returns the `subkeys` or the `values` of a registry key. It exists only on Windows.",
    ),
];

const fn on_windows(
    names: &'static [&'static str],
    signature: &'static str,
    documentation: &'static str,
) -> Builtin {
    Builtin { names, signature, documentation, sets: BOOST, is_checked: true, function: None }
}

/// Runs the words of the first field. `None` if the host would not.
fn run(it: &mut Evaluator) -> Result<Option<CommandOutput>> {
    let result = it.host.run_command(&it.strings.join(&it.field(0), " ")).ok();
    it.files.forget();
    it.check_size(result.as_ref().map_or(0, |result| result.output.len()))?;
    Ok(result)
}

fn shell(it: &mut Evaluator) -> Result<List> {
    let Some(CommandOutput { output, status }) = run(it)? else { return Ok(List::EMPTY) };
    let options = it.fields().iter().skip(1).map_while(|field| field.first());
    let options: Vec<_> = options.map(|&option| it.strings.text(option).into_owned()).collect();
    let has = |name: &str| options.iter().any(|option| option == name);
    let output = match (has("no-output"), has("strip-eol")) {
        (true, _) => &[],
        (false, true) => output.trim_ascii_end(),
        (false, false) => output.as_slice(),
    };
    let status = has("exit-status").then(|| status.to_string());
    Ok(it.list_of([output].into_iter().chain(status.as_deref().map(str::as_bytes))))
}

fn command_with_options(it: &mut Evaluator) -> Result<List> {
    let Some(CommandOutput { output, status }) = run(it)? else { return Ok(List::EMPTY) };
    let has = |words: &[&str]| it.has_option(1, words);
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
        it.split_at(text, |byte| splits && byte <= b' ' && !spared.contains(&(byte, true)))?;
    let status = it.list_of(status);
    let (mut first, second) = if is_first { (status, pieces) } else { (pieces, status) };
    first.append(second);
    Ok(first)
}

fn command(it: &mut Evaluator) -> Result<List> {
    let Some(CommandOutput { output, status }) = run(it)? else { return Ok(List::EMPTY) };
    it.one(if status == 0 { output.trim_ascii() } else { b"" })
}

fn make_folder(it: &mut Evaluator) -> Result<List> {
    let path = it.first_or_empty(0);
    let result = it.host.create_folder(&it.strings.path(path));
    if result.is_ok() && it.files.is_known_missing(path) {
        it.graph.folders_made_early.insert(path);
    }
    it.files.forget();
    Ok(if result.is_ok() { it.field(0) } else { List::EMPTY })
}

fn open_file(it: &mut Evaluator) -> Result<List> {
    let path = it.strings.path(it.first_or_empty(0));
    if it.has_option(1, &["t"]) {
        let text = it.host.read(&path).ok();
        it.check_size(0)?;
        return Ok(it.list_of(text));
    }
    let number = it.host.open_file(&path, it.has_option(1, &["w"]));
    it.files.forget();
    Ok(it.list_of(number.map(|number| number.to_string())))
}
