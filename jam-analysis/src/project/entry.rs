//! Finds the folder and the command line with which a user starts a project's build.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use tracing::debug;

use super::Project;
use super::markers::Markers;
use super::tree::{jamfile_in, source_tree};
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
    let mut arguments = project.config.entry.arguments.clone();
    let (directory, because) = choose_directory(files, project);
    let Some(directory) = directory else {
        debug!("there is no entry point, because {because}");
        return None;
    };
    debug!("the entry point is {}, because {because}", directory.display());
    if !arguments.is_empty() {
        debug!(
            "the entry point's arguments are {arguments:?}, because {}",
            source_of_entry(project)
        );
    }
    if arguments.is_empty()
        && !project.dialect.loads_boost_build
        && jamfile_in(files, &directory).ends_with("jamfile")
    {
        debug!("the entry point gets `-sJAMFILE=jamfile`, because its file has that name");
        arguments.push("-sJAMFILE=jamfile".to_owned());
    }
    Some(Entry { directory, arguments })
}

/// What has set `config.entry`, as a clause to follow "because".
fn source_of_entry(project: &Project) -> &'static str {
    if project.configuration.is_some() {
        "the chosen configuration says so"
    } else {
        "jam.toml says so"
    }
}

/// The folder to start in, if there is one, and the reason as a clause to follow "because".
fn choose_directory(files: &dyn Files, project: &Project) -> (Option<PathBuf>, &'static str) {
    let (tree, config) = (&project.tree, &project.config.entry);
    if project.unsupported_dialect().is_some() {
        return (None, "the project is for a Jam that is not supported");
    }
    if let Some(directory) = &config.directory {
        return (Some(directory.clone()), source_of_entry(project));
    }
    let Some(build_folder) = &tree.build_folder else {
        if config.arguments.is_empty() {
            return (None, "there is no build file");
        }
        return (Some(project.root.clone()), "the arguments in jam.toml start from its folder");
    };
    if project.dialect.has_project_hierarchy {
        return (
            Some(build_folder.clone()),
            "it has the nearest build file, which loads its parents",
        );
    }
    if tree.is_output_folder {
        return (
            Some(build_folder.clone()),
            "it is the configured output folder that was asked about",
        );
    }
    if let Some(folder) = newest_output_folder(files, &tree.top) {
        return (Some(folder), "it is the output folder that was configured last");
    }
    match [&tree.top, build_folder]
        .into_iter()
        .find(|folder| files.is_file(&jamfile_in(files, folder)))
    {
        None => (None, "there is no Jamfile"),
        Some(_) if needs_configuring(files, &tree.top) => (None, "`configure` has not run yet"),
        Some(top) if *top == tree.top => (Some(top.clone()), "it has the tree's top Jamfile"),
        Some(folder) => (Some(folder.clone()), "it has the nearest Jamfile, and the top has none"),
    }
}

/// The `generated*` folder of `top` that was configured last.
fn newest_output_folder(files: &dyn Files, top: &Path) -> Option<PathBuf> {
    output_folders(files, top).into_iter().max().map(|(_, folder)| folder)
}

/// The configured `generated*` folders of `top`, each after the time at which it was configured.
pub(super) fn output_folders(files: &dyn Files, top: &Path) -> Vec<(SystemTime, PathBuf)> {
    let names = files.list(top).unwrap_or_default().into_iter();
    let configured = names.filter_map(|name| {
        let folder = name.as_encoded_bytes().starts_with(b"generated").then(|| top.join(name))?;
        let jamfile = folder.join("Jamfile");
        source_tree(files, &folder, &*Markers::read(files, &jamfile)?)
            .filter(|found| found == top)?;
        Some((files.stat(&jamfile)?.modified, folder))
    });
    configured.collect()
}

/// Whether Jamrules wants the `BuildConfig` that the tree's `configure` writes.
pub(super) fn needs_configuring(files: &dyn Files, top: &Path) -> bool {
    let wants_config =
        || Markers::read(files, &top.join("Jamrules")).is_some_and(|it| it.mentions("BuildConfig"));
    let has_config = ["", "build", "build/jam", "generated", "generated/build"]
        .iter()
        .any(|folder| files.is_file(&top.join(folder).join("BuildConfig")));
    files.is_file(&top.join("configure")) && !has_config && wants_config()
}
