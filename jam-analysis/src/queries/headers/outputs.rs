//! The headers that the build makes, and the folders that it unpacks.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::compiles::{INCLUDED_SUFFIXES, SearchPath};
use crate::files::unify;
use crate::graph::{Flags, TargetId};
use crate::sandbox::Evaluation;

/// The files that the build makes and that may be included.
#[derive(Default)]
pub(crate) struct Outputs {
    pub(crate) makers: FxHashMap<PathBuf, Vec<TargetId>>,
    /// The outputs that may be folders with contents, such as unpacked archives.
    unpacked: FxHashMap<PathBuf, TargetId>,
    /// For each folder above them: the names in it that lead to them.
    pub(super) names: FxHashMap<PathBuf, Vec<OsString>>,
}

impl Outputs {
    pub(crate) fn of(evaluation: &Evaluation) -> Arc<Outputs> {
        evaluation.recording.memos.get_or_make(|| Outputs::collect(evaluation))
    }

    fn collect(evaluation: &Evaluation) -> Outputs {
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

    /// Whether the build may put a header below `folder`.
    pub(crate) fn may_fill(&self, folder: &Path) -> bool {
        self.names.contains_key(folder)
            || folder.ancestors().any(|above| self.unpacked.contains_key(above))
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
