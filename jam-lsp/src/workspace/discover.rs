//! Finds Jam files on the disk.

use std::path::{Path, PathBuf};

use ignore::WalkBuilder;
use jam_analysis::files::Files;
use jam_analysis::index::{IncludeSite, Origin, SourceFile};
use jam_syntax::Dialect;
use rustc_hash::FxHashMap;

/// A Jamfile at the top of a home folder must not make us search all of it.
const MOST_ENTRIES: usize = 500_000;

/// The files below `root` that are neither hidden nor ignored.
pub(crate) fn walk(root: &Path, depth: Option<usize>) -> Vec<PathBuf> {
    let mut builder = WalkBuilder::new(root);
    builder.require_git(false).parents(false).git_global(false).max_depth(depth);
    let entries = builder.build().take(MOST_ENTRIES).flatten().filter(|entry| {
        entry
            .file_type()
            .is_some_and(|kind| kind.is_file() || (kind.is_symlink() && entry.path().is_file()))
    });
    entries.map(ignore::DirEntry::into_path).collect()
}

/// Files that no name gives away, waiting for an `include` to name them.
pub(super) struct Strays(FxHashMap<std::ffi::OsString, Vec<PathBuf>>);

impl Strays {
    pub(super) fn new(paths: Vec<PathBuf>) -> Strays {
        let mut by_name: FxHashMap<_, Vec<PathBuf>> = FxHashMap::default();
        for path in paths {
            by_name.entry(path.file_name().unwrap_or_default().to_owned()).or_default().push(path);
        }
        Strays(by_name)
    }

    pub(super) fn take_included_by(&mut self, file: &SourceFile) -> Vec<PathBuf> {
        file.outline.includes.iter().filter_map(|include| self.take(file, include)).collect()
    }

    /// The only file whose path ends as the `include` does, or the one beside the includer.
    fn take(&mut self, file: &SourceFile, include: &IncludeSite) -> Option<PathBuf> {
        let namesakes = self.0.get_mut(std::ffi::OsStr::new(include.file_name()?))?;
        let tail = include.known_tail()?.trim_start_matches("../").trim_start_matches("./");
        let fitting: Vec<usize> =
            (0..namesakes.len()).filter(|&it| namesakes[it].ends_with(tail)).collect();
        let beside = fitting.iter().find(|&&it| namesakes[it] == file.folder().join(tail));
        let index = *beside.or(fitting.first().filter(|_| fitting.len() == 1))?;
        Some(namesakes.swap_remove(index))
    }
}

/// Those of `others` that the `known` files include, directly or not.
pub(crate) fn included_strays(
    files: &dyn Files,
    known: &[PathBuf],
    others: Vec<PathBuf>,
) -> Vec<PathBuf> {
    let mut strays = Strays::new(others);
    let mut found = Vec::new();
    let mut unread = known.to_vec();
    while let Some(path) = unread.pop() {
        let Some(text) = super::read_text(files, &path).filter(|text| text.contains("include "))
        else {
            continue;
        };
        // Boost's grammar is the widest, and the parser recovers from what it lacks.
        let included =
            strays.take_included_by(&SourceFile::new(&path, text, Dialect::BOOST, Origin::Project));
        found.extend_from_slice(&included);
        unread.extend(included);
    }
    found
}
