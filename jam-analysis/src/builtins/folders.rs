//! The rules that look at the disk.

use bstr::ByteSlice;

use super::{BOOST, Builtin, JAMP, K8, PERFORCE, rule};
use crate::eval::{Evaluator, Result};
use crate::files::FileKind;
use crate::graph::members;
use crate::pattern::glob_matches;
use crate::platform::pathname::PathName;
use crate::values::{List, Sym};

pub(super) const RULES: &[Builtin] = &[
    rule(
        PERFORCE,
        &["Glob", "GLOB"],
        "folders * : patterns *",
        |it| glob(it, Order::System),
        "Returns the paths in the folders whose names match a wildcard pattern, unsorted. `*` matches `.` and `..`.",
    ),
    rule(
        JAMP,
        &["Glob"],
        "folders * : patterns *",
        |it| glob(it, Order::Sorted),
        "Returns the paths in the folders whose names match a wildcard pattern.",
    ),
    rule(
        BOOST,
        &["Glob", "GLOB"],
        "directories * : patterns * : case-insensitive ?",
        |it| glob(it, Order::Reversed),
        "Returns the paths in the folders whose names match a wildcard pattern, each folder's in reverse order.",
    ),
    rule(
        K8,
        &["Glob", "GLOB"],
        "folders * : patterns * : flags *",
        glob_with_flags,
        "Returns the paths in the folders whose names match a pattern. Flags, defaults first: `glob`, `regexp` or \
         `plain`; `any`, `dirs-only` or `files-only`; `full-path` or `names-only`; `ignore-case`.",
    ),
    rule(
        BOOST,
        &["GLOB-RECURSIVELY"],
        "patterns *",
        glob_paths,
        "Returns the paths that match the patterns, which may have wildcards in any part.",
    ),
    rule(
        BOOST,
        &["GLOB_ARCHIVE"],
        "archives * : member-patterns * : case-insensitive ? : symbol-patterns *",
        glob_archive,
        "Returns `archive(member)` for each member that matches a pattern. Symbols can be matched only on VMS.",
    ),
    rule(BOOST, &["PWD"], "", working_directory, "Returns the working folder."),
    rule(K8, &["Pwd", "PWD"], "", working_directory, "Returns the working folder."),
    rule(
        BOOST,
        &["CHECK_IF_FILE"],
        "file",
        check_if_file,
        "Returns `true` if the path is that of a regular file.",
    ),
    rule(JAMP, &["PathExists"], "path", path_exists, "Returns `1` if something is at the path."),
    rule(BOOST, &["READLINK"], "path", read_link, "Returns what a symbolic link points to."),
    rule(BOOST, &["SELF_PATH"], "", self_path, "Returns the path of the running program."),
    rule(
        K8,
        &["softinclude"],
        "file",
        soft_include,
        "Reads a file as `include` does, if it is there.",
    ),
];

#[derive(Clone, Copy, PartialEq)]
enum Order {
    System,
    Sorted,
    Reversed,
}

fn has_wildcards(pattern: &[u8]) -> bool {
    pattern.iter().any(|byte| b"*?[]\\".contains(byte))
}

fn matches(it: &Evaluator, pattern: Sym, name: &[u8], ignores_case: bool) -> bool {
    match ignores_case {
        true => glob_matches(&it.strings[pattern].to_ascii_lowercase(), &name.to_ascii_lowercase()),
        false => glob_matches(&it.strings[pattern], name),
    }
}

fn join(it: &mut Evaluator, folder: Sym, name: Sym) -> Sym {
    let path =
        PathName { directory: &it.strings[folder], base: &it.strings[name], ..PathName::default() };
    it.strings.intern(path.to_vec(it.dialect))
}

fn glob(it: &mut Evaluator, order: Order) -> Result<List> {
    let (patterns, ignores_case) = (it.field(1), order == Order::Reversed && it.first(2).is_some());
    let mut paths = List::EMPTY;
    for &folder in it.field(0).iter() {
        paths.append(glob_folder(it, folder, &patterns, ignores_case, order));
        it.check_length(paths.len())?;
    }
    Ok(paths)
}

fn glob_folder(
    it: &mut Evaluator,
    folder: Sym,
    patterns: &[Sym],
    ignores_case: bool,
    order: Order,
) -> List {
    let Some(listed) = it.folder_names(folder) else { return List::EMPTY };
    let dots = if order == Order::System { it.list_of([".", ".."]) } else { List::EMPTY };
    let is_wanted = |&name: &Sym| {
        patterns.iter().any(|&pattern| matches(it, pattern, &it.strings[name], ignores_case))
    };
    let mut names: Vec<Sym> = dots.iter().chain(listed.iter()).copied().filter(is_wanted).collect();
    if order != Order::System {
        names = it.sorted(&names);
    }
    if order == Order::Reversed {
        names.reverse();
    }
    names.into_iter().map(|name| join(it, folder, name)).collect()
}

fn glob_with_flags(it: &mut Evaluator) -> Result<List> {
    let (kinds, forms) = (["any", "dirs-only", "files-only"], ["full-path", "names-only"]);
    let how = it.comparison(2, "glob", &[&kinds[..], &forms].concat());
    let (kind, form) = (it.last_option(2, &kinds), it.last_option(2, &forms));
    let (patterns, mut results) = (it.field(1), Vec::new());
    for &folder in it.field(0).iter() {
        let names = it.folder_names(folder).unwrap_or_default();
        for name in it.sorted(&names) {
            if !patterns.iter().any(|&pattern| it.compares(how, pattern, name)) {
                continue;
            }
            let path = join(it, folder, name);
            let mut is_folder =
                || it.metadata(path).is_some_and(|found| found.kind == FileKind::Folder);
            if kind.is_none_or(|kind| kind == "any" || (kind == "dirs-only") == is_folder()) {
                results.push(if form == Some("names-only") { name } else { path });
            }
        }
        it.check_length(results.len())?;
    }
    Ok(results.into())
}

fn glob_paths(it: &mut Evaluator) -> Result<List> {
    let mut results = List::EMPTY;
    for &pattern in it.field(0).iter() {
        // Split off the parts from the first that has a wildcard, then match them one by one.
        let mut start = it.strings[pattern].to_vec();
        let mut parts = Vec::new();
        while has_wildcards(&start) {
            let (folder, part) = start.rsplit_once_str("/").unwrap_or((b".", &start));
            parts.push(it.intern(part));
            start = if folder.is_empty() { b"/".to_vec() } else { folder.to_vec() };
        }
        let mut paths = it.list_of([start]);
        for &part in parts.iter().rev() {
            for &folder in std::mem::take(&mut paths).iter() {
                paths.append(match has_wildcards(&it.strings[part]) {
                    true => glob_folder(it, folder, &[part], false, Order::Reversed),
                    false => join(it, folder, part).into(),
                });
                it.check_length(paths.len() + results.len())?;
            }
        }
        let was_listed = parts.first().is_some_and(|&last| has_wildcards(&it.strings[last]));
        results.append(
            paths
                .iter()
                .copied()
                .filter(|&path| was_listed || it.metadata(path).is_some())
                .collect(),
        );
    }
    Ok(results)
}

fn glob_archive(it: &mut Evaluator) -> Result<List> {
    let patterns = if it.first(3).is_some() { List::EMPTY } else { it.field(1) };
    let mut results = Vec::new();
    for &archive in it.field(0).iter() {
        for member in it.host.open(&it.strings.path(archive)).map(members).unwrap_or_default() {
            if patterns
                .iter()
                .any(|&pattern| matches(it, pattern, &member.name, it.first(2).is_some()))
            {
                results.push(it.intern([&it.strings[archive], b"(", &member.name, b")"].concat()));
            }
        }
    }
    Ok(results.into())
}

fn working_directory(it: &mut Evaluator) -> Result<List> {
    it.one(it.host.working_directory().as_os_str().as_encoded_bytes())
}

fn check_if_file(it: &mut Evaluator) -> Result<List> {
    let metadata = it.metadata(it.first_or_empty(0));
    it.truth(metadata.is_some_and(|metadata| metadata.kind == FileKind::File))
}

fn path_exists(it: &mut Evaluator) -> Result<List> {
    let path = PathName { grist: b"", ..PathName::parse(&it.strings[it.first_or_empty(0)]) }
        .to_vec(it.dialect);
    let path = it.intern(path);
    let exists = it.metadata(path).is_some();
    it.truth(exists)
}

fn read_link(it: &mut Evaluator) -> Result<List> {
    let destination = it.host.read_link(&it.strings.path(it.first_or_empty(0)));
    Ok(it.list_of(destination.map(|path| path.into_os_string().into_encoded_bytes())))
}

fn self_path(it: &mut Evaluator) -> Result<List> {
    Ok(it.list_of(
        it.builtins.executable.clone().map(|path| path.into_os_string().into_encoded_bytes()),
    ))
}

fn soft_include(it: &mut Evaluator) -> Result<List> {
    it.first(0).map_or(Ok(()), |file| it.include(file, true)).map(|()| List::EMPTY)
}
