//! Which commands are observed, and what to make of their accesses.

use std::io::Read;
use std::path::Path;

use bstr::{BString, ByteSlice};
use rustc_hash::FxHashMap;

use super::compile::{self, Compile, Invocation, LAUNCHERS};
use super::learner::hides_launcher;
use crate::platform::{
    Access, Accesses, Before, Escape, Scrutiny, Uses, file_name, gains_privileges,
};

/// The programs that trace others, which cannot be done to a process that is observed.
const TRACERS: &[&str] = &["gdb", "lldb", "strace", "ltrace", "rr"];

/// A program that has one of these names in it checks for leaks, for which it traces itself.
const SANITIZER_MARKS: &[&str] = &["libasan.so", "liblsan.so", "__lsan_", "__asan_init"];

/// How much of a program is searched for those names. They are in its first tables.
const SEARCHED_SIZE: u64 = 2 << 20;

/// Why a command is not observed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Exemption {
    NotWanted,
    TurnedOff,
    Launcher,
    Privileges(BString),
    Tracing(BString),
    /// The system cannot observe commands, or refuses to.
    Refused,
}

/// What a command is, as far as its words show.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// It runs compilers and linkers alone, and the shell computes none of its words.
    OnlyCompilers,
    /// It has a compile or a link among other things.
    WithCompilers,
    Other,
}

#[derive(Default)]
pub(super) struct Observation {
    /// Whether the system has refused to let a command be observed.
    pub(super) was_refused: bool,
    /// Whether each program is or hides a launcher, by its word.
    launchers: FxHashMap<Vec<u8>, bool>,
    /// Whether each program that is looked for on `PATH` gains privileges.
    privileged: FxHashMap<Vec<u8>, bool>,
}

impl std::fmt::Display for Exemption {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::NotWanted => write!(f, "it is neither a compile nor a link"),
            Self::TurnedOff => write!(f, "a setting or JAM_OBSERVE turns observing off"),
            Self::Launcher => write!(f, "it runs behind a launcher"),
            Self::Privileges(program) => write!(f, "{program} gains privileges"),
            Self::Tracing(program) => write!(f, "{program} is sanitized, or traces processes"),
            Self::Refused => write!(f, "the system does not allow it"),
        }
    }
}

impl Kind {
    pub(super) fn of(script: &[u8], invocations: &[Invocation], compiles: &[Compile]) -> Kind {
        if compiles.is_empty() && !invocations.iter().any(Invocation::is_compiler_or_linker) {
            Kind::Other
        } else if script.find_byteset("$`").is_none()
            && invocations.iter().all(Invocation::has_compilers_name)
        {
            Kind::OnlyCompilers
        } else {
            Kind::WithCompilers
        }
    }

    pub(super) fn scrutiny(self, is_for_inputs_only: bool) -> Scrutiny {
        if self == Kind::OnlyCompilers || is_for_inputs_only {
            Scrutiny::Compiler
        } else {
            Scrutiny::Everything
        }
    }
}

impl Observation {
    /// Why observing would change what a command does, or would show little of it.
    pub(super) fn exemption(
        &mut self,
        script: &[u8],
        invocations: &[Invocation],
    ) -> Option<Exemption> {
        for invocation in invocations {
            let program = &invocation.words[0];
            if invocation.is_compiler_or_linker() {
                let hides = || hides_launcher(invocation.program_words(), Path::new(""));
                let key = bstr::join(" ", invocation.program_words().iter().map(|it| &it.text));
                if invocation.has_launcher || *self.launchers.entry(key).or_insert_with(hides) {
                    return Some(Exemption::Launcher);
                }
            }
            if invocation.has_compilers_name() {
                continue;
            }
            let may_be_built_here = program.is_computed || program.text.contains(&b'/');
            if may_be_built_here && script.contains_str("-fsanitize=") {
                return Some(Exemption::Tracing(program.text.clone().into()));
            }
            // Any word may be a program, as it is after `env`, `timeout` or `xargs`.
            let mut words = invocation.words.iter().map(|word| &word.text[..]);
            if let Some(exemption) = words.find_map(|word| self.exemption_for_word(word)) {
                return Some(exemption);
            }
        }
        None
    }

    fn exemption_for_word(&mut self, word: &[u8]) -> Option<Exemption> {
        if word.is_empty() || word.starts_with(b"-") {
            return None;
        }
        let path = word.to_path_lossy();
        let is_privileged = if word.contains(&b'/') {
            gains_privileges(&path)
        } else {
            let look_up = || which::which(&*path).is_ok_and(|path| gains_privileges(&path));
            !word.contains(&b'.') && *self.privileged.entry(word.to_vec()).or_insert_with(look_up)
        };
        if is_privileged {
            Some(Exemption::Privileges(word.into()))
        } else if compile::is_one_of(file_name(word), TRACERS) || is_sanitized(&path) {
            Some(Exemption::Tracing(word.into()))
        } else {
            None
        }
    }
}

fn is_sanitized(path: &Path) -> bool {
    let is_part =
        path.extension().is_some_and(|it| ["o", "a", "so"].map(AsRef::as_ref).contains(&it));
    if is_part || !path.is_file() {
        return false;
    }
    let Ok(mut file) = std::fs::File::open(path) else { return false };
    let (mut magic, mut start) = ([0; 4], Vec::new());
    file.read_exact(&mut magic).is_ok()
        && magic == *b"\x7fELF"
        && file.take(SEARCHED_SIZE).read_to_end(&mut start).is_ok()
        && SANITIZER_MARKS.iter().any(|mark| start.contains_str(mark))
}

/// If a launcher has run after all, hidden in scripts, leaves only what it asked about the sources.
/// Returns whether one has.
pub(super) fn see_past_launcher(accesses: &mut Accesses) -> bool {
    if !accesses.programs().any(|program| compile::is_one_of(file_name(program), LAUNCHERS)) {
        return false;
    }
    let store = std::env::var_os("CCACHE_DIR").unwrap_or_default();
    let is_its_own = |access: &Access| {
        LAUNCHERS.iter().any(|name| access.path.contains_str([name, "/"].concat()))
            || (!store.is_empty() && access.path.starts_with(store.as_encoded_bytes()))
    };
    accesses.paths.retain(|access| !is_its_own(access));
    // A cache may go by a header's size and time, and never open it.
    for access in accesses.paths.iter_mut().filter(|it| matches!(it.before, Before::File(_))) {
        access.uses |= Uses::READ;
    }
    accesses.escape = Some(Escape::NotObserved);
    true
}

/// Whether each compile has opened its sources. If not, something has made the object in another way.
pub(super) fn has_read_sources(accesses: &Accesses, sources: &[BString]) -> bool {
    let read = || {
        accesses
            .paths
            .iter()
            .filter(|it| it.uses.contains(Uses::READ) || matches!(it.before, Before::Link(_)))
    };
    sources.iter().all(|source| read().any(|access| file_name(&access.path) == file_name(source)))
}
