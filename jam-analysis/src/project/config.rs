//! The settings in `jam.toml`.

mod reader;

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{fmt, io};

use globset::{Glob, GlobBuilder, GlobSet};
use jam_syntax::Dialect;
use serde::Deserialize;

/// The name of the settings file.
pub const CONFIG_FILE: &str = "jam.toml";

/// The contents of `jam.toml`. A key that is absent or wrong is `None` or empty.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Config {
    pub dialect: Option<Dialect>,
    /// The folder of Boost.Build's library. In a [`super::Project`] it is absolute.
    pub library: Option<PathBuf>,
    pub entry: EntryConfig,
    /// `[configurations.NAME]`: other ways to start the project than `entry`.
    pub configurations: BTreeMap<String, EntryConfig>,
    /// Levels by lint code. Whether a code exists is for the lints to say.
    pub lints: BTreeMap<String, LintLevel>,
    pub format: FormatConfig,
    pub build: BuildConfig,
    files: Vec<Glob>,
    /// Compiled on first use, which a build never reaches.
    file_matcher: OnceLock<GlobSet>,
    lint_places: BTreeMap<String, ConfigProblem>,
}

/// `[entry]`: how the project is started.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct EntryConfig {
    /// In a [`super::Project`] it is absolute.
    pub directory: Option<PathBuf>,
    /// A Jam command line, without the program's name.
    pub arguments: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LintLevel {
    Off,
    Hint,
    Info,
    Warning,
    Error,
}

/// `[format]`: the layout that `jam-fmt` gives.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FormatConfig {
    pub preset: Option<Preset>,
    pub width: Option<usize>,
    pub indent: Option<Indent>,
    pub tab_width: Option<usize>,
    pub braces: Option<Braces>,
}

impl FormatConfig {
    /// The values that `width` may have.
    pub const WIDTHS: RangeInclusive<usize> = 20..=10_000;
    /// The columns that a level of indentation may take.
    pub const INDENTS: RangeInclusive<usize> = 1..=16;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Preset {
    Haiku,
    Boost,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Indent {
    Tab,
    Spaces(usize),
}

/// Where an opening brace goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Braces {
    /// On its own line after `rule` and `actions`, and at the end of the line elsewhere.
    Mixed,
    OwnLine,
    SameLine,
}

/// `[build]`: what `jam-run` does beyond the original programs.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BuildConfig {
    pub track_commands: Option<bool>,
    pub learn_headers: Option<bool>,
    pub observe: Option<bool>,
    /// A command to put before each compiler, such as `ccache`.
    pub launcher: Option<String>,
    #[doc(hidden)]
    pub cache: Option<CacheSetting>,
    #[doc(hidden)]
    pub cache_size: Option<u64>,
    #[doc(hidden)]
    pub cache_ignore_environment: Vec<String>,
}

/// `build.cache`.
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(untagged)]
pub enum CacheSetting {
    Switch(bool),
    /// The cache's folder, from the root.
    Folder(PathBuf),
}

/// Something wrong in `jam.toml`. It prints as `line:column: message`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ConfigProblem {
    /// Counted from 1.
    pub line: usize,
    /// In characters, counted from 1.
    pub column: usize,
    /// In bytes of the file.
    pub range: Range<usize>,
    pub message: String,
    /// An unknown key may be meant for a later version, so it need not stop a program.
    pub is_unknown_key: bool,
    /// Whether the problem is in a setting that a build does not read.
    is_outside_build: bool,
}

impl Config {
    /// Reads `jam.toml`, keeping every setting that is right.
    pub fn parse(bytes: &[u8]) -> (Config, Vec<ConfigProblem>) {
        reader::read(bytes)
    }

    /// A problem for each key of `[lints]` that is not one of `codes`.
    pub fn unknown_lints(&self, codes: &[&str]) -> Vec<ConfigProblem> {
        let unknown = self.lint_places.iter().filter(|(code, _)| !codes.contains(&code.as_str()));
        unknown.map(|(_, problem)| problem.clone()).collect()
    }

    /// Whether `files` matches `path`, which starts at the project's root.
    pub(super) fn lists_file(&self, path: &Path) -> bool {
        let compile = || GlobSet::new(&self.files).unwrap_or_default();
        self.file_matcher.get_or_init(compile).is_match(path)
    }
}

fn parse_glob(pattern: &str) -> Result<Glob, globset::Error> {
    GlobBuilder::new(pattern.trim_start_matches("./")).literal_separator(true).build()
}

impl ConfigProblem {
    pub(super) fn unreadable(error: &io::Error) -> Self {
        let message = format!("cannot read the file: {error}");
        Self {
            line: 1,
            column: 1,
            range: 0..0,
            message,
            is_unknown_key: false,
            is_outside_build: false,
        }
    }

    /// Whether a build might go wrong if it went on without the setting.
    #[doc(hidden)]
    pub fn stops_build(&self) -> bool {
        !self.is_unknown_key && !self.is_outside_build
    }
}

impl fmt::Display for ConfigProblem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}: {}", self.line, self.column, self.message)
    }
}
