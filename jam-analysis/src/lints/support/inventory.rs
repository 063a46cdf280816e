//! The files that the tree holds and that the build makes, by their names.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::pass::Pass;
use crate::files::Files;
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
    by_name: FxHashMap<String, Vec<PathBuf>>,
    /// The file names of the targets that have actions, other than objects.
    outputs: FxHashSet<String>,
    system_folders: Vec<PathBuf>,
}

impl Pass<'_, '_> {
    /// `None` until the user's build has been evaluated. It need not have reached this file.
    pub(crate) fn inventory(&self) -> Option<Arc<Inventory>> {
        let analysis = self.analysis;
        let is_whole = |it: &&Evaluation| it.start().is_entry && it.resumed_file().is_none();
        let evaluation = analysis.evaluations.iter().find(is_whole)?;
        let make = || Inventory::of(evaluation, analysis.files, &analysis.project.root);
        Some(evaluation.recording.memos.get_or_make(make))
    }
}

impl Inventory {
    fn of(evaluation: &Evaluation, files: &dyn Files, root: &Path) -> Inventory {
        let mut by_name: FxHashMap<String, Vec<PathBuf>> = FxHashMap::default();
        for path in walk(root, Purpose::FULL_INDEX).paths {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            by_name.entry(name).or_default().push(path);
        }
        let evaluator = evaluation.evaluator.borrow();
        let (graph, strings) = (evaluator.graph(), evaluator.strings());
        let made = graph.targets().filter(|&id| !graph[id].actions().is_empty());
        let names = made.map(|id| strings.text(graph[id].name)).filter(|it| !it.ends_with(".o"));
        let outputs = names.map(|it| HOST.file_name_str(without_grist(&it)).to_owned()).collect();
        let system_folders = SYSTEM_FOLDERS.iter().flat_map(|it| expand(files, it)).collect();
        Inventory { by_name, outputs, system_folders }
    }

    /// The files of the tree whose paths end with `name`.
    pub(crate) fn ending_with(&self, name: &str) -> Vec<&Path> {
        let namesakes = self.by_name.get(HOST.file_name_str(name)).into_iter().flatten();
        namesakes.map(PathBuf::as_path).filter(|path| path.ends_with(name)).collect()
    }

    /// Whether any file of the tree or of the build has the file name of `name`.
    pub(crate) fn has_namesake(&self, name: &str) -> bool {
        let name = HOST.file_name_str(without_grist(name));
        self.by_name.contains_key(name) || self.outputs.contains(name)
    }

    pub(crate) fn is_system_header(&self, files: &dyn Files, name: &str) -> bool {
        self.system_folders.iter().any(|folder| files.is_file(&folder.join(name)))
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
