//! Reads a word or an action's body into a [`Template`].

use super::{Fault, Part, Reference, Template};
use crate::characters::{Characters, is_space};
use crate::{Dialect, MAX_NESTING, TextRange, TextSize, text_range};

/// A byte of a word or an action, after unquoting.
#[derive(Clone, Copy)]
struct SourceByte {
    byte: u8,
    /// Whether the byte is quoted or escaped so that it cannot start a reference.
    is_escaped: bool,
    start: u32,
    end: u32,
}

fn unquoted_units(text: &str, dialect: Dialect) -> Vec<SourceByte> {
    let mut units = Vec::with_capacity(text.len());
    let mut characters = Characters::new(text, 0, dialect);
    let mut in_single_quotes = false;
    while let Some((start, mut byte)) = characters.next() {
        let mut is_escaped = in_single_quotes;
        match byte {
            b'\'' if in_single_quotes || (start == 0 && dialect.has_single_quotes) => {
                in_single_quotes = !in_single_quotes;
                continue;
            }
            _ if in_single_quotes => {}
            b'"' => continue,
            b'\\' => {
                let Some((_, escaped)) = characters.next() else { break };
                is_escaped = dialect.escapes_references;
                byte = match escaped {
                    b'n' if dialect.has_control_escapes => b'\n',
                    b'r' if dialect.has_control_escapes => b'\r',
                    b't' if dialect.has_control_escapes => b'\t',
                    _ => escaped,
                };
            }
            _ => {}
        }
        units.push(SourceByte {
            byte,
            is_escaped,
            start: start as u32,
            end: characters.offset() as u32,
        });
    }
    units
}

/// Makes each `$$` in a run before `(` one plain `$`, where the dialect does that.
fn without_doubled_dollars(units: Vec<SourceByte>, dialect: Dialect) -> Vec<SourceByte> {
    if !dialect.doubles_dollars {
        return units;
    }
    let mut kept: Vec<SourceByte> = Vec::with_capacity(units.len());
    for unit in units {
        if unit.byte == b'(' {
            let run = kept.iter().rev().take_while(|unit| unit.byte == b'$').count();
            let dollars = kept.split_off(kept.len() - run);
            let merge = |pair: &[SourceByte]| match *pair {
                [first, second] => SourceByte { is_escaped: true, end: second.end, ..first },
                _ => pair[0],
            };
            kept.extend(dollars.chunks(2).map(merge));
        }
        kept.push(unit);
    }
    kept
}

pub(crate) fn unquote(text: &str, dialect: Dialect) -> Vec<u8> {
    unquoted_units(text, dialect).iter().map(|unit| unit.byte).collect()
}

pub(crate) fn of_word(text: &str, offset: TextSize, dialect: Dialect) -> Template {
    let units = without_doubled_dollars(unquoted_units(text, dialect), dialect);
    let parts = Reader::new(&units, offset, dialect).template(|_| false).parts;
    Template { range: TextRange::at(offset, TextSize::of(text)), parts }
}

/// Splits an action's body into words and the runs of white space between them.
pub(crate) fn of_actions(text: &str, offset: TextSize, dialect: Dialect) -> Vec<Template> {
    let mut units = Vec::with_capacity(text.len());
    let mut characters = Characters::new(text, 0, dialect);
    while let Some((start, byte)) = characters.next() {
        let (start, end) = (start as u32, characters.offset() as u32);
        units.push(SourceByte { byte, is_escaped: false, start, end });
    }
    let units = without_doubled_dollars(units, dialect);
    let mut pieces = Vec::new();
    let mut rest = units.as_slice();
    while let Some(first) = rest.first() {
        let in_space = is_space(first.byte);
        let ends_piece = |byte| is_space(byte) != in_space;
        let length = if dialect.references_hold_spaces {
            rest.len()
        } else {
            rest.iter().take_while(|unit| !ends_piece(unit.byte)).count()
        };
        let mut reader = Reader::new(&rest[..length], offset, dialect);
        pieces.push(reader.template(ends_piece));
        rest = &rest[reader.next..];
    }
    pieces
}

struct Reader<'a> {
    units: &'a [SourceByte],
    next: usize,
    offset: TextSize,
    dialect: Dialect,
    depth: usize,
    /// Plain parentheses that are open in the innermost reference.
    open_parens: usize,
    is_too_deep: bool,
}

impl<'a> Reader<'a> {
    fn new(units: &'a [SourceByte], offset: TextSize, dialect: Dialect) -> Self {
        Self { units, next: 0, offset, dialect, depth: 0, open_parens: 0, is_too_deep: false }
    }

    fn peek(&self) -> Option<u8> {
        self.units.get(self.next).map(|unit| unit.byte)
    }

    fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.next += usize::from(found);
        found
    }

    fn range_since(&self, first: usize) -> TextRange {
        let end = self.next.checked_sub(1).map_or(0, |last| self.units[last].end);
        let start = if first < self.next { self.units[first].start } else { end };
        text_range(start as usize, end as usize) + self.offset
    }

    /// Reads a template up to a byte for which `ends` is true, or the `)` of the enclosing
    /// reference.
    fn template(&mut self, ends: impl Fn(u8) -> bool) -> Template {
        let first = self.next;
        let mut parts = Vec::new();
        while let Some(byte) = self.peek() {
            if ends(byte) || (byte == b')' && self.depth > 0 && self.open_parens == 0) {
                break;
            }
            if let Some(part) = self.reference_part() {
                parts.push(part);
                continue;
            }
            match byte {
                b'(' => self.open_parens += 1,
                b')' => self.open_parens = self.open_parens.saturating_sub(1),
                _ => {}
            }
            self.next += 1;
            match parts.last_mut() {
                Some(Part::Text(text)) => text.push(byte),
                _ => parts.push(Part::Text(vec![byte])),
            }
        }
        Template { range: self.range_since(first), parts }
    }

    fn reference_part(&mut self) -> Option<Part> {
        let [sigil, SourceByte { byte: b'(', .. }, rest @ ..] = &self.units[self.next..] else {
            return None;
        };
        let part = match sigil.byte {
            b'$' if !sigil.is_escaped => Part::Variable,
            b'@' if self.dialect.has_file_references && has_contents(rest) => Part::File,
            _ => return None,
        };
        if self.depth == MAX_NESTING {
            self.is_too_deep = true;
            return None;
        }
        let outer_parens = std::mem::take(&mut self.open_parens);
        self.depth += 1;
        let reference = self.reference();
        self.depth -= 1;
        self.open_parens = outer_parens;
        Some(part(Box::new(reference)))
    }

    fn reference(&mut self) -> Reference {
        let first = self.next;
        self.next += 2;
        let mut fault = None;
        let name = self.template(|byte| byte == b'[' || byte == b':');
        let subscript = self.eat(b'[').then(|| {
            let subscript = self.template(|byte| byte == b']' || byte == b':');
            if !self.eat(b']') {
                fault = Some(Fault::UnclosedSubscript);
            } else if !self.template(|byte| byte == b':').parts.is_empty() {
                fault = Some(Fault::TextAfterSubscript);
            }
            subscript
        });
        let mut modifiers = Vec::new();
        while self.eat(b':') {
            modifiers.push(self.template(|byte| byte == b':'));
        }
        if !self.eat(b')') {
            fault = Some(Fault::Unclosed);
        }
        if self.is_too_deep {
            fault = Some(Fault::TooDeep);
        }
        Reference { range: self.range_since(first), name, subscript, modifiers, fault }
    }
}

/// Whether the inside of an `@(`, which `rest` starts with, has an `:E` of its own.
fn has_contents(rest: &[SourceByte]) -> bool {
    let mut depth = 0;
    for pair in rest.windows(2) {
        match (pair[0].byte, pair[1].byte) {
            (b'(', _) if depth == MAX_NESTING => return false,
            (b'(', _) => depth += 1,
            (b')', _) if depth == 0 => return false,
            (b')', _) => depth -= 1,
            (b':', b'E') if depth == 0 => return true,
            _ => {}
        }
    }
    false
}
