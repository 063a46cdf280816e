//! All that this crate knows about the operating system.

use std::time::{Duration, SystemTime};

/// `$(OS)`, as Jam spells it.
pub(crate) fn name() -> String {
    match std::env::consts::OS {
        "macos" => "MACOSX".to_owned(),
        "windows" => "NT".to_owned(),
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

/// The fields of `uname`, in Jam's order, which is backwards.
pub(crate) fn uname() -> Vec<Vec<u8>> {
    let it = rustix::system::uname();
    [it.machine(), it.version(), it.release(), it.nodename(), it.sysname()]
        .map(|field| field.to_bytes().to_vec())
        .into()
}

pub(crate) fn changed(metadata: &std::fs::Metadata) -> Option<SystemTime> {
    use std::os::unix::fs::MetadataExt;
    let since =
        Duration::new(metadata.ctime().try_into().ok()?, metadata.ctime_nsec().try_into().ok()?);
    SystemTime::UNIX_EPOCH.checked_add(since)
}

/// Where a package manager puts Boost.Build's library.
pub(crate) const LIBRARY_FOLDERS: &[&str] = &[
    "/usr/local/share/b2",
    "/usr/local/share/boost-build",
    "/usr/share/b2",
    "/usr/share/boost-build",
];
