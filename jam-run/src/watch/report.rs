//! What a build has read and written.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use bstr::{BString, ByteSlice};
use jam_analysis::eval::Evaluator;
use jam_analysis::files::{Disk, FileKind, Files};
use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::platform::HOST;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::state::observations::ObservedFolder;
use crate::state::{EvaluationInputs, Recorder};

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Report {
    /// The folder from which relative paths start. A run that ends before its evaluation has none.
    pub(super) working_folder: Option<BString>,
    pub(super) folders: Vec<ObservedFolder>,
    /// The files that the build writes.
    pub(super) outputs: Vec<BString>,
    /// The folders whose times count, because something depends on them. Each has its time when the
    /// build ended, or none if it has changed during the build.
    pub(super) timed_folders: Vec<(BString, Option<SystemTime>)>,
    /// The names that `SEARCH` may have looked for in a folder's listing.
    pub(super) searched_names: FxHashSet<BString>,
    /// The last two fields serve only the process that can resume the build.
    #[serde(skip)]
    pub(super) evaluation: EvaluationInputs,
    /// The file names of the targets that `SEARCH` binds.
    #[serde(skip)]
    pub(super) unlocated_names: FxHashSet<BString>,
}

impl Report {
    pub(super) fn of_notes(recorder: &Recorder) -> Self {
        Self {
            folders: recorder.take_observations(),
            outputs: recorder.written_paths(),
            evaluation: recorder.take_evaluation_inputs(),
            ..Self::default()
        }
    }

    /// A report that was cut off is empty.
    pub(super) fn decode(bytes: &[u8]) -> Self {
        postcard::from_bytes(bytes).unwrap_or_default()
    }

    pub(super) fn absolute(&self, path: &BString) -> PathBuf {
        absolute(self.working_folder.as_ref(), path)
    }

    /// Adds the targets of an evaluation that began at `started` in `folder`.
    pub(super) fn add_targets(
        &mut self,
        evaluator: &mut Evaluator,
        folder: &Path,
        started: SystemTime,
    ) {
        self.working_folder = Some(folder.as_os_str().as_encoded_bytes().into());
        let [locate, search] = ["LOCATE", "SEARCH"].map(|name| evaluator.intern(name));
        let (graph, strings) = (evaluator.graph(), evaluator.strings());
        for id in graph.targets() {
            let (target, name) = (&graph[id], &strings[graph[id].name]);
            let grist = if name.starts_with(b"<") { name.find_byte(b'>') } else { None };
            let parts = name[grist.map_or(0, |end| end + 1)..].split(|&it| HOST.is_separator(it));
            let key = |part: &[u8]| BString::from(HOST.listing_key(part).into_owned());
            self.searched_names.extend(parts.clone().next().map(key));
            let has = |variable| !evaluator.variable_on(id, variable).is_empty();
            if has(search) && !has(locate) {
                self.unlocated_names.extend(parts.clone().next_back().map(key));
            }
            let Some(path) = target.path() else { continue };
            if !target.actions().is_empty() {
                let side_paths = side_outputs(evaluator, id).filter_map(|it| graph[it].path());
                self.outputs.extend(side_paths.chain([path]).map(|path| strings[path].into()));
            } else if !target.flags.intersects(Flags::NO_UPDATE | Flags::NOT_FILE)
                && let Some(metadata) = Disk.stat(&strings.path(path))
                && metadata.kind == FileKind::Folder
            {
                let time = (metadata.changed < started).then_some(metadata.modified);
                self.timed_folders.push((strings[path].into(), time));
            }
        }
    }
}

pub(super) fn absolute(working_folder: Option<&BString>, path: &BString) -> PathBuf {
    let top = working_folder.map_or(Path::new("/").into(), |folder| folder.to_path_lossy());
    top.join(path.to_path_lossy()).components().collect()
}

/// The files that the actions of `target` write beside it, such as the log of a Boost test. Jam's way
/// to declare one is to have the target include it, and to give it to the action through `bind`.
fn side_outputs(evaluator: &Evaluator, target: TargetId) -> impl Iterator<Item = TargetId> {
    let included = evaluator.graph()[target].includes();
    evaluator.bound_by_actions(target).into_iter().filter(|bound| included.contains(bound))
}
