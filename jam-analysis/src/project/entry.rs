//! The place and the command line that a user starts a project's build with.

use std::path::{Path, PathBuf};

use super::Project;
use super::signs::Signs;
use super::tree::source_tree;
use crate::files::Files;

/// How to start a project's build.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    pub directory: PathBuf,
    /// A Jam command line, without the program's name.
    pub arguments: Vec<String>,
}

pub(super) fn find(files: &dyn Files, project: &Project) -> Option<Entry> {
    let arguments = project.config.entry.arguments.clone();
    let directory = match &project.config.entry.directory {
        Some(directory) => directory.clone(),
        // Paths among the arguments are written beside jam.toml.
        None if !arguments.is_empty() && project.tree.home.is_none() => project.root.clone(),
        None => usual_directory(files, project)?,
    };
    Some(Entry { directory, arguments })
}

fn usual_directory(files: &dyn Files, project: &Project) -> Option<PathBuf> {
    let tree = &project.tree;
    let home = tree.home.as_ref()?;
    // A Boost.Build project loads its parents by itself.
    if project.dialect.has_modules || tree.is_output_folder {
        return Some(home.clone());
    }
    if let Some(folder) = newest_output_folder(files, &tree.top) {
        return Some(folder);
    }
    let directory = [&tree.top, home].into_iter().find(|it| files.is_file(&it.join("Jamfile")));
    directory.filter(|_| !needs_configuring(files, &tree.top)).cloned()
}

/// The `generated*` folder of `top` that was configured last.
fn newest_output_folder(files: &dyn Files, top: &Path) -> Option<PathBuf> {
    let names = files.list(top).ok()?.into_iter();
    let configured = names.filter_map(|name| {
        let folder = name.as_encoded_bytes().starts_with(b"generated").then(|| top.join(name))?;
        let jamfile = folder.join("Jamfile");
        source_tree(files, &folder, &*Signs::read(files, &jamfile)?)
            .filter(|found| found == top)?;
        Some((files.stat(&jamfile)?.modified, folder))
    });
    configured.max().map(|(_, folder)| folder)
}

/// Whether Jamrules wants the `BuildConfig` that the tree's `configure` writes.
fn needs_configuring(files: &dyn Files, top: &Path) -> bool {
    let wants_config =
        || Signs::read(files, &top.join("Jamrules")).is_some_and(|it| it.mentions("BuildConfig"));
    let has_config = ["", "build", "generated/build"]
        .iter()
        .any(|folder| files.is_file(&top.join(folder).join("BuildConfig")));
    files.is_file(&top.join("configure")) && !has_config && wants_config()
}
