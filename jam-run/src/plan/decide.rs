//! The rules that say whether a target is out of date, and why.

use jam_analysis::graph::Flags;
use jam_analysis::values::Sym;

use super::fate::{Fate, Presence};
use super::graph::{NodeId, Plan, Reason};
use crate::state::{Staleness, Time};

/// The target through which the walk reached another.
#[derive(Debug, Clone, Copy)]
pub(super) struct Parent {
    pub(super) presence: Presence,
    pub(super) time: Time,
    /// Whether a record, and not the time, decides if the parent is current.
    pub(super) goes_by_record: bool,
}

/// What a target's record says about its inputs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Verdict {
    /// The times of the files decide.
    #[default]
    None,
    /// The inputs and the output are as they were, whatever their times.
    Current,
    /// The inputs have changed. This is one such file, if any is known.
    Changed(Option<Sym>),
}

/// What decides the fate of a node, besides its dependencies.
pub(super) struct Evidence {
    pub(super) flags: Flags,
    pub(super) parent: Option<Parent>,
    pub(super) rebuilds_all: bool,
    /// The newest header that only the compiler knows about. A deleted header has no time.
    pub(super) learned_header: Option<(Sym, Option<Time>)>,
    pub(super) verdict: Verdict,
}

impl Plan {
    /// Sets the fate and the times of a node whose dependencies are `edges`.
    pub(super) fn decide(&mut self, id: NodeId, edges: &[NodeId], evidence: &Evidence) {
        let Evidence { flags, parent, rebuilds_all, learned_header, verdict } = *evidence;
        let mut has_real_change = false;
        let (mut worst, mut newest, mut leaf_time) =
            ((Fate::Stable, Reason::None), (Time::NONE, Reason::None), Time::NONE);
        for &edge in edges {
            let below = &self[edge];
            leaf_time = leaf_time.max(below.leaf_time);
            let time = if flags.contains(Flags::LEAVES) { below.leaf_time } else { below.time };
            if time > newest.0 {
                newest = (time, Reason::Newer(edge));
            }
            let is_ignored = flags.contains(Flags::LEAVES)
                || (below.is_merely_old && verdict == Verdict::Current);
            if below.fate > worst.0 && !is_ignored {
                worst = (below.fate, Reason::Remade(edge));
            }
            has_real_change |= below.fate >= Fate::TemporaryPresent && !below.is_merely_old;
        }
        let mut lost_header = None;
        match learned_header {
            Some((path, Some(time))) if time > newest.0 => newest = (time, Reason::Header(path)),
            Some((path, None)) => lost_header = Some(Reason::Header(path)),
            _ => {}
        }
        if flags.contains(Flags::NO_UPDATE) {
            (worst.0, newest.0, lost_header, self[id].time) =
                (Fate::Stable, Time::NONE, None, Time::NONE);
        }

        let node = &self[id];
        let mut included = node
            .includes
            .map_or((Time::NONE, Reason::None), |it| (self[it].time, Reason::Newer(it)));
        if verdict == Verdict::Current {
            (newest.0, included.0, lost_header) = (Time::NONE, Time::NONE, None);
        }
        let parent_time = parent.map_or(Time::NONE, |parent| parent.time);
        let is_parent_a_file = parent.is_some_and(|parent| parent.presence != Presence::NotAFile);
        let (fate, reason) = match node.presence {
            _ if worst.0 >= Fate::NotFound => (Fate::CannotMake, worst.1),
            _ if worst.0 >= Fate::TemporaryPresent => (Fate::Update, worst.1),
            Presence::Missing => (Fate::Missing, Reason::Missing),
            Presence::Present if newest.0 > node.time => (Fate::Outdated, newest.1),
            Presence::UsesParentTime if newest.0 > parent_time => (Fate::TemporaryNeeded, newest.1),
            Presence::UsesParentTime if included.0 > parent_time => {
                (Fate::TemporaryNeeded, included.1)
            }
            _ if lost_header.is_some() => (Fate::Outdated, lost_header.unwrap_or(Reason::None)),
            _ if node.reason == Reason::Stale(Staleness::SourcesAdded) => {
                (Fate::Outdated, node.reason)
            }
            Presence::Present if let Verdict::Changed(input) = verdict => {
                (Fate::Outdated, Reason::InputChanged(input))
            }
            Presence::UsesParentTime if let Verdict::Changed(input) = verdict => {
                (Fate::TemporaryNeeded, Reason::InputChanged(input))
            }
            _ if flags.contains(Flags::ALWAYS) => (Fate::Touched, Reason::Always),
            _ if rebuilds_all && !flags.contains(Flags::NO_UPDATE) => {
                (Fate::Touched, Reason::RebuildAll)
            }
            Presence::Present if flags.contains(Flags::TEMPORARY) => {
                (Fate::TemporaryPresent, Reason::None)
            }
            Presence::Present if is_parent_a_file && node.time > parent_time => {
                (Fate::Newer, Reason::None)
            }
            Presence::NotAFile | Presence::UsesParentTime | Presence::Present => {
                (Fate::Stable, Reason::None)
            }
        };
        let has_no_recipe = fate == Fate::Missing && !node.has_actions && edges.is_empty();
        let is_required = flags.requires_file(node.has_actions, !edges.is_empty());

        let node = &mut self[id];
        node.fate = if !has_no_recipe {
            fate
        } else if is_required {
            Fate::NotFound
        } else {
            Fate::Stable
        };
        // A reason that concerns the file itself explains more than one from its dependencies.
        if node.reason == Reason::None {
            node.reason = if node.presence == Presence::Missing && node.has_actions {
                Reason::Missing
            } else {
                reason
            };
        }
        node.is_merely_old = matches!(fate, Fate::Outdated | Fate::TemporaryNeeded | Fate::Update)
            && !(node.has_actions || has_real_change || rebuilds_all)
            && !flags.contains(Flags::ALWAYS)
            && node.presence != Presence::Missing;
        node.time = node.time.max(newest.0);
        node.leaf_time = if leaf_time == Time::NONE { node.time } else { leaf_time };
    }
}
