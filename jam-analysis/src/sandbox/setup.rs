//! What an evaluation is given: where it starts, and what it may use.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::eval::CommandOutput;
use crate::files::Files;

/// Where and how an evaluation starts.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Start {
    pub directory: PathBuf,
    /// A Jam command line, without the program's name.
    pub arguments: Vec<String>,
    /// A Boost.Build module to load, in place of the directory's project.
    pub module: Option<PathBuf>,
    /// Whether a user would start a build here. Only then is a failure worth reporting.
    pub is_entry: bool,
}

/// Runs a shell command in a folder, until it ends or the flag is set.
type CommandRunner = fn(&[u8], &Path, &AtomicBool) -> io::Result<CommandOutput>;

/// What an evaluation has to work with.
#[derive(Clone)]
pub struct Sandbox {
    /// The files to read. The sandbox asks them only about absolute paths.
    pub files: Arc<dyn Files>,
    /// Runs the commands of `SHELL` and the like. Where it is `None`, commands are refused.
    pub run_command: Option<CommandRunner>,
    /// Another thread sets this flag to stop the evaluation.
    pub is_cancelled: Arc<AtomicBool>,
    /// Gives a number that grows and shrinks with the bytes that the calling thread holds.
    pub allocated: fn() -> usize,
    /// The path under which to record the built-in Jambase, which has no file of its own.
    pub jambase: Option<PathBuf>,
    /// The folder of Boost.Build's library.
    pub library: Option<PathBuf>,
}

impl Sandbox {
    /// A sandbox that runs no commands, and that nothing cancels.
    pub fn reading(files: Arc<dyn Files>, library: Option<PathBuf>) -> Sandbox {
        Sandbox {
            files,
            run_command: None,
            is_cancelled: Arc::default(),
            allocated: || 0,
            jambase: None,
            library,
        }
    }
}
