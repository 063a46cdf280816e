//! Finds the folders that must move along with a folder, since the Jam files compute their paths from
//! its path. Haiku reads the translations of `src/apps/clock` from `data/catalogs/apps/clock`.

use std::path::{Path, PathBuf};

use jam_analysis::index::Analysis;
use jam_analysis::queries;

use super::overlay::Moves;

/// A shorter match than this many folder names is likely to be chance.
const MIN_SHARED_NAMES: usize = 2;

/// The moves of the folders that the build reads files from, whose paths end as those of `moves` do.
pub(super) fn of(analysis: &Analysis, moves: &Moves) -> Moves {
    let folders = moves.0.iter().filter(|(from, _)| analysis.files.is_folder(from));
    let mut mirrors: Vec<_> =
        folders.filter_map(|(from, to)| of_folder(analysis, from, to)).flatten().collect();
    mirrors.retain(|(from, _)| !moves.takes(from));
    mirrors.sort();
    mirrors.dedup();
    Moves(mirrors)
}

fn of_folder(analysis: &Analysis, from: &Path, to: &Path) -> Option<Vec<(PathBuf, PathBuf)>> {
    let common = from.ancestors().find(|it| to.starts_with(it))?;
    let (old_end, new_end) = (from.strip_prefix(common).ok()?, to.strip_prefix(common).ok()?);
    let changed_names = old_end.components().count();
    let above = from.ancestors().nth(changed_names.max(MIN_SHARED_NAMES))?;
    let shared = from.strip_prefix(above).ok()?;
    let evaluations = analysis.evaluations.iter();
    let found = evaluations.flat_map(|it| queries::source_folders_ending_with(it, shared));
    // A folder with Jam files is a part of the project in its own right, as its tests are.
    let has_only_data = |folder: &PathBuf| {
        folder.starts_with(&analysis.project.root)
            && analysis.files.is_folder(folder)
            && analysis.index.files_below(folder).next().is_none()
    };
    let with_destination = |folder: PathBuf| {
        let destination = folder.ancestors().nth(changed_names)?.join(new_end);
        Some((folder, destination))
    };
    found.filter(has_only_data).map(with_destination).collect()
}
