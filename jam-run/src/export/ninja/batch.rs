//! An edge's actions as batch files, since Ninja runs no shell on Windows and a command has one line.
//!
//! Each file is named after its contents. A changed action thus changes the edge's command, and Ninja
//! runs it again.

use std::fs;
use std::path::Path;

use bstr::ByteSlice;
use jam_analysis::graph::{Command, Flags, TargetId};
use jam_analysis::platform::shell::{MAX_CMD_LINE, Shell};
use jam_analysis::values::Sym;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::recipe::{Action, Chores};
use super::{Exporter, syntax};
use crate::error::{Error, Result};
use crate::platform::{batch, generated_file_contents, script_file_contents};

const FOLDER: &str = r".jam\scripts";

/// The files that the edges need, by their names.
#[derive(Default)]
pub(super) struct Scripts(FxHashMap<String, Vec<u8>>);

impl Scripts {
    /// Returns the path that a file with these contents will have.
    fn add(&mut self, contents: Vec<u8>, suffix: &str) -> Vec<u8> {
        let name = format!("{:016x}.{suffix}", xxh3_64(&contents));
        let path = format!(r"{FOLDER}\{name}");
        self.0.insert(name, contents);
        path.into()
    }

    /// Writes the files that are new, and removes those that no edge needs any more.
    pub(super) fn save(&self) -> Result<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        let failure = |error| Error::Failed(format!("cannot write in {FOLDER}: {error}"));
        fs::create_dir_all(FOLDER).map_err(failure)?;
        for entry in fs::read_dir(FOLDER).map_err(failure)?.flatten() {
            if entry.file_name().to_str().is_none_or(|name| !self.0.contains_key(name)) {
                // A file that stays does no harm.
                let _ = fs::remove_file(entry.path());
            }
        }
        for (name, contents) in &self.0 {
            let path = Path::new(FOLDER).join(name);
            if fs::metadata(&path).ok().is_none_or(|it| it.len() != contents.len() as u64) {
                fs::write(path, contents).map_err(failure)?;
            }
        }
        Ok(())
    }
}

/// A batch file in the making.
#[derive(Default)]
struct Lines(Vec<u8>);

impl Lines {
    /// Adds a line in which each `{}` of `pattern` is the next of the `paths`.
    fn add(&mut self, pattern: &str, paths: &[&[u8]]) {
        let mut paths = paths.iter();
        for part in pattern.split("{}") {
            self.0.extend(part.bytes());
            // The commands of `cmd.exe` would take a slash for the start of an option.
            self.0.extend(
                paths.next().into_iter().flat_map(|it| Shell::Cmd.quote(&it.replace("/", r"\"))),
            );
        }
        self.0.push(b'\n');
    }

    fn go_on_failure(&mut self, label: &str) {
        self.add(&format!("if not %errorlevel% == 0 goto {label}"), &[]);
    }
}

impl Exporter<'_> {
    /// The command line that runs the actions and their chores.
    pub(super) fn batch_command(&mut self, actions: &[Action], chores: &Chores) -> Result<Vec<u8>> {
        if let [action] = actions
            && chores.is_bare
            && let Some(line) = self.as_one_line(action)
        {
            return Ok(line);
        }
        let path = |this: &Self, file: Sym| this.evaluator.strings()[file].to_vec();
        let folder = self.own_file("kept", chores.owner);
        let copies = chores.temporaries.iter().enumerate().map(|(number, &file)| {
            (path(self, file), [path(self, folder), format!("-{number}").into()].concat())
        });
        let copies: Vec<_> = copies.collect();

        let mut lines = Lines::default();
        lines.add("@echo off\nset JAM_STATUS=0", &[]);
        if let Some(file) = chores.made_once {
            lines.add("if exist {} goto end", &[&path(self, file)]);
        }
        for (file, copy) in &copies {
            lines.add("if exist {} copy /b /y {} {} >nul", &[file, file, copy]);
        }
        if let Some(file) = chores.archive.map(|file| path(self, file)) {
            lines.add("if exist {} del /f /q {}", &[&file, &file]);
        }
        self.add_actions(actions, chores, &mut lines)?;
        lines.add("goto end\n:failed\nset JAM_STATUS=1", &[]);
        for file in chores.doomed.iter().map(|&file| path(self, file)) {
            // Given a folder, `del` would empty it.
            let inside = [file.as_slice(), br"\*"].concat();
            lines.add("if exist {} if not exist {} del /f /q {}", &[&file, &inside, &file]);
        }
        lines.add(":end", &[]);
        for (file, copy) in &copies {
            lines.add("if exist {} if not exist {} move {} {} >nul", &[copy, file, copy, file]);
            lines.add("if exist {} del /f /q {}", &[copy, copy]);
        }
        for &stamp in &chores.stamps {
            lines.add("if %JAM_STATUS% == 0 type nul > {}", &[&path(self, stamp)]);
        }
        lines.add("exit /b %JAM_STATUS%", &[]);
        let script = self.scripts.add(script_file_contents(&lines.0).into_owned(), "bat");
        Ok(batch::script_command(&[], &script, 1))
    }

    /// The command line of an action that means the same outside a batch file.
    fn as_one_line(&self, Action { target, step, command }: &Action) -> Option<Vec<u8>> {
        let (text, modifiers) = (command.text.trim_ascii(), &step.modifiers);
        let line = [b"cmd.exe /S /C \"", text, b"\""].concat();
        let is_plain = command.shell.is_empty()
            && command.files.is_empty()
            && !(modifiers.ignore || modifiers.existing)
            && !self.evaluator.graph()[*target].flags.contains(Flags::FAIL_EXPECTED);
        let is_safe = !text.is_empty() && syntax::can_write(text) && !text.contains(&b'%');
        (is_plain && is_safe && line.len() <= MAX_CMD_LINE).then_some(line)
    }

    /// Adds the actions in their order. After a failure, the lines go to the label `failed`.
    fn add_actions(
        &mut self,
        actions: &[Action],
        chores: &Chores,
        lines: &mut Lines,
    ) -> Result<()> {
        let mut must_fail = false;
        for (number, group) in actions.chunk_by(|a, b| a.target == b.target).enumerate() {
            must_fail =
                self.evaluator.graph()[group[0].target].flags.contains(Flags::FAIL_EXPECTED);
            let label = if must_fail { format!("expected{number}") } else { "failed".to_owned() };
            for &Action { target, step, ref command } in group {
                for piece in self.pieces(target, step, command)? {
                    let piece = if step.modifiers.existing {
                        self.with_likely_sources(target, step, &piece)?
                    } else {
                        Some(piece)
                    };
                    let Some(piece) = piece else { continue };
                    self.add_command(target, &piece, lines)?;
                    if !step.modifiers.ignore {
                        lines.go_on_failure(&label);
                    }
                }
            }
            if must_fail {
                lines.add(&format!("goto failed\n:{label}"), &[]);
            }
        }
        if must_fail && let Some(file) = chores.first_file {
            lines.add("type nul > {}", &[&self.evaluator.strings()[file]]);
        }
        Ok(())
    }

    /// Adds the lines that write the files of `command`, and then run it in a process of its own.
    fn add_command(
        &mut self,
        target: TargetId,
        command: &Command,
        lines: &mut Lines,
    ) -> Result<()> {
        if command.text.contains_str(syntax::SIGIL) {
            return Err(self.inexpressible(target, "a batch file cannot use Ninja's variables"));
        }
        let shell: Vec<&[u8]> =
            command.shell.iter().map(|&it| &self.evaluator.strings()[it]).collect();
        if let Err(error) = batch::check_length(&shell, &command.text) {
            return Err(self.inexpressible(target, &error.to_string()));
        }
        for file in &command.files {
            let contents = generated_file_contents(&file.path, &file.contents);
            let original = self.scripts.add(contents.into_owned(), "txt");
            // Unlike `copy`, this gives the file a new time.
            lines.add("type {} > {}", &[&original, file.path.as_os_str().as_encoded_bytes()]);
        }
        let contents = if batch::is_for_cmd(&shell) {
            script_file_contents(&command.text).into_owned()
        } else {
            command.text.clone()
        };
        let script = self.scripts.add(contents, "bat");
        let line = if batch::is_for_cmd(&shell) {
            [b"cmd.exe /Q /C ", script.as_slice()].concat()
        } else {
            batch::script_command(&shell, &script, 1).replace("%", "%%")
        };
        lines.0.extend(line);
        lines.0.push(b'\n');
        Ok(())
    }
}
