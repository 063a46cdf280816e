//! Processes, signals and folders: all that depends on the operating system.
//!
//! The rest of the crate uses only the names exported here. `unix` and `windows` provide the same
//! ones, and the other modules hold what the two share.

mod accesses;
pub(crate) mod batch;
mod contents;
mod environment;
mod locks;
mod machine;
mod paths;
pub(crate) mod posix;
mod process;
mod tokens;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
use unix as system;
#[cfg(windows)]
use windows as system;

pub(crate) use accesses::{
    Access, Accesses, Before, Digest, Escape, FileStatus, Hindrance, Listing, Scrutiny, Uses,
};
pub(crate) use contents::{copy_with_digest, digest_of_file, digest_of_listing, entry_at};
pub(crate) use environment::Environment;
pub(crate) use machine::local_cores;
pub(crate) use paths::{Found, file_name};
pub(crate) use process::{Capture, Event, Exit, Received, Request};
pub(crate) use system::debuggee;
pub(crate) use system::folders::{
    cache_folder, create_private_folder, identity, lock_folder, make_private, private_file,
};
pub(crate) use system::links::{leads_to, link};
pub(crate) use system::lookup::{OpenFolder, look_up};
pub(crate) use system::modes::{attributes_of, file_mode_mask, mode_of, set_attributes, set_mode};
pub(crate) use system::observer::{gains_privileges, serve_if_tracer};
pub(crate) use system::pool::Pool;
pub(crate) use system::shell::{
    command_line, generated_file_contents, output_of, script_file_contents,
};
pub(crate) use system::signals::{exit_by_signal, is_interrupted, note_closed_pipe};
pub(crate) use system::slots::Slots;
pub(crate) use system::streams::{ConsoleSettings, streams_are_one, write_blocking};
pub(crate) use system::supervise::Supervisor;
pub(crate) use system::system::{describe_system, memory_cap, memory_in_use};

pub(crate) type FileLocks = locks::Locks<system::locks::LockFile>;
