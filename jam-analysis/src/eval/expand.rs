//! Expanding words into lists.

use std::ops::Range;

use jam_syntax::TextRange;
use smallvec::SmallVec;

use super::{Evaluator, ProblemKind, Result};
use crate::lower::edits::{Edits, split_modifier, write_shell_word};
use crate::lower::program::{
    Meaning, Modifier, Modifiers, Name, OnTarget, Prepared, Reference, Term, Word, Words,
};
use crate::lower::subscript::Subscript;
use crate::values::{EditsIdentity, List, Recipe, Strings, Sym};

/// Where the values of each part of a product lie in the scratch list.
type Factors = SmallVec<[Range<usize>; 6]>;

/// For so few elements, the limits on each are enough.
const SHORT_PRODUCT: usize = 32;

impl Evaluator {
    #[inline(always)]
    pub(super) fn list(&mut self, list: &Words) -> Result<List> {
        match (&list.constant, &*list.words) {
            (Some(constant), _) if !self.is_observed() => Ok(constant.clone()),
            (_, [word]) => self.word(word),
            (_, words) => self.several_words(words),
        }
    }

    fn several_words(&mut self, words: &[Word]) -> Result<List> {
        let start = self.scratch.len();
        for word in words {
            let word_start = self.scratch.len();
            self.push_term(&word.term)?;
            self.check_length(self.scratch.len() - start)?;
            self.notify(|observer, this| {
                observer.word(this, this.place(word.range), &this.scratch[word_start..])
            });
        }
        Ok(self.take_scratch(start))
    }

    #[inline]
    pub(crate) fn take_scratch(&mut self, start: usize) -> List {
        let list = List::from(&self.scratch[start..]);
        self.scratch.truncate(start);
        list
    }

    #[inline(always)]
    pub(super) fn word(&mut self, word: &Word) -> Result<List> {
        let value = self.term_value(&word.term)?;
        self.notify(|observer, this| observer.word(this, this.place(word.range), &value));
        Ok(value)
    }

    #[inline(always)]
    pub(crate) fn term_value(&mut self, term: &Term) -> Result<List> {
        match term {
            Term::Text(text) => Ok(List::from(*text)),
            Term::Variable(name, range) => Ok(self.read(Meaning::Variable(*name), *range)),
            _ => self.compound_value(term),
        }
    }

    fn compound_value(&mut self, term: &Term) -> Result<List> {
        match term {
            Term::Field(index, range) => Ok(self.read(Meaning::Field(*index), *range)),
            Term::Reference(reference) => self.reference(reference),
            Term::Product(parts) => {
                if let Some(recipe) = self.simple_recipe(parts) {
                    return Ok(self.joined(recipe)?.into());
                }
                let start = self.scratch.len();
                self.push_product(parts)?;
                Ok(self.take_scratch(start))
            }
            Term::Call(call) => self.call(call),
            Term::On(on) => self.on_target(on),
            Term::File(file) => self.generated_file(file),
            Term::Nothing => Ok(List::EMPTY),
            Term::Text(_) | Term::Variable(..) => self.term_value(term),
        }
    }

    /// Appends the values of `term` to the scratch list.
    #[inline]
    fn push_term(&mut self, term: &Term) -> Result<()> {
        match term {
            Term::Text(text) => self.scratch.push(*text),
            Term::Variable(name, _) if !self.is_observed() => {
                push_all(&mut self.scratch, self.modules[self.frame.module].get(*name));
            }
            Term::Product(parts) => match self.simple_recipe(parts) {
                Some(recipe) => {
                    let joined = self.joined(recipe)?;
                    self.scratch.push(joined);
                }
                None => self.push_product(parts)?,
            },
            _ => {
                let values = self.compound_value(term)?;
                push_all(&mut self.scratch, &values);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn read(&mut self, meaning: Meaning, range: TextRange) -> List {
        let value = match meaning {
            Meaning::Variable(name) => self.variable(self.frame.module, name).clone(),
            Meaning::Field(index) => self.field(index.into()),
            Meaning::Generated(name) => self.generated_variable(name),
        };
        if self.is_observed() {
            self.notify_read(meaning, range, &value);
        }
        value
    }

    #[cold]
    fn notify_read(&mut self, meaning: Meaning, range: TextRange, value: &List) {
        let name = match meaning {
            Meaning::Variable(name) | Meaning::Generated(name) => name,
            Meaning::Field(index) => self.strings.intern((index + 1).to_string()),
        };
        self.notify(|observer, this| observer.variable(this, this.place(range), name, value));
    }

    fn on_target(&mut self, on: &OnTarget) -> Result<List> {
        let Some(&name) = self.word(&on.target)?.first() else { return Ok(List::EMPTY) };
        let Some(variables) = &on.variables_read else {
            return self.on(name, |this| this.list(&on.values));
        };
        let hidden = self.hidden.len();
        if let Some(target) = self.graph.find(name) {
            for &variable in variables {
                if let Some(value) = self.graph[target].setting(variable) {
                    self.hide(variable, value.clone());
                }
            }
        }
        let value = self.list(&on.values)?;
        self.restore_hidden(hidden);
        Ok(value)
    }

    /// Pushes the values of each part. Gives nothing, and pushes nothing, if a part has none.
    #[inline]
    fn push_factors(&mut self, parts: &[Term]) -> Result<Option<Factors>> {
        let start = self.scratch.len();
        let mut factors = Factors::new();
        for part in parts {
            let part_start = self.scratch.len();
            self.push_term(part)?;
            factors.push(part_start..self.scratch.len());
            // An observer is shown every reference, even where the outcome is settled.
            // And `@()` writes its file all the same.
            if self.scratch.len() == part_start
                && !self.is_observed()
                && !parts.iter().any(|part| matches!(part, Term::File(_)))
            {
                break;
            }
        }
        if factors.iter().any(Range::is_empty) {
            self.scratch.truncate(start);
            return Ok(None);
        }
        Ok(Some(factors))
    }

    /// Refuses a product that is too large before any of it is made.
    fn check_product(&self, factors: &[Range<usize>]) -> Result<()> {
        let count =
            factors.iter().fold(1_usize, |count, factor| count.saturating_mul(factor.len()));
        self.check_length(count)?;
        let mut size = 0_usize;
        for factor in factors {
            let bytes: usize =
                self.scratch[factor.clone()].iter().map(|&value| self.strings[value].len()).sum();
            size = size.saturating_add(if count == 1 {
                bytes
            } else {
                bytes.saturating_mul(count / factor.len())
            });
        }
        self.check_size(size)
    }

    #[inline]
    pub(crate) fn check_size(&self, size: usize) -> Result<()> {
        let strings_limit = self.limits.strings_size.min(2 << 30);
        let (what, limit) = if size > self.limits.expansion_size {
            ("a word expands", self.limits.expansion_size)
        } else if self.strings.size_in_bytes() > strings_limit {
            ("the strings of this run grow", strings_limit)
        } else {
            return Ok(());
        };
        self.fail(ProblemKind::Limit, format!("{what} past the limit of {} MiB", limit >> 20))
    }

    /// The parts of a product in which each needs no work and has one value, as most do.
    #[inline(always)]
    fn simple_recipe(&self, parts: &[Term]) -> Option<Recipe> {
        if parts.len() > Recipe::MAX_PARTS {
            return None;
        }
        parts.iter().try_fold(Recipe::default(), |recipe, part| match self.peek(part)? {
            [value] => Some(recipe.and(*value)),
            _ => None,
        })
    }

    #[inline(always)]
    fn joined(&mut self, recipe: Recipe) -> Result<Sym> {
        self.recent.get(recipe).map_or_else(|| self.join_anew(recipe), Ok)
    }

    #[inline(never)]
    fn join_anew(&mut self, recipe: Recipe) -> Result<Sym> {
        self.buffer.clear();
        for part in recipe.parts() {
            self.check_size(self.buffer.len() + self.strings[part].len())?;
            self.buffer.extend_from_slice(&self.strings[part]);
        }
        let joined = self.strings.intern(&self.buffer);
        self.recent.insert(recipe, joined);
        Ok(joined)
    }

    fn push_product(&mut self, parts: &[Term]) -> Result<()> {
        let start = self.scratch.len();
        // The usual kind, as in `-I$(folders)`, is made in place.
        if let [Term::Text(prefix), list] = parts {
            self.push_term(list)?;
            let items = start..self.scratch.len();
            if items.len() > SHORT_PRODUCT {
                self.scratch.push(*prefix);
                self.check_product(&[items.end..items.end + 1, items.clone()])?;
                self.scratch.pop();
            }
            for index in items {
                let recipe = Recipe::default().and(*prefix).and(self.scratch[index]);
                self.scratch[index] = self.joined(recipe)?;
            }
            return Ok(());
        }
        let Some(factors) = self.push_factors(parts)? else { return Ok(()) };
        let end = self.scratch.len();
        if end - start == parts.len() && parts.len() <= Recipe::MAX_PARTS {
            let recipe = self.scratch.drain(start..).fold(Recipe::default(), Recipe::and);
            let joined = self.joined(recipe)?;
            self.scratch.push(joined);
            return Ok(());
        }
        self.check_product(&factors)?;
        for_each_choice(&factors, |choice| {
            let values = || choice.iter().map(|&index| self.scratch[index]);
            let recipe = (choice.len() <= Recipe::MAX_PARTS)
                .then(|| values().fold(Recipe::default(), Recipe::and));
            let joined = recipe.and_then(|recipe| self.recent.get(recipe)).unwrap_or_else(|| {
                self.buffer.clear();
                concatenate(&self.strings, values(), &mut self.buffer);
                let joined = self.strings.intern(&self.buffer);
                recipe.into_iter().for_each(|recipe| self.recent.insert(recipe, joined));
                joined
            });
            self.scratch.push(joined);
        });
        self.scratch.drain(start..end);
        Ok(())
    }

    /// Writes the text of an action or a generated file. Its products are not worth interning.
    pub(crate) fn write_pieces(&mut self, pieces: &[Word], out: &mut Vec<u8>) -> Result<()> {
        for piece in pieces {
            let parts = match &piece.term {
                Term::Text(text) => {
                    out.extend_from_slice(&self.strings[*text]);
                    continue;
                }
                Term::Field(index, _) if self.dialect.quotes_bare_paths => {
                    for (position, &path) in self.field((*index).into()).iter().enumerate() {
                        out.extend((position > 0).then_some(b' '));
                        write_shell_word(&self.strings[path], out);
                    }
                    continue;
                }
                Term::Product(parts) => parts,
                term => std::slice::from_ref(term),
            };
            let start = self.scratch.len();
            let Some(factors) = self.push_factors(parts)? else { continue };
            self.check_product(&factors)?;
            for_each_choice(&factors, |choice| {
                concatenate(&self.strings, choice.iter().map(|&index| self.scratch[index]), out);
                out.push(b' ');
            });
            out.pop();
            self.scratch.truncate(start);
            self.check_size(out.len())?;
        }
        Ok(())
    }

    fn reference(&mut self, reference: &Reference) -> Result<List> {
        let names = match &reference.name {
            Name::Fixed(meaning) => {
                let value = self.read(*meaning, reference.range);
                return self.select_and_edit(reference, value);
            }
            Name::Computed(term) => self.term_value(term)?,
        };
        let mut values = List::EMPTY;
        for &name in names.iter() {
            let value = self.read(Meaning::of(name, self.dialect, &self.strings), reference.range);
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
                    for &replacement in self.term_value(term)?.iter() {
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
                Modifier::Letters(letters, Some(term)) => (Some(letters), self.term_value(term)?),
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

    pub(super) fn edit(&mut self, edits: &Edits, mut value: List) -> Result<List> {
        if value.is_empty() {
            let Some(default) = edits.if_empty else { return Ok(value) };
            value = default.into();
        }
        let is_wrapped = edits.prefix.is_some() || edits.postfix.is_some();
        let separator = edits.separator.filter(|_| value.len() > 1);
        if !edits.changes_elements() && !is_wrapped {
            match (separator, &*value) {
                (None, _) => return Ok(value),
                (Some(separator), &[first, second]) => {
                    let recipe = Recipe::default().and(first).and(separator).and(second);
                    return Ok(self.joined(recipe)?.into());
                }
                _ => {}
            }
        }
        let (Some(identity), None) = (edits.identity, separator) else {
            return self.edit_anew(edits, &value, separator);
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
        let recipe = Recipe::edited(element, identity);
        if let Some(known) = self.recent.get(recipe) {
            return Ok(known);
        }
        let edited = self.edit_anew(edits, &[element], None)?[0];
        self.recent.insert(recipe, edited);
        Ok(edited)
    }

    #[inline(never)]
    fn edit_anew(&mut self, edits: &Edits, value: &[Sym], separator: Option<Sym>) -> Result<List> {
        let start = self.scratch.len();
        let mut size = 0;
        for group in value.chunks(if separator.is_some() { value.len() } else { 1 }) {
            self.buffer.clear();
            concatenate(&self.strings, edits.prefix, &mut self.buffer);
            for (index, &element) in group.iter().enumerate() {
                concatenate(&self.strings, separator.filter(|_| index > 0), &mut self.buffer);
                edits.write(element, &self.strings, self.dialect, &mut self.buffer);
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

/// Most lists have one element, for which a call of `memcpy` costs more than the copy.
#[inline(always)]
fn push_all(scratch: &mut Vec<Sym>, values: &[Sym]) {
    match values {
        [] => {}
        [value] => scratch.push(*value),
        _ => scratch.extend_from_slice(values),
    }
}

#[inline]
fn concatenate(strings: &Strings, parts: impl IntoIterator<Item = Sym>, out: &mut Vec<u8>) {
    for part in parts {
        out.extend_from_slice(&strings[part]);
    }
}

/// Visits every way to pick one index from each range, the last range changing fastest.
#[inline]
fn for_each_choice(factors: &[Range<usize>], mut visit: impl FnMut(&[usize])) {
    let mut choice: SmallVec<[usize; 6]> = factors.iter().map(|factor| factor.start).collect();
    'choices: loop {
        visit(&choice);
        for (index, factor) in choice.iter_mut().zip(factors).rev() {
            *index += 1;
            if *index < factor.end {
                continue 'choices;
            }
            *index = factor.start;
        }
        return;
    }
}
