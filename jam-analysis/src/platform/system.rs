//! All that this crate knows about the operating system.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub(crate) use unix::*;
#[cfg(windows)]
pub(crate) use windows::*;

use super::registry::Query;

/// `$(OS)`, as Jam spells it.
pub(crate) fn name() -> String {
    match std::env::consts::OS {
        "macos" => "MACOSX".to_owned(),
        other => other.to_uppercase(),
    }
}

/// `$(OSPLAT)`, as Jam spells it.
pub(crate) fn platform() -> String {
    match std::env::consts::ARCH {
        "aarch64" => "ARM64".to_owned(),
        "powerpc" | "powerpc64" => "PPC".to_owned(),
        other => other.to_uppercase(),
    }
}

/// The answer of this machine's registry, which is empty if the key or the value is missing.
pub fn ask_registry(query: &Query) -> Vec<String> {
    read_registry(query).unwrap_or_default()
}
