//! The files that the tree holds and that the build makes, by their names.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::pass::Pass;
use crate::files::{FileKind, Files};
use crate::index::Analysis;
use crate::platform::HOST;
use crate::project::discovery::{Purpose, walk};
use crate::sandbox::Evaluation;
use crate::spelling::without_grist;

/// Where compilers find headers without being told. A `*` stands for any one name.
const SYSTEM_FOLDERS: [&str; 6] = [
    "usr/include",
    "usr/local/include",
    "usr/include/*",
    "usr/include/c++/*",
    "usr/lib/gcc/*/*/include",
    "boot/system/develop/headers/*",
];

pub(crate) struct Inventory {
    tree: Arc<Tree>,
    outputs: Arc<OutputNames>,
}

/// What is on the disk, which all evaluations of a project share.
struct Tree {
    by_name: FxHashMap<String, Vec<PathBuf>>,
    system_folders: Vec<PathBuf>,
}

/// The file names of the targets that have actions, other than objects.
struct OutputNames(FxHashSet<String>);

/// What has been found at the paths that were asked about.
#[derive(Default)]
struct Kinds(Mutex<FxHashMap<OsString, Option<FileKind>>>);

impl Pass<'_, '_> {
    /// `None` until the user's build has been evaluated. It need not have reached this file.
    pub(crate) fn inventory(&self) -> Option<Inventory> {
        let analysis = self.analysis;
        let is_whole = |it: &&Evaluation| it.start().is_entry && it.resumed_file().is_none();
        let evaluation = analysis.evaluations.iter().find(is_whole)?;
        Some(Inventory {
            tree: analysis.index.disk_memos.get_or_make(|| Tree::of(analysis)),
            outputs: evaluation.recording.memos.get_or_make(|| OutputNames::of(evaluation)),
        })
    }
}

/// What was at `path` when the lints first looked. Each Boost project asks about the same headers.
pub(super) fn kind_at(analysis: &Analysis, path: PathBuf) -> Option<FileKind> {
    let kinds = analysis.index.disk_memos.get_or_make(Kinds::default);
    let mut kinds = kinds.0.lock().unwrap_or_else(PoisonError::into_inner);
    let look = |path: &OsString| Some(analysis.files.stat(Path::new(path))?.kind);
    *kinds.entry(path.into()).or_insert_with_key(look)
}

impl Tree {
    fn of(analysis: &Analysis) -> Tree {
        let mut by_name: FxHashMap<String, Vec<PathBuf>> = FxHashMap::default();
        for path in walk(&analysis.project.root, Purpose::FULL_INDEX).paths {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            by_name.entry(name).or_default().push(path);
        }
        let system_folders = SYSTEM_FOLDERS.iter().flat_map(|it| expand(analysis.files, it));
        Tree { by_name, system_folders: system_folders.collect() }
    }
}

impl OutputNames {
    fn of(evaluation: &Evaluation) -> OutputNames {
        let evaluator = evaluation.evaluator.borrow();
        let (graph, strings) = (evaluator.graph(), evaluator.strings());
        let made = graph.targets().filter(|&id| !graph[id].actions().is_empty());
        let names = made.map(|id| strings.text(graph[id].name)).filter(|it| !it.ends_with(".o"));
        OutputNames(names.map(|it| HOST.file_name_str(without_grist(&it)).to_owned()).collect())
    }
}

impl Inventory {
    /// The files of the tree whose paths end with `name`.
    pub(crate) fn ending_with(&self, name: &str) -> Vec<&Path> {
        let namesakes = self.tree.by_name.get(HOST.file_name_str(name)).into_iter().flatten();
        namesakes.map(PathBuf::as_path).filter(|path| path.ends_with(name)).collect()
    }

    /// Whether any file of the tree or of the build has the file name of `name`.
    pub(crate) fn has_namesake(&self, name: &str) -> bool {
        let name = HOST.file_name_str(without_grist(name));
        self.tree.by_name.contains_key(name) || self.outputs.0.contains(name)
    }

    pub(crate) fn is_system_header(&self, analysis: &Analysis, name: &str) -> bool {
        let mut paths = self.tree.system_folders.iter().map(|folder| folder.join(name));
        paths.any(|path| kind_at(analysis, path) == Some(FileKind::File))
    }
}

fn expand(files: &dyn Files, pattern: &str) -> Vec<PathBuf> {
    pattern.split('/').fold(vec![PathBuf::from("/")], |folders, part| {
        let names = |folder: &Path| match part {
            "*" => files.list(folder).unwrap_or_default(),
            _ => vec![part.into()],
        };
        let inner = folders.iter().flat_map(|it| names(it).into_iter().map(|name| it.join(name)));
        inner.filter(|folder| files.is_folder(folder)).collect()
    })
}
