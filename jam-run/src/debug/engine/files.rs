//! What the engine knows of each file that the run has read.

use std::path::{Path, PathBuf};

use jam_analysis::eval::{Evaluator, FileId, Place};
use jam_analysis::platform::real_path;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::debug::protocol::{Event, Frame, FrameKind};

/// The file at the top of Boost.Build's library.
const LIBRARY_MARK: &str = "build-system.jam";

#[derive(Default)]
pub(super) struct Files {
    known: FxHashMap<FileId, FileFacts>,
    /// The built-in files whose text the front end has.
    introduced: FxHashSet<FileId>,
}

pub(super) struct FileFacts {
    name: String,
    /// The absolute path with links resolved. A built-in file has that of its copy, if any.
    path: Option<PathBuf>,
    pub(super) is_library: bool,
}

impl Files {
    pub(super) fn get(&mut self, evaluator: &Evaluator, file: FileId) -> &mut FileFacts {
        self.known.entry(file).or_insert_with(|| {
            let source = evaluator.source(file);
            let name = evaluator.strings().text(source.name).into_owned();
            if source.is_embedded {
                return FileFacts { name, path: None, is_library: true };
            }
            let path = evaluator.strings().path(source.name);
            let path = real_path(&path).unwrap_or_else(|_| path.into_owned());
            let is_library = evaluator.dialect().loads_boost_build
                && path.ancestors().any(|folder| folder.join(LIBRARY_MARK).is_file());
            FileFacts { name, path: Some(path), is_library }
        })
    }

    /// Whether a breakpoint's file name `wanted` means `file`. It may name the copy of the Jambase
    /// in which an editor shows definitions, and frames then open that copy.
    pub(super) fn recognise(&mut self, evaluator: &Evaluator, file: FileId, wanted: &str) -> bool {
        let (source, wanted) = (evaluator.source(file), Path::new(wanted));
        let facts = self.get(evaluator, file);
        let is_copy = |text: Vec<u8>| text.starts_with(source.text().as_bytes());
        if source.is_embedded
            && wanted.ends_with(&facts.name)
            && std::fs::read(wanted).is_ok_and(is_copy)
        {
            facts.path = real_path(wanted).ok();
        }
        let Some(path) = &facts.path else { return wanted == Path::new(&facts.name) };
        path.ends_with(wanted) || real_path(wanted).is_ok_and(|other| other == *path)
    }

    /// The text of a built-in file, unless that has been sent before.
    pub(super) fn introduce(&mut self, evaluator: &Evaluator, file: FileId) -> Option<Event> {
        let source = evaluator.source(file);
        (source.is_embedded && self.introduced.insert(file)).then(|| Event::BuiltInFile {
            name: evaluator.strings().text(source.name).into_owned(),
            text: source.text().to_owned(),
        })
    }

    pub(super) fn locate(&mut self, evaluator: &Evaluator, place: Place, kind: FrameKind) -> Frame {
        let source = evaluator.source(place.file);
        let (before, after) =
            source.text().split_at_checked(place.range.start().into()).unwrap_or_default();
        let before = before.rsplit('\n').next().unwrap_or_default();
        let facts = self.get(evaluator, place.file);
        Frame {
            kind,
            file: facts.name.clone(),
            path: facts.path.as_ref().map(|path| path.to_string_lossy().into_owned()),
            is_library: facts.is_library,
            line: source.line(place.range.start()),
            column: before.encode_utf16().count() + 1,
            line_text: [before, after.lines().next().unwrap_or_default()].concat(),
        }
    }
}
