//! The command line of B2 5, on which an unknown option is left for the library to declare.

use bstr::ByteSlice;
use jam_syntax::Dialect;

use super::versions;
use crate::eval::{Evaluator, Invocation};

/// The engine's own options: name, spellings, whether there is a value, and description.
pub(super) const ENGINE_OPTIONS: &[(&str, &str, bool, &str)] = &[
    ("help", "-? -h", false, "Show this list."),
    ("-v", "-v", false, "Show the version."),
    ("-a", "-a", false, "Build every target, current or not."),
    ("-n", "-n", false, "Show the commands, and run none."),
    ("-q", "-q", false, "Stop at the first failure."),
    ("-g", "-g", false, "Start with the newest sources."),
    ("-j", "-j --jobs", true, "Run so many commands at once."),
    ("--keep-going", "--keep-going", true, "Whether to carry on after a failure: yes or no."),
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

/// An option that the engine or the library has declared.
#[derive(Clone)]
pub(super) struct OptionSpec {
    pub(super) name: String,
    pub(super) spellings: Vec<String>,
    pub(super) takes_value: bool,
    pub(super) help: String,
}

/// One appearance of an option on the command line.
#[derive(Clone)]
pub(super) struct OptionUse {
    /// The option's place among those declared.
    pub(super) option: usize,
    /// The value, which is `true` for a flag.
    pub(super) value: Vec<u8>,
}

/// The options that the engine's modules look for without declaring them.
const MODULE_OPTIONS: &[&str] =
    &["--debug", "--debug-module", "--debug-tests", "--quiet", "--no-error-backtrace"];

impl Evaluator {
    /// Whether the engine of the loaded library's version reads this long option itself.
    #[doc(hidden)]
    pub fn is_engine_option(&self, name: &[u8]) -> bool {
        let version = self.boost_version();
        let mut declared =
            ENGINE_OPTIONS.iter().flat_map(|(_, spellings, ..)| spellings.split(' '));
        let is_named = |option: &str| option.as_bytes() == name;
        (versions::LONG_OPTIONS.is_in(version) && declared.any(is_named))
            || (versions::ENGINE_MODULES.is_in(version)
                && MODULE_OPTIONS.iter().copied().any(is_named))
    }
}

impl Invocation {
    /// Reads `arguments` as this version of B2 does. An error is B2's message.
    pub fn parse_for_b2(version: [u32; 3], arguments: Vec<Vec<u8>>) -> Result<Self, String> {
        if !versions::LONG_OPTIONS.is_in(version) {
            return Self::parse(Dialect::BOOST, arguments);
        }
        if !versions::DECLARED_OPTIONS.is_in(version) {
            Self::parse(Dialect::BOOST, arguments.clone())?;
        }
        let (declared, words) = (engine_options(), arguments.get(1..).unwrap_or_default());
        let (uses, requests) = split_command_line(&declared, words)?;
        let mut options = Vec::new();
        for OptionUse { option, value } in uses {
            let name = declared[option].name.as_str();
            let is_number_in = |range: std::ops::Range<u32>| {
                value.to_str_lossy().parse().is_ok_and(|number| range.contains(&number))
            };
            let invalid = || Err(format!("Invalid value for the '{name}' option."));
            match (name.as_bytes(), value.as_slice()) {
                (b"-j", _) if !is_number_in(1..u32::MAX) => return invalid(),
                (b"-p", _) if !is_number_in(0..4) => return invalid(),
                (b"--keep-going", b"on" | b"yes" | b"true") => {
                    options.retain(|(letter, _)| *letter != b'q')
                }
                (b"--keep-going", b"off" | b"no" | b"false") => options.push((b'q', Vec::new())),
                (b"--keep-going", _) => return invalid(),
                (b"--command-database", b"json") => {
                    options.extend([(b'a', Vec::new()), (b'n', Vec::new()), (b'd', b"0".to_vec())]);
                }
                (b"--command-database", _) => return invalid(),
                (b"--std-info" | b"--std-info-out", _) if versions::STD_INFO.is_in(version) => {
                    options.push((b'd', b"0".to_vec()))
                }
                (&[b'-', letter], _) if declared[option].takes_value => {
                    options.push((letter, value))
                }
                (&[b'-', letter], _) => options.push((letter, Vec::new())),
                _ => {}
            }
        }
        let targets = requests.into_iter().map(<[u8]>::to_vec).collect();
        Ok(Self { options, targets, arguments, ..Self::parse(Dialect::BOOST, Vec::new())? })
    }
}

pub(super) fn engine_options() -> Vec<OptionSpec> {
    let declared = |&(name, spellings, takes_value, help): &(&str, &str, bool, &str)| OptionSpec {
        name: name.to_owned(),
        spellings: spellings.split(' ').map(str::to_owned).collect(),
        takes_value,
        help: help.to_owned(),
    };
    ENGINE_OPTIONS.iter().map(declared).collect()
}

/// Returns the uses of declared options, and the words that are no options.
pub(super) fn split_command_line<'a>(
    options: &[OptionSpec],
    words: &'a [Vec<u8>],
) -> Result<(Vec<OptionUse>, Vec<&'a [u8]>), String> {
    let (mut uses, mut requests) = (Vec::new(), Vec::new());
    let mut words = words.iter().map(Vec::as_slice);
    while let Some(word) = words.next() {
        if !word.starts_with(b"-") {
            requests.push(word);
        }
        for (spelling, value) in spellings_in(word) {
            let is_meant =
                |option: &OptionSpec| option.spellings.iter().any(|it| it.as_bytes() == spelling);
            let Some(option) = options.iter().position(is_meant) else { break };
            if options[option].takes_value {
                uses.extend(
                    value
                        .or_else(|| words.next())
                        .map(|it| OptionUse { option, value: it.to_vec() }),
                );
                break;
            }
            if value.is_some() && word.starts_with(b"--") {
                return Err(format!("the option `{}` takes no value", spelling.as_bstr()));
            }
            uses.push(OptionUse { option, value: b"true".to_vec() });
        }
    }
    Ok((uses, requests))
}

/// Each option that a word may hold, with the text that would be its value.
fn spellings_in(word: &[u8]) -> Vec<(Vec<u8>, Option<&[u8]>)> {
    match (word, word.split_once_str("=")) {
        ([b'-', b'-', ..], Some((spelling, value))) => vec![(spelling.to_vec(), Some(value))],
        ([b'-', b'-', ..], None) => vec![(word.to_vec(), None)],
        ([b'-', letters @ ..], _) => {
            let from = |index: usize| {
                let rest = Some(&letters[index + 1..]).filter(|rest| !rest.is_empty());
                (
                    vec![b'-', letters[index]],
                    rest.map(|rest| rest.strip_prefix(b"=").unwrap_or(rest)),
                )
            };
            (0..letters.len()).map(from).collect()
        }
        _ => Vec::new(),
    }
}
