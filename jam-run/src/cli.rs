//! The program's front end: from a command line to an exit status.

mod boost;
mod cache;
mod dialect_options;
mod host;
mod jamp;
mod make_flags;
mod originals;
mod own_options;
mod regenerate;
mod session;
mod start;
mod tests;
mod unread_options;

use std::ffi::OsString;
use std::sync::Arc;

pub(crate) use own_options::OwnOptions;

use crate::debug;
use crate::error::Error;
use crate::report::{Console, diagnostics};
use crate::state::Recorder;
use crate::watch::{self, Supervision};
use start::Task;

/// Runs the program, and returns its exit status.
pub(crate) fn run(mut arguments: Vec<OsString>, console: &Console) -> u8 {
    let recorder = Arc::new(Recorder::new());
    let is_debugged = debug::take_option(&mut arguments);
    let mut supervision = Supervision::requested_by(&mut arguments, &recorder);
    let result = match start::prepare(arguments, console, &recorder) {
        Ok(Task::Build(mut session)) => {
            session.is_debugged = is_debugged;
            Ok(session.run(supervision.as_mut()))
        }
        Ok(Task::Debug(_) | Task::Watch(_)) if is_debugged => Err(Error::BadArgument(
            "a run under the debugger can neither watch nor start another debugger".to_owned(),
        )),
        Ok(Task::Debug(front_end)) => front_end.run(console),
        Ok(Task::Watch(arguments)) => watch::run(&arguments, console),
        Ok(Task::Done) => Ok(0),
        Err(error) => Err(error),
    };
    let status = result.unwrap_or_else(|error| diagnostics::report_error(&error, None, console));
    match supervision.map(|it| it.finish(&recorder)) {
        Some(Err(error)) => diagnostics::report_error(&error, None, console),
        Some(Ok(())) | None => status,
    }
}
