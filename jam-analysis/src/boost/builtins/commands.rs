//! Boost.Jam's rules that run commands or write files while the project is read.

use crate::boost::{BOOST, rule};
use crate::builtins::Builtin;
use crate::builtins::commands::run;
use crate::eval::{CommandOutput, Evaluator, Result};
use crate::values::List;

pub(super) const RULES: &[Builtin] = &[
    rule(
        &["COMMAND", "SHELL"],
        "command : *",
        shell,
        "Runs a shell command and returns its output. Each further field may hold an option: `exit-status` \
         adds the status, `no-output` drops the output, and `strip-eol` trims its end.",
    ),
    rule(
        &["MAKEDIR"],
        "path",
        make_folder,
        "Makes one folder, and returns its path if that worked.",
    ),
    rule(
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
    Builtin::new(BOOST, names, signature, None, documentation)
}

fn shell(eval: &mut Evaluator) -> Result<List> {
    let Some(CommandOutput { output, status }) = run(eval)? else { return Ok(List::EMPTY) };
    let options = eval.fields().iter().skip(1).map_while(|field| field.first());
    let options: Vec<_> = options.map(|&option| eval.strings.text(option).into_owned()).collect();
    let has = |name: &str| options.iter().any(|option| option == name);
    let output = match (has("no-output"), has("strip-eol")) {
        (true, _) => &[],
        (false, true) => output.trim_ascii_end(),
        (false, false) => output.as_slice(),
    };
    let status = has("exit-status").then(|| status.to_string());
    Ok(eval.list_of([output].into_iter().chain(status.as_deref().map(str::as_bytes))))
}

fn make_folder(eval: &mut Evaluator) -> Result<List> {
    let path = eval.first_or_empty(0);
    let result = eval.host.create_folder(&eval.strings.path(path));
    if result.is_ok() && eval.files.is_known_missing(path) {
        eval.state.graph.folders_made_early.insert(path);
    }
    eval.files.clear();
    Ok(if result.is_ok() { eval.field(0) } else { List::EMPTY })
}

fn open_file(eval: &mut Evaluator) -> Result<List> {
    let path = eval.strings.path(eval.first_or_empty(0));
    if eval.has_option(1, &["t"]) {
        let text = eval.host.read(&path).ok();
        eval.check_size(0)?;
        return Ok(eval.list_of(text));
    }
    let number = eval.host.open_file(&path, eval.has_option(1, &["w"]));
    eval.files.clear();
    Ok(eval.list_of(number.map(|number| number.to_string())))
}
