//! The headers that each compile reads.
//!
//! An include is resolved as the compiler would resolve it, on the search path of the real command,
//! where a file that the build makes counts as present. No macro is expanded, so every branch of an
//! `#if` is followed, and what it leads to is less certain.

mod compiles;
mod directives;
mod outputs;

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, Mutex, PoisonError};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::files::{Files, Metadata, unify};
use crate::index::{Analysis, Target};
use crate::sandbox::{Evaluation, Memos};
pub(crate) use compiles::{Compile, SearchPath, compiles_of, is_c_source, may_have_includes};
pub(crate) use directives::{Directives, Include};
pub(crate) use outputs::Outputs;

/// The most search paths whose resolved includes are kept.
const MAX_SEARCH_PATHS: usize = 8;

/// Makes each object depend on those of `paths` that its compile includes, to any depth, so that
/// questions about the graph hold for these headers too. So it does on the generated headers, which
/// may be made from `paths`. The paths must be absolute.
pub fn add_header_edges(evaluation: &Evaluation, files: &dyn Files, paths: &[PathBuf]) {
    let mut scanner = HeaderScanner::new(evaluation, files);
    let outputs = scanner.outputs.clone();
    let is_file = |path: &&PathBuf| outputs.makers.contains_key(*path) || files.is_file(path);
    if !paths.iter().any(|path| is_file(&path)) {
        return;
    }
    let headers = paths.iter().filter(is_file).chain(outputs.makers.keys());
    let wanted: FxHashSet<HeaderId> = headers.map(|path| scanner.id_of(path)).collect();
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
pub(crate) struct HeaderId(u32);

/// One `#include` line that a compile comes to. It is kept small, since one Jamfile may have millions.
#[derive(Clone)]
pub(crate) struct Inclusion {
    pub(crate) includer: HeaderId,
    directives: Arc<Directives>,
    index: u32,
    pub(crate) found: Option<HeaderId>,
    /// The position on the search path of the folder that has it.
    pub(crate) folder: Option<u16>,
    /// Whether no `#if` stands between the source and this line.
    pub(crate) is_certain: bool,
}

impl Inclusion {
    pub(crate) fn include(&self) -> &Include {
        &self.directives.includes[self.index as usize]
    }
}

/// What was read from the disk, each with the metadata that it had then.
type Stamped<T> = Mutex<FxHashMap<OsString, (Metadata, Arc<T>)>>;

#[derive(Default)]
struct DiskCache {
    directives: Stamped<Directives>,
    listings: Stamped<FxHashSet<OsString>>,
}

/// The names in a folder: those on the disk, and those that the build adds.
struct Listing {
    folder: PathBuf,
    on_disk: Arc<FxHashSet<OsString>>,
    made: FxHashSet<OsString>,
    /// Those of the folders inside that have been looked into.
    inner: RefCell<FxHashMap<String, Rc<Listing>>>,
}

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
    /// The paths are kept as strings, which are far quicker to hash.
    paths: IndexSet<OsString, FxBuildHasher>,
    directives: FxHashMap<HeaderId, Arc<Directives>>,
    listings: FxHashMap<OsString, Rc<Listing>>,
    is_file: FxHashMap<HeaderId, bool>,
    /// Those of the latest search paths, the very latest last.
    resolutions: VecDeque<Resolutions>,
    /// The scanned files that include a name that a macro gives.
    computed_includers: FxHashSet<HeaderId>,
}

impl<'f> HeaderScanner<'f> {
    pub(crate) fn new(evaluation: &Evaluation, files: &'f dyn Files) -> Self {
        Self::with_memos(evaluation, files, &evaluation.recording.memos)
    }

    /// A scanner that shares what it reads with those of the project's other evaluations.
    pub(crate) fn in_project(evaluation: &Evaluation, analysis: &Analysis<'f>) -> Self {
        Self::with_memos(evaluation, analysis.files, &analysis.index.memos)
    }

    fn with_memos(evaluation: &Evaluation, files: &'f dyn Files, memos: &Memos) -> Self {
        HeaderScanner {
            files,
            cache: memos.get_or_make(DiskCache::default),
            outputs: Outputs::of(evaluation),
            paths: IndexSet::default(),
            directives: FxHashMap::default(),
            listings: FxHashMap::default(),
            is_file: FxHashMap::default(),
            resolutions: VecDeque::new(),
            computed_includers: FxHashSet::default(),
        }
    }

    pub(crate) fn id_of(&mut self, path: &Path) -> HeaderId {
        let known = self.paths.get_index_of(path.as_os_str());
        HeaderId(known.unwrap_or_else(|| self.paths.insert_full(path.into()).0) as u32)
    }

    pub(crate) fn path(&self, id: HeaderId) -> &Path {
        Path::new(&self.paths[id.0 as usize])
    }

    /// The `#include` lines that a compile comes to, the certain ones first. Outside the source's
    /// folder, a line that finds a header in the same way as an earlier one is left out.
    pub(crate) fn inclusions(&mut self, compile: &Compile) -> Vec<Inclusion> {
        let position = self.resolutions.iter().rposition(|it| it.search == compile.search);
        let mut resolutions = match position.and_then(|it| self.resolutions.remove(it)) {
            Some(known) => known,
            None => Resolutions {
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
        let mut ways = FxHashSet::default();
        let own_folder = compile.path.parent().unwrap_or(directory).as_os_str().as_encoded_bytes();
        while let Some((file, is_certain)) = pending.pop_front() {
            if !seen.insert(file) {
                continue;
            }
            let is_near = self.paths[file.0 as usize].as_encoded_bytes().starts_with(own_folder);
            for inclusion in self.resolve(file, &mut resolutions).iter() {
                let is_certain = is_certain && inclusion.is_certain;
                let is_repeat = |found| !ways.insert((found, inclusion.folder, is_certain));
                if inclusion.found.is_some_and(is_repeat) && !is_near {
                    continue;
                }
                match inclusion.found {
                    Some(found) if is_certain => pending.push_front((found, true)),
                    Some(found) => pending.push_back((found, false)),
                    None => {}
                }
                all.push(Inclusion { is_certain, ..inclusion.clone() });
            }
        }
        all.sort_by_key(|inclusion| !inclusion.is_certain);
        all.shrink_to_fit();
        if self.resolutions.len() == MAX_SEARCH_PATHS {
            self.resolutions.pop_front();
        }
        self.resolutions.push_back(resolutions);
        all
    }

    fn resolve(&mut self, includer: HeaderId, known: &mut Resolutions) -> Rc<[Inclusion]> {
        if let Some(inclusions) = known.by_includer.get(&includer) {
            return inclusions.clone();
        }
        let (directives, search) = (self.directives(includer), &known.search);
        let path = self.path(includer).to_owned();
        let inclusions = (0..).zip(&directives.includes).map(|(index, include)| {
            let is_beside = include.is_quoted && !include.is_next && !search.skips_own_folder;
            let own_folder =
                if is_beside || include.name.starts_with('/') { path.parent() } else { None };
            let mut found = own_folder.and_then(|folder| self.find_in(folder, &include.name));
            let mut folder = None;
            let skipped = if include.is_quoted { 0 } else { search.quoted_only };
            for (position, listing) in known.listings.iter().enumerate().skip(skipped) {
                if found.is_none() && self.may_have(listing, &include.name) {
                    found = self.find_in(&search.folders[position], &include.name);
                    found = found.filter(|&found| !include.is_next || found != includer);
                    folder = found.and(position.try_into().ok());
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
        let path = Path::new(&self.paths[id.0 as usize]);
        let exists = || self.files.is_file(path) || self.outputs.makers.contains_key(path);
        self.is_file.entry(id).or_insert_with(exists).then_some(id)
    }

    pub(crate) fn directives(&mut self, file: HeaderId) -> Arc<Directives> {
        let (files, path) = (self.files, Path::new(&self.paths[file.0 as usize]));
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
        if let Some(known) = self.listings.get(folder.as_os_str()) {
            return known.clone();
        }
        let list = || self.files.list(folder).unwrap_or_default().into_iter().collect();
        let listing = Rc::new(Listing {
            folder: folder.to_owned(),
            on_disk: stamped(&self.cache.listings, self.files, folder, list),
            made: self.outputs.names.get(folder).into_iter().flatten().cloned().collect(),
            inner: RefCell::default(),
        });
        self.listings.insert(folder.into(), listing.clone());
        listing
    }

    /// Whether the relative `path` may be below a folder. Where letter case does not count, only the
    /// disk can tell.
    fn may_have(&mut self, listing: &Listing, path: &str) -> bool {
        let (name, rest) = path.split_once('/').unwrap_or((path, ""));
        if name.is_empty() || name.starts_with('.') || !cfg!(target_os = "linux") {
            return true;
        }
        if !listing.on_disk.contains(OsStr::new(name)) && !listing.made.contains(OsStr::new(name)) {
            return false;
        }
        if rest.is_empty() {
            return true;
        }
        let known = listing.inner.borrow().get(name).cloned();
        let inner = known.unwrap_or_else(|| {
            let inner = self.listing(&listing.folder.join(name));
            listing.inner.borrow_mut().insert(name.to_owned(), inner.clone());
            inner
        });
        self.may_have(&inner, rest)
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
    match cache.get(path.as_os_str()) {
        Some((stamp, known)) if *stamp == metadata => known.clone(),
        _ => {
            let loaded = Arc::new(load());
            cache.insert(path.into(), (metadata, loaded.clone()));
            loaded
        }
    }
}
