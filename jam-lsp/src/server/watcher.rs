//! The thread that watches the disk, wherever the client does not.
//!
//! It reports paths at or below which something may have changed. The session compares them with
//! what it knows, so a needless report costs little.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use jam_analysis::files::{Disk, FileKind, Files, unify};
use jam_analysis::watcher::{Change, Interest, Waker, Watcher};
use rustc_hash::FxHashSet;

use crate::workspace::{Inputs, Search};

/// How far a file's time may lag behind the clock.
const TIME_RESOLUTION: Duration = Duration::from_secs(2);

/// What to watch.
#[derive(Default, Clone)]
pub(super) struct Scope {
    pub(super) searches: Vec<Arc<Search>>,
    pub(super) inputs: Vec<Arc<Inputs>>,
    /// Folders to watch with those above them, where a new file can decide on a project.
    pub(super) roots: BTreeSet<PathBuf>,
    /// The folders below which the client watches.
    pub(super) watched_by_client: Vec<PathBuf>,
}

impl Scope {
    fn is_same(&self, other: &Scope) -> bool {
        fn are_same<T>(one: &[Arc<T>], other: &[Arc<T>]) -> bool {
            one.iter().map(Arc::as_ptr).eq(other.iter().map(Arc::as_ptr))
        }
        are_same(&self.searches, &other.searches)
            && are_same(&self.inputs, &other.inputs)
            && self.roots == other.roots
            && self.watched_by_client == other.watched_by_client
    }

    fn jam_files(&self) -> impl Iterator<Item = &Path> {
        self.searches.iter().flat_map(|search| &search.jam_files).map(PathBuf::as_path)
    }

    fn interest(&self) -> Interest<'_> {
        let searched = self.searches.iter().flat_map(|search| &search.folders);
        let folders: FxHashSet<&Path> = (searched.map(PathBuf::as_path))
            .chain(self.inputs.iter().flat_map(|inputs| inputs.folders()))
            .chain(self.roots.iter().flat_map(|root| root.ancestors()))
            .collect();
        let links = self.inputs.iter().flat_map(|inputs| inputs.links()).chain(self.jam_files());
        Interest {
            folders: folders.into_iter().collect(),
            links: links.collect(),
            trees: self.searches.iter().filter_map(|search| search.tree.as_deref()).collect(),
            watched_elsewhere: &self.watched_by_client,
        }
    }

    /// The paths that may have changed between a search and the watch on the `fresh` folders.
    fn changes_before_watch(&self, fresh: &[PathBuf]) -> Vec<PathBuf> {
        let mut changed = Vec::new();
        for folder in fresh {
            if let Some(search) = self.searches.iter().find(|it| it.folders.contains(folder)) {
                changed.extend(changes_since(search, folder));
            }
        }
        if !fresh.is_empty() {
            // A file that was removed before its watch began has left no entry to look at.
            changed.extend(self.jam_files().filter(|path| !path.exists()).map(Path::to_owned));
        }
        changed
    }
}

pub(super) struct WatcherThread {
    scopes: mpsc::Sender<Scope>,
    waker: Waker,
    scope: Scope,
}

impl WatcherThread {
    /// Starts the thread, which calls `report` with each batch of paths.
    pub(super) fn start(
        files: Arc<dyn Files>,
        report: impl Fn(BTreeSet<PathBuf>) + Send + 'static,
    ) -> io::Result<WatcherThread> {
        let (scopes, queue) = mpsc::channel();
        let watcher = Watcher::default();
        let waker = watcher.waker();
        crate::spawn("watcher", move || run(watcher, &queue, &*files, report))?;
        Ok(WatcherThread { scopes, waker, scope: Scope::default() })
    }

    /// Changes what is watched. New inputs are compared with the disk, since a change while they were
    /// being read, or before their folders were watched, has no event.
    pub(super) fn watch(&mut self, scope: Scope) {
        if !scope.is_same(&self.scope) {
            self.scope = scope.clone();
            // Sending cannot fail, because the thread runs as long as the process.
            let _ = self.scopes.send(scope);
            self.waker.wake();
        }
    }
}

fn run(
    mut watcher: Watcher,
    scopes: &mpsc::Receiver<Scope>,
    files: &dyn Files,
    report: impl Fn(BTreeSet<PathBuf>),
) {
    let mut scope = Scope::default();
    loop {
        // A folder's entries have events of their own.
        let mut changed =
            watcher.wait(None, |path, change| change == Change::Entry || !path.is_dir());
        let old = scopes.try_iter().last().map(|new| std::mem::replace(&mut scope, new));
        // The watches come first, so that no change falls between a look and its watch.
        if old.is_some() || watcher.is_stale() || changed.iter().any(|path| path.is_symlink()) {
            let fresh = watcher.watch(&scope.interest());
            changed.extend(scope.changes_before_watch(&fresh));
        }
        for inputs in &scope.inputs {
            if old.as_ref().is_some_and(|old| !old.inputs.iter().any(|it| Arc::ptr_eq(it, inputs)))
            {
                changed.extend(inputs.first_change(files));
            }
        }
        if !changed.is_empty() {
            report(changed.iter().map(|path| unify(path)).collect());
        }
    }
}

/// The entries of `folder` that may have changed between `search` and the start of their watch.
fn changes_since(search: &Search, folder: &Path) -> Vec<PathBuf> {
    let mut changed = Vec::new();
    Disk.stat_all(folder, &mut |name, metadata| {
        if metadata.changed + TIME_RESOLUTION >= search.began {
            let path = folder.join(name);
            if metadata.kind != FileKind::Folder || !search.folders.contains(&path) {
                changed.push(path);
            }
        }
        true
    });
    changed
}
