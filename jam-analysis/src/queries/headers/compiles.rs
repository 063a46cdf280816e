//! The compiles of a build, with the folders that their commands search for headers.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use bstr::ByteSlice;

use crate::files::unify;
use crate::index::Target;
use crate::sandbox::FindingKind;
use crate::values::Sym;

const SOURCE_SUFFIXES: [&str; 8] = ["c", "cc", "cpp", "cxx", "C", "m", "mm", "S"];

/// The suffixes of the outputs that a source may include.
pub(super) const INCLUDED_SUFFIXES: [&str; 13] =
    ["h", "hh", "hpp", "hxx", "inc", "inl", "ipp", "tpp", "def", "c", "cc", "cpp", "cxx"];

/// Whether the file at `path` is a source or a header, going by its suffix, which a header may lack.
pub(crate) fn may_have_includes(path: &Path) -> bool {
    let is_included = |suffix: &OsStr| INCLUDED_SUFFIXES.iter().any(|it| suffix == *it);
    path.extension().is_none_or(is_included) || is_c_source(path.as_os_str().as_encoded_bytes())
}

/// One source, and the command that compiles it.
pub(crate) struct Compile<'a> {
    pub(crate) object: Target<'a>,
    pub(crate) source: Sym,
    pub(crate) path: PathBuf,
    pub(crate) search: Rc<SearchPath>,
}

/// Where a compiler looks for headers. The paths are absolute.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct SearchPath {
    /// The folders in the order of the search. The first `quoted_only` serve only names in quotes.
    pub(crate) folders: Vec<PathBuf>,
    pub(super) quoted_only: usize,
    /// Whether `-I-` has turned off the search beside the includer.
    pub(super) skips_own_folder: bool,
    /// Whether `-nostdinc` has turned off the search in the system's folders.
    pub(crate) skips_system: bool,
    /// The files of `-include`, as they are written.
    pub(super) forced: Vec<String>,
}

impl SearchPath {
    /// `None` if the command is no compile.
    fn of_command(command: &str, directory: &Path) -> Option<SearchPath> {
        let text = command.replace("\\\n", " ");
        // The shell would take the backslashes of a Windows path for escapes.
        let text = if cfg!(windows) { text.replace('\\', "/") } else { text };
        let words = shlex::split(&text)
            .unwrap_or_else(|| text.split_whitespace().map(String::from).collect());
        if !words.iter().any(|word| word == "-c" || word == "/c") {
            return None;
        }
        let mut search = SearchPath::default();
        let mut groups: [Vec<PathBuf>; 4] = Default::default();
        let mut words = words.iter();
        while let Some(word) = words.next() {
            let options =
                [("-iquote", 0), ("-I", 1), ("/I", 1), ("-isystem", 2), ("-idirafter", 3)];
            if word == "-I-" {
                let earlier = std::mem::take(&mut groups[1]);
                groups[0].extend(earlier);
                search.skips_own_folder = true;
            } else if word == "-nostdinc" {
                search.skips_system = true;
            } else if word == "-include" {
                search.forced.extend(words.next().cloned());
            } else if let Some((value, group)) =
                options.iter().find_map(|(it, group)| Some((word.strip_prefix(it)?, group)))
            {
                let value =
                    if value.is_empty() { words.next().map_or("", String::as_str) } else { value };
                groups[*group].push(unify(&directory.join(value)));
            }
        }
        Some(SearchPath { quoted_only: groups[0].len(), folders: groups.concat(), ..search })
    }
}

pub(crate) fn is_c_source(name: &[u8]) -> bool {
    name.rsplit_once_str(".")
        .is_some_and(|(_, suffix)| SOURCE_SUFFIXES.iter().any(|it| it.as_bytes() == suffix))
}

/// The compiles that make any of `targets`.
pub(crate) fn compiles_of<'a>(targets: impl IntoIterator<Item = Target<'a>>) -> Vec<Compile<'a>> {
    let mut compiles: Vec<Compile> = Vec::new();
    for object in targets {
        // An endless loop may have given each object thousands of commands, none of which would run.
        if object.evaluation.findings.iter().any(|it| it.kind == FindingKind::Runaway) {
            continue;
        }
        let mut evaluator = object.evaluation.evaluator.borrow_mut();
        let directory = object.evaluation.directory();
        let graph = evaluator.graph();
        let mut sources =
            graph[object.id].actions().iter().flat_map(|&action| graph[action].sources.iter());
        if !sources.any(|&source| is_c_source(&evaluator.strings()[source])) {
            continue;
        }
        for step in evaluator.steps(object.id, |_| true) {
            let Ok(command) = evaluator.whole_command(object.id, &step) else { continue };
            let Some(search) = SearchPath::of_command(&command.text.to_str_lossy(), directory)
            else {
                continue;
            };
            // Neighbours mostly have the same folders, and sharing them spares comparisons later.
            let same = compiles.last().map(|last| &last.search).filter(|last| ***last == search);
            let search = same.cloned().unwrap_or_else(|| Rc::new(search));
            let paths = evaluator.paths_in(object.id, &step, &step.sources);
            for (&source, &path) in step.sources.iter().zip(paths.iter()) {
                if is_c_source(&evaluator.strings()[source]) {
                    let path = unify(&directory.join(evaluator.strings().path(path)));
                    compiles.push(Compile { object, source, path, search: search.clone() });
                }
            }
        }
    }
    compiles
}
