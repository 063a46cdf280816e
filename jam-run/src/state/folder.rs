//! The folder that holds one tree's state, and the removal of folders that are no longer used.
//!
//! A folder is named after its tree's path. It also notes the identity of the tree's top folder,
//! by which it is found again after the tree has been renamed.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::Duration;

use bstr::ByteSlice;
use jam_analysis::platform::{FileRole, replace};
use xxhash_rust::xxh3::xxh3_64;

use super::locations::stored_folder;
use crate::platform::{
    cache_folder, create_private_folder, identity, lock_folder, make_private, private_file,
};

/// A project's state is removed when no run has used it for so long.
const LIFETIME: Duration = Duration::from_secs(90 * DAY.as_secs());
const DAY: Duration = Duration::from_secs(24 * 60 * 60);

/// The file that names a project's root. Its time is that of the last use, to within a day.
pub(super) const PROJECT_FILE: &str = "project";
/// The file whose first line is the root's identity, and whose rest is the root's stored name.
const TREE_FILE: &str = "tree.v1";
/// The file in which the builds of all trees lock their outputs.
const OUTPUT_LOCKS_FILE: &str = ".outputs";

#[derive(Debug, Clone)]
pub(crate) struct StateFolder {
    path: PathBuf,
    project_root: PathBuf,
    tree: Tree,
}

/// The contents of [`TREE_FILE`].
#[derive(Debug, Clone, PartialEq, Eq)]
struct Tree {
    identity: String,
    /// The name that the root has in stored paths, which is the one that it had at first.
    origin: PathBuf,
}

impl StateFolder {
    /// The state of the tree at `root`, for a run in `working_folder`. Returns `None` for a user
    /// without a cache folder.
    pub(crate) fn of_tree(root: &Path, working_folder: &Path) -> Option<Self> {
        let cache = cache_folder()?.join("jam-run");
        let mut folder = Self::at(folder_for(&cache, root), root);
        if !folder.is_claimed()
            // Another run may be moving the same state.
            && let Ok(_guard) = lock_folder(&cache)
            && !folder.is_claimed()
        {
            folder.claim(&cache, working_folder);
        }
        Some(folder)
    }

    /// Whether the folder belongs to this tree. If so, this takes the tree's stored name from it.
    fn is_claimed(&mut self) -> bool {
        let tree = Tree::read(&self.path).filter(|tree| tree.identity == self.tree.identity);
        let Some(tree) = tree else { return false };
        self.tree = tree;
        true
    }

    pub(super) fn at(path: PathBuf, root: &Path) -> Self {
        let tree = Tree { identity: identity(root).unwrap_or_default(), origin: root.to_owned() };
        Self { path, project_root: root.to_owned(), tree }
    }

    /// Fills the folder with the best state that there is for a tree which is new at its path.
    /// A step that fails only loses records.
    fn claim(&mut self, cache: &Path, working_folder: &Path) {
        let renamed = subfolders(cache).filter(|folder| *folder != self.path).find_map(|folder| {
            let tree = Tree::read(&folder).filter(|tree| tree.identity == self.tree.identity)?;
            Some((folder, tree))
        });
        if let Some(former) = Tree::read(&self.path) {
            // The former tree may live on under another name, and will then look for this copy.
            let spare = cache.join(format!("{:016x}", xxh3_64(former.identity.as_bytes())));
            copy_files(&self.path, &spare);
            write_private(&spare.join(PROJECT_FILE), b"");
            self.tree.origin = former.origin;
        }
        if let Some((folder, tree)) = renamed {
            let _ = fs::remove_dir_all(&self.path);
            if fs::rename(folder, &self.path).is_ok() {
                self.tree = tree;
            }
        } else if !self.path.exists() {
            self.inherit(cache, working_folder);
        }
        if self.path.exists() {
            self.write_markers();
        }
    }

    /// Copies the state that was kept while another folder counted as the top of the tree.
    fn inherit(&mut self, cache: &Path, working_folder: &Path) {
        for top in working_folder.ancestors().chain(self.project_root.ancestors()) {
            let folder = folder_for(cache, top);
            let origin = Tree::read(&folder).map_or(top.to_owned(), |tree| tree.origin);
            if folder.exists() && (self.project_root.starts_with(top) || origin == top) {
                copy_files(&folder, &self.path);
                self.tree.origin = stored_folder(&self.project_root, top, &origin);
                return;
            }
        }
    }

    pub(super) fn root(&self) -> &Path {
        &self.project_root
    }

    /// The name that the root has in stored paths.
    pub(super) fn origin(&self) -> &Path {
        &self.tree.origin
    }

    pub(super) fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// Opens the file in which outputs are locked. All trees share it, since they can share outputs.
    pub(super) fn open_output_locks(&self) -> Option<File> {
        self.prepare()?;
        private_file().write(true).open(self.path.with_file_name(OUTPUT_LOCKS_FILE)).ok()
    }

    pub(crate) fn exists(&self) -> bool {
        self.path.exists()
    }

    /// Makes the folder if need be, and marks it as in use.
    pub(crate) fn prepare(&self) -> Option<()> {
        if age(&self.file(PROJECT_FILE)).is_none_or(|age| age > DAY) {
            create_private_folder(&self.path).ok()?;
            self.write_markers()?;
            prune(self.path.parent()?);
        }
        Some(())
    }

    fn write_markers(&self) -> Option<()> {
        // Version 0.1.0 left its state readable by everyone.
        let files = fs::read_dir(&self.path).ok()?.flatten().map(|entry| entry.path());
        for path in files.chain(self.path.ancestors().take(2).map(Path::to_owned)) {
            make_private(&path);
        }
        let origin = self.tree.origin.as_os_str().as_encoded_bytes();
        write_private(
            &self.file(TREE_FILE),
            &[self.tree.identity.as_bytes(), origin].join(&b'\n'),
        )?;
        write_private(&self.file(PROJECT_FILE), self.project_root.as_os_str().as_encoded_bytes())
    }

    /// Replaces a file atomically.
    pub(super) fn replace(&self, name: &str, contents: &[u8]) -> Option<()> {
        self.prepare()?;
        write_private(&self.file(name), contents)
    }
}

impl Tree {
    fn read(folder: &Path) -> Option<Tree> {
        let text = fs::read(folder.join(TREE_FILE)).ok()?;
        let (identity, origin) = text.split_once_str("\n")?;
        let origin = origin.to_path().ok().filter(|origin| origin.is_absolute())?;
        Some(Tree { identity: identity.to_str().ok()?.to_owned(), origin: origin.to_owned() })
    }
}

fn folder_for(cache: &Path, root: &Path) -> PathBuf {
    cache.join(format!("{:016x}", xxh3_64(root.as_os_str().as_encoded_bytes())))
}

fn subfolders(cache: &Path) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(cache).into_iter().flatten().flatten().map(|entry| entry.path())
}

fn write_private(path: &Path, contents: &[u8]) -> Option<()> {
    replace(path, contents, FileRole::Generated).ok()?;
    make_private(path);
    Some(())
}

/// Copies the files of one state folder to another.
fn copy_files(from: &Path, to: &Path) -> Option<()> {
    create_private_folder(to).ok()?;
    for entry in fs::read_dir(from).ok()?.flatten() {
        fs::copy(entry.path(), to.join(entry.file_name())).ok()?;
    }
    Some(())
}

fn age(path: &Path) -> Option<Duration> {
    fs::metadata(path)
        .and_then(|metadata| metadata.modified())
        .ok()
        .map(|time| time.elapsed().unwrap_or_default())
}

/// Removes the state of projects that are unused for [`LIFETIME`], or deleted and unused for a
/// week.
fn prune(cache: &Path) {
    for folder in subfolders(cache) {
        let marker = folder.join(PROJECT_FILE);
        let is_gone = || fs::read(&marker).is_ok_and(|root| !root.to_path_lossy().exists());
        if age(&marker).is_some_and(|age| age > LIFETIME || (age > 7 * DAY && is_gone())) {
            // What cannot be removed now is tried again by a later run.
            let _ = fs::remove_dir_all(folder);
        }
    }
}
