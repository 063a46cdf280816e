//! A made-up Boost.Build project that does nothing but load one module.
//!
//! A module such as a toolset belongs to no project, so it cannot be evaluated without one.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use super::setup::Start;

/// The names of a Boost.Build project's file, in the order that they are looked for.
pub(crate) const PROJECT_FILES: [&str; 11] = [
    "build.jam",
    "Jamfile.v2",
    "Jamfile",
    "jamfile",
    "Jamfile.jam",
    "jamfile.jam",
    "Jamroot",
    "jamroot",
    "Jamroot.jam",
    "jamroot.jam",
    "project-root.jam",
];

/// The root file of the made-up project. It exists only in memory.
#[derive(Clone)]
pub(super) struct ModuleProject {
    pub(super) path: PathBuf,
    pub(super) text: Vec<u8>,
}

impl ModuleProject {
    /// The project that loads the module which `start` names, if it names one.
    pub(super) fn of(start: &Start) -> Option<ModuleProject> {
        let file_name = start.module.as_deref().and_then(Path::file_name)?;
        let escaped = file_name.as_encoded_bytes().replace("\\", "\\\\").replace("\"", "\\\"");
        let module = escaped.strip_suffix(b".jam").unwrap_or(&escaped);
        let text = [b"modules.load \"", module, b"\" : \"", &escaped, b"\" : . ;"].concat();
        Some(ModuleProject { path: start.directory.join("project-root.jam"), text })
    }

    /// Puts the made-up root file in place of the real project files in a folder's listing.
    pub(super) fn replace_project_files(&self, names: &mut Vec<OsString>) {
        names.retain(|name| !PROJECT_FILES.iter().any(|known| name == known));
        names.extend(self.path.file_name().map(OsString::from));
    }
}
