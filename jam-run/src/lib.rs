//! `jam-run`: builds a project in any dialect of Jam, as its original program would.
//!
//! This is the only crate that starts processes or writes a build's files. What a Jam program
//! means it leaves to `jam-analysis`.

// Each of these imports only from those after it: `cli`, `debug`, `export` and `watch`, `execute`,
// `cache` and `report`, `plan`, `state`, `platform`, `settings`, `error`.
#[allow(clippy::disallowed_methods, reason = "it compares files for itself")]
mod cache;
mod cli;
#[allow(clippy::disallowed_methods, reason = "a debugged run is never stored")]
mod debug;
mod error;
#[allow(clippy::disallowed_methods, reason = "a run with a command is never stored")]
mod execute;
#[allow(clippy::disallowed_methods, reason = "an export is never stored")]
mod export;
mod plan;
#[allow(clippy::disallowed_methods, reason = "the recorder reads through it")]
mod platform;
mod report;
mod settings;
#[allow(clippy::disallowed_methods, reason = "it has the recorder, and the records")]
mod state;
#[allow(clippy::disallowed_methods, reason = "it compares the notes with the disk")]
mod watch;

use std::process::ExitCode;

/// Runs the program with this process's arguments.
pub fn main() -> ExitCode {
    if platform::serve_if_tracer() {
        return ExitCode::SUCCESS;
    }
    let _settings = platform::ConsoleSettings::adjust();
    let console = report::Console::new();
    let mut status = cli::run(std::env::args_os().collect(), &console);
    if let Err(error) = console.finish() {
        console.print_message(format!("cannot write the output: {error}"));
        status = status.max(1);
    }
    platform::exit_by_signal();
    status.into()
}

/// The command line, for manual pages and shell completions.
pub fn command() -> clap::Command {
    <cli::OwnOptions as clap::CommandFactory>::command()
}
