//! The targets of words and files, the `jam/targets` request, and the lenses that build a target.

use std::path::PathBuf;

use jam_analysis::index::{CallSite, Origin, Place, SourceFile, Target, Term};
use jam_analysis::queries::{self, Found, MainTarget};
use jam_analysis::sandbox::Start;
use rustc_hash::FxHashSet;
use serde_json::{Value, json};
use tower_lsp::lsp_types::{CodeLens, Command};

use super::{Snapshot, View};
use crate::positions::readable;

/// The most commands of a target among which its link is looked for.
const MAX_STEPS: usize = 4;

/// The fields of one element of `jam/targets`.
struct Description<'s> {
    name: String,
    path: Option<PathBuf>,
    is_pseudo: bool,
    is_test: bool,
    place: Option<Place>,
    start: &'s Start,
}

impl Description<'_> {
    fn to_json(&self, snapshot: &Snapshot) -> Value {
        json!({
            "name": readable(&self.name),
            "path": self.path.as_ref().map(|path| path.display().to_string()),
            "kind": if self.is_pseudo { "pseudo" } else { "file" },
            "isTest": self.is_test,
            "location": self.place.as_ref().and_then(|place| snapshot.location(place)),
            "directory": self.start.directory.display().to_string(),
            "arguments": self.start.arguments,
        })
    }
}

pub(crate) fn all(snapshot: &Snapshot) -> Vec<Value> {
    let files = snapshot.analysis.index.files().filter(|file| file.origin == Origin::Project);
    files.flat_map(|file| of_file(snapshot, file)).map(|(_, target)| target).collect()
}

/// Any target of an evaluation, in the form of `jam/targets`.
pub(crate) fn describe<'a>(snapshot: &Snapshot<'a>, target: Target<'a>) -> Value {
    describe_at(snapshot, target, place(snapshot, target))
}

/// A Boost target, in the form of `jam/targets`.
pub(crate) fn describe_declared(snapshot: &Snapshot, target: MainTarget) -> Value {
    let analysis = &snapshot.analysis;
    let directory = target.folder().unwrap_or(&analysis.project.root).to_owned();
    let arguments = analysis.project.config.entry.arguments.clone();
    let path = target.products().first().and_then(|product| product.path());
    Description {
        name: target.name(),
        is_pseudo: path.is_none(),
        path,
        is_test: target.is_test(),
        place: target.place(analysis),
        start: &Start { directory, arguments, module: None, is_entry: true },
    }
    .to_json(snapshot)
}

/// The word that declares `target`, or the Boost target that generates it.
pub(super) fn place<'a>(snapshot: &Snapshot<'a>, target: Target<'a>) -> Option<Place> {
    let of_main_target = MainTarget::of_product(target).and_then(|it| it.place(&snapshot.analysis));
    of_main_target.or_else(|| snapshot.analysis.target_place(target))
}

/// The targets that `word` stands for. For a Boost target, those are the files that it comes to.
pub(super) fn of_word<'a>(
    view: &View<'a>,
    word: &Term,
    call: Option<&CallSite>,
) -> Vec<Target<'a>> {
    let (analysis, file) = (&view.analysis, view.file);
    if !analysis.dialect().has_main_targets {
        return analysis.targets_of_word(file, word);
    }
    let products: Vec<_> =
        main_targets_of_word(view, word).into_iter().flat_map(MainTarget::products).collect();
    if !products.is_empty() {
        return products;
    }
    let sources = boost_sources(view, word, call);
    if sources.is_empty() { analysis.targets_of_word(file, word) } else { sources }
}

/// The targets of the file that `word` names. Boost.Build gives them names that it does not show.
pub(super) fn boost_sources<'a>(
    view: &View<'a>,
    word: &Term,
    call: Option<&CallSite>,
) -> Vec<Target<'a>> {
    let (analysis, file) = (&view.analysis, view.file);
    if analysis.dialect().has_main_targets
        && let Some(path) = call.and_then(|call| analysis.file_of_word(file, call, word))
        && let Some(evaluation) = analysis.evaluation_of(file)
        && let Found::Targets(sources) =
            queries::find_target(evaluation, file.folder(), &path.to_string_lossy())
    {
        return sources;
    }
    Vec::new()
}

/// The Boost targets that `word` declares or refers to.
pub(super) fn main_targets_of_word<'a>(view: &View<'a>, word: &Term) -> Vec<MainTarget<'a>> {
    let analysis = &view.analysis;
    if !analysis.dialect().has_main_targets {
        return Vec::new();
    }
    let mut places =
        word.literal().map(|name| analysis.main_target_places(view.file, name)).unwrap_or_default();
    if places.is_empty() {
        places.push(view.file.place(word.range));
    }
    let Some(owner) = analysis.index.file(&places[0].path) else { return Vec::new() };
    let declared = MainTarget::declared_in(analysis, owner).into_iter();
    declared.filter(|(_, place)| places.contains(place)).map(|(target, _)| target).collect()
}

fn describe_at(snapshot: &Snapshot, target: Target, place: Option<Place>) -> Value {
    let (path, start) = (target.path(), target.evaluation().start());
    Description {
        name: target.shown_name(),
        is_pseudo: path.is_none(),
        path,
        is_test: false,
        place,
        start,
    }
    .to_json(snapshot)
}

pub(crate) fn lenses(view: &View) -> Vec<CodeLens> {
    if !view.client.builds_targets {
        return Vec::new();
    }
    let lenses = |(place, target): (Place, Value)| {
        let verb = if target["isTest"] == true { "Run test" } else { "Build" };
        let title = format!("{verb} {}", target["name"].as_str().unwrap_or_default());
        let mut commands = vec![(title, "jam.build")];
        if view.client.runs_programs && is_program(view, &place, &target) {
            commands.extend([("Run".to_owned(), "jam.run"), ("Debug".to_owned(), "jam.debug")]);
        }
        commands.into_iter().map(move |(title, name)| CodeLens {
            range: view.range(place.range),
            command: Some(Command::new(title, name.into(), Some(vec![target.clone()]))),
            data: None,
        })
    };
    of_file(view, view.file).into_iter().flat_map(lenses).collect()
}

/// Whether the target that the word at `place` declares is linked, and is no library.
fn is_program(view: &View, place: &Place, target: &Value) -> bool {
    let (Some(path), Some(call)) =
        (target["path"].as_str(), view.file.outline.call_at(place.range.start()))
    else {
        return false;
    };
    let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
    let is_library = name
        .split('.')
        .skip(1)
        .any(|it| ["a", "so", "lib", "dll", "dylib", "o", "obj"].contains(&it));
    let is_link = |(rule, _): &(String, String)| {
        let rule = rule.rsplit('.').next().unwrap_or(rule).to_lowercase();
        rule.starts_with("link") || rule.ends_with("++link")
    };
    let words = call.arguments().filter(|word| word.range == place.range);
    let mut targets = words.flat_map(|word| of_word(view, word, Some(call)));
    !is_library
        && target["isTest"] == false
        && targets.any(|it| it.commands(MAX_STEPS).iter().any(is_link))
}

/// The targets that `file` declares, each with its word.
fn of_file<'a>(snapshot: &Snapshot<'a>, file: &'a SourceFile) -> Vec<(Place, Value)> {
    if snapshot.analysis.dialect().has_main_targets {
        return main_targets(snapshot, file);
    }
    let declared = snapshot.analysis.declared_targets(file).into_iter();
    let built = declared.filter(|(_, target)| target.evaluation().start().is_entry);
    let with_place = built.map(|(word, target)| (file.place(word.range), target));
    with_place
        .map(|(place, target)| (place.clone(), describe_at(snapshot, target, Some(place))))
        .collect()
}

/// Boost's main targets: those that the evaluation declared, and those that only the text shows.
fn main_targets<'a>(snapshot: &Snapshot<'a>, file: &'a SourceFile) -> Vec<(Place, Value)> {
    let analysis = &snapshot.analysis;
    if !file.is_jamfile() {
        return Vec::new();
    }
    let arguments = analysis.project.config.entry.arguments.clone();
    let start =
        &Start { directory: file.folder().to_owned(), arguments, module: None, is_entry: true };
    let is_pseudo = |place: &Place| {
        let call = file.outline.call_at(place.range.start());
        call.is_some_and(|call| call.name.is("alias") || call.name.is("notfile"))
    };
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    for (target, place) in MainTarget::declared_in(analysis, file) {
        let name = target.name();
        if seen.insert(name.clone()) && !target.is_system_library() {
            let path = target.products().first().and_then(|product| product.path());
            let (is_pseudo, is_test) = (is_pseudo(&place), target.is_test());
            found.push(Description { name, path, is_pseudo, is_test, place: Some(place), start });
        }
    }
    for (word, call) in analysis.main_targets(file).filter(|(_, call)| call.context.rule.is_none())
    {
        let is_system_library = call.name.is("lib") && call.field(1).is_empty();
        if let Some(name) = word.literal()
            && !is_system_library
            && seen.insert(name.to_owned())
        {
            let place = file.place(word.range);
            let (name, is_pseudo) = (name.to_owned(), is_pseudo(&place));
            found.push(Description {
                name,
                path: None,
                is_pseudo,
                is_test: false,
                place: Some(place),
                start,
            });
        }
    }
    found.sort_by_key(|it| it.place.as_ref().map(|place| place.range.start()));
    found.iter().filter_map(|it| Some((it.place.clone()?, it.to_json(snapshot)))).collect()
}
