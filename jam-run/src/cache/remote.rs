//! A server of Bazel's Remote Execution API, behind the local cache.
//!
//! The server only ever fills the local cache, from which results are restored as usual. Its action
//! cache has a record for each command, which names that command's latest entries. The entries and
//! their files are blobs in its storage. All this happens on other threads, while commands run.

#[cfg_attr(not(target_os = "linux"), path = "remote/no_client.rs")]
mod client;

use std::io;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use super::entry::{Blob, Entry};
use super::store::Origin;
use super::{Local, Request};
use crate::platform::Digest;
use crate::settings::RemoteOptions;
use client::Client;

/// How many requests can be under way at once.
const THREADS: usize = 16;

/// How many entries of one command the server's record names.
const MAX_ENTRIES: usize = 16;

/// A larger blob is no entry of ours.
const MAX_ENTRY_SIZE: u64 = 256 << 20;

enum Task {
    /// Brings an entry that serves the request into the local cache, and then reports the ticket.
    Fetch {
        ticket: usize,
        key: Digest,
        request: Request,
    },
    Upload {
        key: Digest,
        entry: Entry,
    },
}

pub(super) struct Remote {
    tasks: Option<Sender<Task>>,
    fetched: Receiver<usize>,
    threads: Vec<JoinHandle<()>>,
    server: Arc<Server>,
    may_upload: bool,
}

struct Server {
    local: Arc<Local>,
    options: RemoteOptions,
    client: OnceLock<Option<Client>>,
    /// The first thing that went wrong. After it, the server is left alone.
    failure: OnceLock<String>,
}

impl Remote {
    pub(super) fn start(local: Arc<Local>, options: &RemoteOptions) -> Self {
        let (client, failure) = (OnceLock::new(), OnceLock::new());
        let server = Arc::new(Server { local, options: options.clone(), client, failure });
        let ((tasks, queue), (report, fetched)) = (channel(), channel());
        let queue = Arc::new(Mutex::new(queue));
        let start = |_| {
            let (server, queue, report) = (server.clone(), queue.clone(), report.clone());
            std::thread::Builder::new().spawn(move || server.serve(&queue, &report)).ok()
        };
        let threads = (0..THREADS).filter_map(start).collect();
        Self { tasks: Some(tasks), fetched, threads, server, may_upload: options.may_upload }
    }

    /// Returns whether the server is asked.
    pub(super) fn fetch(&self, ticket: usize, key: Digest, request: Request) -> bool {
        self.send(Task::Fetch { ticket, key, request })
    }

    pub(super) fn upload(&self, key: Digest, entry: Entry) {
        if self.may_upload {
            self.send(Task::Upload { key, entry });
        }
    }

    fn send(&self, task: Task) -> bool {
        self.failure().is_none() && self.tasks.as_ref().is_some_and(|it| it.send(task).is_ok())
    }

    /// The tickets of the fetches that have ended. It waits up to `patience` for the first.
    pub(super) fn fetched(&self, patience: Duration) -> Vec<usize> {
        self.fetched.recv_timeout(patience).into_iter().chain(self.fetched.try_iter()).collect()
    }

    pub(super) fn failure(&self) -> Option<&str> {
        self.server.failure.get().map(String::as_str)
    }

    /// Waits for the uploads.
    pub(super) fn finish(&mut self) {
        self.tasks = None;
        for thread in self.threads.drain(..) {
            // A thread that has panicked has said so, and costs only its uploads.
            let _ = thread.join();
        }
    }
}

impl Server {
    fn serve(&self, queue: &Mutex<Receiver<Task>>, report: &Sender<usize>) {
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).recv().ok();
        while let Some(task) = next() {
            match task {
                Task::Fetch { ticket, key, request } => {
                    self.attempt(|client| self.fetch(client, key, &request));
                    // Nobody listens if the build is over.
                    let _ = report.send(ticket);
                }
                Task::Upload { key, entry } => self.attempt(|it| self.upload(it, key, &entry)),
            }
        }
    }

    fn attempt(&self, work: impl FnOnce(&Client) -> io::Result<()>) {
        let fail = |error: &io::Error| {
            self.failure.get_or_init(|| error.to_string());
        };
        let client = self.client.get_or_init(|| Client::new(&self.options).inspect_err(fail).ok());
        if let (Some(client), None) = (client, self.failure.get())
            && let Err(error) = work(client)
        {
            fail(&error);
        }
    }

    /// What the server has evicted is a miss, and so is what the local cache has no room for.
    fn fetch(&self, client: &Client, key: Digest, request: &Request) -> io::Result<()> {
        let store = &self.local.store;
        let mut last_miss = None;
        for (_, blob) in client.record(key)?.into_iter().take(MAX_ENTRIES) {
            let Some(bytes) = read_checked(client, blob, MAX_ENTRY_SIZE)? else { continue };
            let entry =
                Entry::decode(&bytes).ok_or_else(|| io::Error::other("it sent a damaged entry"))?;
            if self.local.check(&entry, request).is_err() {
                last_miss.get_or_insert(entry);
                continue;
            }
            for blob in
                entry.blobs().filter(|&blob| store.copy_blob(blob, &mut io::sink()).is_err())
            {
                let bytes = read_checked(client, blob, store.largest_file())?;
                if bytes.is_none_or(|bytes| store.add_blob(&bytes).is_err()) {
                    return Ok(());
                }
            }
            last_miss = Some(entry);
            break;
        }
        // An entry that does not serve is kept too, since it gives `--explain` the reason.
        if let Some(entry) = last_miss {
            let _ = store.add_entry(key, &entry, Origin::Server);
        }
        Ok(())
    }

    fn upload(&self, client: &Client, key: Digest, entry: &Entry) -> io::Result<()> {
        let (name, bytes) = (entry.name().to_string(), entry.encode());
        let own = Blob::of(&bytes);
        let blobs: Vec<Blob> = entry.blobs().chain([own]).collect();
        for blob in client.missing(&blobs)? {
            let mut file = Vec::new();
            if blob.digest == own.digest {
                file.clone_from(&bytes);
            } else if self.local.store.copy_blob(blob, &mut file).is_err() {
                return Ok(());
            }
            client.write(blob, file)?;
        }
        let mut record = client.record(key)?;
        if record.first().is_some_and(|(_, blob)| blob.digest == own.digest) {
            return Ok(());
        }
        // Two uploads at once may lose one of their entries, which is only a miss.
        let evicted = client.missing(&Vec::from_iter(record.iter().map(|it| it.1)))?;
        record.retain(|(other, blob)| *other != name && !evicted.contains(blob));
        record.insert(0, (name, own));
        record.truncate(MAX_ENTRIES);
        client.set_record(key, &record)
    }
}

fn read_checked(client: &Client, blob: Blob, max_size: u64) -> io::Result<Option<Vec<u8>>> {
    let bytes = if blob.size <= max_size { client.read(blob)? } else { None };
    if bytes.as_ref().is_some_and(|bytes| Blob::of(bytes) != blob) {
        return Err(io::Error::other("it sent a file with the wrong digest"));
    }
    Ok(bytes)
}
