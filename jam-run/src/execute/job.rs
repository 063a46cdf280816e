//! A command that is ready to run.

use std::time::Duration;

use jam_analysis::graph::GeneratedText;

use crate::platform::Capture;

/// All that an executor needs to run one command. It refers to neither the evaluator nor the plan.
pub(crate) struct Job<'a> {
    /// The words of `JAMSHELL`, or none for the system's shell.
    pub(crate) shell: Vec<&'a [u8]>,
    /// The expanded text, with any launcher and depfile options in place.
    pub(crate) text: &'a [u8],
    /// The response files to write before the command starts.
    pub(crate) files: &'a [GeneratedText],
    pub(crate) capture: Capture,
    /// Whether the captured standard error must look like a terminal.
    pub(crate) keeps_colours: bool,
    pub(crate) time_limit: Option<Duration>,
    /// Whether the job counts as running until its pipes are closed, by its descendants too.
    pub(crate) ends_with_its_output: bool,
}
