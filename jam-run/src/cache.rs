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
mod restore;
mod store;
mod tree;

use std::path::{Path, PathBuf};
use std::time::Duration;

use bstr::BString;

use crate::platform::{Accesses, Capture, Digest};
use conditions::Digests;
use entry::Entry;
pub(crate) use entry::Printed;
use environment::Variables;
pub(crate) use store::Store;
use tree::Tree;

/// A command, as far as it can be known before it runs.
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

/// Says whether the file at an absolute path is a source or a Jam file, which no result may replace.
pub(crate) type IsSource<'a> = &'a mut dyn FnMut(&[u8]) -> bool;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tally {
    pub(crate) commands: usize,
    pub(crate) restored: usize,
    pub(crate) saved: Duration,
}

pub(crate) struct Cache {
    store: Store,
    tree: Tree,
    variables: Variables,
    digests: Digests,
    pub(crate) tally: Tally,
}

impl Cache {
    /// `root` is the top of the tree, and `folder` the working folder. `ignored` are the names of
    /// further variables that no result depends on, each of which may end with `*`.
    pub(crate) fn new(store: Store, root: &Path, folder: &Path, ignored: &[String]) -> Self {
        let tree = Tree::new(root, folder);
        let variables = Variables::new(std::env::vars_os(), &tree, ignored);
        Self { store, tree, variables, digests: Digests::default(), tally: Tally::default() }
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
        let key = self.key(request);
        let mut first_reason = None;
        for (file, entry) in self.store.entries(key) {
            let result = self.check(&entry, request).and_then(|()| {
                restore::restore(&entry, request, &self.tree, &self.store, is_source)
            });
            if let Err(reason) = result {
                first_reason.get_or_insert(reason);
                continue;
            }
            self.store.note_use(&file, &entry);
            self.tally.restored += 1;
            self.tally.saved += entry.took;
            let accesses = entry.accesses(&self.tree);
            return Ok(Restored { accesses, printed: entry.printed, took: entry.took });
        }
        Err(first_reason.unwrap_or_else(|| "no result of this command is stored".to_owned()))
    }

    /// Says how the world differs from the one in which `entry` was made.
    fn check(&mut self, entry: &Entry, request: &Request) -> Result<(), String> {
        self.variables.compare(&entry.environment)?;
        if entry.root.is_some_and(|root| root != self.tree.digest_of_root()) {
            return Err("the stored result depends on the path of another checkout".to_owned());
        }
        if !entry.printed.is_empty() && entry.streams != request.streams {
            return Err("what it printed was captured in another way".to_owned());
        }
        let mut conditions = entry.conditions.iter();
        conditions
            .try_for_each(|(place, condition)| self.digests.check(&self.tree, place, condition))
    }

    /// Stores the results of a command, or says why that cannot be done.
    pub(crate) fn store(
        &mut self,
        request: &Request,
        run: Run<'_>,
        is_source: IsSource<'_>,
    ) -> Result<(), String> {
        let entry = gather::Gatherer::new(self, request).entry(run)?;
        restore::check_places(&entry, request, &self.tree, is_source)?;
        let key = self.key(request);
        self.store
            .add_entry(key, &entry)
            .map_err(|error| format!("the cache cannot be written: {error}"))
    }

    /// Drops what was used longest ago, if this run has made the cache too large.
    pub(crate) fn finish(&mut self) {
        self.store.trim();
    }

    fn key(&self, request: &Request) -> Digest {
        let texts = request.parts.iter().chain(&request.outputs);
        let mut parts: Vec<BString> = texts.map(|text| self.tree.without_root(text)).collect();
        parts.extend([self.tree.working_place(), environment::machine(&request.parts).into()]);
        Digest::of(&postcard::to_stdvec(&(request.outputs.len(), parts)).unwrap_or_default())
    }
}
