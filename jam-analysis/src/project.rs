//! Finds the project that a file or a folder belongs to: its root, its `jam.toml`, its dialect and
//! the place to run it from. Every path given to this module must be absolute.

mod build_requests;
mod config;
mod configurations;
mod detection;
mod dialect_choice;
#[doc(hidden)]
pub mod discovery;
mod entry;
mod generated;
mod markers;
mod names;
mod obstacle;
#[cfg(test)]
mod tests;
mod tree;

use std::path::{Path, PathBuf};

use jam_syntax::Dialect;
use tracing::debug;

#[doc(hidden)]
pub use config::CacheSetting;
pub use config::{
    Braces, BuildConfig, CONFIG_FILE, Config, ConfigProblem, EntryConfig, FormatConfig, Indent,
    LintLevel, Preset,
};
pub use detection::Detection;
pub use dialect_choice::{Reason, Request};
pub use entry::Entry;
#[doc(hidden)]
pub use generated::says_it_is_generated;
pub use names::affects_detection;
pub use names::{is_jam_file, is_sub_include};
#[doc(hidden)]
pub use obstacle::Obstacle;

use crate::files::{Files, unify};
use dialect_choice::choose_dialect;
use markers::Markers;
use tree::Tree;

/// A project, as seen from one of its files or folders.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Project {
    /// The folder of `jam.toml`, else the top of the tree, else the folder asked about.
    pub root: PathBuf,
    pub config_file: Option<PathBuf>,
    pub config: Config,
    /// What is wrong in `config_file`.
    pub problems: Vec<ConfigProblem>,
    pub dialect: Dialect,
    pub reason: Reason,
    /// What the files look like, even where an earlier step chose another dialect.
    pub detected: Option<Detection>,
    tree: Tree,
    /// The name of the configuration that has replaced `config.entry`.
    configuration: Option<String>,
    /// `[entry]` as `jam.toml` has it.
    default_entry: EntryConfig,
}

impl Project {
    /// The project that a build started in `folder` belongs to.
    pub fn of_folder(files: &dyn Files, folder: &Path, request: Request) -> Project {
        let project = Self::new(files, Tree::around(files, &unify(folder)), request);
        project.log_choices(folder);
        project
    }

    /// The project of the file at `path`, whose present contents are `text`.
    pub fn of_file(files: &dyn Files, path: &Path, text: &[u8], request: Request) -> Project {
        let path = unify(path);
        let mut tree = Tree::around(files, path.parent().unwrap_or(&path));
        tree.join_enclosing(files);
        tree.detect_library(files);
        tree.detect_from_file(&path, &Markers::of(text));
        let project = Self::new(files, tree, request);
        project.log_choices(&path);
        project
    }

    /// Where and how a user would start the build. `None` for a tree that must be configured
    /// first, and for files that have no Jamfile.
    pub fn entry(&self, files: &dyn Files) -> Option<Entry> {
        entry::find(files, self)
    }

    /// The folder that decides on [`Self::entry`]. Finding the entry point lists the top of the tree,
    /// so the projects that have one root, one dialect and this folder may share the result.
    #[doc(hidden)]
    pub fn folder_of_entry(&self, files: &dyn Files) -> Option<&Path> {
        let tree = &self.tree;
        let starts_at_top = !self.dialect.has_project_hierarchy
            && !tree.is_output_folder
            && tree.build_folder.is_some()
            && files.is_file(&tree::jamfile_in(files, &tree.top));
        if starts_at_top { Some(&tree.top) } else { tree.build_folder.as_deref() }
    }

    /// The top of the tree of build files, wherever `jam.toml` is.
    #[doc(hidden)]
    pub fn top(&self) -> &Path {
        &self.tree.top
    }

    /// Whether `path` is a Jam file, by its name or by the `files` of `jam.toml`.
    pub fn has_jam_file(&self, path: &Path) -> bool {
        let path = unify(path);
        is_jam_file(&path)
            || path.strip_prefix(&self.root).is_ok_and(|inner| self.config.lists_file(inner))
    }

    fn log_choices(&self, subject: &Path) {
        let because = match (&self.config_file, &self.tree.build_folder) {
            (Some(_), _) => "it has jam.toml",
            (None, Some(_)) => "it is the top of the nearest build file's tree",
            (None, None) => "there is no jam.toml and no build file above",
        };
        debug!(
            "the project of {} is {}, because {because}",
            subject.display(),
            self.root.display()
        );
        debug!("the dialect is {}, because {}", self.dialect.name, self.reason);
    }

    fn new(files: &dyn Files, tree: Tree, request: Request) -> Project {
        let config_file = (tree.start.ancestors().chain([tree.top.as_path()]))
            .find_map(|folder| Some(folder.join(CONFIG_FILE)).filter(|path| files.is_file(path)));
        let root = config_file.as_deref().and_then(Path::parent).unwrap_or(&tree.top).to_owned();
        let (mut config, problems) = match config_file.as_deref().map(|path| files.read(path)) {
            Some(Ok(bytes)) => Config::parse(&bytes),
            Some(Err(error)) => (Config::default(), vec![ConfigProblem::unreadable(&error)]),
            None => Default::default(),
        };
        let directories = config.configurations.values_mut().map(|entry| &mut entry.directory);
        for path in [&mut config.library, &mut config.entry.directory]
            .into_iter()
            .chain(directories)
            .flatten()
        {
            *path = unify(&root.join(&*path));
        }
        let detected = tree.detected.clone();
        let (dialect, reason) = choose_dialect(request, &config, detected.as_ref());
        let (configuration, default_entry) = (None, config.entry.clone());
        Project {
            root,
            config_file,
            config,
            problems,
            dialect,
            reason,
            detected,
            tree,
            configuration,
            default_entry,
        }
    }
}
