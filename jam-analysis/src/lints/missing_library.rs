//! A `boost-build.jam` names a folder that has no Boost.Build library.
//!
//! B2 then takes whatever other library it finds, or fails far from the cause. It is a hint in a
//! branch, and for an absolute path, which may exist on other machines.
//!
//! ```text
//! boost-build tools/biuld/src ;
//! ```
//!
//! Instead:
//!
//! ```text
//! boost-build tools/build/src ;
//! ```

use std::path::Path;

use super::support::Pass;
use crate::files::{Files, unify};

/// The files by which one version or another of the library is started.
const START_FILES: [&str; 3] = ["build-system.jam", "bootstrap.jam", "kernel/bootstrap.jam"];

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    if file.file_name() != "boost-build.jam" {
        return;
    }
    for call in file.outline.calls.iter().filter(|call| call.name.is("boost-build")) {
        let [word] = call.field(0) else { continue };
        let [name] = &analysis.known_elements(file, word)[..] else { continue };
        let folder = unify(&file.folder().join(name));
        if has_library(analysis.files, &folder) {
            continue;
        }
        let shown = analysis.display_path(&folder);
        let message = if analysis.files.is_folder(&folder) {
            format!("the folder `{shown}` has no Boost.Build library")
        } else {
            format!("the folder `{shown}` does not exist, so Boost.Build's library is not there")
        };
        let is_certain = call.context.always_runs() && !Path::new(name).has_root();
        pass.report(word.range, message).hint_unless(is_certain);
    }
}

fn has_library(files: &dyn Files, folder: &Path) -> bool {
    // B2 5 has no `kernel` folder, but still accepts that name for the folder above it.
    let above = if folder.ends_with("kernel") { folder.parent() } else { None };
    let mut folders = above.into_iter().chain([folder]);
    folders.any(|folder| START_FILES.iter().any(|name| files.is_file(&folder.join(name))))
}
