//! What a build would do from nothing, and what differs between two such plans.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use bstr::ByteSlice;
use memchr::memmem::Finder;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::main_targets::MainTarget;
use super::relations::{Search, needs};
use crate::graph::{Flags, TargetId};
use crate::index::Target;
use crate::sandbox::Evaluation;

/// The targets of a build. Their commands run to tens of megabytes, so a plan keeps only a digest of
/// each, and [`Plan::planned`] spells out those that differ.
pub struct Plan {
    /// By a hash of the name.
    entries: FxHashMap<u64, Entry>,
    /// The words of commands and the paths that hold a sought text, each with a target that has it.
    pub mentions: BTreeMap<String, String>,
}

#[derive(Default)]
struct Entry {
    /// Boost.Build has a target of the same file for each header scanner.
    ids: SmallVec<[TargetId; 2]>,
    digest: u64,
}

/// One target of a plan.
#[derive(Default)]
pub struct Planned {
    pub name: String,
    /// A pseudo-target has none.
    pub path: Option<PathBuf>,
    /// The rule of its first action. A target without commands has none.
    pub rule: Option<String>,
    /// Its commands and the files that those are given, with single spaces between the words.
    pub script: String,
    pub dependencies: BTreeSet<String>,
    /// Whether another target needs it, and the build fails unless its file is there.
    pub is_required_file: bool,
    pub is_folder: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ChangeKind {
    Changed,
    Added,
    Removed,
}

/// What a target gains or loses.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Difference {
    pub words: Vec<String>,
    pub dependencies: Vec<String>,
}

#[derive(Debug)]
pub struct Change {
    pub target: String,
    pub kind: ChangeKind,
    /// The rule of the target's first action, on either side.
    pub rule: Option<String>,
    /// Whether the target gains, loses or changes commands.
    pub is_in_commands: bool,
    pub added: Difference,
    pub removed: Difference,
}

impl Plan {
    /// The plan of the targets that the evaluated command line asks for.
    pub fn of(evaluation: &Evaluation) -> Plan {
        let roots = requested(evaluation);
        let below = {
            let evaluator = evaluation.evaluator.borrow();
            Search::from(roots.iter().map(|it| it.id), |id| needs(evaluator.graph(), id).collect())
        };
        Plan::of_targets(evaluation, roots.iter().map(|it| it.id).chain(below.reached), &[])
    }

    /// The plan of every target that takes part in any build. [`Self::mentions`] gets the words that
    /// hold one of the `sought` texts.
    pub fn of_everything(evaluation: &Evaluation, sought: &[String]) -> Plan {
        let ids: Vec<TargetId> = {
            let evaluator = evaluation.evaluator.borrow();
            let graph = evaluator.graph();
            let takes_part = |&id: &TargetId| {
                graph[id].is_needed
                    || !graph[id].actions().is_empty()
                    || needs(graph, id).next().is_some()
            };
            graph.targets().filter(takes_part).collect()
        };
        Plan::of_targets(evaluation, ids.into_iter(), sought)
    }

    fn of_targets(
        evaluation: &Evaluation,
        ids: impl Iterator<Item = TargetId>,
        sought: &[String],
    ) -> Plan {
        let finders: Vec<Finder> = sought.iter().map(Finder::new).collect();
        let name_hashes = name_hashes(evaluation);
        let mut plan = Plan { entries: FxHashMap::default(), mentions: BTreeMap::new() };
        let mut mentions: FxHashMap<Vec<u8>, TargetId> = FxHashMap::default();
        for id in ids {
            let mut digest = 0;
            let mut add_text = |text: &[u8]| {
                digest = xxh3_64_with_seed(text, digest);
                for offset in finders.iter().flat_map(|finder| finder.find_iter(text)) {
                    let word = word_around(text, offset);
                    if !mentions.contains_key(word) {
                        mentions.insert(word.to_vec(), id);
                    }
                }
            };
            for_each_script(evaluation, id, &mut add_text);
            let mut evaluator = evaluation.evaluator.borrow_mut();
            if !evaluator.graph()[id].flags.contains(Flags::NOT_FILE) {
                let path = evaluator.path_of(id);
                add_text(&evaluator.strings()[path]);
            }
            let needed = needs(evaluator.graph(), id).map(|it| name_hashes[it.index()]);
            let entry = plan.entries.entry(name_hashes[id.index()]).or_default();
            entry.digest = needed.fold(entry.digest.wrapping_add(digest), u64::wrapping_add);
            entry.ids.push(id);
        }
        let named = |(word, id): (Vec<u8>, TargetId)| {
            (word.to_str_lossy().into_owned(), Target { evaluation, id }.shown_name())
        };
        plan.mentions.extend(mentions.into_iter().map(named));
        plan
    }

    /// The target `name` of the evaluation that the plan was made of.
    pub fn target<'a>(&self, evaluation: &'a Evaluation, name: &str) -> Option<Target<'a>> {
        Some(Target { evaluation, id: self.entries.get(&xxh3_64(name.as_bytes()))?.ids[0] })
    }

    pub fn targets<'a>(&self, evaluation: &'a Evaluation) -> Vec<Target<'a>> {
        let mut ids: Vec<TargetId> = self.entries.values().map(|entry| entry.ids[0]).collect();
        ids.sort_unstable();
        ids.into_iter().map(|id| Target { evaluation, id }).collect()
    }

    pub fn planned(&self, evaluation: &Evaluation, name: &str) -> Option<Planned> {
        Some(Planned::of(evaluation, &self.entries.get(&xxh3_64(name.as_bytes()))?.ids))
    }

    /// The targets that `other` lacks or may have otherwise, in the order of their names.
    pub fn apart_from(&self, evaluation: &Evaluation, other: &Plan) -> Vec<Planned> {
        let differing = self.entries.iter().filter(|(name, entry)| {
            other.entries.get(name).is_none_or(|its| its.digest != entry.digest)
        });
        let mut all: Vec<_> = differing.map(|(_, it)| Planned::of(evaluation, &it.ids)).collect();
        all.sort_by(|one, other| one.name.cmp(&other.name));
        all
    }
}

/// What differs between the targets that [`Plan::apart_from`] gives of two plans, in the order of
/// their names.
pub fn changes(old: &[Planned], new: &[Planned]) -> Vec<Change> {
    let mut pairs: BTreeMap<&str, [Option<&Planned>; 2]> = BTreeMap::new();
    for (side, targets) in [old, new].into_iter().enumerate() {
        for planned in targets {
            pairs.entry(&planned.name).or_default()[side] = Some(planned);
        }
    }
    let change = |(name, [old, new]): (&str, [Option<&Planned>; 2])| {
        let (kind, (added, removed)) = match (old, new) {
            (Some(old), Some(new)) => (ChangeKind::Changed, new.differences_from(old)?),
            (None, _) => (ChangeKind::Added, Default::default()),
            (_, None) => (ChangeKind::Removed, Default::default()),
        };
        let rule = [new, old].into_iter().find_map(|it| it?.rule.clone());
        let is_in_commands = old.map_or("", |it| &it.script) != new.map_or("", |it| &it.script);
        Some(Change { target: name.to_owned(), kind, rule, is_in_commands, added, removed })
    };
    pairs.into_iter().filter_map(change).collect()
}

/// The file and the line, from 1, of the project's statement that declares `target`.
pub fn declaring_line(target: Target) -> Option<(PathBuf, usize)> {
    let recording = &target.evaluation.recording;
    let of_main_target = MainTarget::of_product(target).map(MainTarget::statement);
    let statement = of_main_target.or_else(|| recording.declaration(target.symbol()))?;
    let file = recording.files.get(statement.file as usize).filter(|file| !file.is_library)?;
    let line = file.text.get(..statement.range.start().into())?.matches('\n').count() + 1;
    Some((file.path.as_deref()?.to_owned(), line))
}

/// A hash of the name under which each target is shown, by the target's index.
fn name_hashes(evaluation: &Evaluation) -> Vec<u64> {
    let evaluator = evaluation.evaluator.borrow();
    let hash = |id: TargetId| {
        let name = &evaluator.strings()[evaluator.graph()[id].name];
        if evaluator.library().is_none() && name.is_ascii() {
            return xxh3_64(name);
        }
        xxh3_64(Target { evaluation, id }.shown_name().as_bytes())
    };
    evaluator.graph().targets().map(hash).collect()
}

/// Calls `visit` with each command of a target, and with each file that one is given.
fn for_each_script(evaluation: &Evaluation, id: TargetId, visit: &mut impl FnMut(&[u8])) {
    let mut evaluator = evaluation.evaluator.borrow_mut();
    for step in evaluator.steps(id, |_| false) {
        if let Ok(command) = evaluator.whole_command(id, &step) {
            visit(&command.text);
            command.files.iter().for_each(|file| visit(&file.contents));
        }
    }
}

fn word_around(text: &[u8], offset: usize) -> &[u8] {
    let is_edge = |byte: &u8| byte.is_ascii_whitespace() || b"\"'=,;".contains(byte);
    let start = text[..offset].iter().rposition(is_edge).map_or(0, |edge| edge + 1);
    let length = text[start..].iter().position(is_edge).unwrap_or(text.len() - start);
    &text[start..start + length]
}

impl Planned {
    fn of(evaluation: &Evaluation, ids: &[TargetId]) -> Planned {
        let first = Target { evaluation, id: ids[0] };
        let (name, path) = (first.shown_name(), first.path());
        let mut planned = Planned { name, path, ..Planned::default() };
        ids.iter().for_each(|&id| planned.add(evaluation, id));
        planned
    }

    fn add(&mut self, evaluation: &Evaluation, id: TargetId) {
        // The names of temporary files follow from that of the target, and mean nothing.
        let temporary = evaluation.evaluator.borrow().temporary_prefix_of(id);
        for_each_script(evaluation, id, &mut |text| {
            let text = text.to_str_lossy().replace(&temporary, "jam-temporary-");
            for line in text.lines().filter(|line| !line.trim().is_empty()) {
                self.script += &words(line).join(" ");
                self.script.push('\n');
            }
        });
        let evaluator = evaluation.evaluator.borrow();
        let (graph, own) = (evaluator.graph(), &evaluator.graph()[id]);
        let rule = own.actions().first().map(|&action| evaluator.rule_name(graph[action].rule));
        self.rule = self.rule.take().or(rule.map(|it| evaluator.strings().text(it).into_owned()));
        self.dependencies.extend(needs(graph, id).map(|id| Target { evaluation, id }.shown_name()));
        self.is_required_file |= own.is_needed
            && !own.flags.contains(Flags::TEMPORARY)
            && own.flags.requires_file(!own.actions().is_empty(), !own.depends().is_empty());
        self.is_folder |= own.flags.contains(Flags::NO_UPDATE)
            || self.rule.as_ref().is_some_and(|rule| rule.to_lowercase().contains("mkdir"));
    }

    pub fn words(&self) -> Vec<&str> {
        self.script.lines().flat_map(words).collect()
    }

    /// What is added and what is removed, unless the two are the same.
    fn differences_from(&self, old: &Planned) -> Option<(Difference, Difference)> {
        if self.script == old.script && self.dependencies == old.dependencies {
            return None;
        }
        let (new_words, old_words) = (self.words(), old.words());
        let (new_words, old_words) = without_common_ends(&new_words, &old_words);
        let (mut added, mut removed) =
            (surplus(new_words, old_words), surplus(old_words, new_words));
        if added.is_empty() && removed.is_empty() {
            // The words have only changed places.
            (added, removed) = (surplus(new_words, &[]), surplus(old_words, &[]));
        }
        let difference = |words, own: &Planned, other: &Planned| Difference {
            words,
            dependencies: own.dependencies.difference(&other.dependencies).cloned().collect(),
        };
        Some((difference(added, self, old), difference(removed, old, self)))
    }
}

/// The targets that the evaluated command line asks for.
pub(super) fn requested(evaluation: &Evaluation) -> Vec<Target<'_>> {
    let evaluator = evaluation.evaluator.borrow();
    let mut names = evaluator.requested_targets().to_vec();
    // Boost.Build updates `all` by itself, and leaves nothing to the engine.
    if evaluator.library().is_some() {
        names.extend(evaluator.strings().find("all"));
    }
    let ids = names.into_iter().filter_map(|name| evaluator.graph().find(name));
    ids.map(|id| Target { evaluation, id }).collect()
}

/// The words of a line of a script. White space inside quotes belongs to its word.
fn words(line: &str) -> Vec<&str> {
    let mut quote = None;
    let is_gap = |character: char| {
        match quote {
            None if matches!(character, '"' | '\'') => quote = Some(character),
            Some(open) if character == open => quote = None,
            _ => {}
        }
        quote.is_none() && character.is_ascii_whitespace()
    };
    line.trim().split(is_gap).filter(|word| !word.is_empty()).collect()
}

type Words<'a> = &'a [&'a str];

fn without_common_ends<'a>(one: Words<'a>, other: Words<'a>) -> (Words<'a>, Words<'a>) {
    let start = one.iter().zip(other).take_while(|(a, b)| a == b).count();
    let (one, other) = (&one[start..], &other[start..]);
    let end = one.iter().rev().zip(other.iter().rev()).take_while(|(a, b)| a == b).count();
    (&one[..one.len() - end], &other[..other.len() - end])
}

/// The words of `own` that `other` lacks, or has fewer times.
fn surplus(own: &[&str], other: &[&str]) -> Vec<String> {
    let mut counts: FxHashMap<&str, isize> = FxHashMap::default();
    other.iter().for_each(|word| *counts.entry(word).or_default() += 1);
    let mut extra = Vec::new();
    for &word in own {
        let count = counts.entry(word).or_default();
        *count -= 1;
        if *count < 0 {
            extra.push(word.to_owned());
        }
    }
    extra
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_keep_a_word_together() {
        assert_eq!(words(r#"  cc -D"a  b"  'c "d' e "#), ["cc", r#"-D"a  b""#, r#"'c "d'"#, "e"]);
    }

    #[test]
    fn a_repeated_word_counts_each_time() {
        assert_eq!(surplus(&["-lz", "-lm", "-lz"], &["-lz", "-lm"]), ["-lz"]);
    }
}
