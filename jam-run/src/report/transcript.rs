//! One command and the output that it has written.

use jam_analysis::eval::Evaluator;
use jam_analysis::graph::Command;
use jam_analysis::values::Sym;

pub(crate) struct Transcript {
    pub(super) rule: Sym,
    pub(super) command: Command,
    pub(super) output: Vec<u8>,
    pub(super) errors: Vec<u8>,
    /// Whether the command gets a heading with its rule and its targets.
    pub(super) is_named: bool,
    /// Whether output is printed as it arrives, instead of when the command ends.
    pub(super) is_live: bool,
}

impl Transcript {
    pub(crate) fn rule(&self) -> Sym {
        self.rule
    }

    pub(crate) fn command(&self) -> &Command {
        &self.command
    }

    /// The command's standard output, or both its streams if they are merged.
    pub(crate) fn output(&self) -> &[u8] {
        &self.output
    }

    pub(crate) fn all_output(&self) -> Vec<u8> {
        [&self.output[..], &self.errors].concat()
    }

    /// The rule and its first target, for the progress bar and the profile.
    pub(crate) fn title(&self, evaluator: &Evaluator) -> String {
        let first = self.command.targets.first().map(|&path| evaluator.strings().text(path));
        format!("{} {}", evaluator.strings().text(self.rule), first.unwrap_or_default())
    }
}
