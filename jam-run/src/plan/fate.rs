//! The rules that say whether a target is out of date, and why.

use jam_analysis::graph::Flags;
use jam_analysis::values::Sym;

use super::{NodeId, Plan, Time};

/// A target is at least as badly off as the worst of its dependencies, so the order matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fate {
    Undecided,
    Stable,
    /// Current, and newer than its first user.
    Newer,
    TemporaryPresent,
    Touched,
    /// Remade along with another target.
    Tied,
    Missing,
    TemporaryNeeded,
    Outdated,
    /// A dependency is remade.
    Update,
    Unfound,
    Unmakeable,
}

impl Fate {
    pub(crate) fn is_rebuilt(self) -> bool {
        (Fate::Touched..=Fate::Update).contains(&self)
    }

    /// As the originals' debug output spells it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Fate::Undecided => "making",
            Fate::Stable => "stable",
            Fate::Newer => "newer",
            Fate::TemporaryPresent => "temp",
            Fate::Touched => "touched",
            Fate::Tied => "rebuild",
            Fate::Missing => "missing",
            Fate::TemporaryNeeded => "needtmp",
            Fate::Outdated => "old",
            Fate::Update => "update",
            Fate::Unfound => "nofind",
            Fate::Unmakeable => "nomake",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Presence {
    NotAFile,
    Missing,
    /// A missing temporary, which goes by the time of its user.
    Borrowed,
    Present,
}

/// Why a target has its fate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reason {
    None,
    Missing,
    Always,
    RebuildAll,
    /// This dependency is remade, or has something below it that is.
    Remade(NodeId),
    /// This dependency, or something below it, is newer.
    Newer(NodeId),
    /// A header that the compiler read is newer, or gone.
    Header(Sym),
    TiedTo(NodeId),
    /// Its last command did not finish.
    Interrupted,
    CommandChanged,
    /// The command is the same but for more sources.
    SourcesAdded,
    /// It is the member of an archive that is made afresh.
    ArchiveRemade,
}

/// The target through which the walk reached another.
#[derive(Debug, Clone, Copy)]
pub(super) struct User {
    pub(super) presence: Presence,
    pub(super) time: Time,
}

/// What is known about a node beyond the plan.
pub(super) struct Circumstances {
    pub(super) flags: Flags,
    pub(super) user: Option<User>,
    pub(super) rebuilds_all: bool,
    /// The newest header that only the compiler knows about. One that is gone has no time.
    pub(super) learned_header: Option<(Sym, Option<Time>)>,
}

impl Plan {
    /// Settles the fate and the times of a node whose dependencies are `edges`.
    pub(super) fn decide(&mut self, id: NodeId, edges: &[NodeId], circumstances: &Circumstances) {
        let Circumstances { flags, user, rebuilds_all, learned_header } = *circumstances;
        let (mut worst, mut newest, mut leaf_time) =
            ((Fate::Stable, Reason::None), (Time::NONE, Reason::None), Time::NONE);
        for &edge in edges {
            let below = &self[edge];
            leaf_time = leaf_time.max(below.leaf_time);
            let time = if flags.contains(Flags::LEAVES) { below.leaf_time } else { below.time };
            if time > newest.0 {
                newest = (time, Reason::Newer(edge));
            }
            if below.fate > worst.0 && !flags.contains(Flags::LEAVES) {
                worst = (below.fate, Reason::Remade(edge));
            }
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
        let included = node
            .includes
            .map_or((Time::NONE, Reason::None), |it| (self[it].time, Reason::Newer(it)));
        let user_time = user.map_or(Time::NONE, |user| user.time);
        let is_user_a_file = user.is_some_and(|user| user.presence != Presence::NotAFile);
        let (fate, reason) = match node.presence {
            _ if worst.0 >= Fate::Unfound => (Fate::Unmakeable, worst.1),
            _ if worst.0 >= Fate::TemporaryPresent => (Fate::Update, worst.1),
            Presence::Missing => (Fate::Missing, Reason::Missing),
            Presence::Present if newest.0 > node.time => (Fate::Outdated, newest.1),
            Presence::Borrowed if newest.0 > user_time => (Fate::TemporaryNeeded, newest.1),
            Presence::Borrowed if included.0 > user_time => (Fate::TemporaryNeeded, included.1),
            _ if lost_header.is_some() => (Fate::Outdated, lost_header.unwrap_or(Reason::None)),
            _ if node.reason == Reason::SourcesAdded => (Fate::Outdated, node.reason),
            _ if flags.contains(Flags::ALWAYS) => (Fate::Touched, Reason::Always),
            _ if rebuilds_all && !flags.contains(Flags::NO_UPDATE) => {
                (Fate::Touched, Reason::RebuildAll)
            }
            Presence::Present if flags.contains(Flags::TEMPORARY) => {
                (Fate::TemporaryPresent, Reason::None)
            }
            Presence::Present if is_user_a_file && node.time > user_time => {
                (Fate::Newer, Reason::None)
            }
            _ => (Fate::Stable, Reason::None),
        };
        let has_no_way = fate == Fate::Missing && !node.has_actions && edges.is_empty();

        let node = &mut self[id];
        node.fate = match has_no_way {
            true if flags.contains(Flags::NO_CARE) => Fate::Stable,
            true => Fate::Unfound,
            false => fate,
        };
        // What is wrong with the file itself says more than what goes on below it.
        if node.reason == Reason::None {
            node.reason = if node.presence == Presence::Missing && node.has_actions {
                Reason::Missing
            } else {
                reason
            };
        }
        node.time = node.time.max(newest.0);
        node.leaf_time = if leaf_time == Time::NONE { node.time } else { leaf_time };
    }
}
