//! Translates Henry Spencer's regular expressions, which Jam and B2 use, for the `regex` crate.
//!
//! Both prefer the first alternative and the longest repetition, so the matches are the same.

use std::fmt::Write;

const MAX_GROUPS: usize = 9;

pub(super) struct Translation {
    pub(super) regex: String,
    /// The longest run of plain characters that every match must hold.
    pub(super) required_text: Vec<u8>,
}

pub(super) fn translate(source: &[u8]) -> Result<Translation, &'static str> {
    let mut translator = Translator { rest: source, regex: String::new(), groups: 0 };
    let (_, required_text) = translator.alternatives()?;
    if !translator.rest.is_empty() {
        return Err("unmatched ()");
    }
    Ok(Translation { regex: translator.regex, required_text })
}

struct Translator<'a> {
    rest: &'a [u8],
    regex: String,
    groups: usize,
}

enum Atom {
    Literal(u8),
    /// An atom that matches at least one character.
    NeverEmpty,
    MaybeEmpty,
}

impl Translator<'_> {
    fn eat(&mut self, accepted: &[u8]) -> Option<u8> {
        let (&byte, rest) = self.rest.split_first().filter(|(byte, _)| accepted.contains(byte))?;
        self.rest = rest;
        Some(byte)
    }

    /// Says whether a match is never empty, and what text it must hold.
    fn alternatives(&mut self) -> Result<(bool, Vec<u8>), &'static str> {
        let (mut never_empty, mut required_text) = self.branch()?;
        while self.eat(b"|\n").is_some() {
            self.regex.push('|');
            never_empty &= self.branch()?.0;
            required_text.clear();
        }
        Ok((never_empty, required_text))
    }

    fn branch(&mut self) -> Result<(bool, Vec<u8>), &'static str> {
        let (mut never_empty, mut longest, mut run) = (false, Vec::new(), Vec::new());
        while let Some((&first, rest)) = self.rest.split_first()
            && !matches!(first, b'|' | b'\n' | b')')
        {
            self.rest = rest;
            let atom = self.atom(first)?;
            let repeat = self.eat(b"*+?");
            if let Some(repeat) = repeat {
                if repeat != b'?' && matches!(atom, Atom::MaybeEmpty) {
                    return Err("*+ operand could be empty");
                }
                if self.eat(b"*+?").is_some() {
                    return Err("nested *?+");
                }
                self.regex.push(char::from(repeat));
            }
            never_empty |= !matches!(atom, Atom::MaybeEmpty) && matches!(repeat, None | Some(b'+'));
            match (atom, repeat) {
                (Atom::Literal(byte), None) => run.push(byte),
                _ => run.clear(),
            }
            if run.len() > longest.len() {
                longest.extend_from_slice(&run[longest.len()..]);
                longest.copy_from_slice(&run);
            }
        }
        Ok((never_empty, longest))
    }

    fn atom(&mut self, first: u8) -> Result<Atom, &'static str> {
        let (translation, atom) = match first {
            b'^' => ("(?:^)", Atom::MaybeEmpty),
            b'$' => ("(?:$)", Atom::MaybeEmpty),
            b'.' => (".", Atom::NeverEmpty),
            b'[' => return self.class(),
            b'(' => return self.group(),
            b'*' | b'+' | b'?' => return Err("?+* follows nothing"),
            b'\\' => {
                let (&escaped, rest) = self.rest.split_first().ok_or("trailing \\")?;
                self.rest = rest;
                match escaped {
                    b'<' => (r"(?:\b{start})", Atom::MaybeEmpty),
                    b'>' => (r"(?:\b{end})", Atom::MaybeEmpty),
                    _ => return Ok(self.literal(escaped)),
                }
            }
            _ => return Ok(self.literal(first)),
        };
        self.regex += translation;
        Ok(atom)
    }

    fn literal(&mut self, byte: u8) -> Atom {
        let _ = write!(self.regex, "\\x{byte:02x}");
        Atom::Literal(byte)
    }

    fn group(&mut self) -> Result<Atom, &'static str> {
        self.groups += 1;
        if self.groups > MAX_GROUPS {
            return Err("too many ()");
        }
        self.regex.push('(');
        let (never_empty, _) = self.alternatives()?;
        self.eat(b")").ok_or("unmatched ()")?;
        self.regex.push(')');
        Ok(if never_empty { Atom::NeverEmpty } else { Atom::MaybeEmpty })
    }

    fn class(&mut self) -> Result<Atom, &'static str> {
        let opening = if self.eat(b"^").is_some() { "[^" } else { "[" };
        self.regex += opening;
        let later = self.rest.get(1..).unwrap_or_default();
        let close = 1 + later.iter().position(|&byte| byte == b']').ok_or("unmatched []")?;
        let members = &self.rest[..close];
        self.rest = &self.rest[close + 1..];
        let mut index = 0;
        while index < members.len() {
            if members[index] == b'-' && index > 0 && index + 1 < members.len() {
                let (first, last) = (members[index - 1], members[index + 1]);
                if first > last {
                    return Err("invalid [] range");
                }
                self.literal(first);
                self.regex.push('-');
                index += 1;
            }
            self.literal(members[index]);
            index += 1;
        }
        self.regex.push(']');
        Ok(Atom::NeverEmpty)
    }
}

#[cfg(test)]
mod tests {
    use super::translate;

    #[test]
    fn required_text_is_in_every_match() {
        let required = |source: &str| translate(source.as_bytes()).unwrap().required_text;
        assert_eq!(required("^[ \t]*#[ \t]*include[ \t]*[<\"]([^\">]*)"), b"include");
        assert_eq!(required("colou?r"), b"colo");
        assert_eq!(required("import|from"), b"");
        assert_eq!(required("(optional)?ab"), b"ab");
    }

    #[test]
    fn faults_are_refused() {
        for source in ["a+?", "(a*)*", "(a", "a)", "[a", "*a", "a\\", "[z-a]", &"(a)".repeat(10)] {
            assert!(translate(source.as_bytes()).is_err(), "{source}");
        }
    }
}
