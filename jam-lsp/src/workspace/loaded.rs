//! One project's index and evaluations.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use jam_analysis::eval::Library;
use jam_analysis::files::Files;
use jam_analysis::index::{Analysis, Index, Origin, SourceFile, engine};
use jam_analysis::project::discovery::{Purpose, find_jam_files, walk};
use jam_analysis::project::{Project, is_jam_file};
use jam_analysis::sandbox::{Evaluation, Sandbox};

use super::{jambase, read_text};

pub(crate) struct LoadedProject {
    pub(crate) project: Project,
    pub(crate) index: Index,
    pub(crate) evaluations: Vec<Evaluation>,
    pub(super) jambase: Option<PathBuf>,
    pub(super) library: Option<Library>,
}

impl LoadedProject {
    pub(super) fn load(project: Project, sandbox: &Sandbox) -> LoadedProject {
        let _phase = tracing::debug_span!("index", root = %project.root.display()).entered();
        let (dialect, files) = (project.dialect, &*sandbox.files);
        let library = Evaluation::find_library(&project, sandbox);
        let (index, evaluations) = Default::default();
        let mut loaded =
            LoadedProject { project, index, evaluations, jambase: jambase::path(dialect), library };
        if let (Some(path), Some(text)) = (loaded.jambase.clone(), engine::prelude(dialect)) {
            loaded.update(&path, text.into());
        }
        // A file outside any tree is indexed with its neighbours, but not with the folders below
        // it.
        let is_tree = loaded.project.config_file.is_some()
            || loaded.analysis(files).jamfile_in(&loaded.project.root).is_some()
            || files.is_file(&loaded.project.root.join("Jamrules"));
        let purpose = Purpose::Index { max_depth: if is_tree { None } else { Some(1) } };
        let mut paths = find_jam_files(files, &loaded.project.root, purpose).jam_files;
        if let Some(library) = &loaded.library {
            let in_library = walk(&library.folder, Purpose::FULL_INDEX).paths;
            paths.extend(in_library.into_iter().filter(|path| is_jam_file(path)));
        }
        for path in &paths {
            loaded.read_if_new(path, files);
        }
        loaded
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
        self.index.insert(Arc::new(SourceFile::new(path, text, self.project.dialect, origin)));
        true
    }

    fn read_if_new(&mut self, path: &Path, files: &dyn Files) {
        if self.index.file(path).is_none()
            && let Some(text) = read_text(files, path)
        {
            self.update(path, text);
        }
    }

    /// Brings the index up to date with a file or a folder, and says whether anything changed.
    pub(super) fn reread(&mut self, path: &Path, files: &dyn Files) -> bool {
        if self.jambase.as_deref() == Some(path) {
            return false;
        }
        let is_own = |project: &Project, path: &Path| {
            path.starts_with(&project.root) && project.has_jam_file(path)
        };
        let mut paths = vec![path.to_owned()];
        if files.is_folder(path) {
            paths = if path.starts_with(&self.project.root) {
                walk(path, Purpose::FULL_INDEX).paths
            } else {
                Vec::new()
            };
        } else if !files.is_file(path) {
            paths = self.index.files_below(path).map(|file| file.path.to_path_buf()).collect();
        }
        let mut has_changed = false;
        for path in paths {
            if self.index.file(&path).is_some() || is_own(&self.project, &path) {
                has_changed |= match read_text(files, &path) {
                    Some(text) => self.update(&path, text),
                    None => self.index.remove(&path),
                };
            }
        }
        has_changed
    }

    /// Adds an evaluation and the files that only it found. Gives back the one that it replaces.
    pub(crate) fn add_evaluation(
        &mut self,
        evaluation: Evaluation,
        files: &dyn Files,
    ) -> Option<Evaluation> {
        evaluation.paths().for_each(|path| self.read_if_new(path, files));
        match self.evaluations.iter_mut().find(|old| old.start() == evaluation.start()) {
            Some(old) => Some(std::mem::replace(old, evaluation)),
            None => {
                self.evaluations.push(evaluation);
                self.evaluations.sort_by_key(|evaluation| !evaluation.start().is_entry);
                None
            }
        }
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
