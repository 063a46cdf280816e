//! Gives each string its derivation while the evaluator makes it. A build never does this.
//!
//! Lists keep their derivations when they are copied, sliced and appended, so only the places that
//! make new strings are here: literal words, products, modifiers and built-in rules.

use std::ops::Range;

use jam_syntax::TextRange;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::derivations::{Derivations, Role};
use super::expand::for_each_choice;
use super::stack::FrameName;
use super::{Evaluator, FileId, Observer, Place, Result};
use crate::graph::{Step, TargetId};
use crate::lower::edits::Edits;
use crate::lower::program::{Name, Reference, Referent, Term, Word};
use crate::values::{Derivation, List, Sym};

/// A longer list is handed on without a note of that, which would cost a node for each element.
const MAX_NOTED_PASSAGE: usize = 64;

/// A longer setting is likely to be appended to, and sharing it would make that copy it.
const MAX_SHARED_SETTING: usize = 256;

#[derive(Clone, Default)]
pub(super) struct Tracer {
    derivations: Derivations,
    /// By file id: whether the file belongs to the Jambase or to Boost.Build's library.
    is_library: Vec<bool>,
    /// The reference whose modifiers are being applied, and the values that they were given.
    reference: Derivation,
    modifier_values: SmallVec<[List; 2]>,
    /// Whether the text of a command is being traced, which is wanted in every file.
    is_in_command: bool,
    /// The list that each `on` assignment gave last.
    last_settings: FxHashMap<Place, List>,
}

/// A stretch of a command's text that one element of an expanded word, or one literal text, gave.
pub(crate) struct CommandPart {
    pub(crate) range: Range<usize>,
    /// The piece of the actions that wrote it.
    pub(crate) place: Place,
    /// `None` for literal text.
    pub(crate) derivation: Option<Derivation>,
    /// The variables that the piece names.
    pub(crate) variables: Vec<Sym>,
}

impl Evaluator {
    /// From now on, gives strings their derivations whenever there is an observer.
    pub(crate) fn trace_derivations(&mut self) {
        self.tracer = Some(Box::default());
    }

    pub(crate) fn derivations(&self) -> Option<&Derivations> {
        Some(&self.tracer.as_ref()?.derivations)
    }

    /// Whether the running code is traced. The rules of Boost.Build's library are not: they are
    /// most of the work, and they share equal values among targets, whatever words gave those.
    #[inline(always)]
    pub(crate) fn is_tracing(&self) -> bool {
        self.is_observed() && self.traces_frame()
    }

    #[inline]
    fn traces_frame(&self) -> bool {
        let (Some(tracer), frame) = (&self.tracer, &self.stack.frame) else { return false };
        !self.dialect.loads_boost_build
            || tracer.is_in_command
            || matches!(frame.name, FrameName::Included)
            || tracer.is_library.get(frame.place.file.index()) == Some(&false)
    }

    /// Has the values of the `on` assignment at `range` share the memory of its last ones, if those are
    /// the same. Neighbouring objects mostly have equal flags, which derivations make twice as large.
    #[inline]
    pub(super) fn share_setting(&mut self, range: TextRange, values: &mut List) {
        let place = self.place(range);
        if let (Some(tracer), 2..=MAX_SHARED_SETTING) = (&mut self.tracer, values.len()) {
            let last = tracer.last_settings.entry(place).or_default();
            if last.with_derivations().eq(values.with_derivations()) {
                values.clone_from(last);
            } else {
                last.clone_from(values);
            }
        }
    }

    pub(super) fn trace_file(&mut self, file: FileId) {
        let is_library = self.notify(|observer, _| observer.is_library(file)).unwrap_or(true);
        let length = self.source(file).text().len();
        if let Some(tracer) = &mut self.tracer {
            tracer.derivations.add_file(file, length);
            tracer.is_library.resize(tracer.is_library.len().max(file.index() + 1), true);
            tracer.is_library[file.index()] = is_library;
        }
    }

    fn written_at(&self, range: TextRange) -> Derivation {
        self.derivations().map_or(Derivation::UNKNOWN, |it| it.word(self.place(range)))
    }

    fn combine(&mut self, main: Derivation, other: Derivation, role: Role) -> Derivation {
        self.tracer.as_mut().map_or(main, |it| it.derivations.combine(main, other, role))
    }

    /// The derivation of a string that is `first` followed by `second`.
    pub(super) fn concatenated(&mut self, first: Derivation, second: Derivation) -> Derivation {
        self.combine(first, second, Role::Text)
    }

    pub(super) fn traced_word(&mut self, word: &Word) -> Result<List> {
        let own = self.written_at(word.range);
        let mut value = self.traced_term(&word.term, own)?;
        // What a call has made in code that is not traced comes from that call.
        if matches!(word.term, Term::Call(_)) && !value.is_derived() {
            value = value.derived_from(own);
        }
        let is_passage = matches!(self.stack.frame.name, FrameName::Included)
            && matches!(word.term, Term::Variable(..) | Term::Reference(_))
            && value.is_derived()
            && value.len() <= MAX_NOTED_PASSAGE;
        if is_passage {
            value =
                value.derived_by(|index| self.combine(value.derivation(index), own, Role::Passage));
        }
        Ok(value)
    }

    /// The values of `term`, whose literal text has the derivation `own`.
    fn traced_term(&mut self, term: &Term, own: Derivation) -> Result<List> {
        let parts = match term {
            Term::Text(text) => return Ok(List::single(*text, own)),
            Term::Product(parts) => parts,
            _ => return self.term_value(term),
        };
        let mut factors = SmallVec::<[List; 6]>::new();
        for part in parts {
            factors.push(self.traced_term(part, own)?);
        }
        let product = self.product_of(&factors)?;
        if product.is_empty() {
            return Ok(product);
        }
        let ranges: SmallVec<[_; 6]> = factors.iter().map(|factor| 0..factor.len()).collect();
        let mut derivations = SmallVec::<[Derivation; 16]>::new();
        for_each_choice(&ranges, |choice| {
            let parts = factors.iter().zip(choice).map(|(factor, &index)| factor.derivation(index));
            derivations
                .push(parts.fold(Derivation::UNKNOWN, |all, part| self.concatenated(all, part)));
        });
        Ok(List::derived(&product, &derivations))
    }

    #[inline(never)]
    pub(super) fn traced_reference(&mut self, reference: &Reference) -> Result<List> {
        let mut state = (self.written_at(reference.range), SmallVec::new());
        self.swap_reference(&mut state);
        let value = self.expand_reference(reference);
        self.swap_reference(&mut state);
        value
    }

    fn swap_reference(&mut self, (reference, values): &mut (Derivation, SmallVec<[List; 2]>)) {
        if let Some(tracer) = &mut self.tracer {
            std::mem::swap(&mut tracer.reference, reference);
            std::mem::swap(&mut tracer.modifier_values, values);
        }
    }

    /// The values of a modifier, which are kept for [`Self::trace_edit`].
    #[inline(never)]
    pub(super) fn traced_modifier_values(&mut self, term: &Term) -> Result<List> {
        let own = self.tracer.as_ref().map_or(Derivation::UNKNOWN, |tracer| tracer.reference);
        let values = self.traced_term(term, own)?;
        if let Some(tracer) = &mut self.tracer {
            tracer.modifier_values.push(values.clone());
        }
        Ok(values)
    }

    /// Gives derivations to `edited`, which `edits` have made from `value`. A grist or a suffix only
    /// tells one form of a name from another, so its words are left out.
    #[inline(never)]
    pub(super) fn trace_edit(&mut self, edits: &Edits, value: &List, edited: List) -> List {
        let Some(tracer) = &self.tracer else { return edited };
        let given = |text: Option<Sym>| {
            let Some(text) = text.filter(|&text| text != Sym::EMPTY) else {
                return Derivation::UNKNOWN;
            };
            let mut values = tracer.modifier_values.iter().flat_map(List::with_derivations);
            values.find(|&(own, _)| own == text).map_or(tracer.reference, |(_, found)| found)
        };
        let [root, folder, base] = edits.new_path_parts().map(given);
        let default = if value.is_empty() { given(edits.if_empty) } else { Derivation::UNKNOWN };
        let derive = |this: &mut Self, index: usize| {
            let own = if value.is_empty() { default } else { value.derivation(index) };
            let own = this.concatenated(base, own);
            let own = this.combine(own, folder, Role::Folder);
            this.combine(own, root, Role::Folder)
        };
        if edited.len() >= value.len() {
            return edited.derived_by(|index| derive(self, index));
        }
        let mut joined = Derivation::UNKNOWN;
        for index in 0..value.len() {
            let next = derive(self, index);
            joined = self.concatenated(joined, next);
        }
        edited.derived_from(joined)
    }

    /// Gives derivations to the result of a built-in rule whose fields start at `first_field`. An
    /// argument that is returned keeps its own, and a rule with few arguments draws on them all.
    #[inline(never)]
    pub(super) fn trace_result(&mut self, result: List, first_field: usize) -> List {
        if result.is_empty() || result.is_derived() {
            return result;
        }
        let fields = self.stack.fields[first_field..].to_vec();
        let mut arguments: Vec<_> = fields.iter().flat_map(List::with_derivations).collect();
        let mut all = Derivation::UNKNOWN;
        if fields.iter().all(|field| field.len() <= 1) {
            all = arguments.iter().fold(all, |all, &(_, next)| self.concatenated(all, next));
        }
        arguments.sort_by_key(|&(text, _)| text);
        result.derived_by(|index| {
            let first = arguments.partition_point(|&(text, _)| text < result[index]);
            arguments.get(first).filter(|it| it.0 == result[index]).map_or(all, |it| it.1)
        })
    }

    /// The text of a step's whole command, and what gave each part of it.
    pub(crate) fn traced_command(
        &mut self,
        target: TargetId,
        step: &Step,
    ) -> Result<(Vec<u8>, Vec<CommandPart>)> {
        // The fast paths, which drop derivations, are off only under an observer.
        struct Idle;
        impl Observer for Idle {}
        let observer = self.observer.replace(Box::new(Idle));
        self.tracer.iter_mut().for_each(|tracer| tracer.is_in_command = true);
        let mut parts = Vec::new();
        let command = self.whole_command_by(target, step, &mut |this, pieces, text| {
            pieces.iter().try_for_each(|piece| this.write_traced(piece, text, &mut parts))
        });
        self.tracer.iter_mut().for_each(|tracer| tracer.is_in_command = false);
        self.observer = observer;
        Ok((command?.text, parts))
    }

    fn write_traced(
        &mut self,
        piece: &Word,
        text: &mut Vec<u8>,
        parts: &mut Vec<CommandPart>,
    ) -> Result<()> {
        let (mut start, place) = (text.len(), self.place(piece.range));
        self.write_pieces(std::slice::from_ref(piece), text)?;
        let terms = match &piece.term {
            Term::Product(terms) => terms,
            term => std::slice::from_ref(term),
        };
        let variables: Vec<Sym> = terms.iter().filter_map(variable_of).collect();
        // Expanding `@()` again would make another file.
        if matches!(piece.term, Term::Text(_)) || terms.iter().any(|it| matches!(it, Term::File(_)))
        {
            parts.push(CommandPart {
                range: start..text.len(),
                place,
                derivation: None,
                variables,
            });
            return Ok(());
        }
        for (element, derivation) in self.traced_word(piece)?.with_derivations() {
            let range = start..start + self.strings[element].len();
            start = range.end + 1;
            let (derivation, variables) = (Some(derivation), variables.clone());
            parts.push(CommandPart { range, place, derivation, variables });
        }
        Ok(())
    }
}

fn variable_of(term: &Term) -> Option<Sym> {
    match term {
        Term::Variable(name, _) => Some(*name),
        Term::Reference(reference) => match reference.name {
            Name::Fixed(Referent::Variable(name)) => Some(name),
            _ => None,
        },
        _ => None,
    }
}
