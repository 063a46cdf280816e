//! Lists the files below a folder that are neither hidden nor ignored.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

use ignore::{DirEntry, WalkBuilder, WalkState};

use super::Purpose;

/// A Jamfile at the top of a home folder must not make the editor search all of that folder.
const MAX_INDEXED_ENTRIES: usize = 500_000;

/// The result of [`walk`].
#[derive(Debug, Default)]
pub struct Listing {
    /// The regular files and the links to such files, sorted.
    pub paths: Vec<PathBuf>,
    /// Those of `paths` that are links.
    pub links: Vec<PathBuf>,
    /// The folders that were searched, in no particular order.
    pub folders: Vec<PathBuf>,
    /// A message for each folder or ignore file that could not be read.
    pub errors: Vec<String>,
}

/// Lists files of every kind below `folder`, which must be absolute.
pub fn walk(folder: &Path, purpose: Purpose) -> Listing {
    let real_folder = fs::canonicalize(folder).unwrap_or_else(|_| folder.to_owned());
    let is_wanted_link = |link: &Path| {
        fs::canonicalize(link).is_ok_and(|target| {
            target.is_file() && (purpose != Purpose::Format || target.starts_with(&real_folder))
        })
    };
    let mut builder = WalkBuilder::new(folder);
    let max_entries = match purpose {
        Purpose::Format | Purpose::Check => {
            // In a repository, a `.gitignore` above its top does not count, just as for Git.
            // Outside one, `require_git` would turn every `.gitignore` off.
            builder.require_git(real_folder.ancestors().any(|above| above.join(".git").exists()));
            usize::MAX
        }
        Purpose::Index { max_depth } => {
            builder.require_git(false).parents(false).git_global(false).max_depth(max_depth);
            MAX_INDEXED_ENTRIES
        }
    };
    let mut listing = Listing::default();
    for entry in entries(&builder, max_entries) {
        match entry {
            Ok(entry) if entry.file_type().is_some_and(|kind| kind.is_dir()) => {
                listing.folders.push(entry.into_path());
            }
            Ok(entry) if !entry.path_is_symlink() => listing.paths.push(entry.into_path()),
            Ok(link) if is_wanted_link(link.path()) => listing.links.push(link.into_path()),
            Ok(_) => {}
            Err(error) => listing.errors.push(format!("cannot read {error}")),
        }
    }
    listing.errors.sort();
    listing.paths.extend_from_slice(&listing.links);
    // Comparing bytes is much quicker than comparing components, and a tree has many files.
    listing.paths.sort_unstable_by(|one, other| one.as_os_str().cmp(other.as_os_str()));
    listing
}

/// Walks on all cores, and gives the files, folders, links and errors in no particular order.
fn entries(
    builder: &WalkBuilder,
    max_entries: usize,
) -> impl Iterator<Item = Result<DirEntry, ignore::Error>> {
    let (sender, receiver) = mpsc::channel();
    let visited = AtomicUsize::new(0);
    builder.build_parallel().run(|| {
        Box::new(|entry| {
            let kind = entry.as_ref().ok().and_then(DirEntry::file_type);
            if kind.is_none_or(|kind| kind.is_file() || kind.is_dir() || kind.is_symlink()) {
                // Sending cannot fail, because the receiver outlives the walk.
                let _ = sender.send(entry);
            }
            if visited.fetch_add(1, Ordering::Relaxed) < max_entries {
                WalkState::Continue
            } else {
                WalkState::Quit
            }
        })
    });
    receiver.into_iter()
}
