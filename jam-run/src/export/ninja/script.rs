//! An edge's actions as one script, with what Jam itself would do before and after them.
//!
//! An action runs in `sh -c` and not in a subshell, since a shell ignores `set -e` anywhere inside
//! a list of `&&`.

use std::path::PathBuf;

use bstr::ByteSlice;
use jam_analysis::graph::{Flags, Step, TargetId};
use jam_analysis::platform::HOST;
use jam_analysis::platform::shell::{Shell, quote};
use jam_analysis::values::Sym;
use rustc_hash::FxHashSet;

use super::edges::Edge;
use super::recipe::{Action, Chores};
use super::unmade::header_folders;
use super::{Exporter, Request, paths, syntax};
use crate::error::Result;
use crate::execute::compile::{self, Compile, Depfile};
use crate::plan::{NodeId, Presence};
use crate::platform::file_name;
use crate::state::is_archive;

/// A folder in which compiles look for headers.
pub(super) struct HeaderFolder {
    suits_a_depfile: bool,
    generated_headers: Vec<TargetId>,
}

impl Exporter<'_> {
    pub(super) fn add_script(&mut self, edge: &mut Edge, steps: &[(TargetId, Step)]) -> Result<()> {
        let first = self.plan[edge.nodes[0]].target;
        let mut actions = self.actions(steps)?;
        let temporaries = self.spare_temporaries(edge, &mut actions);
        self.read_settings(edge, first);
        self.adjust_compiles(edge, &mut actions);
        edge.description = self.description(edge.nodes[0], &actions);

        let flags = edge.nodes.iter().fold(Flags::all(), |flags, &node| flags & self.flags(node));
        let files = self.files(edge, Flags::empty());
        let is_own = !self.request.extras.has_borrowed_name;
        let uses_sigil = actions.iter().any(|it| it.command.text.contains_str(syntax::SIGIL));
        // Ninja would take the output of a failed command for good, unless it lacks its depfile.
        let mut doomed = Vec::new();
        if is_own && edge.depfile.is_none() && !uses_sigil {
            doomed = self.files(edge, Flags::PRECIOUS);
        }
        let mut stamps = edge.outputs.clone();
        stamps.retain(|output| self.stamps.contains(output));
        let is_made_once = flags.contains(Flags::NO_UPDATE) && !flags.contains(Flags::ALWAYS);
        let made_once = match files[..] {
            [file] if is_made_once => Some(file),
            _ => None,
        };
        let is_bare =
            temporaries.is_empty() && doomed.is_empty() && stamps.is_empty() && !is_made_once;
        // An archive keeps the members that are no longer among its sources.
        let archive = files.first().copied().filter(|&file| {
            actions.iter().any(|action| action.step.modifiers.updated)
                && is_archive(&self.evaluator.strings().path(file))
        });
        let chores = Chores {
            owner: first,
            first_file: files.first().copied(),
            archive,
            temporaries,
            doomed,
            made_once,
            stamps,
            is_bare: is_bare && archive.is_none(),
        };
        let script = match HOST.shell {
            Shell::Posix => self.shell_line(&actions, &chores)?,
            Shell::Cmd => self.batch_command(&actions, &chores)?,
        };
        if script.contains(&0) {
            return Err(self.inexpressible(first, "its command holds a NUL byte"));
        }
        edge.script = script;
        edge.restats = is_own && edge.depfile.is_none() && self.names_outputs(edge, &actions);
        Ok(())
    }

    fn actions<'s>(&mut self, steps: &'s [(TargetId, Step)]) -> Result<Vec<Action<'s>>> {
        let mut actions: Vec<Action<'s>> = Vec::new();
        for &(target, ref step) in steps {
            let command = self.evaluator.whole_command(target, step)?;
            let is_repeat =
                actions.iter().any(|it| it.target != target && it.command.text == command.text);
            let has_no_source =
                command.sources.is_empty() && (step.modifiers.updated || step.modifiers.existing);
            if !is_repeat && !has_no_source {
                actions.push(Action { target, step, command });
            }
        }
        Ok(actions)
    }

    /// Reads the variables that concern Ninja from the edge's first target.
    fn read_settings(&mut self, edge: &mut Edge, target: TargetId) {
        let dialect = self.evaluator.dialect();
        let mut variable = |name: &str| {
            let name = self.evaluator.intern(name);
            self.evaluator.variable_on(target, name).first().copied()
        };
        if dialect.has_semaphores {
            edge.semaphore = variable("JAM_SEMAPHORE").or_else(|| variable("SEMAPHORE"));
        } else if dialect.quotes_bare_paths {
            edge.depfile = variable("DEPFILE").map(|path| self.evaluator.strings()[path].to_vec());
        }
        edge.semaphore = edge.semaphore.or(crate::execute::scratch_file(self.evaluator, target));
        edge.depfile.take_if(|path| edge.outputs.len() > 1 || !syntax::can_write(path));
    }

    fn description(&mut self, node: NodeId, actions: &[Action<'_>]) -> Vec<u8> {
        let name = match self.plan[node].presence {
            Presence::NotAFile => self.evaluator.graph()[self.plan[node].target].name,
            Presence::Missing | Presence::Present | Presence::UsesParentTime => {
                self.file_of(node).0
            }
        };
        let strings = self.evaluator.strings();
        let loudest = actions.iter().min_by_key(|action| action.step.modifiers.quietly);
        let rule = loudest.map(|action| &strings[self.evaluator.rule_name(action.step.rule)]);
        [rule.unwrap_or_default(), b" ", &strings[name]].concat()
    }

    /// The paths of the files that an edge makes, but for targets with one of the `excluded` flags.
    fn files(&mut self, edge: &Edge, excluded: Flags) -> Vec<Sym> {
        let (mut files, mut seen) = (Vec::new(), FxHashSet::default());
        for &node in &edge.nodes {
            if !self.flags(node).intersects(excluded | Flags::NOT_FILE) {
                let (path, _) = self.file_of(node);
                if seen.insert(path) && syntax::can_write(&self.evaluator.strings()[path]) {
                    files.push(path);
                }
            }
        }
        files
    }

    /// Whether the commands name each output. Only then does an output that they leave alone mean
    /// that nothing has changed, and not that they work on other files.
    fn names_outputs(&self, edge: &Edge, actions: &[Action<'_>]) -> bool {
        // Most names are words of their own, which spares an edge with many a search for each.
        let mut words = FxHashSet::default();
        if edge.outputs.len() > 1 {
            let is_separator = |byte: &u8| {
                byte.is_ascii_whitespace() || b"\"'".contains(byte) || HOST.is_separator(*byte)
            };
            words.extend(actions.iter().flat_map(|action| action.command.text.split(is_separator)));
        }
        let is_named = |&output: &Sym| {
            let name = file_name(&self.evaluator.strings()[output]);
            words.contains(name)
                || actions.iter().any(|action| action.command.text.contains_str(name))
        };
        edge.outputs.iter().all(is_named)
            && edge.nodes.iter().all(|&node| !self.flags(node).contains(Flags::ALWAYS))
    }

    /// The actions and their chores as one line for the POSIX shell.
    fn shell_line(&mut self, actions: &[Action], chores: &Chores) -> Result<Vec<u8>> {
        let Chores { temporaries, doomed, stamps, .. } = chores;
        let mut script = self.run_actions(actions, chores)?;
        if !temporaries.is_empty() {
            script = self.restoring(chores.owner, temporaries, &script);
        }
        if !doomed.is_empty() {
            let remove = self.command_on("rm -f", doomed);
            let on_failure = [b"status=$?; ", remove.as_slice(), b" 2>/dev/null; exit $status"];
            script = [&script, b" || { ".as_slice(), &on_failure.concat(), b"; }"].concat();
        }
        // Ninja makes the folders of outputs by itself.
        if let Some(file) = chores.made_once {
            let file = quote(&self.evaluator.strings()[file]);
            script = [b"test -e ", file.as_slice(), b" || { ", &script, b"; }"].concat();
        }
        if !stamps.is_empty() {
            script = [script, self.command_on("touch", stamps)].join(b" && ".as_slice());
        }
        Ok(script)
    }

    /// The actions in their order, up to the first failure.
    fn run_actions(&mut self, actions: &[Action], chores: &Chores) -> Result<Vec<u8>> {
        let mut parts = Vec::new();
        parts.extend(chores.archive.map(|file| self.command_on("rm -f", &[file])));
        let mut must_fail = false;
        for group in actions.chunk_by(|a, b| a.target == b.target) {
            must_fail =
                self.evaluator.graph()[group[0].target].flags.contains(Flags::FAIL_EXPECTED);
            let is_alone = chores.is_bare && actions.len() == 1 && !must_fail;
            let mut lines = Vec::new();
            for action in group {
                lines.extend(self.lines(action.target, action.step, &action.command, is_alone)?);
            }
            let lines = bstr::join(" && ", lines);
            parts.push(if must_fail {
                [b"! { ", lines.as_slice(), b"; }"].concat()
            } else {
                lines
            });
        }
        if must_fail && let Some(file) = chores.first_file {
            parts.push(self.command_on("touch", &[file]));
        }
        Ok(if parts.is_empty() { b":".to_vec() } else { bstr::join(" && ", parts) })
    }

    fn command_on(&self, program: &str, paths: &[Sym]) -> Vec<u8> {
        let paths = paths.iter().map(|&path| quote(&self.evaluator.strings()[path]));
        [program.as_bytes(), b" -- ", &bstr::join(" ", paths)].concat()
    }

    /// Adds the launcher to the compiles, and makes one of them write a depfile if it can.
    fn adjust_compiles(&mut self, edge: &mut Edge, actions: &mut [Action<'_>]) {
        let (extras, is_sole) = (self.request.extras, actions.len() == 1);
        for Action { command, .. } in actions {
            if extras.launcher.is_none() && (edge.depfile.is_some() || !extras.learns_headers) {
                break;
            }
            let compiles = compile::compiles(&command.text);
            let mut insertions =
                compile::launcher_insertions(&compiles, extras.launcher.as_deref());
            if let [compile] = compiles.as_slice()
                && extras.learns_headers
                && edge.depfile.is_none()
                && self.lists_usable_headers(compile)
                && self.suits_a_depfile(edge)
            {
                let path = [&self.evaluator.strings()[edge.outputs[0]], b".d"].concat();
                let end = compile.words.last().map_or(0, |word| word.range.end);
                insertions.push((end, [b" -MD -MF ", HOST.shell.quote(&path).as_slice()].concat()));
                (edge.depfile, edge.knows_its_headers) = (Some(path), is_sole);
                for folder in header_folders(compile) {
                    edge.headers_in_reach.extend(&self.header_folder(folder).generated_headers);
                }
            }
            command.text = compile::insert(&command.text, insertions);
        }
    }

    /// Whether Ninja would find the files in a compile's depfile. It would not find a source that
    /// the action writes and removes, nor what is in a folder whose name it misreads.
    fn lists_usable_headers(&mut self, compile: &Compile) -> bool {
        if compile.depfile() != Depfile::Wanted
            || compile.folder.as_ref().is_none_or(|folder| !folder.as_os_str().is_empty())
        {
            return false;
        }
        let source = paths::intern(self.evaluator, &compile.sources[0]);
        let name = self.name_of_path(source);
        (self.makers.contains_key(&name) || self.evaluator.metadata(source).is_some())
            && header_folders(compile).into_iter().all(|it| self.header_folder(it).suits_a_depfile)
    }

    fn header_folder(&mut self, folder: PathBuf) -> &HeaderFolder {
        let Request { folder: top, possible_headers, .. } = self.request;
        self.header_folders.entry(folder).or_insert_with_key(|folder| {
            let headers = possible_headers.by_folder.get(&paths::location(top, folder));
            HeaderFolder {
                suits_a_depfile: syntax::survives_a_depfile(folder.as_os_str().as_encoded_bytes())
                    && !paths::is_misread(top, folder),
                generated_headers: headers.cloned().unwrap_or_default(),
            }
        })
    }
}
