//! Checks that each `#include` finds the same file after a move. No edit changes those lines.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use jam_analysis::files::with_slashes;
use jam_analysis::index::Target;
use jam_analysis::queries::{self, IncludeLine, Planned};

use super::respelling::Respelling;
use super::trial::{Obstacle, Pair, Trial};
use crate::edits::overlay::Moves;
use crate::edits::words::{folder_of, name_of};
use crate::features::completion::is_source_path;

pub(super) fn check(pair: &Pair, respelling: &Respelling, moves: &Moves) -> Result<(), Obstacle> {
    let _phase = tracing::debug_span!("includes").entered();
    let Pair { before, after, .. } = *pair;
    let is_concerned = |path: &Path| {
        // A file in the folder that a source moves to may come to hide another.
        let is_near = |(from, to): &(PathBuf, PathBuf)| {
            path.starts_with(from)
                || path.starts_with(to)
                || from.parent() != to.parent() && path.parent() == to.parent()
        };
        moves.0.iter().any(is_near)
    };
    let is_wanted = |line: &IncludeLine| {
        is_concerned(&line.includer) || line.found.as_deref().is_some_and(is_concerned)
    };
    let objects = if moves.0.iter().any(|(from, _)| may_be_included(before, from)) {
        before.plan.targets(&before.evaluation)
    } else {
        targets(before, &pair.old)
    };
    let old = queries::include_lines(&objects, before.files(), is_wanted);
    let key = |path: &Path| respelling.of_folder(path);
    let place = |line: &IncludeLine| (key(&line.includer), line.name.clone());
    let places: BTreeSet<_> = old.iter().map(|(line, _)| place(line)).collect();
    let names: BTreeSet<&String> = old.iter().map(|(line, _)| &line.name).collect();
    let known: BTreeSet<_> =
        old.iter().map(|(line, _)| (place(line), line.found.as_deref().map(key))).collect();
    let readers: BTreeSet<String> =
        old.iter().flat_map(|(_, all)| all).map(|it| it.shown_name()).collect();
    let mut objects = targets(after, &pair.new);
    objects.extend(readers.iter().filter_map(|name| after.target(name)));
    let was_wanted =
        |line: &IncludeLine| names.contains(&line.name) && places.contains(&place(line));
    let new = queries::include_lines(&objects, after.files(), |it| is_wanted(it) || was_wanted(it));
    let is_strange = |line: &IncludeLine| {
        !known.contains(&(place(line), line.found.as_deref().map(key)))
            && (line.found.is_some() || was_wanted(line))
    };
    let Some((line, objects)) = new.iter().find(|(line, _)| is_strange(line)) else {
        return Ok(());
    };
    let shown = |path: &Path| {
        with_slashes(
            &pathdiff::diff_paths(path, after.evaluation.directory()).unwrap_or(path.into()),
        )
    };
    let outcome = match &line.found {
        Some(found) => format!("would be another file, {}", shown(found)),
        None => "would not be found".to_owned(),
    };
    let message = format!("{} includes `{}`, which {outcome}", shown(&line.includer), line.name);
    Err(Obstacle { is_after: true, target: objects[0].shown_name(), message })
}

fn targets<'t>(trial: &'t Trial, all: &[Planned]) -> Vec<Target<'t>> {
    all.iter().filter_map(|planned| trial.target(&planned.name)).collect()
}

/// Whether a compile whose command stays the same may read what is at `path`. Scanning them all takes
/// seconds, so for a source the other sources and its neighbours are only searched for its name.
fn may_be_included(trial: &Trial, path: &Path) -> bool {
    let files = trial.files();
    if !is_source_path(path) || files.is_folder(path) {
        return true;
    }
    let neighbours = files.list(folder_of(path)).unwrap_or_default();
    let mut paths: BTreeSet<PathBuf> =
        neighbours.iter().map(|it| folder_of(path).join(it)).collect();
    let targets = trial.plan.targets(&trial.evaluation).into_iter();
    paths.extend(
        targets.filter(|it| is_source_path(Path::new(&it.name()))).filter_map(Target::path),
    );
    let name = bstr::Finder::new(name_of(path));
    let includes_it = |path: &PathBuf| {
        let text = files.read(path).unwrap_or_default();
        name.find(&text).is_some()
            && text.lines().any(|it| it.contains_str("include") && name.find(it).is_some())
    };
    paths.iter().any(includes_it)
}
