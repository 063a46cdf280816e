//! Just enough of each shell's grammar to find the programs that a script runs.

mod cmd;
mod posix;

use std::ops::Range;

use jam_analysis::platform::HOST;
use jam_analysis::platform::shell::Shell;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Word {
    /// Where the word is in the script.
    pub(crate) range: Range<usize>,
    /// The word without its quotes.
    pub(crate) text: Vec<u8>,
    /// Whether the word has a substitution or a wildcard, so that only the shell knows its value.
    pub(crate) is_computed: bool,
}

/// The words of each simple command in a script for this system's shell.
pub(crate) fn simple_commands(script: &[u8]) -> Vec<Vec<Word>> {
    simple_commands_for(HOST.shell, script)
}

/// The words of each simple command, without redirections. A parenthesis is a command of its own.
pub(crate) fn simple_commands_for(shell: Shell, script: &[u8]) -> Vec<Vec<Word>> {
    match shell {
        Shell::Posix => posix::simple_commands(script),
        Shell::Cmd => cmd::simple_commands(script),
    }
}
