//! Where watched paths really are, and through which folders and links they get there.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Interest;
use crate::files::{normalize, unify};
use crate::platform::{HOST, real_path};

/// The most links that are followed in a row, as in a cycle of them.
const MAX_LINKS: usize = 40;

/// Resolves the links in paths that need not exist, and remembers the results.
#[derive(Default)]
pub struct RealPaths(FxHashMap<PathBuf, PathBuf>);

impl RealPaths {
    pub fn of_folder(&mut self, path: &Path) -> PathBuf {
        if let Some(known) = self.0.get(path) {
            return known.clone();
        }
        let entry = self.of_entry(path);
        // A watch on a whole tree reports each folder in the letter case that it has on the disk.
        let real = if entry.is_symlink() || HOST.has_lenient_disks {
            real_path(&entry).unwrap_or(entry)
        } else {
            unify(&entry)
        };
        self.0.insert(path.to_owned(), real.clone());
        real
    }

    /// The path with the links in its folders resolved, but not one at its end.
    pub fn of_entry(&mut self, path: &Path) -> PathBuf {
        match (path.parent(), path.components().next_back()) {
            (Some(parent), Some(name)) => normalize(&self.of_folder(parent).join(name)),
            _ => path.to_owned(),
        }
    }
}

/// Nearly every path is spelled in one way only.
type Spellings = SmallVec<[PathBuf; 1]>;

#[derive(Default)]
pub(super) struct Routes {
    /// The spellings of each real folder whose entries matter.
    folders: FxHashMap<PathBuf, Spellings>,
    /// For each real entry on the way to something watched, the spelled paths that it decides on.
    waypoints: FxHashMap<PathBuf, Spellings>,
    /// The real folders that hold such a link, or that one leads into.
    near_links: FxHashSet<PathBuf>,
}

impl Routes {
    pub(super) fn of(interest: &Interest) -> Routes {
        let mut routes = Routes::default();
        let mut real_paths = RealPaths::default();
        for &folder in &interest.folders {
            let real = real_paths.of_folder(folder);
            if real != normalize(folder) {
                routes.near_links.insert(real.clone());
            }
            routes.folders.entry(real).or_default().push(folder.to_owned());
        }
        let links = interest.links.iter().filter(|path| path.is_symlink());
        let mut followed = FxHashSet::default();
        for path in interest.folders.iter().chain(links) {
            for step in path.ancestors().take_while(|&step| followed.insert(step)) {
                routes.follow(step, &mut real_paths);
            }
        }
        routes
    }

    /// Notes the entry at `spelled`, and if that is a link, each entry on the way to its destination.
    fn follow(&mut self, spelled: &Path, real_paths: &mut RealPaths) {
        let mut entries = vec![real_paths.of_entry(spelled)];
        let mut links = 0;
        while let Some(entry) = entries.pop() {
            let spellings = self.waypoints.entry(entry.clone()).or_default();
            // Each spelling is followed once, so an earlier note of it is the last one.
            let is_new = spellings.last().is_none_or(|last| last != spelled);
            spellings.extend(is_new.then(|| spelled.to_owned()));
            if is_new
                && links < MAX_LINKS
                && let Ok(destination) = entry.read_link()
            {
                links += 1;
                let destination = entry.with_file_name(destination);
                entries.extend(destination.ancestors().map(|step| real_paths.of_entry(step)));
            }
            if links > 0 {
                self.near_links.extend(entry.parent().map(Path::to_owned));
            }
        }
    }

    /// The folders in which an event can matter. Some may not exist.
    pub(super) fn real_folders(&self) -> impl Iterator<Item = &Path> {
        let parents = self.waypoints.keys().filter_map(|path| path.parent());
        self.folders.keys().map(PathBuf::as_path).chain(parents)
    }

    pub(super) fn involves_link(&self, real_folder: &Path) -> bool {
        self.near_links.contains(real_folder)
    }

    pub(super) fn leads_through(&self, real_entry: &Path) -> bool {
        self.waypoints.contains_key(real_entry)
    }

    pub(super) fn spellings_of_folder(&self, real_folder: &Path) -> &[PathBuf] {
        self.folders.get(real_folder).map_or(&[], SmallVec::as_slice)
    }

    /// The watched paths that an event at `real_entry` may have changed.
    pub(super) fn spellings(&self, real_entry: &Path) -> Vec<PathBuf> {
        let mut paths: Vec<PathBuf> =
            self.waypoints.get(real_entry).into_iter().flatten().cloned().collect();
        if let (Some(parent), Some(name)) = (real_entry.parent(), real_entry.file_name()) {
            paths.extend(self.spellings_of_folder(parent).iter().map(|folder| folder.join(name)));
        }
        paths
    }
}
