//! What the planner finds out about a target: whether its file exists, and what is to be done.

/// What is to be done about a target. The variants are ordered by severity, since the worst fate
/// among a target's dependencies decides its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fate {
    Undecided,
    Stable,
    /// The target is current, and newer than its parent.
    Newer,
    TemporaryPresent,
    Touched,
    /// The target is remade along with another one.
    Tied,
    Missing,
    TemporaryNeeded,
    Outdated,
    /// A dependency is remade.
    Update,
    NotFound,
    CannotMake,
}

impl Fate {
    pub(crate) fn is_rebuilt(self) -> bool {
        (Fate::Touched..=Fate::Update).contains(&self)
    }

    /// The fate's name in the originals' debug output.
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
            Fate::NotFound => "nofind",
            Fate::CannotMake => "nomake",
        }
    }
}

/// Whether a target's file is there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Presence {
    NotAFile,
    Missing,
    /// The file is a missing temporary, for which its parent's time stands in.
    UsesParentTime,
    Present,
}
