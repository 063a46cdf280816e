//! What an evaluation saw, by the place where it saw it.

use std::path::Path;
use std::sync::Arc;

use jam_syntax::{TextRange, TextSize};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::chains::{Chains, ValueOrigin};
use crate::values::{List, Sym};

/// Distinct values, or rules called, that are kept for one place.
const MAX_SAMPLES: usize = 8;
const MAX_ELEMENTS: usize = 100;
/// The most calls and includes that are kept to show how a place was reached.
pub(super) const MAX_TRACE_LENGTH: usize = 64;

/// Marks a site that takes no more samples, so that the hot path need not look at it.
const CLOSED: u32 = 1 << 31;

/// A range in the text that was evaluated.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub(crate) file: u32,
    pub(crate) range: TextRange,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SiteKind {
    Word,
    Read,
    Write,
    Call,
}

pub(crate) struct ReadFile {
    /// Embedded text other than the Jambase has none.
    pub(crate) path: Option<Arc<Path>>,
    pub(crate) text: Arc<str>,
    pub(crate) is_library: bool,
    /// One more than the index of each kind's site, by half the offset at which it starts. This
    /// spares the hundreds of millions of events of a large project a hash each.
    slots: Vec<[u32; 4]>,
}

pub(crate) struct Site {
    pub(crate) span: Span,
    pub(crate) samples: SmallVec<[RawSample; 1]>,
    /// The names of the definitions that a call reached.
    pub(crate) callees: Vec<Span>,
    pub(crate) has_more: bool,
}

pub(crate) struct RawSample {
    /// The variable, or the target that was assigned on.
    pub(crate) name: Option<Sym>,
    pub(crate) first_elements: List,
    pub(crate) length: u32,
    pub(crate) origin: ValueOrigin,
    pub(crate) caller: Option<Span>,
}

/// A statement outside any rule, and the targets that it led Jam to name.
pub(crate) struct Mentions {
    pub(crate) statement: Span,
    pub(crate) targets: Vec<Sym>,
}

/// Indices into [`Recording::mentions`], each one more than the index, or 0.
#[derive(Clone, Copy, Default)]
pub(super) struct Mentioners {
    pub(super) first: u32,
    pub(super) last: u32,
    pub(super) first_as_dependent: u32,
    pub(super) first_with_actions: u32,
}

#[derive(Default)]
pub(crate) struct Recording {
    pub(crate) files: Vec<ReadFile>,
    numbers: FxHashMap<Arc<Path>, u32>,
    pub(crate) sites: Vec<Site>,
    pub(crate) chains: Chains,
    /// The files that a statement read, by its file and start.
    pub(crate) includes: FxHashMap<(u32, TextSize), Vec<u32>>,
    /// When each definition last ran, by the file and start of its name.
    pub(crate) definitions: FxHashMap<(u32, TextSize), usize>,
    pub(crate) mentions: Vec<Mentions>,
    pub(crate) mention_numbers: FxHashMap<Span, u32>,
    /// By the index of a target's name.
    pub(super) mentioners: Vec<Mentioners>,
}

impl Recording {
    pub(crate) fn file_number(&self, path: &Path) -> Option<u32> {
        self.numbers.get(path).copied()
    }

    /// A file that is read under two names is still one file.
    pub(super) fn add_file(&mut self, path: Option<&Path>, text: &str, is_library: bool) -> u32 {
        let known = path.and_then(|path| self.file_number(path));
        if let Some(number) = known.filter(|&number| *self.files[number as usize].text == *text) {
            return number;
        }
        let (path, number) = (path.map(Arc::from), self.files.len() as u32);
        self.numbers.extend(path.clone().map(|path| (path, number)));
        self.files.push(ReadFile {
            path,
            text: text.into(),
            is_library,
            slots: vec![[0; 4]; text.len() / 2 + 1],
        });
        number
    }

    /// The index of the site at `span`, made if need be, and whether it takes more samples.
    #[inline]
    pub(super) fn enter(&mut self, kind: SiteKind, span: Span) -> (u32, bool) {
        let slot = *self.slot(kind, span);
        match slot {
            0 => self.add_site(kind, span),
            _ => ((slot & !CLOSED) - 1, slot & CLOSED == 0),
        }
    }

    #[inline]
    fn slot(&mut self, kind: SiteKind, span: Span) -> &mut u32 {
        &mut self.files[span.file as usize].slots[usize::from(span.range.start()) / 2]
            [kind as usize]
    }

    #[cold]
    fn add_site(&mut self, kind: SiteKind, span: Span) -> (u32, bool) {
        // A literal word is its own value, and a lone variable has a site as such.
        let text = self.files[span.file as usize]
            .text
            .get(std::ops::Range::from(span.range))
            .unwrap_or_default();
        let is_special = |it: char| "$@[:()".contains(it);
        let name = text.strip_prefix("$(").and_then(|rest| rest.strip_suffix(')'));
        let is_plain =
            !text.contains(['$', '@', '[']) || name.is_some_and(|name| !name.contains(is_special));
        if kind == SiteKind::Word && is_plain {
            *self.slot(kind, span) = u32::MAX;
            return (0, false);
        }
        self.sites.push(Site {
            span,
            samples: SmallVec::new(),
            callees: Vec::new(),
            has_more: false,
        });
        *self.slot(kind, span) = self.sites.len() as u32;
        (self.sites.len() as u32 - 1, true)
    }

    pub(super) fn add_sample(
        &mut self,
        kind: SiteKind,
        site: u32,
        value: &[Sym],
        sample: (Option<Sym>, ValueOrigin, Option<Span>),
    ) {
        let (name, origin, caller) = sample;
        let (own, first) =
            (&mut self.sites[site as usize], &value[..value.len().min(MAX_ELEMENTS)]);
        let is_same = |old: &RawSample| {
            old.length as usize == value.len()
                && *old.first_elements == *first
                && old.name == name
                && old.origin.is_unknown() == origin.is_unknown()
        };
        if own.samples.iter().any(is_same) {
            return;
        }
        if own.samples.len() == MAX_SAMPLES {
            return self.close(kind, site);
        }
        own.samples.push(RawSample {
            name,
            first_elements: first.into(),
            length: value.len() as u32,
            origin,
            caller,
        });
    }

    pub(super) fn add_callee(&mut self, site: u32, callee: Span) {
        let callees = &mut self.sites[site as usize].callees;
        match callees.len() {
            _ if callees.contains(&callee) => {}
            MAX_SAMPLES => self.close(SiteKind::Call, site),
            _ => callees.push(callee),
        }
    }

    fn close(&mut self, kind: SiteKind, site: u32) {
        self.sites[site as usize].has_more = true;
        *self.slot(kind, self.sites[site as usize].span) |= CLOSED;
    }

    pub(crate) fn site(&self, kind: SiteKind, span: Span) -> Option<&Site> {
        let slot = self.files[span.file as usize].slots.get(usize::from(span.range.start()) / 2)?
            [kind as usize];
        self.sites.get(((slot & !CLOSED) as usize).checked_sub(1)?).filter(|site| site.span == span)
    }

    /// The statement that has the best claim to have declared the target.
    pub(crate) fn declaration(&self, target: Sym) -> Option<Span> {
        let own = self.mentioners.get(target.index())?;
        let number = [own.first_with_actions, own.first_as_dependent, own.first]
            .into_iter()
            .find(|&it| it != 0)?;
        Some(self.mentions[number as usize - 1].statement)
    }

    /// Whether the target is only ever a source.
    pub(crate) fn is_source(&self, target: Sym) -> bool {
        self.mentioners
            .get(target.index())
            .is_none_or(|own| own.first_with_actions == 0 && own.first_as_dependent == 0)
    }

    /// Only the files, for an evaluation whose values are too large to keep.
    pub(super) fn without_values(self) -> Recording {
        Recording { files: self.files, numbers: self.numbers, ..Recording::default() }
    }
}
