//! The command line.

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use clap::builder::PossibleValuesParser;
use clap::{CommandFactory, Parser, Subcommand};
use jam_analysis::lints::{LINTS, Lint};

use crate::{MemoryGauge, check, diff, edit, query, server};

const EXAMPLES: &str = "\
Examples:
  jam-lsp                         Serve an editor on standard input and output
  jam-lsp check .                 Report what is wrong below this folder
  jam-lsp check --fix Jamfile     Apply the fixes that are certain
  jam-lsp query command main.c    Show how a source is compiled
  jam-lsp diff main               Show what this branch changes in the build
  jam-lsp edit move a.c src/a.c   Move a source, and update the Jam files
  jam-lsp explain unknown-rule    Describe a diagnostic

`check` gives status 1 for errors or warnings, and 2 for a wrong call
or for a file or folder that it cannot read or fix.";

/// A language server for every dialect of Jam
#[derive(Parser)]
#[command(name = "jam-lsp", version, after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
struct Options {
    #[command(subcommand)]
    task: Option<Task>,

    /// Use standard input and output, which is the default
    #[arg(long)]
    stdio: bool,

    /// The editor's process, with which the server ends
    #[arg(long = "clientProcessId", hide = true)]
    client_process: Option<String>,
}

#[derive(Subcommand)]
enum Task {
    /// Report the editor's diagnostics for files and folders
    Check(check::Options),
    /// Ask how a target is made, where a flag comes from, or who uses a target
    Query(query::Options),
    /// Show what the working tree changes in the build, against a Git revision
    Diff(diff::Options),
    /// Move, add or remove a source, or rename a target, if that is proved to change nothing else
    Edit(edit::Options),
    /// Describe a diagnostic, or list them all
    Explain {
        #[arg(hide_possible_values = true, value_parser = code_parser())]
        code: Option<String>,
    },
}

fn code_parser() -> PossibleValuesParser {
    PossibleValuesParser::new(LINTS.iter().map(|lint| lint.code))
}

/// The command line, from which the manual page and the shell completions are made.
pub fn command() -> clap::Command {
    Options::command()
}

/// Runs the program. The first of `arguments` is its name.
///
/// `allocated` tells how many bytes the calling thread holds, or else the process. An evaluation's
/// memory is bounded by how far that number grows.
pub fn main(arguments: impl IntoIterator<Item = OsString>, allocated: MemoryGauge) -> ExitCode {
    let options = Options::parse_from(arguments);
    let run = move || match options.task {
        None => server::serve(options.client_process.and_then(|id| id.parse().ok()), allocated),
        Some(Task::Check(options)) => check::run(&options, allocated),
        Some(Task::Query(options)) => query::run(&options, allocated),
        Some(Task::Diff(options)) => diff::run(&options, allocated),
        Some(Task::Edit(options)) => edit::run(&options, allocated),
        Some(Task::Explain { code }) => explain(code.as_deref()),
    };
    match crate::spawn("main", run).and_then(|thread| thread.join().unwrap_or(Ok(2))) {
        Ok(status) => ExitCode::from(status),
        Err(error) => {
            // There is nowhere left to report a failure of standard error.
            let _ = writeln!(std::io::stderr(), "error: {error}");
            ExitCode::from(2)
        }
    }
}

fn explain(code: Option<&str>) -> std::io::Result<u8> {
    let line = |lint: &Lint| format!("{:20}  {}\n", lint.code, lint.summary());
    let text =
        code.and_then(Lint::named).map_or_else(|| LINTS.iter().map(line).collect(), Lint::page);
    check::print(&text).map(|()| 0)
}
