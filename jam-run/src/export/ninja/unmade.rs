//! What the files that are yet to be made will include.
//!
//! A direct build scans such a file once it is there, but Ninja must know its graph beforehand. A
//! link or a copy is therefore scanned through its original. A compile that reads any other made
//! file waits for the generated headers that it could find.
//!
//! Ninja's `dyndep` needs version 1.10, and would have to evaluate the project in the middle of a
//! build.

use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use jam_analysis::files::normalize;
use jam_analysis::graph::{Flags, TargetId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::paths;
use crate::error::Result;
use crate::execute::compile::{self, Compile};
use crate::execute::{Build, shell};
use crate::plan::{NodeId, Plan, Presence};
use crate::platform::file_name;

const HEADER_SUFFIXES: &[&str] =
    &["h", "H", "hh", "hpp", "hxx", "h++", "inc", "inl", "ipp", "tcc", "def", "moc"];
const FOLDER_OPTIONS: &[&str] = &["-I", "-iquote", "-isystem", "-idirafter"];

/// The generated headers that compiles may turn out to need.
pub(crate) struct PossibleHeaders {
    /// Those that each compile of a generated file is to wait for.
    pub(super) by_reader: FxHashMap<NodeId, Vec<TargetId>>,
    /// Those that are directly in each folder, by its absolute path.
    pub(super) by_folder: FxHashMap<PathBuf, Vec<TargetId>>,
}

pub(crate) struct UnmadeFiles<'a> {
    folder: &'a Path,
    /// How many of the plan's finished nodes have been looked at.
    examined: usize,
    /// The scanned files that are links or copies, or are reached through one.
    copies: FxHashSet<NodeId>,
}

impl<'a> UnmadeFiles<'a> {
    pub(crate) fn new(folder: &'a Path) -> Self {
        Self { folder, examined: 0, copies: FxHashSet::default() }
    }

    /// Plans what each link or copy in the plan will include.
    pub(crate) fn scan_copies(
        &mut self,
        evaluator: &mut Evaluator,
        build: &mut Build,
    ) -> Result<()> {
        while let Some(&id) = build.plan().finished().get(self.examined) {
            self.examined += 1;
            let plan = build.plan();
            if (!plan[id].has_actions && plan.edges(id).is_empty())
                || !is_scanned(evaluator, plan, id)
            {
                continue;
            }
            let Some(original) = self.original_of(evaluator, plan, id)? else { continue };
            let original = paths::intern(evaluator, &original);
            // An original that is itself generated says nothing yet.
            if evaluator.metadata(original).is_some() {
                self.copies.insert(id);
                if !plan[id].exists {
                    build.plan_includes_from(evaluator, id, original)?;
                }
            }
        }
        Ok(())
    }

    /// Plans the headers that generated files may include. The first `default_nodes` of the plan
    /// are built by default.
    pub(crate) fn plan_possible_headers(
        &mut self,
        evaluator: &mut Evaluator,
        build: &mut Build,
        default_nodes: usize,
    ) -> Result<PossibleHeaders> {
        let headers = self.headers_by_folder(evaluator, build.plan(), default_nodes);
        let mut possible = FxHashMap::default();
        loop {
            self.scan_copies(evaluator, build)?;
            let mut names = Vec::new();
            for id in self.readers_of_generated_files(evaluator, build.plan()) {
                if possible.contains_key(&id) {
                    continue;
                }
                let folders = self.searched_folders(evaluator, build.plan()[id].target)?;
                let found: Vec<TargetId> =
                    folders.iter().filter_map(|it| headers.get(it)).flatten().copied().collect();
                names.extend(found.iter().map(|&header| evaluator.graph()[header].name));
                possible.insert(id, found);
            }
            if names.is_empty() {
                let mut by_folder = headers;
                for (folder, headers) in &mut by_folder {
                    headers.retain(|&it| self.location(evaluator, it).parent() == Some(folder));
                }
                return Ok(PossibleHeaders { by_reader: possible, by_folder });
            }
            build.plan_unrequested(evaluator, &names)?;
        }
    }

    fn location(&self, evaluator: &mut Evaluator, target: TargetId) -> PathBuf {
        let path = evaluator.path_of(target);
        paths::location(self.folder, &evaluator.strings().path(path))
    }

    /// The file that has the contents which a node will have, because `ln` or `cp` makes the
    /// node's file or a folder above it.
    fn original_of(
        &self,
        evaluator: &mut Evaluator,
        plan: &Plan,
        file: NodeId,
    ) -> Result<Option<PathBuf>> {
        let location = self.location(evaluator, plan[file].target);
        let (mut stack, mut seen) = (vec![file], FxHashSet::default());
        while let Some(id) = stack.pop() {
            let place = self.location(evaluator, plan[id].target);
            let Ok(rest) = location.strip_prefix(&place) else { continue };
            if let Some(original) = self.copied_from(evaluator, plan[id].target, &place)? {
                return Ok(Some(normalize(&original.join(rest))));
            }
            stack.extend(
                plan.edges(id).iter().filter(|&&it| !plan[it].is_includes && seen.insert(it)),
            );
        }
        Ok(None)
    }

    /// What a target's commands link or copy to its `place`, if they do nothing else to its contents.
    fn copied_from(
        &self,
        evaluator: &mut Evaluator,
        target: TargetId,
        place: &Path,
    ) -> Result<Option<PathBuf>> {
        let mut original = None;
        for words in
            commands_of(evaluator, target)?.iter().flat_map(|it| shell::simple_commands(it))
        {
            let (options, operands): (Vec<_>, Vec<_>) =
                words[1..].iter().map(|word| &word.text).partition(|text| text.starts_with(b"-"));
            let is_place =
                |text: &[u8]| paths::location(self.folder, &text.to_path_lossy()) == place;
            match (file_name(&words[0].text), operands.as_slice()) {
                (program @ (b"ln" | b"cp"), [from, to]) if is_place(to) => {
                    let is_symbolic =
                        program == b"ln" && options.iter().any(|it| it.contains(&b's'));
                    let base = if is_symbolic { place.parent() } else { Some(self.folder) };
                    original = base.map(|base| base.join(from.to_path_lossy()));
                }
                (b"rm" | b"chmod" | b"mkdir", _) => {}
                _ => return Ok(None),
            }
        }
        Ok(original)
    }

    /// The generated headers, by the folders in which a compiler could find them. One that is not
    /// built by default counts only for its own folder, so that few are made in vain.
    fn headers_by_folder(
        &self,
        evaluator: &mut Evaluator,
        plan: &Plan,
        default_nodes: usize,
    ) -> FxHashMap<PathBuf, Vec<TargetId>> {
        let mut headers: FxHashMap<PathBuf, Vec<TargetId>> = FxHashMap::default();
        for target in evaluator.graph().targets() {
            let is_default = plan.node_of(target).is_some_and(|it| it.index() < default_nodes);
            if is_generated_header(evaluator, target)
                && (is_default || !is_installed(evaluator, target))
            {
                let depth = if is_default { usize::MAX } else { 1 };
                for folder in self.location(evaluator, target).ancestors().skip(1).take(depth) {
                    headers.entry(folder.to_owned()).or_default().push(target);
                }
            }
        }
        headers
    }

    /// The nodes whose actions read a scanned file that is generated, and is no copy.
    fn readers_of_generated_files(&self, evaluator: &mut Evaluator, plan: &Plan) -> Vec<NodeId> {
        let (mut readers, mut leads_to_one) = (Vec::new(), FxHashSet::default());
        for &id in plan.finished() {
            let (node, edges) = (&plan[id], plan.edges(id));
            let has_one_below = edges.iter().any(|edge| leads_to_one.contains(edge));
            if node.has_actions && has_one_below {
                readers.push(id);
            }
            // Boost.Build scans a second target, which depends on the one that makes the file.
            let is_maker = |&it: &NodeId| {
                plan[it].has_actions
                    && !evaluator.graph()[plan[it].target].flags.contains(Flags::NO_UPDATE)
            };
            let is_generated = (node.has_actions || edges.iter().any(is_maker))
                && !self.copies.contains(&id)
                && is_scanned(evaluator, plan, id);
            if is_generated || (has_one_below && !node.has_actions) {
                leads_to_one.insert(id);
            }
        }
        readers
    }

    fn searched_folders(
        &self,
        evaluator: &mut Evaluator,
        target: TargetId,
    ) -> Result<Vec<PathBuf>> {
        let mut folders = Vec::new();
        for compile in commands_of(evaluator, target)?.iter().flat_map(|it| compile::compiles(it)) {
            let base = compile.folder.clone().unwrap_or_default();
            let location = |folder: &PathBuf| paths::location(self.folder, &base.join(folder));
            folders.extend(header_folders(&compile).iter().map(location));
        }
        Ok(folders)
    }
}

/// The folders in which a compile looks for headers, as its command names them.
pub(super) fn header_folders(compile: &Compile) -> Vec<PathBuf> {
    let beside_sources = compile.sources.iter().filter_map(|source| source.parent());
    let mut folders: Vec<PathBuf> = beside_sources.map(Path::to_owned).collect();
    let mut words = compile.words.iter();
    while let Some(word) = words.next() {
        let value = FOLDER_OPTIONS.iter().find_map(|it| word.text.strip_prefix(it.as_bytes()));
        let folder = match value {
            Some([]) => words.next().map(|next| (next.text.as_slice(), next.is_computed)),
            value => value.map(|value| (value, word.is_computed)),
        };
        if let Some((folder, false)) = folder {
            folders.push(folder.to_path_lossy().into_owned());
        }
    }
    folders
}

pub(super) fn is_scanned(evaluator: &mut Evaluator, plan: &Plan, id: NodeId) -> bool {
    let patterns = evaluator.intern("HDRSCAN");
    plan[id].presence != Presence::NotAFile
        && !evaluator.variable_on(plan[id].target, patterns).is_empty()
}

fn is_generated_header(evaluator: &Evaluator, target: TargetId) -> bool {
    let target = &evaluator.graph()[target];
    let suffix = evaluator.strings()[target.name].rsplit_once_str(".").unwrap_or_default().1;
    !target.actions().is_empty()
        && !target.flags.contains(Flags::NOT_FILE)
        && HEADER_SUFFIXES.iter().any(|it| it.as_bytes() == suffix)
}

/// Whether a target is made from a file of the same name, as an installed one is.
fn is_installed(evaluator: &mut Evaluator, target: TargetId) -> bool {
    let path = evaluator.path_of(target);
    evaluator.graph()[target].depends().to_vec().into_iter().any(|source| {
        let source = evaluator.path_of(source);
        file_name(&evaluator.strings()[source]) == file_name(&evaluator.strings()[path])
    })
}

pub(super) fn commands_of(evaluator: &mut Evaluator, target: TargetId) -> Result<Vec<Vec<u8>>> {
    let steps = evaluator.steps(target, |_| false);
    steps.iter().map(|step| Ok(evaluator.whole_command(target, step)?.text)).collect()
}
