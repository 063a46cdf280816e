//! Chooses a project's dialect from the command line, `jam.toml` and detection.

use std::fmt;

use jam_syntax::Dialect;

use super::config::{CONFIG_FILE, Config};
use super::detection::Detection;

/// What the command line says about the dialect.
#[derive(Debug, Clone, Copy, Default)]
pub struct Request<'a> {
    /// The value of `--dialect`.
    pub dialect: Option<Dialect>,
    /// The name that the program was called by, without its folder.
    pub program: Option<&'a str>,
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

pub(super) fn choose_dialect(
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
