//! Turns the paths on the command line into the files to format.

use std::fs;
use std::path::{Path, PathBuf};

use jam_analysis::files::{Disk, Files, normalize};
use jam_analysis::project::discovery::{Purpose, find_jam_files, walk};
use jam_analysis::project::says_it_is_generated;
use jam_syntax::encoding;
use rustc_hash::{FxHashMap, FxHashSet};

use super::report;

#[derive(Default)]
pub(super) struct Found {
    /// The files as the user would write them. No file appears twice under different names.
    pub(super) files: Vec<PathBuf>,
    pub(super) errors: Vec<String>,
}

/// The files for `paths`. A folder is searched for those that are not generated. A file that is
/// named is taken whatever it is, unless `force_exclude` is set.
pub(super) fn files(paths: &[&PathBuf], force_exclude: bool) -> Found {
    let mut listings = FxHashMap::default();
    let mut found = Found::default();
    let mut seen = FxHashSet::default();
    for &path in paths {
        let files = match fs::canonicalize(path) {
            Ok(real) if real.is_dir() => search(path, &real, &mut found.errors),
            Ok(real) if real.is_file() && force_exclude && is_excluded(&real, &mut listings) => {
                continue;
            }
            Ok(real) if real.is_file() => vec![(path.clone(), real)],
            Ok(_) => {
                let message = format_args!("{} is not a file or a folder", path.display());
                found.errors.push(report::error(message));
                continue;
            }
            Err(error) => {
                found.errors.push(report::io_error("read", path, &error));
                continue;
            }
        };
        let unseen = files.into_iter().filter(|(_, real)| seen.insert(real.clone()));
        found.files.extend(unseen.map(|(path, _)| path));
    }
    found
}

/// The Jam files below `folder`, whose real path is `root`, each with its own real path.
fn search(folder: &Path, root: &Path, errors: &mut Vec<String>) -> Vec<(PathBuf, PathBuf)> {
    let found = find_jam_files(&Disk, root, Purpose::Format);
    errors.extend(found.errors.iter().map(|error| report::error(format_args!("{error}"))));
    let links: FxHashSet<PathBuf> = found.links.into_iter().collect();

    let with_real_path = |path: PathBuf| {
        let shown = folder.join(path.strip_prefix(root).unwrap_or(&path));
        let shown = if folder == "." { normalize(&shown) } else { shown };
        let target = links.contains(&path).then(|| fs::canonicalize(&path).ok());
        (shown, target.flatten().unwrap_or(path))
    };
    found.jam_files.into_iter().filter(|path| !is_generated(path)).map(with_real_path).collect()
}

/// Whether a search of the working folder would pass over the file whose real path is `path`.
/// `listings` holds what each search has found.
fn is_excluded(path: &Path, listings: &mut FxHashMap<PathBuf, FxHashSet<PathBuf>>) -> bool {
    let here = fs::canonicalize(".").ok().filter(|here| path.starts_with(here));
    let folder = here.unwrap_or_else(|| path.parent().unwrap_or(path).to_owned());
    let list = |folder: &PathBuf| walk(folder, Purpose::Format).paths.into_iter().collect();
    !listings.entry(folder).or_insert_with_key(list).contains(path) || is_generated(path)
}

/// A file that cannot be read counts as not generated, so that the failure is reported.
fn is_generated(path: &Path) -> bool {
    Disk.read(path).is_ok_and(|bytes| says_it_is_generated(&encoding::decode(&bytes)))
}
