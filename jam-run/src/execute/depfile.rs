//! Reading the depfile in which a compiler lists the headers that it read.

use std::path::PathBuf;

use bstr::ByteSlice;

use crate::platform::{Access, Accesses, Before, Escape, Uses, file_name};

/// A file in which a compile lists the headers that it read.
pub(super) struct HeaderList {
    pub(super) path: PathBuf,
    /// The folder that the paths in the file are relative to.
    pub(super) folder: PathBuf,
    /// Whether we asked for the file, and so must remove it.
    pub(super) is_ours: bool,
    /// The part of the script that comes before the compile.
    pub(super) preamble: Vec<u8>,
}

impl HeaderList {
    /// Reads the headers after the command has ended. Those that it has removed again are left out.
    /// Returns `None` if the file was not written.
    pub(super) fn collect(&self) -> Option<Accesses> {
        let text = std::fs::read(&self.path).ok()?;
        if self.is_ours {
            // A file that stays goes with the temporary folder.
            let _ = std::fs::remove_file(&self.path);
        }
        let listed = |header: Vec<u8>| {
            // A script that names a header before the compile has probably written it.
            let mut uses = Uses::LISTED | Uses::READ;
            uses.set(Uses::WRITTEN, self.preamble.contains_str(file_name(&header)));
            let path = Some(self.folder.join(header.to_path_lossy())).filter(|it| it.exists())?;
            let path = path.into_os_string().into_encoded_bytes().into();
            Some(Access {
                path,
                before: Before::File(Default::default()),
                uses,
                ..Access::default()
            })
        };
        // The first prerequisite is the source.
        let paths = prerequisites(&text).into_iter().skip(1).filter_map(listed).collect();
        Some(Accesses { paths, escape: Some(Escape::NotObserved), ..Accesses::default() })
    }
}

/// The prerequisites in a makefile that a compiler wrote, apart from the rules for C++ modules.
pub(super) fn prerequisites(depfile: &[u8]) -> Vec<Vec<u8>> {
    let is_module = |word: &Vec<u8>| word.ends_with(b".c++m") || word.ends_with(b".c++-module");
    let (mut rest, mut found) = (depfile, Vec::new());
    while !rest.is_empty() {
        let words = next_line(&mut rest);
        // Only a colon at the end of a word ends the targets, since a path may have one too.
        let Some(colon) = words.iter().position(|word| word.ends_with(b":")) else { continue };
        let first_target = words[0].strip_suffix(b":").unwrap_or(&words[0]).to_vec();
        if !is_module(&first_target) {
            let sources = words.into_iter().skip(colon + 1).take_while(|word| word != b"|");
            found.extend(sources.filter(|word| !is_module(word)));
        }
    }
    found
}

/// Takes a line and its continuations from `text`, and returns its words without their escapes.
fn next_line(text: &mut &[u8]) -> Vec<Vec<u8>> {
    let (mut words, mut word) = (Vec::new(), Vec::new());
    loop {
        let backslashes = text.iter().take_while(|&&byte| byte == b'\\').count();
        let (kept, byte, length) = match (backslashes, &text[backslashes..]) {
            // The backslashes before a space are doubled, and one more makes it part of the path.
            (1.., [space @ (b' ' | b'\t'), ..]) => {
                (backslashes / 2, (backslashes % 2 == 1).then_some(*space), 1)
            }
            (1.., [byte @ (b'#' | b':'), ..]) => (backslashes - 1, Some(*byte), 1),
            (1.., [b'\n', ..]) => (backslashes - 1, None, 1),
            (1.., [b'\r', b'\n', ..]) => (backslashes - 1, None, 2),
            (_, [b'$', b'$', ..]) => (backslashes, Some(b'$'), 2),
            (_, [b' ' | b'\t' | b'\r' | b'\n', ..]) => (0, None, 1),
            (_, [byte, ..]) => (backslashes, Some(*byte), 1),
            (_, []) => (backslashes, None, 0),
        };
        let is_last = length == 0 || text.starts_with(b"\n");
        word.extend(std::iter::repeat_n(b'\\', kept).chain(byte));
        if byte.is_none() && !word.is_empty() {
            words.push(std::mem::take(&mut word));
        }
        *text = &text[backslashes + length..];
        if is_last {
            return words;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(depfile: &str, expected: &[&str]) {
        let found = prerequisites(depfile.as_bytes());
        assert_eq!(found.iter().map(|path| path.as_bstr()).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn prerequisites_lose_their_escapes() {
        check("a\\ b.o: a\\ b.c \\\n x$$.h c:/y\\#.h\nx.h:\n", &["a b.c", "x$.h", "c:/y#.h"]);
        check(
            "o:\\ x.o: x.c a&b~/h:i\\\\\\ j.h k\\l.h e.h:",
            &["x.c", "a&b~/h:i\\ j.h", "k\\l.h", "e.h:"],
        );
        check("x.o : \\\r\n x.c\ty\\:z.h\r\n", &["x.c", "y:z.h"]);
    }

    #[test]
    fn the_rules_for_modules_are_no_headers() {
        check(
            "m.o \\\n gcm.cache/m.gcm: m.cc a.h\nm.o gcm.cache/m.gcm: n.c++m\n\
             m.c++m: gcm.cache/m.gcm\n.PHONY: m.c++m\ngcm.cache/m.gcm:| m.o\nCXX_IMPORTS += n.c++m\n",
            &["m.cc", "a.h"],
        );
    }
}
