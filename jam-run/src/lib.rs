//! `jam-run`: builds a project in any dialect of Jam, as its original program would.
//!
//! This is the only crate that starts processes or writes a build's files. What a Jam program
//! means it leaves to `jam-analysis`.

mod build;
mod cli;
mod compile;
mod console;
mod diagnostics;
mod export;
mod host;
mod options;
mod plan;
mod process;
mod profile;
mod report;
mod scan;
mod schedule;
mod session;
mod shell;
mod start;
mod state;
mod trace;
mod tracking;

use std::process::ExitCode;

/// Runs the program with this process's arguments.
pub fn main() -> ExitCode {
    let console = console::Console::new();
    let mut status = start::run(std::env::args_os().collect(), &console);
    if let Err(error) = console.finish() {
        console.remark(format!("cannot write the output: {error}"));
        status = status.max(1);
    }
    process::exit_by_signal();
    status.into()
}

/// The command line, for manual pages and shell completions.
pub fn command() -> clap::Command {
    <cli::OwnOptions as clap::CommandFactory>::command()
}
