//! Turns the paths on the command line into the files to format.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use ignore::{DirEntry, WalkBuilder, WalkState};
use jam_analysis::files::{Disk, normalize};
use jam_analysis::project::{CONFIG_FILE, Project, Request, is_jam_file};
use rustc_hash::FxHashSet;

use super::{includes, report};

#[derive(Default)]
pub(super) struct Found {
    /// As the user would write them, and no file twice under different names.
    pub(super) files: Vec<PathBuf>,
    pub(super) errors: Vec<String>,
}

/// A file that is named is formatted whatever its name; a folder is searched.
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
    let mut candidates = Vec::new();
    let mut links = FxHashSet::default();
    for entry in walk(root) {
        match entry {
            Ok(entry) if entry.path_is_symlink() => {
                // A link may not lead the formatter out of the folder that it was given.
                let target = fs::canonicalize(entry.path());
                if target.is_ok_and(|target| target.starts_with(root) && target.is_file()) {
                    links.insert(entry.path().to_owned());
                    candidates.push(entry.into_path());
                }
            }
            Ok(entry) => candidates.push(entry.into_path()),
            Err(error) => errors.push(report::error(format_args!("{error}"))),
        }
    }

    let configs = candidates.iter().filter(|path| path.ends_with(CONFIG_FILE));
    let projects: Vec<Project> = (configs.filter_map(|path| path.parent()).chain([root]))
        .map(|folder| Project::of_folder(&Disk, folder, Request::default()))
        .filter(|project| project.config_file.is_some())
        .collect();
    let (mut files, others): (Vec<_>, Vec<_>) = candidates.into_iter().partition(|path| {
        is_jam_file(path) || projects.iter().any(|project| project.has_jam_file(path))
    });
    files.extend(includes::included_files(&files, others));
    files.sort();

    let with_real_path = |path: PathBuf| {
        let shown = folder.join(path.strip_prefix(root).unwrap_or(&path));
        let shown = if folder == "." { normalize(&shown) } else { shown };
        let target = links.contains(&path).then(|| fs::canonicalize(&path).ok());
        (shown, target.flatten().unwrap_or(path))
    };
    files.into_iter().map(with_real_path).collect()
}

/// The files and links below `root` that are neither hidden nor ignored.
fn walk(root: &Path) -> impl Iterator<Item = Result<DirEntry, ignore::Error>> {
    let (sender, receiver) = mpsc::channel();
    WalkBuilder::new(root).require_git(false).build_parallel().run(|| {
        Box::new(|entry| {
            let kind = entry.as_ref().ok().and_then(DirEntry::file_type);
            if kind.is_none_or(|kind| kind.is_file() || kind.is_symlink()) {
                // The receiver outlives the walk.
                let _ = sender.send(entry);
            }
            WalkState::Continue
        })
    });
    receiver.into_iter()
}
