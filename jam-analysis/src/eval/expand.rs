//! Expanding words into lists.

use std::ops::Range;

use jam_syntax::TextRange;
use smallvec::SmallVec;

use super::{Evaluator, Result};
use crate::lower::program::{OnTarget, Referent, Term, Word, Words};
use crate::values::{List, MemoKey, Strings, Sym};

/// Where the values of each part of a product lie in the scratch list.
type Factors = SmallVec<[Range<usize>; 6]>;

/// A product with at most this many elements needs no check beyond that of each element.
const SHORT_PRODUCT: usize = 32;

impl Evaluator {
    #[inline(always)]
    pub(super) fn list(&mut self, list: &Words) -> Result<List> {
        match (&list.constant, &*list.words) {
            (Some(constant), _) if !self.is_observed() => Ok(constant.clone()),
            (_, [word]) => self.word(word),
            _ if self.is_tracing() => self.traced_words(list),
            (_, words) if list.is_backwards => self.words_backwards(words),
            (_, words) => self.several_words(words),
        }
    }

    fn several_words(&mut self, words: &[Word]) -> Result<List> {
        let start = self.scratch.len();
        for word in words {
            self.push_word(word, start)?;
        }
        Ok(self.take_scratch(start))
    }

    #[inline(never)]
    fn traced_words(&mut self, list: &Words) -> Result<List> {
        let mut values = SmallVec::<[List; 8]>::new();
        let mut length = 0;
        for index in 0..list.words.len() {
            let index = if list.is_backwards { list.words.len() - 1 - index } else { index };
            let value = self.word(&list.words[index])?;
            length += value.len();
            self.check_length(length)?;
            values.push(value);
        }
        if list.is_backwards {
            values.reverse();
        }
        Ok(List::concatenation(&values))
    }

    /// Expands the last word first, as Perforce's Jam does where GCC has compiled it for x86.
    fn words_backwards(&mut self, words: &[Word]) -> Result<List> {
        let start = self.scratch.len();
        for word in words.iter().rev() {
            let word_start = self.scratch.len();
            self.push_word(word, start)?;
            self.scratch[word_start..].reverse();
        }
        self.scratch[start..].reverse();
        Ok(self.take_scratch(start))
    }

    /// Appends the values of `word` to the list that begins at `start` of the scratch list.
    #[inline(always)]
    fn push_word(&mut self, word: &Word, start: usize) -> Result<()> {
        let word_start = self.scratch.len();
        self.push_term(&word.term)?;
        self.check_length(self.scratch.len() - start)?;
        self.notify(|observer, this| {
            observer.word(this, this.place(word.range), &this.scratch[word_start..])
        });
        Ok(())
    }

    #[inline]
    pub(super) fn take_scratch(&mut self, start: usize) -> List {
        let list = List::from(&self.scratch[start..]);
        self.scratch.truncate(start);
        list
    }

    #[inline(always)]
    pub(super) fn word(&mut self, word: &Word) -> Result<List> {
        if self.is_observed() { self.observed_word(word) } else { self.term_value(&word.term) }
    }

    #[inline(never)]
    fn observed_word(&mut self, word: &Word) -> Result<List> {
        let value =
            if self.is_tracing() { self.traced_word(word)? } else { self.term_value(&word.term)? };
        self.notify(|observer, this| observer.word(this, this.place(word.range), &value));
        Ok(value)
    }

    #[inline(always)]
    pub(crate) fn term_value(&mut self, term: &Term) -> Result<List> {
        match term {
            Term::Text(text) => Ok(List::from(*text)),
            Term::Variable(name, range) => Ok(self.read(Referent::Variable(*name), *range)),
            _ => self.compound_value(term),
        }
    }

    fn compound_value(&mut self, term: &Term) -> Result<List> {
        match term {
            Term::Field(index, range) => Ok(self.read(Referent::Field(*index), *range)),
            Term::Reference(reference) => self.reference(reference),
            Term::Product(parts) => {
                if let Some(key) = self.simple_product_key(parts) {
                    return Ok(self.joined(key)?.into());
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
                push_all(&mut self.scratch, self.state.modules[self.stack.frame.module].get(*name));
            }
            Term::Product(parts) => match self.simple_product_key(parts) {
                Some(key) => {
                    let joined = self.joined(key)?;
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
    pub(super) fn read(&mut self, referent: Referent, range: TextRange) -> List {
        let value = match referent {
            Referent::Variable(name) => self.variable(self.stack.frame.module, name).clone(),
            Referent::Field(index) => self.field(index.into()),
            Referent::Generated(name) => self.generated_variable(name),
        };
        if self.is_observed() {
            self.notify_read(referent, range, &value);
        }
        value
    }

    #[cold]
    fn notify_read(&mut self, referent: Referent, range: TextRange, value: &List) {
        if self.is_watching_purity() {
            return match referent {
                Referent::Variable(name) => self.note_read(self.stack.frame.module, name),
                Referent::Generated(_) => self.note_side_effect(),
                Referent::Field(_) => {}
            };
        }
        let name = match referent {
            Referent::Variable(name) | Referent::Generated(name) => name,
            Referent::Field(index) => self.strings.intern((index + 1).to_string()),
        };
        self.notify(|observer, this| observer.variable(this, this.place(range), name, value));
    }

    fn on_target(&mut self, on: &OnTarget) -> Result<List> {
        let Some(&name) = self.word(&on.target)?.first() else { return Ok(List::EMPTY) };
        let Some(variables) = &on.variables_read else {
            return self.on(name, |this| this.list(&on.values));
        };
        self.note_side_effect();
        let shadowed = self.stack.shadowed.len();
        if let Some(target) = self.state.graph.find(name) {
            for &variable in variables {
                if let Some(value) = self.state.graph[target].setting(variable) {
                    self.shadow(variable, value.clone());
                }
            }
        }
        let value = self.list(&on.values)?;
        self.restore_shadowed(shadowed);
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

    /// The key of a product whose parts need no expansion and have one value each, as most do.
    #[inline(always)]
    fn simple_product_key(&self, parts: &[Term]) -> Option<MemoKey> {
        if parts.len() > MemoKey::MAX_PARTS {
            return None;
        }
        parts.iter().try_fold(MemoKey::default(), |key, part| match self.peek(part)? {
            [value] => Some(key.and(*value)),
            _ => None,
        })
    }

    #[inline(always)]
    pub(super) fn joined(&mut self, key: MemoKey) -> Result<Sym> {
        self.memo.get(key).map_or_else(|| self.join_uncached(key), Ok)
    }

    #[inline(never)]
    fn join_uncached(&mut self, key: MemoKey) -> Result<Sym> {
        self.buffer.clear();
        for part in key.parts() {
            self.check_size(self.buffer.len() + self.strings[part].len())?;
            self.buffer.extend_from_slice(&self.strings[part]);
        }
        let joined = self.strings.intern(&self.buffer);
        self.memo.insert(key, joined);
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
                let key = MemoKey::default().and(*prefix).and(self.scratch[index]);
                self.scratch[index] = self.joined(key)?;
            }
            return Ok(());
        }
        let Some(factors) = self.push_factors(parts)? else { return Ok(()) };
        self.multiply(start, &factors)
    }

    /// The product of lists that have been expanded already.
    pub(super) fn product_of(&mut self, lists: &[List]) -> Result<List> {
        if lists.iter().any(List::is_empty) {
            return Ok(List::EMPTY);
        }
        let start = self.scratch.len();
        let mut factors = Factors::new();
        for list in lists {
            factors.push(self.scratch.len()..self.scratch.len() + list.len());
            push_all(&mut self.scratch, list);
        }
        self.multiply(start, &factors)?;
        Ok(self.take_scratch(start))
    }

    /// Replaces `factors`, which fill the scratch list from `start` on, with their product.
    #[inline(always)]
    fn multiply(&mut self, start: usize, factors: &[Range<usize>]) -> Result<()> {
        let end = self.scratch.len();
        if end - start == factors.len() && factors.len() <= MemoKey::MAX_PARTS {
            let key = self.scratch.drain(start..).fold(MemoKey::default(), MemoKey::and);
            let joined = self.joined(key)?;
            self.scratch.push(joined);
            return Ok(());
        }
        self.check_product(factors)?;
        for_each_choice(factors, |choice| {
            let values = || choice.iter().map(|&index| self.scratch[index]);
            let key = (choice.len() <= MemoKey::MAX_PARTS)
                .then(|| values().fold(MemoKey::default(), MemoKey::and));
            let joined = key.and_then(|key| self.memo.get(key)).unwrap_or_else(|| {
                self.buffer.clear();
                concatenate(&self.strings, values(), &mut self.buffer);
                let joined = self.strings.intern(&self.buffer);
                if let Some(key) = key {
                    self.memo.insert(key, joined);
                }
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
                        self.platform.shell.write_word(&self.strings[path], out);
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
}

/// Appends `values`. Most lists have one element, for which `memcpy` costs more than the copy.
#[inline(always)]
fn push_all(scratch: &mut Vec<Sym>, values: &[Sym]) {
    match values {
        [] => {}
        [value] => scratch.push(*value),
        _ => scratch.extend_from_slice(values),
    }
}

#[inline]
pub(super) fn concatenate(
    strings: &Strings,
    parts: impl IntoIterator<Item = Sym>,
    out: &mut Vec<u8>,
) {
    for part in parts {
        out.extend_from_slice(&strings[part]);
    }
}

/// Visits every way to pick one index from each range, the last range changing fastest.
#[inline]
pub(super) fn for_each_choice(factors: &[Range<usize>], mut visit: impl FnMut(&[usize])) {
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
