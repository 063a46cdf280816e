//! Finds the project that a file or a folder belongs to: its root, its `jam.toml`, its dialect and
//! the place to run it from. Every path given to this module must be absolute.

mod config;
#[doc(hidden)]
pub mod discovery;
mod entry;
mod names;
mod signs;
#[cfg(test)]
mod tests;
mod tree;

use std::fmt;
use std::path::{Path, PathBuf};

use jam_syntax::Dialect;
use tracing::debug;

pub use config::{
    Braces, BuildConfig, Config, ConfigProblem, EntryConfig, FormatConfig, Indent, LintLevel,
    Preset,
};
pub use entry::Entry;
#[doc(hidden)]
pub use names::affects_detection;
pub use names::is_jam_file;

use crate::files::{Files, normalize};
use signs::Signs;
use tree::Tree;

/// The name of the settings file.
pub const CONFIG_FILE: &str = "jam.toml";

/// What the command line says about the dialect.
#[derive(Debug, Clone, Copy, Default)]
pub struct Request<'a> {
    /// The value of `--dialect`.
    pub dialect: Option<Dialect>,
    /// The name that the program was called by, without its folder.
    pub program: Option<&'a str>,
}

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
}

/// The step that chose a project's dialect. It prints as a clause to follow "because".
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    Option,
    ProgramName(String),
    Config,
    Detected(Detection),
    Default,
}

/// The sign of a dialect in a project's files. It prints as a clause to follow "because".
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Detection {
    pub dialect: Dialect,
    pub file: PathBuf,
    /// What the file does, such as "calls `SubDir`".
    pub sign: String,
}

impl Project {
    /// The project that a build started in `folder` belongs to.
    pub fn of_folder(files: &dyn Files, folder: &Path, request: Request) -> Project {
        let project = Self::new(files, Tree::around(files, &normalize(folder)), request);
        project.log_choices(folder);
        project
    }

    /// The project of the file at `path`, whose present contents are `text`.
    pub fn of_file(files: &dyn Files, path: &Path, text: &[u8], request: Request) -> Project {
        let path = normalize(path);
        let mut tree = Tree::around(files, path.parent().unwrap_or(&path));
        tree.consider_library(files);
        tree.consider_file(&path, &Signs::of(text));
        let project = Self::new(files, tree, request);
        project.log_choices(&path);
        project
    }

    /// Where and how a user would start the build. `None` for a tree that must be configured
    /// first, and for files that have no Jamfile.
    pub fn entry(&self, files: &dyn Files) -> Option<Entry> {
        entry::find(files, self)
    }

    /// Whether `path` is a Jam file, by its name or by the `files` of `jam.toml`.
    pub fn has_jam_file(&self, path: &Path) -> bool {
        let path = normalize(path);
        is_jam_file(&path)
            || path.strip_prefix(&self.root).is_ok_and(|inner| self.config.lists_file(inner))
    }

    fn log_choices(&self, subject: &Path) {
        let because = match (&self.config_file, &self.tree.home) {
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
        for path in [&mut config.library, &mut config.entry.directory].into_iter().flatten() {
            *path = normalize(&root.join(&*path));
        }
        let detected = tree.detected.clone();
        let (dialect, reason) = choose_dialect(request, &config, detected.as_ref());
        Project { root, config_file, config, problems, dialect, reason, detected, tree }
    }
}

fn choose_dialect(
    request: Request,
    config: &Config,
    detected: Option<&Detection>,
) -> (Dialect, Reason) {
    if let Some(dialect) = request.dialect {
        return (dialect, Reason::Option);
    }
    let program = request.program.unwrap_or_default();
    let named: Vec<_> =
        Dialect::ALL.into_iter().filter(|dialect| dialect.programs.contains(&program)).collect();
    let by_name = || Reason::ProgramName(program.to_owned());
    if let [dialect] = named[..] {
        return (dialect, by_name());
    }
    let from_project = config.dialect.map(|dialect| (dialect, Reason::Config)).or_else(|| {
        detected.map(|detection| (detection.dialect, Reason::Detected(detection.clone())))
    });
    match from_project {
        Some(choice) if named.is_empty() || named.contains(&choice.0) => choice,
        Some(_) => (named[0], by_name()),
        None => (Dialect::CLASSIC, Reason::Default),
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Option => formatter.write_str("it was asked for"),
            Self::ProgramName(name) => write!(formatter, "the program is called `{name}`"),
            Self::Config => write!(formatter, "{CONFIG_FILE} says so"),
            Self::Detected(detection) => detection.fmt(formatter),
            Self::Default => formatter.write_str("nothing points to another dialect"),
        }
    }
}

impl fmt::Display for Detection {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.file.file_name().unwrap_or_default();
        write!(formatter, "{} {}", name.display(), self.sign)
    }
}
