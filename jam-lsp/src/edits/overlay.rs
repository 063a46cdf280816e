//! The files as they would be after an edit.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jam_analysis::files::{FileKind, Files, Metadata, normalize};
use jam_analysis::platform::real_path;
use jam_syntax::encoding;

use super::patch::Patch;

/// Files and folders that move, each from one absolute path to another.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Moves(pub(crate) Vec<(PathBuf, PathBuf)>);

impl Moves {
    /// Where what is at `path` will be.
    pub(crate) fn after(&self, path: &Path) -> PathBuf {
        self.0.iter().find_map(|(from, to)| rebased(path, from, to)).unwrap_or(path.to_owned())
    }

    /// Whether what is at `path` moves.
    pub(super) fn takes(&self, path: &Path) -> bool {
        self.0.iter().any(|(from, _)| path.starts_with(from))
    }
}

fn rebased(path: &Path, from: &Path, to: &Path) -> Option<PathBuf> {
    Some(normalize(&to.join(path.strip_prefix(from).ok()?)))
}

pub(super) struct Overlay {
    files: Arc<dyn Files>,
    /// The new contents of files, by their present paths without links.
    contents: BTreeMap<PathBuf, Vec<u8>>,
    moves: Moves,
}

impl Overlay {
    pub(super) fn new(files: Arc<dyn Files>, patch: &Patch, moves: Moves) -> Overlay {
        let contents = patch
            .0
            .iter()
            .map(|(path, file)| (without_links(path), encoding::encode(&file.new_text()).to_vec()));
        Overlay { files, contents: contents.collect(), moves }
    }

    /// Where what will be at `path` is now. It is `None` if that is moved away.
    fn present_path(&self, path: &Path) -> Option<PathBuf> {
        if self.moves.0.is_empty() {
            return Some(path.to_owned());
        }
        let normal = normalize(path);
        if let Some(source) = self.moves.0.iter().find_map(|(from, to)| rebased(&normal, to, from))
        {
            return Some(source);
        }
        // A path may also lead into a folder and out again, which needs that folder to exist.
        let enters = |folder: &Path| {
            let mut namesakes = path.ancestors().filter(|it| it.file_name() == folder.file_name());
            namesakes.any(|it| normalize(it) == folder)
        };
        if self.moves.takes(&normal) || self.moves.0.iter().any(|(from, _)| enters(from)) {
            return None;
        }
        Some(if self.moves.0.iter().any(|(_, to)| enters(to)) { normal } else { path.to_owned() })
    }

    /// The names that the moves add to `folder`, which they make if need be.
    fn new_names_in(&self, folder: &Path) -> Vec<OsString> {
        let folder = normalize(folder);
        let inner = self.moves.0.iter().filter_map(|(_, to)| to.strip_prefix(&folder).ok());
        inner.filter_map(|it| it.iter().next()).map(OsString::from).collect()
    }
}

fn without_links(path: &Path) -> PathBuf {
    real_path(path).unwrap_or_else(|_| normalize(path))
}

impl Files for Overlay {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let present = self.present_path(path).ok_or(io::ErrorKind::NotFound)?;
        match self.contents.get(&without_links(&present)) {
            Some(contents) => Ok(contents.clone()),
            None => self.files.read(&present),
        }
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let new_names = self.new_names_in(folder);
        let present = self.present_path(folder).ok_or(io::ErrorKind::NotFound)?;
        let mut names = match self.files.list(&present) {
            Err(_) if !new_names.is_empty() => Vec::new(),
            names => names?,
        };
        let folder = normalize(folder);
        for (from, _) in self.moves.0.iter().filter(|(from, _)| from.parent() == Some(&folder)) {
            names.retain(|name| from.file_name() != Some(name));
        }
        for name in new_names {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        Ok(names)
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        let new_folder = || {
            self.new_names_in(path).first()?;
            Some(Metadata { kind: FileKind::Folder, ..self.files.stat(&self.moves.0[0].0)? })
        };
        self.files.stat(&self.present_path(path)?).or_else(new_folder)
    }

    fn read_link(&self, path: &Path) -> Option<PathBuf> {
        self.files.read_link(&self.present_path(path)?)
    }
}
