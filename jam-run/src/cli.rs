//! The program's front end: from a command line to an exit status.

mod boost;
mod dialect_options;
mod host;
mod jamp;
mod make_flags;
mod originals;
mod own_options;
mod regenerate;
mod session;
mod start;
mod unread_options;

use std::ffi::OsString;

pub(crate) use own_options::OwnOptions;

use crate::report::{Console, diagnostics};

/// Runs the program, and returns its exit status.
pub(crate) fn run(arguments: Vec<OsString>, console: &Console) -> u8 {
    match start::prepare(arguments, console) {
        Ok(Some(session)) => session.run(),
        Ok(None) => 0,
        Err(error) => diagnostics::report_error(&error, None, console),
    }
}
