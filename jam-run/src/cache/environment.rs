//! The environment variables that a result depends on. Only the digests of their values are stored.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;

use bstr::{BString, ByteSlice};
use serde::{Deserialize, Serialize};

use super::tree::Tree;
use crate::platform::{Digest, file_mode_mask};

/// The variables that GCC, Clang and the linkers read. A final `*` stands for any ending.
const OF_COMPILERS: &[&str] = &[
    "PATH",
    "CPATH",
    "C_INCLUDE_PATH",
    "CPLUS_INCLUDE_PATH",
    "OBJC_INCLUDE_PATH",
    "OBJCPLUS_INCLUDE_PATH",
    "LIBRARY_PATH",
    "COMPILER_PATH",
    "COLLECT_*",
    "GCC_*",
    "CLANG_*",
    "CCC_*",
    "LLD_*",
    "MOLD_*",
    "NASMENV",
    "LD_*",
    "LDEMULATION",
    "GNUTARGET",
    "SDKROOT",
    "*_DEPLOYMENT_TARGET",
    "SOURCE_DATE_EPOCH",
    "DEPENDENCIES_OUTPUT",
    "SUNPRO_DEPENDENCIES",
    "CXX_MODULE_MAPPER",
    "DEB_BUILD_*",
    "POSIXLY_CORRECT",
    "LANG",
    "LANGUAGE",
    "LC_*",
    "TZ",
];

/// The variables that differ between shells and between CI runs. They count only for a command whose
/// text or scripts name them.
const IGNORED: &[&str] = &[
    "_",
    "PWD",
    "OLDPWD",
    "SHLVL",
    "SHELL",
    "PS1",
    "PS2",
    "PROMPT*",
    "HIST*",
    "LS_COLORS",
    "LESS*",
    "EDITOR",
    "VISUAL",
    "PAGER",
    "MAIL",
    "TERM",
    "TERM_*",
    "COLORTERM",
    "COLUMNS",
    "LINES",
    "TMUX*",
    "STY",
    "WINDOWID",
    "DISPLAY",
    "WAYLAND_DISPLAY",
    "XAUTHORITY",
    "XDG_*",
    "DBUS_*",
    "SSH_*",
    "GPG_TTY",
    "VSCODE_*",
    "NVIM*",
    "KITTY_*",
    "TMPDIR",
    "MAKEFLAGS",
    "MFLAGS",
    "MAKELEVEL",
    "CARGO_MAKEFLAGS",
    "JAM_*",
    "HOSTNAME",
    "INVOCATION_ID",
    "JOURNAL_STREAM",
    "SYSTEMD_EXEC_PID",
    "CI_*",
    "GITHUB_*",
    "GITLAB_*",
    "RUNNER_*",
    "ACTIONS_*",
    "BUILDKITE*",
    "CIRCLE_*",
    "DRONE_*",
    "JENKINS_*",
    "BUILD_ID",
    "BUILD_NUMBER",
    "BUILD_TAG",
    "BUILD_URL",
    "BUILD_DISPLAY_NAME",
    "EXECUTOR_NUMBER",
    "NODE_NAME",
    "WORKSPACE",
    "WORKSPACE_TMP",
];

/// Which variables count for a command.
#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Scope {
    OfCompilers,
    /// All but the ignored ones, and those of them that are named here.
    All(BTreeSet<BString>),
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Environment {
    scope: Scope,
    values: BTreeMap<BString, Digest>,
}

/// The environment of this run's commands.
pub(super) struct Variables {
    values: BTreeMap<BString, Digest>,
    /// The names that the project says to ignore, whatever names them.
    also_ignored: Vec<String>,
}

fn is_in(name: &[u8], patterns: &[impl AsRef<str>]) -> bool {
    patterns.iter().any(|pattern| match pattern.as_ref().as_bytes() {
        [start @ .., b'*'] => name.starts_with(start),
        [b'*', end @ ..] => name.ends_with(end),
        whole => name == whole,
    })
}

impl Variables {
    pub(super) fn new(
        variables: impl Iterator<Item = (OsString, OsString)>,
        tree: &Tree,
        also_ignored: &[String],
    ) -> Self {
        let with_digest = |(name, value): (OsString, OsString)| {
            (
                name.into_encoded_bytes().into(),
                Digest::of(&tree.without_root(value.as_encoded_bytes())),
            )
        };
        // No command gets the variables for the remote cache, which may hold a token.
        let variables =
            variables.filter(|(name, _)| !name.as_encoded_bytes().starts_with(b"JAM_REMOTE_"));
        Self { values: variables.map(with_digest).collect(), also_ignored: also_ignored.to_vec() }
    }

    fn counts(&self, name: &BString, scope: &Scope) -> bool {
        match scope {
            Scope::OfCompilers => is_in(name, OF_COMPILERS),
            Scope::All(_) if is_in(name, &self.also_ignored) => false,
            Scope::All(named) => !is_in(name, IGNORED) || named.contains(name),
        }
    }

    pub(super) fn select(&self, scope: Scope) -> Environment {
        let counted = self.values.iter().filter(|(name, _)| self.counts(name, &scope));
        Environment { values: counted.map(|(name, value)| (name.clone(), *value)).collect(), scope }
    }

    /// Says which variable differs from those of an entry.
    pub(super) fn compare(&self, then: &Environment) -> Result<(), String> {
        let mut names = self.values.keys().chain(then.values.keys());
        let differs = |name: &&BString| {
            self.values.get(*name) != then.values.get(*name) && self.counts(name, &then.scope)
        };
        names.find(differs).map_or(Ok(()), |name| Err(format!("the variable {name} differs")))
    }
}

/// The ignored variables that a command or a script names.
pub(super) fn named_in(text: &[u8]) -> impl Iterator<Item = BString> {
    words(text).filter(|word| word.len() > 1 && is_in(word, IGNORED)).map(BString::from)
}

/// The runs of letters, digits and underscores in a text.
pub(super) fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_')
        .filter(|word| !word.is_empty())
}

/// What a command with these texts depends on in the machine, besides files.
pub(super) fn machine(texts: &[BString]) -> String {
    let mut text = format!("{} {:o}", std::env::consts::ARCH, file_mode_mask());
    if texts.iter().any(|it| it.contains_str("=native")) {
        let description = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let kept = ["vendor_id", "cpu family", "model", "flags", "cache size", "Features", "CPU "];
        let first_processor = description.lines().take_while(|line| !line.is_empty());
        text.extend(first_processor.filter(|line| kept.iter().any(|it| line.starts_with(it))));
    }
    text
}
