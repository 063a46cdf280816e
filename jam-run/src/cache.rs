//! The cache of commands' results.
//!
//! What is remade is decided elsewhere, and the cache only makes remaking cheap. A command's text leads
//! to its entries. Each entry holds what one run of the command found, and what that run left behind.
//! It serves if all that it found is found again. A wrong hit is the worst fault that a build tool can
//! have, so every doubt is a miss, and no error here fails a build.

mod conditions;
mod entry;
mod environment;
mod gather;
mod remote;
mod restore;
mod store;
mod tree;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use bstr::BString;

use crate::platform::{Accesses, Capture, Digest, is_interrupted};
use crate::settings::{CacheOptions, RemoteOptions};
use conditions::DiskView;
use entry::Entry;
pub(crate) use entry::Printed;
use environment::Variables;
use remote::Remote;
pub(crate) use store::{Origin, Store};
use tree::Tree;

/// A command, as far as it can be known before it runs.
#[derive(Clone)]
pub(crate) struct Request {
    /// The shell, the text, and the names and texts of the response files.
    pub(crate) parts: Vec<BString>,
    /// The absolute paths of the command's targets, without links in their folders.
    pub(crate) outputs: Vec<BString>,
    /// Whether the text runs only compilers and linkers, and has no `$`.
    pub(crate) has_only_compilers: bool,
    /// How the command's output is captured, and whether it sees a terminal.
    pub(crate) streams: (Capture, bool),
}

/// What a command that has succeeded did.
pub(crate) struct Run<'a> {
    pub(crate) accesses: &'a Accesses,
    pub(crate) printed: Vec<Printed>,
    pub(crate) took: Duration,
}

/// What a command would have done, now that its files are restored.
pub(crate) struct Restored {
    pub(crate) accesses: Accesses,
    pub(crate) printed: Vec<Printed>,
    pub(crate) took: Duration,
}

/// Says whether the file at an absolute path may be a source or a Jam file, which no result may replace.
pub(crate) type IsSource<'a> = &'a mut dyn FnMut(&[u8], Origin) -> bool;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tally {
    pub(crate) commands: usize,
    pub(crate) restored: usize,
    pub(crate) saved: Duration,
}

pub(crate) struct Cache {
    local: Arc<Local>,
    remote_options: Option<RemoteOptions>,
    /// The server's threads start with the first miss.
    remote: Option<Remote>,
    pub(crate) tally: Tally,
}

/// The local cache, and the world that its entries are compared with.
struct Local {
    store: Store,
    tree: Tree,
    variables: Variables,
    disk: DiskView,
}

impl Cache {
    pub(crate) fn new(options: &CacheOptions, working_folder: &Path) -> Self {
        let (store, tree) =
            (Store::new(&options.folder, options.limit), Tree::new(&options.root, working_folder));
        let variables = Variables::new(std::env::vars_os(), &tree, &options.ignored_variables);
        let local = Arc::new(Local { store, tree, variables, disk: DiskView::default() });
        Self {
            local,
            remote_options: options.remote.clone(),
            remote: None,
            tally: Tally::default(),
        }
    }

    pub(crate) fn default_folder() -> Option<PathBuf> {
        Some(crate::platform::cache_folder()?.join("jam-results"))
    }

    /// Restores the results of a command, or says why that cannot be done.
    pub(crate) fn restore(
        &mut self,
        request: &Request,
        is_source: IsSource<'_>,
    ) -> Result<Restored, String> {
        let (local, key) = (self.local.clone(), self.local.key(request));
        let mut first_reason = None;
        for (file, origin, entry) in local.store.entries(key) {
            let result = local.check(&entry, request).and_then(|()| {
                restore::check_places(&entry, request, &local.tree, &mut |it| {
                    is_source(it, origin)
                })?;
                restore::restore(&entry, &local.tree, &local.store)
            });
            if let Err(reason) = result {
                first_reason.get_or_insert(reason);
                continue;
            }
            local.store.note_use(&file, &entry);
            self.tally.restored += 1;
            self.tally.saved += entry.took;
            let accesses = entry.accesses(&local.tree);
            let restored = Restored { accesses, printed: entry.printed.clone(), took: entry.took };
            if origin == Origin::Here {
                self.upload(key, entry);
            }
            return Ok(restored);
        }
        Err(first_reason.unwrap_or_else(|| "no result of this command is stored".to_owned()))
    }

    /// Stores the results of a command, or says why that cannot be done.
    pub(crate) fn store(
        &mut self,
        request: &Request,
        run: Run<'_>,
        is_source: IsSource<'_>,
    ) -> Result<(), String> {
        let (local, key) = (&self.local, self.local.key(request));
        let entry = gather::Gatherer::new(local, request).entry(run)?;
        restore::check_places(&entry, request, &local.tree, &mut |it| is_source(it, Origin::Here))?;
        let added = local.store.add_entry(key, &entry, Origin::Here);
        added.map_err(|error| format!("the cache cannot be written: {error}"))?;
        self.upload(key, entry);
        Ok(())
    }

    fn remote(&mut self) -> Option<&Remote> {
        let options = self.remote_options.as_ref()?;
        Some(self.remote.get_or_insert_with(|| Remote::start(self.local.clone(), options)))
    }

    fn upload(&mut self, key: Digest, entry: Entry) {
        if let Some(remote) = self.remote() {
            remote.upload(key, entry);
        }
    }

    /// Starts to bring what the server has for a command into the local cache, and returns whether
    /// there is a server to ask. [`Self::fetched`] gives the ticket back when that is over.
    pub(crate) fn fetch(&mut self, ticket: usize, request: Request) -> bool {
        let key = self.local.key(&request);
        self.remote().is_some_and(|remote| remote.fetch(ticket, key, request))
    }

    /// The tickets of the fetches that have ended. It waits up to `patience` for the first.
    pub(crate) fn fetched(&self, patience: Duration) -> Vec<usize> {
        self.remote.as_ref().map(|remote| remote.fetched(patience)).unwrap_or_default()
    }

    /// Waits for any uploads, and drops what was used longest ago if the cache has grown too large.
    /// Returns a warning if the server has failed.
    pub(crate) fn finish(&mut self) -> Option<String> {
        if let Some(remote) = &mut self.remote
            && !is_interrupted()
        {
            remote.finish();
        }
        self.local.store.trim();
        let (address, failure) =
            (&self.remote_options.as_ref()?.address, self.remote.as_ref()?.failure()?);
        Some(format!("the remote cache {address} was given up: {failure}"))
    }
}

impl Local {
    fn key(&self, request: &Request) -> Digest {
        let texts = request.parts.iter().chain(&request.outputs);
        let mut parts: Vec<BString> = texts.map(|text| self.tree.without_root(text)).collect();
        parts.extend([self.tree.working_place(), environment::machine(&request.parts).into()]);
        Digest::of(&postcard::to_stdvec(&(request.outputs.len(), parts)).unwrap_or_default())
    }

    /// Says how the world differs from the one in which `entry` was made.
    fn check(&self, entry: &Entry, request: &Request) -> Result<(), String> {
        self.variables.compare(&entry.environment)?;
        if entry.root.is_some_and(|root| root != self.tree.digest_of_root()) {
            return Err("the stored result depends on the path of another checkout".to_owned());
        }
        if !entry.printed.is_empty() && entry.streams != request.streams {
            return Err("what it printed was captured in another way".to_owned());
        }
        self.disk.check(&self.tree, &entry.conditions)
    }
}
