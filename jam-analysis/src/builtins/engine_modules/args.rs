//! `args` and `stdinfo`: the options that the library and projects declare.

use std::fmt::Write;

use bstr::ByteSlice;

use super::{EngineModule, answer, db, rule};
use crate::eval::b2_options::{Declared, ENGINE_OPTIONS, Use, engine_options, split_command_line};
use crate::eval::{Evaluator, Problem, ProblemKind, Result, Stop, describe};
use crate::files::normalize;
use crate::values::{List, Sym};

pub(super) const MODULE: EngineModule = EngineModule {
    since: [5, 3],
    ..EngineModule::new(
        "args",
        "Declares options of the command line, and reads them.",
        &[
            rule(
                &["add-arg"],
                "name : opts + : help : flags *",
                declare,
                "Declares an option with the spellings in `opts`, for `get-arg name` to read and \
                 `-h` to describe. It takes a value, unless `flags` holds `flag`.",
            ),
            rule(
                &["get-arg"],
                "name",
                |it| {
                    let name = it.strings.text(it.first_or_empty(0)).into_owned();
                    Ok(it.list_of(value_of(it, &name)))
                },
                "Returns the value that a declared option was given, or `true` for a flag that was.",
            ),
            rule(
                &["has-arg"],
                "name",
                |it| {
                    let name = it.strings.text(it.first_or_empty(0));
                    let options = &it.builtins.engine.command_line.options;
                    answer(
                        options.iter().skip(ENGINE_OPTIONS.len()).any(|option| option.name == name),
                    )
                },
                "Says whether `add-arg` has declared an option of this name.",
            ),
            rule(
                &["extra-args"],
                "",
                |it| Ok(it.builtins.engine.command_line.requests.clone()),
                "Returns the words of the command line that are neither options nor their values.",
            ),
        ],
    )
};

pub(super) const STDINFO: EngineModule = EngineModule {
    since: [5, 6],
    ..EngineModule::new(
        "stdinfo",
        "Stands for `--std-info` and `--std-info-out`. It has no rules.",
        &[],
    )
};

#[derive(Default)]
pub(super) struct CommandLine {
    options: Vec<Declared>,
    /// The first use of an option is the one that counts.
    uses: Vec<Use>,
    /// The words that are no options.
    requests: List,
}

pub(super) fn start(it: &mut Evaluator) -> Result<()> {
    it.builtins.engine.command_line.options = engine_options();
    read_command_line(it)
}

pub(super) fn value_of(it: &Evaluator, name: &str) -> Option<Vec<u8>> {
    let CommandLine { options, uses, .. } = &it.builtins.engine.command_line;
    uses.iter().find(|used| options[used.option].name == name).map(|used| used.value.clone())
}

fn declare(it: &mut Evaluator) -> Result<List> {
    let text = |word: Sym| it.strings.text(word).into_owned();
    let option = Declared {
        name: text(it.first_or_empty(0)),
        spellings: it.field(1).iter().copied().map(text).collect(),
        takes_value: !it.has_option(3, &["flag"]),
        help: text(it.first_or_empty(2)),
    };
    let options = &mut it.builtins.engine.command_line.options;
    if options.iter().all(|other| other.name != option.name) {
        options.push(option);
        read_command_line(it)?;
    }
    Ok(List::EMPTY)
}

/// Each new option may claim a word that looked like a request, so all is read again.
fn read_command_line(it: &mut Evaluator) -> Result<()> {
    let words: Vec<Vec<u8>> = it.command_line().skip(1).map(<[u8]>::to_vec).collect();
    let (uses, requests) = split_command_line(&it.builtins.engine.command_line.options, &words)
        .or_else(|complaint| it.fail(ProblemKind::Arguments, complaint))?;
    it.builtins.engine.command_line.uses = uses;
    it.builtins.engine.command_line.requests = it.list_of(requests);
    Ok(())
}

/// Answers the options that wait until the library has declared its own.
pub(super) fn finish(it: &mut Evaluator) -> Result<()> {
    let capabilities = serde_json::json!({ "$schema": "std_info-1.0.0.json", "std_info": "1.0.0" });
    let destination =
        value_of(it, "--std-info-out").or(value_of(it, "--std-info").map(|_| b"-".to_vec()));
    let text = match destination.as_deref() {
        _ if value_of(it, "help").is_some() => usage(&it.builtins.engine.command_line.options),
        None | Some(b"") => return Ok(()),
        Some(b"-") => format!("{capabilities:#}\n"),
        Some(file) => {
            let path = normalize(&it.host.working_directory().join(file.to_path_lossy()));
            if let Err(error) = db::write_json(it, &path, &capabilities, "  ") {
                let message = format!("cannot write {}: {}", path.display(), describe(&error));
                return it.fail(ProblemKind::Other, message);
            }
            format!("...wrote std-info to '{}'...\n", path.display())
        }
    };
    it.host.print(text.as_bytes());
    let problem = Problem { was_printed: true, ..it.problem(ProblemKind::Exit, "") };
    Err(Box::new(Stop::Exit { status: 0, problem }))
}

fn usage(options: &[Declared]) -> String {
    let mut options: Vec<&Declared> = options.iter().collect();
    options.sort_by_key(|option| {
        option.spellings.first().map(|first| (first.starts_with("--"), first))
    });
    let mut text = "usage: b2 [options] [properties] [targets]\n\n".to_owned();
    for option in options {
        let form = option.spellings.join(", ") + if option.takes_value { " <value>" } else { "" };
        let _ = writeln!(text, "  {form:32} {}", option.help);
    }
    text
}
