//! Follows each command-line flag from the word that writes it to the variables that hold it.
//!
//! Following every string would be too slow, and the same flag is often written in many places, so
//! its text does not tell which place it came from. A flag is an element that starts with `-`.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::span::Span;
use crate::values::Sym;

/// Later steps are left out of a trail that has reached this length.
const MAX_TRAIL_LENGTH: u8 = 12;
/// A variable with more flags than this is no command line, and is not followed further.
const MAX_FLAGS: usize = 1000;

/// The flags of one value, each with its trail. It is one more than an index into
/// [`FlagFlow::sets`], or 0 for a value without flags.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct FlagSet(u32);

/// The places that a flag has passed. It is one more than an index into [`FlagFlow::steps`], or 0.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Trail(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Step {
    earlier: Trail,
    span: Span,
    length: u8,
}

/// Equal trails and sets are stored once, since most targets share them.
#[derive(Clone, Default)]
pub(super) struct FlagFlow {
    steps: IndexSet<Step, FxBuildHasher>,
    sets: IndexSet<Box<[(Sym, Trail)]>, FxBuildHasher>,
    /// By the index of a flag: the trail with which it was last written or read.
    in_flight: Vec<Trail>,
    /// Room for the set being built.
    buffer: Vec<(Sym, Trail)>,
}

impl FlagFlow {
    /// The word at `span` has made these flags. Where it is in a rule, `call` is the project's
    /// statement that led there.
    pub(super) fn write(&mut self, flags: &[Sym], span: Span, call: Option<Span>) {
        let mut trail = self.extend(Trail::default(), span);
        if let Some(call) = call {
            trail = self.extend(trail, call);
        }
        for &flag in flags {
            if self.in_flight.len() <= flag.index() {
                self.in_flight.resize(flag.index() + 1024, Trail::default());
            }
            self.in_flight[flag.index()] = trail;
        }
    }

    /// A variable that holds `set` has been read.
    #[inline]
    pub(super) fn read(&mut self, set: FlagSet) {
        let Some(index) = set.0.checked_sub(1) else { return };
        for &(flag, trail) in &self.sets[index as usize] {
            self.in_flight[flag.index()] = trail;
        }
    }

    /// A value that no assignment made has been read, such as one from the environment.
    pub(super) fn read_from_outside(&mut self, value: &[Sym]) {
        for element in value {
            if let Some(trail) = self.in_flight.get_mut(element.index()) {
                *trail = Trail::default();
            }
        }
    }

    /// The flags of a variable that held `kept`, after the assignment at `span` has added `values`.
    #[inline]
    pub(super) fn assign(&mut self, kept: FlagSet, values: &[Sym], span: Span) -> FlagSet {
        if values.iter().any(|&value| self.trail_in_flight(value).is_some()) {
            return self.assign_flags(kept, values, span);
        }
        kept
    }

    fn assign_flags(&mut self, kept: FlagSet, values: &[Sym], span: Span) -> FlagSet {
        let mut flags = std::mem::take(&mut self.buffer);
        flags.clear();
        flags.extend_from_slice(self.members(kept));
        for &value in values {
            if let Some(trail) = self.trail_in_flight(value)
                && flags.len() < MAX_FLAGS
                && flags.iter().all(|&(flag, _)| flag != value)
            {
                flags.push((value, self.extend(trail, span)));
            }
        }
        let known = self.sets.get_index_of(&flags[..]);
        let index = known.unwrap_or_else(|| self.sets.insert_full(flags[..].into()).0);
        self.buffer = flags;
        FlagSet(index as u32 + 1)
    }

    /// The word that wrote the flag of `set` which `is_wanted` picks, then the places that it passed.
    pub(super) fn trail(&self, set: FlagSet, is_wanted: impl Fn(Sym) -> bool) -> Option<Vec<Span>> {
        let &(_, trail) = self.members(set).iter().find(|(flag, _)| is_wanted(*flag))?;
        let steps =
            std::iter::successors(self.last_step(trail), |step| self.last_step(step.earlier));
        let mut spans: Vec<Span> = steps.map(|step| step.span).collect();
        spans.reverse();
        Some(spans)
    }

    #[inline]
    fn trail_in_flight(&self, value: Sym) -> Option<Trail> {
        self.in_flight.get(value.index()).copied().filter(|&trail| trail != Trail::default())
    }

    fn members(&self, set: FlagSet) -> &[(Sym, Trail)] {
        set.0.checked_sub(1).map_or(&[], |index| &self.sets[index as usize])
    }

    fn last_step(&self, trail: Trail) -> Option<Step> {
        Some(self.steps[trail.0.checked_sub(1)? as usize])
    }

    fn extend(&mut self, earlier: Trail, span: Span) -> Trail {
        let last = self.last_step(earlier);
        if last.is_some_and(|last| last.span == span || last.length == MAX_TRAIL_LENGTH) {
            return earlier;
        }
        let length = last.map_or(1, |last| last.length + 1);
        Trail(self.steps.insert_full(Step { earlier, span, length }).0 as u32 + 1)
    }
}
