//! Boost.Jam's rules that run commands, write files or ask the registry while the project is read.

use crate::boost::rule;
use crate::builtins::Builtin;
use crate::builtins::commands::run;
use crate::eval::{CommandOutput, Evaluator, Result};
use crate::platform::registry::{Query, Wanted};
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
    rule(
        &["W32_GETREG"],
        "key_path : data ?",
        registry_value,
        "Returns a value from the registry. It exists only on Windows.",
    )
    .needing_registry(),
    rule(
        &["W32_GETREGNAMES"],
        "key_path : result-type",
        registry_names,
        "Returns the `subkeys` or the `values` of a registry key. It exists only on Windows.",
    )
    .needing_registry(),
];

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
        let key = eval.binder().key(path);
        eval.state.graph.folders_made_early.insert(key);
    }
    eval.files.clear();
    Ok(if result.is_ok() { eval.field(0) } else { List::EMPTY })
}

fn open_file(eval: &mut Evaluator) -> Result<List> {
    let path = eval.strings.path(eval.first_or_empty(0));
    if eval.has_option(1, &["t"]) {
        let text = eval.host.read(&path).ok().map(|it| eval.platform.read_as_text(it));
        eval.check_size(0)?;
        return Ok(eval.list_of(text));
    }
    let number = eval.host.open_file(&path, eval.has_option(1, &["w"]));
    eval.files.clear();
    Ok(eval.list_of(number.map(|number| number.to_string())))
}

fn registry_value(eval: &mut Evaluator) -> Result<List> {
    let name = eval.strings.text(eval.first_or_empty(1)).into_owned();
    ask_registry(eval, Wanted::Value(name))
}

fn registry_names(eval: &mut Evaluator) -> Result<List> {
    match &eval.strings[eval.first_or_empty(1)] {
        b"subkeys" => ask_registry(eval, Wanted::SubkeyNames),
        b"values" => ask_registry(eval, Wanted::ValueNames),
        _ => Ok(List::EMPTY),
    }
}

fn ask_registry(eval: &mut Evaluator, wanted: Wanted) -> Result<List> {
    let query = Query { key: eval.strings.text(eval.first_or_empty(0)).into_owned(), wanted };
    Ok(eval.list_of(eval.host.read_registry(&query)))
}
