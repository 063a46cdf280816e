//! `--ninja`: a planned graph as a `build.ninja`, in the syntax of Ninja 1.9.

mod batch;
mod edges;
mod inputs;
mod invocation;
mod main_targets;
mod names;
mod paths;
mod recipe;
mod script;
mod syntax;
mod temporaries;
mod unmade;

use std::path::{Path, PathBuf};

use jam_analysis::eval::Evaluator;
use jam_analysis::graph::{Flags, TargetId};
use jam_analysis::platform::HOST;
use jam_analysis::platform::shell::{self, Shell};
use jam_analysis::values::Sym;
use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_64;

use crate::error::{Error, Result};
use crate::plan::{NodeId, Plan};
use crate::settings::Extras;
use batch::Scripts;
use edges::Edge;
use paths::Spellings;
use script::HeaderFolder;
use syntax::Writer;
pub(crate) use unmade::{PossibleHeaders, UnmadeFiles};

pub(crate) const NINJA_FILE: &str = "build.ninja";

/// The folder for the files that stand for targets, and for those that scripts need.
const OWN_FOLDER: &str = ".jam";

/// An input that is never there, so that its users are always out of date.
const ALWAYS: &str = ".jam/always";

pub(crate) struct Request<'a> {
    pub(crate) defaults: &'a [TargetId],
    /// The number of the plan's nodes, counted from the first, that the default targets need.
    pub(crate) default_nodes: usize,
    /// The program and the arguments that write the file again.
    pub(crate) regenerate: Vec<&'a [u8]>,
    /// The files that the graph was read from.
    pub(crate) sources: Vec<Vec<u8>>,
    pub(crate) possible_headers: PossibleHeaders,
    pub(crate) folder: &'a Path,
    pub(crate) extras: &'a Extras,
}

struct Exporter<'a> {
    evaluator: &'a mut Evaluator,
    plan: &'a Plan,
    request: &'a Request<'a>,
    spellings: Spellings<'a>,
    /// The name in Ninja of each node that is a file or has an edge.
    names: FxHashMap<NodeId, Sym>,
    /// The names that are no files, such as `all`, each with the nodes that it stands for.
    goals: Vec<(Sym, Vec<NodeId>)>,
    /// For each goal's name, the name that Ninja gets for a file at that path.
    renamed: FxHashMap<Sym, Sym>,
    /// The outputs that only record when their edges last ran.
    stamps: FxHashSet<Sym>,
    /// The nodes that have actions, but need no edge.
    idle: FxHashSet<NodeId>,
    /// The files whose names Ninja would misread in a depfile.
    odd_names: FxHashSet<Sym>,
    header_folders: FxHashMap<PathBuf, HeaderFolder>,
    /// The number of the edge that makes each output.
    makers: FxHashMap<Sym, usize>,
    /// Inputs that may be deleted without stopping Ninja, in the order of their first use.
    optional: Vec<Sym>,
    always: Sym,
    scripts: Scripts,
}

/// The text of the Ninja file. On Windows, this also writes the batch files that its edges run.
pub(crate) fn ninja_file(
    evaluator: &mut Evaluator,
    plan: &Plan,
    request: &Request<'_>,
) -> Result<Vec<u8>> {
    let mut exporter = Exporter {
        always: evaluator.intern(ALWAYS),
        evaluator,
        plan,
        request,
        spellings: Spellings::new(request.folder),
        names: FxHashMap::default(),
        goals: Vec::new(),
        renamed: FxHashMap::default(),
        stamps: FxHashSet::default(),
        idle: FxHashSet::default(),
        odd_names: FxHashSet::default(),
        header_folders: FxHashMap::default(),
        makers: FxHashMap::default(),
        optional: Vec::new(),
        scripts: Scripts::default(),
    };
    exporter.name_nodes()?;
    let edges = exporter.edges()?;
    exporter.scripts.save()?;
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

    fn has_edge(&self, node: NodeId) -> bool {
        self.plan[node].has_actions && !self.idle.contains(&node)
    }

    /// The path of a file of ours that belongs to a target. It is the same in every run, since
    /// Ninja runs a command again when its text changes.
    fn own_file(&mut self, kind: &str, target: TargetId) -> Sym {
        let hash = xxh3_64(&self.evaluator.strings()[self.evaluator.graph()[target].name]);
        self.evaluator.intern(format!("{OWN_FOLDER}/{kind}-{hash:016x}"))
    }

    /// The files after whose change the Ninja file must be written again.
    fn sources(&mut self, edges: &[Edge]) -> Vec<Sym> {
        let mut sources = Vec::new();
        for path in self.request.sources.iter().filter(|path| syntax::can_write(path)) {
            let path = self.evaluator.intern(path);
            sources.push(self.name_of_path(path));
        }
        // With a source that is always out of date, Ninja would regenerate its file for ever.
        sources.retain(|path| {
            self.makers.get(path).is_none_or(|&edge| !edges[edge].inputs.contains(&self.always))
        });
        sources.extend(edges.iter().flat_map(|edge| &edge.scanned));
        let mut seen = FxHashSet::default();
        sources.retain(|&path| seen.insert(path));
        sources
    }

    /// What Ninja builds when it is given no target.
    fn defaults(&mut self) -> Vec<Sym> {
        let mut defaults = Vec::new();
        for node in self.request.defaults.iter().filter_map(|&target| self.plan.node_of(target)) {
            match self.goals.iter().find(|goal| goal.1 == [node]) {
                Some(&(name, _)) => defaults.push(name),
                None => defaults.extend(self.outputs_for(node)),
            }
        }
        // Without a default, Ninja would build everything, `clean` and `install` included.
        if defaults.is_empty() {
            defaults.push(self.always);
        }
        defaults
    }

    fn write(&mut self, edges: &[Edge]) -> Vec<u8> {
        let (aliases, sources, defaults) = (self.aliases(), self.sources(edges), self.defaults());
        let ninja_file = self.evaluator.intern(NINJA_FILE);
        // On Windows, Ninja starts a command without a shell.
        let quote = match HOST.shell {
            Shell::Posix => shell::quote,
            Shell::Cmd => shell::quote_argument,
        };
        let regenerate = bstr::join(" ", self.request.regenerate.iter().copied().map(quote));
        let mut writer = Writer::new(self.evaluator.strings(), &regenerate);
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
}
