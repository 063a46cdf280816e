//! The builds that an edit is tried in.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use jam_analysis::index::{Analysis, SourceFile};
use jam_analysis::project::{EntryConfig, Project};
use jam_analysis::sandbox::{Goal, Start};

use super::expectation::Expectation;
use crate::edits::patch::Patch;
use crate::edits::words::{self, folder_of, relative};
use crate::workspace;

/// The most Jamfiles outside the configuration that are tried. Each takes two recorded evaluations.
const MAX_DETOURS: usize = 2;

#[derive(Clone)]
pub(super) enum Build {
    /// The build that a user starts. With a Jamfile that it does not reach, it makes a detour there.
    Entry(Start, Option<PathBuf>),
    /// The Boost project in a folder, and those of its targets that are built only when named.
    Project(PathBuf, Vec<String>),
}

pub(super) fn for_edit(
    analysis: &Analysis,
    patches: &[Patch],
    expectation: &Expectation,
) -> Vec<Build> {
    let project = analysis.project;
    let changed: BTreeSet<&Path> =
        patches.iter().flat_map(|patch| patch.0.keys()).map(PathBuf::as_path).collect();
    let entry = workspace::entry(project, analysis.files);
    if !analysis.dialect().has_project_hierarchy {
        let is_read = |path: &Path| {
            let mut builds = analysis.evaluations.iter().filter(|it| it.goal().subject.is_none());
            builds.any(|build| build.has_read(path))
        };
        let unread = changed.iter().filter(|it| Goal::can_detour_to(project, it) && !is_read(it));
        let detours = unread.take(MAX_DETOURS).map(|&path| Some(path.to_owned()));
        let builds = [None].into_iter().chain(detours);
        return builds.filter_map(|detour| Some(Build::Entry(entry.clone()?, detour))).collect();
    }
    let is_concerned = |file: &&SourceFile| {
        changed.contains(&*file.path)
            || expectation.paths().iter().any(|it| may_use(analysis, file, it))
    };
    let jamfiles = words::project_files(analysis).filter(|it| it.is_jamfile()).filter(is_concerned);
    let mut builds: Vec<Build> = jamfiles
        .map(|file| {
            Build::Project(file.folder().to_owned(), changed_targets(analysis, file, patches))
        })
        .collect();
    if builds.is_empty() || project.config.entry != EntryConfig::default() {
        builds.extend(entry.map(|start| Build::Entry(start, None)));
    }
    builds
}

/// Whether a Boost project that no patch changes may use what is at `path`: it moves along, it is the
/// nearest above, or it stands beside one of the folders above and speaks of that.
fn may_use(analysis: &Analysis, file: &SourceFile, path: &Path) -> bool {
    let home =
        folder_of(path).ancestors().find(|it| analysis.project_files_in(it).next().is_some());
    let speaks_of = |inner: &Path| {
        // A folder above the nearest project holds others too, as Boost's `libs` does.
        let meant = home.filter(|home| home.starts_with(inner)).unwrap_or(inner);
        inner.parent() == file.folder().parent()
            && inner != file.folder()
            && relative(meant, file.folder()).is_ok_and(|way| file.text.contains(&way))
    };
    file.path.starts_with(path) || home == Some(file.folder()) || path.ancestors().any(speaks_of)
}

/// The targets of `file` that a patch changes the declaration of.
fn changed_targets(analysis: &Analysis, file: &SourceFile, patches: &[Patch]) -> Vec<String> {
    let own = patches.iter().filter_map(|patch| patch.0.get(&*file.path));
    let ranges: Vec<_> = own.flat_map(|it| &it.replacements).map(|(range, _)| *range).collect();
    let Some(file) = analysis.index.file(&file.path) else { return Vec::new() };
    let changed = analysis.main_targets(file).filter(|(_, call)| {
        !call.context.is_conditional
            && call.context.rule.is_none()
            && ranges.iter().any(|&range| call.range.contains_range(range) && range != call.range)
    });
    changed.filter_map(|(name, _)| name.literal().map(String::from)).collect()
}

impl Build {
    /// The same build once the edit is made.
    pub(super) fn after(&self, expectation: &Expectation) -> Build {
        let moves = expectation.moves();
        let renamed = |name: &String| match expectation {
            Expectation::Rename { old, new } if old == name => new.clone(),
            _ => name.clone(),
        };
        match self {
            Build::Entry(start, detour) => {
                let arguments = start.arguments.iter().map(renamed).collect();
                let start =
                    Start { directory: moves.after(&start.directory), arguments, ..start.clone() };
                Build::Entry(start, detour.as_ref().map(|path| moves.after(path)))
            }
            Build::Project(folder, names) => {
                Build::Project(moves.after(folder), names.iter().map(renamed).collect())
            }
        }
    }

    pub(super) fn goal(&self, project: &Project) -> Goal {
        let (mut start, subject) = match self {
            Build::Entry(start, detour) => (start.clone(), detour.clone()),
            // From the root, the paths in commands stay the same when the project's folder moves.
            Build::Project(folder, names) => {
                let inner = format!("./{}", relative(folder, &project.root).unwrap_or_default());
                let settings = project.config.entry.arguments.iter();
                let settings =
                    settings.filter(|it| it.starts_with('-') || it.contains('=')).cloned();
                let named = names.iter().map(|name| format!("{inner}//{name}"));
                let arguments = settings.chain([inner.clone()]).chain(named).collect();
                (
                    Start {
                        directory: project.root.clone(),
                        arguments,
                        module: None,
                        is_entry: true,
                    },
                    None,
                )
            }
        };
        start.arguments.insert(0, crate::comparison::FIXED_DATE.to_owned());
        Goal { subject, ..Goal::new(&start) }
    }
}
