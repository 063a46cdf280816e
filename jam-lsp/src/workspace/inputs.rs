//! What an evaluation saw of the disk, so that a change can be told from an event that changes
//! nothing.
//!
//! Events are repeated, late and mostly about a build's outputs, so an event only names a path to
//! compare. The inputs are compared once more after their folders are watched, since an earlier
//! change has no event.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use jam_analysis::files::{FileKind, Files, Metadata, unify};
use jam_analysis::platform::real_path;
use jam_analysis::project::{Project, is_jam_file};
use rustc_hash::FxHashMap;

/// One way of looking at a path.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Access {
    Stat,
    Read,
    List,
    /// A listing in which only the names of Jam files count.
    ListJamFiles,
}

/// A hash of what an access gave, or `None` if it failed.
type Fingerprint = Option<u64>;

// The bits in the fingerprint of an `Access::Stat`.
const FILE: u64 = 1;
const FOLDER: u64 = 2;
const LINK: u64 = 4;

/// Files that keep a record of each first access.
pub(crate) struct RecordingFiles {
    files: Arc<dyn Files>,
    /// The root of a Boost.Build project. The library lists every folder above it in search of Jam
    /// files, and other programs change those folders all the time.
    boost_root: Option<PathBuf>,
    /// The file whose text is no input.
    overlooked: Option<PathBuf>,
    record: Mutex<FxHashMap<(OsString, Access), Fingerprint>>,
    /// For each file that was read: its real path, and the path that it was read by.
    texts: Mutex<BTreeSet<(PathBuf, PathBuf)>>,
}

impl RecordingFiles {
    pub(crate) fn new(files: Arc<dyn Files>, project: &Project) -> RecordingFiles {
        let boost_root = project.dialect.loads_boost_build.then(|| project.root.clone());
        let (record, texts) = Default::default();
        RecordingFiles { files, boost_root, overlooked: None, record, texts }
    }

    /// Keeps edits of the file at `path` from voiding the checkpoint before it. The run looks at the
    /// text only to find its way there.
    pub(crate) fn overlook_text_of(&mut self, path: &Path) {
        self.overlooked = Some(path.to_owned());
    }

    fn texts(&self) -> MutexGuard<'_, BTreeSet<(PathBuf, PathBuf)>> {
        self.texts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the file whose real path is `path` has been read so far.
    pub(crate) fn has_read(&self, path: &Path) -> bool {
        self.texts().iter().any(|(real, _)| real == path)
    }

    fn record(&self) -> MutexGuard<'_, FxHashMap<(OsString, Access), Fingerprint>> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note(&self, path: &Path, access: Access, fingerprint: Fingerprint) {
        self.record().entry((path.into(), access)).or_insert(fingerprint);
    }

    /// Takes the present state for the one that was seen. After an evaluation that ran commands,
    /// this keeps their own writes from starting the next one, without end.
    pub(crate) fn accept_changes(&self) {
        for ((path, access), fingerprint) in self.record().iter_mut() {
            *fingerprint = look(&*self.files, Path::new(path), *access);
        }
    }

    pub(crate) fn take_inputs(&self) -> Inputs {
        let record = std::mem::take(&mut *self.record());
        let mut all = Vec::with_capacity(record.len());
        // An edit names the file by its own path, whichever link the evaluation went through.
        for (real, path) in self.texts().iter().filter(|(real, path)| *real != unify(path)) {
            let seen = record.get(&(path.into(), Access::Read));
            all.extend(seen.map(|&it| Observation::new(real.clone(), path, Access::Read, it)));
        }
        for ((path, access), fingerprint) in record {
            let path = Path::new(&path);
            all.push(Observation::new(unify(path), path, access, fingerprint));
        }
        all.sort_unstable_by(|one, other| one.key.cmp(&other.key));
        Inputs(all)
    }
}

impl Files for RecordingFiles {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if self.overlooked.as_deref() == Some(path) {
            return self.files.read(path);
        }
        self.texts().insert((real_path(path).unwrap_or_else(|_| unify(path)), path.to_owned()));
        let bytes = self.files.read(path);
        self.note(path, Access::Read, bytes.as_ref().ok().map(hash));
        bytes
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let normal = unify(folder);
        let above_root = self.boost_root.as_deref().and_then(Path::parent);
        let is_above_root = above_root.is_some_and(|above| above.starts_with(normal));
        let access = if is_above_root { Access::ListJamFiles } else { Access::List };
        let names = self.files.list(folder);
        self.note(folder, access, names.as_ref().ok().map(|names| hash_names(names, access)));
        names
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        let (metadata, fingerprint) = stat(&*self.files, path);
        self.note(path, Access::Stat, fingerprint);
        metadata
    }

    fn read_link(&self, path: &Path) -> Option<PathBuf> {
        self.files.read_link(path)
    }
}

struct Observation {
    /// The path that an event would name.
    key: Box<OsStr>,
    /// The path as it was spelled, if that differs. A `..` after a link cannot be worked out from the text.
    spelling: Option<Box<Path>>,
    access: Access,
    fingerprint: Fingerprint,
}

impl Observation {
    fn new(key: PathBuf, path: &Path, access: Access, fingerprint: Fingerprint) -> Observation {
        let spelling = (key.as_os_str() != path).then(|| path.into());
        Observation { key: key.as_os_str().into(), spelling, access, fingerprint }
    }

    fn path(&self) -> &Path {
        self.spelling.as_deref().unwrap_or(Path::new(&self.key))
    }

    fn is_outdated(&self, files: &dyn Files) -> bool {
        look(files, self.path(), self.access) != self.fingerprint
    }
}

/// The accesses of a finished evaluation, in the order of their keys.
pub(crate) struct Inputs(Vec<Observation>);

impl Inputs {
    /// The folders in which a change could matter. Some of them may not exist.
    pub(crate) fn folders(&self) -> impl Iterator<Item = &Path> {
        self.0.iter().filter_map(|it| match it.access {
            Access::List | Access::ListJamFiles => Some(it.path()),
            Access::Stat | Access::Read => it.path().parent(),
        })
    }

    /// The symbolic links that were followed to a file, or that led nowhere.
    pub(crate) fn links(&self) -> impl Iterator<Item = &Path> {
        let is_link = |it: &&Observation| {
            it.access == Access::Stat && it.fingerprint.is_some_and(|bits| bits & LINK != 0)
        };
        self.0.iter().filter(is_link).map(Observation::path)
    }

    /// A path that is no longer as it was seen, if there is one.
    pub(crate) fn first_change(&self, files: &dyn Files) -> Option<PathBuf> {
        Some(PathBuf::from(&self.0.iter().find(|it| it.is_outdated(files))?.key))
    }

    /// Whether anything at or below `paths`, or the listing of a folder that holds one of them, is
    /// no longer as it was seen.
    pub(crate) fn has_changed_at(&self, paths: &BTreeSet<PathBuf>, files: &dyn Files) -> bool {
        let parents: BTreeSet<&Path> = paths.iter().filter_map(|path| path.parent()).collect();
        let exact = paths.iter().map(PathBuf::as_path).chain(parents).map(Path::as_os_str);
        let exact =
            exact.flat_map(|path| self.starting_at(path).take_while(move |it| *it.key == *path));
        let below = paths.iter().map(|path| path.join("").into_os_string()).flat_map(|prefix| {
            self.starting_at(&prefix).take_while(move |it| {
                it.key.as_encoded_bytes().starts_with(prefix.as_encoded_bytes())
            })
        });
        exact.chain(below).any(|observation| observation.is_outdated(files))
    }

    fn starting_at(&self, key: &OsStr) -> std::slice::Iter<'_, Observation> {
        self.0[self.0.partition_point(|it| *it.key < *key)..].iter()
    }
}

fn look(files: &dyn Files, path: &Path, access: Access) -> Fingerprint {
    match access {
        Access::Stat => stat(files, path).1,
        Access::Read => files.read(path).ok().as_ref().map(hash),
        Access::List | Access::ListJamFiles => {
            files.list(path).ok().map(|names| hash_names(&names, access))
        }
    }
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// What is at `path`. Only its kind counts, so that saving a source file starts no evaluation.
fn stat(files: &dyn Files, path: &Path) -> (Option<Metadata>, Fingerprint) {
    let Some((metadata, is_link)) = files.stat_noting_link(path) else {
        return (None, files.read_link(path).map(|_| LINK));
    };
    let kind = if metadata.kind == FileKind::Folder { FOLDER } else { FILE };
    (Some(metadata), Some(if is_link { kind | LINK } else { kind }))
}

/// A hash that does not depend on the order of the names.
fn hash_names(names: &[OsString], access: Access) -> u64 {
    let counted =
        names.iter().filter(|name| access == Access::List || is_jam_file(Path::new(name)));
    counted.map(hash).fold(0, u64::wrapping_add)
}
