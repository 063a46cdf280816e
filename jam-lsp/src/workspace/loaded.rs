//! One project's index and evaluations.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jam_analysis::boost::versions;
use jam_analysis::eval::Library;
use jam_analysis::files::Files;
use jam_analysis::index::{Analysis, Index, Origin, SourceFile, engine};
use jam_analysis::project::{Project, is_jam_file};
use jam_analysis::sandbox::{Evaluation, Goal, Sandbox, Start};

use super::search::{Search, is_tree};
use super::{jambase, read_text};

/// In a Boost tree with this many Jam files, the projects share the loading of the library and the
/// Jamroot. In a smaller one each is evaluated in its own folder, where its paths are shortest.
const LARGE_TREE_SIZE: usize = 16;

pub(crate) struct LoadedProject {
    pub(crate) project: Project,
    pub(crate) index: Index,
    pub(crate) evaluations: Vec<Evaluation>,
    pub(super) jambase: Option<PathBuf>,
    pub(super) library: Option<Library>,
    pub(crate) search: Arc<Search>,
    /// The text of `jam.toml` when the project was loaded.
    config_text: Option<Arc<str>>,
}

impl LoadedProject {
    /// The files of the library are shared with one of the `others` that has the same.
    pub(super) fn load<'a>(
        project: Project,
        sandbox: &Sandbox,
        mut others: impl Iterator<Item = &'a LoadedProject>,
    ) -> LoadedProject {
        let _phase = tracing::debug_span!("index", root = %project.root.display()).entered();
        let (dialect, files) = (project.dialect, &*sandbox.files);
        let library = Evaluation::find_library(&project, sandbox);
        let search = Arc::new(Search::run(&project, library.as_ref(), files));
        let config_text = config_text(&project, files);
        let (index, evaluations) = Default::default();
        let jambase = jambase::path(dialect);
        let mut loaded =
            LoadedProject { project, index, evaluations, jambase, library, search, config_text };
        if let (Some(path), Some(text)) = (loaded.jambase.clone(), engine::prelude(dialect)) {
            loaded.update(&path, text.into());
        }
        let library = loaded.library.as_ref().map(identity);
        if let Some(other) = others.find(|other| other.library.as_ref().map(identity) == library) {
            let shared = loaded.search.library_files.iter().filter_map(|it| other.index.file(it));
            shared.for_each(|file| loaded.index.insert(file.clone()));
        }
        loaded.read_found_files(files);
        loaded
    }

    /// Whether loading `project` now would give the same settings, library and extent.
    pub(super) fn is_loaded_as(&self, project: &Project, sandbox: &Sandbox) -> bool {
        let library = Evaluation::find_library(project, sandbox);
        self.project.config_file == project.config_file
            && self.project.configuration() == project.configuration()
            && self.config_text == config_text(project, &*sandbox.files)
            && self.search.tree.is_some() == is_tree(project, &*sandbox.files)
            && self.library.as_ref().map(identity) == library.as_ref().map(identity)
    }

    /// Adds the files of the last search that the index lacks, and says whether there were any.
    fn read_found_files(&mut self, files: &dyn Files) -> bool {
        let search = self.search.clone();
        let mut has_changed = false;
        for path in search.jam_files.iter().chain(&search.library_files) {
            has_changed |= self.read_if_new(path, files);
        }
        has_changed
    }

    pub(crate) fn analysis<'a>(&'a self, files: &'a dyn Files) -> Analysis<'a> {
        let LoadedProject { project, index, evaluations, .. } = self;
        let library_version = self.library.as_ref().map(|it| it.version).unwrap_or_default();
        Analysis { project, index, files, library_version, evaluations }
    }

    /// Sets a file's text in the index, and says whether it changed.
    pub(super) fn update(&mut self, path: &Path, text: Arc<str>) -> bool {
        if self.index.file(path).is_some_and(|file| file.text == text) {
            return false;
        }
        let is_library = self
            .jambase
            .iter()
            .chain(self.library.iter().map(|it| &it.folder))
            .any(|it| path.starts_with(it));
        let origin = if is_library { Origin::Library } else { Origin::Project };
        let dialect =
            self.library.as_ref().map_or(self.project.dialect, |it| versions::dialect(it.version));
        self.index.insert(Arc::new(SourceFile::new(path, text, dialect, origin)));
        true
    }

    fn read_if_new(&mut self, path: &Path, files: &dyn Files) -> bool {
        self.index.file(path).is_none()
            && read_text(files, path).is_some_and(|text| self.update(path, text))
    }

    /// Brings the index up to date with what is at or below `paths`, and says whether it changed.
    pub(super) fn reread(&mut self, paths: &BTreeSet<PathBuf>, files: &dyn Files) -> bool {
        let known = paths.iter().flat_map(|path| self.index.files_below(path));
        let known = known.map(|file| file.path.to_path_buf()).collect();
        let mut has_changed = self.reread_known(known, files);
        if paths.iter().any(|path| self.may_hold_new_files(path, files)) {
            has_changed |= self.search_again(files);
        }
        has_changed
    }

    /// Compares the bytes of every indexed file with the disk, and says whether any differed. Sizes
    /// and times would not do, because tools that restore files also restore their times.
    pub(crate) fn reread_all(&mut self, files: &dyn Files) -> bool {
        let known = self.index.files().map(|file| file.path.to_path_buf()).collect();
        self.reread_known(known, files)
    }

    fn reread_known(&mut self, paths: Vec<PathBuf>, files: &dyn Files) -> bool {
        let mut has_changed = false;
        for path in paths {
            if self.jambase.as_ref() != Some(&path) {
                has_changed |= match read_text(files, &path) {
                    Some(text) => self.update(&path, text),
                    None => self.index.remove(&path),
                };
            }
        }
        has_changed
    }

    /// Whether a search could find something new, now that `path` has changed.
    fn may_hold_new_files(&self, path: &Path, files: &dyn Files) -> bool {
        let is_searched = path.parent().is_some_and(|folder| self.search.folders.contains(folder));
        if !is_searched {
            return self.project.root.starts_with(path);
        }
        let is_found = self.search.jam_files.binary_search(&path.to_owned()).is_ok();
        // A checkout removes a file and writes it again, and the index has dropped it meanwhile.
        let is_back = self.index.file(path).is_none() && files.is_file(path);
        let is_new_jam_file = if is_found {
            is_back
        } else if path.starts_with(&self.project.root) {
            self.project.has_jam_file(path)
        } else {
            is_back && is_jam_file(path)
        };
        let is_ignore_file = path.ends_with(".gitignore") || path.ends_with(".ignore");
        is_new_jam_file || is_ignore_file || files.is_folder(path)
    }

    /// Searches for new files, and says whether the project's files changed.
    pub(crate) fn search_again(&mut self, files: &dyn Files) -> bool {
        let search = Search::run(&self.project, self.library.as_ref(), files);
        let old = std::mem::replace(&mut self.search, Arc::new(search));
        self.read_found_files(files) || old.jam_files != self.search.jam_files
    }

    /// The goal that shows the build which a user starts with `start`.
    pub(crate) fn goal_of(&self, start: &Start, files: &dyn Files) -> Goal {
        if self.search.jam_files.len() < LARGE_TREE_SIZE {
            return Goal::new(start);
        }
        Goal::from_root(&self.project, start, files)
    }

    /// The last whole evaluation of `goal`.
    pub(crate) fn evaluation_for(&self, goal: &Goal) -> Option<&Evaluation> {
        self.evaluations.iter().find(|it| it.goal() == goal && it.resumed_file().is_none())
    }

    /// Adds an evaluation, and the files that only it has found.
    pub(crate) fn add_evaluation(&mut self, mut evaluation: Evaluation, files: &dyn Files) {
        if evaluation.resumed_file().is_none() {
            for path in evaluation.paths() {
                self.read_if_new(path, files);
            }
        } else if let Some(whole) = self.evaluation_for(evaluation.goal()) {
            evaluation.defer_to(whole);
        }
        self.evaluations.push(evaluation);
        self.evaluations.sort_by_cached_key(|it| {
            (it.resumed_file().is_some(), !it.start().is_entry, it.goal().clone())
        });
    }

    pub(crate) fn replace_evaluations(
        &mut self,
        evaluation: Option<Evaluation>,
        files: &dyn Files,
    ) {
        self.evaluations.clear();
        if let Some(evaluation) = evaluation {
            self.add_evaluation(evaluation, files);
        }
    }
}

fn identity(library: &Library) -> (PathBuf, impl PartialEq + use<>) {
    (library.folder.clone(), library.version)
}

fn config_text(project: &Project, files: &dyn Files) -> Option<Arc<str>> {
    read_text(files, project.config_file.as_deref()?)
}
