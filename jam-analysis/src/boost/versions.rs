//! The one table of what differs between the versions of B2.
//!
//! We stand in for the engine that goes with the user's library. Code asks whether that version
//! has a named [`Change`], and never compares version numbers itself.

use jam_syntax::Dialect;

/// The major, minor and patch number of a version of B2. It is all zeros in other dialects.
pub type Version = [u32; 3];

/// The version that we report until a library is found.
pub(crate) const DEFAULT: Version = [4, 9, 3];

/// The newest version whose needs we know.
pub(crate) const NEWEST_KNOWN: Version = [5, 6, 0];

/// Something that B2 has done since a certain major and minor version.
#[derive(Debug, Clone, Copy)]
pub struct Change([u32; 2]);

impl Change {
    /// Whether `version` has this change.
    #[inline]
    pub fn is_in(self, version: Version) -> bool {
        [version[0], version[1]] >= self.0
    }
}

/// The engine starts the library, and has modules such as `regex` and `class` built in.
pub const ENGINE_MODULES: Change = Change([5, 0]);
/// The library has no Jam text for some of the rules that it asks for by `NATIVE_RULE`.
pub const NATIVES_WITHOUT_SOURCE: Change = Change([5, 0]);
/// `JAMVERSION` includes the patch number.
pub const PATCH_IN_JAMVERSION: Change = Change([5, 0]);
/// `JAMUNAME` is set, in the order of `uname -a`.
pub const JAMUNAME: Change = Change([5, 0]);
/// A regular expression that matches no characters does not match.
pub const EMPTY_MATCH_FAILS: Change = Change([5, 0]);

/// The summary of a build lists the targets that failed or were skipped.
pub const LISTING_SUMMARY: Change = Change([5, 1]);

/// The engine has long options of its own, such as `--jobs` and `--command-database`.
pub const LONG_OPTIONS: Change = Change([5, 2]);
/// The engine has the modules `db` and `command-db`.
pub const DATABASE_MODULES: Change = Change([5, 2]);

/// The library declares options through the module `args`, so the engine accepts unknown ones.
pub const DECLARED_OPTIONS: Change = Change([5, 3]);
/// A bad option is reported on standard output, without the usage text.
pub const TERSE_OPTION_ERRORS: Change = Change([5, 3]);

/// Before a `(`, each `$$` is a plain `$`.
pub const DOUBLED_DOLLARS: Change = Change([5, 4]);

/// Each line of the engine's own messages starts with `error:` or `warning:`.
pub const LABELLED_MESSAGES: Change = Change([5, 5]);
/// A regular expression that does not compile ends the run.
pub const BAD_PATTERN_IS_FATAL: Change = Change([5, 5]);
/// In a replacement of `SUBST`, a `$` or `\` that no digit follows is plain text.
pub const LITERAL_SUBST_MARKS: Change = Change([5, 5]);
/// A target's `HDRRULE` is looked up in the module that assigned it.
pub const HEADER_RULE_KEEPS_MODULE: Change = Change([5, 5]);
/// The rules of the engine's own modules check their arguments.
pub const ENGINE_CHECKS_ARGUMENTS: Change = Change([5, 5]);
/// `GLOB-RECURSIVELY` can also be spelled `GLOB_RECURSIVELY`.
pub const GLOB_RECURSIVELY_ALIAS: Change = Change([5, 5]);

/// The engine has `--std-info` and the module `stdinfo`.
pub const STD_INFO: Change = Change([5, 6]);

/// The dialect in which a version reads its files.
pub fn dialect(version: Version) -> Dialect {
    if DOUBLED_DOLLARS.is_in(version) { Dialect::BOOST_5_4 } else { Dialect::BOOST }
}

/// Whether a library may need rules or modules that we do not know of.
pub(crate) fn is_newer_than_known(version: Version) -> bool {
    version[..2] > NEWEST_KNOWN[..2]
}
