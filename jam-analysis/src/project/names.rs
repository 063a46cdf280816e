//! The names that Jam files go by.

use crate::platform::HOST;
use std::ffi::OsStr;
use std::path::Path;

/// The top file of a Boost.Build project.
pub(super) const BOOST_ROOTS: [&str; 5] =
    ["Jamroot", "Jamroot.jam", "jamroot.jam", "jamroot", "project-root.jam"];

/// Names of a folder's build file that only Boost.Build looks for.
pub(super) const BOOST_JAMFILES: [&str; 4] =
    ["Jamfile.v2", "Jamfile.jam", "jamfile.jam", "jamfile"];

const PLAIN_NAMES: [&str; 4] = ["Jamfile", "Jamrules", "Jambase", "Jamroot"];

/// Whether `path` is a Jam file by its name: `Jamfile`, `Jamrules`, `Jambase` and `Jamroot` in any
/// letter case, `Jamfile.v2`, `*.jam`, and files with no extension under `build/jam/`.
pub fn is_jam_file(path: &Path) -> bool {
    let Some(name) = path.file_name() else { return false };
    match path.extension() {
        Some(extension) => {
            extension.eq_ignore_ascii_case("jam") || name.eq_ignore_ascii_case("Jamfile.v2")
        }
        None => {
            PLAIN_NAMES.iter().any(|plain| name.eq_ignore_ascii_case(plain))
                || (!is_prose_or_hidden(name) && is_in_rules_folder(path))
        }
    }
}

/// Whether a rule of this name reads the Jamfile of a folder, as `SubInclude` and its wrappers do.
#[doc(hidden)]
pub fn is_sub_include(rule: &str) -> bool {
    rule.ends_with("SubInclude") || rule == "SubIncludeOnce"
}

fn is_prose_or_hidden(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".")
        || ["README", "LICENSE", "COPYING", "Makefile"]
            .iter()
            .any(|other| name.eq_ignore_ascii_case(other))
}

fn is_in_rules_folder(path: &Path) -> bool {
    path.ancestors().skip(1).any(|folder| folder.ends_with("build/jam"))
}

/// Whether only Boost.Build gives a meaning to a file of this name.
pub(super) fn is_boost_name(name: &OsStr) -> bool {
    let settings = ["boost-build.jam", "user-config.jam", "site-config.jam", "project-config.jam"];
    // On a file system that ignores case, `jamfile` is also the classic `Jamfile`.
    let is = |known: &&str| HOST.is_same_name(name.as_encoded_bytes(), known);
    !is(&"jamfile") && BOOST_ROOTS.iter().chain(&BOOST_JAMFILES).chain(&settings).any(is)
}

/// Whether creating or deleting the file or folder at `path` can change a project's root, dialect
/// or entry point.
pub fn affects_detection(path: &Path) -> bool {
    let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
    ["BuildConfig", "Jamrules", "project-root.jam", "boost-build.jam"]
        .iter()
        .any(|it| HOST.is_same_name(name, it))
        || name.to_lowercase().starts_with("jamroot")
        || name.starts_with("generated") && !name.contains(".h")
}
