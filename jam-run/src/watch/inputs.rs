//! The inputs of the last build, and their comparison with the disk.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use bstr::{BString, ByteSlice};
use jam_analysis::files::{Disk, Files};
use jam_analysis::platform::HOST;
use jam_analysis::watcher::{Interest, RealPaths, Watcher};
use rustc_hash::{FxHashMap, FxHashSet};

use super::report::{Report, absolute};
use crate::platform::OpenFolder;
use crate::state::observations::{Fact, Kind, Listing, ObservedFolder, list, split_names};

/// When the changes that are looked for have happened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Period {
    /// During a build, whose commands may have run `chmod` or `ln` on their inputs.
    Build,
    Idle,
}

/// A path at which the disk differs from what the build saw.
pub(super) struct Change {
    /// The path, with the links in its folders resolved.
    pub(super) path: PathBuf,
    pub(super) kind: ChangeKind,
    pub(super) is_output: bool,
}

#[derive(Clone, Copy)]
pub(super) enum ChangeKind {
    /// A file is still a file.
    Contents,
    /// A file has come or gone, and no pattern matches it.
    Presence,
    Other,
}

pub(super) struct Inputs {
    working_folder: Option<BString>,
    folders: Vec<Folder>,
    /// The number of the folder that has each path.
    by_path: FxHashMap<PathBuf, usize>,
    /// The folders that are dependencies, with their times. One that has changed during the build
    /// has none.
    timed_folders: FxHashMap<PathBuf, Option<SystemTime>>,
    /// The folders of the inputs, and all those above them.
    ancestors: FxHashSet<PathBuf>,
    /// The real paths of the build's outputs, and of the folders above them.
    outputs: FxHashSet<PathBuf>,
    searched_names: FxHashSet<BString>,
}

struct Folder {
    /// The absolute path, with the links that the build went through.
    path: PathBuf,
    entries: FxHashMap<BString, Fact>,
    listing: Listing,
}

fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

impl Inputs {
    pub(super) fn new(report: Report) -> Self {
        let timed_folders: FxHashMap<_, _> = report
            .timed_folders
            .iter()
            .map(|(path, time)| (report.absolute(path), *time))
            .collect();
        let mut inputs = Self {
            working_folder: report.working_folder,
            folders: Vec::new(),
            by_path: FxHashMap::default(),
            ancestors: timed_folders
                .keys()
                .flat_map(|it| it.ancestors())
                .map(Path::to_owned)
                .collect(),
            timed_folders,
            outputs: FxHashSet::default(),
            searched_names: report.searched_names,
        };
        inputs.add(report.folders, &report.outputs);
        inputs
    }

    /// Adds what a build has seen and written. Returns whether any path is new.
    pub(super) fn add(&mut self, folders: Vec<ObservedFolder>, outputs: &[BString]) -> bool {
        let mut real_paths = RealPaths::default();
        for output in outputs {
            let path = real_paths.of_entry(&absolute(self.working_folder.as_ref(), output));
            for path in path.ancestors() {
                if !self.outputs.insert(path.to_owned()) {
                    break;
                }
            }
        }
        let mut has_grown = false;
        for observed in folders {
            let path = absolute(self.working_folder.as_ref(), &observed.path);
            let number = *self.by_path.entry(path).or_insert_with_key(|path| {
                self.ancestors.extend(path.ancestors().map(Path::to_owned));
                let (entries, listing) = Default::default();
                self.folders.push(Folder { path: path.clone(), entries, listing });
                self.folders.len() - 1
            });
            has_grown |= self.folders[number].add(observed);
        }
        has_grown
    }

    /// Has the inputs watched, and returns those that have changed before that. Most of them are
    /// below `root`.
    pub(super) fn catch_up(
        &mut self,
        watcher: &mut Watcher,
        root: &Path,
        period: Period,
    ) -> Vec<Change> {
        let mut changed = Vec::new();
        loop {
            let links = self.links();
            let folders = self.by_path.keys().chain(self.timed_folders.keys());
            watcher.watch(&Interest {
                folders: folders.map(PathBuf::as_path).collect(),
                links: links.iter().map(PathBuf::as_path).collect(),
                trees: vec![root],
                ..Interest::default()
            });
            changed.extend(self.refresh(period));
            // A file that has become a link leads into folders that are not watched yet.
            if self.links() == links {
                return changed;
            }
        }
    }

    fn links(&self) -> Vec<PathBuf> {
        let mut links = Vec::new();
        for folder in &self.folders {
            for (name, fact) in &folder.entries {
                if let Fact::State { is_link: true, .. } | Fact::Kind { is_link: true, .. } = fact {
                    links.push(folder.path.join(name.to_path_lossy()));
                }
            }
        }
        links
    }

    /// Whether an event at `path` could mean that an input or an output has changed.
    pub(super) fn is_concerned_by(&self, path: &Path) -> bool {
        let (Some(parent), Some(name)) = (path.parent(), path.file_name()) else { return true };
        let name = name.as_encoded_bytes().as_bstr();
        let is_input_in = |&number: &usize| {
            let folder = &self.folders[number];
            folder.entries.contains_key(name)
                || (HOST.ignores_case
                    && folder.entries.keys().any(|it| HOST.is_same_name(it, name)))
                || folder
                    .kind_of_listed(name, &folder.listing.matcher(), &self.searched_names)
                    .is_some()
        };
        self.ancestors.contains(path)
            || self.by_path.get(parent).is_some_and(is_input_in)
            || (self.timed_folders.contains_key(parent) && !is_editors_file(name))
    }

    pub(super) fn is_output(&self, path: &Path) -> bool {
        !self.ancestors.contains(path)
            && self.outputs.contains(&RealPaths::default().of_entry(path))
    }

    /// Like [`Self::refresh`], for the entries at `paths` alone. Returns `None`, and compares nothing,
    /// unless each is known as a plain entry of a folder.
    pub(super) fn refresh_entries_at(&mut self, paths: &BTreeSet<PathBuf>) -> Option<Vec<Change>> {
        let mut entries = Vec::new();
        for path in paths {
            let (parent, name) = (path.parent()?, path.file_name()?.as_encoded_bytes().as_bstr());
            let number = *self.by_path.get(parent)?;
            let before = *self.folders[number].entries.get(name)?;
            let now = OpenFolder::new(bytes(parent))?.look_up(name);
            let now = Fact::state(now.as_ref());
            let is_plain =
                |fact| matches!(fact, Fact::State { kind: Kind::File, is_link: false, .. });
            let is_same_kind = (before == now || (is_plain(before) && is_plain(now)))
                && !self.ancestors.contains(path)
                && !self.timed_folders.contains_key(parent);
            is_same_kind.then_some(())?;
            entries.extend((before != now).then_some((number, name, now)));
        }
        let (mut real_paths, mut changes) = (RealPaths::default(), Vec::new());
        for (number, name, now) in entries {
            self.folders[number].entries.insert(name.into(), now);
            changes.push(self.change(&mut real_paths, number, name, ChangeKind::Contents));
        }
        Some(changes)
    }

    /// Returns what differs from the disk, and takes on the present state of that.
    fn refresh(&mut self, period: Period) -> Vec<Change> {
        let (mut real_paths, mut changes) = (RealPaths::default(), Vec::new());
        for number in 0..self.folders.len() {
            let mut names = self.folders[number].refresh_entries(period);
            names.extend(self.folders[number].refresh_listing(&self.searched_names));
            changes.extend(
                names.iter().map(|(name, kind)| self.change(&mut real_paths, number, name, *kind)),
            );
        }
        for (path, time) in &mut self.timed_folders {
            let now = Disk.stat(path).map(|metadata| metadata.modified);
            if std::mem::replace(time, now) != now {
                let is_output =
                    period == Period::Build && self.outputs.contains(&real_paths.of_folder(path));
                changes.push(Change {
                    path: real_paths.of_entry(path),
                    kind: ChangeKind::Other,
                    is_output,
                });
            }
        }
        changes
    }

    fn change(
        &self,
        real_paths: &mut RealPaths,
        folder: usize,
        name: &[u8],
        kind: ChangeKind,
    ) -> Change {
        let path = real_paths.of_entry(&self.folders[folder].path.join(name.to_path_lossy()));
        Change { is_output: self.outputs.contains(&path), path, kind }
    }
}

impl Folder {
    /// For each name, what the build saw first counts, since its commands may have used that. A file's
    /// state is preferred to its mere kind. Returns whether anything was new.
    fn add(&mut self, observed: ObservedFolder) -> bool {
        let count = self.entries.len();
        for (name, fact) in observed.entries {
            let first = self.entries.entry(name).or_insert(fact);
            if let (Fact::Kind { .. }, Fact::State { .. }) = (*first, fact) {
                *first = fact;
            }
        }
        let Listing { answers, patterns, is_searched } = observed.listing;
        self.listing.patterns.extend(patterns);
        self.listing.is_searched |= is_searched;
        let is_newly_listed = self.listing.answers.is_empty() && !answers.is_empty();
        if is_newly_listed {
            self.listing.answers = answers;
        }
        is_newly_listed || self.entries.len() > count
    }

    fn refresh_entries(&mut self, period: Period) -> Vec<(BString, ChangeKind)> {
        let (folder, mut changed) = (OpenFolder::new(bytes(&self.path)), Vec::new());
        for (name, fact) in &mut self.entries {
            let found = folder.as_ref().and_then(|folder| folder.look_up(name));
            let now = match fact {
                Fact::Kind { .. } => Fact::kind(found.as_ref()),
                Fact::Missing | Fact::State { .. } | Fact::Contents(_) => {
                    Fact::state(found.as_ref())
                }
            };
            let before = std::mem::replace(fact, now);
            if !is_same(before, now, period) {
                changed.push((name.clone(), kind_of_change(before, now)));
            }
        }
        changed
    }

    fn refresh_listing(
        &mut self,
        searched_names: &FxHashSet<BString>,
    ) -> Vec<(BString, ChangeKind)> {
        let Some(before) = self.listing.answers.first() else { return Vec::new() };
        let now = list(bytes(&self.path));
        let [old, new] = [before, &now].map(|names| split_names(names).collect::<FxHashSet<_>>());
        let changed = {
            let is_matched = self.listing.matcher();
            let change = |&name: &&[u8]| {
                Some((name.into(), self.kind_of_listed(name, &is_matched, searched_names)?))
            };
            old.symmetric_difference(&new).filter_map(change).collect()
        };
        self.listing.answers = vec![now];
        changed
    }

    /// What it means if a file of this name comes or goes, unless the listing's users would not notice.
    fn kind_of_listed(
        &self,
        name: &[u8],
        is_matched: &impl Fn(&[u8]) -> bool,
        searched_names: &FxHashSet<BString>,
    ) -> Option<ChangeKind> {
        if is_matched(name) && !is_editors_file(name) {
            return Some(ChangeKind::Other);
        }
        if !(self.listing.is_searched && searched_names.contains(HOST.listing_key(name).as_bstr()))
        {
            return None;
        }
        let is_folder = Disk.is_folder(&self.path.join(name.to_path_lossy()));
        Some(if is_folder { ChangeKind::Other } else { ChangeKind::Presence })
    }
}

fn kind_of_change(before: Fact, now: Fact) -> ChangeKind {
    let is_file = |fact| matches!(fact, Fact::State { kind: Kind::File, .. });
    match (before, now) {
        _ if is_file(before) && is_file(now) => ChangeKind::Contents,
        (Fact::Missing, file) | (file, Fact::Missing) if is_file(file) => ChangeKind::Presence,
        _ => ChangeKind::Other,
    }
}

fn is_same(before: Fact, now: Fact, period: Period) -> bool {
    match (before, now) {
        (Fact::State { kind: Kind::File, stamp, .. }, Fact::State { stamp: new_stamp, .. }) => {
            stamp == new_stamp && (period == Period::Build || before == now)
        }
        // A folder's time changes with every file that comes or goes in it.
        (Fact::State { kind, .. }, Fact::State { kind: new_kind, .. }) => kind == new_kind,
        _ => before == now,
    }
}

/// Whether a name is that of a backup, a swap file or a lock of Vim or Emacs.
fn is_editors_file(name: &[u8]) -> bool {
    matches!(
        name,
        [.., b'~'] | [b'.', b'#', ..] | [b'#', .., b'#'] | [b'.', .., b'.', b's', b'w', _]
    )
}
