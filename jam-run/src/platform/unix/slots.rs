//! How many commands may run at once: `-j`, and GNU make's jobserver, which shares that number
//! among nested builds.

use std::io::{self, Write};
use std::os::fd::{BorrowedFd, RawFd};
use std::os::unix::net::UnixStream;
use std::process::Command;
use std::sync::mpsc::{Receiver, channel};

use jobserver::{Acquired, Client, HelperThread};
use rustix::io::{FdFlags, fcntl_setfd};
use rustix::process::{Resource, getrlimit};

use crate::platform::environment::Environment;

/// The most commands at once, however many are asked for. Each takes two of our descriptors.
const MAX_JOBS: usize = 480;
/// The descriptors kept free for signals, state files and the command that is starting.
const OTHER_DESCRIPTORS: u64 = 32;

pub(crate) struct Slots {
    limit: usize,
    client: Option<Client>,
    /// The thread that waits for tokens, which cannot be polled for on every system.
    helper: Option<(HelperThread, Receiver<io::Result<Acquired>>)>,
    has_requested: bool,
    /// The jobserver tokens in hand. Every running command but the first needs one.
    tokens: Vec<Acquired>,
}

impl Slots {
    /// Joins the jobserver that `MAKEFLAGS` names, or else starts one and names it in
    /// `environment`. Call this before any file is opened, since `MAKEFLAGS` gives descriptors by
    /// number.
    pub(crate) fn new(jobs: usize, is_chosen: bool, environment: &mut Environment) -> Slots {
        // SAFETY: no descriptor of ours is open yet that could have one of the numbers named.
        let inherited = unsafe { Client::from_env_ext(true) }.client.ok();
        let limit = if inherited.is_some() && !is_chosen { MAX_JOBS } else { jobs.min(MAX_JOBS) };
        let descriptors = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
        let room = descriptors.saturating_sub(OTHER_DESCRIPTORS) / 2;
        let limit = limit.min(usize::try_from(room).unwrap_or(usize::MAX).max(1));
        let client =
            if inherited.is_none() && limit > 1 { serve(limit, environment) } else { inherited };
        Slots { limit, client, helper: None, has_requested: false, tokens: Vec::new() }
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

/// Starts a jobserver on a pipe that every command inherits. Old makes do not know named pipes.
fn serve(jobs: usize, environment: &mut Environment) -> Option<Client> {
    let client = Client::new(jobs - 1).ok()?;
    let [reader, writer] = descriptors_of(&client)?;
    // `Client::configure` would do this in each child, which forces a slow `fork` for every command.
    for descriptor in [reader, writer] {
        // SAFETY: `client` owns the descriptor, and is alive.
        fcntl_setfd(unsafe { BorrowedFd::borrow_raw(descriptor) }, FdFlags::empty()).ok()?;
    }
    let old = std::env::var("MAKEFLAGS").unwrap_or_default();
    let (options, variables) = old.split_at(old.find(" -- ").unwrap_or(old.len()));
    let flags = format!("{options} -j{jobs} --jobserver-auth={reader},{writer}{variables}");
    environment.set("MAKEFLAGS", flags);
    environment.remove("CARGO_MAKEFLAGS");
    Some(client)
}

/// The two ends of a client's pipe, which the crate reveals only in the flags that it gives make.
fn descriptors_of(client: &Client) -> Option<[RawFd; 2]> {
    let mut make = Command::new("make");
    client.configure_make(&mut make);
    let (_, flags) = make.get_envs().find(|&(name, _)| name == "MAKEFLAGS")?;
    let (_, numbers) = flags?.to_str()?.rsplit_once("--jobserver-auth=")?;
    let (reader, writer) = numbers.split_once(',')?;
    Some([reader.parse().ok()?, writer.parse().ok()?])
}
