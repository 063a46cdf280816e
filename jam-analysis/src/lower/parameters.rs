//! The parameters of a rule.

use jam_syntax::{TextRange, TextSize};

use crate::values::{Strings, Sym};

pub(crate) struct Parameters {
    pub(crate) fields: Box<[Box<[Parameter]>]>,
    /// Whether arguments beyond the last parameter are accepted.
    pub(crate) is_open: bool,
    /// The parameter list as B2 shows it in an error.
    pub(crate) text: Box<[u8]>,
    /// Where B2 says that the rule is defined.
    pub(crate) body_start: TextSize,
}

pub(crate) struct Parameter {
    pub(crate) name: Sym,
    pub(crate) range: TextRange,
    pub(crate) is_required: bool,
    /// Whether the parameter takes all that is left of its field, and not just one element.
    pub(crate) takes_rest: bool,
    /// The name of a rule in module `.typecheck`, brackets and all.
    pub(crate) type_name: Option<Sym>,
}

impl Parameters {
    /// Reads the words of a parameter list. Without `is_argument_list`, each name takes a whole field.
    pub(crate) fn new(
        written: &[Vec<(Sym, TextRange)>],
        is_argument_list: bool,
        strings: &Strings,
    ) -> Self {
        let mut fields = Vec::new();
        let mut is_open = !is_argument_list;
        for words in written {
            let mut field: Vec<Parameter> = Vec::new();
            let mut type_name = None;
            let mut follows_name = false;
            for &(name, range) in words {
                let previous = if follows_name { field.last_mut() } else { None };
                match (&strings[name], previous) {
                    (mark @ (b"?" | b"*" | b"+"), Some(parameter)) if is_argument_list => {
                        parameter.is_required = mark == b"+";
                        parameter.takes_rest = mark != b"?";
                        follows_name = false;
                    }
                    (b"*", _) if is_argument_list => is_open = true,
                    ([b'[', .., b']'], _) if is_argument_list => type_name = Some(name),
                    _ => {
                        let (is_required, takes_rest) = (is_argument_list, !is_argument_list);
                        field.push(Parameter {
                            name,
                            range,
                            is_required,
                            takes_rest,
                            type_name: type_name.take(),
                        });
                        follows_name = true;
                    }
                }
            }
            fields.push(field.into());
            if is_open && is_argument_list {
                break;
            }
        }
        let show = |words: &Vec<(Sym, TextRange)>| {
            bstr::join(" ", words.iter().map(|&(word, _)| &strings[word]))
        };
        let text = bstr::join(" : ", written.iter().map(show)).into();
        Self { fields: fields.into(), is_open, text, body_start: TextSize::default() }
    }

    /// The head of a rule that has this name and these parameters, as B2 shows it.
    pub(crate) fn signature(&self, name: &str) -> String {
        format!("rule {name} ( {} )", bstr::BStr::new(&self.text))
    }

    /// Reads the signature of a built-in rule.
    pub(crate) fn of_signature(signature: &str, strings: &mut Strings) -> Self {
        let mut field = |text: &str| {
            text.split_whitespace()
                .map(|word| (strings.intern(word), TextRange::default()))
                .collect()
        };
        let written: Vec<Vec<_>> = signature.split(':').map(&mut field).collect();
        Self::new(&written, true, strings)
    }
}
