//! The inputs of the last build, and their comparison with the disk.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use bstr::{BString, ByteSlice};
use jam_analysis::files::{Disk, Files};
use jam_analysis::platform::HOST;
use jam_analysis::watcher::{Interest, RealPaths, Watcher};
use rustc_hash::{FxHashMap, FxHashSet};

use super::report::Report;
use crate::platform::OpenFolder;
use crate::state::observations::{Fact, Kind, Listing, ObservedFolder, list, split_names};

/// When the changes that are looked for have happened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Period {
    /// During a build, whose commands may have run `chmod` or `ln` on their inputs.
    Build,
    Idle,
}

pub(super) struct Inputs {
    folders: Vec<Folder>,
    /// The numbers of the folders that have each path.
    by_path: FxHashMap<PathBuf, Vec<usize>>,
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
        let top = report.working_folder.unwrap_or_else(|| "/".into());
        let absolute = |path: &BString| -> PathBuf {
            top.to_path_lossy().join(path.to_path_lossy()).components().collect()
        };
        let (mut real_paths, mut outputs) = (RealPaths::default(), FxHashSet::default());
        for output in &report.outputs {
            let path = real_paths.of_entry(&absolute(output));
            for path in path.ancestors() {
                if !outputs.insert(path.to_owned()) {
                    break;
                }
            }
        }
        let folder = |folder: ObservedFolder| Folder {
            path: absolute(&folder.path),
            entries: first_facts(folder.entries),
            listing: folder.listing,
        };
        let folders: Vec<Folder> = report.folders.into_iter().map(folder).collect();
        let mut by_path = FxHashMap::<PathBuf, Vec<usize>>::default();
        for (number, folder) in folders.iter().enumerate() {
            by_path.entry(folder.path.clone()).or_default().push(number);
        }
        let timed_folders: FxHashMap<_, _> =
            report.timed_folders.iter().map(|(path, time)| (absolute(path), *time)).collect();
        let all_folders = by_path.keys().chain(timed_folders.keys());
        let ancestors = all_folders.flat_map(|it| it.ancestors()).map(Path::to_owned).collect();
        let searched_names = report
            .searched_names
            .iter()
            .map(|name| HOST.listing_key(name).into_owned().into())
            .collect();
        Self { folders, by_path, timed_folders, ancestors, outputs, searched_names }
    }

    /// Has the inputs watched, and returns those that have changed before that. Most of them are
    /// below `root`.
    pub(super) fn catch_up(
        &mut self,
        watcher: &mut Watcher,
        root: &Path,
        period: Period,
    ) -> Vec<PathBuf> {
        let mut changed = BTreeSet::new();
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
                return changed.into_iter().collect();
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

    /// Whether an event at `path` could mean that an input has changed.
    pub(super) fn is_concerned_by(&self, path: &Path) -> bool {
        let (Some(parent), Some(name)) = (path.parent(), path.file_name()) else { return true };
        let name = name.as_encoded_bytes().as_bstr();
        let is_input_in = |&number: &usize| {
            let folder = &self.folders[number];
            folder.entries.contains_key(name)
                || (HOST.ignores_case
                    && folder.entries.keys().any(|it| HOST.is_same_name(it, name)))
                || is_listed_name(
                    name,
                    &folder.listing,
                    &folder.listing.matcher(),
                    &self.searched_names,
                )
        };
        let is_input = self.by_path.get(parent).is_some_and(|it| it.iter().any(is_input_in))
            || (self.timed_folders.contains_key(parent) && !is_editors_file(name));
        self.ancestors.contains(path)
            || (is_input && !self.outputs.contains(&RealPaths::default().of_entry(path)))
    }

    /// Returns the inputs that differ from what is known of them, and takes on their present state.
    fn refresh(&mut self, period: Period) -> Vec<PathBuf> {
        let mut real_paths = RealPaths::default();
        let mut changed = Vec::new();
        for folder in &mut self.folders {
            let mut names = folder.refresh_entries(period);
            names.extend(folder.refresh_listing(&self.searched_names));
            let paths = names.iter().map(|name| folder.path.join(name.to_path_lossy()));
            let paths = paths.map(|path| real_paths.of_entry(&path));
            changed.extend(paths.filter(|path| !self.outputs.contains(path)));
        }
        for (path, time) in &mut self.timed_folders {
            let now = Disk.stat(path).map(|metadata| metadata.modified);
            let is_written =
                period == Period::Build && self.outputs.contains(&real_paths.of_folder(path));
            if std::mem::replace(time, now) != now && !is_written {
                changed.push(real_paths.of_entry(path));
            }
        }
        changed
    }
}

impl Folder {
    fn refresh_entries(&mut self, period: Period) -> Vec<BString> {
        let (folder, mut changed) = (OpenFolder::new(bytes(&self.path)), Vec::new());
        for (name, fact) in &mut self.entries {
            let found = folder.as_ref().and_then(|folder| folder.look_up(name));
            let now = match fact {
                Fact::Kind { .. } => Fact::kind(found.as_ref()),
                Fact::Missing | Fact::State { .. } | Fact::Contents(_) => {
                    Fact::state(found.as_ref())
                }
            };
            if !is_same(std::mem::replace(fact, now), now, period) {
                changed.push(name.clone());
            }
        }
        changed
    }

    fn refresh_listing(&mut self, searched_names: &FxHashSet<BString>) -> Vec<BString> {
        let Some(before) = self.listing.answers.first() else { return Vec::new() };
        let now = list(bytes(&self.path));
        let [old, new] = [before, &now].map(|names| split_names(names).collect::<FxHashSet<_>>());
        let changed = {
            let is_matched = self.listing.matcher();
            let matters =
                |name: &&&[u8]| is_listed_name(name, &self.listing, &is_matched, searched_names);
            old.symmetric_difference(&new).filter(matters).map(|&name| name.into()).collect()
        };
        self.listing.answers = vec![now];
        changed
    }
}

/// For each name, what the build saw first, since its commands may have used that. A file's state is
/// preferred to its mere kind.
fn first_facts(entries: Vec<(BString, Fact)>) -> FxHashMap<BString, Fact> {
    let mut facts = FxHashMap::default();
    for (name, fact) in entries {
        let first = facts.entry(name).or_insert(fact);
        if let (Fact::Kind { .. }, Fact::State { .. }) = (*first, fact) {
            *first = fact;
        }
    }
    facts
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

/// Whether the build would notice a file of this name in a folder that it lists.
fn is_listed_name(
    name: &[u8],
    listing: &Listing,
    is_matched: &impl Fn(&[u8]) -> bool,
    searched_names: &FxHashSet<BString>,
) -> bool {
    (is_matched(name) && !is_editors_file(name))
        || (listing.is_searched && searched_names.contains(HOST.listing_key(name).as_bstr()))
}

/// Whether a name is that of a backup, a swap file or a lock of Vim or Emacs.
fn is_editors_file(name: &[u8]) -> bool {
    matches!(
        name,
        [.., b'~'] | [b'.', b'#', ..] | [b'#', .., b'#'] | [b'.', .., b'.', b's', b'w', _]
    )
}
