//! Learning a compile's headers from the depfile that the compiler writes.

use std::path::PathBuf;

use bstr::ByteSlice;
use jam_analysis::platform::shell::quote;

use super::compile::{Compile, Depfile, Insertion};

/// A file in which a compile lists the headers that it read.
pub(super) struct HeaderList {
    path: PathBuf,
    /// The folder that the paths in the file are relative to.
    folder: PathBuf,
    /// Whether we asked for the file, and so must remove it.
    is_ours: bool,
}

impl HeaderList {
    /// Finds out where `compile` will list its headers. If it must be asked to, this adds the
    /// necessary text to `insertions`, and uses the path `scratch`.
    pub(super) fn arrange(
        compile: &Compile,
        scratch: Option<PathBuf>,
        has_launcher: bool,
        insertions: &mut Vec<Insertion>,
    ) -> Option<Self> {
        let folder = compile.folder.clone().unwrap_or_default();
        match compile.depfile() {
            Depfile::Own(path) => Some(Self { path, folder, is_ours: false }),
            Depfile::Wanted => {
                // The options go last, since the first word may be a launcher that we do not know.
                let (path, end) = (scratch?, compile.words.last()?.range.end);
                insertions.push((end, compile.depfile_options(&path, has_launcher)));
                Some(Self { path, folder, is_ours: true })
            }
            Depfile::ByVariable => {
                let path = scratch?;
                let value = quote(path.as_os_str().as_encoded_bytes());
                let setting = [b"DEPENDENCIES_OUTPUT=", value.as_slice(), b" "].concat();
                insertions.push((compile.words[0].range.start, setting));
                Some(Self { path, folder, is_ours: true })
            }
            Depfile::Impossible => None,
        }
    }

    /// Reads the headers after the command has ended. Those that it has removed again are left out.
    pub(super) fn collect(&self) -> Vec<PathBuf> {
        let Ok(text) = std::fs::read(&self.path) else { return Vec::new() };
        if self.is_ours {
            // A file that stays goes with the temporary folder.
            let _ = std::fs::remove_file(&self.path);
        }
        // The first prerequisite is the source.
        let headers = prerequisites(&text).into_iter().skip(1);
        headers.map(|header| self.folder.join(header)).filter(|header| header.exists()).collect()
    }
}

/// The prerequisites of the first rule in a makefile that a compiler wrote.
fn prerequisites(depfile: &[u8]) -> Vec<PathBuf> {
    let (mut words, mut word) = (Vec::new(), Vec::new());
    let mut rest = depfile.split_once_str(": ").unwrap_or_default().1;
    loop {
        let (byte, length) = match rest {
            [b'\\', b'\n', ..] => (None, 2),
            [b'\\', byte @ (b' ' | b'#' | b'\t'), ..] | [b'$', byte @ b'$', ..] => (Some(*byte), 2),
            [] | [b' ' | b'\n' | b'\r', ..] => (None, 1),
            [byte, ..] => (Some(*byte), 1),
        };
        match byte {
            Some(byte) => word.push(byte),
            None if word.is_empty() => {}
            None => words.push(std::mem::take(&mut word).to_path_lossy().into_owned()),
        }
        if matches!(rest, [] | [b'\n', ..]) {
            return words;
        }
        rest = &rest[length..];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prerequisites_lose_their_escapes() {
        let paths = prerequisites(b"a\\ b.o: a\\ b.c \\\n x$$.h c:/y\\#.h\nx.h:\n");
        assert_eq!(paths, ["a b.c", "x$.h", "c:/y#.h"].map(PathBuf::from));
    }
}
