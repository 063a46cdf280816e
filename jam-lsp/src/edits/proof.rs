//! Decides whether two plans differ as an edit is meant to make them, and in no other way.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jam_analysis::files::with_slashes;
use jam_analysis::queries::{self, Change, ChangeKind, Planned};

use crate::comparison::Side;

pub(super) enum Expectation<'a> {
    Move {
        from: &'a Path,
        to: &'a Path,
    },
    /// `targets` are the names of those that are to get the file.
    Add {
        file: &'a Path,
        targets: Option<Vec<String>>,
    },
    Remove {
        file: &'a Path,
    },
    Rename {
        old: &'a str,
        new: &'a str,
    },
}

impl Expectation<'_> {
    /// Fails with the line that is in the way.
    pub(super) fn check(&self, before: &Side, after: &Side) -> Result<(), String> {
        no_new_failure(before, after)?;
        match *self {
            Expectation::Move { from, to } => {
                let is_folder = before.project.analysis().files.is_folder(from);
                if !is_folder && let Some(user) = users_of(after, from).first() {
                    return Err(obstacle(
                        after,
                        user,
                        "would still look for the file in its old place",
                    ));
                }
                if !is_folder
                    && users_of(after, to).is_empty()
                    && let Some(user) = users_of(before, from).first()
                {
                    return Err(obstacle(before, user, "would lose the file"));
                }
                same_apart_from(&Respelling::of_move(from, to, is_folder), before, after)?;
                has_folders_for_outputs(before, after)
            }
            Expectation::Rename { old, new } => {
                let is_namesake = |name: &String| {
                    Path::new(name.rsplit('>').next().unwrap_or(name))
                        .file_stem()
                        .is_some_and(|it| it == new)
                };
                let mut made = before
                    .plan
                    .0
                    .iter()
                    .filter(|(name, _)| !name.ends_with(".o") && !name.ends_with(".obj"));
                if let Some((name, _)) = made.find(|(name, _)| is_namesake(name)) {
                    return Err(obstacle(before, name, "has that name already"));
                }
                same_apart_from(&Respelling::of_name(new, old), before, after)
            }
            Expectation::Add { file, ref targets } => {
                only_adds(file, targets.as_deref(), before, after)
            }
            Expectation::Remove { file } => {
                if let Some(user) = users_of(after, file).first() {
                    return Err(obstacle(after, user, "would still use the file"));
                }
                only_grows(after, before, file)
            }
        }
    }
}

/// The names of the targets that depend on the file at `path`, nearest first.
fn users_of(side: &Side, path: &Path) -> Vec<String> {
    let sources = queries::targets_at(side.project.evaluation(), &[path.to_owned()]);
    queries::users(&sources).iter().map(|user| user.shown_name()).collect()
}

fn obstacle(side: &Side, target: &str, what: &str) -> String {
    let analysis = side.project.analysis();
    let line = side.declaration(target).and_then(|place| {
        let line = analysis.index.file(&place.path)?.line_of(place.range.start()) + 1;
        Some(format!("{}:{line}: ", analysis.display_path(&place.path)))
    });
    format!("{}`{target}` {what}", line.unwrap_or_default())
}

fn no_new_failure(before: &Side, after: &Side) -> Result<(), String> {
    let old: Vec<&str> = before.project.evaluation().causes().map(|cause| cause.message).collect();
    let mut causes: Vec<_> = after.project.evaluation().causes().collect();
    if causes.len() <= old.len() {
        return Ok(());
    }
    causes.sort_by_key(|cause| old.contains(&cause.message));
    let (cause, analysis) = (&causes[0], after.project.analysis());
    let line = cause.text[..cause.range.start().into()].matches('\n').count() + 1;
    Err(format!("{}:{line}: after the edit, {}", analysis.display_path(cause.path), cause.message))
}

fn only_adds(
    file: &Path,
    targets: Option<&[String]>,
    before: &Side,
    after: &Side,
) -> Result<(), String> {
    let (old_users, users) = (users_of(before, file), users_of(after, file));
    let gains = |name: &String| users.contains(name) && !old_users.contains(name);
    if !users.iter().any(gains) || targets.is_some_and(|names| !names.iter().any(gains)) {
        return Err("the file would not become a new input of the target".to_owned());
    }
    only_grows(before, after, file)?;
    let Some(targets) = targets else { return Ok(()) };
    let chosen: Vec<_> = targets.iter().filter_map(|name| after.target(name)).collect();
    let related = queries::users(&chosen).into_iter().chain(queries::dependencies(&chosen));
    let related: BTreeSet<String> =
        related.map(|it| it.shown_name()).chain(targets.to_vec()).collect();
    let is_file =
        |name: &str| after.target(name).is_some_and(|it| it.has_actions() && it.path().is_some());
    match users.iter().find(|&name| gains(name) && !related.contains(name) && is_file(name)) {
        Some(other) => Err(obstacle(after, other, "would get the file too")),
        None => Ok(()),
    }
}

/// Fails unless `larger` is `smaller` with `file` and what comes of it.
fn only_grows(smaller: &Side, larger: &Side, file: &Path) -> Result<(), String> {
    let users: BTreeSet<String> = users_of(larger, file).into_iter().collect();
    let is_stray = |change: &&Change| match change.kind {
        ChangeKind::Removed => true,
        ChangeKind::Added => false,
        ChangeKind::Changed => {
            let planned = &larger.plan.0[&change.target];
            let only_gathers = planned.script.is_empty() || cleans(planned);
            !change.removed.dependencies.is_empty()
                || !(users.contains(&change.target) || only_gathers)
                || !change.removed.words.is_empty() && !has_only_joined_more(change)
        }
    };
    match larger.plan.changes_from(&smaller.plan).iter().find(is_stray) {
        Some(change) => Err(obstacle(smaller, &change.target, "would change too")),
        None => Ok(()),
    }
}

/// Whether each word that a command loses is a part of one that it gains, as a quoted list is.
fn has_only_joined_more(change: &Change) -> bool {
    let gained = change.added.words.join(" ");
    let mut parts = change.removed.words.iter().flat_map(|word| word.split(['"', '\'', ' ']));
    parts.all(|part| gained.contains(part))
}

/// Turns the new spellings of a name into the old one. On both plans, it leaves them equal if the
/// name is all that has changed.
struct Respelling {
    /// Each new spelling with its old one, the longest first.
    pairs: Vec<(String, String)>,
    /// A folder that may join the header search path, as the folder of a source does.
    new_folder: Option<String>,
}

impl Respelling {
    fn of_name(new: &str, old: &str) -> Respelling {
        Respelling { pairs: vec![(new.to_owned(), old.to_owned())], new_folder: None }
    }

    fn of_move(from: &Path, to: &Path, is_folder: bool) -> Respelling {
        let shared = from.ancestors().skip(1).find(|folder| to.starts_with(folder)).unwrap_or(from);
        let inner = |path: &Path| path.strip_prefix(shared).unwrap_or(path).to_owned();
        let (old, new): (PathBuf, PathBuf) = (inner(from), inner(to));
        let text = |path: &Path| with_slashes(path);
        let mut pairs = vec![(text(&new), text(&old))];
        if is_folder {
            pairs.push((text(&new).replace('/', "!"), text(&old).replace('/', "!")));
            return Respelling { pairs, new_folder: None };
        }
        // An object may keep the folders of its source, or may not. So all spellings become one.
        let stem =
            |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let suffixed = |path: &Path| {
            format!("{}.{}", stem(&old), path.extension().unwrap_or_default().display())
        };
        pairs = vec![(text(&new), suffixed(&old)), (text(&old), suffixed(&old))];
        pairs.extend(
            [text(&new.with_extension("")), text(&old.with_extension("")), stem(&new)]
                .map(|it| (it, stem(&old))),
        );
        pairs.sort_by_key(|(spelling, _)| std::cmp::Reverse(spelling.len()));
        Respelling { pairs, new_folder: new.parent().map(text).filter(|folder| !folder.is_empty()) }
    }

    fn apply(&self, text: &str) -> String {
        let is_in_name = |it: char| it.is_alphanumeric() || it == '_';
        let mut text = text.to_owned();
        for (new, old) in self.pairs.iter().filter(|(new, old)| new != old) {
            let (mut result, mut end) = (String::new(), 0);
            for (start, _) in text.match_indices(new.as_str()) {
                let (before, after) = (&text[..start], &text[start + new.len()..]);
                let starts_name = !before.ends_with(is_in_name)
                    || ["-I", "-L", "-l", "lib"].iter().any(|it| before.ends_with(it));
                if starts_name && !after.starts_with(is_in_name) {
                    result += &text[end..start];
                    result += old;
                    end = start + new.len();
                }
            }
            text = result + &text[end..];
        }
        text
    }

    fn script(&self, planned: &Planned) -> String {
        let is_new_folder = |word: &str| {
            let path = word.trim_start_matches("-I").trim_matches('"');
            let start =
                self.new_folder.as_ref().and_then(|folder| path.strip_suffix(folder.as_str()));
            start.is_some_and(|start| start.is_empty() || start.ends_with('/'))
        };
        let mut words: Vec<&str> = Vec::new();
        for word in planned.words() {
            if !is_new_folder(word) {
                words.push(word);
            } else if !word.starts_with("-I") {
                words.pop_if(|option| ["-I", "-iquote", "-isystem"].contains(option));
            }
        }
        // A new name may need quotes. One that needs them and lacks them is two words, and differs.
        Vec::from_iter(words.iter().map(|word| self.apply(word.trim_matches(['"', '\'']))))
            .join("\n")
    }
}

/// Whether the target only removes the outputs of others, as `clean` does.
fn cleans(planned: &Planned) -> bool {
    planned.rule.as_ref().is_some_and(|rule| rule.to_lowercase().ends_with("clean"))
}

fn makes_folder(planned: &Planned) -> bool {
    planned.rule.as_ref().is_some_and(|rule| rule.to_lowercase().contains("mkdir"))
}

/// Fails unless the plans are the same once they are respelled. Folders may come and go.
fn same_apart_from(respelling: &Respelling, before: &Side, after: &Side) -> Result<(), String> {
    // Boost.Build keeps a folder in the grist, so a target is known by the rest of its name.
    let has_folders_in_grist = before.project.analysis().dialect().has_main_targets;
    let name = |text: &str| {
        respelling.apply(if has_folders_in_grist {
            text.rsplit('>').next().unwrap_or(text)
        } else {
            text
        })
    };
    let mut counts: BTreeMap<_, (isize, &Side, &String)> = BTreeMap::new();
    for (side, step) in [(before, 1), (after, -1)] {
        let is_folder = |name: &String| side.plan.0.get(name).is_some_and(makes_folder);
        for (own, planned) in side.plan.0.iter().filter(|(_, it)| !makes_folder(it)) {
            let dependencies = planned.dependencies.iter().filter(|it| !is_folder(it));
            let dependencies: BTreeSet<String> = dependencies.map(|it| name(it)).collect();
            if !planned.script.is_empty() || !dependencies.is_empty() {
                let key = (name(own), respelling.script(planned), dependencies);
                counts.entry(key).or_insert((0, side, own)).0 += step;
            }
        }
    }
    let mut differing: Vec<_> = counts.into_values().filter(|(count, ..)| *count != 0).collect();
    // A target with commands says more than one such as `all`.
    differing
        .sort_by_key(|&(_, side, name)| side.target(name).is_none_or(|it| it.path().is_none()));
    match differing.first() {
        Some(&(_, side, name)) => Err(obstacle(side, name, "would change in another way too")),
        None => Ok(()),
    }
}

/// Fails if a new output would be in a folder that neither exists nor is made.
fn has_folders_for_outputs(before: &Side, after: &Side) -> Result<(), String> {
    let folders = after.plan.0.iter().filter(|(_, planned)| makes_folder(planned));
    let made: BTreeSet<PathBuf> =
        folders.filter_map(|(name, _)| after.target(name)?.path()).collect();
    let files = after.project.analysis().files;
    let mut new = after
        .plan
        .0
        .iter()
        .filter(|&(name, it)| it.rule.is_some() && !before.plan.0.contains_key(name));
    let lacks_folder = |(name, planned): &(&String, &Planned)| {
        let path = after.target(name).and_then(|target| target.path());
        let folder = path.as_deref().and_then(Path::parent);
        !makes_folder(planned)
            && folder.is_some_and(|it| !files.is_folder(it) && !made.contains(it))
    };
    match new.find(lacks_folder) {
        Some((name, _)) => Err(obstacle(after, name, "would be in a folder that nothing makes")),
        None => Ok(()),
    }
}
