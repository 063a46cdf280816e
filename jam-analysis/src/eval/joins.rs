//! `:J` as Perforce's Jam has it, where a reference stands for several lists.
//!
//! In `$($(names):J=,)`, the text that is being joined runs on from one list into the next, so the
//! result is one element. It does so across computed subscripts and modifiers too.

use smallvec::{SmallVec, smallvec};

use super::{Evaluator, Result};
use crate::lower::edits::Edits;
use crate::lower::program::{Name, Prepared, Reference, Referent};
use crate::lower::subscript::Subscript;
use crate::values::{Derivation, List};

/// What one name, one subscript and one set of modifiers have selected.
struct Selection {
    elements: List,
    edits: Edits,
    /// Whether the subscript has left out elements at the end.
    is_cut_short: bool,
}

impl Evaluator {
    #[inline(never)]
    pub(super) fn joining_reference(&mut self, reference: &Reference) -> Result<List> {
        let selections = self.selections(reference)?;
        let loses_joins = self.dialect.loses_unfinished_joins;
        if let [only] = &selections[..]
            && !(only.is_cut_short && loses_joins)
        {
            return self.edit(&only.edits, only.elements.clone());
        }
        let (mut values, mut joined) = (List::EMPTY, Vec::new());
        // The length of `joined` without its last separator, until an element has ended it.
        let mut unfinished = None;
        let mut derivation = Derivation::UNKNOWN;
        for (index, selection) in selections.iter().enumerate() {
            let Selection { elements, edits, is_cut_short } = selection;
            let goes_on = index + 1 < selections.len() || *is_cut_short;
            for (element, own) in self.edit(edits, elements.clone())?.with_derivations() {
                let whole = self.concatenated(derivation, own);
                let start = joined.len();
                joined.extend_from_slice(&self.strings[element]);
                self.check_size(joined.len())?;
                if let (Some(separator), true) = (edits.separator, goes_on) {
                    (unfinished, derivation) = (Some(joined.len()), whole);
                    joined.extend_from_slice(&self.strings[separator]);
                } else {
                    values.append(List::single(self.strings.intern(&joined), whole));
                    self.check_length(values.len())?;
                    joined.truncate(start);
                    unfinished = None;
                }
            }
        }
        if let (Some(length), false) = (unfinished, loses_joins) {
            values.append(List::single(self.strings.intern(&joined[..length]), derivation));
        }
        Ok(values)
    }

    fn selections(&mut self, reference: &Reference) -> Result<SmallVec<[Selection; 1]>> {
        let dialect = self.dialect;
        let referents: SmallVec<[Referent; 1]> = match &reference.name {
            Name::Fixed(referent) => smallvec![*referent],
            Name::Computed(term) => {
                let names = self.term_value(term)?;
                names.iter().map(|&name| Referent::of(name, dialect, &self.strings)).collect()
            }
        };
        let subscripts: SmallVec<[Subscript; 1]> = match &reference.subscript {
            None => smallvec![Subscript::Counted { skip: 0, count: usize::MAX }],
            Some(Prepared::Fixed(subscript)) => smallvec![*subscript],
            Some(Prepared::Computed(term)) => {
                let texts = self.term_value(term)?;
                texts.iter().map(|&text| Subscript::parse(&self.strings[text], dialect)).collect()
            }
        };
        let all_edits = match &reference.modifiers {
            None => smallvec![Edits::default()],
            Some(Prepared::Fixed(edits)) => smallvec![*edits],
            Some(Prepared::Computed(modifiers)) => self.computed_edits(modifiers)?,
        };
        let count =
            referents.len().saturating_mul(subscripts.len()).saturating_mul(all_edits.len());
        self.check_size(count.saturating_mul(size_of::<Selection>()))?;
        let mut selections = SmallVec::new();
        for referent in referents {
            let value = self.read(referent, reference.range);
            for subscript in &subscripts {
                let range = subscript.range(value.len());
                let (is_cut_short, elements) = (range.end < value.len(), value.slice(range));
                let select = |&edits| Selection { elements: elements.clone(), edits, is_cut_short };
                selections.extend(all_edits.iter().map(select));
            }
        }
        Ok(selections)
    }
}
