//! The reasons why a project cannot be evaluated at all.

use std::fmt;
use std::path::PathBuf;

use super::{Detection, Project, Reason, entry};
use crate::files::Files;

/// Why a project cannot be evaluated. It prints as a sentence without its full stop.
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Obstacle {
    /// The folder that `jam.toml` names as the entry point does not exist.
    MissingEntry { setting: String, directory: PathBuf },
    /// The tree's `configure` has not run in this folder.
    Unconfigured(PathBuf),
    /// The project is written for a Jam that is none of our dialects.
    UnsupportedDialect { title: &'static str, sign: Detection },
}

impl Project {
    #[doc(hidden)]
    pub fn obstacle(&self, files: &dyn Files) -> Option<Obstacle> {
        if let Some(obstacle) = self.unsupported_dialect() {
            return Some(obstacle);
        }
        if let Some(directory) = &self.config.entry.directory {
            let setting = match &self.configuration {
                Some(name) => format!("configurations.{name}.directory"),
                None => "entry.directory".to_owned(),
            };
            let obstacle = Obstacle::MissingEntry { setting, directory: directory.clone() };
            return (!files.is_folder(directory)).then_some(obstacle);
        }
        let is_unconfigured =
            entry::needs_configuring(files, self.top()) && self.entry(files).is_none();
        is_unconfigured.then(|| Obstacle::Unconfigured(self.top().to_owned()))
    }

    /// The obstacle of a project for another Jam, unless the user has chosen a dialect for it.
    #[doc(hidden)]
    pub fn unsupported_dialect(&self) -> Option<Obstacle> {
        if self.reason.is_users_choice() {
            return None;
        }
        let sign = self.detected.as_ref()?;
        Some(Obstacle::UnsupportedDialect { title: sign.unsupported?, sign: sign.clone() })
    }
}

impl Reason {
    /// Whether the user has named the dialect.
    #[doc(hidden)]
    pub fn is_users_choice(&self) -> bool {
        matches!(self, Reason::Option | Reason::Config)
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::MissingEntry { setting, directory } => write!(
                formatter,
                "`{setting}` in jam.toml names {}, and there is no such folder",
                directory.display()
            ),
            Self::Unconfigured(top) => write!(
                formatter,
                "this tree is not configured; run `./configure` in {}, or set `entry.directory` in jam.toml to a folder that is configured",
                top.display()
            ),
            Self::UnsupportedDialect { title, sign } => write!(
                formatter,
                "the project is written for {title}, because {sign}, and that is a dialect which these tools do not read"
            ),
        }
    }
}
