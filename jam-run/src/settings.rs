//! What the command line, `jam.toml` and the dialect ask of a build. These are plain data, which
//! `cli` fills in.

mod policy;

use std::path::PathBuf;
use std::time::Duration;

use jam_analysis::lints::formats::Format;
pub(crate) use policy::{DebugLevels, Patience, Policy};

#[derive(Debug, Clone)]
pub(crate) struct Options {
    pub(crate) policy: &'static Policy,
    pub(crate) show: Show,
    pub(crate) jobs: usize,
    /// Whether the user chose `jobs`. If not, an inherited jobserver may allow more.
    pub(crate) has_chosen_jobs: bool,
    pub(crate) is_dry_run: bool,
    pub(crate) rebuilds_all: bool,
    pub(crate) quits_on_failure: bool,
    /// `-g`: the targets with the newest sources are made first.
    pub(crate) newest_first: bool,
    pub(crate) time_limit: Option<Duration>,
    /// The most bytes kept of one command's output.
    pub(crate) output_limit: Option<usize>,
    /// B2's `-p`: bit 1 shows standard output, and bit 2 standard error. 0 merges them.
    pub(crate) streams: u8,
    pub(crate) extras: Extras,
}

/// The features that the original programs lack.
#[derive(Debug, Clone, Default)]
pub(crate) struct Extras {
    /// Whether the program runs under an original's name, and so must print and exit as that does.
    pub(crate) has_borrowed_name: bool,
    pub(crate) tracks_commands: bool,
    pub(crate) learns_headers: bool,
    /// Whether commands are observed, where the system allows it.
    pub(crate) observes: bool,
    /// The form of the report, if the build is audited.
    pub(crate) audit: Option<Format>,
    pub(crate) cache: Option<CacheOptions>,
    /// These are there if Boost's tests are reported.
    pub(crate) tests: Option<TestOptions>,
    /// The most bytes that the running commands may be expected to take together.
    pub(crate) memory: Option<u64>,
    /// The seed of the random order in which ready commands start, if that is asked for.
    pub(crate) shuffle: Option<u64>,
    pub(crate) scans_headers: bool,
    /// Whether the results of header scans are stored between runs.
    pub(crate) caches_scans: bool,
    pub(crate) longest_chain_first: bool,
    pub(crate) explains: bool,
    pub(crate) profiles: bool,
    pub(crate) launcher: Option<String>,
}

#[derive(Debug, Clone)]
pub(crate) struct CacheOptions {
    pub(crate) folder: PathBuf,
    /// The most bytes that the cache keeps.
    pub(crate) limit: u64,
    /// The top of the tree, from which stored paths start.
    pub(crate) root: PathBuf,
    /// The variables that no result depends on, besides the usual ones.
    pub(crate) ignored_variables: Vec<String>,
    pub(crate) remote: Option<RemoteOptions>,
}

#[derive(Debug, Clone)]
pub(crate) struct RemoteOptions {
    /// `grpc://HOST:PORT` or `grpcs://HOST:PORT`.
    pub(crate) address: String,
    pub(crate) instance: String,
    pub(crate) headers: Secret<Vec<(String, String)>>,
    pub(crate) may_upload: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct TestOptions {
    /// The command line, whose features name the configurations.
    pub(crate) arguments: Vec<String>,
    pub(crate) junit: Option<PathBuf>,
    pub(crate) retries: usize,
    /// The part to build, from 1, and the number of parts.
    pub(crate) shard: Option<(usize, usize)>,
    pub(crate) times: TestTimes,
    pub(crate) is_on_github: bool,
}

/// The times of earlier reports, by each test's class and name.
pub(crate) type TestTimes = rustc_hash::FxHashMap<(String, String), Duration>;

/// A value that no log may show.
#[derive(Clone)]
pub(crate) struct Secret<T>(pub(crate) T);

impl<T> std::fmt::Debug for Secret<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("(hidden)")
    }
}

impl Extras {
    /// Whether every command is observed, and not only compiles and links.
    pub(crate) fn observes_all(&self) -> bool {
        self.audit.is_some() || self.cache.is_some()
    }
}

/// Which kinds of message the debug levels have switched on.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Show {
    pub(crate) actions: bool,
    pub(crate) quiet_actions: bool,
    pub(crate) commands: bool,
    pub(crate) plan: bool,
    pub(crate) execution: bool,
    pub(crate) calls: bool,
    pub(crate) scans: bool,
    pub(crate) assignments: bool,
    pub(crate) reads: bool,
    pub(crate) tokens: bool,
    pub(crate) trees: bool,
    pub(crate) profile: bool,
    pub(crate) edges: bool,
    pub(crate) graph: bool,
    pub(crate) causes: bool,
}
