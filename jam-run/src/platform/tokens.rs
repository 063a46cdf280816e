//! The tokens of GNU make's jobserver, with which nested builds share one number of jobs.

use std::io;
use std::process::Command;
use std::sync::mpsc::{Receiver, channel};

use jobserver::{Acquired, Client, HelperThread};

use super::environment::Environment;

pub(super) struct Tokens {
    /// The most commands at once, however many tokens there are.
    limit: usize,
    /// The thread that waits for tokens, which cannot be polled for on every system.
    helper: Option<(HelperThread, Receiver<io::Result<Acquired>>)>,
    has_requested: bool,
    /// The jobserver tokens in hand. Every running command but the first needs one.
    tokens: Vec<Acquired>,
}

impl Tokens {
    /// Starts the thread that waits for the tokens of `client`. It calls `wake` whenever one arrives.
    pub(super) fn new(
        limit: usize,
        client: Option<Client>,
        mut wake: impl FnMut() + Send + 'static,
    ) -> Self {
        let (sender, receiver) = channel();
        let deliver = move |token| {
            if sender.send(token).is_ok() {
                wake();
            }
        };
        let helper =
            client.and_then(|client| Some((client.into_helper_thread(deliver).ok()?, receiver)));
        Self { limit, helper, has_requested: false, tokens: Vec::new() }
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

/// Names the jobserver at `address` in the environment of the commands.
pub(super) fn announce(jobs: usize, address: &str, environment: &mut Environment) {
    let old = std::env::var("MAKEFLAGS").unwrap_or_default();
    let (options, variables) = old.split_at(old.find(" -- ").unwrap_or(old.len()));
    let flags = format!("{options} -j{jobs} --jobserver-auth={address}{variables}");
    environment.set("MAKEFLAGS", flags);
    environment.remove("CARGO_MAKEFLAGS");
}

/// Where a client's jobserver is, which the crate reveals only in the flags that it gives make.
pub(super) fn address_of(client: &Client) -> Option<String> {
    let mut make = Command::new("make");
    client.configure_make(&mut make);
    let (_, flags) = make.get_envs().find(|&(name, _)| name == "MAKEFLAGS")?;
    Some(flags?.to_str()?.rsplit_once("--jobserver-auth=")?.1.to_owned())
}
