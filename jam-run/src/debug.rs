//! The debugger: one engine, and three front ends that speak DAP, B2's console and GDB's MI.
//!
//! A front end starts an ordinary run as a child process, so that it can restart or end the run at
//! any moment and gets all of its output. In that child, `engine` is an observer that waits. The two
//! exchange the messages of `protocol`.

mod console;
mod dap;
mod debuggee;
mod engine;
mod lines;
mod mi;
mod protocol;
mod shell;

use std::ffi::OsString;

use bstr::ByteSlice;
use jam_analysis::eval::Invocation;
use jam_syntax::Dialect;

use crate::error::{Error, Result};
use crate::report::Console;
pub(crate) use debuggee::take_option;
pub(crate) use engine::attach;
pub(crate) use shell::Program;

pub(crate) enum FrontEnd {
    /// The dialect is for a `launch` request that names none.
    Dap(Option<Dialect>),
    Console(Program),
    Mi(Program),
}

impl FrontEnd {
    /// The front end that B2's `-dconsole` or `-dmi` asks for.
    pub(crate) fn asked_of_b2(invocation: &Invocation, dialect: Option<Dialect>) -> Option<Self> {
        let name = invocation.values(b'd').find(|&value| value == b"console" || value == b"mi")?;
        let mut words = invocation.arguments.clone();
        if let Some(index) = words.windows(2).position(|pair| pair[0] == b"-d" && pair[1] == name) {
            words.drain(index..index + 2);
        }
        words.retain(|word| word.strip_prefix(b"-d") != Some(name));
        let mut words = words.iter().map(|word| word.to_os_str_lossy().into_owned());
        let option = dialect.map(|dialect| OsString::from(format!("--dialect={}", dialect.name)));
        let command = words.next().into_iter().chain(option).collect();
        let program = Program::like_b2(command, words.collect());
        Some(if name == b"mi" { Self::Mi(program) } else { Self::Console(program) })
    }

    /// Serves the user until they quit, and returns the exit status.
    pub(crate) fn run(self, console: &Console) -> Result<u8> {
        let result = match self {
            Self::Dap(dialect) => dap::serve(dialect),
            Self::Console(program) => console::serve(program, console),
            Self::Mi(program) => mi::serve(program, console),
        };
        result.map(|()| 0).map_err(|error| Error::Failed(format!("cannot debug: {error}")))
    }
}
