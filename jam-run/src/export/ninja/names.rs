//! Chooses the name by which Ninja knows each node.

use jam_analysis::files::normalize;
use jam_analysis::graph::Flags;
use jam_analysis::platform::HOST;
use jam_analysis::values::Sym;
use rustc_hash::{FxHashMap, FxHashSet};

use super::main_targets::main_targets;
use super::{Exporter, NINJA_FILE, paths, syntax, unmade};
use crate::error::Result;
use crate::execute::shell;
use crate::plan::{NodeId, Presence};
use crate::state::is_archive;

impl Exporter<'_> {
    /// Fills in `self.names`, and the goals that a user asks for by name.
    pub(super) fn name_nodes(&mut self) -> Result<()> {
        let (pseudo, files): (Vec<_>, Vec<_>) =
            self.targets().partition(|&id| self.plan[id].presence == Presence::NotAFile);
        self.find_idle_nodes()?;
        self.name_goals(&pseudo);
        self.rename_namesakes(&files);
        let hidden = self.hidden_makers(&files);
        for id in pseudo.into_iter().chain(hidden.iter().copied()) {
            if self.has_edge(id) {
                let name = self.own_file("target", self.plan[id].target);
                self.names.insert(id, name);
                // Any other of these outputs never comes to exist, so its edge always runs.
                let is_dated = !self.flags(id).contains(Flags::ALWAYS)
                    && !hidden.contains(&id)
                    && !self.request.extras.has_borrowed_name;
                self.stamps.extend(is_dated.then_some(name));
            }
        }
        for id in files.into_iter().filter(|id| !hidden.contains(id)) {
            self.name_file(id)?;
        }
        Ok(())
    }

    /// Finds the nodes whose actions never need to run.
    fn find_idle_nodes(&mut self) -> Result<()> {
        let (mut may_change, mut made_once) = (FxHashSet::default(), FxHashSet::default());
        for &id in self.plan.finished() {
            let (node, flags) = (&self.plan[id], self.flags(id));
            let is_made_once = flags.contains(Flags::NO_UPDATE) && !flags.contains(Flags::ALWAYS);
            let is_driven = flags.contains(Flags::ALWAYS)
                || (!is_made_once && self.plan.edges(id).iter().any(|it| may_change.contains(it)));
            let is_idle = if !node.has_actions {
                false
            } else if node.presence == Presence::NotAFile {
                // Jam runs the actions of a pseudo-target only after something below it was made.
                is_made_once || !(is_driven || self.request.extras.has_borrowed_name)
            } else if is_made_once {
                // The folders above the working one exist, and one `mkdir` is enough for any other.
                let (path, _) = self.file_of(id);
                let folder = self.request.folder;
                folder.starts_with(paths::location(folder, &self.evaluator.strings().path(path)))
                    || (!made_once.insert(path) && self.only_makes_folders(id)?)
            } else {
                false
            };
            if is_idle {
                self.idle.insert(id);
            }
            if is_driven || self.has_edge(id) {
                may_change.insert(id);
            }
        }
        Ok(())
    }

    fn only_makes_folders(&mut self, id: NodeId) -> Result<bool> {
        let texts = unmade::commands_of(self.evaluator, self.plan[id].target)?;
        let mut commands = texts.iter().flat_map(|text| shell::simple_commands(text));
        Ok(commands.all(|words| {
            // A batch file says `if not exist FOLDER mkdir FOLDER`.
            let program =
                if HOST.is_same_name(&words[0].text, "if") { words.get(4) } else { words.first() };
            program.is_some_and(|it| *HOST.program_name(&it.text) == *b"mkdir")
        }))
    }

    /// Lists the pseudo-targets and Boost.Build's main targets under their names.
    fn name_goals(&mut self, pseudo: &[NodeId]) {
        for &id in pseudo {
            let name = self.evaluator.graph()[self.plan[id].target].name;
            let name = normalize(&self.evaluator.strings().path(name));
            self.goals.push((paths::intern(self.evaluator, &name), vec![id]));
        }
        for (name, results) in main_targets(self.evaluator, self.request.folder) {
            let nodes: Vec<_> = results.iter().filter_map(|&it| self.plan.node_of(it)).collect();
            let is_a_result = nodes.iter().any(|&node| self.file_of(node).0 == name);
            if !nodes.is_empty() && !is_a_result {
                self.goals.push((name, nodes));
            }
        }
        let mut taken = FxHashSet::from_iter([self.evaluator.intern(NINJA_FILE)]);
        let strings = self.evaluator.strings();
        self.goals.retain(|&(name, _)| syntax::can_write(&strings[name]) && taken.insert(name));
    }

    /// Gives another name to each file that has a goal's, as the folder `lib` or a script `check`
    /// may. A folder gets a stamp file, and any other file its absolute path.
    fn rename_namesakes(&mut self, files: &[NodeId]) {
        let goals: FxHashSet<Sym> = self.goals.iter().map(|goal| goal.0).collect();
        for &id in files {
            let (path, _) = self.file_of(id);
            if goals.contains(&path)
                && self.has_edge(id)
                && self.flags(id).contains(Flags::NO_UPDATE)
            {
                let stamp = self.own_file("target", self.plan[id].target);
                self.renamed.insert(path, stamp);
                self.stamps.insert(stamp);
            }
        }
        for &(goal, _) in &self.goals {
            let absolute = self.request.folder.join(self.evaluator.strings().path(goal));
            let absolute = paths::intern(self.evaluator, &absolute);
            self.renamed.entry(goal).or_insert(absolute);
        }
        // A goal that is named by an absolute path has no other name to give to its file.
        self.goals.retain(|(goal, _)| self.renamed[goal] != *goal);
    }

    /// The targets whose edges must not list their files as outputs. Those edges always run.
    fn hidden_makers(&mut self, files: &[NodeId]) -> FxHashSet<NodeId> {
        let (mut hidden, mut last_makers) = (FxHashSet::default(), FxHashMap::default());
        let mut only_read_by_default = FxHashMap::default();
        for &id in files {
            let (node, (path, _)) = (&self.plan[id], self.file_of(id));
            let is_default = id.index() < self.request.default_nodes;
            if is_default && (node.exists || node.has_actions) {
                *only_read_by_default.entry(path).or_insert(true) &= !node.has_actions;
            }
            if !node.has_actions || self.flags(id).contains(Flags::NO_UPDATE) {
                continue;
            }
            // An example is a header that `install` writes. Every default build would install it.
            if !is_default && only_read_by_default.get(&path) == Some(&true) {
                hidden.insert(id);
            } else if let Some(earlier) = last_makers.insert(path, id) {
                // An example is a target that starts a script, to which later targets append.
                hidden.extend(self.flags(earlier).contains(Flags::ALWAYS).then_some(earlier));
            }
        }
        hidden
    }

    /// Names a file, unless it only stands for its dependencies. A member with actions gets its
    /// archive's name.
    fn name_file(&mut self, id: NodeId) -> Result<()> {
        let (node, (path, is_member)) = (&self.plan[id], self.file_of(id));
        let bound = self.evaluator.path_of(node.target);
        let strings = self.evaluator.strings();
        let is_writable = syntax::can_write(&strings[path]);
        let is_real = node.exists || node.has_actions;
        let only_has_dependencies = !is_real && !self.plan.edges(id).is_empty();
        let is_optional = !is_real && self.flags(id).contains(Flags::NO_CARE);
        if (is_member && !node.has_actions)
            || only_has_dependencies
            || (is_optional && !is_writable)
        {
            return Ok(());
        }
        if !is_writable {
            return Err(self.inexpressible(node.target, "its path holds a line end"));
        }
        let name = self.renamed.get(&path).copied().unwrap_or(path);
        let is_odd = name != path
            || !syntax::survives_a_depfile(&strings[bound])
            || paths::is_misread(self.request.folder, &strings.path(bound));
        if is_real && is_odd {
            self.odd_names.insert(name);
        }
        self.names.insert(id, name);
        Ok(())
    }

    /// The path of a node's file, and whether the node is an archive member. For a member, the
    /// file is its archive.
    pub(super) fn file_of(&mut self, id: NodeId) -> (Sym, bool) {
        let path = self.evaluator.path_of(self.plan[id].target);
        let archive = self.archive_of(id, path);
        (self.spellings.of(self.evaluator, archive.unwrap_or(path)), archive.is_some())
    }

    /// The archive of which a node is a member. A name such as `out(1)` only looks like a member's.
    fn archive_of(&mut self, id: NodeId, path: Sym) -> Option<Sym> {
        let node = &self.plan[id];
        if node.presence == Presence::NotAFile || self.flags(id).contains(Flags::NO_UPDATE) {
            return None;
        }
        let (archive, _) = self.evaluator.archive_and_member(path)?;
        if !node.has_actions || is_archive(&self.evaluator.strings().path(archive)) {
            return Some(archive);
        }
        let name = self.evaluator.graph()[node.target].name;
        let (owner, _) = self.evaluator.archive_and_member(name)?;
        let graph = self.evaluator.graph();
        graph[graph.find(owner)?].depends().contains(&node.target).then_some(archive)
    }

    /// Ninja's name for the file at a path.
    pub(super) fn name_of_path(&mut self, path: Sym) -> Sym {
        let path = self.spellings.of(self.evaluator, path);
        self.renamed.get(&path).copied().unwrap_or(path)
    }

    /// The further names that Ninja is to know, each with the outputs that it stands for.
    pub(super) fn aliases(&mut self) -> Vec<(Sym, Vec<Sym>)> {
        let mut aliases = Vec::new();
        for (name, nodes) in self.goals.clone() {
            aliases.push((name, nodes.iter().flat_map(|&node| self.outputs_for(node)).collect()));
        }
        let is_real = |id: NodeId| self.plan[id].exists || self.plan[id].has_actions;
        let files = self.names.iter().filter(|(id, _)| is_real(**id)).map(|(_, &name)| name);
        let mut taken: FxHashSet<Sym> = files.chain(aliases.iter().map(|alias| alias.0)).collect();
        taken.insert(self.evaluator.intern(NINJA_FILE));
        for id in self.targets().collect::<Vec<_>>() {
            let node = &self.plan[id];
            if node.presence == Presence::NotAFile {
                continue;
            }
            let own_name = self.evaluator.graph()[node.target].name;
            let text = &self.evaluator.strings()[own_name];
            let is_made = self.has_edge(id) && !self.flags(id).contains(Flags::NO_UPDATE);
            let is_plain = !text.is_empty()
                && text.iter().all(|&byte| !b"(\n\r\0".contains(&byte) && !HOST.is_separator(byte))
                && !text.starts_with(b".")
                && (is_made || !text.contains(&b'<'));
            let is_buildable = node.has_actions || !self.names.contains_key(&id);
            if is_plain && is_buildable && taken.insert(own_name) {
                aliases.push((own_name, self.outputs_for(id)));
            }
            // Depfiles and users name a file as the commands do, perhaps by its absolute path.
            if is_made && !self.file_of(id).1 {
                let bound = self.evaluator.path_of(node.target);
                let bound = self.evaluator.strings().path(bound).to_path_buf();
                let spelling = paths::intern(self.evaluator, &normalize(&bound));
                if !paths::is_misread(self.request.folder, &bound)
                    && self.name_of_path(spelling) == self.names[&id]
                    && taken.insert(spelling)
                {
                    aliases.push((spelling, self.outputs_for(id)));
                }
            }
        }
        aliases
    }
}
