//! Finds the files of a project and of its library.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::SystemTime;

use jam_analysis::eval::Library;
use jam_analysis::files::Files;
use jam_analysis::index::{Analysis, Index};
use jam_analysis::project::discovery::{Purpose, find_jam_files, walk};
use jam_analysis::project::{Project, is_jam_file};

/// What the last search for a project's files found.
pub(crate) struct Search {
    pub(crate) began: SystemTime,
    /// The project's root, if the folders below it were searched too.
    pub(crate) tree: Option<PathBuf>,
    /// The project's own Jam files, sorted.
    pub(crate) jam_files: Vec<PathBuf>,
    /// The Jam files of Boost.Build's library.
    pub(super) library_files: Vec<PathBuf>,
    /// The folders in which a new Jam file would have been found.
    pub(crate) folders: BTreeSet<PathBuf>,
}

impl Search {
    pub(super) fn run(project: &Project, library: Option<&Library>, files: &dyn Files) -> Search {
        let began = SystemTime::now();
        let tree = is_tree(project, files).then(|| project.root.clone());
        let purpose = Purpose::Index { max_depth: if tree.is_some() { None } else { Some(1) } };
        let own = find_jam_files(files, &project.root, purpose);
        let mut folders = BTreeSet::from([project.root.clone()]);
        if tree.is_some() {
            folders.extend(own.folders);
        }
        let mut in_library =
            library.map(|library| walk(&library.folder, Purpose::FULL_INDEX)).unwrap_or_default();
        in_library.paths.retain(|path| is_jam_file(path));
        folders.extend(in_library.folders);
        Search { began, tree, jam_files: own.jam_files, library_files: in_library.paths, folders }
    }
}

/// A file outside any tree is indexed with its neighbours, but not with the folders below it.
pub(super) fn is_tree(project: &Project, files: &dyn Files) -> bool {
    let index = &Index::default();
    let library_version = Default::default();
    let analysis = Analysis { project, index, files, library_version, evaluations: &[] };
    project.config_file.is_some()
        || analysis.jamfile_in(&project.root).is_some()
        || files.is_file(&project.root.join("Jamrules"))
}
