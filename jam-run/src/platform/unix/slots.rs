//! How many commands may run at once: `-j`, and GNU make's jobserver, which shares that number
//! among nested builds.

use std::io::Write;
use std::os::unix::net::UnixStream;
use std::path::Path;

use jobserver::Client;
use rustix::process::{Resource, getrlimit};

use super::jobserver::{start_on_fifo, start_on_pipe};
use crate::platform::environment::Environment;
use crate::platform::tokens::Tokens;

/// The most commands at once, however many are asked for. Each takes two of our descriptors.
const MAX_JOBS: usize = 480;
/// The descriptors kept free for signals, state files and the command that is starting.
const OTHER_DESCRIPTORS: u64 = 32;

pub(crate) struct Slots {
    limit: usize,
    client: Option<Client>,
    /// Our own jobserver on a plain pipe. The commands of `SHELL` always use this one.
    own_pipe: Option<Client>,
}

impl Slots {
    /// Joins the jobserver that `MAKEFLAGS` names, or else starts one and names it in
    /// `environment`. With `may_exceed`, an inherited jobserver decides the number of jobs alone.
    /// Call this before any file is opened, since `MAKEFLAGS` gives descriptors by number.
    pub(crate) fn new(jobs: usize, may_exceed: bool, environment: &mut Environment) -> Slots {
        // SAFETY: no descriptor of ours is open yet that could have one of the numbers named.
        let inherited = unsafe { Client::from_env_ext(true) }.client.ok();
        let limit = if inherited.is_some() && may_exceed { MAX_JOBS } else { jobs.min(MAX_JOBS) };
        let descriptors = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
        let room = descriptors.saturating_sub(OTHER_DESCRIPTORS) / 2;
        let limit = limit.min(usize::try_from(room).unwrap_or(usize::MAX).max(1));
        let own_pipe =
            if inherited.is_none() && limit > 1 { start_on_pipe(limit, environment) } else { None };
        let client = inherited.or(own_pipe.clone());
        Slots { limit, client, own_pipe }
    }

    /// Moves our own jobserver to a named pipe in `scratch`, if the commands can use one. Finding that
    /// out takes a process, so it waits until there are commands to run.
    pub(super) fn prefer_fifo(&mut self, scratch: Option<&Path>, environment: &mut Environment) {
        if self.own_pipe.is_some()
            && let Some(client) = scratch.and_then(|it| start_on_fifo(self.limit, it, environment))
        {
            self.client = Some(client);
        }
    }

    pub(crate) fn limit(&self) -> usize {
        self.limit
    }

    /// Starts to wait for tokens. A byte is written to `waker` whenever one arrives.
    pub(super) fn into_tokens(self, mut waker: UnixStream) -> Tokens {
        Tokens::new(self.limit, self.client, move || {
            // The write fails if the socket is full, in which case a wake-up is pending anyway.
            let _ = waker.write(&[0]);
        })
    }
}
