//! Running another build as a child, so that Ctrl-C ends both in good order.

use std::ffi::OsStr;
use std::io;
use std::process::{Command, ExitStatus};

use super::job::Job;
use super::signals;

pub(crate) struct Supervisor(());

impl Supervisor {
    pub(crate) fn new() -> io::Result<Self> {
        // The console sends Ctrl-C to the child too, so nothing is passed on.
        signals::listen(|| {}).map(Self)
    }

    /// Runs `command` until it ends. A program's name is that of its file here.
    pub(crate) fn run(&mut self, command: &mut Command, _name: &OsStr) -> io::Result<ExitStatus> {
        signals::catch(true);
        let status = Job::start(command, 0).and_then(|(job, mut child)| {
            let status = child.wait();
            job.release();
            status
        });
        signals::catch(false);
        status
    }
}
