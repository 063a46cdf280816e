//! A comparison as text, in which equal changes stand together under the line that causes them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use jam_analysis::index::{Origin, Place, Target};
use jam_analysis::queries::{self, Change, ChangeKind, Difference, MainTarget};
use rustc_hash::FxHashSet;

use super::{Comparison, Side};
use crate::positions::readable;

const MAX_NAMES: usize = 5;
const MAX_EFFECTS: usize = 3;
const MAX_WORDS: usize = 12;
/// The most words whose origins are looked for. Further changes stand under their targets' lines.
const MAX_ORIGINS: usize = 3000;

/// A line of the project, in the revision if `is_old`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Cause {
    is_old: bool,
    path: String,
    line: usize,
    text: String,
}

/// What equal changes share.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Effect<'a> {
    kind: ChangeKind,
    /// The rule of the commands that change.
    rule: Option<&'a str>,
    added: &'a Difference,
    removed: &'a Difference,
}

type TargetsByEffect<'a> = BTreeMap<Effect<'a>, Vec<&'a str>>;

impl Comparison {
    pub(crate) fn text(&self) -> String {
        let mut groups: BTreeMap<(bool, Option<Cause>), TargetsByEffect> = BTreeMap::new();
        // Targets of one file that change alike are taken to have one cause.
        let mut origins: BTreeMap<(Effect, Option<PathBuf>), Option<Cause>> = BTreeMap::new();
        for change in self.worth_showing() {
            let side = if change.kind == ChangeKind::Removed { &self.old } else { &self.new };
            let (effect, has_words) = (Effect::of(change), Effect::of(change).rule.is_some());
            let declaration = side.declaring_call(&change.target);
            let key = (effect, declaration.as_ref().map(|place| place.path.to_path_buf()));
            if has_words && origins.len() < MAX_ORIGINS {
                origins.entry(key.clone()).or_insert_with(|| self.origin(change));
            }
            let cause = origins.get(&key).cloned().flatten();
            let cause =
                cause.or_else(|| side.cause(&declaration?, change.kind == ChangeKind::Removed));
            let group = groups.entry((cause.is_none(), cause)).or_default();
            group.entry(effect).or_default().push(&change.target);
        }
        let mut text = String::new();
        for ((_, cause), effects) in &groups {
            text += &match cause {
                Some(Cause { is_old, path, line, text }) => {
                    let revision =
                        if *is_old { format!("{}:", self.revision) } else { String::new() };
                    format!("{revision}{path}:{line}: {text}\n")
                }
                None => "Elsewhere:\n".to_owned(),
            };
            for (effect, targets) in effects {
                text += &format!(
                    "  {}: {}\n",
                    effect.sentence(targets.len()),
                    listed(targets, ", ", MAX_NAMES)
                );
            }
        }
        readable(&(text + &self.summary()))
    }

    fn summary(&self) -> String {
        let revision = &self.revision;
        match self.changes.len() {
            0 => format!("The build is the same as at {revision}.\n"),
            count => {
                let verb = if count == 1 { "target differs" } else { "targets differ" };
                let changed = self.count_commands();
                let whose = if changed == 1 { "its" } else { "their" };
                format!("{count} {verb} from {revision}, {changed} in {whose} commands.\n")
            }
        }
    }

    /// The changes without those of targets such as `all`, which only gain or lose a target that
    /// comes or goes itself.
    fn worth_showing(&self) -> impl Iterator<Item = &Change> {
        let others = self.changes.iter().filter(|it| it.kind != ChangeKind::Changed);
        let others: FxHashSet<&String> = others.map(|it| &it.target).collect();
        self.changes.iter().filter(move |change| {
            let mut dependencies =
                change.added.dependencies.iter().chain(&change.removed.dependencies);
            change.kind != ChangeKind::Changed
                || change.rule.is_some()
                || !dependencies.all(|name| others.contains(name))
        })
    }

    /// The line that writes a word which the command gains, or else one that it loses.
    fn origin(&self, change: &Change) -> Option<Cause> {
        let in_side = |side: &Side, words: &[String], is_old| {
            let analysis = side.project.analysis();
            let commands = queries::commands_for(&[side.target(&change.target)?]);
            let mut places = words.iter().take(MAX_NAMES).flat_map(|word| {
                let (analysis, word) = (&analysis, word.trim_matches('"'));
                commands.iter().flat_map(move |it| queries::origin_of_flag(analysis, it, word))
            });
            places.find_map(|place| side.cause(&place, is_old))
        };
        in_side(&self.new, &change.added.words, false)
            .or_else(|| in_side(&self.old, &change.removed.words, true))
    }
}

impl Side {
    fn target(&self, name: &str) -> Option<Target<'_>> {
        self.plan.target(self.project.evaluation(), name)
    }

    /// The word that declares the target `name`.
    fn declaration(&self, name: &str) -> Option<Place> {
        let (analysis, target) = (self.project.analysis(), self.target(name)?);
        let of_main_target = MainTarget::of_product(target).and_then(|it| it.place(&analysis));
        of_main_target.or_else(|| analysis.target_place(target))
    }

    fn declaring_call(&self, name: &str) -> Option<Place> {
        let word = self.declaration(name)?;
        let analysis = self.project.analysis();
        let file = analysis.index.file(&word.path)?;
        Some(file.outline.call_at(word.range.start()).map_or(word, |call| file.place(call.range)))
    }

    /// The line of `place`, if that is in the project's own files.
    fn cause(&self, place: &Place, is_old: bool) -> Option<Cause> {
        let analysis = self.project.analysis();
        let file = analysis.index.file(&place.path).filter(|it| it.origin == Origin::Project)?;
        let line = file.line_of(place.range.start());
        let (path, text) = (analysis.display_path(&place.path), file.line(line).trim().to_owned());
        Some(Cause { is_old, path, line: line + 1, text })
    }
}

/// The first few effects of `changes`, in one sentence.
pub(crate) fn outline(changes: &[Change]) -> String {
    let mut effects = TargetsByEffect::new();
    for change in changes {
        effects.entry(Effect::of(change)).or_default().push(&change.target);
    }
    let mut effects: Vec<_> = effects.into_iter().collect();
    effects.sort_by_key(|(effect, targets)| {
        (
            effect.rule.is_none_or(|it| it.to_lowercase().contains("clean")),
            std::cmp::Reverse(targets.len()),
        )
    });
    let sentence = |(effect, targets): &(Effect, Vec<&str>)| {
        format!("{} ({})", effect.sentence(targets.len()), listed(targets, ", ", MAX_EFFECTS))
    };
    listed(&effects.iter().map(sentence).collect::<Vec<_>>(), "; ", MAX_EFFECTS)
}

impl<'a> Effect<'a> {
    fn of(change: &'a Change) -> Effect<'a> {
        let Change { kind, added, removed, .. } = change;
        let has_words = !added.words.is_empty() || !removed.words.is_empty();
        Effect {
            kind: *kind,
            rule: if has_words { change.rule.as_deref() } else { None },
            added,
            removed,
        }
    }

    fn sentence(&self, count: usize) -> String {
        let (plural, singular) = if count == 1 { ("", "s") } else { ("s", "") };
        let subject = match self.rule {
            Some(rule) => format!("{count} {rule} command{plural}"),
            None => format!("{count} target{plural}"),
        };
        let be = if count == 1 { "is" } else { "are" };
        match self.kind {
            ChangeKind::Added => return format!("{subject} {be} added"),
            ChangeKind::Removed => return format!("{subject} {be} removed"),
            ChangeKind::Changed => {}
        }
        let mut parts = Vec::new();
        let sorted = |it: &'a Difference| BTreeSet::from_iter(&it.words);
        let is_reordered =
            !self.added.words.is_empty() && sorted(self.added) == sorted(self.removed);
        if is_reordered {
            let have = if count == 1 { "has" } else { "have" };
            parts.push(format!(
                "{have} `{}` in a new order",
                listed(&self.added.words, " ", MAX_WORDS)
            ));
        }
        for (verb, difference) in [("gain", self.added), ("lose", self.removed)] {
            if !difference.words.is_empty() && !is_reordered {
                parts.push(format!(
                    "{verb}{singular} `{}`",
                    listed(&difference.words, " ", MAX_WORDS)
                ));
            }
            if !difference.dependencies.is_empty() {
                let noun =
                    if difference.dependencies.len() == 1 { "dependency" } else { "dependencies" };
                let names = listed(&difference.dependencies, " ", MAX_NAMES);
                parts.push(format!("{verb}{singular} the {noun} `{names}`"));
            }
        }
        if parts.is_empty() {
            parts.push(format!("break{singular} lines elsewhere"));
        }
        format!("{subject} {}", parts.join(" and "))
    }
}

fn listed(names: &[impl AsRef<str>], separator: &str, limit: usize) -> String {
    let shown: Vec<&str> = names.iter().take(limit).map(AsRef::as_ref).collect();
    match names.len() - shown.len() {
        0 => shown.join(separator),
        more => format!("{}{separator}and {more} more", shown.join(separator)),
    }
}
