//! Where a path really leads, and the form in which paths are stored.
//!
//! A file's records must be found under every spelling of its path, so their key comes from the
//! path with the links in its folders resolved. They must also be found after the tree is renamed,
//! so a stored path starts with the name that the tree had when its state was first written.
//!
//! The paths that this module returns have slashes on every system.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bstr::ByteSlice;
use jam_analysis::files::normalize;
use jam_analysis::platform::{HOST, real_path};
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

/// Starts a stored path that is outside the tree, at the place where the tree used to be.
const OUTSIDE_MARK: u8 = 0;

pub(super) struct Locations {
    /// The top of the tree now, and its name in stored paths.
    root: Vec<u8>,
    origin: Vec<u8>,
    working: Arc<Folder>,
    /// The folders that have been resolved, by their spelling.
    folders: FxHashMap<Box<[u8]>, Arc<Folder>>,
    /// The same for folders that do not exist, which a command may yet create as links.
    missing_folders: FxHashMap<Box<[u8]>, Arc<Folder>>,
    buffer: Vec<u8>,
}

/// A resolved folder. Its paths are absolute and have no final slash, so that of `/` is empty.
struct Folder {
    real: Vec<u8>,
    stored: Vec<u8>,
    is_behind_link: bool,
}

impl Locations {
    /// None of the three paths may have links in it.
    pub(super) fn new(working_folder: &Path, root: &Path, origin: &Path) -> Self {
        let (root, origin, real) = (bytes(root), bytes(origin), bytes(working_folder));
        let stored = stored_form(&real, &root, &origin);
        Self {
            root,
            origin,
            working: Arc::new(Folder { real, stored, is_behind_link: false }),
            folders: FxHashMap::default(),
            missing_folders: FxHashMap::default(),
            buffer: Vec::new(),
        }
    }

    pub(super) fn working_folder(&self) -> &[u8] {
        &self.working.real
    }

    pub(super) fn stored_working_folder(&self) -> &[u8] {
        &self.working.stored
    }

    /// The key of the file at `path`. If that file is itself a link, this is the link's key.
    pub(super) fn key(&mut self, path: &[u8]) -> u64 {
        let (folder, name) = self.split(path);
        self.buffer.clear();
        for part in [&folder.stored[..], b"/", name] {
            self.buffer.extend_from_slice(part);
        }
        xxh3_64(&HOST.fold(&self.buffer))
    }

    /// The key of the file to which the link at `path` leads.
    pub(super) fn key_behind_link(&mut self, path: &[u8]) -> u64 {
        let real = real_path(path.to_path_lossy()).unwrap_or_default();
        self.key(&bytes(&real))
    }

    /// The key that version 0.1.0 gave to `path`, which resolved no links.
    pub(super) fn textual_key(&self, path: &[u8]) -> u64 {
        let absolute = [&self.working.real[..], b"/"].concat();
        let absolute = normalize(&absolute.to_path_lossy().join(path.to_path_lossy()));
        xxh3_64(&HOST.fold(&stored_form(&bytes(&absolute), &self.root, &self.origin)))
    }

    /// Whether one of the folders in `path` is a link.
    pub(super) fn is_behind_link(&mut self, path: &[u8]) -> bool {
        self.split(path).0.is_behind_link
    }

    /// `path` as an absolute path, with the links in its folders resolved.
    pub(super) fn real(&mut self, path: &[u8]) -> Vec<u8> {
        let (folder, name) = self.split(path);
        [&folder.real[..], b"/", name].concat()
    }

    /// The stored form of `path`. It keeps any links, since they may be pointed elsewhere later.
    pub(super) fn store(&mut self, path: &[u8]) -> Vec<u8> {
        let (folder, name) = self.split(path);
        if !folder.is_behind_link {
            return [&folder.stored[..], b"/", name].concat();
        }
        let path = &*HOST.with_slashes(path);
        if HOST.is_rooted(path) {
            return stored_form(path, &self.root, &self.origin);
        }
        [&self.working.stored[..], b"/", path].concat()
    }

    /// The stored form of an absolute path that has no links in it.
    pub(super) fn store_real(&self, path: &[u8]) -> Vec<u8> {
        stored_form(path, &self.root, &self.origin)
    }

    /// Whether `path` leads into the tree or below the working folder.
    pub(super) fn is_in_tree(&mut self, path: &[u8]) -> bool {
        let folder = self.split(path).0;
        !HOST.is_rooted(path)
            || [&self.root, &self.working.real]
                .iter()
                .any(|top| rest_below(&folder.real, top).is_some())
    }

    /// The absolute path that a stored one stands for now.
    pub(super) fn restore(&self, stored: &[u8]) -> Vec<u8> {
        match (stored, rest_below(stored, &self.origin)) {
            ([OUTSIDE_MARK, path @ ..], _) => path.to_vec(),
            (_, Some(rest)) => [&self.root[..], rest].concat(),
            (_, None) => stored.to_vec(),
        }
    }

    /// Like [`Self::restore`], but relative to the working folder if the file is below that.
    pub(super) fn restore_relative(&self, stored: &[u8]) -> Vec<u8> {
        match rest_below(stored, &self.working.stored) {
            Some([b'/', rest @ ..]) => rest.to_vec(),
            _ => self.restore(stored),
        }
    }

    /// The stored forms of the folders above the absolute `path`.
    pub(super) fn stored_ancestors(&self, path: &[u8]) -> Vec<Vec<u8>> {
        let stored = |end| stored_form(&path[..end], &self.root, &self.origin);
        path.find_iter("/").map(stored).collect()
    }

    /// Call this after a command has run.
    pub(super) fn forget_missing_folders(&mut self) {
        self.missing_folders.clear();
    }

    /// The resolved folder and the name of the file at `path`.
    fn split<'a>(&mut self, path: &'a [u8]) -> (Arc<Folder>, &'a [u8]) {
        let name_start = HOST.name_start(path).max(HOST.root_length(path));
        match &path[name_start..] {
            b"" | b"." | b".." => (self.folder(&HOST.with_slashes(&[path, b"/"].concat())), b"."),
            name => (self.folder(&HOST.with_slashes(&path[..name_start])), name),
        }
    }

    /// `spelling` is empty or ends with a slash.
    fn folder(&mut self, spelling: &[u8]) -> Arc<Folder> {
        // The search goes up to the nearest known folder, and the resolution down from there.
        let mut known_length = spelling.len();
        let mut folder = loop {
            let known = &spelling[..known_length];
            if known.is_empty() {
                break self.working.clone();
            }
            if let Some(folder) = self.folders.get(known).or(self.missing_folders.get(known)) {
                break folder.clone();
            }
            if known == b"/" {
                break self.folder_at(root_of(&self.working.real).to_vec(), false);
            }
            if known.len() == HOST.root_length(known) {
                break self.folder_at(root_of(known).to_vec(), false);
            }
            known_length = known[..known_length - 1].rfind_byte(b'/').map_or(0, |slash| slash + 1);
        };
        for part in spelling[known_length..].split_inclusive(|&byte| byte == b'/') {
            known_length += part.len();
            let exists;
            (folder, exists) = self.step(&folder, &part[..part.len() - 1]);
            let known = if exists { &mut self.folders } else { &mut self.missing_folders };
            known.insert(spelling[..known_length].into(), folder.clone());
        }
        folder
    }

    /// The folder called `name` in `parent`, and whether it exists.
    fn step(&self, parent: &Arc<Folder>, name: &[u8]) -> (Arc<Folder>, bool) {
        match name {
            b"" | b"." => return (parent.clone(), true),
            b".." => {
                let end =
                    parent.real.rfind_byte(b'/').unwrap_or(0).max(root_of(&parent.real).len());
                return (self.folder_at(parent.real[..end].to_vec(), parent.is_behind_link), true);
            }
            _ => {}
        }
        let path = [&parent.real[..], b"/", name].concat();
        match path.to_path_lossy().read_link() {
            Ok(_) => match real_path(path.to_path_lossy()) {
                Ok(real) => (self.folder_at(bytes(&real), true), true),
                Err(_) => (self.folder_at(path, true), false),
            },
            Err(error) => {
                (self.folder_at(path, parent.is_behind_link), error.kind() != ErrorKind::NotFound)
            }
        }
    }

    fn folder_at(&self, real: Vec<u8>, is_behind_link: bool) -> Arc<Folder> {
        let stored = stored_form(&real, &self.root, &self.origin);
        Arc::new(Folder { real, stored, is_behind_link })
    }
}

/// The name that `folder` has in the stored paths of the tree at `root`.
pub(super) fn stored_folder(folder: &Path, root: &Path, origin: &Path) -> PathBuf {
    stored_form(&bytes(folder), &bytes(root), &bytes(origin)).to_path_lossy().into_owned()
}

fn stored_form(path: &[u8], root: &[u8], origin: &[u8]) -> Vec<u8> {
    match rest_below(path, root) {
        Some(rest) => [origin, rest].concat(),
        None if rest_below(path, origin).is_some() => [&[OUTSIDE_MARK], path].concat(),
        None => path.to_vec(),
    }
}

/// What follows `folder` in `path`, from the slash on, if `path` is `folder` or is below it.
fn rest_below<'a>(path: &'a [u8], folder: &[u8]) -> Option<&'a [u8]> {
    let (start, rest) = path.split_at_checked(folder.len())?;
    (matches!(rest, [] | [b'/', ..]) && HOST.is_same_name(start, folder)).then_some(rest)
}

/// The root of an absolute path, without its final slash. It is empty, except on Windows.
fn root_of(path: &[u8]) -> &[u8] {
    match HOST.root_length(path) {
        // A folder's path has no final slash, so a drive's is just `C:`.
        0 => path,
        length => path[..length].strip_suffix(b"/").unwrap_or(&path[..length]),
    }
}

/// An absolute path as bytes, without a final slash.
fn bytes(path: &Path) -> Vec<u8> {
    let path = HOST.with_slashes(path.as_os_str().as_encoded_bytes());
    path.strip_suffix(b"/").unwrap_or(&path).to_vec()
}

#[cfg(all(test, unix))]
mod tests {
    use std::fs;

    use super::*;
    use crate::platform::link;

    #[test]
    fn every_spelling_of_a_file_has_one_key() {
        let scratch = tempfile::tempdir().unwrap();
        let root = scratch.path().canonicalize().unwrap();
        fs::create_dir_all(root.join("a/b")).unwrap();
        link(Path::new("a/b"), &root.join("link")).unwrap();
        let mut locations = Locations::new(&root, &root, &root);
        let absolute = bytes(&root.join("a/x"));
        for spelling in [&b"a/x"[..], b"./a//x", b"a/b/../x", b"link/../x", b"a/no/../x", &absolute]
        {
            assert_eq!(locations.key(spelling), xxh3_64(&absolute), "{}", spelling.as_bstr());
        }
        assert_ne!(locations.key(b"x"), locations.key(b"link/../x"));
    }

    #[test]
    fn stored_paths_survive_a_renamed_tree() {
        let at = |root| Locations::new(Path::new(root), Path::new(root), Path::new("/no/old"));
        let (mut before, mut after) = (at("/no/old"), at("/no/new"));
        assert_eq!(before.key(b"a/x"), after.key(b"/no/new/a/x"));
        assert_ne!(after.key(b"/no/old/a/x"), after.key(b"a/x"));
        for path in [&b"/no/new/x"[..], b"/no/old/x", b"/no/older/x"] {
            let stored = after.store(path);
            assert_eq!(after.restore(&stored), path);
        }
    }
}
