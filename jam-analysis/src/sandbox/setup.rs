//! What an evaluation is given: where it starts, and what it may use.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::eval::CommandOutput;
use crate::files::Files;

/// Where and how an evaluation starts.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Start {
    pub directory: PathBuf,
    /// A Jam command line, without the program's name.
    pub arguments: Vec<String>,
    /// A Boost.Build module to load, in place of the directory's project.
    pub module: Option<PathBuf>,
    /// A user would start here, so what goes wrong is worth reporting.
    pub is_entry: bool,
}

/// Runs a shell command in a folder, until it ends or the flag is set.
type CommandRunner = fn(&[u8], &Path, &AtomicBool) -> io::Result<CommandOutput>;

/// What an evaluation has to work with.
#[derive(Clone)]
pub struct Sandbox {
    /// It is given only absolute paths.
    pub files: Arc<dyn Files>,
    /// Without it, commands are refused.
    pub run_command: Option<CommandRunner>,
    pub is_cancelled: Arc<AtomicBool>,
    /// Tells how many bytes the process holds.
    pub allocated: fn() -> usize,
    /// The path that the index has the Jambase under.
    pub jambase: Option<PathBuf>,
    /// The folder of Boost.Build's library.
    pub library: Option<PathBuf>,
}
