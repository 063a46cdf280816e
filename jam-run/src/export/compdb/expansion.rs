//! The arguments that a compiler really gets. The readers of a compilation database run no shell,
//! so a word such as `` `pkg-config --cflags x` `` is expanded here.

use std::path::PathBuf;

use bstr::ByteSlice;
use jam_analysis::graph::Command;
use jam_analysis::platform::HOST;
use jam_analysis::platform::shell::Shell;
use rustc_hash::FxHashMap;

use super::batch;
use crate::error::{Error, Result};
use crate::execute::compile::Compile;
use crate::execute::shell::{self, Word};
use crate::platform::{self, Environment};

/// The most bytes that one word may expand to. No system passes more to a program.
const MAX_EXPANSION: usize = 16 << 20;

pub(super) struct Expander<'a> {
    environment: &'a Environment,
    /// The words that each script has printed. Most compiles of a project share their substitutions.
    answers: FxHashMap<Vec<u8>, Vec<Vec<u8>>>,
}

impl<'a> Expander<'a> {
    pub(super) fn new(environment: &'a Environment) -> Self {
        Self { environment, answers: FxHashMap::default() }
    }

    /// The folder in which a compile runs, which may be relative to the working one.
    pub(super) fn folder(&mut self, command: &Command, compile: &Compile) -> Result<PathBuf> {
        if let Some(folder) = &compile.folder {
            return Ok(folder.clone());
        }
        if HOST.shell == Shell::Cmd {
            return Ok(batch::folder(&command.text[..compile.words[0].range.start]));
        }
        let folder = self.expand(command, compile, b"\"$PWD\"")?.concat();
        Ok(folder.to_path_lossy().into_owned())
    }

    pub(super) fn arguments(
        &mut self,
        command: &Command,
        compile: &Compile,
    ) -> Result<Vec<Vec<u8>>> {
        let mut arguments = Vec::new();
        for word in &compile.words {
            let written = &command.text[word.range.clone()];
            if word.is_computed || written.starts_with(b"~") {
                arguments.extend(self.expand(command, compile, written)?);
            } else if let Some(contents) = response_file(command, word) {
                let words = shell::simple_commands(contents).into_iter().flatten();
                arguments.extend(words.map(|word| word.text));
            } else {
                arguments.push(word.text.clone());
            }
        }
        Ok(arguments)
    }

    /// What the shell makes of a word at the place of `compile`.
    fn expand(
        &mut self,
        command: &Command,
        compile: &Compile,
        word: &[u8],
    ) -> Result<Vec<Vec<u8>>> {
        if HOST.shell == Shell::Cmd {
            return Ok(batch::expand(&command.text[..compile.words[0].range.start], word));
        }
        let preamble = preamble(&command.text, compile.words[0].range.start);
        let script = [
            b"exec </dev/null\n{ :\n",
            preamble.as_slice(),
            b"} >/dev/null\nfor word in ",
            word,
            b"\ndo printf '%s\\0' \"$word\"; done",
        ]
        .concat();
        if let Some(words) = self.answers.get(&script) {
            return Ok(words.clone());
        }
        let printed = platform::output_of(&script, MAX_EXPANSION, self.environment)
            .map_err(|error| Error::Failed(format!("cannot expand {}: {error}", word.as_bstr())))?;
        let mut words: Vec<Vec<u8>> = printed.output.split_str("\0").map(<[u8]>::to_vec).collect();
        // Each word ends with a NUL, so the last piece is none.
        words.pop();
        self.answers.insert(script, words.clone());
        Ok(words)
    }
}

/// The commands before the offset `end` that only set variables or change the folder. The others
/// are left out, since they would build something.
fn preamble(script: &[u8], end: usize) -> Vec<u8> {
    let (mut preamble, mut subshells) = (Vec::new(), Vec::new());
    for words in shell::simple_commands(script) {
        let range = words[0].range.start..words[words.len() - 1].range.end;
        if range.end > end {
            break;
        }
        match words[0].text.as_slice() {
            b"(" => subshells.push(preamble.len()),
            b")" => preamble.truncate(subshells.pop().unwrap_or(preamble.len())),
            b"cd" | b"export" | b"unset" => preamble.extend([&script[range], b"\n"].concat()),
            _ if words.iter().all(is_assignment) => {
                preamble.extend([&script[range], b"\n"].concat())
            }
            _ => {}
        }
    }
    preamble
}

fn is_assignment(word: &Word) -> bool {
    let is_name = |name: &[u8]| name.iter().all(|&it| it.is_ascii_alphanumeric() || it == b'_');
    word.text.split_once_str("=").is_some_and(|(name, _)| !name.is_empty() && is_name(name))
}

/// The contents of the file in a word `@file`, if the action itself writes that file.
fn response_file<'a>(command: &'a Command, word: &Word) -> Option<&'a [u8]> {
    let path = word.text.strip_prefix(b"@")?.to_path_lossy();
    command.files.iter().find(|file| file.path == path).map(|file| file.contents.as_slice())
}
