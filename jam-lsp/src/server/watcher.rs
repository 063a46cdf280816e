//! The thread that watches the disk, wherever the client does not.
//!
//! It reports paths at or below which something may have changed. The session compares them with
//! what it knows, so a needless report costs little.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use jam_analysis::files::{Disk, FileKind, Files};
use jam_analysis::platform::watches::Watches;
use notify::event::ModifyKind;
use notify::{EventHandler, EventKind, RecursiveMode};

use crate::workspace::{Inputs, Search};

/// Changes are reported once the disk has been quiet for this long, since they come in bursts.
const QUIET_TIME: Duration = Duration::from_millis(50);
/// The longest that a change waits for the disk to become quiet.
const MAX_DELAY: Duration = Duration::from_secs(1);
/// How far a file's time may lag behind the clock.
const TIME_RESOLUTION: Duration = Duration::from_secs(2);
/// These systems watch a whole tree for the price of one folder. Elsewhere each folder costs a
/// watch, so ignored folders are left out.
const WATCHES_TREES: bool = cfg!(any(target_os = "macos", windows));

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

    /// The folders to watch. The nearest folder that exists stands in for one that does not.
    fn folders(&self, is_folder: impl Fn(&Path) -> bool) -> BTreeMap<&Path, RecursiveMode> {
        let searched = self.searches.iter().flat_map(|search| &search.folders);
        let wanted: rustc_hash::FxHashSet<&Path> = (searched.map(PathBuf::as_path))
            .chain(self.inputs.iter().flat_map(|inputs| inputs.folders()))
            .chain(self.roots.iter().flat_map(|root| root.ancestors()))
            .collect();
        let existing = wanted.iter().filter_map(|it| it.ancestors().find(|it| is_folder(it)));
        let mut folders: BTreeMap<_, _> =
            existing.map(|folder| (folder, RecursiveMode::NonRecursive)).collect();
        if WATCHES_TREES {
            let trees: BTreeSet<_> = self.searches.iter().flat_map(|it| &it.tree).collect();
            // An outer tree comes last, and so replaces those inside it.
            for tree in trees.into_iter().rev() {
                folders.retain(|folder, _| !folder.starts_with(tree));
                folders.insert(tree, RecursiveMode::Recursive);
            }
        }
        folders.retain(|folder, _| !self.watched_by_client.iter().any(|it| folder.starts_with(it)));
        folders
    }
}

enum Message {
    Watch(Scope),
    Verify(Arc<Inputs>, Arc<dyn Files>),
    Event(notify::Result<notify::Event>),
}

pub(super) struct Watcher {
    messages: mpsc::Sender<Message>,
    scope: Scope,
}

impl Watcher {
    /// Starts the thread, which calls `report` with each batch of paths.
    pub(super) fn start(
        report: impl Fn(BTreeSet<PathBuf>) + Send + 'static,
    ) -> io::Result<Watcher> {
        let (messages, queue) = mpsc::channel();
        let events = messages.clone();
        let handler = move |event| {
            // Sending cannot fail, because the thread runs as long as the process.
            let _ = events.send(Message::Event(event));
        };
        crate::spawn("watcher", move || {
            let (scope, changed, is_scope_stale) = Default::default();
            Worker { watches: Watches::new(handler), scope, changed, is_scope_stale }
                .run(&queue, report);
        })?;
        Ok(Watcher { messages, scope: Scope::default() })
    }

    pub(super) fn watch(&mut self, scope: Scope) {
        if !scope.is_same(&self.scope) {
            self.scope = scope.clone();
            self.send(Message::Watch(scope));
        }
    }

    /// Reports a change to `inputs` that came while they were being read, or before their folders
    /// were watched.
    pub(super) fn verify(&self, inputs: Arc<Inputs>, files: Arc<dyn Files>) {
        self.send(Message::Verify(inputs, files));
    }

    fn send(&self, message: Message) {
        // Sending cannot fail, because the thread runs as long as the process.
        let _ = self.messages.send(message);
    }
}

struct Worker<H> {
    watches: Watches<H>,
    scope: Scope,
    /// The paths that are still to be reported.
    changed: BTreeSet<PathBuf>,
    /// Whether the scope has changed, or folders have come or gone, since the watches were set.
    is_scope_stale: bool,
}

impl<H: EventHandler + Clone> Worker<H> {
    fn run(mut self, queue: &mpsc::Receiver<Message>, report: impl Fn(BTreeSet<PathBuf>)) {
        while let Ok(first) = queue.recv() {
            let deadline = Instant::now() + MAX_DELAY;
            let later = std::iter::from_fn(|| {
                let left = deadline.checked_duration_since(Instant::now())?;
                queue.recv_timeout(left.min(QUIET_TIME)).ok()
            });
            let mut unverified = Vec::new();
            for message in std::iter::once(first).chain(later) {
                match message {
                    Message::Watch(scope) => (self.scope, self.is_scope_stale) = (scope, true),
                    Message::Verify(inputs, files) => unverified.push((inputs, files)),
                    Message::Event(Ok(event)) => self.note(event),
                    Message::Event(Err(error)) => tracing::debug!("cannot watch: {error}"),
                }
            }
            // The watches come first, so that no change falls between a look and its watch.
            if std::mem::take(&mut self.is_scope_stale) {
                self.update_watches();
            }
            for (inputs, files) in unverified {
                if self.scope.inputs.iter().any(|current| Arc::ptr_eq(current, &inputs)) {
                    self.changed.extend(inputs.first_change(&*files));
                }
            }
            if !self.changed.is_empty() {
                report(std::mem::take(&mut self.changed));
            }
        }
    }

    fn note(&mut self, event: notify::Event) {
        if event.need_rescan() {
            // The system has lost events, so anything may have changed.
            let tops = self.watches.folders().filter_map(|folder| folder.ancestors().last());
            for top in tops.map(Path::to_owned).collect::<BTreeSet<_>>() {
                self.is_scope_stale |= self.watches.remove_tree(&top);
                self.changed.insert(top);
            }
            return;
        }
        for path in event.paths {
            match event.kind {
                EventKind::Access(_) => continue,
                EventKind::Create(_)
                | EventKind::Remove(_)
                | EventKind::Modify(ModifyKind::Name(_)) => {
                    // A watch belongs to a folder and not to its name, so it has to be set again.
                    self.is_scope_stale |= self.watches.remove_tree(&path) || path.is_dir();
                }
                // A folder's entries have events of their own.
                _ if path.is_dir() => continue,
                _ => {}
            }
            self.changed.insert(path);
        }
    }

    fn update_watches(&mut self) {
        let wanted = self.scope.folders(|path| self.watches.contains(path) || path.is_dir());
        let unwanted = self.watches.folders().filter(|it| !wanted.contains_key(it.as_path()));
        for folder in unwanted.cloned().collect::<Vec<_>>() {
            self.watches.remove(&folder);
        }
        let mut has_new_watch = false;
        for (&folder, &mode) in &wanted {
            if self.watches.contains(folder) {
                continue;
            }
            self.watches.add(folder, mode);
            has_new_watch = true;
            if let Some(search) = self.scope.searches.iter().find(|it| it.folders.contains(folder))
            {
                self.changed.extend(changes_since(search, folder));
            }
        }
        if has_new_watch {
            // A file that was removed before its watch began has left no entry to look at.
            let found = self.scope.searches.iter().flat_map(|search| &search.jam_files);
            self.changed.extend(found.filter(|path| !path.exists()).cloned());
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
