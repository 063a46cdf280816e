//! An edge's actions as one line for the shell, in which each still runs verbatim.

use bstr::ByteSlice;
use jam_analysis::graph::{Command, Flags, Step, TargetId};
use jam_analysis::platform::shell::quote;
use jam_analysis::values::{List, Sym};

use super::edges::Edge;
use super::{Exporter, syntax};
use crate::error::Result;
use crate::execute::compile::{self, Depfile};
use crate::execute::{piecemeal, shell};
use crate::platform::{file_name, shell_arguments};

/// A placeholder for the sources of an `existing` action, which shows where they go.
const SOURCES_MARK: &str = "JAM-RUN-SOURCES";

impl Exporter<'_> {
    pub(super) fn add_script(&mut self, edge: &mut Edge, steps: &[(TargetId, Step)]) -> Result<()> {
        let first = self.plan[edge.nodes[0]].target;
        let output = self.evaluator.strings()[edge.outputs[0]].to_vec();
        let mut commands: Vec<(TargetId, &Step, Command)> = Vec::new();
        for (target, step) in steps {
            let command = self.evaluator.whole_command(*target, step)?;
            let is_repeat = commands
                .iter()
                .any(|(other, _, earlier)| other != target && earlier.text == command.text);
            let has_no_source =
                command.sources.is_empty() && (step.modifiers.updated || step.modifiers.existing);
            if !is_repeat && !has_no_source && !self.removes_temporaries(step, &command) {
                commands.push((*target, step, command));
            }
        }
        let variable = |this: &mut Self, name: &str| {
            let name = this.evaluator.intern(name);
            this.evaluator.variable_on(first, name).first().copied()
        };
        if self.evaluator.dialect().has_semaphores {
            edge.semaphore =
                variable(self, "JAM_SEMAPHORE").or_else(|| variable(self, "SEMAPHORE"));
        } else if self.evaluator.dialect().quotes_bare_paths {
            edge.depfile =
                variable(self, "DEPFILE").map(|path| self.evaluator.strings()[path].to_vec());
        }
        edge.depfile.take_if(|path| edge.outputs.len() > 1 || !syntax::can_write(path));
        let is_sole = commands.len() == 1;
        let may_learn = self.request.extras.learns_headers && self.suits_a_depfile(edge);
        for (_, _, command) in &mut commands {
            self.adjust_compiles(edge, command, may_learn.then_some(output.as_slice()), is_sole);
        }

        let rule = (commands.iter())
            .min_by_key(|(_, step, _)| step.modifiers.quietly)
            .map(|(_, step, _)| &self.evaluator.strings()[self.evaluator.rule_name(step.rule)]);
        edge.description = [rule.unwrap_or_default(), b" ", &output].concat();
        let flags = edge.nodes.iter().fold(Flags::all(), |flags, &node| flags & self.flags(node));
        let mut parts = Vec::new();
        // An archive keeps the members that are no longer among its sources.
        if commands.iter().any(|(_, step, _)| step.modifiers.updated) && output.ends_with(b".a") {
            parts.push([b"rm -f -- ", quote(&output).as_slice()].concat());
        }
        let must_fail = |this: &Self, target: TargetId| {
            this.evaluator.graph()[target].flags.contains(Flags::FAIL_EXPECTED)
        };
        let mut has_last_failed = false;
        for group in commands.chunk_by(|a, b| a.0 == b.0) {
            has_last_failed = must_fail(self, group[0].0);
            let is_alone = is_sole
                && parts.is_empty()
                && !has_last_failed
                && !flags.contains(Flags::NO_UPDATE);
            let mut lines = Vec::new();
            for (target, step, command) in group {
                lines.extend(self.lines(*target, step, command, is_alone)?);
            }
            let lines = bstr::join(" && ", lines);
            parts.push(if has_last_failed {
                [b"! { ", lines.as_slice(), b"; }"].concat()
            } else {
                lines
            });
        }
        if has_last_failed && !flags.contains(Flags::NOT_FILE) {
            parts.push([b"touch -- ", quote(&output).as_slice()].concat());
        }
        let mut script = if parts.is_empty() { b":".to_vec() } else { bstr::join(" && ", parts) };
        // Ninja makes the folders of outputs by itself.
        if flags.contains(Flags::NO_UPDATE)
            && !flags.intersects(Flags::NOT_FILE | Flags::ALWAYS)
            && edge.outputs.len() == 1
        {
            script = [b"test -e ", quote(&output).as_slice(), b" || { ", &script, b"; }"].concat();
        }
        if script.contains(&0) {
            return Err(self.inexpressible(first, "its command holds a NUL byte"));
        }
        edge.script = script;
        Ok(())
    }

    /// Whether a command only deletes temporaries. It is left out, since Ninja would make them
    /// again in every run.
    fn removes_temporaries(&self, step: &Step, command: &Command) -> bool {
        let graph = self.evaluator.graph();
        let is_temporary = |&name: &Sym| {
            graph.find(name).is_some_and(|it| graph[it].flags.contains(Flags::TEMPORARY))
        };
        let is_file = |&name: &Sym| {
            graph.find(name).is_some_and(|it| !graph[it].flags.contains(Flags::NOT_FILE))
        };
        !step.sources.is_empty()
            && step.sources.iter().all(is_temporary)
            && step.targets.iter().all(is_file)
            && shell::simple_commands(&command.text)
                .iter()
                .all(|words| file_name(&words[0].text) == b"rm")
    }

    /// Adds the launcher to compiles. With an `output`, it also makes the compiler write a depfile.
    fn adjust_compiles(
        &self,
        edge: &mut Edge,
        command: &mut Command,
        output: Option<&[u8]>,
        is_sole: bool,
    ) {
        let (compiles, extras) = (compile::compiles(&command.text), self.request.extras);
        let mut insertions = compile::launcher_insertions(&compiles, extras.launcher.as_deref());
        if let [compile] = compiles.as_slice()
            && let Some(output) = output
            && edge.depfile.is_none()
            && compile.folder.as_ref().is_some_and(|folder| folder.as_os_str().is_empty())
            && compile.depfile() == Depfile::Wanted
        {
            let path = [output, b".d"].concat();
            let end = compile.words.last().map_or(0, |word| word.range.end);
            insertions.push((end, [b" -MD -MF ", quote(&path).as_slice()].concat()));
            (edge.depfile, edge.knows_its_headers) = (Some(path), is_sole);
        }
        command.text = compile::insert(&command.text, insertions);
    }

    /// The shell commands for one step.
    fn lines(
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
        let limit = step.modifiers.max_line.unwrap_or(self.evaluator.dialect().max_command_length);
        let is_split = step.modifiers.piecemeal && piecemeal::length(whole) > limit;
        if is_alone
            && is_plain
            && !is_split
            && !text.is_empty()
            && syntax::can_write(text)
            && !text.ends_with(b"\\")
        {
            return Ok(vec![text.to_vec()]);
        }
        let commands = if is_split {
            let expand = |piece: &[Sym]| self.with_sources(target, step, whole, piece);
            piecemeal::split(&whole.sources, expand, |command| piecemeal::length(command) > limit)?
        } else {
            vec![whole.clone()]
        };
        let mut lines = Vec::new();
        for command in &commands {
            let mut line = if step.modifiers.existing {
                self.for_existing_sources(target, step, command)?
            } else {
                self.invocation(command, &word(&command.text))
            };
            if step.modifiers.ignore {
                line = [b"{ ", line.as_slice(), b" || :; }"].concat();
            }
            lines.push(line);
        }
        Ok(lines)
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
    /// quoted as one word.
    fn invocation(&self, command: &Command, text: &[u8]) -> Vec<u8> {
        let file = |file: &jam_analysis::graph::GeneratedText| {
            [
                b"printf %b ",
                escaped(&file.contents).as_slice(),
                b" > ",
                &word(file.path.as_os_str().as_encoded_bytes()),
            ]
            .concat()
        };
        let shell: Vec<&[u8]> =
            command.shell.iter().map(|&it| &self.evaluator.strings()[it]).collect();
        let argument =
            |argument: Vec<u8>| if argument == b"\0" { text.to_vec() } else { word(&argument) };
        let run = if shell.is_empty() {
            [b"(eval ", text, b")"].concat()
        } else {
            bstr::join(" ", shell_arguments(&shell, b"\0", 1).into_iter().map(argument))
        };
        bstr::join(" && ", command.files.iter().map(file).chain([run]))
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
            let exists = |this: &mut Self, path: Sym| {
                let normalized = this.normalized_path(path);
                this.makers.contains_key(&normalized) || this.evaluator.metadata(path).is_some()
            };
            let sources: Vec<Sym> =
                whole.sources.iter().copied().filter(|&path| exists(self, path)).collect();
            let command = self.with_sources(target, step, whole, &sources)?;
            return Ok(if sources.is_empty() {
                b":".to_vec()
            } else {
                self.invocation(&command, &word(&command.text))
            });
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
        let run = self
            .invocation(whole, &[word(before).as_slice(), b"\"$found\"", &word(after)].concat());
        Ok([line.as_slice(), b"test -z \"$found\" || { ", &run, b"; }; }"].concat())
    }
}

/// `text` as an argument of `printf %b`, on one line.
fn escaped(text: &[u8]) -> Vec<u8> {
    quote(&text.replace("\\", "\\\\").replace("\n", "\\n").replace("\r", "\\r"))
}

/// `text` as one word for the shell, on one line. Only the line ends at its end are lost.
fn word(text: &[u8]) -> Vec<u8> {
    let text = text.trim_end_with(|character| character == '\n');
    if syntax::can_write(text) {
        quote(text)
    } else {
        [b"\"$(printf %b ", escaped(text).as_slice(), b")\""].concat()
    }
}
