//! Processes, signals and folders: all that depends on the operating system.
//!
//! The rest of the crate uses only the names exported here, so another system needs only a
//! counterpart of `unix`.

mod environment;
mod machine;
mod paths;
mod process;
mod unix;

pub(crate) use environment::Environment;
pub(crate) use machine::{cache_folder, local_cores};
pub(crate) use paths::file_name;
pub(crate) use process::{Capture, Event, Exit, Request};
pub(crate) use unix::debuggee;
pub(crate) use unix::folders::{create_private_folder, identity, make_private, private_file};
pub(crate) use unix::locks::FileLocks;
pub(crate) use unix::lookup::{Found, OpenFolder, look_up};
pub(crate) use unix::pool::Pool;
pub(crate) use unix::shell::{command_line, output_of, script_arguments, shell_arguments};
pub(crate) use unix::signals::{exit_by_signal, is_interrupted, note_closed_pipe};
pub(crate) use unix::slots::Slots;
pub(crate) use unix::streams::{streams_are_one, write_blocking};
pub(crate) use unix::supervise::Supervisor;
pub(crate) use unix::system::{describe_system, link, memory_cap, memory_in_use};
