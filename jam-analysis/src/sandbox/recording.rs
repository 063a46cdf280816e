//! What an evaluation saw, by the place where it saw it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use jam_syntax::TextSize;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::chains::{Chains, ValueOrigin};
use super::handovers::Handovers;
use super::memos::Memos;
use super::namings::Namings;
use super::origins::Origins;
use super::span::Span;
use crate::boost::objects;
use crate::eval::{FileId, ModuleId, Place};
use crate::values::{Derivation, List, Sym};

/// The most distinct values, or called rules, that are kept for one site.
const MAX_SAMPLES: usize = 8;
/// The most elements that are kept of one value.
const MAX_ELEMENTS: usize = 100;
/// The most calls and includes that are kept to show how a place was reached.
pub(super) const MAX_TRACE_LENGTH: usize = 64;

/// Marks a site that takes no more samples, so that the hot path need not look at it.
const CLOSED: u32 = 1 << 31;
/// Marks a site whose variable has a computed name.
const COMPUTED: u32 = 1 << 30;
const MARKS: u32 = CLOSED | COMPUTED;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SiteKind {
    Word,
    Read,
    Write,
    Call,
}

/// A file as the evaluation read it.
#[derive(Clone)]
pub(crate) struct ReadFile {
    /// Built-in Jam text other than the Jambase has no path.
    pub(crate) path: Option<Arc<Path>>,
    pub(crate) text: Arc<str>,
    pub(crate) is_library: bool,
    /// Whether the values of the file's words are kept.
    pub(super) is_sampled: bool,
    /// Whether the file is an unsampled part of Boost.Build's core, which asks the host no questions.
    pub(super) is_core: bool,
    /// The table is made when it is first needed, and forks share it until they change it.
    slots: Arc<Slots>,
}

/// Finds a site without hashing, which matters because a large project has hundreds of millions of
/// events.
#[derive(Clone, Default)]
struct Slots {
    /// By half an offset: the row for the sites that start there. The first row stays empty.
    row_numbers: Vec<u32>,
    /// By the kind of a site: one more than its index, or 0.
    rows: Vec<[u32; 4]>,
}

/// A word, reference, assignment or call that ran, and what was seen there.
#[derive(Clone)]
pub(crate) struct Site {
    pub(crate) span: Span,
    pub(crate) samples: SmallVec<[RawSample; 1]>,
    /// The names of the definitions that a call reached.
    pub(crate) callees: Vec<Span>,
    /// More samples or callees were seen than are kept.
    pub(crate) has_more: bool,
}

/// One value that a site had, in the evaluator's own strings.
#[derive(Clone)]
pub(crate) struct RawSample {
    /// The variable, or the target that was assigned on.
    pub(crate) name: Option<Sym>,
    pub(crate) first_elements: List,
    pub(crate) length: u32,
    pub(crate) origin: ValueOrigin,
    pub(crate) caller: Option<Span>,
}

/// The parts of a new [`RawSample`] other than its value.
pub(super) struct SampleContext {
    pub(super) name: Option<Sym>,
    pub(super) origin: ValueOrigin,
    pub(super) caller: Option<Span>,
}

/// A statement outside any rule, and the targets that it led Jam to name.
#[derive(Clone)]
pub(crate) struct Mentions {
    pub(crate) statement: Span,
    pub(crate) targets: Vec<Sym>,
}

/// The statements that named one target. Each number is one more than an index into
/// [`Recording::mentions`], or 0 for none.
#[derive(Clone, Copy, Default)]
pub(super) struct MentionNumbers {
    pub(super) first: u32,
    pub(super) last: u32,
    pub(super) first_as_dependent: u32,
    pub(super) first_with_actions: u32,
    /// How the name was made where the target was first needed, and where it first got actions.
    pub(super) as_source: Derivation,
    pub(super) as_product: Derivation,
}

#[derive(Clone, Default)]
pub(crate) struct Recording {
    pub(crate) files: Vec<ReadFile>,
    numbers: FxHashMap<Arc<Path>, u32>,
    /// Whether the library's files go unsampled, apart from `subject`.
    pub(super) skips_library: bool,
    pub(super) subject: Option<PathBuf>,
    pub(super) numbers_by_id: FxHashMap<FileId, u32>,
    pub(crate) sites: Vec<Site>,
    /// Every name that a computed variable name took, with the index of its site.
    computed_names: FxHashSet<(u32, Sym)>,
    pub(crate) chains: Chains,
    /// The origin of each variable's final value.
    pub(super) origins: Origins,
    /// For each alternative of a Boost target: the statements that declared it, innermost first.
    pub(crate) declarations: FxHashMap<ModuleId, Vec<Span>>,
    /// The files that a statement read, by its file and start.
    pub(crate) includes: FxHashMap<(u32, TextSize), Vec<u32>>,
    /// When each definition last ran, by the file and start of its name.
    pub(crate) definitions: FxHashMap<(u32, TextSize), usize>,
    pub(crate) mentions: Vec<Mentions>,
    /// For each statement, one more than its index in `mentions`.
    pub(crate) mention_numbers: FxHashMap<Span, u32>,
    /// The files whose Boost targets were declared but not all generated, each with its module.
    pub(super) unbuilt_projects: FxHashMap<u32, ModuleId>,
    /// The statements that named each target, by the index of the target's name.
    pub(super) mentions_by_target: Vec<MentionNumbers>,
    /// For each object: the statement that first compiled it, and a hash of the flags then in force.
    pub(crate) first_compiles: FxHashMap<Sym, (Span, u64)>,
    /// The objects that were compiled again with other flags, each with the two statements.
    pub(crate) conflicting_compiles: Vec<(Sym, [Span; 2])>,
    pub(crate) memos: Memos,
    pub(crate) namings: Namings,
    pub(super) handovers: Handovers,
    /// For each target that a source is said to include: the first statement that is sure to say so.
    pub(super) inclusions: FxHashMap<Sym, (Span, Derivation)>,
}

impl Recording {
    pub(crate) fn file_number(&self, path: &Path) -> Option<u32> {
        self.numbers.get(path).copied()
    }

    /// Converts an evaluator's place. A call that the engine itself makes has none.
    pub(crate) fn span(&self, place: Place) -> Option<Span> {
        Some(Span { file: *self.numbers_by_id.get(&place.file)?, range: place.range })
    }

    /// Returns the file's number. A file that is read again with the same text keeps its number.
    pub(super) fn add_file(&mut self, path: Option<&Path>, text: &str, is_library: bool) -> u32 {
        let known = path.and_then(|path| self.file_number(path));
        if let Some(number) = known.filter(|&number| *self.files[number as usize].text == *text) {
            return number;
        }
        let is_sampled = !is_library || !self.skips_library || path == self.subject.as_deref();
        let is_core = !is_sampled && objects::is_core_file(path, text);
        let (path, number) = (path.map(Arc::from), self.files.len() as u32);
        if let Some(path) = &path {
            self.numbers.insert(Arc::clone(path), number);
        }
        self.files.push(ReadFile {
            path,
            text: text.into(),
            is_library,
            is_sampled,
            is_core,
            slots: Arc::default(),
        });
        number
    }

    /// The index of the site at `span`, made if need be, and whether it takes more samples.
    #[inline]
    pub(super) fn enter(&mut self, kind: SiteKind, span: Span) -> (u32, bool) {
        let slot = self.slot(kind, span);
        match slot {
            0 => self.add_site(kind, span),
            _ => ((slot & !MARKS) - 1, slot & CLOSED == 0),
        }
    }

    /// Like [`Self::enter`], for a site that reads or writes the variable `name`.
    #[inline]
    pub(super) fn enter_variable(&mut self, kind: SiteKind, span: Span, name: Sym) -> (u32, bool) {
        let (site, is_open) = self.enter(kind, span);
        if self.slot(kind, span) & COMPUTED != 0 {
            self.computed_names.insert((site, name));
        }
        (site, is_open)
    }

    /// Whether the computed variable name at `span` ever stood for `name`.
    pub(crate) fn has_named(&self, kind: SiteKind, span: Span, name: Sym) -> bool {
        let site = (self.slot(kind, span) & !MARKS).checked_sub(1);
        site.is_some_and(|site| self.computed_names.contains(&(site, name)))
    }

    #[inline]
    fn slot(&self, kind: SiteKind, span: Span) -> u32 {
        let slots = &self.files[span.file as usize].slots;
        let row = slots.row_numbers.get(usize::from(span.range.start()) / 2);
        row.map_or(0, |&row| slots.rows[row as usize][kind as usize])
    }

    fn slot_mut(&mut self, kind: SiteKind, span: Span) -> &mut u32 {
        let file = &mut self.files[span.file as usize];
        let Slots { row_numbers, rows } = Arc::make_mut(&mut file.slots);
        if rows.is_empty() {
            (*row_numbers, *rows) = (vec![0; file.text.len() / 2 + 1], vec![[0; 4]]);
        }
        let row = &mut row_numbers[usize::from(span.range.start()) / 2];
        if *row == 0 {
            *row = rows.len() as u32;
            rows.push([0; 4]);
        }
        &mut rows[*row as usize][kind as usize]
    }

    #[cold]
    fn add_site(&mut self, kind: SiteKind, span: Span) -> (u32, bool) {
        // A literal word needs no site, and a lone variable already has one of the kind `Read`.
        let text = self.files[span.file as usize]
            .text
            .get(std::ops::Range::from(span.range))
            .unwrap_or_default();
        let is_special = |it: char| "$@[:()".contains(it);
        let name = text.strip_prefix("$(").and_then(|rest| rest.strip_suffix(')'));
        let is_plain =
            !text.contains(['$', '@', '[']) || name.is_some_and(|name| !name.contains(is_special));
        let is_computed = match kind {
            SiteKind::Read => {
                text.split([':', '[']).next().is_some_and(|it| it.matches('$').count() > 1)
            }
            SiteKind::Write => text.contains('$'),
            SiteKind::Word | SiteKind::Call => false,
        };
        if kind == SiteKind::Word && is_plain {
            *self.slot_mut(kind, span) = !COMPUTED;
            return (0, false);
        }
        self.sites.push(Site {
            span,
            samples: SmallVec::new(),
            callees: Vec::new(),
            has_more: false,
        });
        let mark = if is_computed { COMPUTED } else { 0 };
        *self.slot_mut(kind, span) = self.sites.len() as u32 | mark;
        (self.sites.len() as u32 - 1, true)
    }

    /// Keeps `value` for a site, unless the site has it already or is full.
    pub(super) fn add_sample(
        &mut self,
        kind: SiteKind,
        site: u32,
        value: &[Sym],
        context: SampleContext,
    ) {
        let SampleContext { name, origin, caller } = context;
        let (own, first) =
            (&mut self.sites[site as usize], &value[..value.len().min(MAX_ELEMENTS)]);
        let is_same = |old: &RawSample| {
            old.length as usize == value.len()
                && *old.first_elements == *first
                && old.name == name
                && old.origin.taint() == origin.taint()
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
        if callees.contains(&callee) {
            return;
        }
        if callees.len() == MAX_SAMPLES {
            self.close(SiteKind::Call, site);
        } else {
            callees.push(callee);
        }
    }

    fn close(&mut self, kind: SiteKind, site: u32) {
        self.sites[site as usize].has_more = true;
        *self.slot_mut(kind, self.sites[site as usize].span) |= CLOSED;
    }

    pub(crate) fn site(&self, kind: SiteKind, span: Span) -> Option<&Site> {
        let slot = self.slot(kind, span);
        self.sites.get(((slot & !MARKS) as usize).checked_sub(1)?).filter(|site| site.span == span)
    }

    /// Whether the word that starts at `span` was ever expanded.
    pub(crate) fn has_expanded(&self, span: Span) -> bool {
        self.slot(SiteKind::Word, span) != 0
    }

    /// The sites of one kind that start inside `span`.
    pub(super) fn sites_within(&self, kind: SiteKind, span: Span) -> impl Iterator<Item = &Site> {
        let (start, end) = (usize::from(span.range.start()), usize::from(span.range.end()));
        let slots = &self.files[span.file as usize].slots;
        let rows = slots.row_numbers.get(start / 2..end.div_ceil(2)).unwrap_or_default();
        rows.iter().filter_map(move |&row| {
            let slot = slots.rows[row as usize][kind as usize];
            self.sites.get(((slot & !MARKS) as usize).checked_sub(1)?)
        })
    }

    pub(crate) fn text(&self, span: Span) -> &str {
        &self.files[span.file as usize].text[span.range]
    }

    /// Whether `span` is in a file of the project, and not in the Jambase or Boost.Build's library.
    pub(crate) fn is_in_project(&self, span: Span) -> bool {
        self.files.get(span.file as usize).is_some_and(|file| !file.is_library)
    }

    /// The statement that declared a target: the first to give it actions, else the first to give
    /// it a dependency, else the first to name it.
    pub(crate) fn declaration(&self, target: Sym) -> Option<Span> {
        let own = self.numbers_of(target);
        let number = [own.first_with_actions, own.first_as_dependent, own.first]
            .into_iter()
            .find(|&it| it != 0)?;
        Some(self.mentions[number as usize - 1].statement)
    }

    pub(super) fn numbers_of(&self, target: Sym) -> MentionNumbers {
        self.mentions_by_target.get(target.index()).copied().unwrap_or_default()
    }

    /// Whether the target is only ever a source.
    pub(crate) fn is_source(&self, target: Sym) -> bool {
        let own = self.numbers_of(target);
        own.first_with_actions == 0 && own.first_as_dependent == 0
    }

    /// Frees the values in the files that `is_wanted` rejects.
    pub(super) fn forget_values(&mut self, is_wanted: impl Fn(&ReadFile) -> bool) {
        for file in self.files.iter_mut().filter(|file| !is_wanted(file)) {
            file.slots = Arc::default();
        }
        // The sites themselves stay, since the origins of values refer to them.
        for site in &mut self.sites {
            if self.files[site.span.file as usize].slots.rows.is_empty() {
                (site.samples, site.callees) = Default::default();
            }
        }
    }

    /// Frees what is known of targets, and the values in the files that `is_wanted` rejects.
    pub(super) fn shrink(&mut self, is_wanted: impl Fn(&ReadFile) -> bool) {
        self.forget_values(is_wanted);
        let Recording { files, numbers, numbers_by_id, sites, chains, handovers, .. } =
            std::mem::take(self);
        *self = Recording {
            files,
            numbers,
            numbers_by_id,
            sites,
            chains,
            handovers,
            ..Recording::default()
        };
    }

    /// Keeps only the files, for an evaluation whose values are too large to keep.
    pub(super) fn without_values(self) -> Recording {
        Recording { files: self.files, numbers: self.numbers, ..Recording::default() }
    }
}
