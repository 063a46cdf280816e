//! How many commands may run at once: `-j`, and GNU make's jobserver, which shares that number
//! among nested builds.

use std::io::{self, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::mpsc::{Receiver, channel};

use jobserver::{Acquired, Client, HelperThread};
use rustix::process::{Resource, getrlimit};

use super::jobserver::{start_on_fifo, start_on_pipe};
use crate::platform::environment::Environment;

/// The most commands at once, however many are asked for. Each takes two of our descriptors.
const MAX_JOBS: usize = 480;
/// The descriptors kept free for signals, state files and the command that is starting.
const OTHER_DESCRIPTORS: u64 = 32;

pub(crate) struct Slots {
    limit: usize,
    client: Option<Client>,
    /// Our own jobserver on a plain pipe. The commands of `SHELL` always use this one.
    own_pipe: Option<Client>,
    /// The thread that waits for tokens, which cannot be polled for on every system.
    helper: Option<(HelperThread, Receiver<io::Result<Acquired>>)>,
    has_requested: bool,
    /// The jobserver tokens in hand. Every running command but the first needs one.
    tokens: Vec<Acquired>,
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
        Slots { limit, client, own_pipe, helper: None, has_requested: false, tokens: Vec::new() }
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

    /// Starts the thread that waits for tokens. It writes to `waker` whenever one arrives.
    pub(super) fn with_waker(mut self, mut waker: UnixStream) -> Slots {
        let (sender, receiver) = channel();
        let deliver = move |token| {
            if sender.send(token).is_ok() {
                // The write fails if the socket is full, in which case a wake-up is pending anyway.
                let _ = waker.write(&[0]);
            }
        };
        self.helper = self
            .client
            .clone()
            .and_then(|client| Some((client.into_helper_thread(deliver).ok()?, receiver)));
        self
    }

    /// Whether one more command may start. If only a token is missing, it is requested.
    pub(super) fn admits_another(&mut self, running: usize) -> bool {
        self.receive();
        let Some((helper, _)) = &self.helper else { return running < self.limit };
        if running < self.limit
            && self.tokens.len() < running
            && !std::mem::replace(&mut self.has_requested, true)
        {
            helper.request_token();
        }
        running < self.limit && self.tokens.len() >= running
    }

    /// Gives back the tokens that `running` commands do not need.
    pub(super) fn release_beyond(&mut self, running: usize) {
        self.receive();
        self.tokens.truncate(running.saturating_sub(1));
    }

    fn receive(&mut self) {
        for token in self.helper.iter().flat_map(|(_, receiver)| receiver.try_iter()) {
            // After an error no token is requested again, and the build uses those that it has.
            self.has_requested = token.is_err();
            self.tokens.extend(token);
        }
    }
}
