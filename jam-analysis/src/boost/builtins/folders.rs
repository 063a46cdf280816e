//! Boost.Jam's rules that look at the disk.

use crate::boost::rule;
use crate::builtins::Builtin;
use crate::builtins::folders::{
    Order, as_b2_reports, glob, glob_folder, join, matches, working_directory,
};
use crate::eval::{Evaluator, Result};
use crate::files::FileKind;
use crate::graph::members;
use crate::platform::Platform;
use crate::values::List;

pub(super) const RULES: &[Builtin] = &[
    rule(
        &["Glob", "GLOB"],
        "directories * : patterns * : case-insensitive ?",
        |eval| glob(eval, Order::Reversed),
        "Returns the paths in the folders whose names match a wildcard pattern, each folder's in reverse order.",
    ),
    rule(
        &["GLOB-RECURSIVELY"],
        "patterns *",
        glob_paths,
        "Returns the paths that match the patterns, which may have wildcards in any part.",
    ),
    rule(
        &["GLOB_ARCHIVE"],
        "archives * : member-patterns * : case-insensitive ? : symbol-patterns *",
        glob_archive,
        "Returns `archive(member)` for each member that matches a pattern. Symbols can be matched only on VMS.",
    ),
    rule(&["PWD"], "", working_directory, "Returns the working folder."),
    rule(
        &["CHECK_IF_FILE"],
        "file",
        check_if_file,
        "Returns `true` if the path is that of a regular file.",
    ),
    rule(&["READLINK"], "path", read_link, "Returns what a symbolic link points to."),
    rule(&["SELF_PATH"], "", self_path, "Returns the path of the running program."),
];

fn has_wildcards(pattern: &[u8], platform: &Platform) -> bool {
    pattern.iter().any(|&byte| b"*?[]\\".contains(&byte) && !platform.is_separator(byte))
}

fn glob_paths(eval: &mut Evaluator) -> Result<List> {
    let (platform, mut results) = (eval.platform, List::EMPTY);
    for &pattern in eval.field(0).iter() {
        // Split off the parts from the first that has a wildcard, then match them one by one.
        let mut start = eval.strings[pattern].to_vec();
        let mut parts = Vec::new();
        while has_wildcards(&start, platform) {
            let name_start = platform.name_start(&start);
            parts.push(eval.intern(&start[name_start..]));
            start = match start[..name_start] {
                [] => b".".to_vec(),
                [_] => start[..name_start].to_vec(),
                [_, b':', _] if platform.has_drives => start[..name_start].to_vec(),
                _ => start[..name_start - 1].to_vec(),
            };
        }
        let mut paths = eval.list_of([start]);
        for &part in parts.iter().rev() {
            for &folder in std::mem::take(&mut paths).iter() {
                paths.append(if has_wildcards(&eval.strings[part], platform) {
                    glob_folder(eval, folder, &[part], false, Order::Reversed)
                } else {
                    join(eval, folder, part).into()
                });
                eval.check_length(paths.len() + results.len())?;
            }
        }
        let was_listed =
            parts.first().is_some_and(|&last| has_wildcards(&eval.strings[last], platform));
        if !was_listed {
            let found: Vec<_> =
                paths.iter().copied().filter(|&it| eval.metadata(it).is_some()).collect();
            paths = found.into_iter().map(|path| as_b2_reports(eval, path)).collect();
        }
        results.append(paths);
    }
    Ok(results)
}

fn glob_archive(eval: &mut Evaluator) -> Result<List> {
    let patterns = if eval.first(3).is_some() { List::EMPTY } else { eval.field(1) };
    let mut results = Vec::new();
    for &archive in eval.field(0).iter() {
        for member in eval.host.open(&eval.strings.path(archive)).map(members).unwrap_or_default() {
            if patterns
                .iter()
                .any(|&pattern| matches(eval, pattern, &member.name, eval.first(2).is_some()))
            {
                results
                    .push(eval.intern([&eval.strings[archive], b"(", &member.name, b")"].concat()));
            }
        }
    }
    Ok(results.into())
}

fn check_if_file(eval: &mut Evaluator) -> Result<List> {
    let metadata = eval.metadata(eval.first_or_empty(0));
    eval.boolean(metadata.is_some_and(|metadata| metadata.kind == FileKind::File))
}

fn read_link(eval: &mut Evaluator) -> Result<List> {
    let destination = eval.host.read_link(&eval.strings.path(eval.first_or_empty(0)));
    Ok(eval.list_of(destination.map(|path| path.into_os_string().into_encoded_bytes())))
}

fn self_path(eval: &mut Evaluator) -> Result<List> {
    Ok(eval.list_of(
        eval.state.executable.clone().map(|path| path.into_os_string().into_encoded_bytes()),
    ))
}
