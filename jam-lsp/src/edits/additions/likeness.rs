//! How much one source is like another. People mostly start a new one from a copy of the likest.

use std::path::Path;

use jam_analysis::files::Files;
use rustc_hash::FxHashSet;

use crate::edits::words::stem_of;

/// What is left of a vote where two sources are plainly of different kinds.
pub(super) const MISMATCH: f64 = 0.05;
/// The likeness of two sources that share nothing. Among such, the majority decides.
const LEAST_LIKENESS: f64 = 0.15;
/// The power to which a likeness is raised, so that one close neighbour outweighs many distant ones.
const SHARPNESS: i32 = 6;

pub(super) struct Profile {
    stem: String,
    lines: FxHashSet<String>,
    identifiers: FxHashSet<String>,
    pub(super) has_main: bool,
}

impl Profile {
    pub(super) fn of(files: &dyn Files, path: &Path) -> Profile {
        let bytes = files.read(path).unwrap_or_default();
        let text = String::from_utf8_lossy(&bytes);
        let is_code = |line: &&str| line.len() > 2 && !line.starts_with(['/', '*']);
        let lines: FxHashSet<String> =
            text.lines().map(str::trim).filter(is_code).map(str::to_owned).collect();
        let words =
            lines.iter().flat_map(|it| it.split(|c: char| !c.is_alphanumeric() && c != '_'));
        let identifiers: FxHashSet<String> = words.map(str::to_owned).collect();
        let has_main = identifiers.contains("main");
        Profile { stem: stem_of(path).to_lowercase(), lines, identifiers, has_main }
    }

    /// The weight that the way of `neighbour` has for this source.
    pub(super) fn vote_of(&self, neighbour: &Profile) -> f64 {
        let parts =
            |it: &Profile| FxHashSet::from_iter(it.stem.split(['_', '-']).map(str::to_owned));
        let start =
            common_start(&self.stem, &neighbour.stem) as f64 / self.stem.len().max(1) as f64;
        let of_name = (start + overlap(&parts(self), &parts(neighbour))) / 2.0;
        let likeness = LEAST_LIKENESS + of_name / 2.0 + overlap(&self.lines, &neighbour.lines);
        let mismatches = [
            !self.lines.is_empty() && self.has_main != neighbour.has_main,
            // By custom, the name of a test says whether it is meant to fail.
            self.stem.contains("fail") != neighbour.stem.contains("fail"),
        ];
        let count = mismatches.iter().filter(|&&it| it).count();
        likeness.powi(SHARPNESS) * MISMATCH.powi(count as i32)
    }

    /// Whether this source has the identifier that best tells those `inside` from those `outside`, as
    /// a macro for translated text does. It must be in nearly all of the first, and in few of the rest.
    /// It is `None` if there is no such identifier, or this source is still empty.
    pub(super) fn is_among(&self, inside: &[Profile], outside: &[Profile]) -> Option<bool> {
        let share = |all: &[Profile], name: &String| {
            all.iter().filter(|it| it.identifiers.contains(name)).count() as f64 / all.len() as f64
        };
        let lead = |name: &String| share(inside, name) - share(outside, name);
        let names = inside.iter().flat_map(|it| &it.identifiers);
        let best = names.map(lead).fold(0.0, f64::max);
        let is_telling = inside.len() > 2 && best >= 0.7 && !self.lines.is_empty();
        is_telling.then(|| self.identifiers.iter().any(|name| lead(name) >= best - 0.05))
    }
}

/// How many bytes two names share at their start.
pub(super) fn common_start(one: &str, other: &str) -> usize {
    one.bytes().zip(other.bytes()).take_while(|(a, b)| a == b).count()
}

/// The share of all elements that both sets have.
fn overlap(one: &FxHashSet<String>, other: &FxHashSet<String>) -> f64 {
    let shared = one.intersection(other).count();
    shared as f64 / (one.len() + other.len() - shared).max(1) as f64
}
