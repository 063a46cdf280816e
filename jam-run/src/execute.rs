//! Carries a plan out.
//!
//! [`Build`] plans each update and hands it to the scheduler. The scheduler turns actions into
//! jobs, and an executor runs those.

mod build;
mod command_log;
pub(crate) mod compile;
mod depfile;
mod executor;
mod job;
mod learner;
mod local;
mod missing_headers;
mod observation;
pub(crate) mod piecemeal;
mod races;
mod scheduler;
pub(crate) mod shell;
mod tests;

pub(crate) use build::Build;
pub(crate) use command_log::{COMPILE_COMMANDS, CommandLog};
pub(crate) use job::scratch_file;
pub(crate) use local::LocalExecutor;
pub(crate) use tests::Revision;
