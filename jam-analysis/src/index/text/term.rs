//! A word as far as it can be known without running anything.

use jam_syntax::ast::Argument;
use jam_syntax::template::{Part, Template};
use jam_syntax::{Dialect, TextRange, TextSize, encoding};

/// The name of a rule, a variable, a module or a target.
pub type Name = smol_str::SmolStr;

/// Stands for the part of a word that a reference or a call supplies.
const HOLE: char = '\0';

/// A word without its quotes, in which each computed part is a hole.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Term {
    pub range: TextRange,
    text: Name,
}

impl Term {
    pub(crate) fn new(range: TextRange, text: &str) -> Term {
        Term { range, text: text.into() }
    }

    pub(crate) fn unknown(range: TextRange) -> Term {
        Term::new(range, HOLE.encode_utf8(&mut [0]))
    }

    /// Makes a term of a word's parts. `own_module` is the value of `$(__name__)`, where that is
    /// known.
    pub(crate) fn of_template(template: &Template, own_module: Option<&str>) -> Term {
        let mut text = String::new();
        for part in &template.parts {
            match (part, own_module) {
                (Part::Text(bytes), _) => text.push_str(&encoding::decode(bytes)),
                (Part::Variable(reference), Some(module))
                    if reference.name.as_text() == Some(b"__name__")
                        && reference.modifiers.is_empty() =>
                {
                    text.push_str(module);
                }
                _ => text.push(HOLE),
            }
        }
        Term::new(template.range, &text)
    }

    pub fn of_argument(argument: &Argument, dialect: Dialect) -> Term {
        match argument {
            Argument::Word(word) => Term::of_template(&word.template(dialect), None),
            Argument::Bracket(_) => Term::unknown(argument.range()),
        }
    }

    /// The text, if no part of it is computed.
    pub fn literal(&self) -> Option<&str> {
        (!self.text.contains(HOLE)).then_some(&self.text)
    }

    pub fn is(&self, text: &str) -> bool {
        self.text == text
    }

    /// Whether nothing at all is known of the word.
    pub fn is_opaque(&self) -> bool {
        !self.text.is_empty() && self.text.chars().all(|character| character == HOLE)
    }

    /// The text before the first computed part.
    pub fn prefix(&self) -> &str {
        self.text.split(HOLE).next().unwrap_or_default()
    }

    /// The text after the last computed part.
    pub fn suffix(&self) -> &str {
        self.text.rsplit(HOLE).next().unwrap_or_default()
    }

    /// The part of the word after its last `/`.
    pub fn last_component(&self) -> Term {
        Term::new(self.range, self.text.rsplit('/').next().unwrap_or_default())
    }

    pub fn text(&self) -> &Name {
        &self.text
    }

    /// Whether some values of the computed parts give `name`.
    pub fn may_be(&self, name: &str) -> bool {
        let Some((first, others)) = self.text.split_once(HOLE) else { return self.text == name };
        let (middle, last) = others.rsplit_once(HOLE).unwrap_or(("", others));
        let rest = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
        rest.and_then(|rest| {
            middle.split(HOLE).try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1))
        })
        .is_some()
    }

    /// The place of `part` in the word as `source` spells it, looking from the end.
    pub fn range_of_last(&self, part: &str, source: &str) -> TextRange {
        source[self.range].rfind(part).map_or(self.range, |offset| {
            TextRange::at(self.range.start() + TextSize::new(offset as u32), TextSize::of(part))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holes_match_any_text() {
        let may_be = |pattern: &str, name| {
            Term::new(TextRange::default(), &pattern.replace('*', "\0")).may_be(name)
        };
        assert!(may_be("A_*_B_*", "A_x_B_y"));
        assert!(may_be("*", "anything"));
        assert!(!may_be("A_*_B_*", "A_x_C_y"));
        assert!(!may_be("ab*ba", "aba"));
        assert!(!may_be("plain", "plainer"));
    }
}
