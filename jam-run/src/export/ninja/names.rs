//! Chooses the name by which Ninja knows each node.

use jam_analysis::graph::Flags;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Exporter, NINJA_FILE, syntax};
use crate::error::Result;
use crate::plan::{NodeId, Presence};

impl Exporter<'_> {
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

    /// Fills in `self.names`. An archive member gets no name, or its archive's if it has actions. A
    /// pseudo-target gets a made-up name if a file has its own.
    pub(super) fn name_nodes(&mut self) -> Result<()> {
        let (pseudo, files): (Vec<_>, Vec<_>) =
            self.targets().partition(|&id| self.plan[id].presence == Presence::NotAFile);
        let mut taken = FxHashSet::from_iter([self.evaluator.intern(NINJA_FILE)]);
        let hidden = self.hidden_makers(&files);
        for id in files.into_iter().chain(pseudo) {
            let node = &self.plan[id];
            let (mut name, is_member) = self.file_of(id);
            let is_member = is_member && !node.has_actions;
            let (is_file, is_hidden) = (node.presence != Presence::NotAFile, hidden.contains(&id));
            let text = &self.evaluator.strings()[name];
            // Ninja would make a folder for what comes before the slash.
            let is_writable = syntax::can_write(text)
                && (is_file || !(text.starts_with(b"<") && text.contains(&b'/')));
            let is_real = node.exists || node.has_actions;
            if is_hidden || (!is_file && (!is_writable || !taken.insert(name))) {
                name = self.evaluator.intern(format!(".jam/target{}", node.target.index()));
            } else if is_file {
                let only_has_dependencies = !is_real && !self.plan.edges(id).is_empty();
                let is_optional = !is_real && self.flags(id).contains(Flags::NO_CARE);
                if is_member || only_has_dependencies || (is_optional && !is_writable) {
                    continue;
                }
                if !is_writable {
                    return Err(self.inexpressible(node.target, "its path holds a line end"));
                }
                if is_real {
                    taken.insert(name);
                }
            }
            self.has_odd_names |=
                is_file && !syntax::survives_a_depfile(&self.evaluator.strings()[name]);
            self.names.insert(id, name);
        }
        Ok(())
    }
}
