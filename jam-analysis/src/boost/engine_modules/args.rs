//! `args` and `stdinfo`: the options that the library and projects declare.

use std::fmt::Write;

use bstr::ByteSlice;

use super::{EngineModule, db, engine_boolean, rule};
use crate::boost::options::{
    ENGINE_OPTIONS, OptionSpec, OptionUse, engine_options, split_command_line,
};
use crate::boost::versions;
use crate::eval::{Evaluator, Problem, ProblemKind, Result, Stop, describe};
use crate::files::normalize;
use crate::values::{List, Sym};

pub(super) const MODULE: EngineModule = EngineModule {
    since: versions::DECLARED_OPTIONS,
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
                |eval| {
                    let name = eval.strings.text(eval.first_or_empty(0)).into_owned();
                    Ok(eval.list_of(value_of(eval, &name)))
                },
                "Returns the value that a declared option was given, or `true` for a flag that was.",
            ),
            rule(
                &["has-arg"],
                "name",
                |eval| {
                    let name = eval.strings.text(eval.first_or_empty(0));
                    let options = &eval.b2().engine.command_line.options;
                    engine_boolean(
                        options.iter().skip(ENGINE_OPTIONS.len()).any(|option| option.name == name),
                    )
                },
                "Says whether `add-arg` has declared an option of this name.",
            ),
            rule(
                &["extra-args"],
                "",
                |eval| Ok(eval.b2().engine.command_line.requests.clone()),
                "Returns the words of the command line that are neither options nor their values.",
            ),
        ],
    )
};

pub(super) const STDINFO: EngineModule = EngineModule {
    since: versions::STD_INFO,
    ..EngineModule::new(
        "stdinfo",
        "Stands for `--std-info` and `--std-info-out`. It has no rules.",
        &[],
    )
};

#[derive(Clone, Default)]
pub(super) struct CommandLine {
    options: Vec<OptionSpec>,
    /// The options given, in order. The first use of an option is the one that counts.
    uses: Vec<OptionUse>,
    /// The words that are no options.
    requests: List,
}

pub(super) fn start(eval: &mut Evaluator) -> Result<()> {
    eval.b2_mut().engine.command_line.options = engine_options();
    read_command_line(eval)
}

pub(super) fn value_of(eval: &Evaluator, name: &str) -> Option<Vec<u8>> {
    let CommandLine { options, uses, .. } = &eval.b2().engine.command_line;
    uses.iter().find(|used| options[used.option].name == name).map(|used| used.value.clone())
}

fn declare(eval: &mut Evaluator) -> Result<List> {
    let text = |word: Sym| eval.strings.text(word).into_owned();
    let option = OptionSpec {
        name: text(eval.first_or_empty(0)),
        spellings: eval.field(1).iter().copied().map(text).collect(),
        takes_value: !eval.has_option(3, &["flag"]),
        help: text(eval.first_or_empty(2)),
    };
    let options = &mut eval.b2_mut().engine.command_line.options;
    if options.iter().all(|other| other.name != option.name) {
        options.push(option);
        read_command_line(eval)?;
    }
    Ok(List::EMPTY)
}

/// Reads the whole command line again, since a new option may claim a word that was a request.
fn read_command_line(eval: &mut Evaluator) -> Result<()> {
    let words: Vec<Vec<u8>> = eval.command_line().skip(1).map(<[u8]>::to_vec).collect();
    let (uses, requests) = split_command_line(&eval.b2().engine.command_line.options, &words)
        .or_else(|message| eval.fail(ProblemKind::Arguments, message))?;
    eval.b2_mut().engine.command_line.uses = uses;
    eval.b2_mut().engine.command_line.requests = eval.list_of(requests);
    Ok(())
}

/// Answers the options that wait until the library has declared its own.
pub(super) fn finish(eval: &mut Evaluator) -> Result<()> {
    let capabilities = serde_json::json!({ "$schema": "std_info-1.0.0.json", "std_info": "1.0.0" });
    let destination =
        value_of(eval, "--std-info-out").or(value_of(eval, "--std-info").map(|_| b"-".to_vec()));
    let text = match destination.as_deref() {
        _ if value_of(eval, "help").is_some() => usage(&eval.b2().engine.command_line.options),
        None | Some(b"") => return Ok(()),
        Some(b"-") => format!("{capabilities:#}\n"),
        Some(file) => {
            let path = normalize(&eval.host.working_directory().join(file.to_path_lossy()));
            if let Err(error) = db::write_json(eval, &path, &capabilities, "  ") {
                let message = format!("cannot write {}: {}", path.display(), describe(&error));
                return eval.fail(ProblemKind::Other, message);
            }
            format!("...wrote std-info to '{}'...\n", path.display())
        }
    };
    eval.host.print(text.as_bytes());
    let problem = Problem { was_printed: true, ..eval.problem(ProblemKind::Exit, "") };
    Err(Box::new(Stop::Exit { status: 0, problem }))
}

fn usage(options: &[OptionSpec]) -> String {
    let mut options: Vec<&OptionSpec> = options.iter().collect();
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
