//! All that an evaluation may ask of the world.
//!
//! A host refuses every change unless it provides for it, so a new kind of side effect cannot reach
//! the editor by accident. `Host` and `Observer` are trait objects, which has the evaluator
//! compiled once and keeps its type simple.

use std::io;
use std::path::{Path, PathBuf};

use jam_syntax::{Dialect, Parse, encoding};

use super::{Evaluator, Limits, Problem, Result};
use crate::files::Files;
use crate::platform::{ask_registry, registry};
use crate::values::List;

/// The world of an evaluation. Paths may be relative to [`Host::working_directory`].
///
/// Whatever would change the world is refused unless a host provides it.
pub trait Host: Files {
    fn working_directory(&self) -> PathBuf;

    /// Writes to the standard output of the build.
    fn print(&self, text: &[u8]);

    /// Hears of a problem that does not stop the run. What the original program prints about it
    /// has already gone to [`Host::print`].
    fn warn(&self, _evaluator: &Evaluator, _problem: Problem) {}

    fn limits(&self) -> Limits {
        Limits::default()
    }

    /// The bytes that this process holds, for [`Limits::memory`].
    fn memory_in_use(&self) -> usize {
        0
    }

    /// Whether the run is to stop. This is asked now and then in loops, as [`Self::memory_in_use`] is.
    #[doc(hidden)]
    fn gives_up(&self) -> bool {
        false
    }

    /// Parses a file that was read. A host that holds trees already can hand one over.
    fn parse(&self, _path: &Path, bytes: &[u8], dialect: Dialect) -> Parse {
        jam_syntax::parse(&encoding::decode(bytes), dialect)
    }

    /// Whether the statements that did parse are run, in a file with syntax errors.
    fn runs_broken_files(&self) -> bool {
        false
    }

    /// Runs a shell command and collects its standard output.
    fn run_command(&self, _command: &[u8]) -> io::Result<CommandOutput> {
        Err(io::ErrorKind::PermissionDenied.into())
    }

    #[doc(hidden)]
    fn read_registry(&self, query: &registry::Query) -> Vec<String> {
        ask_registry(query)
    }

    /// Writes the file of an `@()`.
    fn write_file(&self, _path: &Path, _contents: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::PermissionDenied.into())
    }

    /// Writes a file that is a result of the evaluation itself, and so is wanted in a dry run too.
    fn save_file(&self, path: &Path, contents: &[u8]) -> io::Result<()> {
        self.write_file(path, contents)
    }

    fn create_folder(&self, _path: &Path) -> io::Result<()> {
        Err(io::ErrorKind::PermissionDenied.into())
    }

    /// Opens a file, and gives the number by which [`UpdateRequest::log`] can name it.
    fn open_file(&self, _path: &Path, _for_writing: bool) -> io::Result<i64> {
        Err(io::ErrorKind::PermissionDenied.into())
    }

    /// Whether Boost.Build's `link-directory` is to declare a link for each file. Only a build
    /// needs those, and in Boost's own tree they take a third of the evaluation.
    #[doc(hidden)]
    fn wants_links_declared(&self) -> bool {
        true
    }

    /// Updates targets in the middle of the evaluation, and says whether that worked.
    fn update_now(&self, _evaluator: &mut Evaluator, _request: UpdateRequest) -> Result<bool> {
        Ok(false)
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CommandOutput {
    pub output: Vec<u8>,
    /// The exit status, or -1 after a signal.
    pub status: i32,
}

/// The fields of `UPDATE_NOW`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct UpdateRequest {
    pub targets: List,
    /// The open file that takes the output.
    pub log: Option<i64>,
    pub ignores_dry_run: bool,
    pub keeps_going: bool,
}
