//! Answers that stand in for the compiler and for configuration checks.
//!
//! Boost.Build goes no further than its toolset without them. Where the user's last build has left
//! its results in `project-cache.jam`, the library reads those by itself, provided that it is told
//! the same version of the compiler as that build had.

use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use super::taint::Taint;
use crate::files::{Files, normalize};
use crate::platform::HOST;

/// The version of a compiler of which nothing is known. A high one passes every test of age.
const ASSUMED_VERSION: &str = "99";
const MAX_LINKS: usize = 8;

/// The names that Boost.Build's probes of the processor have, and the processors that pass each.
const PROCESSOR_PROBES: &[(&str, &[&str])] = &[
    ("arm", &["arm", "aarch64"]),
    ("combined", &[]),
    ("loongarch", &["loongarch64"]),
    ("mips", &["mips", "mips64"]),
    ("mips1", &["mips"]),
    ("power", &["powerpc", "powerpc64"]),
    ("riscv", &["riscv32", "riscv64"]),
    ("s390x", &["s390x"]),
    ("sparc", &["sparc", "sparc64"]),
    ("x86", &["x86", "x86_64"]),
];

/// Boost.Predef's names for processors and systems, each with those of Rust that it stands for.
const PREDEF_MACROS: &[(&str, &[&str])] = &[
    ("BOOST_ARCH_ARM", &["arm", "aarch64"]),
    ("BOOST_ARCH_LOONGARCH", &["loongarch64"]),
    ("BOOST_ARCH_MIPS", &["mips", "mips64"]),
    ("BOOST_ARCH_PPC", &["powerpc", "powerpc64"]),
    ("BOOST_ARCH_RISCV", &["riscv32", "riscv64"]),
    ("BOOST_ARCH_SPARC", &["sparc", "sparc64"]),
    ("BOOST_ARCH_SYS390", &["s390x"]),
    ("BOOST_ARCH_X86", &["x86", "x86_64"]),
    ("BOOST_ARCH_X86_32", &["x86"]),
    ("BOOST_ARCH_X86_64", &["x86_64"]),
    ("BOOST_OS_BSD", &["freebsd", "netbsd", "openbsd", "dragonfly"]),
    ("BOOST_OS_HAIKU", &["haiku"]),
    ("BOOST_OS_LINUX", &["linux"]),
    ("BOOST_OS_MACOS", &["macos"]),
    ("BOOST_OS_UNIX", &["linux", "freebsd", "netbsd", "openbsd", "dragonfly"]),
    ("BOOST_OS_WINDOWS", &["windows"]),
];

/// The output that stands in for a command that asks a compiler about itself, and its taint.
pub(super) fn compiler_answer(
    files: &dyn Files,
    directory: &Path,
    command: &str,
) -> Option<(String, Taint)> {
    let mut words = command.split_whitespace().map(|word| word.trim_matches('"'));
    let program = words.next()?;
    let toolset = if program.contains("clang") { "clang" } else { "gcc" };
    let question = words.find(|&word| {
        word.starts_with("-dump")
            || word.starts_with("-print-prog-name=")
            || (word == "--version" && toolset == "clang")
    })?;
    let installed = version_in_name(files, program);
    let built = versions_of_last_builds(files, directory, toolset);
    let (version, taint) = match (installed, built.last()) {
        (Some(version), _) if built.contains(&version) => (version, Taint::empty()),
        (Some(version), _) => (version, Taint::ASSUMED),
        (None, Some(version)) => (version.clone(), Taint::empty()),
        (None, None) => (ASSUMED_VERSION.to_owned(), Taint::ASSUMED),
    };
    let answer = match question {
        "-dumpmachine" => format!("{}-unknown-{}", std::env::consts::ARCH, std::env::consts::OS),
        "-dumpversion" | "-dumpfullversion" => version,
        "--version" => format!("clang version {version}"),
        _ => question.strip_prefix("-print-prog-name=")?.to_owned(),
    };
    Some((answer + "\n", taint))
}

/// Whether a configuration check that builds `target` is taken to pass. A probe of the processor
/// gets this machine's answer. Any other check passes, because that declares the most targets.
pub(super) fn check_passes(target: &str) -> bool {
    let name = HOST.file_name_str(target.rsplit('>').next().unwrap_or(target));
    let stem = name.split('.').next().unwrap_or(name);
    if let "32" | "64" = stem {
        return stem == usize::BITS.to_string();
    }
    let probe = PROCESSOR_PROBES.iter().find(|(probe, _)| *probe == stem);
    probe.is_none_or(|(_, processors)| processors.contains(&std::env::consts::ARCH))
}

/// This machine's answer to a check of Boost.Predef, whose question is in the macro that `define`
/// sets. It is `None` unless that asks about the processor or the system.
pub(super) fn predef_answer(define: &str) -> Option<bool> {
    let expression = define.strip_prefix("CHECK=")?.trim_matches('"');
    let (question, is_negated) = match expression.strip_prefix('!') {
        Some(rest) => (rest.trim_start(), true),
        None => (expression, false),
    };
    let (name, comparison) = question.split_once(' ').unwrap_or((question, ""));
    let holds = if name == "BOOST_ARCH_WORD_BITS" && comparison.starts_with("==") {
        comparison.ends_with(&format!(",{})", usize::BITS))
    } else if comparison.is_empty()
        && ["BOOST_ARCH_", "BOOST_OS_"].iter().any(|it| name.starts_with(it))
    {
        let known = PREDEF_MACROS.iter().find(|(own, _)| *own == name);
        let here = [std::env::consts::ARCH, std::env::consts::OS];
        known.is_some_and(|(_, names)| here.iter().any(|it| names.contains(it)))
    } else {
        return None;
    };
    Some(holds != is_negated)
}

/// Whether each configuration passed the check `name` when the user last built below `directory`.
pub(crate) fn last_results(files: &dyn Files, directory: &Path, name: &str) -> Vec<bool> {
    let cache = last_cache(files, directory);
    let text = cache.to_str_lossy();
    let entries = text.lines().filter_map(|line| line.strip_prefix("set \"")?.strip_prefix(name));
    let own = entries.filter(|rest| rest.starts_with("-<") || rest.starts_with('"'));
    own.map(|rest| rest.ends_with(": \"true\" ;")).collect()
}

/// The version in a name such as `g++-12`, which a compiler or the file that it links to may have.
fn version_in_name(files: &dyn Files, program: &str) -> Option<String> {
    let search_path = std::env::var_os("PATH").unwrap_or_default();
    let start = std::env::split_paths(&search_path)
        .map(|folder| folder.join(program))
        .find(|path| path.is_absolute() && files.is_file(path))?;
    let follow = |link: &PathBuf| Some(normalize(&link.parent()?.join(files.read_link(link)?)));
    std::iter::successors(Some(start), follow).take(MAX_LINKS).find_map(|path| {
        let (_, version) = path.file_name()?.to_str()?.rsplit_once('-')?;
        is_version(version).then(|| version.to_owned())
    })
}

/// The text of the nearest `bin*/project-cache.jam`.
fn last_cache(files: &dyn Files, directory: &Path) -> Vec<u8> {
    let cache = directory.ancestors().find_map(|folder| {
        let mut names = files.list(folder).ok()?;
        names.retain(|name| name.as_encoded_bytes().starts_with(b"bin"));
        names.sort_unstable();
        let paths = names.iter().map(|name| folder.join(name).join("project-cache.jam"));
        paths.filter(|path| files.is_file(path)).find_map(|path| files.read(&path).ok())
    });
    cache.unwrap_or_default()
}

/// The versions of a toolset in the last builds, oldest first.
fn versions_of_last_builds(files: &dyn Files, directory: &Path, toolset: &str) -> Vec<String> {
    let cache = last_cache(files, directory);
    let text = cache.to_str_lossy();
    let marker = format!("<toolset-{toolset}:version>");
    let after_markers = text.split(&marker).skip(1);
    let versions = after_markers.filter_map(|rest| rest.split(['-', '"']).next());
    versions.filter(|version| is_version(version)).map(str::to_owned).collect()
}

fn is_version(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::MemoryFiles;

    #[test]
    fn the_version_is_that_of_the_last_build_or_else_assumed() {
        let cache = "set \"a-<toolset-gcc:version>7-<toolset>gcc\" : \"true\" ;";
        let files: MemoryFiles = [("/p/bin.v2/project-cache.jam", cache)].into_iter().collect();
        let answer = |folder: &str, command| compiler_answer(&files, Path::new(folder), command);
        assert_eq!(answer("/p/a/b", "\"g++\" -dumpversion"), Some(("7\n".into(), Taint::empty())));
        assert_eq!(answer("/q", "\"g++\" -dumpversion"), Some(("99\n".into(), Taint::ASSUMED)));
        assert_eq!(answer("/p", "clang++ --version").map(|it| it.1), Some(Taint::ASSUMED));
        assert_eq!(answer("/p", "git describe"), None);
    }

    #[test]
    fn predef_finds_one_processor_and_one_word_size() {
        let passing = |expressions: &[&str]| {
            let answers = expressions.iter().map(|it| predef_answer(&format!("CHECK=\"{it}\"")));
            answers.filter(|answer| answer.unwrap()).count()
        };
        let processors =
            ["X86", "IA64", "PPC", "ARM", "RISCV", "SYS390"].map(|it| format!("BOOST_ARCH_{it}"));
        assert_eq!(passing(&processors.each_ref().map(String::as_str)), 1);
        let sizes =
            [32, 64].map(|it| format!("BOOST_ARCH_WORD_BITS == BOOST_VERSION_NUMBER(0,0,{it})"));
        assert_eq!(passing(&sizes.each_ref().map(String::as_str)), 1);
        assert_eq!(passing(&["BOOST_OS_LINUX", "!BOOST_OS_LINUX"]), 1);
        assert_eq!(predef_answer("CHECK=\"BOOST_COMP_GNUC\""), None);
    }

    #[test]
    fn one_address_model_and_one_processor_pass() {
        let passing = |names: &[&str]| {
            names.iter().filter(|name| check_passes(&format!("<pbin/gcc>{name}.o"))).count()
        };
        assert_eq!(passing(&["32", "64"]), 1);
        assert_eq!(passing(&["arm", "power", "riscv", "s390x", "x86", "combined"]), 1);
        assert_eq!(passing(&["cxx11_constexpr", "has_icu"]), 2);
    }
}
