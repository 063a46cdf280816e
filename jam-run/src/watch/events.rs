//! Waiting for the system to say that something has happened near an input.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use jam_analysis::platform::watches::Watches;
use notify::event::ModifyKind;
use notify::{Event, EventKind, RecursiveMode};

use super::inputs::{Inputs, Period};

/// A build starts once the inputs have been left alone for this long, since changes come in bursts.
const QUIET_TIME: Duration = Duration::from_millis(50);
/// The longest that a build waits for that.
const MAX_DELAY: Duration = Duration::from_secs(3);

pub(super) struct Events {
    watches: Watches<Sender<notify::Result<Event>>>,
    queue: Receiver<notify::Result<Event>>,
}

impl Events {
    pub(super) fn new() -> Self {
        let (sender, queue) = channel();
        Self { watches: Watches::new(sender), queue }
    }

    /// Watches the folders of `inputs`, and returns the inputs that have changed before that.
    pub(super) fn catch_up(&mut self, inputs: &mut Inputs, period: Period) -> Vec<PathBuf> {
        while let Ok(event) = self.queue.try_recv() {
            self.handle(event, inputs);
        }
        // A folder that is made before the watch on its parent begins has no event.
        let mut wanted = inputs.locate();
        loop {
            let unwanted = self.watches.folders().filter(|folder| !wanted.contains(*folder));
            for folder in unwanted.cloned().collect::<Vec<_>>() {
                self.watches.remove(&folder);
            }
            wanted.retain(|folder| !self.watches.contains(folder));
            if wanted.is_empty() {
                return inputs.refresh(period);
            }
            for folder in &wanted {
                self.watches.add(folder, RecursiveMode::NonRecursive);
            }
            wanted = inputs.locate();
        }
    }

    /// Returns true at an event that concerns `inputs`, or false once `deadline` has passed.
    pub(super) fn wait_for_event(&mut self, inputs: &Inputs, deadline: Option<Instant>) -> bool {
        loop {
            let event = match deadline.map(|it| it.checked_duration_since(Instant::now())) {
                None => self.queue.recv().ok(),
                Some(left) => left.and_then(|left| self.queue.recv_timeout(left).ok()),
            };
            let Some(event) = event else { return false };
            if self.handle(event, inputs) {
                return true;
            }
        }
    }

    pub(super) fn wait_for_quiet(&mut self, inputs: &Inputs) {
        let latest_end = Instant::now() + MAX_DELAY;
        while self.wait_for_event(inputs, Some(latest_end.min(Instant::now() + QUIET_TIME))) {}
    }

    /// Drops the watches that an event has made stale, and returns whether it concerns `inputs`.
    fn handle(&mut self, event: notify::Result<Event>, inputs: &Inputs) -> bool {
        let Ok(event) = event else { return true };
        if event.need_rescan() {
            // The system has lost events, so any folder may have been replaced.
            for folder in self.watches.folders().cloned().collect::<Vec<_>>() {
                self.watches.remove(&folder);
            }
            return true;
        }
        match event.kind {
            EventKind::Access(_) => return false,
            // A watch belongs to a folder and not to its name, so it has to be set again.
            EventKind::Create(_)
            | EventKind::Remove(_)
            | EventKind::Modify(ModifyKind::Name(_)) => {
                for path in &event.paths {
                    self.watches.remove_tree(path);
                }
            }
            _ => {}
        }
        event.paths.iter().any(|path| inputs.is_concerned_by(path))
    }
}
