//! How many commands may run at once: `-j`, and GNU make's jobserver, which is a semaphore here.

use jobserver::Client;

use crate::platform::environment::Environment;
use crate::platform::tokens::{Tokens, address_of, announce};

/// The most commands at once, however many are asked for. Each takes a thread.
const MAX_JOBS: usize = 480;

pub(crate) struct Slots {
    limit: usize,
    client: Option<Client>,
}

impl Slots {
    /// Joins the jobserver that `MAKEFLAGS` names, or else starts one and names it in
    /// `environment`. With `may_exceed`, an inherited jobserver decides the number of jobs alone.
    pub(crate) fn new(jobs: usize, may_exceed: bool, environment: &mut Environment) -> Slots {
        // SAFETY: the semaphore is opened by its name, so no handle of ours is at stake.
        let inherited = unsafe { Client::from_env() };
        let limit = if inherited.is_some() && may_exceed { MAX_JOBS } else { jobs.min(MAX_JOBS) };
        Slots { limit, client: inherited.or_else(|| start_jobserver(limit, environment)) }
    }

    pub(crate) fn limit(&self) -> usize {
        self.limit
    }

    /// Starts to wait for tokens. `wake` is called whenever one arrives.
    pub(super) fn into_tokens(self, wake: impl FnMut() + Send + 'static) -> Tokens {
        Tokens::new(self.limit, self.client, wake)
    }
}

fn start_jobserver(jobs: usize, environment: &mut Environment) -> Option<Client> {
    if jobs < 2 {
        return None;
    }
    let client = Client::new(jobs - 1).ok()?;
    announce(jobs, &address_of(&client)?, environment);
    Some(client)
}
