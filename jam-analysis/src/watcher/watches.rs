//! A set of watched folders. The system reports changes where it can, and the rest are polled.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use notify::{
    Config, EventHandler, EventKindMask, PollWatcher, RecommendedWatcher, RecursiveMode, Watcher,
};

const POLL_INTERVAL: Duration = Duration::from_secs(2);

#[derive(Clone, Copy)]
enum Method {
    System,
    Polling,
}

pub(super) struct Watches<H> {
    handler: H,
    /// `None` if the system has no watcher to give.
    system: Option<RecommendedWatcher>,
    /// `None` until a folder has to be polled.
    poller: Option<PollWatcher>,
    folders: BTreeMap<PathBuf, Method>,
}

impl<H: EventHandler + Clone> Watches<H> {
    pub(super) fn new(handler: H) -> Self {
        // On some systems, such as Haiku, the recommended watcher polls.
        let config = Config::default().with_poll_interval(POLL_INTERVAL);
        let config = config.with_event_kinds(EventKindMask::CORE);
        let system = RecommendedWatcher::new(handler.clone(), config).ok();
        Watches { handler, system, poller: None, folders: BTreeMap::new() }
    }

    pub(super) fn folders(&self) -> impl Iterator<Item = &PathBuf> {
        self.folders.keys()
    }

    pub(super) fn contains(&self, folder: &Path) -> bool {
        self.folders.contains_key(folder)
    }

    pub(super) fn add(&mut self, folder: &Path, mode: RecursiveMode) {
        let is_watched = self.system.as_mut().is_some_and(|it| it.watch(folder, mode).is_ok());
        if !is_watched {
            self.poll(folder, mode);
        }
        let method = if is_watched { Method::System } else { Method::Polling };
        self.folders.insert(folder.to_owned(), method);
    }

    fn poll(&mut self, folder: &Path, mode: RecursiveMode) {
        tracing::debug!("{} is polled, because the system will not watch it", folder.display());
        if self.poller.is_none() {
            let config = Config::default().with_poll_interval(POLL_INTERVAL);
            self.poller = PollWatcher::new(self.handler.clone(), config).ok();
        }
        if let Some(poller) = &mut self.poller {
            // A folder that cannot even be listed has nothing that could be read.
            let _ = poller.watch(folder, mode);
        }
    }

    pub(super) fn remove(&mut self, folder: &Path) {
        // Unwatching fails for a folder that is gone, whose watch has ended by itself.
        let _ = match self.folders.remove(folder) {
            Some(Method::System) => self.system.as_mut().map(|it| it.unwatch(folder)),
            Some(Method::Polling) => self.poller.as_mut().map(|it| it.unwatch(folder)),
            None => None,
        };
    }

    /// Removes `top` and the folders below it, and says whether any was watched.
    pub(super) fn remove_tree(&mut self, top: &Path) -> bool {
        let following = self.folders.range(top.to_owned()..).map(|(folder, _)| folder);
        let below: Vec<_> = following.take_while(|it| it.starts_with(top)).cloned().collect();
        below.iter().for_each(|folder| self.remove(folder));
        !below.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_is_polled_where_the_system_gives_no_watch() {
        let folder = tempfile::tempdir().unwrap();
        let (sender, events) = std::sync::mpsc::channel();
        let mut watches = Watches { system: None, ..Watches::new(sender) };
        watches.add(folder.path(), RecursiveMode::NonRecursive);
        let path = folder.path().join("Jamfile");
        std::fs::write(&path, "").unwrap();
        let mut events = std::iter::from_fn(|| events.recv_timeout(60 * POLL_INTERVAL).ok());
        assert!(events.any(|event| event.unwrap().paths.contains(&path)));
    }
}
