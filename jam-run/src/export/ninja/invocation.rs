//! An action's text as one line for the shell, in which it still runs verbatim.

use bstr::ByteSlice;
use jam_analysis::graph::{Command, Step, TargetId};
use jam_analysis::platform::shell::quote;
use jam_analysis::values::{List, Sym};

use super::{Exporter, OWN_FOLDER, syntax};
use crate::error::Result;
use crate::execute::piecemeal;
use crate::platform::posix::{script_arguments, shell_arguments};

/// A placeholder for the sources of an `existing` action, which shows where they go.
const SOURCES_MARK: &str = "JAM-RUN-SOURCES";

/// Expands to a line end. A shell starts with a space, a tab and a line end in `IFS`.
const LINE_END: &[u8] = b"${IFS#??}";

impl Exporter<'_> {
    /// The shell commands for one step. A step that `is_alone` in its edge may stay as it is.
    pub(super) fn lines(
        &mut self,
        target: TargetId,
        step: &Step,
        whole: &Command,
        is_alone: bool,
    ) -> Result<Vec<Vec<u8>>> {
        let text = whole.text.trim_ascii();
        let is_plain = whole.shell.is_empty()
            && whole.files.is_empty()
            && !step.modifiers.ignore
            && !step.modifiers.existing;
        let commands = self.pieces(target, step, whole)?;
        if is_alone
            && is_plain
            && commands.len() == 1
            && !text.is_empty()
            && syntax::can_write(text)
            && !text.ends_with(b"\\")
        {
            return Ok(vec![text.to_vec()]);
        }
        let mut lines = Vec::new();
        for command in &commands {
            let mut line = if step.modifiers.existing {
                self.for_existing_sources(target, step, command)?
            } else {
                self.invocation(target, command, &word(&command.text))?
            };
            if step.modifiers.ignore {
                line = [b"{ ", line.as_slice(), b" || :; }"].concat();
            }
            lines.push(line);
        }
        Ok(lines)
    }

    /// The commands into which a step is split if it is `piecemeal` and too long.
    pub(super) fn pieces(
        &mut self,
        target: TargetId,
        step: &Step,
        whole: &Command,
    ) -> Result<Vec<Command>> {
        let limit = step.modifiers.max_line.unwrap_or(self.evaluator.max_command_length());
        if !step.modifiers.piecemeal || piecemeal::length(whole) <= limit {
            return Ok(vec![whole.clone()]);
        }
        let expand = |piece: &[Sym]| self.with_sources(target, step, whole, piece);
        piecemeal::split(&whole.sources, expand, |command| piecemeal::length(command) > limit)
    }

    /// The command with those of its sources that exist now or that an edge makes, if there are any.
    pub(super) fn with_likely_sources(
        &mut self,
        target: TargetId,
        step: &Step,
        whole: &Command,
    ) -> Result<Option<Command>> {
        let exists = |&path: &Sym| {
            let name = self.name_of_path(path);
            self.makers.contains_key(&name) || self.evaluator.metadata(path).is_some()
        };
        let sources: Vec<Sym> = whole.sources.iter().copied().filter(exists).collect();
        if sources.is_empty() {
            return Ok(None);
        }
        self.with_sources(target, step, whole, &sources).map(Some)
    }

    fn with_sources(
        &mut self,
        target: TargetId,
        step: &Step,
        whole: &Command,
        sources: &[Sym],
    ) -> Result<Command> {
        Ok(self.evaluator.repeatable_command(
            target,
            step,
            whole.targets.clone(),
            List::from(sources),
        )?)
    }

    /// The shell command that writes the files of `command` and then runs `text`, which is already
    /// quoted as one word. The text gets a shell of its own, since a subshell in a list of `&&`
    /// would ignore its `set -e`.
    fn invocation(&mut self, target: TargetId, command: &Command, text: &[u8]) -> Result<Vec<u8>> {
        let mut parts = Vec::new();
        for file in &command.files {
            let path = word(file.path.as_os_str().as_encoded_bytes());
            parts.push([b"printf %b ", escaped(&file.contents).as_slice(), b" > ", &path].concat());
        }
        let script =
            (command.text.len() > syntax::MAX_COMMAND).then(|| self.own_file("command", target));
        let strings = self.evaluator.strings();
        let shell: Vec<&[u8]> = command.shell.iter().map(|&it| &strings[it]).collect();
        let arguments = if let Some(script) = script {
            parts.push(format!("mkdir -p {OWN_FOLDER}").into_bytes());
            parts.push([b"printf %s ", text, b" > ", &strings[script]].concat());
            script_arguments(&shell, &strings[script], 1)
                .map_err(|_| self.inexpressible(target, "its command is too long for JAMSHELL"))?
        } else {
            shell_arguments(&shell, b"\0", 1)
        };
        let argument =
            |argument: Vec<u8>| if argument == b"\0" { text.to_vec() } else { word(&argument) };
        parts.push(bstr::join(" ", arguments.into_iter().map(argument)));
        Ok(bstr::join(" && ", parts))
    }

    /// The shell command for an `existing` action. It tests for the sources when it runs, if they
    /// make up one word of the action. Otherwise they are tested for now.
    fn for_existing_sources(
        &mut self,
        target: TargetId,
        step: &Step,
        whole: &Command,
    ) -> Result<Vec<u8>> {
        let mark = self.evaluator.intern(SOURCES_MARK);
        let marked = self.with_sources(target, step, whole, &[mark])?.text;
        let [at] = marked.find_iter(SOURCES_MARK).collect::<Vec<_>>()[..] else {
            return match self.with_likely_sources(target, step, whole)? {
                Some(command) => self.invocation(target, &command, &word(&command.text)),
                None => Ok(b":".to_vec()),
            };
        };
        let before = &marked[..marked[..at].rfind_byteset(" \t\n").map_or(0, |blank| blank + 1)];
        let after =
            &marked[marked[at..].find_byteset(" \t\n").map_or(marked.len(), |blank| at + blank)..];
        let mut line = b"{ found=; ".to_vec();
        for &source in whole.sources.iter() {
            let text = self.with_sources(target, step, whole, &[source])?.text;
            let written = text
                .strip_prefix(before)
                .and_then(|rest| rest.strip_suffix(after))
                .unwrap_or_default();
            let path = word(&self.evaluator.strings()[source]);
            line.extend(
                [
                    b"test -e ",
                    path.as_slice(),
                    b" && found=\"${found:+$found }\"",
                    &word(written),
                    b"; ",
                ]
                .concat(),
            );
        }
        let run = self.invocation(
            target,
            whole,
            &[word(before).as_slice(), b"\"$found\"", &word(after)].concat(),
        )?;
        Ok([line.as_slice(), b"test -z \"$found\" || { ", &run, b"; }; }"].concat())
    }
}

/// `text` as an argument of `printf %b`, on one line.
fn escaped(text: &[u8]) -> Vec<u8> {
    quote(&text.replace("\\", "\\\\").replace("\n", "\\n").replace("\r", "\\r"))
}

/// `text` as one word for the shell, on one line.
fn word(text: &[u8]) -> Vec<u8> {
    if syntax::can_write(text) {
        return quote(text);
    }
    // `$(...)` drops the line ends at the end, which matter after a backslash.
    let count = text.iter().rev().take_while(|&&byte| byte == b'\n').count();
    let body = escaped(&text[..text.len() - count]);
    [b"\"$(printf %b ", body.as_slice(), b")", &LINE_END.repeat(count), b"\""].concat()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use crate::platform::{Environment, output_of};

    #[test]
    fn the_shell_reads_a_word_back_exactly() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut text = || -> Vec<u8> {
            (0..rng.usize(..8)).map(|_| rng.choice(*b"\n\n\r\\'\"$`% c0\xff").unwrap()).collect()
        };
        let texts: Vec<Vec<u8>> = (0..200).map(|_| text()).collect();
        let words = bstr::join(" ", texts.iter().map(|text| word(text)));
        assert!(syntax::can_write(&words));
        let command = [b"printf '%s|' ", words.as_slice()].concat();
        let printed = output_of(&command, usize::MAX, &Environment::default()).unwrap().output;
        assert_eq!(printed.as_bstr(), [bstr::join("|", texts), b"|".to_vec()].concat().as_bstr());
    }
}
