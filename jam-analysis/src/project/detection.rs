//! Tells a dialect from the markers in a project's files.

use std::fmt;
use std::path::{Path, PathBuf};

use jam_syntax::Dialect;

use super::markers::Markers;

const K8_VARIABLES: &[&str] = &["THIS_IS_K8JAM", "JAMCMDARGS", "JAMCONFIGARGS"];
/// Rules of K8Jam's Jambase whose names no other project is likely to choose.
const K8_JAMBASE_RULES: &[&str] = &["set-profile", "set-default-locations", "-configure-add-line-"];
const K8_RULES: &[&str] = &["SubIncludeOnce", "softinclude", "C++Main", "HaveRule", "ExprI1"];
const HAIKU_VARIABLES: &[&str] = &["JAM_TARGETS", "INVOCATION_SUBDIR"];
const HAIKU_RULES: &[&str] = &["LocalDepends", "LocalClean", "jumptoeof"];
/// The file of rules that Haiku installs for its applications, and a setting that only it reads.
const HAIKU_ENGINE_WORDS: &[&str] = &["Jamfile-engine", "APP_MIME_SIG"];
const JAMP_VARIABLES: &[&str] =
    &["JAMP_OPTIONS", "JAMP_PYTHON", "NINJA_ROOTDIR", "ENABLE_DEPFILES"];
const JAMP_RULES: &[&str] = &[
    "PathExists",
    "GenBuildConfig",
    "Restat",
    "Generated",
    "HdrMacroFile",
    "LinkSharedLibraries",
    "SharedObjects",
];
#[rustfmt::skip]
const CLASSIC_RULES: &[&str] = &[
    "SubDir", "SubInclude", "Main", "MainFromObjects", "Library", "LibraryFromObjects",
    "LinkLibraries", "Objects", "SubDirHdrs", "SubDirCcFlags", "InstallBin", "MakeLocate",
];
const BOOST_DIRECTIVES: &[&str] =
    &["import", "using", "use-project", "build-project", "boost-build", "require-b2"];
#[rustfmt::skip]
const BOOST_RULES: &[&str] = &[
    "project", "exe", "lib", "obj", "alias", "install", "make", "notfile", "explicit", "run",
    "compile", "unit-test", "test-suite", "path-constant", "constant", "boostbook", "IMPORT",
];

/// The sign of a dialect in a project's files. It prints as a clause to follow "because".
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Detection {
    pub dialect: Dialect,
    pub file: PathBuf,
    /// What the file does, such as "calls `SubDir`".
    pub sign: String,
}

impl fmt::Display for Detection {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.file.file_name().unwrap_or_default();
        write!(formatter, "{} {}", name.display(), self.sign)
    }
}

/// The dialect that `files`, taken together, are written in.
pub(super) fn detect(files: &[(&Path, &Markers)]) -> Option<Detection> {
    let defines = |name: &str| files.iter().any(|(_, markers)| markers.defined.contains(name));
    let assigns = |name: &str| files.iter().any(|(_, markers)| markers.sets_before_reading(name));
    // If a file includes others, a rule that looks like a marker may be the project's own.
    let is_self_contained = files.iter().all(|(_, markers)| !markers.includes);

    let calls = |markers: &Markers, rules: &[&str]| {
        let rule = rules.iter().find(|&&rule| markers.called.contains(rule) && !defines(rule));
        rule.map(|rule| format!("calls `{rule}`"))
    };
    let calls_builtin =
        |markers: &Markers, rules| if is_self_contained { calls(markers, rules) } else { None };
    let reads = |markers: &Markers, variables: &[&str]| {
        let is_read = |name: &str| markers.mentions(&format!("$({name}")) && !assigns(name);
        variables.iter().find(|name| is_read(name)).map(|name| format!("reads `{name}`"))
    };
    // A project that supports several Jams defines the rules that only Haiku's has built in.
    let is_portable = HAIKU_RULES.iter().any(|rule| defines(rule));
    let sign_if = |is_true: bool, sign: &str| is_true.then(|| sign.to_owned());

    type Test<'a> = &'a dyn Fn(&Markers) -> Option<String>;
    let tests: [(Dialect, Test); 16] = [
        (Dialect::BOOST, &|markers| sign_if(markers.has_boost_syntax, "uses Boost.Jam's syntax")),
        (Dialect::K8, &|markers| reads(markers, K8_VARIABLES)),
        (Dialect::HAIKU, &|markers| {
            let tests_version = markers.mentions("$(JAMVERSION") && markers.mentions("-haiku-");
            sign_if(tests_version, "tests for Haiku's Jam")
        }),
        (Dialect::K8, &|markers| calls(markers, K8_JAMBASE_RULES)),
        (Dialect::K8, &|markers| calls_builtin(markers, K8_RULES)),
        (Dialect::HAIKU, &|markers| {
            if is_portable { None } else { reads(markers, HAIKU_VARIABLES) }
        }),
        (Dialect::HAIKU, &|markers| {
            sign_if(
                markers.mentions("JCACHEFILE") && is_self_contained && !is_portable,
                "uses `JCACHEFILE`",
            )
        }),
        // The projects that took their rules from Haiku's place both of its caches like this.
        (Dialect::HAIKU, &|markers| {
            let places_caches =
                markers.mentions("$(HCACHEFILE)") && markers.mentions("$(JCACHEFILE)");
            sign_if(places_caches && !is_portable, "places `HCACHEFILE` and `JCACHEFILE`")
        }),
        (Dialect::HAIKU, &|markers| {
            let sign = HAIKU_ENGINE_WORDS.iter().find(|word| markers.mentions(word))?;
            Some(format!("uses `{sign}`"))
        }),
        (Dialect::HAIKU, &|markers| calls(markers, HAIKU_RULES)),
        (Dialect::JAMP, &|markers| reads(markers, JAMP_VARIABLES)),
        (Dialect::JAMP, &|markers| {
            sign_if(markers.mentions("<NINJA_SIGIL>"), "uses `<NINJA_SIGIL>`")
        }),
        (Dialect::JAMP, &|markers| calls_builtin(markers, JAMP_RULES)),
        (Dialect::CLASSIC, &|markers| calls(markers, CLASSIC_RULES)),
        (Dialect::BOOST, &|markers| calls(markers, BOOST_DIRECTIVES)),
        (Dialect::BOOST, &|markers| calls_builtin(markers, BOOST_RULES)),
    ];
    tests.into_iter().find_map(|(dialect, test)| {
        files.iter().find_map(|&(file, markers)| {
            test(markers).map(|sign| Detection { dialect, file: file.to_owned(), sign })
        })
    })
}
