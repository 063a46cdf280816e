//! What a history needs to know of a project. All names are paths from the top of its tree.

use std::path::Path;

use fastrand::Rng;

/// The folder below the top from which a build may also be started.
pub(crate) const SUBFOLDER: &str = "sub";

pub(crate) trait Project {
    /// The files that a user edits.
    fn sources(&self) -> Vec<String>;

    /// Random contents for a source.
    fn source_text(&self, source: &str, rng: &mut Rng) -> String;

    /// The files that describe the build, with their contents. The main one comes first.
    fn build_files(&self) -> Vec<(&'static str, String)>;

    /// The arguments that build everything. `top` leads from the working folder to the top.
    fn arguments(&self, top: &str) -> Vec<String>;

    /// Whether `top` may have `..` after a link. Boost.Build would drop both from the path.
    fn follows_links(&self) -> bool;

    /// The generated files in `tree`, or the places where they would be.
    fn outputs(&self, tree: &Path) -> Vec<String>;

    /// The targets that can be asked for alone.
    fn targets(&self) -> Vec<String>;

    /// The flags of the commands. Each number reaches one or more outputs.
    fn flags(&mut self) -> &mut [u32];

    /// Changes the graph, for example by adding a member to a library.
    fn reshape(&mut self, rng: &mut Rng);

    /// Chooses a command that obeys the trigger files of `mix.sh`, and returns the name by which
    /// they address it and the index of its flag.
    fn command_with_triggers(&self, rng: &mut Rng) -> Option<(String, usize)>;

    /// All that the build of `tree` has produced, in a form that two builds can be compared by.
    fn results(&self, tree: &Path) -> Vec<String>;
}
