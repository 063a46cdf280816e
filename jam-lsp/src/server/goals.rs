//! Decides which evaluations the open files need. A file's goals depend on that file alone.

use std::path::Path;

use jam_analysis::files::Files;
use jam_analysis::sandbox::{Goal, Start};

use crate::workspace::LoadedProject;

/// An open file or a workspace folder, with the starts to try until one reaches it.
pub(super) type Wish<'a> = (Option<&'a Path>, &'a [Start]);

/// The goals of `wishes`, in their order. The builds come first, since until they have run it is
/// too early to say what they do not reach.
pub(super) fn goals(
    loaded: &LoadedProject,
    files: &dyn Files,
    wishes: &[Wish],
    has_run: impl Fn(&Goal) -> bool,
) -> Vec<Goal> {
    let (mut builds, mut visits) = (Vec::new(), Vec::new());
    for &(path, starts) in wishes {
        let build = starts.first().filter(|it| it.is_entry).map(|it| loaded.goal_of(it, files));
        builds.extend(build.clone());
        let Some(path) = path else { continue };
        let mut last = build.clone();
        for visit in ways_to(loaded, path, starts, build) {
            if last.is_some_and(|goal| !has_run(&goal) || has_read(loaded, &goal, path)) {
                break;
            }
            visits.push(visit.clone());
            last = Some(visit);
        }
    }
    for path in wishes.iter().filter(|(_, starts)| starts.is_empty()).filter_map(|wish| wish.0) {
        visits.extend(visit_to_library(loaded, &builds, path));
    }
    builds.into_iter().chain(visits).collect()
}

/// The goals to try in turn for a file that its `build` does not read.
fn ways_to(
    loaded: &LoadedProject,
    path: &Path,
    starts: &[Start],
    build: Option<Goal>,
) -> Vec<Goal> {
    let mut ways = Vec::new();
    if Goal::can_detour_to(&loaded.project, path) {
        ways.extend(build.map(|build| visit(&build, path)));
    }
    let own = starts.iter().filter(|start| !start.is_entry);
    ways.extend(own.map(|start| visit(&Goal::new(start), path)));
    ways
}

/// A file of Boost.Build's library belongs to no project. Where builds keep none of its values, one
/// of those that read it is repeated for it.
fn visit_to_library(loaded: &LoadedProject, builds: &[Goal], path: &Path) -> Option<Goal> {
    let readers = builds.iter().filter(|goal| goal.is_from_root && has_read(loaded, goal, path));
    Some(visit(readers.max()?, path))
}

fn visit(goal: &Goal, path: &Path) -> Goal {
    let start = Start { is_entry: false, ..goal.start.clone() };
    Goal { start, subject: Some(path.to_owned()), ..goal.clone() }
}

fn has_read(loaded: &LoadedProject, goal: &Goal, path: &Path) -> bool {
    loaded.evaluation_for(goal).is_some_and(|evaluation| evaluation.has_read(path))
}
