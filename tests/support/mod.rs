//! What the end-to-end tests share: the outside programs that a test may need.

#![allow(dead_code, reason = "each test program has only some of the needs")]

use std::env;
use std::path::Path;

pub(crate) const NEWER_TOOLS: &str = "NEWER_TOOLS";
pub(crate) const WINE_FOLDER: &str = "WINE_FOLDER";

/// Something outside the project that a test cannot do without.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Need {
    /// A program on `PATH`.
    Program(&'static str),
    /// The system's copy of Boost.Build's library.
    BoostBuild,
    /// GNU make 4.4 and Ninja 1.13 or later, in the folder that [`NEWER_TOOLS`] names.
    NewerTools,
    /// What `scripts/build-for-wine` makes, in the folder that [`WINE_FOLDER`] names.
    Wine,
}

impl Need {
    pub(crate) fn is_met(self) -> bool {
        match self {
            Self::Program(name) => env::split_paths(&env::var_os("PATH").unwrap_or_default())
                .any(|folder| folder.join(name).is_file()),
            Self::BoostBuild => {
                cfg!(unix)
                    && ["/usr/share", "/usr/local/share"].iter().any(|share| {
                        ["b2", "boost-build"]
                            .iter()
                            .any(|name| Path::new(share).join(name).is_dir())
                    })
            }
            Self::NewerTools => names_folder(NEWER_TOOLS),
            Self::Wine => names_folder(WINE_FOLDER),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Program(name) => name,
            Self::BoostBuild => "Boost.Build's library",
            Self::NewerTools => "the folder that NEWER_TOOLS names",
            Self::Wine => "the folder that WINE_FOLDER names",
        }
    }
}

fn names_folder(variable: &str) -> bool {
    env::var_os(variable).is_some_and(|path| Path::new(&path).is_dir())
}

/// CI installs everything, so there a test must never be skipped.
pub(crate) fn may_skip() -> bool {
    env::var_os("CI").is_none_or(|value| value.is_empty())
}
