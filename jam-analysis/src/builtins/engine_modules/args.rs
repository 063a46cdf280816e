//! `args` and `stdinfo`: the options that the library and projects declare.

use std::fmt::Write;

use bstr::ByteSlice;

use super::{EngineModule, answer, db, rule};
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
                    answer(options.iter().skip(BUILT_IN.len()).any(|option| option.name == name))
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

/// The engine's own options: name, spellings, whether there is a value, and description.
const BUILT_IN: &[(&str, &str, bool, &str)] = &[
    ("help", "-? -h", false, "Show this list."),
    ("-v", "-v", false, "Show the version."),
    ("-a", "-a", false, "Build every target, current or not."),
    ("-n", "-n", false, "Show the commands, and run none."),
    ("-q", "-q", false, "Stop at the first failure."),
    ("-g", "-g", false, "Start with the newest sources."),
    ("-j", "-j --jobs", true, "Run so many commands at once."),
    ("-k", "--keep-going", true, "Whether to carry on after a failure: yes or no."),
    ("-l", "-l", true, "Stop an action after so many seconds."),
    ("-m", "-m", true, "Keep so many kilobytes of an action's output."),
    ("-p", "-p", true, "Where the output of actions goes: 0 merges their two streams."),
    ("-d", "-d", true, "Set the level of detail, from 0 to 13."),
    ("-o", "-o", true, "Copy the output to a file."),
    ("-t", "-t", true, "Rebuild a target, current or not."),
    ("-s", "-s", true, "Set a variable, as in -sNAME=value."),
    ("-f", "-f", true, "Read a file in place of the library."),
    (
        "debug-configuration",
        "--debug-configuration",
        false,
        "Say which configuration files are read.",
    ),
    (
        "--command-database",
        "--command-database",
        true,
        "Write the compile commands in a format: json.",
    ),
    (
        "--command-database-out",
        "--command-database-out",
        true,
        "Name that file, from the build folder.",
    ),
    ("--std-info", "--std-info", false, "Show the capabilities of this tool, as JSON."),
    ("--std-info-out", "--std-info-out", true, "Write them to a file."),
];

#[derive(Default)]
pub(super) struct CommandLine {
    options: Vec<Declared>,
    /// The words that are no options.
    requests: List,
}

struct Declared {
    name: String,
    spellings: Vec<String>,
    takes_value: bool,
    help: String,
    /// From its first use, which is the one that counts.
    value: Option<Vec<u8>>,
}

pub(super) fn start(it: &mut Evaluator) -> Result<()> {
    let declared = |&(name, spellings, takes_value, help): &(&str, &str, bool, &str)| Declared {
        name: name.to_owned(),
        spellings: spellings.split(' ').map(str::to_owned).collect(),
        takes_value,
        help: help.to_owned(),
        value: None,
    };
    it.builtins.engine.command_line.options = BUILT_IN.iter().map(declared).collect();
    read_command_line(it)
}

pub(super) fn value_of(it: &Evaluator, name: &str) -> Option<Vec<u8>> {
    let options = &it.builtins.engine.command_line.options;
    options.iter().find(|option| option.name == name)?.value.clone()
}

fn declare(it: &mut Evaluator) -> Result<List> {
    let text = |word: Sym| it.strings.text(word).into_owned();
    let option = Declared {
        name: text(it.first_or_empty(0)),
        spellings: it.field(1).iter().copied().map(text).collect(),
        takes_value: !it.has_option(3, &["flag"]),
        help: text(it.first_or_empty(2)),
        value: None,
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
    match assign_values(&mut it.builtins.engine.command_line.options, &words) {
        Ok(requests) => it.builtins.engine.command_line.requests = it.list_of(requests),
        Err(complaint) => return it.fail(ProblemKind::Arguments, complaint),
    }
    Ok(())
}

/// Gives the options their values, and returns the requests. An unknown option is passed over.
fn assign_values<'a>(
    options: &mut [Declared],
    words: &'a [Vec<u8>],
) -> std::result::Result<Vec<&'a [u8]>, String> {
    options.iter_mut().for_each(|option| option.value = None);
    let (mut words, mut requests) = (words.iter().map(Vec::as_slice), Vec::new());
    while let Some(word) = words.next() {
        // Each spelling that the word may hold, with the text that would be its value.
        let uses: Vec<(Vec<u8>, Option<&[u8]>)> = match word {
            [b'-', b'-', ..] => match word.split_once_str("=") {
                Some((spelling, value)) => vec![(spelling.to_vec(), Some(value))],
                None => vec![(word.to_vec(), None)],
            },
            [b'-', letters @ ..] => (0..letters.len())
                .map(|index| (letters[index], &letters[index + 1..]))
                .map(|(letter, rest)| {
                    let value = (!rest.is_empty()).then(|| rest.strip_prefix(b"=").unwrap_or(rest));
                    (vec![b'-', letter], value)
                })
                .collect(),
            _ => {
                requests.push(word);
                continue;
            }
        };
        for (spelling, value) in uses {
            let is_meant = |option: &&mut Declared| {
                option.spellings.iter().any(|it| it.as_bytes() == spelling)
            };
            let Some(option) = options.iter_mut().find(is_meant) else { break };
            if option.takes_value {
                let value = value.or_else(|| words.next());
                option.value = option.value.take().or(value.map(<[u8]>::to_vec));
                break;
            }
            if value.is_some() && word.starts_with(b"--") {
                return Err(format!("the option `{}` takes no value", spelling.as_bstr()));
            }
            option.value = Some(b"true".to_vec());
        }
    }
    Ok(requests)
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
