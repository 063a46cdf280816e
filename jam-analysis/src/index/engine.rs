//! The rules and variables that a dialect's engine provides, which no file defines.

use jam_syntax::{BuiltinSet, Dialect};

use crate::builtins::{Builtin, JAMP_PRELUDE};

/// The built-in rules that the prelude defines, in the dialect that ignores their case.
pub(super) const RULES_IN_JAM: [&str; 1] = ["MkDir"];

/// The actions that Perforce's Jambase defines only on some systems or with some settings.
pub(crate) const CONDITIONAL_RULES: [&str; 2] = ["CcMv", "CreLib"];

/// The Jam text that a project of the dialect starts with.
pub fn prelude(dialect: Dialect) -> Option<String> {
    let builtins = if dialect.builtins == BuiltinSet::Jamp { JAMP_PRELUDE } else { "" };
    Some(format!("{}{builtins}", crate::jambase::text(dialect)?))
}

/// Whether our Jambase has all the rules of the original's, with all their fields.
#[doc(hidden)]
pub fn has_known_jambase(dialect: Dialect) -> bool {
    dialect.builtins != BuiltinSet::K8
}

/// The built-in rule that `name` calls in `dialect`.
pub(crate) fn rule(dialect: Dialect, name: &str) -> Option<&'static Builtin> {
    let is_name = |own: &&str| {
        *own == name || (dialect.builtins_ignore_case && own.eq_ignore_ascii_case(name))
    };
    Builtin::of(dialect).find(|builtin| builtin.names.iter().any(is_name))
}

/// Each spelling of each built-in rule.
pub(super) fn rule_names(dialect: Dialect) -> impl Iterator<Item = &'static str> {
    Builtin::of(dialect).flat_map(|builtin| builtin.names.iter().copied())
}

/// The documentation of a variable that the engine sets or reads.
pub fn variable(dialect: Dialect, name: &str) -> Option<&'static str> {
    variables(dialect).find(|(own, _)| *own == name).map(|(_, documentation)| documentation)
}

/// The variables that the engine sets or reads, with their documentation.
pub fn variables(dialect: Dialect) -> impl Iterator<Item = (&'static str, &'static str)> {
    let own = match dialect.builtins {
        BuiltinSet::Perforce => &[],
        BuiltinSet::Haiku => HAIKU,
        BuiltinSet::K8 => K8,
        BuiltinSet::Jamp => JAMP,
        BuiltinSet::Boost => BOOST,
    };
    COMMON.iter().chain(own).copied()
}

type Variables = &'static [(&'static str, &'static str)];

const COMMON: Variables = &[
    ("SEARCH", "The folders in which an existing file is looked for. Usually set `on` a target."),
    ("LOCATE", "The folder that a target's file is made in. It wins over `SEARCH`."),
    ("HDRSCAN", "The regular expression that finds included files. Its first group is the name."),
    ("HDRRULE", "The rule that is called with a scanned file and the names that `HDRSCAN` found."),
    (
        "JAMSHELL",
        "The command that runs actions. `%` stands for their text, and `!` for the job's number.",
    ),
    ("OS", "The operating system, in capitals, such as `LINUX` or `NT`."),
    ("OSPLAT", "The processor, in capitals, such as `X86_64`."),
    ("OSVER", "The version of the operating system, where Jam knows it."),
    ("UNIX", "Set on Unix systems."),
    ("NT", "Set on Windows."),
    ("MAC", "Set on Mac OS 9."),
    ("OS2", "Set on OS/2."),
    ("VMS", "Set on OpenVMS."),
    ("JAMDATE", "The time at which Jam started."),
    ("JAMUNAME", "What `uname` reports: machine, version, release, node and system."),
    ("JAMVERSION", "The version of Jam."),
];

const HAIKU: Variables = &[
    (
        "JAM_TARGETS",
        "The targets on the command line, or `all`. Its last value is what gets built.",
    ),
    ("JAMJOBS", "The value of `-j`."),
    ("HCACHEFILE", "The file in which Haiku's Jam keeps its header scans."),
    ("HCACHEMAXAGE", "The number of runs after which an unused header scan is forgotten."),
    ("JCACHEFILE", "The file in which Haiku's Jam keeps the text of Jamfiles."),
];

const K8: Variables = &[
    ("THIS_IS_K8JAM", "Set by K8Jam, and by no other Jam."),
    ("JAMCMDARGS", "The targets on the command line."),
    ("JAM_TARGETS", "The targets on the command line."),
    ("JAMCONFIGARGS", "The words that follow the target `config` on the command line."),
    ("PREFIX", "The folder of `config --prefix`. Relative installation folders are below it."),
    ("DEBUG", "If it is set, `set-profile` chooses the flags of a debug build."),
    ("CFLAGS.all", "Flags for every C and C++ compile, read when the command runs."),
    ("OPTIM.all", "Optimisation flags for every C and C++ compile, read when the command runs."),
    ("LINKFLAGS.all", "Flags for every link, read when the command runs."),
    ("LINKLIBS.all", "Libraries for every link, read when the command runs."),
    ("CC.standard", "The `-std=` flag for C."),
    ("C++.standard", "The `-std=` flag for C++."),
    ("C++OPTIM", "Optimisation flags for C++ only."),
    ("C++LINKFLAGS", "Flags for linking the programs of `C++Main`."),
    ("C++LINKLIBS", "Libraries for the programs of `C++Main`. Usually set `on` a program."),
    ("C++LINKLIBS.all", "Libraries for every program of `C++Main`."),
    ("ALL_LOCATE_BIN", "The folder for the programs that are declared from here on."),
    ("ALL_LOCATE_LIB", "The folder for the libraries that are declared from here on."),
    (
        "-configure-enable-disable-vars-",
        "The features of `config --enable-X`, in fours: `X`, a variable, its default, a help text.",
    ),
];

const JAMP: Variables = &[
    ("JAMP_OPTIONS", "The options that Jamp was started with."),
    ("JAMP_PYTHON", "The Python that runs Jamp."),
    ("NINJA_ROOTDIR", "The folder of `build.ninja`."),
    ("ENABLE_DEPFILES", "Set by `--depfiles`: the compiler lists the headers that it reads."),
    ("DEPFILE", "On a target: the file in which its command lists what it read."),
];

const BOOST: Variables = &[
    ("ARGV", "The command line, starting with the program's name."),
    ("JAM_VERSION", "The version of the engine, one number to an element."),
    ("JAM_TIMESTAMP_RESOLUTION", "The smallest difference of file times that the engine sees."),
    ("JAM_SEMAPHORE", "On targets: those with the same value are never made at once."),
    ("BINDRULE", "The rule that is called with each target and the path that it was bound to."),
    ("BOOST_BUILD_PATH", "The folders in which `import` looks for modules."),
    ("PARALLELISM", "The number of jobs, as with `-j`."),
    ("KEEP_GOING", "Whether the build goes on after a failure: `1` or `0`."),
    (
        "RESPONSE_FILE_SUB",
        "What `@(...:O=FC)` gives: a `file`, its `contents`, or `auto` by length.",
    ),
    ("TMPDIR", "The folder for temporary files."),
    ("TMPNAME", "A new name for a temporary file, each time that it is read."),
    ("TMPFILE", "A new path for a temporary file, each time that it is read."),
    ("STDOUT", "As the file of `@()`: standard output."),
    ("STDERR", "As the file of `@()`: standard error."),
    ("__name__", "The name of the module, class or object."),
    ("__file__", "The file that the module was loaded from."),
    ("__bases__", "The bases of the class."),
    ("__class__", "The class of the object."),
    ("__TIMING_RULE__", "On a target: the rule that is told how long its actions took."),
    (
        "__ACTION_RULE__",
        "On a target: the rule that is told the command, status and output of its actions.",
    ),
];
