//! Checks that two plans differ only in some files, and in what comes of them.

use std::collections::BTreeSet;
use std::path::PathBuf;

use jam_analysis::queries::{self, Change, ChangeKind, Planned};

use super::trial::{Obstacle, Pair, Trial};

/// Returns those of `files` that some target gains.
pub(super) fn check_added(
    pair: &Pair,
    files: &[PathBuf],
    receivers: &[String],
) -> Result<Vec<PathBuf>, Obstacle> {
    let users = users_of(pair.after, files);
    check_growth(&pair.old, &pair.new, &users)
        .map_err(|it| Obstacle::before(&it, "would change too"))?;
    let chosen: Vec<_> = receivers.iter().filter_map(|name| pair.after.target(name)).collect();
    if !chosen.is_empty() {
        let old_users = users_of(pair.before, files);
        let related = queries::users(&chosen).into_iter().chain(queries::dependencies(&chosen));
        let related: BTreeSet<String> =
            related.map(|it| it.shown_name()).chain(receivers.to_vec()).collect();
        let is_stranger = |it: &&Planned| {
            it.rule.is_some()
                && it.path.is_some()
                && users.contains(&it.name)
                && !old_users.contains(&it.name)
                && !related.contains(&it.name)
        };
        if let Some(other) = pair.new.iter().find(is_stranger) {
            return Err(Obstacle::after(&other.name, "would get the file too"));
        } else if !receivers.iter().any(|name| users.contains(name)) {
            return Err(Obstacle::after(&receivers[0], "would not get the file"));
        }
    }
    Ok(gained(pair, files))
}

pub(super) fn check_removed(pair: &Pair, files: &[PathBuf]) -> Result<(), Obstacle> {
    let sources = queries::targets_at(&pair.after.evaluation, files);
    if let Some(user) = queries::direct_users(&sources).first() {
        return Err(Obstacle::after(&user.shown_name(), "would still use the file"));
    }
    let outcome = check_growth(&pair.new, &pair.old, &users_of(pair.before, files));
    outcome.map_err(|name| Obstacle::after(&name, "would change too"))
}

/// Lets the users of `files` change in any way, with their own inputs. Returns those of `files` that
/// some target gains.
pub(super) fn check_relinked(pair: &Pair, files: &[PathBuf]) -> Result<Vec<PathBuf>, Obstacle> {
    let (old_users, new_users) = (users_of(pair.before, files), users_of(pair.after, files));
    let gaining: Vec<_> =
        new_users.difference(&old_users).filter_map(|it| pair.after.target(it)).collect();
    let own: BTreeSet<_> =
        queries::direct_dependencies(&gaining).iter().map(|it| it.shown_name()).collect();
    let is_stray = |change: &&Change| {
        change.kind == ChangeKind::Changed
            && change.is_in_commands
            && !cleans(change)
            && ![&old_users, &new_users, &own].iter().any(|all| all.contains(&change.target))
    };
    match queries::changes(&pair.old, &pair.new).iter().find(is_stray) {
        Some(change) => Err(Obstacle::before(&change.target, "would change too")),
        None => Ok(gained(pair, files)),
    }
}

fn gained(pair: &Pair, files: &[PathBuf]) -> Vec<PathBuf> {
    let has_new_user = |&file: &&PathBuf| {
        let file = std::slice::from_ref(file);
        !users_of(pair.after, file).is_subset(&users_of(pair.before, file))
    };
    files.iter().filter(has_new_user).cloned().collect()
}

/// The names of the targets that depend on any of `files`.
fn users_of(trial: &Trial, files: &[PathBuf]) -> BTreeSet<String> {
    let sources = queries::targets_at(&trial.evaluation, files);
    if sources.is_empty() {
        return BTreeSet::new();
    }
    queries::users(&sources).iter().map(|user| user.shown_name()).collect()
}

/// Fails with the name of a target that loses something in `larger`, or that gains commands though it
/// is none of `users`.
fn check_growth(
    smaller: &[Planned],
    larger: &[Planned],
    users: &BTreeSet<String>,
) -> Result<(), String> {
    let is_stray = |change: &Change| match change.kind {
        ChangeKind::Removed => true,
        ChangeKind::Added => false,
        ChangeKind::Changed => {
            !change.removed.dependencies.is_empty()
                || change.is_in_commands && !users.contains(&change.target) && !cleans(change)
                || !has_only_joined_more(change)
        }
    };
    queries::changes(smaller, larger).into_iter().find(is_stray).map_or(Ok(()), |it| Err(it.target))
}

/// Whether the target only removes the outputs of others, as `clean` does.
fn cleans(change: &Change) -> bool {
    change.rule.as_ref().is_some_and(|rule| rule.to_lowercase().contains("clean"))
}

/// Whether each word that a command loses is a part of one that it gains, as a quoted list is.
fn has_only_joined_more(change: &Change) -> bool {
    let gained = change.added.words.join(" ");
    let mut parts = change.removed.words.iter().flat_map(|word| word.split(['"', '\'', ' ']));
    parts.all(|part| gained.contains(part))
}
