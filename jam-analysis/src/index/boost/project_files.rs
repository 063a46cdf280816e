//! Tells from a file's name what Boost.Build takes it for.

/// Whether a file with this stem is the top file of a project.
pub(crate) fn is_jamroot(stem: &str) -> bool {
    stem.eq_ignore_ascii_case("Jamroot") || stem == "project-root"
}

/// Whether a file with this stem is the build file of a folder. A Jamroot is one too.
pub(crate) fn is_jamfile(stem: &str) -> bool {
    is_jamroot(stem) || stem.eq_ignore_ascii_case("Jamfile") || stem == "build"
}

/// Whether a file with this stem holds settings, as `user-config.jam` does.
pub(crate) fn is_configuration(stem: &str) -> bool {
    matches!(stem.strip_suffix("-config"), Some("user" | "site" | "project" | "test" | "all"))
}
