//! Turns an action into commands, with the sources that its modifiers select.

use jam_analysis::eval::{self, Evaluator};
use jam_analysis::graph::{Command, Flags, Step, TargetId};
use jam_analysis::values::{List, Strings, Sym};
use rustc_hash::FxHashSet;

use crate::error::{Error, Result};
use crate::execute::piecemeal;
use crate::plan::{Fate, Plan, Presence};
use crate::platform::file_name;
use crate::report::Progress;
use crate::settings::Policy;
use crate::state::is_archive;

/// The commands of a step, with the variables of `owner`. There are none if the step's modifiers
/// leave it no source, and several if it is split.
pub(super) fn expand_step(
    evaluator: &mut Evaluator,
    plan: &Plan,
    progress: &dyn Progress,
    policy: &Policy,
    owner: TargetId,
    step: &Step,
) -> Result<Vec<Command>> {
    let Some((targets, sources)) = select_paths(evaluator, plan, progress, policy, owner, step)?
    else {
        return Ok(Vec::new());
    };
    let is_piecemeal = step.modifiers.piecemeal;
    let usual_limit = evaluator.max_command_length();
    let max_line = step.modifiers.max_line.filter(|&limit| limit < usual_limit || !is_piecemeal);
    let length = |command: &Command| {
        if policy.limits_longest_line {
            command.text.split(|&byte| byte == b'\n').map(<[u8]>::len).max().unwrap_or(0)
        } else {
            piecemeal::length(command)
        }
    };
    let expand = |piece: &[Sym]| {
        let path_of = &mut |evaluator: &mut Evaluator, name| {
            let owner = evaluator.binding_owner(owner, step, true);
            Ok(File::named(evaluator, plan, Some(progress), owner, name)?.path)
        };
        Ok(evaluator.command(owner, step, targets.clone(), List::from(piece), path_of)?)
    };
    let must_split =
        |command: &Command| is_piecemeal && length(command) > max_line.unwrap_or(usual_limit);
    let commands = piecemeal::split(&sources, expand, must_split)?;
    for command in &commands {
        if let Some(limit) = max_line
            && length(command) > limit
        {
            progress.too_long(evaluator, step.rule, limit);
            return Err(Error::Reported);
        }
        for file in &command.files {
            progress.generated_file(&file.path, &file.contents);
        }
    }
    Ok(commands)
}

/// The paths for `$(<)` and `$(>)`, or `None` if `existing` or `updated` leaves no source.
fn select_paths(
    evaluator: &mut Evaluator,
    plan: &Plan,
    progress: &dyn Progress,
    policy: &Policy,
    owner: TargetId,
    step: &Step,
) -> Result<Option<(List, List)>> {
    let owner = evaluator.binding_owner(owner, step, false);
    let (mut targets, mut has_missing_target) = (Vec::new(), false);
    for &name in step.targets.iter() {
        let file = File::named(evaluator, plan, Some(progress), owner, name)?;
        has_missing_target |= !file.is_trusted;
        targets.push(file.path);
    }
    let existing = step.modifiers.existing;
    let updated = step.modifiers.updated
        && !(policy.updated_takes_all_for_missing_target && has_missing_target);
    let mut files = Vec::new();
    for &name in step.sources.iter() {
        let mut file = File::named(evaluator, plan, (!existing).then_some(progress), owner, name)?;
        if updated && let Some(source) = evaluator.graph().find(name) {
            let mut targets = step.targets.iter().filter_map(|&name| evaluator.graph().find(name));
            file.is_updated |= targets.any(|target| plan.is_updated_for(target, source));
        }
        files.push(file);
    }
    let strings = evaluator.strings();
    if updated && targets.first().is_some_and(|&it| is_archive(&strings.path(it))) {
        update_members_with_same_name(&mut files, strings);
    }
    let is_wanted = |file: &&File| {
        if existing && updated && policy.existing_updated_means_either {
            file.exists || file.is_updated
        } else {
            (file.exists || !existing) && (file.is_updated || !updated)
        }
    };
    let sources =
        step.without_repeats(files.iter().filter(is_wanted).map(|file| file.path).collect());
    if sources.is_empty() && (existing || updated) {
        return Ok(None);
    }
    Ok(Some((targets.into(), sources)))
}

/// Marks as updated each object that has the same file name as an updated one. `ar` tells such
/// members apart only by their order, so it must get all or none.
fn update_members_with_same_name(files: &mut [File], strings: &Strings) {
    let name = |file: &File| file_name(&strings[file.path]);
    let updated: FxHashSet<_> = files.iter().filter(|file| file.is_updated).map(name).collect();
    for file in files.iter_mut().filter(|file| file.exists) {
        file.is_updated |= updated.contains(&name(file));
    }
}

/// A target as a command sees it.
struct File {
    path: Sym,
    exists: bool,
    /// Whether the file exists and the records do not say to treat it as missing.
    is_trusted: bool,
    is_updated: bool,
}

impl File {
    /// Looks a target up. One that is outside the plan is bound now, with the variables of `owner`
    /// and a warning to `progress`.
    fn named(
        evaluator: &mut Evaluator,
        plan: &Plan,
        progress: Option<&dyn Progress>,
        owner: Option<TargetId>,
        name: Sym,
    ) -> eval::Result<File> {
        let target = evaluator.graph_mut().target(name);
        if let Some(node) = plan.node_of(target).map(|node| &plan[node]) {
            let (path, is_trusted) =
                (evaluator.path_of(target), node.presence == Presence::Present);
            return Ok(File {
                path,
                exists: node.exists,
                is_trusted,
                is_updated: node.fate > Fate::Stable,
            });
        }
        let is_file = !evaluator.graph()[target].flags.contains(Flags::NOT_FILE);
        if is_file && evaluator.graph()[target].path().is_none() {
            if let Some(progress) = progress {
                progress.independent_target(evaluator, target);
            }
            evaluator.bind_on(target, owner)?;
        }
        let path = evaluator.path_of(target);
        let exists = is_file && evaluator.metadata(path).is_some();
        Ok(File { path, exists, is_trusted: exists, is_updated: false })
    }
}
