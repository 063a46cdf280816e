//! Builds through `jam-run --ninja`. The file is written once, and Ninja must keep it current.

use std::process::Output;
use std::time::Duration;

use crate::driver::{Driver, Request};
use crate::events::Event;

/// Longer than a tick of the clock that dates files. Ninja misses an edit in the tick of a build.
const TICK: Duration = Duration::from_millis(12);

pub(crate) struct Ninja;

impl Driver for Ninja {
    fn build(&self, request: &Request) -> Output {
        if !request.folder.join("build.ninja").exists() {
            let mut export = request.command(env!("CARGO_BIN_EXE_jam-run"));
            let output = export.arg("--ninja").args(&request.arguments).output().unwrap();
            if !output.status.success() {
                return output;
            }
        }
        let mut ninja = request.command("ninja");
        ninja.arg(format!("-j{}", request.jobs)).args(&request.target);
        let output = ninja.output().unwrap();
        std::thread::sleep(TICK);
        output
    }

    fn did_nothing(&self, stdout: &str) -> bool {
        stdout == "ninja: no work to do.\n"
    }

    /// Ninja goes by which file is newer, takes no locks, and builds from one folder.
    fn withstands(&self, event: Event) -> bool {
        matches!(
            event,
            Event::Edit
                | Event::Touch
                | Event::DeleteOutput
                | Event::RewriteObject
                | Event::ChangeFlag
                | Event::Reshape
                | Event::FailCommand
                | Event::BuildOneTarget
                | Event::RenameTree
                | Event::ToggleSettings
        )
    }
}
