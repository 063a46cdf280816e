//! The `jam-fmt` program.

mod cached_files;
mod diff;
mod init;
mod inputs;
mod report;

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ColorChoice, CommandFactory, Parser, ValueHint};
use jam_analysis::files::{Disk, Files};
use jam_analysis::platform;
use jam_analysis::project::{Project, Request};
use jam_syntax::{Dialect, MAX_FILE_SIZE, encoding};
use rayon::prelude::*;
use tracing::debug_span;

use crate::Style;
use cached_files::CachedFiles;

/// The stack size of each thread, which is enough for text that nests as deeply as the parser
/// allows.
const STACK_SIZE: usize = 32 << 20;

const EXAMPLES: &str = "\
Examples:
  jam-fmt .                   Format every Jam file below this folder
  jam-fmt --check --diff .    Show what would change, and fail if anything would
  jam-fmt --init              Write the settings that change this project least
  jam-fmt --stdin-filepath src/Jamfile - <text
                              Format text with the settings of src/Jamfile

The status is 1 if --check finds a change to make, and 2 after an error.
Settings come from jam.toml and .editorconfig. Without any, each file keeps its own style.";

/// Format Jam files. Only white space changes.
#[derive(Parser)]
#[command(name = "jam-fmt", version, after_help = EXAMPLES)]
struct Options {
    /// Files, folders to search, or - for standard input
    #[arg(value_name = "PATH", required_unless_present_any = ["stdin_filepath", "init"])]
    paths: Vec<PathBuf>,

    /// Write nothing, and list the files that would change
    #[arg(long)]
    check: bool,

    /// Write nothing, and show the changes as a patch
    #[arg(long)]
    diff: bool,

    /// Write the settings that change this project least into its jam.toml
    #[arg(long, conflicts_with_all = ["check", "diff", "stdin_filepath"])]
    init: bool,

    /// Skip a named file if a search would: one that is ignored, hidden or generated
    #[arg(long)]
    force_exclude: bool,

    /// The dialect, instead of the detected one
    #[arg(long, value_name = "NAME", value_parser = dialect_parser())]
    dialect: Option<Dialect>,

    /// The file whose dialect and settings standard input gets
    #[arg(long, value_name = "PATH", value_hint = ValueHint::FilePath)]
    stdin_filepath: Option<PathBuf>,

    /// When to colour the output
    #[arg(long, value_name = "WHEN", default_value_t)]
    color: ColorChoice,
}

fn dialect_parser() -> impl TypedValueParser<Value = Dialect> {
    PossibleValuesParser::new(Dialect::ALL.map(|dialect| dialect.name))
        .try_map(|name| Dialect::named(&name).ok_or("no such dialect"))
}

/// The command line, from which the manual page and the shell completions are made.
pub fn command() -> clap::Command {
    Options::command()
}

/// Runs the program. The first of `arguments` is its name.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let options = Options::parse_from(arguments);
    match options.color {
        ColorChoice::Auto => {}
        ColorChoice::Always => anstream::ColorChoice::Always.write_global(),
        ColorChoice::Never => anstream::ColorChoice::Never.write_global(),
    }
    let outcomes = match rayon::ThreadPoolBuilder::new().stack_size(STACK_SIZE).build() {
        Ok(pool) if options.init => pool.install(|| initialize(&options)),
        Ok(pool) => pool.install(|| run(&options)),
        Err(error) => vec![Outcome::failure(report::error(format_args!("{error}")))],
    };
    ExitCode::from(print(&outcomes, &options))
}

/// What became of one input.
#[derive(Default)]
struct Outcome {
    output: Vec<u8>,
    /// The messages for standard error. One that several files share is shown once.
    messages: Vec<String>,
    has_change: bool,
    has_failed: bool,
}

impl Outcome {
    fn failure(message: String) -> Self {
        Self { messages: vec![message], has_failed: true, ..Self::default() }
    }
}

fn run(options: &Options) -> Vec<Outcome> {
    let (dashes, paths): (Vec<_>, Vec<_>) = options.paths.iter().partition(|path| *path == "-");
    if options.stdin_filepath.is_some() && dashes.is_empty() && !paths.is_empty() {
        let message = format_args!("--stdin-filepath needs `-` among the paths");
        return vec![Outcome::failure(report::error(message))];
    }
    let found = inputs::files(&paths, options.force_exclude);
    let mut outcomes: Vec<_> = found.errors.into_iter().map(Outcome::failure).collect();
    if !dashes.is_empty() || paths.is_empty() {
        outcomes.push(format_standard_input(options));
    }
    let files = CachedFiles::default();
    let _phase = debug_span!("format_files", count = found.files.len()).entered();
    outcomes.par_extend(found.files.par_iter().map(|path| format_file(path, &files, options)));
    outcomes
}

fn initialize(options: &Options) -> Vec<Outcome> {
    let here = [PathBuf::from(".")];
    let paths: Vec<_> =
        if options.paths.is_empty() { &here[..] } else { &options.paths }.iter().collect();
    let found = inputs::files(&paths, options.force_exclude);
    if !found.errors.is_empty() {
        return found.errors.into_iter().map(Outcome::failure).collect();
    }
    let folder = paths[0].ancestors().find(|path| path.is_dir()).unwrap_or(&here[0]);
    vec![match init::run(folder, &found.files, options.dialect) {
        Ok(text) => Outcome { output: report::for_output(text.as_bytes()), ..Outcome::default() },
        Err(message) => Outcome::failure(message),
    }]
}

fn format_standard_input(options: &Options) -> Outcome {
    let path = options.stdin_filepath.as_deref().unwrap_or(Path::new("<stdin>"));
    let mut bytes = Vec::new();
    if let Err(error) = io::stdin().take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes) {
        return Outcome::failure(report::io_error("read", path, &error));
    }
    let (mut outcome, formatted) = format_bytes(path, &bytes, &Disk, options);
    outcome.output.extend(report::for_output(&formatted.unwrap_or_default()));
    outcome
}

fn format_file(path: &Path, files: &dyn Files, options: &Options) -> Outcome {
    let bytes = match Disk.read(path) {
        Ok(bytes) => bytes,
        Err(error) => return Outcome::failure(report::io_error("read", path, &error)),
    };
    let (mut outcome, formatted) = format_bytes(path, &bytes, files, options);
    if outcome.has_change
        && let Some(formatted) = formatted
        && let Err(error) = platform::rewrite(path, &bytes, &formatted)
    {
        outcome.messages.push(report::io_error("write", path, &error));
        outcome.has_failed = true;
    }
    outcome
}

/// Formats one input. The second result is the formatted text, unless the options say to write
/// nothing.
fn format_bytes(
    path: &Path,
    bytes: &[u8],
    files: &dyn Files,
    options: &Options,
) -> (Outcome, Option<Vec<u8>>) {
    let _phase = debug_span!("format", path = %path.display()).entered();
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let request = Request { dialect: options.dialect, program: None };
    let project = Project::of_file(files, &absolute, bytes, request);
    let mut outcome = Outcome {
        messages: report::config_problems(&project),
        has_failed: project.problems.iter().any(|problem| !problem.is_unknown_key),
        ..Outcome::default()
    };
    if outcome.has_failed {
        return (outcome, None);
    }
    let text = encoding::decode(bytes);
    let mut warnings = Vec::new();
    let style = Style::of_file_with_warnings(files, &absolute, &project, &mut warnings);
    outcome
        .messages
        .extend(warnings.iter().map(|warning| report::warning(format_args!("{warning}"))));
    let formatted =
        style.map_err(|error| report::error(format_args!("{error}"))).and_then(|style| {
            crate::format(&text, project.dialect, &style)
                .map_err(|error| report::format_error(path, &text, &project, &error))
        });
    let formatted = match formatted {
        Ok(formatted) => encoding::encode(&formatted).into_owned(),
        Err(message) => {
            outcome.messages.push(message);
            return (Outcome { has_failed: true, ..outcome }, None);
        }
    };
    outcome.has_change = formatted != bytes;
    if outcome.has_change && options.diff {
        outcome.output = diff::unified(path, bytes, &formatted);
    } else if outcome.has_change && options.check {
        outcome.output = report::for_output(&[path.as_os_str().as_encoded_bytes(), b"\n"].concat());
    }
    (outcome, (!options.check && !options.diff).then_some(formatted))
}

/// Prints everything in the order of the inputs, and gives the exit status.
fn print(outcomes: &[Outcome], options: &Options) -> u8 {
    let mut shown = BTreeSet::new();
    let mut stdout = io::stdout().lock();
    let mut written = Ok(());
    for outcome in outcomes {
        for message in outcome.messages.iter().filter(|&message| shown.insert(message)) {
            report::show(message);
        }
        written = written.and_then(|()| stdout.write_all(&outcome.output));
    }
    match written.and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            report::show(&report::io_error("write", Path::new("standard output"), &error));
            2
        }
        _ if outcomes.iter().any(|outcome| outcome.has_failed) => 2,
        _ => u8::from(options.check && outcomes.iter().any(|outcome| outcome.has_change)),
    }
}
