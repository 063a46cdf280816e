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
/// Folders that only Haiku has.
const HAIKU_FOLDERS: &[&str] = &["/boot/system/", "/boot/develop/", "/boot/home/", "/boot/beos/"];
const HAIKU_LIBRARIES: &[&str] = &["-lbe", "-lroot", "-ltracker", "libbe.so"];
/// The programs that give an application for Haiku its resources and its type.
const HAIKU_PROGRAMS: &[&str] = &["xres", "mimeset", "resattr"];
/// The references with which a project asks what system it is on.
const SYSTEM_TESTS: &[&str] = &["$(OS)", "$(OS:", "$(UNIX)", "$(NT)"];
const JAMPLUS_RULES: &[&str] = &["C.Application", "C.Library", "C.Defines", "C.IncludeDirectories"];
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
    /// The Jam that the files are really for, if it is one that we do not read. `dialect` is then
    /// the one that it descends from.
    pub(super) unsupported: Option<&'static str>,
}

impl Detection {
    pub(super) fn new(dialect: Dialect, file: &Path, sign: String) -> Detection {
        Detection { dialect, file: file.to_owned(), sign, unsupported: None }
    }
}

impl fmt::Display for Detection {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.file.file_name().unwrap_or_default();
        write!(formatter, "{} {}", name.display(), self.sign)
    }
}

/// Recognises a file for JamPlus or for the Dagor engine's Jam. Both use file names that are
/// otherwise Boost.Build's.
pub(super) fn detect_unsupported(file: &Path, markers: &Markers) -> Option<Detection> {
    let calls = |rule: &str| markers.called.contains(rule) && !markers.defined.contains(rule);
    let jamplus_rule = JAMPLUS_RULES.iter().find(|rule| calls(rule));
    let (title, sign) = if markers.has_boost_syntax {
        return None;
    } else if let Some(rule) = jamplus_rule {
        ("JamPlus", format!("calls `{rule}`"))
    } else if file.ends_with("Jamfile.jam") && calls("SubDir") {
        ("JamPlus", "calls `SubDir`".to_owned())
    } else if markers.includes && markers.mentions("/_jBuild/") {
        ("the Dagor engine's Jam", "includes a file of `_jBuild`".to_owned())
    } else {
        return None;
    };
    Some(Detection { unsupported: Some(title), ..Detection::new(Dialect::CLASSIC, file, sign) })
}

/// The dialect that `files`, taken together, are written in.
pub(super) fn detect(files: &[(&Path, &Markers)]) -> Option<Detection> {
    if let Some(found) = files.iter().find_map(|(file, markers)| detect_unsupported(file, markers))
    {
        return Some(found);
    }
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
    let tests_system =
        files.iter().any(|(_, markers)| SYSTEM_TESTS.iter().any(|test| markers.mentions(test)));
    let sign_if = |is_true: bool, sign: &str| is_true.then(|| sign.to_owned());

    type Test<'a> = &'a dyn Fn(&Markers) -> Option<String>;
    let tests: [(Dialect, Test); 15] = [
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
            let sign = HAIKU_ENGINE_WORDS.iter().find(|word| markers.mentions(word))?;
            Some(format!("uses `{sign}`"))
        }),
        (Dialect::HAIKU, &|markers| calls(markers, HAIKU_RULES)),
        (Dialect::JAMP, &|markers| reads(markers, JAMP_VARIABLES)),
        (Dialect::JAMP, &|markers| {
            sign_if(markers.mentions("<NINJA_SIGIL>"), "uses `<NINJA_SIGIL>`")
        }),
        (Dialect::JAMP, &|markers| calls_builtin(markers, JAMP_RULES)),
        (Dialect::HAIKU, &|markers| {
            if is_portable { None } else { needs_haiku(markers, tests_system) }
        }),
        (Dialect::CLASSIC, &|markers| calls(markers, CLASSIC_RULES)),
        (Dialect::BOOST, &|markers| calls(markers, BOOST_DIRECTIVES)),
        (Dialect::BOOST, &|markers| calls_builtin(markers, BOOST_RULES)),
    ];
    tests.into_iter().find_map(|(dialect, test)| {
        files.iter().find_map(|&(file, markers)| {
            test(markers).map(|sign| Detection::new(dialect, file, sign))
        })
    })
}

/// The sign that a classic project builds only on Haiku, where `jam` is Haiku's. The actions of a
/// project that `tests_system` may be for one system among several.
fn needs_haiku(markers: &Markers, tests_system: bool) -> Option<String> {
    if BOOST_DIRECTIVES.iter().chain(BOOST_RULES).any(|rule| markers.called.contains(*rule)) {
        return None;
    }
    let word = markers.unconditional_words.iter().find(|word| {
        HAIKU_LIBRARIES.contains(&word.as_str())
            || HAIKU_FOLDERS.iter().any(|folder| word.starts_with(folder))
    });
    let program = HAIKU_PROGRAMS.iter().find(|program| markers.has_word(program));
    match (word, program) {
        (Some(word), _) => Some(format!("uses `{word}`, which only Haiku has")),
        (None, Some(program)) if !tests_system => Some(format!("runs Haiku's `{program}`")),
        _ => None,
    }
}
