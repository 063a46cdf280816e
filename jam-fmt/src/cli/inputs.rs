//! Turns the paths on the command line into the files to format.

use std::fs;
use std::path::{Path, PathBuf};

use jam_analysis::files::{Disk, Files, normalize};
use jam_analysis::project::discovery::{Purpose, find_jam_files};
use jam_analysis::project::says_it_is_generated;
use jam_syntax::encoding;
use rustc_hash::FxHashSet;

use super::report;

#[derive(Default)]
pub(super) struct Found {
    /// The files as the user would write them. No file appears twice under different names.
    pub(super) files: Vec<PathBuf>,
    pub(super) errors: Vec<String>,
}

/// The files for `paths`. A file that is named is taken whatever it is, and a folder is
/// searched for those that are not generated.
pub(super) fn files(paths: &[&PathBuf]) -> Found {
    let mut found = Found::default();
    let mut seen = FxHashSet::default();
    for &path in paths {
        let files = match fs::canonicalize(path) {
            Ok(real) if real.is_dir() => search(path, &real, &mut found.errors),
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
    // A file that cannot be read stays in the list, so that the failure is reported.
    let is_generated = |path: &PathBuf| {
        Disk.read(path).is_ok_and(|it| says_it_is_generated(&encoding::decode(&it)))
    };
    found.jam_files.into_iter().filter(|path| !is_generated(path)).map(with_real_path).collect()
}
