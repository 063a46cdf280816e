//! The `jam/targets` request, and the lenses that build a target.

use jam_analysis::index::{Origin, SourceFile, Term};
use jam_analysis::sandbox::Start;
use serde_json::{Value, json};
use tower_lsp::lsp_types::{CodeLens, Command};

use super::{Snapshot, View};
use crate::positions::readable;

pub(crate) fn all(snapshot: &Snapshot) -> Vec<Value> {
    let files = snapshot.analysis.index.files().filter(|file| file.origin == Origin::Project);
    files.flat_map(|file| of_file(snapshot, file)).map(|(_, target)| target).collect()
}

pub(crate) fn lenses(view: &View) -> Vec<CodeLens> {
    if !view.client.builds_targets {
        return Vec::new();
    }
    let lens = |(word, target): (&Term, Value)| {
        let title = format!("Build {}", target["name"].as_str().unwrap_or_default());
        CodeLens {
            range: view.range(word.range),
            command: Some(Command::new(title, "jam.build".into(), Some(vec![target]))),
            data: None,
        }
    };
    of_file(view, view.file).into_iter().map(lens).collect()
}

/// The targets that `file` declares, each with its word.
fn of_file<'a>(snapshot: &Snapshot<'a>, file: &'a SourceFile) -> Vec<(&'a Term, Value)> {
    let analysis = &snapshot.analysis;
    let describe =
        |word: &Term, name: &str, kind: &str, path: Option<std::path::PathBuf>, start: &Start| {
            json!({
                "name": readable(name),
                "path": path.map(|path| path.display().to_string()),
                "kind": kind,
                "location": snapshot.location(&file.place(word.range)),
                "directory": start.directory.display().to_string(),
                "arguments": start.arguments,
            })
        };
    let mut targets = Vec::new();
    for (word, target) in analysis
        .declared_targets(file)
        .into_iter()
        .filter(|(_, it)| it.evaluation().start().is_entry)
    {
        let kind = if target.path().is_some() { "file" } else { "pseudo" };
        targets.push((
            word,
            describe(word, &target.name(), kind, target.path(), target.evaluation().start()),
        ));
    }
    let arguments = analysis.project.config.entry.arguments.clone();
    let start =
        Start { directory: file.folder().to_owned(), arguments, module: None, is_entry: true };
    for (word, call) in analysis
        .main_targets(file)
        .filter(|(_, call)| call.context.rule.is_none() && file.is_jamfile())
    {
        let Some(name) =
            word.literal().filter(|name| targets.iter().all(|(other, _)| !other.is(name)))
        else {
            continue;
        };
        let path = analysis.products_of(file, name).first().and_then(|product| product.path());
        let kind = if call.name.is("alias") || call.name.is("notfile") { "pseudo" } else { "file" };
        targets.push((word, describe(word, name, kind, path, &start)));
    }
    targets
}
