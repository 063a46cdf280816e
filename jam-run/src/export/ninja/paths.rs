//! One spelling for each file, since Ninja takes two spellings for two files.

use std::path::{Component, Path, PathBuf};

use jam_analysis::eval::Evaluator;
use jam_analysis::files::{normalize, unify};
use jam_analysis::platform::real_path;
use jam_analysis::values::Sym;
use rustc_hash::FxHashMap;

pub(super) struct Spellings<'a> {
    folder: &'a Path,
    by_path: FxHashMap<Sym, Sym>,
    /// The spelling of each location outside the working folder. The first one met is kept.
    outside: FxHashMap<PathBuf, Sym>,
}

impl<'a> Spellings<'a> {
    pub(super) fn new(folder: &'a Path) -> Self {
        Self { folder, by_path: FxHashMap::default(), outside: FxHashMap::default() }
    }

    /// The spelling that stands for all paths to the same file.
    pub(super) fn of(&mut self, evaluator: &mut Evaluator, path: Sym) -> Sym {
        if let Some(&known) = self.by_path.get(&path) {
            return known;
        }
        let written = evaluator.strings().path(path).to_path_buf();
        let location = unify(&location(self.folder, &written));
        let spelling = if let Ok(inside) = location.strip_prefix(self.folder) {
            intern(evaluator, inside)
        } else if let Some(&known) = self.outside.get(&location) {
            known
        } else {
            let is_misread = is_misread(self.folder, &written);
            let spelling = if is_misread { location.clone() } else { normalize(&written) };
            *self.outside.entry(location).or_insert(intern(evaluator, &spelling))
        };
        self.by_path.insert(path, spelling);
        spelling
    }
}

pub(super) fn intern(evaluator: &mut Evaluator, path: &Path) -> Sym {
    let text = path.as_os_str().as_encoded_bytes();
    evaluator.intern(if text.is_empty() { b"." } else { text })
}

/// The absolute path to which `path` leads from `folder`, which must itself be free of links.
pub(super) fn location(folder: &Path, path: &Path) -> PathBuf {
    let (mut location, mut may_hold_link) = (folder.to_owned(), false);
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => {
                if may_hold_link
                    && location.is_symlink()
                    && let Ok(destination) = real_path(&location)
                {
                    location = destination;
                }
                location.pop();
            }
            Component::Prefix(_) | Component::RootDir | Component::Normal(_) => {
                location.push(component);
                may_hold_link = true;
            }
        }
    }
    location
}

/// Whether `path` has `..` after a link. Ninja drops both, and so arrives at another file.
pub(super) fn is_misread(folder: &Path, path: &Path) -> bool {
    path.components().any(|component| component == Component::ParentDir)
        && location(folder, path) != normalize(&folder.join(path))
}
