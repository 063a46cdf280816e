//! What the end-to-end tests share: the outside programs that a test may need.

use std::env;
use std::path::Path;

/// Something outside the project that a test cannot do without.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Need {
    /// A program on `PATH`.
    Program(&'static str),
    /// The system's copy of Boost.Build's library.
    BoostBuild,
}

impl Need {
    pub(crate) fn is_met(self) -> bool {
        match self {
            Self::Program(name) => env::split_paths(&env::var_os("PATH").unwrap_or_default())
                .any(|folder| folder.join(name).is_file()),
            Self::BoostBuild => ["/usr/share", "/usr/local/share"].iter().any(|share| {
                ["b2", "boost-build"].iter().any(|name| Path::new(share).join(name).is_dir())
            }),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Program(name) => name,
            Self::BoostBuild => "Boost.Build's library",
        }
    }
}

/// CI installs everything, so there a test must never be skipped.
pub(crate) fn may_skip() -> bool {
    env::var_os("CI").is_none_or(|value| value.is_empty())
}
