//! The inputs of the last build, and their comparison with the disk.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use bstr::{BString, ByteSlice};
use jam_analysis::files::normalize;
use jam_analysis::platform::{HOST, real_path};
use rustc_hash::{FxHashMap, FxHashSet};

use super::report::Report;
use crate::platform::OpenFolder;
use crate::state::observations::{Fact, Kind, Listing, list, split_names};

/// When the changes that are looked for have happened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Period {
    /// During a build, whose commands may have run `chmod` or `ln` on their inputs.
    Build,
    Idle,
}

pub(super) struct Inputs {
    folders: Vec<Folder>,
    /// The real paths of the build's outputs, and of the folders above them.
    outputs: FxHashSet<PathBuf>,
    searched_names: FxHashSet<BString>,
    /// The numbers of the folders that are at each real path.
    by_real_path: FxHashMap<PathBuf, Vec<usize>>,
    /// The real paths of the folders and links that lead to an input, whether or not they exist.
    waypoints: FxHashSet<PathBuf>,
}

struct Folder {
    /// The absolute path, with the links that the build went through.
    path: PathBuf,
    real_path: PathBuf,
    entries: FxHashMap<BString, Fact>,
    listing: Listing,
}

fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

/// Resolves the links in paths that need not exist, and remembers the results.
#[derive(Default)]
struct RealPaths(FxHashMap<PathBuf, PathBuf>);

impl RealPaths {
    fn of_folder(&mut self, path: &Path) -> PathBuf {
        if let Some(known) = self.0.get(path) {
            return known.clone();
        }
        let real = real_path(path).unwrap_or_else(|_| self.of_entry(path));
        self.0.insert(path.to_owned(), real.clone());
        real
    }

    /// The path with the links in its folders resolved, but not one at its end.
    fn of_entry(&mut self, path: &Path) -> PathBuf {
        match (path.parent(), path.components().next_back()) {
            (Some(parent), Some(name)) => normalize(&self.of_folder(parent).join(name)),
            _ => path.to_owned(),
        }
    }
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
        let folders = report.folders.into_iter().map(|folder| Folder {
            path: absolute(&folder.path),
            real_path: PathBuf::new(),
            entries: first_facts(folder.entries),
            listing: folder.listing,
        });
        let (by_real_path, waypoints) = Default::default();
        let searched_names =
            report.searched_names.iter().map(|name| HOST.fold(name).into_owned().into()).collect();
        Self { folders: folders.collect(), outputs, searched_names, by_real_path, waypoints }
    }

    /// Works out where the inputs are now, and returns the folders in which to watch for them.
    pub(super) fn locate(&mut self) -> BTreeSet<PathBuf> {
        let mut real_paths = RealPaths::default();
        (self.by_real_path, self.waypoints) = Default::default();
        let mut routes = Vec::new();
        for (number, folder) in self.folders.iter_mut().enumerate() {
            folder.real_path = real_paths.of_folder(&folder.path);
            self.by_real_path.entry(folder.real_path.clone()).or_default().push(number);
            routes.push(folder.path.clone());
            for (name, fact) in &folder.entries {
                if let Fact::State { is_link: true, .. } | Fact::Kind { is_link: true, .. } = fact {
                    routes.push(folder.path.join(name.to_path_lossy()));
                }
            }
        }
        while let Some(route) = routes.pop() {
            for path in route.ancestors().map(|path| real_paths.of_entry(path)) {
                if self.waypoints.insert(path.clone())
                    && let Ok(destination) = path.read_link()
                {
                    routes.push(path.with_file_name(destination));
                }
            }
        }
        let parents = self.waypoints.iter().filter_map(|path| path.parent());
        let folders: BTreeSet<&Path> =
            self.by_real_path.keys().map(PathBuf::as_path).chain(parents).collect();
        folders.into_iter().filter(|path| path.is_dir()).map(Path::to_owned).collect()
    }

    /// Whether an event at a real path could mean that an input has changed.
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
        self.waypoints.contains(path)
            || (!self.outputs.contains(path)
                && self.by_real_path.get(parent).is_some_and(|it| it.iter().any(is_input_in)))
    }

    /// Returns the inputs that differ from what is known of them, and takes on their present state.
    pub(super) fn refresh(&mut self, period: Period) -> Vec<PathBuf> {
        let mut changed = BTreeSet::new();
        for folder in &mut self.folders {
            let mut names = folder.refresh_entries(period);
            names.extend(folder.refresh_listing(&self.searched_names));
            let paths = names.iter().map(|name| folder.real_path.join(name.to_path_lossy()));
            changed.extend(paths.filter(|path| !self.outputs.contains(path)));
        }
        changed.into_iter().collect()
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
        || (listing.is_searched && searched_names.contains(HOST.fold(name).as_bstr()))
}

/// Whether a name is that of a backup, a swap file or a lock of Vim or Emacs.
fn is_editors_file(name: &[u8]) -> bool {
    matches!(
        name,
        [.., b'~'] | [b'.', b'#', ..] | [b'#', .., b'#'] | [b'.', .., b'.', b's', b'w', _]
    )
}
