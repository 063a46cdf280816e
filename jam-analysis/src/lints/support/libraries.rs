//! The Boost.Build libraries that offer headers, and what a library's own files include.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::inventory::kind_at;
use super::pass::Pass;
use crate::files::FileKind;
use crate::index::{Analysis, Term};
use crate::project::discovery::{Purpose, walk};
use crate::queries::MainTarget;
use crate::queries::headers::{HeaderScanner, may_have_includes};

/// A header folder, and the name under which a project can depend on it.
pub(crate) struct Provider {
    pub(crate) folder: PathBuf,
    pub(crate) name: String,
}

pub(crate) struct Providers {
    all: Vec<Provider>,
    /// For each included name that was asked about, and each folder in it: the providers that have it.
    by_header: Mutex<FxHashMap<String, Vec<usize>>>,
}

impl Providers {
    pub(crate) fn of_header(&self, analysis: &Analysis, name: &str) -> Vec<&Provider> {
        let mut known = self.by_header.lock().unwrap_or_else(PoisonError::into_inner);
        let mut folder = None;
        // A folder rules out most providers, for all the names in it at once.
        for end in name.match_indices('/').map(|(slash, _)| slash + 1).chain([name.len()]) {
            let start = &name[..end];
            if !known.contains_key(start) {
                let kind = if end < name.len() { FileKind::Folder } else { FileKind::File };
                let all = || (0..self.all.len()).collect();
                let mut found: Vec<usize> = folder.map_or_else(all, |it| known[it].clone());
                found
                    .retain(|&it| kind_at(analysis, self.all[it].folder.join(start)) == Some(kind));
                known.insert(start.to_owned(), found);
            }
            folder = Some(start);
        }
        known[name].iter().map(|&it| &self.all[it]).collect()
    }

    pub(crate) fn has_folder(&self, folder: &Path) -> bool {
        self.all.iter().any(|it| it.folder == folder)
    }
}

/// What the Jamfile at the top of a library says, beside what the library's files include.
pub(crate) struct Library<'a> {
    /// Each word that names a target of another library, with that library's header folder.
    pub(crate) references: Vec<(&'a Term, PathBuf)>,
    /// Each name that is included, whether it is under an `#if`, and a file that includes it.
    pub(crate) includes: Vec<(String, bool, PathBuf)>,
}

impl<'a> Pass<'_, 'a> {
    fn is_library(&self, folder: &Path) -> bool {
        kind_at(self.analysis, folder.join("include")) == Some(FileKind::Folder)
            && self.analysis.jamfile_in(folder).is_some()
    }

    /// The outermost folder below the root that holds `path`, and has a Jamfile and an `include` folder.
    pub(crate) fn library_around<'p>(&self, path: &'p Path) -> Option<&'p Path> {
        let root = &self.analysis.project.root;
        let inside = path.ancestors().skip(1).take_while(|it| it.starts_with(root) && it != root);
        inside.filter(|folder| self.is_library(folder)).last()
    }

    pub(crate) fn home_library(&self) -> Option<&'a Path> {
        self.library_around(&self.file.path)
    }

    /// The header folder of the library whose target `word` names, unless that is this file's own.
    pub(crate) fn library_named_by(&self, word: &Term) -> Option<PathBuf> {
        let text = word.literal()?;
        let (project, _) = text.strip_prefix("<library>").unwrap_or(text).split_once("//")?;
        let top = self.analysis.project_folder(self.file, project)?;
        let folder = top.join("include");
        (!self.file.path.starts_with(top) && self.analysis.files.is_folder(&folder))
            .then_some(folder)
    }

    /// Each name that the files below `folders` include, whether it is always under an `#if`, and a
    /// file that includes it.
    pub(crate) fn includes_below(
        &self,
        folders: &[PathBuf],
    ) -> Option<Vec<(String, bool, PathBuf)>> {
        let analysis = self.analysis;
        let mut scanner =
            HeaderScanner::in_project(analysis.entry_evaluation_of(self.file)?, analysis);
        let mut includes = Vec::new();
        let paths = folders.iter().flat_map(|folder| walk(folder, Purpose::FULL_INDEX).paths);
        for path in paths.filter(|path| may_have_includes(path)) {
            let id = scanner.id_of(&path);
            let own = &scanner.directives(id).includes;
            includes
                .extend(own.iter().map(|it| (it.name.clone(), it.is_conditional, path.clone())));
        }
        includes.sort();
        includes.dedup_by(|later, earlier| later.0 == earlier.0);
        Some(includes)
    }

    /// The header folders that the evaluated targets offer, and those of the libraries that lie
    /// beside the ones that were read.
    pub(crate) fn providers(&self) -> Option<Arc<Providers>> {
        let (analysis, evaluation) = (self.analysis, self.analysis.entry_evaluation_of(self.file)?);
        Some(evaluation.recording.memos.get_or_make(|| {
            let is_library = |folder: &Path| self.is_library(folder);
            let folders: BTreeSet<&Path> = evaluation.paths().filter_map(Path::parent).collect();
            let libraries = folders.into_iter().filter(|it| is_library(it));
            let parents: BTreeSet<&Path> = libraries.filter_map(Path::parent).collect();
            let mut all = Vec::new();
            for parent in parents.into_iter().filter(|it| it.starts_with(&analysis.project.root)) {
                let names: BTreeSet<_> =
                    analysis.files.list(parent).unwrap_or_default().into_iter().collect();
                let libraries = names.into_iter().filter(|name| is_library(&parent.join(name)));
                all.extend(libraries.map(|name| Provider {
                    folder: parent.join(&name).join("include"),
                    name: name.display().to_string(),
                }));
            }
            for target in MainTarget::all(evaluation)
                .into_iter()
                .filter(|it| it.offers_only_headers() || !it.products().is_empty())
            {
                for folder in target.offered_folders() {
                    if all.iter().all(|known: &Provider| known.folder != folder) {
                        all.push(Provider { folder, name: target.name() });
                    }
                }
            }
            Providers { all, by_header: Mutex::default() }
        }))
    }

    /// The library that this file is the top Jamfile of, if it has an `include` folder and names
    /// other such libraries.
    pub(crate) fn library(&self) -> Option<Library<'a>> {
        let (analysis, file) = (self.analysis, self.file);
        let own = file.folder().join("include");
        if !self.dialect.has_main_targets || !file.is_jamfile() || !analysis.files.is_folder(&own) {
            return None;
        }
        let reference = |word: &'a Term| Some((word, self.library_named_by(word)?));
        let references: Vec<_> = self.top_level_words().filter_map(reference).collect();
        if references.is_empty() {
            return None;
        }
        Some(Library {
            references,
            includes: self.includes_below(&[own, file.folder().join("src")])?,
        })
    }
}
