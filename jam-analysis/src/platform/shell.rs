//! Quoting for the POSIX shell and for `cmd.exe`.
//!
//! There are several styles because commands are printed and recorded, so each caller's exact
//! output is part of the behaviour of some dialect or export.

use bstr::ByteSlice;

/// The program that runs actions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shell {
    Posix,
    /// `cmd.exe`, which gets each action as a batch file.
    Cmd,
}

/// The most characters in a line that `cmd.exe` takes.
pub const MAX_CMD_LINE: usize = 8191;

impl Shell {
    /// Returns `text` as one word of a script.
    pub fn quote(self, text: &[u8]) -> Vec<u8> {
        match self {
            Shell::Posix => quote(text),
            Shell::Cmd => quote_argument(text).replace("%", "%%"),
        }
    }

    /// Appends a path, in double quotes only if the shell would split or expand it.
    pub(crate) fn write_word(self, text: &[u8], out: &mut Vec<u8>) {
        match self {
            Shell::Posix if text.iter().any(|&byte| is_special(byte)) => {
                write_double_quoted(text, out)
            }
            Shell::Cmd if !text.is_empty() => out.extend(self.quote(text)),
            Shell::Posix | Shell::Cmd => out.extend_from_slice(text),
        }
    }

    /// Appends `text` as K8Jam's `:Q` does.
    pub(crate) fn write_escaped(self, text: &[u8], out: &mut Vec<u8>) {
        match self {
            Shell::Posix => write_escaped(text, out),
            Shell::Cmd => out.extend(self.quote(text)),
        }
    }
}

/// Returns `text` as one argument in the command line of a Windows program.
pub fn quote_argument(text: &[u8]) -> Vec<u8> {
    // The command `copy` joins the files around a `+`.
    if !text.is_empty() && text.find_byteset(" \t\"&|<>()^,;=+").is_none() {
        return text.to_vec();
    }
    // Backslashes are doubled only before a quote. A quote is doubled too, and not escaped, since
    // `cmd.exe` knows no escape inside quotes.
    let mut quoted = vec![b'"'];
    for (index, part) in text.split_str("\"").enumerate() {
        if index > 0 {
            quoted.extend_from_slice(b"\"\"");
        }
        quoted.extend_from_slice(part);
        quoted.extend(part.iter().rev().take_while(|&&byte| byte == b'\\'));
    }
    quoted.push(b'"');
    quoted
}

/// Returns `text` as one POSIX shell word, in single quotes unless all its characters are safe.
pub fn quote(text: &[u8]) -> Vec<u8> {
    let is_safe = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-+.,:/@%".contains(byte);
    if !text.is_empty() && text.iter().all(is_safe) { text.to_vec() } else { single_quoted(text) }
}

/// Returns `text` in single quotes.
pub(crate) fn single_quoted(text: &[u8]) -> Vec<u8> {
    [b"'", text.replace("'", r"'\''").as_slice(), b"'"].concat()
}

/// Appends `text` in double quotes.
fn write_double_quoted(text: &[u8], out: &mut Vec<u8>) {
    out.push(b'"');
    for &byte in text {
        if b"$`\"\\".contains(&byte) {
            out.push(b'\\');
        }
        out.push(byte);
    }
    out.push(b'"');
}

/// Appends `text` with a backslash before each special character, as K8Jam's `:Q` does.
fn write_escaped(text: &[u8], out: &mut Vec<u8>) {
    if text.is_empty() {
        out.extend_from_slice(b"''");
    }
    for &byte in text {
        if byte == b'\n' {
            // A backslash before a line end would remove the line end.
            out.extend_from_slice(b"'\n'");
        } else if is_special(byte) || b"!~#".contains(&byte) {
            out.extend([b'\\', byte]);
        } else {
            out.push(byte);
        }
    }
}

/// Whether the shell would split or expand a path that holds `byte`.
fn is_special(byte: u8) -> bool {
    byte.is_ascii() && !byte.is_ascii_alphanumeric() && !b"_-+=.,:/@%^!~#".contains(&byte)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(write: fn(&[u8], &mut Vec<u8>), text: &str) -> String {
        let mut out = Vec::new();
        write(text.as_bytes(), &mut out);
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn each_style_has_its_own_spelling() {
        let write_word = |text: &[u8], out: &mut Vec<u8>| Shell::Posix.write_word(text, out);
        assert_eq!(quote(b"a/b.c"), b"a/b.c");
        assert_eq!(quote(b""), b"''");
        assert_eq!(quote(b"it's"), br"'it'\''s'");
        assert_eq!(written(write_word, "a=b"), "a=b");
        assert_eq!(written(write_word, "a $b"), r#""a \$b""#);
        assert_eq!(written(write_escaped, "a b~\n"), "a\\ b\\~'\n'");
    }

    #[test]
    fn cmd_gets_double_quotes() {
        let quoted = |text: &str| String::from_utf8(Shell::Cmd.quote(text.as_bytes())).unwrap();
        assert_eq!(quoted(r"C:\a\b.c"), r"C:\a\b.c");
        assert_eq!(quoted(r"a b\"), r#""a b\\""#);
        assert_eq!(quoted(r#"a\"b&c"#), r#""a\\""b&c""#);
        assert_eq!(quoted("100%"), "100%%");
        assert_eq!(quoted(""), r#""""#);
    }
}
