//! `--ninja`: a planned graph as a `build.ninja`, in the syntax of Ninja 1.9.

mod edges;
mod inputs;
mod names;
mod script;
mod syntax;

use std::path::Path;

use jam_analysis::eval::Evaluator;
use jam_analysis::files::normalize;
use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::values::Sym;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Error, Result};
use crate::plan::{NodeId, Plan, Presence};
use crate::settings::Extras;
use edges::Edge;
use syntax::Writer;

pub(crate) const NINJA_FILE: &str = "build.ninja";

/// An input that is never there, so that its users are always out of date.
const ALWAYS: &str = ".jam/always";

pub(crate) struct Request<'a> {
    pub(crate) defaults: &'a [TargetId],
    /// The number of the plan's nodes, counted from the first, that the default targets need.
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
    /// Each node's name in Ninja: a file's normalised path, or a pseudo-target's name.
    names: FxHashMap<NodeId, Sym>,
    /// The number of the edge that makes each output.
    makers: FxHashMap<Sym, usize>,
    /// Inputs that may be deleted without stopping Ninja, in the order of their first use.
    optional: Vec<Sym>,
    always: Sym,
    /// Whether Ninja would misread the name of some file in a depfile.
    has_odd_names: bool,
}

pub(crate) fn ninja_file(
    evaluator: &mut Evaluator,
    plan: &Plan,
    request: &Request<'_>,
) -> Result<Vec<u8>> {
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

    /// The error for a target whose needs Ninja has no way to express.
    fn inexpressible(&self, target: TargetId, reason: &str) -> Error {
        let name = self.evaluator.strings().text(self.evaluator.graph()[target].name);
        Error::Failed(format!(
            "Ninja cannot express the target `{}`: {reason}",
            name.escape_debug()
        ))
    }

    /// The one spelling of a path, since Ninja takes two spellings for two files.
    fn normalized_path(&mut self, path: Sym) -> Sym {
        let path = normalize(&self.evaluator.strings().path(path));
        let path =
            path.strip_prefix(self.request.folder).unwrap_or(&path).as_os_str().as_encoded_bytes();
        self.evaluator.intern(if path.is_empty() { b"." } else { path })
    }

    /// The normalised path of a node's file, and whether the node is an archive member. For a
    /// member, the file is its archive.
    fn file_of(&mut self, id: NodeId) -> (Sym, bool) {
        let path = self.evaluator.path_of(self.plan[id].target);
        let is_file = self.plan[id].presence != Presence::NotAFile;
        let archive = if is_file { self.evaluator.archive_and_member(path) } else { None };
        (self.normalized_path(archive.map_or(path, |(archive, _)| archive)), archive.is_some())
    }

    fn write(&mut self, edges: &[Edge]) -> Vec<u8> {
        let aliases = self.aliases();
        let sources = self.request.sources.iter().filter(|path| syntax::can_write(path));
        let sources: Vec<Sym> = sources.map(|path| self.evaluator.intern(path)).collect();
        let mut sources: Vec<Sym> =
            sources.into_iter().map(|path| self.normalized_path(path)).collect();
        // With a source that is always out of date, Ninja would regenerate its file for ever.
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

    /// The target names that a user could give to Jam and that no edge makes, each with the paths
    /// that it stands for.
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
                Some(_) | None => {}
            }
        }
        aliases
    }
}
