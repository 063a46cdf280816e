//! The rules that look at the disk.

use bstr::ByteSlice;

use super::{Builtin, JAMP, K8, PERFORCE, rule};
use crate::eval::{Evaluator, Result};
use crate::files::{FileKind, unify};
use crate::pattern::glob_matches;
use crate::platform::pathname::PathName;
use crate::values::{List, Sym};

pub(super) const RULES: &[Builtin] = &[
    rule(
        PERFORCE,
        &["Glob", "GLOB"],
        "folders * : patterns *",
        |eval| glob(eval, Order::System),
        "Returns the paths in the folders whose names match a wildcard pattern, unsorted. `*` matches `.` and `..`.",
    ),
    rule(
        JAMP,
        &["Glob"],
        "folders * : patterns *",
        |eval| glob(eval, Order::Sorted),
        "Returns the paths in the folders whose names match a wildcard pattern.",
    ),
    rule(
        K8,
        &["Glob", "GLOB"],
        "folders * : patterns * : flags *",
        glob_with_flags,
        "Returns the paths in the folders whose names match a pattern. Flags, defaults first: `glob`, `regexp` or \
         `plain`; `any`, `dirs-only` or `files-only`; `full-path` or `names-only`; `ignore-case`.",
    ),
    rule(K8, &["Pwd", "PWD"], "", working_directory, "Returns the working folder."),
    rule(JAMP, &["PathExists"], "path", path_exists, "Returns `1` if something is at the path."),
    rule(
        K8,
        &["softinclude"],
        "file",
        soft_include,
        "Reads a file as `include` does, if it is there.",
    ),
];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Order {
    System,
    Sorted,
    Reversed,
}

pub(crate) fn matches(eval: &Evaluator, pattern: Sym, name: &[u8], ignores_case: bool) -> bool {
    if ignores_case {
        glob_matches(&eval.strings[pattern].to_ascii_lowercase(), &name.to_ascii_lowercase())
    } else {
        glob_matches(&eval.strings[pattern], name)
    }
}

pub(crate) fn join(eval: &mut Evaluator, folder: Sym, name: Sym) -> Sym {
    let path = PathName {
        directory: &eval.strings[folder],
        base: &eval.strings[name],
        ..PathName::default()
    };
    eval.strings.intern(path.to_vec(eval.dialect, eval.platform))
}

pub(crate) fn glob(eval: &mut Evaluator, order: Order) -> Result<List> {
    let (patterns, ignores_case) =
        (eval.field(1), order == Order::Reversed && eval.first(2).is_some());
    let mut paths = List::EMPTY;
    for &folder in eval.field(0).iter() {
        paths.append(glob_folder(eval, folder, &patterns, ignores_case, order));
        eval.check_length(paths.len())?;
    }
    Ok(paths)
}

pub(crate) fn glob_folder(
    eval: &mut Evaluator,
    folder: Sym,
    patterns: &[Sym],
    ignores_case: bool,
    order: Order,
) -> List {
    // On Windows, B2 always ignores case, and keeps the order of the system, which is alphabetical.
    let is_b2_on_windows = order == Order::Reversed && eval.platform.ignores_case;
    let ignores_case = ignores_case || is_b2_on_windows;
    let exact_patterns = (!ignores_case).then_some(patterns);
    let Some(listed) = eval.folder_names(folder, exact_patterns) else { return List::EMPTY };
    let dots = if order == Order::System { eval.list_of([".", ".."]) } else { List::EMPTY };
    let is_wanted = |&name: &Sym| {
        patterns.iter().any(|&pattern| matches(eval, pattern, &eval.strings[name], ignores_case))
    };
    let mut names: Vec<Sym> = dots.iter().chain(listed.iter()).copied().filter(is_wanted).collect();
    if order != Order::System && !is_b2_on_windows {
        names = eval.sorted(&names);
        if order == Order::Reversed {
            names.reverse();
        }
    }
    let folder = if is_b2_on_windows { as_b2_reports(eval, folder) } else { folder };
    names.into_iter().map(|name| join(eval, folder, name)).collect()
}

/// A path as B2's globs return it. On Windows that is with backslashes, and in the case on the disk.
pub(crate) fn as_b2_reports(eval: &mut Evaluator, path: Sym) -> Sym {
    if !eval.platform.ignores_case {
        return path;
    }
    let path = eval.platform.with_slashes(&eval.strings[path]);
    let (root, rest) = path.split_at(eval.platform.root_length(&path));
    let mut place = eval.host.working_directory().join(root.to_path_lossy());
    let mut names = Vec::new();
    for name in rest.strip_suffix(b"/").unwrap_or(rest).split_str("/") {
        place = unify(&place.join(name.to_path_lossy()));
        names.push(match (name, place.file_name()) {
            (b"" | b"." | b"..", _) | (_, None) => name.to_vec(),
            (_, Some(on_disk)) => on_disk.as_encoded_bytes().to_vec(),
        });
    }
    let root = if root.contains(&b':') { root.to_ascii_uppercase() } else { root.to_vec() };
    eval.intern([root, names.join(&b'/')].concat().replace("/", [eval.platform.separator]))
}

fn glob_with_flags(eval: &mut Evaluator) -> Result<List> {
    let (kinds, forms) = (["any", "dirs-only", "files-only"], ["full-path", "names-only"]);
    let how = eval.comparison(2, "glob", &[&kinds[..], &forms].concat());
    let (kind, form) = (eval.last_option(2, &kinds), eval.last_option(2, &forms));
    let (patterns, mut results) = (eval.field(1), Vec::new());
    for &folder in eval.field(0).iter() {
        let names = eval.folder_names(folder, None).unwrap_or_default();
        for name in eval.sorted(&names) {
            if !patterns.iter().any(|&pattern| eval.compares(how, pattern, name)) {
                continue;
            }
            let path = join(eval, folder, name);
            let mut is_folder =
                || eval.metadata(path).is_some_and(|found| found.kind == FileKind::Folder);
            if kind.is_none_or(|kind| kind == "any" || (kind == "dirs-only") == is_folder()) {
                results.push(if form == Some("names-only") { name } else { path });
            }
        }
        eval.check_length(results.len())?;
    }
    Ok(results.into())
}

pub(crate) fn working_directory(eval: &mut Evaluator) -> Result<List> {
    eval.single(eval.host.working_directory().as_os_str().as_encoded_bytes())
}

fn path_exists(eval: &mut Evaluator) -> Result<List> {
    let name = PathName::parse(&eval.strings[eval.first_or_empty(0)], eval.platform);
    let path = PathName { grist: b"", ..name }.to_vec(eval.dialect, eval.platform);
    let path = eval.intern(path);
    let exists = eval.metadata(path).is_some();
    eval.boolean(exists)
}

fn soft_include(eval: &mut Evaluator) -> Result<List> {
    eval.first(0).map_or(Ok(()), |file| eval.include(file, true)).map(|()| List::EMPTY)
}
