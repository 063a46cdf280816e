//! The ways in which a project can be built.

use std::env::{join_paths, split_paths};
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use crate::events::Event;
use crate::signals;

/// The folder beside the state that holds the stand-in tools, and comes first on `PATH`.
pub(crate) const PROGRAMS: &str = "programs";

/// The folder beside the state that holds the cache of results.
pub(crate) const RESULTS: &str = "results";

/// One build.
#[derive(Clone)]
pub(crate) struct Request {
    pub(crate) folder: PathBuf,
    /// The folder for the state.
    pub(crate) cache: PathBuf,
    /// The arguments of `jam-run` that select the project and its settings.
    pub(crate) arguments: Vec<String>,
    /// The one target to make, if not all.
    pub(crate) target: Option<String>,
    pub(crate) jobs: usize,
    pub(crate) uses_stored_no_op: bool,
    /// The value of an environment variable that the stand-in tools put into their outputs.
    pub(crate) salt: u32,
}

pub(crate) trait Driver: Sync {
    fn build(&self, request: &Request) -> Output;

    /// Whether a build that printed `stdout` had nothing to do.
    fn did_nothing(&self, stdout: &str) -> bool;

    /// Whether builds must stay right after this kind of event.
    fn withstands(&self, event: Event) -> bool;

    /// The events that happen only with this driver.
    fn extra_events(&self) -> &'static [Event] {
        &[]
    }

    /// Whether a build that has nothing to do is stored, and repeated from there.
    fn stores_no_ops(&self) -> bool;

    /// Whether the headers in a depfile are found when their paths have `..` after a link.
    fn follows_links(&self) -> bool;
}

/// `jam-run` runs the commands itself.
pub(crate) struct Direct;

impl Driver for Direct {
    fn build(&self, request: &Request) -> Output {
        let mut command = request.command(env!("CARGO_BIN_EXE_jam-run"));
        command.env("JAM_LOG", "debug");
        if !request.uses_stored_no_op {
            command.env("JAM_STORED_NOOP", "0");
        }
        command.args(["--explain", &format!("-j{}", request.jobs)]);
        command.args(&request.arguments).args(&request.target).output().unwrap()
    }

    fn did_nothing(&self, stdout: &str) -> bool {
        !stdout.contains("...updating")
    }

    fn withstands(&self, _: Event) -> bool {
        true
    }

    fn stores_no_ops(&self) -> bool {
        true
    }

    fn follows_links(&self) -> bool {
        true
    }
}

impl Request {
    /// A command that runs `program` in the request's folder, apart from any outer build.
    pub(crate) fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.folder).stdin(Stdio::null()).env("XDG_CACHE_HOME", &self.cache);
        command.env_remove("MAKEFLAGS").env_remove("CARGO_MAKEFLAGS");
        let path = std::env::var_os("PATH").unwrap_or_default();
        let folders = [self.cache.with_file_name(PROGRAMS)].into_iter().chain(split_paths(&path));
        command.env("PATH", join_paths(folders).unwrap());
        command.env("SALT", self.salt.to_string());
        signals::reset_in(&mut command);
        command
    }
}
