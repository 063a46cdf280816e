//! How many commands may run at once: `-j`, and GNU make's jobserver, which shares that number
//! among nested builds.

use std::io::{self, Write};
use std::os::fd::IntoRawFd;
use std::os::unix::net::UnixStream;
use std::sync::mpsc::{Receiver, channel};

use jobserver::{Acquired, Client, HelperThread};
use rustix::io::{FdFlags, fcntl_setfd};
use rustix::process::{Resource, getrlimit};

/// The most commands at once, however many are asked for. Each takes two of our descriptors.
const MAX_JOBS: usize = 480;
/// Those for signals, state and the command that is starting.
const OTHER_DESCRIPTORS: u64 = 32;

pub(crate) struct Slots {
    limit: usize,
    client: Option<Client>,
    /// Waits for tokens, which cannot be polled for on every system.
    helper: Option<(HelperThread, Receiver<io::Result<Acquired>>)>,
    is_asking: bool,
    /// One for each command but the first.
    tokens: Vec<Acquired>,
}

impl Slots {
    /// Joins the jobserver that `MAKEFLAGS` names, or else starts one. Call it before any file is
    /// opened or thread started, since it trusts descriptors by number and sets a variable.
    pub(crate) fn new(jobs: usize, is_chosen: bool) -> Slots {
        // SAFETY: no descriptor of ours is open yet that could have one of the numbers named.
        let inherited = unsafe { Client::from_env_ext(true) }.client.ok();
        let limit = if inherited.is_some() && !is_chosen { MAX_JOBS } else { jobs.min(MAX_JOBS) };
        let descriptors = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
        let room = descriptors.saturating_sub(OTHER_DESCRIPTORS) / 2;
        let limit = limit.min(usize::try_from(room).unwrap_or(usize::MAX).max(1));
        let client = inherited.or_else(|| (limit > 1).then(|| serve(limit)).flatten());
        Slots { limit, client, helper: None, is_asking: false, tokens: Vec::new() }
    }

    pub(crate) fn limit(&self) -> usize {
        self.limit
    }

    /// Has `waker` written to whenever a token arrives.
    pub(super) fn waking(mut self, mut waker: UnixStream) -> Slots {
        let (sender, receiver) = channel();
        let deliver = move |token| drop(sender.send(token).map(|()| waker.write(&[0])));
        self.helper = self
            .client
            .take()
            .and_then(|client| Some((client.into_helper_thread(deliver).ok()?, receiver)));
        self
    }

    /// Whether one more command may start. If a token is all that is missing, it is asked for.
    pub(crate) fn admits_another(&mut self, running: usize) -> bool {
        self.receive();
        let Some((helper, _)) = &self.helper else { return running < self.limit };
        if running < self.limit
            && self.tokens.len() < running
            && !std::mem::replace(&mut self.is_asking, true)
        {
            helper.request_token();
        }
        running < self.limit && self.tokens.len() >= running
    }

    /// Gives back the tokens that so many commands do not need.
    pub(crate) fn release_beyond(&mut self, running: usize) {
        self.receive();
        self.tokens.truncate(running.saturating_sub(1));
    }

    fn receive(&mut self) {
        for token in self.helper.iter().flat_map(|(_, receiver)| receiver.try_iter()) {
            // After an error, the request stands for ever, and the tokens in hand must do.
            self.is_asking = token.is_err();
            self.tokens.extend(token);
        }
    }
}

/// Makes a pipe of tokens that every command inherits. Unlike a named one, old makes know it too.
fn serve(jobs: usize) -> Option<Client> {
    let (reader, mut writer) = io::pipe().ok()?;
    writer.write_all(&vec![b'+'; jobs - 1]).ok()?;
    fcntl_setfd(&reader, FdFlags::empty()).and(fcntl_setfd(&writer, FdFlags::empty())).ok()?;
    let old = std::env::var("MAKEFLAGS").unwrap_or_default();
    let (options, variables) = old.split_at(old.find(" -- ").unwrap_or(old.len()));
    let (reader, writer) = (reader.into_raw_fd(), writer.into_raw_fd());
    // SAFETY: no other thread runs yet, and the descriptors named are open for good.
    unsafe {
        std::env::set_var(
            "MAKEFLAGS",
            format!("{options} -j{jobs} --jobserver-auth={reader},{writer}{variables}"),
        );
        std::env::remove_var("CARGO_MAKEFLAGS");
        Client::from_env()
    }
}
