//! Putting an entry's results in place. An entry may come from anywhere, so none is trusted.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use tempfile::TempPath;

use super::entry::{Entry, Left, Way};
use super::store::Store;
use super::tree::{Place, Tree, below};
use super::{IsSource, Request};
use crate::platform::{Before, entry_at, link, set_attributes, set_mode};

/// Says why the results of an entry may not be written, if that is so.
pub(super) fn check_places(
    entry: &Entry,
    request: &Request,
    tree: &Tree,
    is_source: IsSource<'_>,
) -> Result<(), String> {
    let is_link = |(_, left): &&(Place, Left)| matches!(left, Left::Link(_));
    let links: Vec<_> = entry.results.iter().filter(is_link).map(|(place, _)| &place.0).collect();
    for (place, left) in &entry.results {
        let path = tree.path(place);
        let refuse = |reason: &str| Err(format!("its result {place} {reason}"));
        let mut names = path.split_str("/").skip(1);
        let mut folders = path.find_iter("/").skip(1).map(|end| &path[..end]);
        if names
            .any(|name| matches!(name, b"" | b"." | b"..") || name.eq_ignore_ascii_case(b".git"))
        {
            return refuse("is no place for an output");
        }
        if folders.any(|folder| matches!(entry_at(folder), Before::Link(_)))
            || links.iter().any(|link| below(&place.0, link).is_some_and(|rest| !rest.is_empty()))
        {
            return refuse("is behind a link");
        }
        if request.outputs.contains(&path) {
            continue;
        }
        if !tree.is_for_results(place) {
            return refuse("is outside the tree");
        }
        if !matches!(left, Left::Folder { .. }) && is_source(&path) {
            return refuse("is a source or a Jam file");
        }
    }
    Ok(())
}

pub(super) fn restore(
    entry: &Entry,
    request: &Request,
    tree: &Tree,
    store: &Store,
    is_source: IsSource<'_>,
) -> Result<(), String> {
    check_places(entry, request, tree, is_source)?;
    let results: Vec<(PathBuf, &Left)> = entry
        .results
        .iter()
        .map(|(place, left)| (tree.path(place).to_path_lossy().into_owned(), left))
        .collect();
    let mut new_folders = Vec::new();
    let outcome =
        stage(&results, store, &mut new_folders).and_then(|copies| commit(&results, copies));
    if outcome.is_err() {
        // The command runs next, and may want to make them itself. One that has a file in it stays.
        for folder in new_folders.iter().rev() {
            let _ = fs::remove_dir(folder);
        }
    }
    outcome.map_err(|error| format!("its stored result cannot be restored: {error}"))
}

/// Makes the folders, and puts a checked copy beside each file. This is all that is likely to fail,
/// and it leaves the old files as they are.
fn stage<'a>(
    results: &'a [(PathBuf, &Left)],
    store: &Store,
    new_folders: &mut Vec<&'a Path>,
) -> io::Result<Vec<Option<TempPath>>> {
    let stage_one = |(path, left): &'a (PathBuf, &Left)| {
        let is_folder = path.symlink_metadata().is_ok_and(|it| it.is_dir());
        match left {
            Left::Folder { .. } if !is_folder => {
                fs::create_dir(path)?;
                new_folders.push(path);
                Ok(None)
            }
            Left::File { .. } | Left::Link(_) if is_folder => {
                Err(io::ErrorKind::IsADirectory.into())
            }
            Left::File { blob, way: Way::Made | Way::Edited, .. } => {
                let folder = path.parent().ok_or(io::ErrorKind::InvalidInput)?;
                let mut copy = tempfile::Builder::new().prefix(".jam-run.").tempfile_in(folder)?;
                store.copy_blob(*blob, copy.as_file_mut())?;
                Ok(Some(copy.into_temp_path()))
            }
            Left::File { .. } | Left::Folder { .. } | Left::Link(_) | Left::Nothing => Ok(None),
        }
    };
    results.iter().map(stage_one).collect()
}

/// Works from the last path to the first, so that a folder is dealt with after what is in it.
fn commit(results: &[(PathBuf, &Left)], copies: Vec<Option<TempPath>>) -> io::Result<()> {
    for ((path, left), copy) in results.iter().zip(copies).rev() {
        let found = path.symlink_metadata().ok();
        match left {
            Left::Nothing | Left::Link(_) => {
                match found {
                    Some(found) if found.is_dir() => fs::remove_dir(path)?,
                    Some(_) => fs::remove_file(path)?,
                    None => {}
                }
                if let Left::Link(text) = left {
                    link(&text.to_path_lossy(), path)?;
                }
            }
            Left::Folder { mode } => set_mode(path, *mode & 0o3777)?,
            Left::File { mode, attributes, way, .. } => {
                let is_file = found.is_some_and(|found| found.is_file());
                match copy {
                    Some(copy) if *way == Way::Edited && is_file => {
                        set_mode(path, 0o600)?;
                        io::copy(&mut File::open(&copy)?, &mut File::create(path)?)?;
                    }
                    Some(copy) => copy.persist(path)?,
                    None if is_file => set_mode(path, 0o600)?,
                    None => return Err(io::ErrorKind::NotFound.into()),
                }
                set_attributes(path, attributes)?;
                set_mode(path, *mode & 0o777)?;
            }
        }
    }
    Ok(())
}
