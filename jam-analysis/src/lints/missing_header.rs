//! A source includes a header that no folder on its search path has, and that lies elsewhere in the tree.
//!
//! The folders are those of the real command. An include under an `#if` is left alone, and so is a
//! name that this machine's own header folders have.
//!
//! ```text
//! Main app : main.c ;    # main.c includes net/socket.h, which is in private/
//! ```
//!
//! Instead:
//!
//! ```text
//! HDRS += private ;
//! Main app : main.c ;
//! ```

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::support::Pass;
use crate::files::Files;
use crate::project::discovery::{Purpose, walk};

/// Where compilers find headers without being told. A `*` stands for any one name.
const SYSTEM_FOLDERS: [&str; 6] = [
    "usr/include",
    "usr/local/include",
    "usr/include/*",
    "usr/include/c++/*",
    "usr/lib/gcc/*/*/include",
    "boot/system/develop/headers/*",
];

/// The project's files by their names, and the system's header folders.
struct Headers {
    by_name: FxHashMap<OsString, Vec<PathBuf>>,
    system: Vec<PathBuf>,
}

pub(super) fn check(pass: &mut Pass) {
    // In Boost.Build, such a header shows a missing dependency.
    if pass.dialect.has_main_targets {
        return;
    }
    let (Some(compiles), analysis) = (pass.compiles(), pass.analysis) else { return };
    let mut seen = FxHashSet::default();
    for declared in compiles.all.iter().filter(|it| !it.compile.object.may_have_unknown_values()) {
        let (evaluation, folders) =
            (declared.compile.object.evaluation, &declared.compile.search.folders);
        let lost = declared.inclusions.iter().filter(|it| it.is_certain && it.found.is_none());
        for inclusion in lost.filter(|it| !it.include().is_next && seen.insert(&it.include().name))
        {
            let headers = evaluation
                .recording
                .memos
                .get_or_make(|| Headers::of(analysis.files, &analysis.project.root));
            let name = Path::new(&inclusion.include().name);
            let namesakes = name.file_name().and_then(|it| headers.by_name.get(it));
            let mut fitting = namesakes.into_iter().flatten().filter(|path| path.ends_with(name));
            // A folder that the build has yet to unpack or make may have the header.
            let start = evaluation.directory();
            let is_awaited = |folder: &PathBuf| {
                folder.starts_with(start)
                    && !pass.file.path.starts_with(start)
                    && !analysis.files.is_folder(folder)
            };
            if let (Some(path), None) = (fitting.next(), fitting.next())
                && (name.components().count() > 1
                    || inclusion.include().is_quoted
                    || !folders.iter().any(is_awaited))
                && !headers.system.iter().any(|folder| analysis.files.is_file(&folder.join(name)))
                && !pass.has_warning_within(declared.statement)
            {
                let includer = analysis.display_path(compiles.scanner.path(inclusion.includer));
                let folder = path.ancestors().nth(name.components().count()).unwrap_or(path);
                let message = format!(
                    "`{includer}` includes `{}`, which is in `{}`, but that folder is not searched for `{}`",
                    name.display(),
                    analysis.display_path(folder),
                    declared.name
                );
                pass.report(declared.word, message);
            }
        }
    }
}

impl Headers {
    fn of(files: &dyn Files, root: &Path) -> Headers {
        let mut by_name: FxHashMap<OsString, Vec<PathBuf>> = FxHashMap::default();
        for path in walk(root, Purpose::FULL_INDEX).paths {
            by_name.entry(path.file_name().unwrap_or_default().to_owned()).or_default().push(path);
        }
        let expand = |pattern: &str| {
            pattern.split('/').fold(vec![PathBuf::from("/")], |folders, part| {
                let names = |folder: &Path| {
                    if part == "*" {
                        files.list(folder).unwrap_or_default()
                    } else {
                        vec![part.into()]
                    }
                };
                let inner =
                    folders.iter().flat_map(|it| names(it).into_iter().map(|name| it.join(name)));
                inner.filter(|folder| files.is_folder(folder)).collect()
            })
        };
        Headers { by_name, system: SYSTEM_FOLDERS.into_iter().flat_map(expand).collect() }
    }
}
