//! The `#include` lines that concern some files, for the edits that must keep them working.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::headers::{HeaderScanner, compiles_of};
use crate::files::Files;
use crate::index::Target;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct IncludeLine {
    pub includer: PathBuf,
    pub name: String,
    /// A header of the system is not found.
    pub found: Option<PathBuf>,
}

/// The lines that the compiles of `objects` come to and that `is_wanted` accepts, each with those of
/// the objects. A line that is resolved in several ways is there once for each.
pub fn include_lines<'a>(
    objects: &[Target<'a>],
    files: &dyn Files,
    is_wanted: impl Fn(&IncludeLine) -> bool,
) -> Vec<(IncludeLine, Vec<Target<'a>>)> {
    let Some(first) = objects.first() else { return Vec::new() };
    let mut scanner = HeaderScanner::new(first.evaluation, files);
    let mut lines: Vec<(IncludeLine, Vec<Target>)> = Vec::new();
    let mut positions = FxHashMap::default();
    for compile in compiles_of(objects.iter().copied()) {
        for inclusion in scanner.inclusions(&compile) {
            // The scanner keeps a file's directives, so their addresses tell them apart.
            let key = (std::ptr::from_ref(inclusion.include()), inclusion.found);
            let position = *positions.entry(key).or_insert_with(|| {
                let line = IncludeLine {
                    includer: scanner.path(inclusion.includer).to_owned(),
                    name: inclusion.include().name.clone(),
                    found: inclusion.found.map(|found| Path::to_owned(scanner.path(found))),
                };
                is_wanted(&line).then(|| {
                    lines.push((line, Vec::new()));
                    lines.len() - 1
                })
            });
            if let Some(position) = position {
                lines[position].1.push(compile.object);
            }
        }
    }
    lines
}
