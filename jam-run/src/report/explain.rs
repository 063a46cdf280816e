//! `--explain`: puts into words the reason that the plan recorded for each target it remakes.

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use rustc_hash::FxHashMap;

use super::console::Console;
use crate::plan::{Fate, NodeId, Plan, Presence, Reason};
use crate::state::{Staleness, Tracker, command_text};

const MAX_WORDS: usize = 12;

/// Explains each of `nodes` that is going to be made.
pub(crate) fn explain(
    evaluator: &mut Evaluator,
    plan: &Plan,
    tracker: &mut Tracker,
    nodes: &[NodeId],
    console: &Console,
) {
    for &id in nodes.iter().filter(|&&id| plan[id].is_to_be_made()) {
        let reason = reason(evaluator, plan, tracker, id);
        console.print(format!("explain: {}: {reason}\n", path(evaluator, plan, id)));
    }
}

fn path(evaluator: &Evaluator, plan: &Plan, id: NodeId) -> String {
    let target = &evaluator.graph()[plan[id].target];
    evaluator.strings().text(target.path().unwrap_or(target.name)).into_owned()
}

fn reason(evaluator: &mut Evaluator, plan: &Plan, tracker: &mut Tracker, id: NodeId) -> String {
    // Headers, pseudo-targets and members only pass on what happens below them.
    let mut cause = id;
    while let Reason::Remade(below) = plan[cause].reason
        && (cause == id || !plan[cause].has_actions)
    {
        cause = below;
    }
    let subject = if cause == id { "it".to_owned() } else { path(evaluator, plan, cause) };
    match plan[cause].reason {
        _ if plan[cause].fate == Fate::TemporaryPresent => {
            format!("the temporary {subject} was left over")
        }
        _ if cause != id && plan[cause].has_actions => format!("{subject} is remade"),
        Reason::Missing => format!("{subject} is missing"),
        Reason::Always => format!("{subject} is marked by `Always` or named by -t"),
        Reason::RebuildAll => "-a remakes everything".to_owned(),
        Reason::Newer(below) => {
            format!("{} is newer than {subject}", path(evaluator, plan, newest_below(plan, below)))
        }
        Reason::Header(header) => {
            let state = if evaluator.metadata(header).is_some() { "newer than it" } else { "gone" };
            format!("{}, which the compiler read, is {state}", evaluator.strings().text(header))
        }
        Reason::Probed(path) => {
            let name = evaluator.strings().text(path).into_owned();
            if evaluator.is_link(path) {
                format!("{name}, which its command went through, leads elsewhere")
            } else if evaluator.metadata(path).is_some() {
                format!("{name}, which its command looked for, is there now")
            } else {
                format!("{name}, which its command found, is gone")
            }
        }
        Reason::Stale(Staleness::Unobserved) => {
            "what its command reads is not on record".to_owned()
        }
        Reason::InputChanged(Some(input)) => {
            let name = evaluator.strings().text(input).into_owned();
            if evaluator.metadata(input).is_some() {
                format!("{name} is not the file that {subject} was made from")
            } else {
                format!("{name}, which {subject} was made from, is gone")
            }
        }
        Reason::InputChanged(None) => format!("an input has changed since {subject} was made"),
        Reason::Stale(Staleness::Rewritten) => "something else has written it".to_owned(),
        Reason::TiedTo(other) => {
            format!("{subject} is made along with {}", path(evaluator, plan, other))
        }
        Reason::Stale(Staleness::Interrupted) => "its last command did not finish".to_owned(),
        Reason::ArchiveRemade => format!("the archive of {subject} is made afresh"),
        Reason::Stale(Staleness::CommandChanged | Staleness::SourcesAdded) => {
            let new = command_text(evaluator, plan[id].target).unwrap_or_default();
            let changes = tracker.old_command(plan[id].target).map(|old| changed_words(&old, &new));
            format!("its command changed{}", changes.unwrap_or_default())
        }
        Reason::None | Reason::Remade(_) => format!("{subject} is out of date"),
    }
}

/// The file below a node that gives the node its time.
fn newest_below(plan: &Plan, mut id: NodeId) -> NodeId {
    while plan[id].presence != Presence::Present || plan[id].fate == Fate::Outdated {
        let Some(&below) = plan.edges(id).iter().rev().max_by_key(|&&edge| plan[edge].time) else {
            break;
        };
        id = below;
    }
    id
}

fn changed_words(old: &[u8], new: &[u8]) -> String {
    let mut parts = Vec::new();
    for (verb, words) in [("removed", words_only_in(old, new)), ("added", words_only_in(new, old))]
    {
        if !words.is_empty() {
            let more = if words.len() > MAX_WORDS {
                format!(" and {} more", words.len() - MAX_WORDS)
            } else {
                String::new()
            };
            parts.push(format!(
                "{verb} `{}`{more}",
                bstr::join(" ", words.iter().take(MAX_WORDS)).as_bstr()
            ));
        }
    }
    if parts.is_empty() {
        " in the order or spacing of its words".to_owned()
    } else {
        format!(": {}", parts.join(", "))
    }
}

/// The words that `text` has more often than `other`.
fn words_only_in<'a>(text: &'a [u8], other: &[u8]) -> Vec<&'a [u8]> {
    let mut counts: FxHashMap<Vec<u8>, isize> = FxHashMap::default();
    other
        .fields_with(char::is_whitespace)
        .for_each(|word| *counts.entry(word.to_vec()).or_default() += 1);
    let is_extra = |word: &&[u8]| {
        let count = counts.entry(word.to_vec()).or_default();
        *count -= 1;
        *count < 0
    };
    text.fields_with(char::is_whitespace).filter(is_extra).collect()
}
