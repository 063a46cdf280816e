//! `--ninja`: a planned graph as a `build.ninja`, in the syntax of Ninja 1.9.

mod edges;
mod inputs;
mod script;
mod syntax;

use std::path::Path;

use jam_analysis::eval::{Evaluator, Stop};
use jam_analysis::files::normalize;
use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::values::Sym;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::options::Extras;
use crate::plan::{NodeId, Plan, Presence};
use edges::Edge;
use syntax::Writer;

pub(crate) const NINJA_FILE: &str = "build.ninja";

/// An input that is never there, so that its users are always out of date.
const ALWAYS: &str = ".jam/always";

pub(crate) enum Failure {
    /// Ninja has no way to say what this target needs.
    Inexpressible(TargetId, &'static str),
    Stopped(Box<Stop>),
}

impl From<Box<Stop>> for Failure {
    fn from(stop: Box<Stop>) -> Self {
        Failure::Stopped(stop)
    }
}

pub(crate) struct Request<'a> {
    pub(crate) defaults: &'a [TargetId],
    /// So many of the plan's nodes, from the first, are below those.
    pub(crate) default_nodes: usize,
    /// The shell command that writes the file again.
    pub(crate) regenerate: Vec<u8>,
    /// The files that the graph was read from.
    pub(crate) sources: Vec<Vec<u8>>,
    pub(crate) folder: &'a Path,
    pub(crate) extras: &'a Extras,
}

struct Exporter<'a> {
    evaluator: &'a mut Evaluator,
    plan: &'a Plan,
    request: &'a Request<'a>,
    /// What Ninja calls each node: a file's tidied path, or a pseudo-target's name.
    names: FxHashMap<NodeId, Sym>,
    /// The number of the edge that makes each output.
    makers: FxHashMap<Sym, usize>,
    /// Inputs that may be deleted without stopping Ninja, in the order of their first use.
    optional: Vec<Sym>,
    always: Sym,
    /// Some file's name would not survive a depfile.
    has_odd_names: bool,
}

pub(crate) fn ninja_file(
    evaluator: &mut Evaluator,
    plan: &Plan,
    request: &Request<'_>,
) -> Result<Vec<u8>, Failure> {
    let always = evaluator.intern(ALWAYS);
    let (names, makers, optional) = Default::default();
    let mut exporter = Exporter {
        evaluator,
        plan,
        request,
        names,
        makers,
        optional,
        always,
        has_odd_names: false,
    };
    exporter.name_nodes()?;
    let edges = exporter.edges()?;
    Ok(exporter.write(&edges))
}

impl Exporter<'_> {
    fn targets(&self) -> impl Iterator<Item = NodeId> + use<'_> {
        self.plan.finished().iter().copied().filter(|&id| !self.plan[id].is_includes)
    }

    fn flags(&self, node: NodeId) -> Flags {
        let node = &self.plan[node];
        if node.is_includes { Flags::empty() } else { self.evaluator.graph()[node.target].flags }
    }

    /// The one spelling of a path, since Ninja takes two spellings for two files.
    fn tidy(&mut self, path: Sym) -> Sym {
        let path = normalize(&self.evaluator.strings().path(path));
        let path =
            path.strip_prefix(self.request.folder).unwrap_or(&path).as_os_str().as_encoded_bytes();
        self.evaluator.intern(if path.is_empty() { b"." } else { path })
    }

    /// A node's tidied path, or that of its archive if it is a member, and whether it is one.
    fn file_of(&mut self, id: NodeId) -> (Sym, bool) {
        let path = self.evaluator.path_of(self.plan[id].target);
        let archive = (self.evaluator.archive_and_member(path))
            .filter(|_| self.plan[id].presence != Presence::NotAFile);
        (self.tidy(archive.map_or(path, |(archive, _)| archive)), archive.is_some())
    }

    /// The targets with actions whose edges must not claim their files, and so always run.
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
            // Such as an installed header, which every build would otherwise install.
            if !is_default && only_read_by_default.get(&path) == Some(&true) {
                hidden.insert(id);
            } else if let Some(earlier) = last_makers.insert(path, id) {
                // Such as the start of a script, to which others add before it is finished.
                hidden.extend(self.flags(earlier).contains(Flags::ALWAYS).then_some(earlier));
            }
        }
        hidden
    }

    /// The member of an archive gets no name, or the archive's if it has actions. A pseudo-target
    /// gives way to a file of its name.
    fn name_nodes(&mut self) -> Result<(), Failure> {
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
            match node.presence {
                _ if is_hidden || (!is_file && (!is_writable || !taken.insert(name))) => {
                    name = self.evaluator.intern(format!(".jam/target{}", node.target.index()));
                }
                Presence::NotAFile => {}
                _ if is_member
                    || !(node.exists || node.has_actions || self.plan.edges(id).is_empty()) =>
                {
                    continue;
                }
                _ if !is_writable
                    && self.flags(id).contains(Flags::NO_CARE)
                    && !node.exists
                    && !node.has_actions =>
                {
                    continue;
                }
                _ if !is_writable => {
                    return Err(Failure::Inexpressible(node.target, "its path holds a line end"));
                }
                _ => drop((node.exists || node.has_actions).then(|| taken.insert(name))),
            }
            self.has_odd_names |=
                is_file && !syntax::survives_a_depfile(&self.evaluator.strings()[name]);
            self.names.insert(id, name);
        }
        Ok(())
    }

    fn write(&mut self, edges: &[Edge]) -> Vec<u8> {
        let aliases = self.aliases();
        let sources = self.request.sources.iter().filter(|path| syntax::can_write(path));
        let sources: Vec<Sym> = sources.map(|path| self.evaluator.intern(path)).collect();
        let mut sources: Vec<Sym> = sources.into_iter().map(|path| self.tidy(path)).collect();
        // With one that is always out of date, Ninja would never get past regenerating.
        sources.retain(|path| {
            self.makers.get(path).is_none_or(|&edge| !edges[edge].inputs.contains(&self.always))
        });
        let ninja_file = self.evaluator.intern(NINJA_FILE);
        let defaults: Vec<_> =
            self.request.defaults.iter().filter_map(|&target| self.plan.node_of(target)).collect();
        let defaults: Vec<_> = defaults
            .into_iter()
            .flat_map(|node| {
                self.names.get(&node).map(|&name| vec![name]).unwrap_or_else(|| self.goals(node))
            })
            .collect();

        let mut writer = Writer::new(self.evaluator.strings(), &self.request.regenerate);
        writer.build(&[ninja_file], "regenerate", [&[], &sources, &[]]);
        edges.iter().for_each(|edge| writer.edge(edge));
        for (name, inputs) in &aliases {
            writer.build(&[*name], "phony", [inputs, &[], &[]]);
        }
        let mut is_declared: FxHashSet<Sym> =
            aliases.iter().map(|alias| alias.0).chain([ninja_file]).collect();
        for &path in sources.iter().chain(&self.optional).chain([&self.always]) {
            if !self.makers.contains_key(&path) && is_declared.insert(path) {
                writer.build(&[path], "phony", [&[], &[], &[]]);
            }
        }
        writer.finish(&defaults)
    }

    /// The names that a user can give Jam and that no edge makes, with what each stands for.
    fn aliases(&mut self) -> Vec<(Sym, Vec<Sym>)> {
        let is_real = |id: &NodeId| {
            self.plan[*id].exists
                || self.plan[*id].has_actions
                || self.plan[*id].presence == Presence::NotAFile
        };
        let mut taken: FxHashSet<Sym> =
            self.names.iter().filter(|(id, _)| is_real(id)).map(|(_, &name)| name).collect();
        taken.insert(self.evaluator.intern(NINJA_FILE));
        let mut aliases = Vec::new();
        for id in self.targets().collect::<Vec<_>>() {
            let (node, name) = (&self.plan[id], self.names.get(&id).copied());
            let own_name = self.evaluator.graph()[node.target].name;
            let text = &self.evaluator.strings()[own_name];
            let is_plain = !text.is_empty()
                && text.iter().all(|byte| !b"</(\n\r\0".contains(byte))
                && !text.starts_with(b".");
            match name {
                Some(name) if node.presence == Presence::NotAFile && !node.has_actions => {
                    aliases.push((name, self.goals(id)))
                }
                Some(name) if node.has_actions && is_plain && taken.insert(own_name) => {
                    aliases.push((own_name, vec![name]))
                }
                None if is_plain && taken.insert(own_name) => {
                    aliases.push((own_name, self.goals(id)))
                }
                _ => {}
            }
        }
        aliases
    }
}
