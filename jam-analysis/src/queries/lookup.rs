//! Finds the target that a user has named.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::main_targets::MainTarget;
use crate::files::unify;
use crate::graph::TargetId;
use crate::index::Target;
use crate::platform::HOST;
use crate::sandbox::Evaluation;
use crate::spelling::{suggestions, without_grist};
use crate::values::Sym;

/// What a name stands for.
pub enum Found<'a> {
    /// The targets of one file. A source may have several, with different grist.
    Targets(Vec<Target<'a>>),
    /// The alternatives of a Boost main target.
    MainTargets(Vec<MainTarget<'a>>),
    /// The full names of targets that are different files.
    Ambiguous(Vec<String>),
    /// There is no such target. These names are near.
    Unknown(Vec<String>),
}

/// Finds a target by its exact name, by a Boost target's name, by a path from `folder`, or by its
/// name without grist, in that order.
pub fn find_target<'a>(evaluation: &'a Evaluation, folder: &Path, name: &str) -> Found<'a> {
    let target = |id: TargetId| Target { evaluation, id };
    let path = unify(&folder.join(name));
    let file_name = path.file_name().map(|it| it.to_string_lossy()).unwrap_or_default();
    let (exact, namesakes) = {
        let evaluator = evaluation.evaluator.borrow();
        let (graph, strings) = (evaluator.graph(), evaluator.strings());
        let end = without_grist(&file_name).as_bytes();
        let namesakes = graph.targets().filter(|&id| strings[graph[id].name].ends_with(end));
        (
            strings.find(name).and_then(|it| graph.find(it)),
            namesakes.map(target).collect::<Vec<_>>(),
        )
    };
    if let Some(id) = exact {
        return Found::Targets(vec![target(id)]);
    }
    let main_targets = MainTarget::all(evaluation);
    let (project, own_name) = name.rsplit_once("//").unwrap_or((".", name));
    let named: Vec<_> = main_targets.iter().copied().filter(|it| it.name() == own_name).collect();
    let project = unify(&folder.join(project));
    let here: Vec<_> = named.iter().copied().filter(|it| it.folder() == Some(&project)).collect();
    if !here.is_empty() {
        return Found::MainTargets(here);
    }
    let at_path: Vec<_> =
        namesakes.iter().copied().filter(|it| it.path().as_ref() == Some(&path)).collect();
    if !at_path.is_empty() {
        return Found::Targets(at_path);
    }
    if let Some(first) = named.first() {
        if named.iter().all(|it| it.folder() == first.folder()) {
            return Found::MainTargets(named);
        }
        let full_name =
            |it: &MainTarget| format!("{}//{own_name}", it.folder().unwrap_or(folder).display());
        return Found::Ambiguous(named.iter().map(full_name).collect());
    }
    let bare: Vec<_> =
        namesakes.into_iter().filter(|it| without_grist(&it.name()) == name).collect();
    match bare.first() {
        Some(first) if bare.iter().all(|it| it.path() == first.path()) => Found::Targets(bare),
        Some(_) => Found::Ambiguous(bare.iter().map(|it| it.name()).collect()),
        None => {
            let evaluator = evaluation.evaluator.borrow();
            let names = evaluator.graph().targets().map(|id| target(id).shown_name());
            Found::Unknown(suggestions(name, names.chain(main_targets.iter().map(|it| it.name()))))
        }
    }
}

/// The targets that are bound to one of the absolute `paths`.
pub fn targets_at<'a>(evaluation: &'a Evaluation, paths: &[PathBuf]) -> Vec<Target<'a>> {
    let names: Vec<String> =
        paths.iter().filter_map(|path| Some(path.file_name()?.to_str()?.to_owned())).collect();
    let mut targets = targets_named(evaluation, &names);
    targets.retain(|target| target.path().is_some_and(|path| paths.contains(&path)));
    targets
}

/// The folders that end with `end`, and that the name or the `SEARCH` of a source leads into.
#[doc(hidden)]
pub fn source_folders_ending_with(evaluation: &Evaluation, end: &Path) -> BTreeSet<PathBuf> {
    let evaluator = evaluation.evaluator.borrow();
    let (graph, strings) = (evaluator.graph(), evaluator.strings());
    let last = memchr::memmem::Finder::new(end.file_name().unwrap_or_default().as_encoded_bytes());
    let sources = graph.targets().map(|id| &graph[id]).filter(|it| it.actions().is_empty());
    let mut texts = FxHashSet::default();
    for source in sources {
        let search = source.setting(Sym::SEARCH).into_iter().flat_map(|it| it.iter().copied());
        texts.extend(search.chain([source.name]).filter(|&it| last.find(&strings[it]).is_some()));
    }
    let folder = |text: Sym| {
        let path = unify(&evaluation.directory().join(without_grist(&strings.text(text))));
        path.ancestors().find(|it| it.ends_with(end)).map(Path::to_owned)
    };
    texts.into_iter().filter_map(folder).collect()
}

/// The targets that have one of these file names, with any grist and folder.
pub fn targets_named<'a>(evaluation: &'a Evaluation, names: &[String]) -> Vec<Target<'a>> {
    let names: FxHashSet<&str> = names.iter().map(String::as_str).collect();
    let evaluator = evaluation.evaluator.borrow();
    let is_named = |&id: &TargetId| {
        let name = evaluator.strings().text(evaluator.graph()[id].name);
        names.contains(HOST.file_name_str(without_grist(&name)))
    };
    evaluator.graph().targets().filter(is_named).map(|id| Target { evaluation, id }).collect()
}
