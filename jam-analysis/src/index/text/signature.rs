//! What a rule expects in each field.

use super::term::{Name, Term};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Signature {
    /// The parameters of each field. A field whose name is unknown has none.
    pub fields: Vec<Vec<Parameter>>,
    /// The argument list ends in `: *`.
    pub takes_more_fields: bool,
    /// The rule has parameters, as opposed to names that we inferred.
    pub is_declared: bool,
    /// A call that does not fit is an error.
    pub is_checked: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Parameter {
    pub name: Name,
    /// The mark after the name: `?`, `*` or `+`.
    pub repeat: Option<char>,
}

impl Signature {
    pub(crate) fn declared(words: &[Vec<Term>], is_checked: bool) -> Signature {
        let fields = words.iter().map(|field| field.iter().map(|word| word.text().as_str()));
        Signature::of_words(fields, is_checked)
    }

    /// Reads text such as `name : sources * : flags ?`.
    pub(crate) fn parse(text: &str, is_checked: bool) -> Signature {
        Signature::of_words(text.split(" :").map(str::split_whitespace), is_checked)
    }

    fn of_words<'a>(
        fields: impl Iterator<Item = impl Iterator<Item = &'a str>>,
        is_checked: bool,
    ) -> Signature {
        let mut signature = Signature { is_declared: true, is_checked, ..Signature::default() };
        for words in fields {
            let mut field: Vec<Parameter> = Vec::new();
            for word in words {
                match (word, field.last_mut()) {
                    ("?" | "*" | "+", Some(last)) => last.repeat = word.chars().next(),
                    ("*", None) => signature.takes_more_fields = true,
                    _ if word.starts_with('[') && word.ends_with(']') => {}
                    _ => field.push(Parameter { name: word.into(), repeat: None }),
                }
            }
            if signature.takes_more_fields {
                break;
            }
            signature.fields.push(field);
        }
        signature
    }

    /// Gives a field a name, unless it has one.
    pub(crate) fn name_field(&mut self, index: usize, name: &str) {
        if self.is_checked {
            return;
        }
        if self.fields.len() <= index {
            self.fields.resize(index + 1, Vec::new());
        }
        if self.fields[index].is_empty() {
            self.fields[index].push(Parameter { name: name.into(), repeat: None });
        }
    }

    pub fn parameters(&self) -> impl Iterator<Item = &Parameter> {
        self.fields.iter().flatten()
    }

    /// The text of each field.
    pub fn labels(&self) -> Vec<String> {
        let label = |(index, field): (usize, &Vec<Parameter>)| {
            if field.is_empty() && !self.is_checked {
                return format!("$({})", index + 1);
            }
            let words = field.iter().map(|parameter| match parameter.repeat {
                Some(repeat) => format!("{} {repeat}", parameter.name),
                None => parameter.name.to_string(),
            });
            words.collect::<Vec<_>>().join(" ")
        };
        let more = self.takes_more_fields.then(|| "*".to_owned());
        self.fields.iter().enumerate().map(label).chain(more).collect()
    }

    /// `name a : b`, or `name ( a : b )` for an argument list.
    pub fn display(&self, name: &str) -> String {
        let fields = self.labels().join(" : ");
        let text = if self.is_checked {
            format!("{name} ( {fields} )")
        } else {
            format!("{name} {fields}")
        };
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }
}
