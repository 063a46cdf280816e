//! Waits for changes on the disk, for `jam-run --watch` and for the language server.
//!
//! The system reports an event under a file's real path, while a project knows the file by whatever
//! links it went through. [`Watcher`] takes and gives paths as the project spells them. A path that
//! it gives only says where to look, and the caller compares the disk with what it has seen.

mod routes;
mod watches;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use notify::event::ModifyKind;
use notify::{Event, EventKind, RecursiveMode};

pub use routes::RealPaths;
use routes::Routes;
use watches::Watches;

/// Changes are reported once the disk has been quiet for this long, since they come in bursts.
const QUIET_TIME: Duration = Duration::from_millis(50);
/// The same while only one path has changed, as after a save.
const QUIET_TIME_OF_ONE: Duration = Duration::from_millis(10);
/// The longest that a change waits for the disk to become quiet.
const MAX_DELAY: Duration = Duration::from_secs(2);
/// These systems watch a whole tree for the price of one folder. Elsewhere each folder costs a watch.
const WATCHES_TREES: bool = cfg!(any(target_os = "macos", windows));

/// What to watch. The paths are absolute, and need not exist.
#[derive(Default)]
pub struct Interest<'a> {
    /// The folders whose entries matter.
    pub folders: Vec<&'a Path>,
    /// The entries of those folders that may be symbolic links.
    pub links: Vec<&'a Path>,
    /// Folders that hold many of `folders`, and are watched whole where that is cheaper.
    pub trees: Vec<&'a Path>,
    /// The trees that someone else watches, without following links.
    pub watched_elsewhere: &'a [PathBuf],
}

/// What has happened to a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    /// It has come, gone or been replaced, with all that is below it.
    Entry,
    Contents,
}

enum Message {
    Event(notify::Result<Event>),
    Wake,
}

/// Ends a [`Watcher::wait`] from another thread.
#[derive(Clone)]
pub struct Waker(Sender<Message>);

impl Waker {
    pub fn wake(&self) {
        // Sending fails only once the watcher is gone.
        let _ = self.0.send(Message::Wake);
    }
}

impl notify::EventHandler for Waker {
    fn handle_event(&mut self, event: notify::Result<Event>) {
        // Sending fails only once the watcher is gone.
        let _ = self.0.send(Message::Event(event));
    }
}

pub struct Watcher {
    watches: Watches<Waker>,
    waker: Waker,
    queue: Receiver<Message>,
    routes: Routes,
    is_stale: bool,
}

impl Default for Watcher {
    fn default() -> Self {
        let (sender, queue) = channel();
        let waker = Waker(sender);
        let watches = Watches::new(waker.clone());
        Watcher { watches, waker, queue, routes: Routes::default(), is_stale: false }
    }
}

impl Watcher {
    pub fn waker(&self) -> Waker {
        self.waker.clone()
    }

    /// Whether a folder or a link has come or gone, so that [`Self::watch`] must be called again.
    pub fn is_stale(&self) -> bool {
        self.is_stale
    }

    /// Watches `interest` and nothing else. Returns those of its folders that were not watched until
    /// now, in which an earlier change has had no event.
    pub fn watch(&mut self, interest: &Interest) -> Vec<PathBuf> {
        let mut fresh = Vec::new();
        self.is_stale = false;
        // A folder that is made before the watch on its parent begins has no event, so this repeats.
        loop {
            self.routes = Routes::of(interest);
            let mut wanted = self.wanted_watches(interest);
            let unwanted = self.watches.folders().filter(|it| !wanted.contains_key(*it));
            for folder in unwanted.cloned().collect::<Vec<_>>() {
                self.watches.remove(&folder);
            }
            wanted.retain(|folder, _| !self.watches.contains(folder) && folder.is_dir());
            if wanted.is_empty() {
                return fresh;
            }
            for (folder, mode) in wanted {
                self.watches.add(&folder, mode);
                fresh.extend_from_slice(self.routes.spellings_of_folder(&folder));
            }
        }
    }

    fn wanted_watches(&self, interest: &Interest) -> BTreeMap<PathBuf, RecursiveMode> {
        let is_left_to_others = |folder: &Path| {
            interest.watched_elsewhere.iter().any(|tree| folder.starts_with(tree))
                && !self.routes.involves_link(folder)
        };
        let folders = self.routes.real_folders().filter(|folder| !is_left_to_others(folder));
        let mut wanted: BTreeMap<_, _> =
            folders.map(|folder| (folder.to_owned(), RecursiveMode::NonRecursive)).collect();
        if WATCHES_TREES {
            let mut real_paths = RealPaths::default();
            let trees: BTreeSet<_> =
                interest.trees.iter().map(|tree| real_paths.of_folder(tree)).collect();
            // An outer tree comes last, and so replaces those inside it.
            for tree in trees.into_iter().rev().filter(|tree| !is_left_to_others(tree)) {
                wanted.retain(|folder, _| !folder.starts_with(&tree));
                wanted.insert(tree, RecursiveMode::Recursive);
            }
        }
        wanted
    }

    /// Returns the changed paths that matter, once the disk is quiet. There are none if `deadline`
    /// passes or a [`Waker`] is called before the first.
    pub fn wait(
        &mut self,
        mut deadline: Option<Instant>,
        matters: impl Fn(&Path, Change) -> bool,
    ) -> BTreeSet<PathBuf> {
        let mut changed = BTreeSet::new();
        let mut latest_end = None;
        while let Some(message) = self.receive(deadline) {
            let event = match message {
                Message::Event(Ok(event)) => event,
                Message::Event(Err(error)) => {
                    tracing::debug!("cannot watch: {error}");
                    continue;
                }
                Message::Wake if changed.is_empty() => break,
                Message::Wake => continue,
            };
            let Some((mut paths, change)) = self.translate(event) else { continue };
            paths.retain(|path| matters(path, change));
            if !paths.is_empty() {
                changed.extend(paths);
                let now = Instant::now();
                let quiet_time = if changed.len() == 1 { QUIET_TIME_OF_ONE } else { QUIET_TIME };
                deadline = Some((now + quiet_time).min(*latest_end.get_or_insert(now + MAX_DELAY)));
            }
        }
        changed
    }

    fn receive(&self, deadline: Option<Instant>) -> Option<Message> {
        let Some(deadline) = deadline else { return self.queue.recv().ok() };
        self.queue.recv_timeout(deadline.checked_duration_since(Instant::now())?).ok()
    }

    /// The paths of an event as they were spelled. This also drops the watches that it makes stale.
    fn translate(&mut self, event: Event) -> Option<(Vec<PathBuf>, Change)> {
        if event.need_rescan() {
            // The system has lost events, so anything may have changed.
            let tops = self.watches.folders().filter_map(|folder| folder.ancestors().last());
            let tops: BTreeSet<PathBuf> = tops.map(Path::to_owned).collect();
            for top in &tops {
                self.is_stale |= self.watches.remove_tree(top);
            }
            return Some((tops.into_iter().collect(), Change::Entry));
        }
        let change = match event.kind {
            EventKind::Access(_) => return None,
            EventKind::Create(_)
            | EventKind::Remove(_)
            | EventKind::Modify(ModifyKind::Name(_)) => Change::Entry,
            _ => Change::Contents,
        };
        let mut paths = Vec::new();
        for path in &event.paths {
            if change == Change::Entry {
                // A watch belongs to a folder and not to its name, so it has to be set again.
                self.is_stale |= self.watches.remove_tree(path) || self.routes.leads_through(path);
            }
            paths.extend(self.routes.spellings(path));
        }
        Some((paths, change))
    }
}
