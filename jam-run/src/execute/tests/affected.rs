//! Which targets have other inputs or commands than they had at a revision. In doubt, all do.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use jam_analysis::files::{Disk, Files};
use jam_analysis::graph::Flags;
use jam_analysis::platform::real_path;
use jam_analysis::project::is_jam_file;
use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::revision::{Change, Revision};
use crate::plan::{NodeId, Plan};
use crate::state::command_text;

/// The files that no test is taken to read, unless its plan names them. A source that is neither
/// listed nor included is built by none.
const UNREAD_SUFFIXES: &[&str] = &[
    "md", "adoc", "qbk", "rst", "html", "css", "png", "svg", "yml", "cmake", "c", "cpp", "cc",
    "cxx",
];

/// A hash of the commands and the sources of each file that the build can make, by its path.
type Recipes = FxHashMap<Vec<u8>, u64>;

/// The nodes of a plan that are affected, or else the reason to take all for affected. `make_plan` scans
/// the sources, and is called once the commands have been compared.
pub(in crate::execute) fn affected_nodes<E>(
    evaluator: &mut Evaluator,
    revision: &Arc<Revision>,
    make_plan: impl FnOnce(&mut Evaluator) -> Result<Plan, E>,
) -> Result<Result<(Plan, FxHashSet<NodeId>), String>, E> {
    let Some(before) = revision.evaluate().map(|mut it| recipes(&mut it)) else {
        return Ok(
            Err("the revision's project cannot be read with this build's checks".to_owned()),
        );
    };
    let (now, plan) = (recipes(evaluator), make_plan(evaluator)?);
    let changed_names: Vec<&[u8]> = (revision.changes.iter())
        .filter(|&(_, &change)| change != Change::Untracked)
        .filter_map(|(path, _)| Some(path.file_name()?.as_encoded_bytes()))
        .collect();
    let mut unexplained: FxHashSet<&PathBuf> = revision.changes.keys().collect();
    let (mut affected, mut verdicts) = (FxHashSet::default(), FxHashMap::default());
    let made = plan.finished().iter().filter(|&&node| plan[node].has_actions);
    let logs: FxHashSet<_> =
        made.flat_map(|&node| evaluator.bound_by_actions(plan[node].target)).collect();
    for &node in plan.finished() {
        let target = &evaluator.graph()[plan[node].target];
        let is_log = logs.contains(&plan[node].target) && target.flags.contains(Flags::NO_CARE);
        let is_changed = match target.path() {
            Some(path) if plan[node].has_actions => {
                now.get(&evaluator.strings()[path]) != before.get(&evaluator.strings()[path])
            }
            Some(path) if !plan[node].is_includes && !is_log => {
                *verdicts.entry(path).or_insert_with(|| {
                    let spelled = revision.absolute(&evaluator.strings().path(path));
                    let paths = [real_path(&spelled).unwrap_or(spelled.clone()), spelled];
                    let changed = paths
                        .iter()
                        .flat_map(|path| path.ancestors())
                        .filter(|it| revision.changes.contains_key(*it));
                    let changed: Vec<PathBuf> = changed.map(Path::to_owned).collect();
                    changed.iter().for_each(|path| _ = unexplained.remove(path));
                    !changed.is_empty() || defines_name_of(&paths[0], &changed_names)
                })
            }
            Some(_) | None => false,
        };
        if is_changed || plan.edges(node).iter().any(|edge| affected.contains(edge)) {
            affected.insert(node);
        }
    }
    let may_be_read = |path: &&PathBuf| {
        let is_hidden =
            path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        let has_suffix = |suffix: &&str| path.extension().is_some_and(|it| it == *suffix);
        revision.changes[*path] != Change::Untracked
            && !(is_hidden
                || is_jam_file(path)
                || path.ends_with("CMakeLists.txt")
                || UNREAD_SUFFIXES.iter().any(has_suffix))
    };
    Ok(match unexplained.into_iter().filter(may_be_read).min() {
        Some(path) => {
            Err(format!("{} has changed, and nothing says which tests read it", path.display()))
        }
        None => Ok((plan, affected)),
    })
}

/// Whether a file has a `#define` with one of these file names in it, which a scan would not follow.
fn defines_name_of(path: &Path, names: &[&[u8]]) -> bool {
    let text = if Disk.is_file(path) { Disk.read(path).unwrap_or_default() } else { Vec::new() };
    let is_definition =
        |line: &&[u8]| line.trim_ascii_start().starts_with(b"#") && line.contains_str("define");
    text.lines().filter(is_definition).any(|line| names.iter().any(|name| line.contains_str(name)))
}

fn recipes(evaluator: &mut Evaluator) -> Recipes {
    let mut recipes = Recipes::default();
    for target in evaluator.graph().targets() {
        if evaluator.graph()[target].actions().is_empty() {
            continue;
        }
        let mut text = command_text(evaluator, target).unwrap_or_default();
        for source in evaluator.graph()[target].depends().to_vec() {
            // The name of a pseudo-target may hold the number of an object.
            if !evaluator.graph()[source].flags.contains(Flags::NOT_FILE) {
                let path = evaluator.path_of(source);
                text.extend_from_slice(&evaluator.strings()[path]);
            }
        }
        // The rules can also turn a test's expectation round, with the same command.
        text.push(evaluator.graph()[target].flags.contains(Flags::FAIL_EXPECTED).into());
        let path = evaluator.path_of(target);
        let sum: &mut u64 = recipes.entry(evaluator.strings()[path].to_vec()).or_default();
        *sum = sum.wrapping_add(xxh3_64(&text));
    }
    recipes
}
