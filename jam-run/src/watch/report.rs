//! What a build tells the supervisor that started it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use bstr::{BString, ByteSlice};
use jam_analysis::eval::Evaluator;
use jam_analysis::files::{Disk, FileKind, Files};
use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::platform::HOST;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::state::Recorder;
use crate::state::observations::ObservedFolder;

/// The first argument of a watched build, which names the file for its report. An environment
/// variable would reach the project and the builds nested in it.
const OPTION: &str = "--report-to-watcher=";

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
}

pub(super) fn option(file: &Path) -> OsString {
    [OPTION.as_ref(), file.as_os_str()].join("".as_ref())
}

impl Report {
    pub(super) fn read(file: &Path) -> Option<Report> {
        postcard::from_bytes(&std::fs::read(file).ok()?).ok()
    }
}

/// A report in the making, in the process of the build.
pub(crate) struct InputReport {
    file: PathBuf,
    started: SystemTime,
    report: Report,
}

impl InputReport {
    /// Takes the supervisor's option out of `arguments`, if it is there.
    pub(crate) fn requested_by(arguments: &mut Vec<OsString>, recorder: &Recorder) -> Option<Self> {
        let file = arguments.get(1)?.as_encoded_bytes().strip_prefix(OPTION.as_bytes())?;
        let file = std::path::absolute(file.to_path_lossy()).ok()?;
        arguments.remove(1);
        recorder.keep_for_watching();
        Some(Self { file, started: SystemTime::now(), report: Report::default() })
    }

    /// Notes the targets of an evaluation that has run in `folder`.
    pub(crate) fn note_targets(&mut self, evaluator: &Evaluator, folder: &Path) {
        self.report.working_folder = Some(folder.as_os_str().as_encoded_bytes().into());
        let (graph, strings) = (evaluator.graph(), evaluator.strings());
        for id in graph.targets() {
            let (target, name) = (&graph[id], &strings[graph[id].name]);
            let grist = if name.starts_with(b"<") { name.find_byte(b'>') } else { None };
            let first_part =
                name[grist.map_or(0, |end| end + 1)..].split(|&it| HOST.is_separator(it)).next();
            self.report.searched_names.extend(first_part.map(BString::from));
            let Some(path) = target.path() else { continue };
            if !target.actions().is_empty() {
                let side_paths = side_outputs(evaluator, id).filter_map(|it| graph[it].path());
                let paths = side_paths.chain([path]);
                self.report.outputs.extend(paths.map(|path| strings[path].into()));
            } else if !target.flags.intersects(Flags::NO_UPDATE | Flags::NOT_FILE)
                && let Some(metadata) = Disk.stat(&strings.path(path))
                && metadata.kind == FileKind::Folder
            {
                let time = (metadata.changed < self.started).then_some(metadata.modified);
                self.report.timed_folders.push((strings[path].into(), time));
            }
        }
    }

    pub(crate) fn send(mut self, recorder: &Recorder) -> Result<()> {
        self.report.outputs.extend(recorder.written_paths());
        self.report.folders = recorder.take_observations();
        let bytes = postcard::to_stdvec(&self.report).map_err(std::io::Error::other);
        bytes.and_then(|bytes| std::fs::write(&self.file, bytes)).map_err(|error| {
            Error::Failed(format!("cannot write {}: {error}", self.file.display()))
        })
    }
}

/// The files that the actions of `target` write beside it, such as the log of a Boost test. Jam's way
/// to declare one is to have the target include it, and to give it to the action through `bind`.
fn side_outputs(evaluator: &Evaluator, target: TargetId) -> impl Iterator<Item = TargetId> {
    let included = evaluator.graph()[target].includes();
    evaluator.bound_by_actions(target).into_iter().filter(|bound| included.contains(bound))
}
