//! Quoting for the POSIX shell.
//!
//! There are several styles because commands are printed and recorded, so each caller's exact
//! output is part of the behaviour of some dialect or export.

use bstr::ByteSlice;

/// Returns `text` as one shell word, in single quotes unless all its characters are safe.
pub fn quote(text: &[u8]) -> Vec<u8> {
    let is_safe = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-+.,:/@%".contains(byte);
    if !text.is_empty() && text.iter().all(is_safe) { text.to_vec() } else { single_quoted(text) }
}

/// Returns `text` in single quotes.
pub(crate) fn single_quoted(text: &[u8]) -> Vec<u8> {
    [b"'", text.replace("'", r"'\''").as_slice(), b"'"].concat()
}

/// Appends a path, in double quotes only if the shell would split or expand it.
pub(crate) fn write_shell_word(text: &[u8], out: &mut Vec<u8>) {
    if text.iter().any(|&byte| is_special(byte)) {
        write_double_quoted(text, out);
    } else {
        out.extend_from_slice(text);
    }
}

/// Appends `text` in double quotes.
pub(crate) fn write_double_quoted(text: &[u8], out: &mut Vec<u8>) {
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
pub(crate) fn write_escaped(text: &[u8], out: &mut Vec<u8>) {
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
pub(crate) fn is_special(byte: u8) -> bool {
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
        assert_eq!(quote(b"a/b.c"), b"a/b.c");
        assert_eq!(quote(b""), b"''");
        assert_eq!(quote(b"it's"), br"'it'\''s'");
        assert_eq!(written(write_shell_word, "a=b"), "a=b");
        assert_eq!(written(write_shell_word, "a $b"), r#""a \$b""#);
        assert_eq!(written(write_escaped, "a b~\n"), "a\\ b\\~'\n'");
    }
}
