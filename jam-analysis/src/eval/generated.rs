//! What Boost.Jam generates while it expands a word: temporary names, and the files of `@()`.

use std::path::PathBuf;

use bstr::ByteSlice;

use super::{Evaluator, ModuleId, ProblemKind, Result};
use crate::graph::GeneratedText;
use crate::lower::edits::Edits;
use crate::lower::program::{GeneratedFile, Prepared};
use crate::platform::shell::{self, Shell};
use crate::platform::system;
use crate::values::{List, Sym};

/// What B2 leaves free for the rest of a command, when it chooses between contents and a file.
const COMMAND_MARGIN: usize = 256;

impl Evaluator {
    /// A variable of any module, even one of those that are made up on each read.
    pub(crate) fn module_variable(&mut self, module: ModuleId, name: Sym) -> List {
        match name {
            Sym::TMPDIR | Sym::TMPNAME | Sym::TMPFILE | Sym::STDOUT | Sym::STDERR => {
                self.generated_variable(name)
            }
            Sym::JAMDATE => {
                self.note_clock_read();
                self.note_side_effect();
                self.variable(module, name).clone()
            }
            _ => {
                self.note_read(module, name);
                self.variable(module, name).clone()
            }
        }
    }

    /// Whether the program has been told a time.
    #[doc(hidden)]
    pub fn has_read_clock(&self) -> bool {
        self.has_read_clock
    }

    /// How every value of `TMPNAME` starts, in this process.
    #[doc(hidden)]
    pub fn temporary_prefix(&self) -> String {
        self.state.temporary_names.prefix()
    }

    /// Call this before the program is told a time.
    #[doc(hidden)]
    pub fn note_clock_read(&mut self) {
        self.has_read_clock = true;
    }

    #[cold]
    pub(super) fn generated_variable(&mut self, name: Sym) -> List {
        self.note_side_effect();
        if name == Sym::JAMDATE {
            return self.module_variable(self.current_module(), name);
        }
        let folder = self.state.modules[ModuleId::ROOT].get(Sym::TMPDIR).first();
        let folder = folder
            .filter(|&&folder| folder != Sym::EMPTY)
            .map_or_else(|| system::temporary_folder().into(), |&folder| self.strings.text(folder));
        let text = match name {
            Sym::TMPDIR => folder.into_owned(),
            Sym::TMPNAME | Sym::TMPFILE => {
                let file = self.state.temporary_names.next();
                if name == Sym::TMPFILE {
                    format!("{folder}{}{file}", char::from(self.platform.separator))
                } else {
                    file
                }
            }
            _ => return name.into(),
        };
        self.strings.intern(text).into()
    }

    #[cold]
    pub(super) fn generated_file(&mut self, file: &GeneratedFile) -> Result<List> {
        self.note_side_effect();
        let names = self.term_value(&file.name)?;
        let edits = match &file.modifiers {
            Prepared::Fixed(edits) => *edits,
            Prepared::Computed(modifiers) => {
                self.computed_edits(modifiers)?.first().copied().unwrap_or_default()
            }
        };
        let mut contents = Vec::new();
        self.write_pieces(&file.contents, &mut contents)?;
        if self.wants_contents(&edits, contents.len()) {
            return Ok(self.strings.intern(contents).into());
        }
        let mut unwrapped = edits;
        (unwrapped.prefix, unwrapped.postfix, unwrapped.identity) = (None, None, None);
        let Some(&name) = self.edit(&unwrapped, names.clone())?.first() else {
            return Ok(List::EMPTY);
        };
        if name == Sym::STDOUT || name == Sym::STDERR {
            let redirection: &[u8] = if name == Sym::STDERR { b" 1>&2" } else { b"" };
            let command = self.command_that_prints(contents)?;
            return Ok(self.strings.intern([&command, redirection].concat()).into());
        }
        let path = match &self.strings[name] {
            [b'"', path @ .., b'"'] | path => path.to_path_lossy().into_owned(),
        };
        self.write_generated(path, &contents)?;
        self.edit(&edits, names)
    }

    /// `cmd.exe` cannot print any text by itself, so there the text goes through a file.
    fn command_that_prints(&mut self, text: Vec<u8>) -> Result<Vec<u8>> {
        if self.platform.shell == Shell::Posix {
            return Ok([b"printf '%s' ", &shell::single_quoted(&text)[..]].concat());
        }
        let name = self.generated_variable(Sym::TMPFILE);
        let path = [&self.strings[name[0]], GeneratedText::PRINTED_SUFFIX.as_bytes()].concat();
        self.write_generated(path.to_path_lossy().into_owned(), &text)?;
        Ok([b"type \"", path.as_slice(), b"\""].concat())
    }

    fn write_generated(&mut self, path: PathBuf, text: &[u8]) -> Result<()> {
        let contents = self.platform.to_text_file(text).into_owned();
        if let Some(deferred) = &mut self.deferred_files {
            deferred.push(GeneratedText { path, contents });
            return Ok(());
        }
        self.files.clear();
        self.host.write_file(&path, &contents).or_else(|error| {
            self.fail(ProblemKind::Other, format!("cannot write {}: {error}", path.display()))
        })
    }

    /// Whether `@()` gives its contents (`:O=C`) and not a file (`:O=F`). With both letters,
    /// `RESPONSE_FILE_SUB` decides.
    fn wants_contents(&self, edits: &Edits, length: usize) -> bool {
        let options = edits.file_options.map_or(&b""[..], |options| &self.strings[options]);
        if !options.contains(&b'F') || !options.contains(&b'C') {
            return options.contains(&b'C');
        }
        let choice = self.variable_named(self.stack.frame.module, "RESPONSE_FILE_SUB").first();
        match choice.and_then(|&choice| self.strings[choice].first()) {
            Some(b'a') => length + COMMAND_MARGIN <= self.max_command_length(),
            choice => choice == Some(&b'c'),
        }
    }
}
