//! Checks that two plans are the same but for the paths that an edit respells.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::Path;

use jam_analysis::queries::Planned;
use rustc_hash::FxHashSet;

use super::respelling::Respelling;
use super::trial::{Obstacle, Pair, Trial};
use crate::edits::overlay::Moves;
use crate::edits::words::folder_of;

/// The options whose value is a header folder. It may follow in the same word or in the next.
const HEADER_OPTIONS: &[&str] = if cfg!(windows) {
    &["-iquote", "-isystem", "-idirafter", "-I", "/I"]
} else {
    &["-iquote", "-isystem", "-idirafter", "-I"]
};
/// The characters between the paths in one word of a command.
const SEPARATORS: &[char] = &[' ', '=', ',', ':', ';', '(', ')', '<', '>', '@', '\\'];

pub(super) fn check(pair: &Pair, respelling: &Respelling, moves: &Moves) -> Result<(), Obstacle> {
    let outputs =
        pair.old.iter().filter(|it| it.rule.is_some()).filter_map(|it| it.path.as_deref());
    let output_folders = outputs.map(folder_of).collect();
    let matcher = Matcher { pair, respelling, moves, output_folders };
    matcher.check_leftovers()?;
    let mut groups: BTreeMap<String, [Vec<&Planned>; 2]> = BTreeMap::new();
    for (side, all) in [&pair.old, &pair.new].into_iter().enumerate() {
        // Folders may come and go, and a source shows in the commands and dependencies of its users.
        let does_something = |it: &&Planned| !it.script.is_empty() || !it.dependencies.is_empty();
        for planned in all.iter().filter(|it| !it.is_folder).filter(does_something) {
            groups.entry(respelling.key(planned)).or_default()[side].push(planned);
        }
    }
    let mut partners = Vec::new();
    for [old, new] in groups.values_mut() {
        old.sort_by_cached_key(|it| respelling.of_text(&it.name));
        new.sort_by_cached_key(|it| respelling.of_text(&it.name));
        if let Some(lost) = old.get(new.len()) {
            return Err(Obstacle::before(&lost.name, "would no longer be built under that name"));
        }
        partners.extend(old.iter().copied().zip(new.iter().copied()));
    }
    if let Some(gained) = groups.values().find_map(|[old, new]| new.get(old.len())) {
        return Err(Obstacle::after(&gained.name, "would be built too"));
    }
    // A target with commands says more than one such as `all`.
    partners.sort_by_key(|(old, _)| old.path.is_none());
    partners.iter().try_for_each(|(old, new)| matcher.check_partners(old, new))
}

struct Matcher<'m> {
    pair: &'m Pair<'m>,
    respelling: &'m Respelling,
    moves: &'m Moves,
    /// The folders of the old outputs that differ.
    output_folders: BTreeSet<&'m Path>,
}

impl Matcher<'_> {
    /// Fails if a command or a target still has a path at which nothing will be.
    fn check_leftovers(&self) -> Result<(), Obstacle> {
        let made = |it: &Planned| it.rule.as_ref().and(it.path.clone());
        let mut gone: FxHashSet<_> =
            self.pair.old.iter().filter(|it| !it.is_folder).filter_map(made).collect();
        for path in self.pair.new.iter().filter_map(made) {
            gone.remove(&path);
        }
        for (word, target) in &self.pair.after.plan.mentions {
            let path = without_option(word);
            let is_path = path != word || path.contains(['/', '.']);
            let resolved = self.pair.after.resolve(path);
            if is_path && (self.moves.takes(&resolved) || gone.contains(resolved.as_path())) {
                return Err(Obstacle::after(target, &format!("would still use `{path}`")));
            }
        }
        Ok(())
    }

    fn check_partners(&self, old: &Planned, new: &Planned) -> Result<(), Obstacle> {
        let Pair { before, after, .. } = *self.pair;
        let (lost, gained) =
            (self.own_dependencies(before, old, new), self.own_dependencies(after, new, old));
        if let Some((_, name)) = lost.iter().find(|(key, _)| !gained.contains_key(*key)) {
            return Err(Obstacle::before(
                &old.name,
                &format!("would no longer depend on `{name}`"),
            ));
        } else if let Some((_, name)) = gained.iter().find(|(key, _)| !lost.contains_key(*key)) {
            return Err(Obstacle::before(&old.name, &format!("would also depend on `{name}`")));
        }
        if old.script == new.script || self.changes_language(old) {
            return Ok(());
        }
        let (old_words, new_words) = (self.words(before, old), self.words(after, new));
        let in_old: FxHashSet<&String> = old_words.iter().collect();
        let in_new: FxHashSet<&String> = new_words.iter().collect();
        let (old_kept, mut lost): (Vec<_>, Vec<_>) =
            old_words.iter().partition(|it| in_new.contains(it));
        let (new_kept, mut gained): (VecDeque<_>, VecDeque<_>) =
            new_words.iter().partition(|it| in_old.contains(it));
        // A respelled word may take another place, since Boost.Build sorts folders and globs.
        lost.retain(|word| {
            let index = gained.iter().position(|it| self.is_respelled(word, it));
            index.and_then(|index| gained.remove(index)).is_none()
        });
        let change = match (lost.first(), gained.front()) {
            (Some(old), Some(new)) => {
                format!("would have `{new}` in its command in place of `{old}`")
            }
            (Some(old), None) => format!("would lose `{old}` from its command"),
            (None, Some(new)) => format!("would gain `{new}` in its command"),
            (None, None) if new_kept != old_kept => {
                "would have its command in another order".to_owned()
            }
            (None, None) => return Ok(()),
        };
        Err(Obstacle::before(&old.name, &change))
    }

    /// The dependencies that `own` has and `other` lacks, by their keys. Folders do not count.
    fn own_dependencies(
        &self,
        trial: &Trial,
        own: &Planned,
        other: &Planned,
    ) -> BTreeMap<String, String> {
        let differing =
            if std::ptr::eq(trial, self.pair.before) { &self.pair.old } else { &self.pair.new };
        let keyed = |name: &String| {
            let key =
                |it: &Planned| (!it.is_folder).then(|| (self.respelling.key(it), name.clone()));
            match differing.binary_search_by(|it| it.name.cmp(name)) {
                Ok(index) => key(&differing[index]),
                Err(_) => key(&trial.planned(name)?),
            }
        };
        own.dependencies.difference(&other.dependencies).filter_map(keyed).collect()
    }

    /// Whether the target is made of a source that gets another suffix, and so another compiler.
    fn changes_language(&self, old: &Planned) -> bool {
        let mut retyped =
            self.moves.0.iter().filter(|(from, to)| from.extension() != to.extension());
        retyped.any(|(from, _)| {
            let mut paths =
                old.dependencies.iter().filter_map(|it| self.pair.before.target(it)?.path());
            self.pair.before.files().is_file(from) && paths.any(|path| path == *from)
        })
    }

    /// The words of a target's commands without their quotes, and without the header folders that a
    /// moved file leaves or joins. Whether each `#include` still finds its file is checked apart.
    fn words(&self, trial: &Trial, planned: &Planned) -> Vec<String> {
        let is_free = |folder: &Path| {
            let mut moved = self.moves.0.iter().filter(|(from, to)| from.parent() != to.parent());
            moved.any(|(from, to)| {
                [from, to].iter().any(|it| it.parent() == Some(folder))
                    && self.pair.before.files().is_file(from)
            })
        };
        let mut words: Vec<String> = Vec::new();
        for word in planned.words() {
            let mut word = word.replace(['"', '\''], "");
            if let Some(option) = words.pop_if(|it| HEADER_OPTIONS.contains(&it.as_str())) {
                word.insert_str(0, &option);
            }
            let folder = HEADER_OPTIONS.iter().find_map(|it| word.strip_prefix(it));
            if !folder.is_some_and(|it| !it.is_empty() && is_free(&trial.resolve(it))) {
                words.push(word);
            }
        }
        words
    }

    fn is_respelled(&self, old: &str, new: &str) -> bool {
        let is_data = old.starts_with("-D") || old.starts_with("/D");
        let is_same =
            |(old, new): (&str, &str)| old == new || self.is_same_thing(old, new, is_data);
        let (old_pieces, new_pieces) = (old.split(SEPARATORS), new.split(SEPARATORS));
        is_same((old, new))
            || old_pieces.clone().count() == new_pieces.clone().count()
                && old_pieces.zip(new_pieces).all(is_same)
    }

    /// Whether two texts are the old and the new path of an input, or else two spellings of an output.
    /// In data, such as the value of a macro, a name that is no path must stay.
    fn is_same_thing(&self, old: &str, new: &str, is_data: bool) -> bool {
        let (old_path, new_path) = (without_option(old), without_option(new));
        let (from, to) = (self.pair.before.resolve(old_path), self.pair.after.resolve(new_path));
        if old[..old.len() - old_path.len()] != new[..new.len() - new_path.len()]
            || is_data && !old_path.contains(['/', '.'])
        {
            return false;
        }
        let is_output = self.output_folders.contains(folder_of(&from))
            || self
                .output_folders
                .range(from.as_path()..)
                .next()
                .is_some_and(|it| it.starts_with(&from));
        let is_input = || !is_output && self.pair.before.files().stat(&from).is_some();
        self.moves.after(&from) == to
            || self.respelling.of_text(old) == self.respelling.of_text(new) && !is_input()
    }
}

/// `word` without an option that its path is joined to.
fn without_option(word: &str) -> &str {
    let mut options = HEADER_OPTIONS.iter().chain(&["-L", "-o"]);
    options.find_map(|option| word.strip_prefix(option)).unwrap_or(word)
}
