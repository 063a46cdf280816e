//! The folders that several words spell together, as in `FDirName $(TOP) src lib`.

use std::path::PathBuf;

use jam_analysis::files::unify;
use jam_analysis::index::Term;

use super::View;

/// The path that `words` spell, if the first is a variable that holds a folder.
pub(super) fn spelled_by(view: &View, words: &[Term]) -> Option<PathBuf> {
    let (analysis, file) = (&view.analysis, view.file);
    let (first, rest) = words.split_first().filter(|(first, _)| first.literal().is_none())?;
    let elements = |word: &Term| match word.literal() {
        Some(text) => Some(vec![text.to_owned()]),
        None => {
            let samples = analysis.samples_of_word(file, word.range)?.samples;
            samples.into_iter().next().filter(|it| !it.is_unknown).map(|it| it.elements)
        }
    };
    let mut path = match (analysis.evaluation_of(file), elements(first)) {
        (Some(evaluation), Some(parts)) if !parts.is_empty() => {
            evaluation.directory().join(parts.iter().collect::<PathBuf>())
        }
        _ => folder_of_variable(view, view.text(first.range))?,
    };
    if !analysis.files.is_folder(&path) {
        return None;
    }
    for word in rest {
        path.extend(elements(word)?);
    }
    Some(unify(&path))
}

/// The folder of `$(SUBDIR)` or `$(TOP)`, as the file's own `SubDir` shows it.
fn folder_of_variable(view: &View, reference: &str) -> Option<PathBuf> {
    let name = reference.strip_prefix("$(")?.strip_suffix(')')?;
    let call = view.file.outline.calls.iter().find(|call| call.name.is("SubDir"))?;
    if name == "SUBDIR" {
        return view.analysis.folder_of_tokens(view.file, call, call.field(0).len());
    }
    if !call.field(0).first()?.is(name) {
        return None;
    }
    view.analysis.folder_of_tokens(view.file, call, 1)
}
