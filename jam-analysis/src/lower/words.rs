//! Prepares words, so that the common ones cost a copy and no more.

use bstr::ByteSlice;
use jam_syntax::ast::{self, AstNode};
use jam_syntax::template::{self, Fault, Part, Template};
use jam_syntax::{Dialect, TextRange};

use super::Lowering;
use super::edits::{Edits, PRIVATE_CMD_PATH, PRIVATE_QUOTE, split_modifier};
use super::program::*;
use super::subscript::Subscript;
use crate::values::{Strings, Sym};

impl Lowering<'_> {
    pub(super) fn list(&mut self, list: Option<ast::List>) -> Words {
        let arguments = list.iter().flat_map(ast::List::arguments);
        let words: Box<[Word]> = arguments.map(|argument| self.argument(argument)).collect();
        let text = |word: &Word| if let Term::Text(text) = word.term { Some(text) } else { None };
        // Only a call can tell the order, and our own Jam code does not depend on it.
        let is_backwards = self.dialect.expands_lists_backwards
            && !self.is_embedded
            && words.iter().any(|word| matches!(word.term, Term::Call(_) | Term::On(_)));
        Words { constant: words.iter().map(text).collect(), words, is_backwards }
    }

    pub(super) fn argument(&mut self, argument: ast::Argument) -> Word {
        let range = argument.range();
        let term = match argument {
            ast::Argument::Word(word) if !word.token().text().contains('(') => {
                Term::Text(self.plain_word(&word))
            }
            ast::Argument::Word(word) => self.term(&word.template(self.dialect).parts),
            ast::Argument::Bracket(bracket) => self.bracket(&bracket).unwrap_or(Term::Nothing),
        };
        Word { range, term }
    }

    fn bracket(&mut self, bracket: &ast::Bracket) -> Option<Term> {
        let range = bracket.range();
        let call = bracket.name().map(|name| Term::Call(self.call(name, bracket.fields(), range)));
        let Some(target) = bracket.target() else { return call };
        let values = match call {
            Some(term) => Words {
                words: Box::new([Word { range, term }]),
                constant: None,
                is_backwards: false,
            },
            None => self.list(Some(bracket.returned()?)),
        };
        let mut names = Vec::new();
        let is_known = values.words.iter().all(|word| collect_variables(&word.term, &mut names));
        let variables_read = is_known.then(|| names.into());
        Some(Term::On(Box::new(OnTarget { target: self.argument(target), values, variables_read })))
    }

    pub(super) fn call(
        &mut self,
        name: ast::Argument,
        fields: Option<ast::Fields>,
        range: TextRange,
    ) -> Box<Call> {
        let name = self.argument(name);
        let callee = match name.term {
            Term::Text(name) => Callee::Named(RuleName::new(name, self.dialect, self.strings)),
            Term::Product(parts) if self.dialect.has_qualified_names => {
                self.method_or_computed(parts.into_vec())
            }
            term => Callee::Computed(term),
        };
        let fields =
            fields.iter().flat_map(ast::Fields::lists).map(|list| self.list(Some(list))).collect();
        Box::new(Call { range, name_range: name.range, callee, fields })
    }

    fn method_or_computed(&mut self, mut parts: Vec<Term>) -> Callee {
        if let [_, Term::Text(text)] = parts[..]
            && let Some(method) = self.strings[text].strip_prefix(b".").map(<[u8]>::to_vec)
        {
            return Callee::Method(parts.swap_remove(0), self.strings.intern(method));
        }
        Callee::Computed(Term::Product(parts.into()))
    }

    /// The pieces of an action's text. Neighbouring pieces of plain text are merged.
    pub(super) fn pieces(&mut self, templates: &[Template]) -> Box<[Word]> {
        let mut pieces = Vec::new();
        for run in templates.chunk_by(|a, b| a.as_text().is_some() && b.as_text().is_some()) {
            let range = run[0].range.cover(run[run.len() - 1].range);
            let term = match run[0].as_text() {
                Some(_) => Term::Text(
                    self.strings.intern(bstr::concat(run.iter().filter_map(Template::as_text))),
                ),
                None => self.term(&run[0].parts),
            };
            pieces.push(Word { range, term });
        }
        pieces.into()
    }

    fn term(&mut self, parts: &[Part]) -> Term {
        match parts {
            [] => Term::Text(Sym::EMPTY),
            [Part::Text(text)] => Term::Text(self.strings.intern(text)),
            [Part::Variable(reference)] => self.variable(reference),
            [Part::File(reference)] => self.file(reference),
            _ => Term::Product(parts.chunks(1).map(|part| self.term(part)).collect()),
        }
    }

    fn variable(&mut self, reference: &template::Reference) -> Term {
        let range = reference.range;
        match reference.fault {
            // Jam takes the last character for the missing `)`, which leaves a name that is not set.
            Some(Fault::Unclosed) if !self.dialect.references_hold_spaces => return Term::Nothing,
            Some(Fault::TooDeep) => {
                self.too_deep = Some(range);
                return Term::Nothing;
            }
            Some(Fault::Unclosed) => self.warnings.push((range, "unbalanced parentheses")),
            Some(Fault::TextAfterSubscript) => {
                self.warnings.push((range, "unexpected text following []"))
            }
            Some(_) => self.warnings.push((range, "malformed subscript")),
            None => {}
        }
        let name = match self.term(&reference.name.parts) {
            Term::Text(name) => Name::Fixed(Referent::of(name, self.dialect, self.strings)),
            term => Name::Computed(term),
        };
        let subscript = reference.subscript.as_ref().map(|subscript| match subscript.as_text() {
            Some(text) => Prepared::Fixed(Subscript::parse(text, self.dialect)),
            None => Prepared::Computed(self.term(&subscript.parts)),
        });
        let modifiers =
            (!reference.modifiers.is_empty()).then(|| self.modifiers(reference.modifiers.iter()));
        match (name, subscript, modifiers) {
            (Name::Fixed(Referent::Variable(name)), None, None) => Term::Variable(name, range),
            (Name::Fixed(Referent::Field(index)), None, None) => Term::Field(index, range),
            (name, subscript, modifiers) => {
                let is_one_list = matches!(name, Name::Fixed(_))
                    && subscript.is_none()
                    && matches!(modifiers, Some(Prepared::Fixed(_)));
                let may_join_across = self.dialect.joins_across_lists
                    && !is_one_list
                    && !self.is_embedded
                    && modifiers.as_ref().is_some_and(may_join);
                let reference = Reference { range, name, subscript, modifiers, may_join_across };
                Term::Reference(Box::new(reference))
            }
        }
    }

    fn modifiers<'a>(&mut self, templates: impl Iterator<Item = &'a Template>) -> Modifiers {
        let modifiers: Box<[Modifier]> =
            templates.map(|template| self.modifier(&template.parts)).collect();
        let mut edits = Edits::default();
        for modifier in &modifiers {
            match *modifier {
                Modifier::Letters(ref letters, None) => edits.add(letters, None, self.dialect),
                Modifier::Letters(ref letters, Some(Term::Text(value))) => {
                    edits.add(letters, Some(value), self.dialect)
                }
                _ => return Prepared::Computed(modifiers),
            }
        }
        Prepared::Fixed(edits.identified(self.strings))
    }

    fn modifier(&mut self, parts: &[Part]) -> Modifier {
        let (text, rest) = match parts {
            [Part::Text(text), rest @ ..] => (text.as_slice(), rest),
            _ => (&b""[..], parts),
        };
        let (letters, value) = split_modifier(text);
        let private = |&letter: &u8| match letter {
            b'q' if self.is_embedded => PRIVATE_QUOTE,
            b'w' if self.is_embedded => PRIVATE_CMD_PATH,
            _ => letter,
        };
        let letters = letters.iter().map(private).collect();
        match value {
            None if rest.is_empty() => Modifier::Letters(letters, None),
            None => Modifier::Computed(self.term(parts)),
            Some(b"") => Modifier::Letters(letters, Some(self.term(rest))),
            Some(value) => Modifier::Letters(
                letters,
                Some(self.term(&[&[Part::Text(value.to_vec())], rest].concat())),
            ),
        }
    }

    fn file(&mut self, reference: &template::Reference) -> Term {
        let holds_contents = |modifier: &&Template| matches!(modifier.parts.first(), Some(Part::Text(text)) if text.starts_with(b"E"));
        let contents = reference.modifiers.iter().find(holds_contents);
        Term::File(Box::new(GeneratedFile {
            name: self.term(&reference.name.parts),
            modifiers: self
                .modifiers(reference.modifiers.iter().filter(|modifier| !holds_contents(modifier))),
            contents: contents.map(|contents| self.file_contents(contents)).unwrap_or_default(),
        }))
    }

    /// Splits what follows `E=` at white space, as the text of an action is split.
    fn file_contents(&mut self, modifier: &Template) -> Box<[Word]> {
        let mut pieces: Vec<Vec<Part>> = vec![Vec::new()];
        for (index, part) in modifier.parts.iter().enumerate() {
            let Part::Text(text) = part else {
                if let Some(piece) = pieces.last_mut() {
                    piece.push(part.clone());
                }
                continue;
            };
            let text = if index == 0 { split_modifier(text).1.unwrap_or_default() } else { text };
            for run in text.chunk_by(|a, b| a.is_ascii_whitespace() == b.is_ascii_whitespace()) {
                let part = Part::Text(run.to_vec());
                match pieces.last_mut() {
                    Some(piece) if !run[0].is_ascii_whitespace() => piece.push(part),
                    _ => pieces.extend([vec![part], Vec::new()]),
                }
            }
        }
        pieces.iter().map(|parts| Word { range: modifier.range, term: self.term(parts) }).collect()
    }
}

/// Adds the variables that `term` reads to `names`, or returns false if they cannot be known.
fn collect_variables(term: &Term, names: &mut Vec<Sym>) -> bool {
    match term {
        Term::Text(_) | Term::Field(..) | Term::Nothing => true,
        Term::Variable(name, _) => {
            names.push(*name);
            true
        }
        Term::Product(parts) => parts.iter().all(|part| collect_variables(part, names)),
        Term::Reference(reference) => {
            let Name::Fixed(Referent::Variable(name)) = reference.name else { return false };
            names.push(name);
            !matches!(reference.subscript, Some(Prepared::Computed(_)))
                && !matches!(reference.modifiers, Some(Prepared::Computed(_)))
        }
        Term::File(_) | Term::Call(_) | Term::On(_) => false,
    }
}

impl Referent {
    #[inline]
    pub(crate) fn of(name: Sym, dialect: Dialect, strings: &Strings) -> Referent {
        let number = match strings[name] {
            _ if name == Sym::LESS => 1,
            _ if name == Sym::GREATER => 2,
            _ if (Sym::TMPDIR..=Sym::STDERR).contains(&name) && dialect.has_file_references => {
                return Referent::Generated(name);
            }
            _ if name == Sym::JAMDATE => return Referent::Generated(name),
            [digit @ b'1'..=b'9'] => digit - b'0',
            [b'1', digit @ b'0'..=b'9'] => 10 + digit - b'0',
            _ => return Referent::Variable(name),
        };
        if usize::from(number) <= dialect.max_fields {
            Referent::Field(number - 1)
        } else {
            Referent::Variable(name)
        }
    }
}

impl RuleName {
    pub(crate) fn new(whole: Sym, dialect: Dialect, strings: &mut Strings) -> RuleName {
        let dot = if dialect.has_qualified_names { strings[whole].find_byte(b'.') } else { None };
        let module_and_rule = dot.map(|dot| {
            let text = smallvec::SmallVec::<[u8; 64]>::from_slice(&strings[whole]);
            (strings.intern(&text[..dot]), strings.intern(&text[dot + 1..]))
        });
        RuleName { whole, module_and_rule }
    }
}

fn may_join(modifiers: &Modifiers) -> bool {
    match modifiers {
        Prepared::Fixed(edits) => edits.separator.is_some(),
        Prepared::Computed(modifiers) => modifiers.iter().any(|modifier| match modifier {
            Modifier::Letters(letters, _) => letters.contains(&b'J'),
            Modifier::Computed(_) => true,
        }),
    }
}
