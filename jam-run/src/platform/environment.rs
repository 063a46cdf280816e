//! The environment of the processes that a run starts.

use std::ffi::{OsStr, OsString};
use std::process::Command;

/// How the children's environment differs from this process's own, which is never changed because
/// other threads may be reading it.
#[derive(Debug, Clone, Default)]
pub(crate) struct Environment {
    /// Each variable with its new value, or with `None` to remove it.
    changes: Vec<(&'static str, Option<OsString>)>,
}

impl Environment {
    pub(crate) fn set(&mut self, name: &'static str, value: impl AsRef<OsStr>) {
        self.changes.push((name, Some(value.as_ref().to_owned())));
    }

    pub(crate) fn remove(&mut self, name: &'static str) {
        self.changes.push((name, None));
    }

    /// Makes the same changes in a list of names and values.
    pub(crate) fn apply_to(&self, variables: &mut Vec<(Vec<u8>, Vec<u8>)>) {
        for (name, value) in &self.changes {
            variables.retain(|(other, _)| other != name.as_bytes());
            if let Some(value) = value {
                variables.push((name.as_bytes().to_vec(), value.as_encoded_bytes().to_vec()));
            }
        }
    }

    /// A command for `program` that has this environment.
    pub(crate) fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        for (name, value) in &self.changes {
            match value {
                Some(value) => command.env(name, value),
                None => command.env_remove(name),
            };
        }
        command
    }
}
