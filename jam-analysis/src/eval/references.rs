//! Expanding a `$( )` that has a computed name, a subscript or modifiers.

use smallvec::SmallVec;

use super::expand::concatenate;
use super::{Evaluator, Result};
use crate::lower::edits::{Edits, split_modifier};
use crate::lower::program::{Modifier, Modifiers, Name, Prepared, Reference, Referent, Term};
use crate::lower::subscript::Subscript;
use crate::values::{EditsIdentity, List, MemoKey, Sym};

impl Evaluator {
    #[inline(always)]
    pub(super) fn reference(&mut self, reference: &Reference) -> Result<List> {
        if self.is_tracing() && reference.modifiers.is_some() {
            return self.traced_reference(reference);
        }
        self.expand_reference(reference)
    }

    pub(super) fn expand_reference(&mut self, reference: &Reference) -> Result<List> {
        if reference.may_join_across {
            return self.joining_reference(reference);
        }
        let names = match &reference.name {
            Name::Fixed(referent) => {
                let value = self.read(*referent, reference.range);
                return self.select_and_edit(reference, value);
            }
            Name::Computed(term) => self.term_value(term)?,
        };
        let mut values = List::EMPTY;
        for &name in names.iter() {
            let value = self.read(Referent::of(name, self.dialect, &self.strings), reference.range);
            values.append(self.select_and_edit(reference, value)?);
            self.check_length(values.len())?;
        }
        Ok(values)
    }

    #[inline]
    fn select_and_edit(&mut self, reference: &Reference, value: List) -> Result<List> {
        let modifiers = reference.modifiers.as_ref();
        let subscripts = match &reference.subscript {
            None => return self.modify(modifiers, value),
            Some(Prepared::Fixed(subscript)) => {
                return self.modify(modifiers, value.slice(subscript.range(value.len())));
            }
            Some(Prepared::Computed(term)) => self.term_value(term)?,
        };
        let mut values = List::EMPTY;
        for &text in subscripts.iter() {
            let range = Subscript::parse(&self.strings[text], self.dialect).range(value.len());
            values.append(self.modify(modifiers, value.slice(range))?);
            self.check_length(values.len())?;
        }
        Ok(values)
    }

    #[inline]
    fn modify(&mut self, modifiers: Option<&Modifiers>, value: List) -> Result<List> {
        match modifiers {
            None => Ok(value),
            Some(Prepared::Fixed(edits)) => self.edit(edits, value),
            Some(Prepared::Computed(modifiers)) => {
                // The usual kind, as in `:G=$(grist)`, needs no list of combinations.
                if let [Modifier::Letters(letters, Some(term))] = &**modifiers {
                    let mut values = List::EMPTY;
                    for &replacement in self.modifier_values(term)?.iter() {
                        let edits = Edits::of(letters, replacement, self.dialect);
                        values.append(self.edit(&edits, value.clone())?);
                        self.check_length(values.len())?;
                    }
                    return Ok(values);
                }
                let mut values = List::EMPTY;
                for edits in &self.computed_edits(modifiers)? {
                    values.append(self.edit(edits, value.clone())?);
                    self.check_length(values.len())?;
                }
                Ok(values)
            }
        }
    }

    /// One set of edits for each combination of the modifiers' values.
    pub(super) fn computed_edits(
        &mut self,
        modifiers: &[Modifier],
    ) -> Result<SmallVec<[Edits; 1]>> {
        let mut combinations: SmallVec<[Edits; 1]> = smallvec::smallvec![Edits::default()];
        let dialect = self.dialect;
        for modifier in modifiers {
            let (letters, values) = match modifier {
                Modifier::Letters(letters, None) => {
                    combinations.iter_mut().for_each(|edits| edits.add(letters, None, dialect));
                    continue;
                }
                Modifier::Letters(letters, Some(term)) => {
                    (Some(letters), self.modifier_values(term)?)
                }
                Modifier::Computed(term) => (None, self.term_value(term)?),
            };
            if let (Some(letters), &[value]) = (letters, &*values) {
                combinations.iter_mut().for_each(|edits| edits.add(letters, Some(value), dialect));
                continue;
            }
            self.check_size(
                combinations.len().saturating_mul(values.len()).saturating_mul(size_of::<Edits>()),
            )?;
            for earlier in std::mem::take(&mut combinations) {
                for &value in values.iter() {
                    let mut edits = earlier;
                    match letters {
                        Some(letters) => edits.add(letters, Some(value), dialect),
                        None => {
                            let text = self.strings[value].to_vec();
                            let (letters, value) = split_modifier(&text);
                            let letters: Vec<u8> = letters
                                .iter()
                                .copied()
                                .take_while(|&letter| letter != b':')
                                .collect();
                            edits.add(
                                &letters,
                                value.map(|value| self.strings.intern(value)),
                                dialect,
                            );
                        }
                    }
                    combinations.push(edits);
                }
            }
        }
        Ok(combinations)
    }

    #[inline(always)]
    fn modifier_values(&mut self, term: &Term) -> Result<List> {
        if self.is_tracing() { self.traced_modifier_values(term) } else { self.term_value(term) }
    }

    #[inline(always)]
    pub(super) fn edit(&mut self, edits: &Edits, value: List) -> Result<List> {
        if self.is_tracing() {
            let edited = self.edit_texts(edits, value.clone())?;
            return Ok(self.trace_edit(edits, &value, edited));
        }
        self.edit_texts(edits, value)
    }

    fn edit_texts(&mut self, edits: &Edits, mut value: List) -> Result<List> {
        if value.is_empty() {
            let Some(default) = edits.if_empty else { return Ok(value) };
            value = default.into();
        }
        let is_wrapped = edits.prefix.is_some() || edits.postfix.is_some();
        let separator = if value.len() > 1 { edits.separator } else { None };
        if !edits.changes_elements() && !is_wrapped {
            match (separator, &*value) {
                (None, _) => return Ok(value),
                (Some(separator), &[first, second]) => {
                    let key = MemoKey::default().and(first).and(separator).and(second);
                    return Ok(self.joined(key)?.into());
                }
                _ => {}
            }
        }
        let (Some(identity), None) = (edits.identity, separator) else {
            return self.edit_uncached(edits, &value, separator);
        };
        if let [element] = *value {
            return Ok(self.edit_one(edits, identity, element)?.into());
        }
        let start = self.scratch.len();
        for &element in value.iter() {
            let edited = self.edit_one(edits, identity, element)?;
            self.scratch.push(edited);
        }
        Ok(self.take_scratch(start))
    }

    #[inline(always)]
    fn edit_one(&mut self, edits: &Edits, identity: EditsIdentity, element: Sym) -> Result<Sym> {
        let key = MemoKey::edited(element, identity);
        if let Some(known) = self.memo.get(key) {
            return Ok(known);
        }
        let edited = self.edit_uncached(edits, &[element], None)?[0];
        self.memo.insert(key, edited);
        Ok(edited)
    }

    #[inline(never)]
    fn edit_uncached(
        &mut self,
        edits: &Edits,
        value: &[Sym],
        separator: Option<Sym>,
    ) -> Result<List> {
        let start = self.scratch.len();
        let mut size = 0;
        for group in value.chunks(if separator.is_some() { value.len() } else { 1 }) {
            self.buffer.clear();
            concatenate(&self.strings, edits.prefix, &mut self.buffer);
            for (index, &element) in group.iter().enumerate() {
                if index > 0 {
                    concatenate(&self.strings, separator, &mut self.buffer);
                }
                edits.write(element, &self.strings, self.dialect, self.platform, &mut self.buffer);
                self.check_size(size + self.buffer.len())?;
            }
            concatenate(&self.strings, edits.postfix, &mut self.buffer);
            size += self.buffer.len();
            let is_unchanged = self.buffer == self.strings[group[0]];
            self.scratch.push(if is_unchanged {
                group[0]
            } else {
                self.strings.intern(&self.buffer)
            });
        }
        Ok(self.take_scratch(start))
    }
}
