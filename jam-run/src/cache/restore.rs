//! Putting an entry's results in place. An entry may come from anywhere, so none is trusted.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use tempfile::TempPath;

use super::Request;
use super::entry::{Entry, Left, Way};
use super::store::Store;
use super::tree::{Place, Tree, below};
use crate::platform::{Before, entry_at, link, set_attributes, set_mode};

/// Says why the results of an entry may not be written, if that is so.
pub(super) fn check_places(
    entry: &Entry,
    request: &Request,
    tree: &Tree,
    is_source: &mut dyn FnMut(&[u8]) -> bool,
) -> Result<(), String> {
    let is_link = |(_, left): &&(Place, Left)| matches!(left, Left::Link(_));
    let links: Vec<_> = entry.results.iter().filter(is_link).map(|(place, _)| &place.0).collect();
    for (place, left) in &entry.results {
        let path = tree.path(place);
        let refuse = |reason: &str| Err(format!("its result {place} {reason}"));
        let mut names = path.split_str("/").skip(1);
        let mut folders = path.find_iter("/").skip(1).map(|end| &path[..end]);
        if place.0.is_empty()
            || names.any(|name| {
                matches!(name, b"" | b"." | b"..") || name.eq_ignore_ascii_case(b".git")
            })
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

/// The entry must have passed [`check_places`].
pub(super) fn restore(entry: &Entry, tree: &Tree, store: &Store) -> Result<(), String> {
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

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use crate::cache::environment::{Scope, Variables};
    use crate::platform::Capture;

    /// Why an entry that leaves links at `places` is refused. `out` is declared, and `main.c` a source.
    fn refusal(places: &[&str]) -> Option<String> {
        let scratch = tempfile::tempdir().unwrap();
        link(Path::new("elsewhere"), &scratch.path().join("linked")).unwrap();
        let (tree, streams) = (Tree::new(scratch.path(), scratch.path()), (Capture::Merged, false));
        let entry = Entry {
            environment: Variables::new(std::iter::empty(), &tree, &[]).select(Scope::OfCompilers),
            root: None,
            conditions: Vec::new(),
            results: places
                .iter()
                .map(|&it| (Place(it.into()), Left::Link("/etc".into())))
                .collect(),
            printed: Vec::new(),
            streams,
            took: Default::default(),
        };
        let outputs = vec!["/no/such/out".into()];
        let request = Request { parts: Vec::new(), outputs, has_only_compilers: false, streams };
        check_places(&entry, &request, &tree, &mut |path| path.ends_with(b"/main.c")).err()
    }

    #[test]
    fn an_entry_may_write_only_where_a_command_should() {
        assert_eq!(refusal(&["/no/such/out", "side/file", "linked"]), None);
        for (places, reason) in [
            (&["/no/such/other"][..], "is outside the tree"),
            (&["../beside"], "is no place for an output"),
            (&[""], "is no place for an output"),
            (&["sub/.GIT/hooks/post-merge"], "is no place for an output"),
            (&["linked/file"], "is behind a link"),
            (&["new", "new/passwd"], "is behind a link"),
            (&["main.c"], "is a source or a Jam file"),
        ] {
            assert!(refusal(places).is_some_and(|it| it.ends_with(reason)), "{places:?}");
        }
    }
}
