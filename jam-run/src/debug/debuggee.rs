//! A front end's handle on the run that it debugs.

use std::ffi::{OsStr, OsString};
use std::io;
use std::process::Command;

use bstr::ByteSlice;

use super::protocol::{Event, Request, encode};
use crate::platform::Received;
use crate::platform::debuggee::Process;

/// The first argument of a run that is to attach the engine.
const OPTION: &str = "--debugged-through-standard-input";

/// Removes the option with which a front end starts a run, and returns whether it was there.
pub(crate) fn take_option(arguments: &mut Vec<OsString>) -> bool {
    let is_there = arguments.get(1).is_some_and(|word| word == OPTION);
    if is_there {
        arguments.remove(1);
    }
    is_there
}

pub(super) enum Report {
    Output { bytes: Vec<u8>, is_error: bool },
    Event(Event),
    Exited(i32),
}

/// The run waits for its first [`Request::Resume`]. Dropping this ends it.
pub(super) struct Debuggee(Process);

impl Debuggee {
    /// The command for a run, to which the caller adds arguments.
    pub(super) fn command() -> io::Result<Command> {
        let mut command = Command::new(std::env::current_exe()?);
        command.arg(OPTION);
        Ok(command)
    }

    /// Starts `command` under the program name `name`. Another thread calls `report`.
    pub(super) fn start(
        command: Command,
        name: &OsStr,
        report: impl Fn(Report) + Send + 'static,
    ) -> io::Result<Self> {
        let mut unread = Vec::new();
        let deliver = move |received: Received<'_>| match received {
            Received::Output { bytes, is_error } => {
                report(Report::Output { bytes: bytes.to_vec(), is_error });
            }
            Received::Message(bytes) => {
                unread.extend_from_slice(bytes);
                while let Some(end) = unread.find_byte(b'\n') {
                    if let Ok(event) = serde_json::from_slice(&unread[..end]) {
                        report(Report::Event(event));
                    }
                    unread.drain(..=end);
                }
            }
            Received::Exit(status) => report(Report::Exited(status)),
        };
        Process::start(command, name, deliver).map(Self)
    }

    pub(super) fn id(&self) -> i32 {
        self.0.id()
    }

    pub(super) fn send(&self, request: &Request) {
        self.0.send(&encode(request));
    }
}
