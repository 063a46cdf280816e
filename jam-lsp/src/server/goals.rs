//! Decides which evaluation a project needs next.

use std::path::Path;

use jam_analysis::project::Project;
use jam_analysis::sandbox::{Evaluation, Start};

use super::background::{Goal, Run};
use crate::workspace::LoadedProject;

/// So many Boost projects are evaluated together, since each alone loads the library and the tree.
const MIN_COMBINED: usize = 5;

/// An open file or a workspace folder, with the starts to try until one reaches it.
pub(super) type Wish<'a> = (Option<&'a Path>, &'a [Start]);

pub(super) struct Planner<'a> {
    pub(super) loaded: &'a LoadedProject,
    /// The evaluations that no change has outdated.
    pub(super) current: &'a [Run],
    /// The first of them is the most urgent.
    pub(super) wishes: &'a [Wish<'a>],
    pub(super) may_combine: bool,
}

impl Planner<'_> {
    /// Entry points come first, since until they have run it is too early to say what they do not
    /// reach.
    pub(super) fn next(&self) -> Option<Goal> {
        let (urgent, others) = self.wishes.split_at(self.wishes.len().min(1));
        self.entry_for(urgent)
            .or_else(|| self.combination(others))
            .or_else(|| self.entry_for(others))
            .or_else(|| self.wishes.iter().find_map(|&(path, starts)| self.way_to(path?, starts)))
    }

    fn has_run(&self, start: &Start) -> bool {
        self.current.iter().any(|run| run.goal.start == *start)
    }

    fn evaluations(&self) -> impl Iterator<Item = &Evaluation> {
        self.loaded.evaluations.iter().filter(|it| self.has_run(it.start()))
    }

    fn entry_for(&self, wishes: &[Wish]) -> Option<Goal> {
        wishes.iter().find_map(|&(path, starts)| {
            let entry = starts.first().filter(|start| start.is_entry && !self.has_run(start))?;
            let mut combinations =
                self.current.iter().filter(|it| it.goal.combined.contains(entry));
            let is_served = combinations.any(|run| {
                let evaluation = self.evaluations().find(|it| *it.start() == run.goal.start);
                evaluation.zip(path).is_some_and(|(it, path)| it.has_exercised(path))
            });
            (!is_served).then(|| Goal::plain(entry))
        })
    }

    /// One evaluation for the Boost projects of `wishes`, once enough of them are not yet in one.
    fn combination(&self, wishes: &[Wish]) -> Option<Goal> {
        let project = &self.loaded.project;
        if !self.may_combine || !project.dialect.loads_boost_build {
            return None;
        }
        let (mut combined, mut folders) = (Vec::<Start>::new(), Vec::new());
        for start in wishes.iter().filter_map(|(path, starts)| path.and(starts.first())) {
            if let Some(folder) = as_target(project, start)
                && !combined.contains(start)
                && combined.first().is_none_or(|first| first.arguments == start.arguments)
            {
                combined.push(start.clone());
                folders.push(folder.to_owned());
            }
        }
        let is_apart =
            |start: &&Start| self.current.iter().all(|it| !it.goal.combined.contains(start));
        if combined.iter().filter(is_apart).count() < MIN_COMBINED {
            return None;
        }
        let arguments = [combined[0].arguments.clone(), folders].concat();
        let start =
            Start { directory: project.root.clone(), arguments, module: None, is_entry: true };
        Some(Goal { combined, ..Goal::plain(&start) })
    }

    /// The next way to try to a file that no evaluation has read.
    fn way_to(&self, path: &Path, starts: &[Start]) -> Option<Goal> {
        if self.evaluations().any(|it| it.has_read(path)) {
            return None;
        }
        let was_tried =
            self.current.iter().any(|run| run.goal.unreached.iter().any(|it| it == path));
        if let Some(entry) = starts.first().filter(|start| start.is_entry)
            && !self.loaded.project.dialect.has_project_hierarchy
            && is_jamfile(path)
            && !was_tried
        {
            // One evaluation runs all such files, so that memory does not grow with their number.
            let is_built =
                |path: &Path| self.evaluations().any(|it| it.start().is_entry && it.has_read(path));
            let paths = self.wishes.iter().filter_map(|(path, _)| *path);
            let unreached = paths.filter(|path| is_jamfile(path) && !is_built(path));
            let unreached = unreached.map(Path::to_owned).collect();
            return Some(Goal {
                unreached,
                ..Goal::plain(&Start { is_entry: false, ..entry.clone() })
            });
        }
        starts.iter().find(|start| !start.is_entry && !self.has_run(start)).map(Goal::plain)
    }
}

impl Goal {
    fn plain(start: &Start) -> Goal {
        Goal { start: start.clone(), unreached: Vec::new(), combined: Vec::new() }
    }

    /// Whether an open file or a folder still has a use for this evaluation.
    pub(super) fn is_wanted(&self, wishes: &[Wish]) -> bool {
        wishes.iter().any(|&(path, starts)| {
            starts.iter().any(|start| *start == self.start || self.combined.contains(start))
                || self.unreached.iter().any(|own| Some(&**own) == path)
        })
    }

    /// Whether this evaluation makes the earlier `other` needless.
    pub(super) fn replaces(&self, other: &Goal) -> bool {
        self.start == other.start
            || self.combined.contains(&other.start)
            || (!self.combined.is_empty() && !other.combined.is_empty())
    }
}

/// The word that asks Boost.Build, in the project's root, to build what `start` builds.
fn as_target<'s>(project: &Project, start: &'s Start) -> Option<&'s str> {
    let is_target =
        |word: &str| !word.is_empty() && !word.starts_with('-') && !word.contains(['=', ',']);
    let folder = start.directory.strip_prefix(&project.root).ok()?.to_str()?;
    let has_own_targets = start.arguments.iter().any(|word| is_target(word));
    (start.is_entry && is_target(folder) && !has_own_targets).then_some(folder)
}

fn is_jamfile(path: &Path) -> bool {
    path.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case("Jamfile"))
}
