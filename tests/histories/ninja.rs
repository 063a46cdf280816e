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
        // The shell tells `mix.sh` which process to signal.
        let mut ninja = request.command("sh");
        ninja.args(["-c", r#"NINJA=$$ exec ninja "$@""#, "ninja"]);
        ninja.arg(format!("-j{}", request.jobs)).args(&request.target);
        let output = ninja.output().unwrap();
        std::thread::sleep(TICK);
        output
    }

    fn did_nothing(&self, stdout: &str) -> bool {
        stdout == "ninja: no work to do.\n"
    }

    fn stores_no_ops(&self) -> bool {
        false
    }

    fn follows_links(&self) -> bool {
        false
    }

    /// Ninja goes by which file is newer, takes no locks, keeps no journal, and has one log for each
    /// folder that it runs in.
    fn withstands(&self, event: Event) -> bool {
        !matches!(
            event,
            Event::Restore
                | Event::EditInTheFuture
                | Event::PointLinkAtOldFile
                | Event::SaveDuringCommand
                | Event::DateOutputInTheFuture
                | Event::KillBuild
                | Event::BuildFromElsewhere
                | Event::BuildTwiceAtOnce
        )
    }
}
