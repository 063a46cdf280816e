//! Finds the Jam files below a folder, for the formatter, for `jam-lsp check` and for the editor.
//!
//! A file counts if its name is a Jam file's, if `files` in a `jam.toml` lists it, or if a file
//! that counts includes it.

mod includes;
#[cfg(test)]
mod tests;
mod walk;

use std::path::{Path, PathBuf};

use super::tree::Tree;
use super::{CONFIG_FILE, Project, Request, is_jam_file};
use crate::files::Files;
pub use walk::{Listing, walk};

/// What the files are wanted for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The files will be rewritten, so no link may lead out of the folder, and no included file
    /// is guessed from its name alone.
    Format,
    /// The files will be checked.
    Check,
    /// The files make up the index of a project or a library. A user who opens a project wants it
    /// indexed even if it is ignored, so ignore files outside the folder do not count.
    Index {
        /// How many levels to search, where the folder's own entries are level 1.
        max_depth: Option<usize>,
    },
}

impl Purpose {
    /// An index of everything below the folder.
    pub const FULL_INDEX: Purpose = Purpose::Index { max_depth: None };
}

/// The result of [`find_jam_files`].
#[derive(Debug)]
pub struct Discovery {
    /// The Jam files, sorted.
    pub jam_files: Vec<PathBuf>,
    /// The `jam.toml` files, sorted.
    pub config_files: Vec<PathBuf>,
    /// The walk's links to files. Some of them may be among `jam_files`.
    pub links: Vec<PathBuf>,
    /// The folders that were searched, in no particular order.
    pub folders: Vec<PathBuf>,
    /// A message for each folder or ignore file that could not be read.
    pub errors: Vec<String>,
}

/// Searches `folder`, which must be absolute. Folders are listed on the disk, and the contents of
/// files come from `files`.
pub fn find_jam_files(files: &dyn Files, folder: &Path, purpose: Purpose) -> Discovery {
    let _phase = tracing::debug_span!("find_files", folder = %folder.display()).entered();
    let Listing { paths, links, folders, errors } = walk(folder, purpose);
    let (config_files, paths): (Vec<_>, Vec<_>) =
        paths.into_iter().partition(|path| path.ends_with(CONFIG_FILE));
    let config_folders = config_files.iter().filter_map(|path| path.parent());
    let configured: Vec<Project> = (config_folders.chain([folder]))
        .map(|folder| Project::new(files, Tree::around(files, folder), Request::default()))
        .filter(|project| project.config_file.is_some())
        .collect();
    let (mut jam_files, others): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| {
        is_jam_file(path) || configured.iter().any(|project| project.has_jam_file(path))
    });
    let guesses_by_name = purpose != Purpose::Format;
    let included = includes::included_files(files, &jam_files, others, guesses_by_name);
    tracing::debug!(by_name = jam_files.len(), by_include = included.len(), "found Jam files");
    jam_files.extend(included);
    jam_files.sort();
    Discovery { jam_files, config_files, links, folders, errors }
}
