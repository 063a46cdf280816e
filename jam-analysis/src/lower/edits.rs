//! What the modifiers of a reference do. Their order is fixed, whatever order they were written
//! in: `:E`, the parts of the path, letter case and quoting, then `:J`.

use std::hash::{Hash, Hasher};

use bstr::ByteSlice;
use jam_syntax::{Dialect, QuoteModifier};

use crate::platform::Platform;
use crate::platform::pathname::PathName;
use crate::values::{EditsIdentity, Strings, Sym};

/// The letter that `:q` becomes in our own Jam code. Users cannot write it: `:` separates modifiers.
pub(super) const PRIVATE_QUOTE: u8 = b':';
/// The letter that `:w` becomes in our own Jam code. Users cannot write it: `=` starts a value.
pub(super) const PRIVATE_CMD_PATH: u8 = b'=';

/// The letters that name a part of a path, in the order of [`Edits::parts`].
const PART_LETTERS: &[u8] = b"GRDBSM";
/// The position of `D` in [`PART_LETTERS`].
const DIRECTORY: usize = 2;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Edits {
    /// What replaces each part of the path. `None` keeps it.
    parts: [Option<Sym>; 6],
    pub(crate) if_empty: Option<Sym>,
    pub(crate) separator: Option<Sym>,
    pub(crate) prefix: Option<Sym>,
    pub(crate) postfix: Option<Sym>,
    /// The value of `:O`, for `@()`.
    pub(crate) file_options: Option<Sym>,
    /// The key under which the results of these edits are memoized, once the other fields are final.
    pub(crate) identity: Option<EditsIdentity>,
    edits_path: bool,
    /// A letter has selected its part, and so dropped the parts that are not selected.
    has_selected: bool,
    selects_parent: bool,
    upper_case: bool,
    lower_case: bool,
    forward_slashes: bool,
    quotes: bool,
    double_quotes_if_needed: bool,
    is_cmd_path: bool,
    has_ended: bool,
}

/// The letters of a modifier, and the value after them.
pub(crate) fn split_modifier(text: &[u8]) -> (&[u8], Option<&[u8]>) {
    text.split_once_str("=").map_or((text, None), |(letters, value)| (letters, Some(value)))
}

impl Edits {
    /// The edits of a reference that has just this modifier.
    pub(crate) fn of(letters: &[u8], value: Sym, dialect: Dialect) -> Edits {
        let mut edits = Edits::default();
        edits.add(letters, Some(value), dialect);
        if let [letter @ 1..=u8::MAX] = *letters {
            edits.identity = Some(EditsIdentity { letter, text: value });
        }
        edits
    }

    /// Adds what follows one `:`. The value belongs to the last letter.
    pub(crate) fn add(&mut self, letters: &[u8], value: Option<Sym>, dialect: Dialect) {
        let mut took_value = false;
        for (index, &letter) in letters.iter().enumerate() {
            let is_private = matches!(letter, PRIVATE_QUOTE | PRIVATE_CMD_PATH);
            if !is_private && !dialect.modifier_letters.as_bytes().contains(&letter) {
                self.has_ended |= !dialect.chains_modifiers;
            } else if !self.has_ended {
                let value = if index + 1 == letters.len() { value } else { None };
                took_value = self.add_letter(letter, value) && value.is_some();
            }
        }
        // In Jam, only the end of a value lets the next `:` through.
        self.has_ended |= !took_value && !dialect.chains_modifiers;
    }

    /// Returns whether the letter is one that takes a value.
    fn add_letter(&mut self, letter: u8, value: Option<Sym>) -> bool {
        if let Some(part) = PART_LETTERS.iter().position(|&known| known == letter) {
            if value.is_none() && !std::mem::replace(&mut self.has_selected, true) {
                self.parts = [Some(Sym::EMPTY); 6];
            }
            self.parts[part] = value;
            self.edits_path = true;
            return true;
        }
        let value = value.or(Some(Sym::EMPTY));
        match letter {
            b'E' => self.if_empty = value,
            b'J' => self.separator = value,
            b'<' => self.prefix = value,
            b'>' => self.postfix = value,
            b'O' => self.file_options = value,
            b'P' => (self.selects_parent, self.edits_path) = (true, true),
            b'U' => self.upper_case = true,
            b'L' => self.lower_case = true,
            b'T' => self.forward_slashes = true,
            b'Q' => self.quotes = true,
            PRIVATE_QUOTE => self.double_quotes_if_needed = true,
            PRIVATE_CMD_PATH => self.is_cmd_path = true,
            _ => {}
        }
        b"EJ<>O".contains(&letter)
    }

    /// Gives finished edits the identity under which their results are memoized.
    pub(crate) fn identified(self, strings: &mut Strings) -> Edits {
        struct Bytes(Vec<u8>);
        impl Hasher for Bytes {
            fn write(&mut self, bytes: &[u8]) {
                self.0.extend_from_slice(bytes);
            }

            fn finish(&self) -> u64 {
                0
            }
        }
        let mut fields = Bytes(Vec::with_capacity(160));
        self.hash(&mut fields);
        let identity = EditsIdentity { letter: 0, text: strings.intern(fields.0) };
        Edits { identity: Some(identity), ..self }
    }

    /// What replaces the root, the folder and the base of a path.
    pub(crate) fn new_path_parts(&self) -> [Option<Sym>; 3] {
        let [_, root, directory, base, ..] = self.parts;
        [root, directory, base]
    }

    /// Whether [`Self::write`] can give anything but the element itself.
    pub(crate) fn changes_elements(&self) -> bool {
        self.edits_path
            || self.upper_case
            || self.lower_case
            || self.forward_slashes
            || self.quotes
            || self.double_quotes_if_needed
            || self.is_cmd_path
    }

    /// Appends one edited element to `out`.
    pub(crate) fn write(
        &self,
        element: Sym,
        strings: &Strings,
        dialect: Dialect,
        platform: &Platform,
        out: &mut Vec<u8>,
    ) {
        let start = out.len();
        if self.edits_path {
            let mut path = PathName::parse(&strings[element], platform);
            let PathName { grist, root, directory, base, suffix, member, .. } = &mut path;
            for (part, replacement) in
                [grist, root, directory, base, suffix, member].into_iter().zip(self.parts)
            {
                if let Some(replacement) = replacement {
                    *part = &strings[replacement];
                }
            }
            if self.parts[DIRECTORY].is_some() {
                path.separator = None;
            }
            if self.selects_parent {
                (path.base, path.suffix, path.member) = (b"", b"", b"");
            }
            path.write(dialect, platform, out);
        } else {
            out.extend_from_slice(&strings[element]);
        }
        if self.upper_case {
            out[start..].make_ascii_uppercase();
        } else if self.lower_case {
            out[start..].make_ascii_lowercase();
        }
        if self.is_cmd_path {
            // The quotes are always there, since `copy` would join the files of `a+b`.
            let path = out.split_off(start).replace("/", "\\").replace("%", "%%");
            out.extend([b"\"", path.as_slice(), b"\""].concat());
        }
        if self.forward_slashes {
            out[start..].iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
        }
        if self.quotes {
            let text = out.split_off(start);
            write_quoted(&text, dialect.quote_modifier, platform, out);
        }
        if self.double_quotes_if_needed {
            let text = out.split_off(start);
            platform.shell.write_word(&text, out);
        }
    }
}

/// Appends `text` as the dialect's `:Q` writes it.
fn write_quoted(text: &[u8], style: QuoteModifier, platform: &Platform, out: &mut Vec<u8>) {
    match style {
        QuoteModifier::EscapesForShell => platform.shell.write_escaped(text, out),
        QuoteModifier::DoublesBackslashes => out.extend(text.replace("\\", "\\\\")),
        QuoteModifier::Absent => out.extend_from_slice(text),
    }
}
