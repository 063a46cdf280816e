//! The headers that each compile reads.
//!
//! An include is resolved as the compiler would resolve it, on the search path of the real command,
//! where a file that the build makes counts as present. No macro is expanded, so every branch of an
//! `#if` is followed, and what it leads to is less certain.

mod compiles;
mod directives;

use std::collections::VecDeque;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, Mutex, PoisonError};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::files::{Files, Metadata, unify};
use crate::graph::{Flags, TargetId};
use crate::index::Target;
use crate::sandbox::Evaluation;
pub(crate) use compiles::{Compile, SearchPath, compiles_of, is_c_source};
pub(crate) use directives::{Directives, Include};

/// The suffixes of the outputs that a source may include.
const INCLUDED_SUFFIXES: [&str; 13] =
    ["h", "hh", "hpp", "hxx", "inc", "inl", "ipp", "tpp", "def", "c", "cc", "cpp", "cxx"];

/// Whether the file at `path` is a source or a header, going by its suffix, which a header may lack.
pub(crate) fn may_have_includes(path: &Path) -> bool {
    let is_included = |suffix: &OsStr| INCLUDED_SUFFIXES.iter().any(|it| suffix == *it);
    path.extension().is_none_or(is_included) || is_c_source(path.as_os_str().as_encoded_bytes())
}

/// Makes each object depend on those of `paths` that its compile includes, to any depth, so that
/// questions about the graph hold for these headers too. The paths must be absolute.
pub fn add_header_edges(evaluation: &Evaluation, files: &dyn Files, paths: &[PathBuf]) {
    let mut scanner = HeaderScanner::new(evaluation, files);
    let headers = paths
        .iter()
        .filter(|path| scanner.outputs.makers.contains_key(*path) || files.is_file(path));
    let headers: Vec<&PathBuf> = headers.collect();
    let wanted: FxHashSet<HeaderId> = headers.into_iter().map(|path| scanner.id_of(path)).collect();
    if wanted.is_empty() {
        return;
    }
    let ids = evaluation.evaluator.borrow().graph().targets();
    for compile in compiles_of(ids.map(|id| Target { evaluation, id })) {
        let mut read: Vec<_> =
            scanner.inclusions(&compile).iter().filter_map(|it| it.found).collect();
        read.retain(|header| wanted.contains(header));
        read.sort_unstable_by_key(|header| header.0);
        read.dedup();
        let mut evaluator = evaluation.evaluator.borrow_mut();
        for path in read.into_iter().map(|header| scanner.path(header)) {
            let header = match scanner.outputs.makers.get(path) {
                Some(makers) => evaluator.graph()[makers[0]].name,
                None => evaluator.intern(path.as_os_str().as_encoded_bytes()),
            };
            let object = evaluator.graph()[compile.object.id].name;
            evaluator.graph_mut().add_depends(object, &[header]);
        }
    }
}

/// A file that a [`HeaderScanner`] has met.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct HeaderId(usize);

/// One `#include` line that a compile comes to.
#[derive(Clone)]
pub(crate) struct Inclusion {
    pub(crate) includer: HeaderId,
    directives: Arc<Directives>,
    index: usize,
    pub(crate) found: Option<HeaderId>,
    /// The position on the search path of the folder that has it.
    pub(crate) folder: Option<usize>,
    /// Whether no `#if` stands between the source and this line.
    pub(crate) is_certain: bool,
}

impl Inclusion {
    pub(crate) fn include(&self) -> &Include {
        &self.directives.includes[self.index]
    }
}

/// What was read from the disk, each with the metadata that it had then.
type Stamped<T> = Mutex<FxHashMap<PathBuf, (Metadata, Arc<T>)>>;

#[derive(Default)]
struct DiskCache {
    directives: Stamped<Directives>,
    listings: Stamped<FxHashSet<OsString>>,
}

/// The files that the build makes and that may be included.
#[derive(Default)]
pub(crate) struct Outputs {
    pub(crate) makers: FxHashMap<PathBuf, Vec<TargetId>>,
    /// The outputs that may be folders with contents, such as unpacked archives.
    unpacked: FxHashMap<PathBuf, TargetId>,
    /// For each folder above them: the names in it that lead to them.
    names: FxHashMap<PathBuf, Vec<OsString>>,
}

impl Outputs {
    fn of(evaluation: &Evaluation) -> Outputs {
        let mut evaluator = evaluation.evaluator.borrow_mut();
        let mut outputs = Outputs::default();
        for id in evaluator.graph().targets() {
            let (graph, target) = (evaluator.graph(), &evaluator.graph()[id]);
            if target.actions().is_empty() || target.flags.contains(Flags::NOT_FILE) {
                continue;
            }
            let name = evaluator.strings().text(target.name);
            let suffix = Path::new(&*name).extension().and_then(|it| it.to_str());
            let is_made_once = target.flags.contains(Flags::NO_UPDATE);
            let is_header =
                !is_made_once && suffix.is_some_and(|it| INCLUDED_SUFFIXES.contains(&it));
            // A folder that is made from nothing, as by `MkDir`, starts empty.
            let has_sources = target.actions().iter().any(|&it| !graph[it].sources.is_empty());
            let is_unpacked = has_sources && (is_made_once || suffix.is_none());
            if !is_header && !is_unpacked {
                continue;
            }
            let bound = evaluator.path_of(id);
            let path = unify(&evaluation.directory().join(evaluator.strings().path(bound)));
            if is_unpacked {
                outputs.unpacked.insert(path, id);
                continue;
            }
            for (folder, name) in path.ancestors().filter_map(|it| it.parent().zip(it.file_name()))
            {
                outputs.names.entry(folder.to_owned()).or_default().push(name.to_owned());
            }
            outputs.makers.entry(path).or_default().push(id);
        }
        outputs
    }

    /// The outputs that hold folders of `search`, without the one that brings the compiler's own
    /// headers. Their contents are not known before they are made.
    pub(crate) fn packages_on(&self, search: &SearchPath) -> Vec<(&Path, TargetId)> {
        let (mut packages, mut of_compiler) = (Vec::new(), Vec::new());
        for folder in &search.folders {
            let found = folder.ancestors().find_map(|above| self.unpacked.get_key_value(above));
            let Some((path, &id)) = found else { continue };
            if folder.iter().skip(path.iter().count()).any(|it| it == "c++" || it == "gcc") {
                of_compiler.push(id);
            } else if !packages.contains(&(path.as_path(), id)) {
                packages.push((path.as_path(), id));
            }
        }
        packages.retain(|(_, id)| !of_compiler.contains(id));
        packages
    }
}

/// The names in a folder: those on the disk, and those that the build adds.
struct Listing(Arc<FxHashSet<OsString>>, FxHashSet<OsString>);

/// The includes that have been resolved on one search path.
struct Resolutions {
    search: Rc<SearchPath>,
    listings: Vec<Rc<Listing>>,
    by_includer: FxHashMap<HeaderId, Rc<[Inclusion]>>,
}

/// Follows includes. It takes the disk to stay as it is, so one serves only one question.
pub(crate) struct HeaderScanner<'f> {
    files: &'f dyn Files,
    cache: Arc<DiskCache>,
    pub(crate) outputs: Arc<Outputs>,
    paths: IndexSet<PathBuf, FxBuildHasher>,
    directives: FxHashMap<HeaderId, Arc<Directives>>,
    listings: FxHashMap<PathBuf, Rc<Listing>>,
    is_file: FxHashMap<HeaderId, bool>,
    /// Those of the latest search path.
    resolutions: Option<Resolutions>,
    /// The scanned files that include a name that a macro gives.
    computed_includers: FxHashSet<HeaderId>,
}

impl<'f> HeaderScanner<'f> {
    pub(crate) fn new(evaluation: &Evaluation, files: &'f dyn Files) -> Self {
        let memos = &evaluation.recording.memos;
        HeaderScanner {
            files,
            cache: memos.get_or_make(DiskCache::default),
            outputs: memos.get_or_make(|| Outputs::of(evaluation)),
            paths: IndexSet::default(),
            directives: FxHashMap::default(),
            listings: FxHashMap::default(),
            is_file: FxHashMap::default(),
            resolutions: None,
            computed_includers: FxHashSet::default(),
        }
    }

    pub(crate) fn id_of(&mut self, path: &Path) -> HeaderId {
        HeaderId(
            self.paths.get_index_of(path).unwrap_or_else(|| self.paths.insert_full(path.into()).0),
        )
    }

    pub(crate) fn path(&self, id: HeaderId) -> &Path {
        &self.paths[id.0]
    }

    /// Every `#include` that a compile comes to, the certain ones first.
    pub(crate) fn inclusions(&mut self, compile: &Compile) -> Vec<Inclusion> {
        let mut resolutions = match self.resolutions.take() {
            Some(known) if known.search == compile.search => known,
            _ => Resolutions {
                search: compile.search.clone(),
                listings: compile
                    .search
                    .folders
                    .iter()
                    .map(|folder| self.listing(folder))
                    .collect(),
                by_includer: FxHashMap::default(),
            },
        };
        let directory = compile.object.evaluation.directory();
        let mut pending = VecDeque::from([(self.id_of(&compile.path), true)]);
        for name in &compile.search.forced {
            let mut folders =
                [directory].into_iter().chain(compile.search.folders.iter().map(PathBuf::as_path));
            pending
                .extend(folders.find_map(|folder| self.find_in(folder, name)).map(|id| (id, true)));
        }
        let (mut all, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some((file, is_certain)) = pending.pop_front() {
            if !seen.insert(file) {
                continue;
            }
            for inclusion in self.resolve(file, &mut resolutions).iter() {
                let is_certain = is_certain && inclusion.is_certain;
                match inclusion.found {
                    Some(found) if is_certain => pending.push_front((found, true)),
                    Some(found) => pending.push_back((found, false)),
                    None => {}
                }
                all.push(Inclusion { is_certain, ..inclusion.clone() });
            }
        }
        all.sort_by_key(|inclusion| !inclusion.is_certain);
        self.resolutions = Some(resolutions);
        all
    }

    fn resolve(&mut self, includer: HeaderId, known: &mut Resolutions) -> Rc<[Inclusion]> {
        if let Some(inclusions) = known.by_includer.get(&includer) {
            return inclusions.clone();
        }
        let (directives, search) = (self.directives(includer), &known.search);
        let path = self.path(includer).to_owned();
        let inclusions = directives.includes.iter().enumerate().map(|(index, include)| {
            let is_beside = include.is_quoted && !include.is_next && !search.skips_own_folder;
            let own_folder =
                if is_beside || include.name.starts_with('/') { path.parent() } else { None };
            let mut found = own_folder.and_then(|folder| self.find_in(folder, &include.name));
            let first_part = include.name.split('/').next().unwrap_or_default();
            let mut folder = None;
            let skipped = if include.is_quoted { 0 } else { search.quoted_only };
            for (position, listing) in known.listings.iter().enumerate().skip(skipped) {
                if found.is_none() && listing.has(first_part) {
                    found = self.find_in(&search.folders[position], &include.name);
                    found = found.filter(|&found| !include.is_next || found != includer);
                    folder = found.and(Some(position));
                }
            }
            let (directives, is_certain) = (directives.clone(), !include.is_conditional);
            Inclusion { includer, directives, index, found, folder, is_certain }
        });
        let inclusions: Rc<[Inclusion]> = inclusions.collect();
        known.by_includer.insert(includer, inclusions.clone());
        inclusions
    }

    /// The file `name` in `folder`, if it is there or the build makes it.
    pub(crate) fn find_in(&mut self, folder: &Path, name: &str) -> Option<HeaderId> {
        let id = self.id_of(&unify(&folder.join(name)));
        let path = &self.paths[id.0];
        let exists = || self.outputs.makers.contains_key(path) || self.files.is_file(path);
        self.is_file.entry(id).or_insert_with(exists).then_some(id)
    }

    pub(crate) fn directives(&mut self, file: HeaderId) -> Arc<Directives> {
        let (files, path) = (self.files, &self.paths[file.0]);
        let read = || Directives::of(&files.read(path).unwrap_or_default());
        let load = || stamped(&self.cache.directives, files, path, read);
        let directives = self.directives.entry(file).or_insert_with(load).clone();
        if directives.has_computed_include {
            self.computed_includers.insert(file);
        }
        directives
    }

    /// Whether a macro names an include of some scanned file below `folder`.
    pub(crate) fn has_computed_include_below(&self, folder: &Path) -> bool {
        self.computed_includers.iter().any(|&file| self.path(file).starts_with(folder))
    }

    fn listing(&mut self, folder: &Path) -> Rc<Listing> {
        let load = || {
            let list = || self.files.list(folder).unwrap_or_default().into_iter().collect();
            let made = self.outputs.names.get(folder).into_iter().flatten().cloned().collect();
            Rc::new(Listing(stamped(&self.cache.listings, self.files, folder, list), made))
        };
        self.listings.entry(folder.to_owned()).or_insert_with(load).clone()
    }
}

impl Listing {
    /// Whether a path that starts with `name` may be in the folder. Where letter case does not
    /// count, only the disk can tell.
    fn has(&self, name: &str) -> bool {
        let key = OsStr::new(name);
        self.0.contains(key)
            || self.1.contains(key)
            || name.starts_with('.')
            || !cfg!(target_os = "linux")
    }
}

/// What `load` makes of `path`, which is kept until the path changes. A missing path has nothing.
fn stamped<T: Default>(
    cache: &Stamped<T>,
    files: &dyn Files,
    path: &Path,
    load: impl FnOnce() -> T,
) -> Arc<T> {
    let Some(metadata) = files.stat(path) else { return Arc::default() };
    let mut cache = cache.lock().unwrap_or_else(PoisonError::into_inner);
    match cache.get(path) {
        Some((stamp, known)) if *stamp == metadata => known.clone(),
        _ => {
            let loaded = Arc::new(load());
            cache.insert(path.to_owned(), (metadata, loaded.clone()));
            loaded
        }
    }
}
