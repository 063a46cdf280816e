//! The one value through which a project is asked about its names.

use std::path::Path;

use jam_syntax::Dialect;

use crate::boost::versions::{self, Version};
use crate::files::{Files, with_slashes};
use crate::index::tables::Index;
use crate::platform::HOST;
use crate::project::Project;
use crate::sandbox::Evaluation;

/// All that is known of one project at one moment.
#[derive(Clone, Copy)]
pub struct Analysis<'a> {
    pub project: &'a Project,
    pub index: &'a Index,
    pub files: &'a dyn Files,
    /// The version of Boost.Build's library, which tells what its engine has built in. It is all
    /// zeros where there is no library.
    pub library_version: Version,
    /// The finished evaluations, which may have read earlier versions of the files.
    pub evaluations: &'a [Evaluation],
}

impl Analysis<'_> {
    /// The project's dialect, as the version of its library has it.
    pub fn dialect(&self) -> Dialect {
        if self.project.dialect.loads_boost_build {
            return versions::dialect(self.library_version);
        }
        self.project.dialect
    }

    /// A path as the user knows it: from the project's root, if it is inside.
    pub fn display_path(&self, path: &Path) -> String {
        let inner = path.strip_prefix(&self.project.root).ok();
        with_slashes(inner.filter(|inner| !inner.as_os_str().is_empty()).unwrap_or(path))
    }

    /// Like [`Self::display_path`], but a file outside the project gets only its name.
    pub fn short_path(&self, path: &Path) -> String {
        let shown = self.display_path(path);
        if HOST.is_rooted(shown.as_bytes()) { HOST.file_name_str(&shown).to_owned() } else { shown }
    }
}
